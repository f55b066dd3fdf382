"""Bands and fluctuators. A model is a choice of source, not a flag."""

from __future__ import annotations  # so that numpy.random loads only when it is used

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.exact import whole_number
from erpsym.base.masks import joint_mask
from erpsym.kernels.arguments import common_shape, mask_of, not_negative, real
from erpsym.kernels.arrays import anywhere
from erpsym.kernels.density import normalization
from erpsym.kernels.processes import Finite, Gaussian, Telegraph
from erpsym.numerics.distribution import PowerLawRates, distribution_of
from erpsym.numerics.noise import Noise, Source, Sum, owned, owned_size, single_processes

MAX_SAMPLE = 100_000
MAX_COUNT = 10**15


@dataclass(frozen=True, eq=False)
class Fluctuator(Source):
    """One telegraph process: it jumps between ±sigma, and leaves each value at the rate gamma."""

    sigma: Any
    gamma: Any

    def __post_init__(self) -> None:
        process = Telegraph(owned_size("sigma", self.sigma), owned("gamma", self.gamma))
        common_shape(sigma=process.sigma, gamma=process.gamma)
        self._describe(process, sigma=process.sigma, gamma=process.gamma)


@dataclass(frozen=True, eq=False)
class Band(Source):
    """Infinitely many fluctuators of total variance σ², with rates of density ∝ 1/γⁿ.

    The rates lie in [gamma_min, gamma_max]. The noise is Gaussian; n = 1 gives 1/f noise.
    """

    n: Any
    sigma: Any
    gamma_min: Any
    gamma_max: Any

    def __post_init__(self) -> None:
        sigma, rates = _power_law(self)
        self._describe(Gaussian(sigma, rates), sigma=sigma, **rates.given)

    @classmethod
    def from_spectrum(
        cls, amplitude: ArrayLike, n: ArrayLike, gamma_min: ArrayLike, gamma_max: ArrayLike
    ) -> Band:
        """The band whose one-sided spectrum 4πS(2πf) is amplitude/fⁿ well inside it; 0 < n < 2."""
        given = (amplitude, n)
        level = not_negative("amplitude", amplitude)
        n = real("n", n)
        if anywhere((n <= 0) | (n >= 2)):
            raise ValueError("n must lie strictly between 0 and 2: only then is the spectrum 1/fⁿ")
        constant = normalization(n, gamma_min, gamma_max)
        common_shape(amplitude=level, band=constant)
        if anywhere(real("gamma_min", gamma_min) == real("gamma_max", gamma_max)):
            raise ValueError("gamma_min must lie below gamma_max for the band to have an inside")
        # Over all rates, the Lorentzians add up to S = σ² A_n (ω/2)^−n / (4 sin(πn/2)).
        variance = level * np.pi ** (n - 1) * np.sin(np.pi * n / 2) / constant
        mask = joint_mask(map(mask_of, given))
        sigma = np.sqrt(variance)
        if mask is not None and sigma.ndim:
            sigma = np.ma.masked_array(sigma, np.broadcast_to(mask, sigma.shape))
        return cls(n, sigma, gamma_min, gamma_max)

    def effective(self) -> Noise:
        return Fluctuator(self.sigma, self.effective_rate())

    def finite(self, count: int) -> Noise:
        """`count` fluctuators of amplitude σ/√count, averaged over their rates: not Gaussian."""
        count = whole_number("count", count, MAX_COUNT)
        return FiniteBand(self.n, self.sigma, self.gamma_min, self.gamma_max, count)

    def sample(self, count: int, rng: np.random.Generator | int | None = None) -> Noise:
        """Draw one concrete set of `count` fluctuators. `rng` is a generator or a seed."""
        return drawn_fluctuators(self, count, rng)


@dataclass(frozen=True, eq=False)
class FiniteBand(Source):
    """The result of `Band.finite`."""

    n: Any
    sigma: Any
    gamma_min: Any
    gamma_max: Any
    count: int

    def __post_init__(self) -> None:
        sigma, rates = _power_law(self)
        self._describe(Finite(sigma, rates, self.count), sigma=sigma, **rates.given)

    def effective(self) -> Noise:
        return Fluctuator(self.sigma, self.effective_rate())


def _power_law(band: Band | FiniteBand) -> tuple[np.ndarray, PowerLawRates]:
    low = owned("gamma_min", band.gamma_min)
    high = owned("gamma_max", band.gamma_max)
    rates = PowerLawRates(owned("n", band.n), low, high)
    sigma = owned_size("sigma", band.sigma)
    common_shape(sigma=sigma, **rates.given)
    return sigma, rates


def drawn_fluctuators(band: Source, count: int, rng: np.random.Generator | int | None) -> Noise:
    count = whole_number("count", count, MAX_SAMPLE)
    (process,) = single_processes(band, "sample")
    rates = distribution_of(process).draw(count, np.random.default_rng(rng))
    return Sum(tuple(Fluctuator(process.sigma / count**0.5, rate) for rate in rates))
