"""Continuous distributions of rates: drawing from them, and short sums that mimic them."""

from __future__ import annotations  # so that numpy.random loads only when it is used

from collections.abc import Iterator
from typing import Protocol, cast

import numpy as np

from erpsym.kernels.averages import band_constant
from erpsym.kernels.density import heavy_end
from erpsym.kernels.derived import EFFECTIVE_RATE
from erpsym.kernels.limits import MAX_BAND_RATIO
from erpsym.kernels.processes import Process
from erpsym.kernels.rates import PowerLaw

_MAX_RATES = 600
# The ratio of cutoffs up to which one is sought. It leaves room for rounding below the limit.
WIDEST_BAND = MAX_BAND_RATIO / 10

# Rates and their weights.
Rule = tuple[np.ndarray, np.ndarray]


class Distribution(Protocol):
    """What the rates of a band offer, beyond the averages that every `Rates` can take."""

    high: np.ndarray

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray: ...

    def short_rules(self) -> Iterator[Rule]:
        """Ever longer sums that approach the distribution."""


def distribution_of(band: Process) -> Distribution:
    return cast(Distribution, band.rates)


@np.errstate(all="ignore")
def quantile(chance: np.ndarray, n: float, gamma_min: float, gamma_max: float) -> np.ndarray:
    """The rate that has this share of the band between it and the heavy end."""
    *_, end, mass = heavy_end(n, gamma_min, gamma_max)
    slope = abs(1 - n)
    distance = -np.log1p(-chance * mass * slope) / slope if slope else chance * mass
    return np.clip(end * np.exp(-distance if n < 1 else distance), gamma_min, gamma_max)


class PowerLawRates(PowerLaw):
    """The power law as a `Distribution`."""

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return quantile(rng.random(count), float(self.n), float(self.low), float(self.high))

    def short_rules(self) -> Iterator[Rule]:
        """Gauss–Legendre sums in ln γ."""
        from numpy.polynomial.legendre import leggauss  # kept out of the package's start-up

        count = 1
        while count <= _MAX_RATES:
            nodes, weights = leggauss(count)
            ratios = np.exp(np.log(self.high / self.low) * (nodes + 1) / 2)
            heavy_ratio = ratios[-1] if self.n < 1 else ratios[0]
            weights = weights * (ratios / heavy_ratio) ** (1 - self.n)
            yield self.low * ratios, weights / weights.sum()
            count += 1 + count // 16


def upper_cutoff_for(n: float, gamma_min: float, mean_rate: float) -> float:
    """The γ_max at which a band has this mean rate, or NaN if there is none."""
    from scipy.optimize import brentq  # kept out of the package's start-up

    def excess(width: float) -> float:
        rates = PowerLaw(n, gamma_min, gamma_min * np.exp(width))
        return float(band_constant(EFFECTIVE_RATE, 1.0, rates)) - mean_rate

    widest = np.log(WIDEST_BAND)
    if not excess(0) < 0 < excess(widest):
        return np.nan
    return float(gamma_min * np.exp(brentq(excess, 0, widest)))
