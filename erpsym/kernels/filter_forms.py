"""Forms of the filter function that keep their relative accuracy at low z = omega t.

`xp` is NumPy or JAX. The tests hold each form to the sum over the sequence's pulse times.
"""

from typing import Any

import numpy as np

from erpsym.kernels.limits import ROUNDING

# Where each series is used, these many terms reach rounding.
_BESSEL_TERMS = 24
_MOMENT_TERMS = 24
_HIGHEST_BESSEL_ORDER = 24
# The Taylor series of a listed sequence serves up to this z.
SERIES_REACH = 2.0


def named_filter(family: str, number: int, z: Any, xp: Any) -> tuple[Any, float]:
    """The filter function at low z, and the z up to which it serves."""
    if family == "cdd" or number < 2:
        value = 2 * xp.sin(z / 2 ** (number + 1)) ** 2
        for level in range(number):
            value = value * 4 * xp.sin(z / 2 ** (number + 1 - level)) ** 2
        return value, np.inf
    if family == "cpmg":
        wave = xp.cos(z / 2) if number % 2 else xp.sin(z / 2)
        amplitude = xp.sin(z / (4 * number)) ** 2 * wave / xp.cos(z / (2 * number))
        return 8 * amplitude**2, 2 * number
    if family == "pdd":
        wave = xp.sin(z / 2) if number % 2 else xp.cos(z / 2)
        return 2 * (xp.tan(z / (2 * number + 2)) * wave) ** 2, 2 * number + 2
    return _uhrig_filter(number + 1, z), 4 * (number + 1) ** 0.5


def _uhrig_filter(order: int, z: Any) -> Any:
    """Of the Bessel functions in exp(i z x), UDD leaves those at odd multiples of `order`."""
    total = 0
    for multiple in range(1 + _HIGHEST_BESSEL_ORDER // (2 * order)):
        rank = (2 * multiple + 1) * order
        # (z/4)^rank / rank!, by a geometric mean, so that neither part overflows.
        mean_factor = np.exp(np.log(np.arange(1, rank + 1)).mean())
        term = (-1) ** (multiple * order) * (z / 4 / mean_factor) ** rank
        for k in range(1, _BESSEL_TERMS):
            total = total + term
            term = term * (z / 4) ** 2 / -(k * (k + rank))
    return 8 * (order * total) ** 2


def jumps_and_places(lengths: Any, xp: Any) -> tuple[Any, Any]:
    """The jumps of the sign function, and their times measured from the middle."""
    signs = (-1.0) ** np.arange(len(lengths))
    before = xp.concatenate([xp.zeros(1), xp.cumsum(lengths)])
    after = xp.concatenate([xp.cumsum(lengths[::-1])[::-1], xp.zeros(1)])
    return np.diff(signs, prepend=0, append=0), (before - after) / 2


def listed_series(jumps: Any, places: Any, xp: Any) -> tuple[Any, Any]:
    """The Taylor coefficients of the sum, and which of them vanish but for rounding."""
    orders = np.arange(_MOMENT_TERMS)[:, None]
    moments = xp.sum(jumps * places**orders, axis=1)
    noise = ROUNDING * xp.sum(
        abs(jumps) * orders * abs(places) ** np.maximum(orders - 1, 0), axis=1
    )
    return moments / np.cumprod(np.maximum(orders[:, 0], 1.0)), abs(moments) <= noise
