"""The integral of k(y)/y^n between any two ends, from one table that serves every band.

A table takes less time to build than one quadrature, so even a first call uses it, and a result
never depends on what was computed before.
"""

import numpy as np

from erpsym.kernels.arrays import least, most, polynomial, remembered, value_at
from erpsym.kernels.derived import INTEGRAL_POINTS, INTEGRAL_TO_CHEBYSHEV, INTEGRAL_TO_POWERS
from erpsym.kernels.interpolation import panel_and_place
from erpsym.kernels.response import Response

# With 13 points on each of 8 panels to the octave, y^-9 is integrated to 2e-16. Within these
# ranges nothing is steeper than that, and no power overflows.
TABLED_EXPONENTS = (-1.0, 8.0)
TABLED_RANGE = (2.0**-100, 2.0**100)
_PANELS, _INTEGRAL_SHIFT = 8, 52 - 3
_OCTAVE_POINTS = 1 + (np.arange(_PANELS)[:, None] + INTEGRAL_POINTS).ravel() / _PANELS
# Tables end on multiples of this many octaves, so that similar calls share one.
_STRIDE = 8
# Up to this many points, the overhead of each operation rules, so both ends share one look-up.
_FEW_POINTS = 1024


@remembered
def _samples(response: Response, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
    """The start of each octave, and k times the panel's width at its points."""
    starts = 2.0 ** np.arange(first, last)[:, None]
    return starts, value_at(response, starts * _OCTAVE_POINTS) * (starts / _PANELS)


class _Antiderivative:
    def __init__(self, response: Response, n: float, first: int, last: int) -> None:
        starts, samples = _samples(response, first, last)
        values = (samples * starts**-n * _OCTAVE_POINTS**-n).reshape(-1, INTEGRAL_POINTS.size)
        # The integral from a panel's left edge is its place times this polynomial.
        self.powers = INTEGRAL_TO_POWERS.T @ (values @ INTEGRAL_TO_CHEBYSHEV).T
        wholes = self.powers.sum(axis=0)
        self.first, self.count, self.peak = (
            (1023 + first) * _PANELS,
            wholes.size,
            int(wholes.argmax()),
        )
        # Sums run inwards from both ends, so that a tail is never a difference of large numbers.
        # What rounding drops from them is kept, so that a flat stretch does not cancel either.
        terms = np.zeros((2, self.count + 1))
        terms[0, 1:], terms[1, 1:] = wholes, -wholes[::-1]
        sums = terms.cumsum(axis=1)
        terms[:, 1:] -= sums[:, 1:] - sums[:, :-1]
        both = np.array([sums, terms.cumsum(axis=1)])
        self.rounded, self.dropped = np.concatenate([both[:, 0, :-1], both[:, 1, :0:-1]], axis=1)

    def _located(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The panel, and the integral from its left edge to y."""
        panel, place = panel_and_place(y, _INTEGRAL_SHIFT)
        panel -= self.first
        powers = self.powers.take(panel, axis=1) if y.ndim else self.powers[:, panel].tolist()
        return panel, place * polynomial(powers, place)

    def between(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        if low.shape == high.shape and 1 < low.size <= _FEW_POINTS:
            panels, parts = self._located(np.array([low, high]))
            start, stop, inner = panels[0], panels[1], parts[1] - parts[0]
        else:
            (start, before), (stop, after) = self._located(low), self._located(high)
            inner = after - before
        if np.count_nonzero(from_top := start > self.peak):
            start, stop = start + from_top * self.count, stop + from_top * self.count
        rounded, dropped = self.rounded, self.dropped
        return (rounded[stop] - rounded[start]) + (dropped[stop] - dropped[start] + inner)


_antiderivative = remembered(_Antiderivative)


def _stride_below(y: np.ndarray) -> int:
    return ((int(y.view(np.int64)) >> 52) - 1023) // _STRIDE * _STRIDE


def integral(response: Response, n: float, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    first, last = _stride_below(least(low)), _stride_below(most(high)) + _STRIDE
    return _antiderivative(response, n, first, last).between(low, high)
