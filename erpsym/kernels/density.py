"""The density A/gamma^n, and its normalisation A."""

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.arguments import common_shape, not_negative
from erpsym.kernels.arrays import value_at
from erpsym.kernels.derived import CARRIED_A
from erpsym.kernels.rates import PowerLaw


def heavy_end(n: ArrayLike, gamma_min: ArrayLike, gamma_max: ArrayLike) -> tuple[np.ndarray, ...]:
    """The checked band, the cutoff where gamma P is largest, and the mass in units of that."""
    n, low, high = PowerLaw(n, gamma_min, gamma_max).given.values()
    width = np.log1p((high - low) / low)
    # This response is (1 - exp(-2y))/(2y), with its limit at n = 1.
    mass = width * value_at(CARRIED_A, np.abs(1 - n) * width / 2)
    return n, low, high, np.where(n < 1, high, low), mass


@np.errstate(all="ignore")
def normalization(n: ArrayLike, gamma_min: ArrayLike, gamma_max: ArrayLike) -> np.ndarray:
    n, _, _, end, mass = heavy_end(n, gamma_min, gamma_max)
    return end**n / end / mass


@np.errstate(all="ignore")
def power_density(
    gamma: ArrayLike, n: ArrayLike, gamma_min: ArrayLike, gamma_max: ArrayLike
) -> np.ndarray:
    gamma = not_negative("gamma", gamma, finite=False)
    n, low, high, end, mass = heavy_end(n, gamma_min, gamma_max)
    common_shape(gamma=gamma, n=n, gamma_min=low, gamma_max=high)
    value = np.where((gamma < low) | (gamma > high), 0.0, (gamma / end) ** -n / (end * mass))
    return np.where(np.isnan(gamma + mass), np.nan, value)[()]
