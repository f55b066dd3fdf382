"""Quantiles of a distribution of rates, and short sums that mimic it."""

from collections.abc import Iterable, Iterator

import numpy as np

from erpsym.kernels.averages import average, band_constant
from erpsym.kernels.density import heavy_end
from erpsym.kernels.derived import CORRELATION, EFFECTIVE_RATE, SPECTRUM
from erpsym.kernels.limits import MAX_BAND_RATIO
from erpsym.kernels.rates import PowerLaw, Rates

_MAX_RATES = 600

# Rates and their weights.
Rule = tuple[np.ndarray, np.ndarray]


@np.errstate(all="ignore")
def quantile(chance: np.ndarray, n: float, gamma_min: float, gamma_max: float) -> np.ndarray:
    """The rate that has this share of the band between it and the heavy end."""
    *_, end, mass = heavy_end(n, gamma_min, gamma_max)
    slope = abs(1 - n)
    distance = -np.log1p(-chance * mass * slope) / slope if slope else chance * mass
    return np.clip(end * np.exp(-distance if n < 1 else distance), gamma_min, gamma_max)


def legendre_rules(n: float, gamma_min: float, gamma_max: float) -> Iterator[Rule]:
    """Ever longer Gauss–Legendre sums in ln γ."""
    from numpy.polynomial.legendre import leggauss  # kept out of the package's start-up

    count = 1
    while count <= _MAX_RATES:
        nodes, weights = leggauss(count)
        rates = np.exp(np.log(gamma_max / gamma_min) * (nodes + 1) / 2)
        weights = weights * (rates / rates[-1 if n < 1 else 0]) ** (1 - n)
        yield gamma_min * rates, weights / weights.sum()
        count += 1 + count // 16


@np.errstate(under="ignore")
def first_within(
    tolerance: float, exact: Rates, highest: float, candidates: Iterable[Rule]
) -> Rule:
    """The first rule whose χ and S meet the tolerance."""
    probes = exact.low * np.exp(np.arange(-8, np.log(highest / exact.low) + 8, 0.05))
    correlation = average(CORRELATION, 1 / probes, 1.0, exact)
    spectrum = average(SPECTRUM, probes, 1.0, exact) * probes
    for rates, weights in candidates:
        errors = (
            CORRELATION.closed(rates / probes[:, None]) @ weights - correlation,
            SPECTRUM.closed(rates / probes[:, None]) @ weights / spectrum - 1,
        )
        # The margin covers what lies between the probes.
        if np.abs(errors).max() < 0.9 * tolerance:
            return rates, weights
    raise ValueError(f"this band needs too many exponentials at tolerance {tolerance:g}")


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
