"""Smooth functions as polynomials on panels, which are found from the bits of a float.

A positive float's top bits number its panel and the rest place it there, so that a look-up needs
no logarithm.
"""

from collections.abc import Callable

import numpy as np

from erpsym.kernels.arrays import BLOCK, least, most
from erpsym.kernels.derived import TABLE_POINTS, TABLE_TO_CHEBYSHEV, TABLE_TO_POWERS

MANTISSA_BITS = 52
EXPONENT_BIAS = 1023
# 32 panels to the octave put the nearest singularity, at 0, 64 half-widths away. Polynomials of
# degree 7 then err by about 128^-8.
_TABLE_SHIFT = MANTISSA_BITS - 5
# A panel is left to the function if its last Chebyshev coefficient, 2^-13 times its highest power,
# exceeds 2e-12.
_LARGEST_HIGHEST_POWER = 2**13 * 2e-12
# The least positive float, and a logarithm just above its own.
_LEAST_FLOAT = 5e-324
_UNDERFLOW = -744


def panel_and_place(x: np.ndarray, shift: int) -> tuple[np.ndarray, np.ndarray]:
    """The panel, of 2^(52 - shift) to the octave, and the place in it from 0 to 1."""
    if not x.ndim:
        panel, rest = divmod(int(x.view(np.int64)), 1 << shift)
        return panel, rest * 2.0**-shift  # type: ignore[return-value]
    bits = x.view(np.int64)
    place = (bits & ((1 << shift) - 1)).astype(np.float64)
    place *= 2.0**-shift
    return bits >> shift, place


def table_size(low: float, high: float) -> int:
    first, last = (panel_and_place(np.array(end), _TABLE_SHIFT)[0] for end in (low, high))
    return int(last - first + 1)


def powers_through(values: np.ndarray) -> np.ndarray:
    """The polynomial through each row of values at `TABLE_POINTS`."""
    # Two well-conditioned steps on small differences: one Vandermonde solve would lose digits.
    powers = (values - values[:, 3:4]) @ TABLE_TO_CHEBYSHEV @ TABLE_TO_POWERS
    powers[:, 0] += values[:, 3]
    return powers


def span_within(x: np.ndarray, lowest: float, highest: float) -> tuple[float, float]:
    """The smallest and largest |x| between two bounds, or (1, 1) if there is none."""
    low = np.inf
    high = 0.0
    flat = x.reshape(-1)
    for start in range(0, flat.size, 4 * BLOCK):
        part = np.abs(flat[start : start + 4 * BLOCK])
        ends = least(part), most(part)
        if not lowest <= ends[0] <= ends[1] <= highest:
            part = part[(part >= lowest) & (part <= highest)]
            ends = least(part), most(part)
        low = min(low, float(ends[0]))
        high = max(high, float(ends[1]))
    return (low, high) if high else (1.0, 1.0)


class Table:
    """A function, looked up between `low` and `high` and called elsewhere. It never changes."""

    def __init__(
        self, function: Callable[[np.ndarray], np.ndarray], low: float, high: float
    ) -> None:
        self.function, self.low, self.high = function, low, high
        self.first = panel_and_place(np.array(low), _TABLE_SHIFT)[0]
        numbers = self.first + np.arange(table_size(low, high) + 1, dtype=np.int64)
        edges = (numbers << _TABLE_SHIFT).view(np.float64)
        points = edges[:-1, None] + np.diff(edges)[:, None] * TABLE_POINTS
        self.powers = powers_through(function(points.ravel()).reshape(points.shape)).T.copy()

    def __call__(self, x: np.ndarray) -> np.ndarray:
        panels, place = panel_and_place(x, _TABLE_SHIFT)
        panels -= self.first
        total = self.powers[-1].take(panels, mode="clip")
        for row in self.powers[-2::-1]:
            total *= place
            total += row.take(panels, mode="clip")
        if not self.low <= least(x) <= most(x) <= self.high:
            outside = ~((x >= self.low) & (x <= self.high))
            total[outside] = self.function(x[outside])
        return total


class SteepTable:
    """A table of the logarithm of a function. Panels that no polynomial follows are computed."""

    def __init__(
        self, function: Callable[[np.ndarray], np.ndarray], low: float, high: float
    ) -> None:
        self.function = function
        self.logarithm = Table(lambda x: np.log(np.maximum(function(x), _LEAST_FLOAT)), low, high)
        self.logarithm.powers[0, np.abs(self.logarithm.powers[-1]) > _LARGEST_HIGHEST_POWER] = (
            np.nan
        )

    def __call__(self, x: np.ndarray) -> np.ndarray:
        logarithm = self.logarithm(x)
        values = np.exp(logarithm)
        if not least(logarithm) > _UNDERFLOW:
            values[logarithm <= _UNDERFLOW] = 0
            missing = np.isnan(logarithm)
            if missing.any():
                values[missing] = self.function(x[missing])
        return values
