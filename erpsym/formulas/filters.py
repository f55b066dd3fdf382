"""The filter function in float64."""

from functools import lru_cache

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.sequences import PulseSequence
from erpsym.kernels.arguments import common_shape, not_negative, real
from erpsym.kernels.arrays import in_blocks
from erpsym.theory.definitions import switching_times
from erpsym.theory.pulses import jumps

_SERIES_TERMS = 80


@lru_cache(maxsize=16)
def _tables(sequence: PulseSequence) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The jumps q, their times x from the middle, and the Taylor series of Σ q e^(zx)."""
    sizes = jumps(sequence)
    with mpmath.workdps(150):
        places = [mpmath.mpf(time.evalf(150)) - 0.5 for time in switching_times(sequence)]
        moments = [mpmath.fdot(sizes, [x**k for x in places]) for k in range(_SERIES_TERMS)]
        series = [m / mpmath.factorial(k) if abs(m) > 1e-130 else 0 for k, m in enumerate(moments)]
    return np.array(sizes, float), np.array(places, float), np.array(series, float)


@np.errstate(all="ignore")
def filter_function(omega: ArrayLike, t: ArrayLike, sequence: PulseSequence) -> np.ndarray:
    """½|Σ q e^(iωx)|². The sum cancels at low ω, where its Taylor series takes over."""
    sizes, places, series = _tables(sequence)

    def block(z: np.ndarray) -> np.ndarray:
        direct = np.exp(1j * z[:, None] * places) @ sizes
        series_is_better = (z < 20) & (np.polyval(np.abs(series[::-1]), z) < np.abs(sizes).sum())
        return np.abs(np.where(series_is_better, np.polyval(series[::-1], 1j * z), direct)) ** 2 / 2

    omega, t = real("omega", omega), not_negative("t", t, finite=False)
    shape = common_shape(omega=omega, t=t)
    z = np.abs(omega * t).reshape(-1)
    return in_blocks(block, z, size=2**18 // sizes.size).reshape(shape)[()]
