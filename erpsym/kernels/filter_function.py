"""The filter function |sum of q exp(i z x)|^2 / 2, over the jumps q of the sign function.

The sum cancels at low z = omega t. There each family has a form that keeps its relative accuracy.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.arguments import common_shape, not_negative, real
from erpsym.kernels.arrays import in_blocks, remembered
from erpsym.kernels.intervals import free_intervals
from erpsym.kernels.limits import ROUNDING
from erpsym.kernels.sequence_names import family_and_number

# Where each series is used, these many terms reach rounding.
_BESSEL_TERMS, _MOMENT_TERMS = 24, 24


def named_filter(family: str, number: int, z: Any, xp: Any) -> tuple[Any, float]:
    """The filter function at low z, and the z up to which it serves. `xp` is NumPy or JAX."""
    if family == "cdd" or number < 2:
        value = 2 * xp.sin(z / 2 ** (number + 1)) ** 2
        for level in range(number):
            value = value * 4 * xp.sin(z / 2 ** (number + 1 - level)) ** 2
        return value, np.inf
    if family == "cpmg":
        wave = xp.cos(z / 2) if number % 2 else xp.sin(z / 2)
        return 8 * (
            xp.sin(z / (4 * number)) ** 2 * wave / xp.cos(z / (2 * number))
        ) ** 2, 2 * number
    if family == "pdd":
        wave = xp.sin(z / 2) if number % 2 else xp.cos(z / 2)
        return 2 * (xp.tan(z / (2 * number + 2)) * wave) ** 2, 2 * number + 2
    # Of the Bessel functions in exp(i z x), UDD leaves those whose order is an odd multiple of
    # this.
    order, total = number + 1, 0
    for multiple in range(1 + 12 // order):
        rank = (2 * multiple + 1) * order
        term = (-1) ** (multiple * order) * (
            z / 4 * np.exp(-np.log(np.arange(1, rank + 1)).mean())
        ) ** rank
        for k in range(1, _BESSEL_TERMS):
            total, term = total + term, term * (z / 4) ** 2 / -(k * (k + rank))
    return 8 * (order * total) ** 2, 4 * order**0.5


def jumps_and_places(lengths: Any, xp: Any) -> tuple[Any, Any]:
    """The jumps, and their times measured from the middle."""
    signs = (-1.0) ** np.arange(len(lengths))
    ahead, behind = xp.cumsum(lengths), xp.cumsum(lengths[::-1])[::-1]
    places = (xp.concatenate([xp.zeros(1), ahead]) - xp.concatenate([behind, xp.zeros(1)])) / 2
    return np.diff(signs, prepend=0, append=0), places


def listed_series(jumps: Any, places: Any, xp: Any) -> tuple[Any, Any]:
    """The Taylor coefficients of the sum, and which of them vanish but for rounding."""
    orders = np.arange(_MOMENT_TERMS)[:, None]
    moments = xp.sum(jumps * places**orders, axis=1)
    noise = ROUNDING * xp.sum(
        abs(jumps) * orders * abs(places) ** np.maximum(orders - 1, 0), axis=1
    )
    return moments / np.cumprod(np.maximum(orders[:, 0], 1.0)), abs(moments) <= noise


@remembered
def _prepared(lengths: tuple[float, ...], net_area: float) -> tuple[np.ndarray, ...]:
    jumps, places = jumps_and_places(np.array(lengths, np.longdouble), np)
    series, vanishing = listed_series(jumps, places, np)
    series[vanishing], series[1] = 0, -net_area
    return jumps, places.astype(float), series[::-1].astype(float)


@np.errstate(all="ignore")
def pulse_filter(omega: ArrayLike, t: ArrayLike, sequence: str | ArrayLike) -> np.ndarray:
    jumps, places, series = _prepared(*free_intervals(sequence))

    def block(omega: np.ndarray, t: np.ndarray) -> np.ndarray:
        z = abs(omega * t)
        if isinstance(sequence, str):
            low, end = named_filter(*family_and_number(sequence), z, np)
        else:
            low, end = abs(np.polyval(series, 1j * z)) ** 2 / 2, 2.0
        if np.all(z < end):
            return low
        return np.where(z < end, low, abs(np.exp(1j * z[..., None] * places) @ jumps) ** 2 / 2)[()]

    omega, t = real("omega", omega), not_negative("t", t, finite=False)
    common_shape(omega=omega, t=t)
    return in_blocks(block, omega, t, size=2**18 // jumps.size)
