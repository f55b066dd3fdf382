"""The filter function |sum of q exp(i z x)|^2 / 2, over the jumps q of the sign function.

The sum cancels at low z = omega t, where the forms of `filter_forms.py` take its place.
"""

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.arguments import common_shape, not_negative, real
from erpsym.kernels.arrays import in_blocks, remembered
from erpsym.kernels.filter_forms import SERIES_REACH, jumps_and_places, listed_series, named_filter
from erpsym.kernels.intervals import Intervals

_MOST_PHASES = 2**18


@remembered
def _prepared(intervals: Intervals) -> tuple[np.ndarray, ...]:
    jumps, places = jumps_and_places(np.array(intervals.lengths, np.longdouble), np)
    series, vanishing = listed_series(jumps, places, np)
    series[vanishing] = 0
    series[1] = -intervals.net_area
    return jumps, places.astype(float), series[::-1].astype(float)


@np.errstate(all="ignore")
def pulse_filter(omega: ArrayLike, t: ArrayLike, intervals: Intervals) -> np.ndarray:
    jumps, places, series = _prepared(intervals)

    def block(omega: np.ndarray, t: np.ndarray) -> np.ndarray:
        z = abs(omega * t)
        if intervals.family:
            low, reach = named_filter(intervals.family, intervals.number, z, np)
        else:
            low = abs(np.polyval(series, 1j * z)) ** 2 / 2
            reach = SERIES_REACH
        if np.all(z < reach):
            return low
        high = abs(np.exp(1j * z[..., None] * places) @ jumps) ** 2 / 2
        return np.where(z < reach, low, high)[()]

    omega = real("omega", omega)
    t = not_negative("t", t, finite=False)
    common_shape(omega=omega, t=t)
    return in_blocks(block, omega, t, size=_MOST_PHASES // jumps.size)
