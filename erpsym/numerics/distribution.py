"""The distribution of rates in float64: density, quantiles, and short sums that mimic it."""

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.arguments import common_shape, not_negative
from erpsym.kernels.arrays import value_at
from erpsym.kernels.averages import average, band_constant
from erpsym.kernels.derived import CARRIED_A, CORRELATION, EFFECTIVE_RATE, SPECTRUM
from erpsym.kernels.limits import MAX_BAND_RATIO
from erpsym.kernels.rates import PowerLaw

_MAX_RATES = 600


def _heavy_end(n: ArrayLike, gamma_min: ArrayLike, gamma_max: ArrayLike) -> tuple[np.ndarray, ...]:
    """The checked band, the cutoff where γP is largest, and ∫(γ/that cutoff)^(1 − n) d ln γ."""
    n, low, high = PowerLaw(n, gamma_min, gamma_max).given.values()
    width = np.log1p((high - low) / low)
    # This response is (1 − e^(−2y))/(2y), with its limit at n = 1.
    mass = width * value_at(CARRIED_A, np.abs(1 - n) * width / 2)
    return n, low, high, np.where(n < 1, high, low), mass


@np.errstate(all="ignore")
def normalization(n: ArrayLike, gamma_min: ArrayLike, gamma_max: ArrayLike) -> np.ndarray:
    n, _, _, end, mass = _heavy_end(n, gamma_min, gamma_max)
    return end**n / end / mass


@np.errstate(all="ignore")
def density(
    gamma: ArrayLike, n: ArrayLike, gamma_min: ArrayLike, gamma_max: ArrayLike
) -> np.ndarray:
    gamma = not_negative("gamma", gamma, finite=False)
    n, low, high, end, mass = _heavy_end(n, gamma_min, gamma_max)
    common_shape(gamma=gamma, n=n, gamma_min=low, gamma_max=high)
    value = np.where((gamma < low) | (gamma > high), 0.0, (gamma / end) ** -n / (end * mass))
    return np.where(np.isnan(gamma + mass), np.nan, value)[()]


@np.errstate(all="ignore")
def quantile(chance: np.ndarray, n: float, gamma_min: float, gamma_max: float) -> np.ndarray:
    """The rate that has this share of the band between it and the heavy end."""
    *_, end, mass = _heavy_end(n, gamma_min, gamma_max)
    slope = abs(1 - n)
    distance = -np.log1p(-chance * mass * slope) / slope if slope else chance * mass
    return np.clip(end * np.exp(-distance if n < 1 else distance), gamma_min, gamma_max)


@np.errstate(under="ignore")
def few_rates(
    n: float, gamma_min: float, gamma_max: float, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """A short Gauss–Legendre sum in ln γ: weights and rates whose χ and S meet the tolerance."""
    from numpy.polynomial.legendre import leggauss  # kept out of the package's start-up

    band, width = PowerLaw(n, 1.0, gamma_max / gamma_min), np.log(gamma_max / gamma_min)
    probes = np.exp(np.arange(-8, width + 8, 0.05))
    correlation = average(CORRELATION, 1 / probes, 1.0, band)
    spectrum = average(SPECTRUM, probes, 1.0, band) * probes
    count = 1
    while count <= _MAX_RATES:
        nodes, weights = leggauss(count)
        rates = np.exp(width * (nodes + 1) / 2)
        weights = weights * (rates / rates[-1 if n < 1 else 0]) ** (1 - n)
        weights /= weights.sum()
        errors = (
            CORRELATION.closed(rates / probes[:, None]) @ weights - correlation,
            SPECTRUM.closed(rates / probes[:, None]) @ weights / spectrum - 1,
        )
        # The margin covers what lies between the probes.
        if np.abs(errors).max() < 0.9 * tolerance:
            return weights, gamma_min * rates
        count += 1 + count // 16
    raise ValueError(f"this band needs over {_MAX_RATES} exponentials at tolerance {tolerance:g}")


def upper_cutoff_for(n: float, gamma_min: float, mean_rate: float) -> float:
    """The γ_max at which a band has this mean rate, or NaN if there is none."""
    from scipy.optimize import brentq  # kept out of the package's start-up

    def excess(width: float) -> float:
        rates = PowerLaw(n, gamma_min, gamma_min * np.exp(width))
        return float(band_constant(EFFECTIVE_RATE, 1.0, rates)) - mean_rate

    widest = np.log(MAX_BAND_RATIO / 10)
    if not excess(0) < 0 < excess(widest):
        return np.nan
    return float(gamma_min * np.exp(brentq(excess, 0, widest)))
