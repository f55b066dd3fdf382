"""Bands and fluctuators. A model is a choice of source, not a flag."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.exact import whole_number
from erpsym.base.sequences import SequenceLike, parse_sequence
from erpsym.numerics import distribution, ensemble, kernels
from erpsym.numerics.noise import Noise, Source, Sum, amplitude, scalar_parts

MAX_SAMPLE = 100_000
MAX_COUNT = 10**15


@dataclass(frozen=True, eq=False)
class _PowerLaw(Source):
    """Everything that depends only on the correlation function of a band."""

    n: Any
    sigma: Any
    gamma_min: Any
    gamma_max: Any

    def __post_init__(self) -> None:
        n, low, high = kernels._band(self.n, self.gamma_min, self.gamma_max)
        sigma = kernels._not_negative("sigma", self.sigma)
        self._freeze(n=n, sigma=sigma, gamma_min=low, gamma_max=high)

    def correlation(self, tau: ArrayLike) -> np.ndarray:
        return kernels.correlation(tau, self.n, self.sigma, self.gamma_min, self.gamma_max)

    def spectrum(self, omega: ArrayLike) -> np.ndarray:
        return kernels.spectrum(omega, self.n, self.sigma, self.gamma_min, self.gamma_max)

    def phase_variance(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        v, pulses = amplitude(self.sigma, coupling), parse_sequence(sequence).plain
        return kernels.phase_variance(t, self.n, v, self.gamma_min, self.gamma_max, pulses)

    def effective_rate(self) -> np.ndarray:
        return kernels.effective_rate(self.n, self.gamma_min, self.gamma_max)

    def correlation_time(self) -> np.ndarray:
        return kernels.correlation_time(self.n, self.gamma_min, self.gamma_max)

    def effective(self) -> Noise:
        return Fluctuator(self.sigma, self.effective_rate())

    def _exponentials(self, tolerance: float) -> np.ndarray:
        weights, rates = distribution.few_rates(self.n, self.gamma_min, self.gamma_max, tolerance)
        return np.array([self.sigma**2 * weights, rates])


@dataclass(frozen=True, eq=False)
class Band(_PowerLaw):
    """Infinitely many fluctuators of total variance σ², with rates of density ∝ 1/γⁿ.

    The rates lie in [gamma_min, gamma_max]. The noise is Gaussian; n = 1 gives 1/f noise.
    """

    def coherence(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        exponent = np.asarray(self.phase_variance(t, sequence, coupling))
        with np.errstate(under="ignore"):
            exponent *= -0.5
            return np.exp(exponent, out=exponent)[()]

    def finite(self, count: int) -> Noise:
        """`count` fluctuators of amplitude σ/√count, averaged over their rates: not Gaussian."""
        count = whole_number("count", count, MAX_COUNT)
        return FiniteBand(self.n, self.sigma, self.gamma_min, self.gamma_max, count)

    def sample(self, count: int, rng: "np.random.Generator | int | None" = None) -> Noise:
        """Draw one concrete set of `count` fluctuators. `rng` is a generator or a seed."""
        count = whole_number("count", count, MAX_SAMPLE)
        scalar_parts(self, "sample")
        chances = np.random.default_rng(rng).random(count)
        rates = distribution.quantile(chances, self.n, self.gamma_min, self.gamma_max)
        return Sum(tuple(Fluctuator(self.sigma / count**0.5, rate) for rate in rates))

    def _oscillation(self) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class FiniteBand(_PowerLaw):
    """The result of `Band.finite`."""

    count: int

    def coherence(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        v, pulses = amplitude(self.sigma, coupling), parse_sequence(sequence).plain
        return ensemble.coherence(t, self.n, v, self.gamma_min, self.gamma_max, self.count, pulses)

    def _oscillation(self) -> float:
        return self.sigma / self.count**0.5


@dataclass(frozen=True, eq=False)
class Fluctuator(Source):
    """One telegraph process: it jumps between ±sigma, and leaves each value at the rate gamma."""

    sigma: Any
    gamma: Any

    def __post_init__(self) -> None:
        self._freeze(**{x: kernels._not_negative(x, getattr(self, x)) for x in ("sigma", "gamma")})

    def _as_band(
        self, function: Any, x: ArrayLike, sigma: Any, static: Any, *rest: Any
    ) -> np.ndarray:
        """A band of no width, except where the fluctuator is static and gives `static(x)`."""
        rate = np.where(self.gamma == 0, 1.0, self.gamma)
        moving = function(x, 0, sigma, rate, rate, *rest)
        if np.all(self.gamma):
            return moving
        x = kernels._real("argument", x)
        with np.errstate(all="ignore"):
            still = kernels._scaled(np.where(np.isnan(x), np.nan, static(x)), sigma)
        return np.where(self.gamma == 0, still, moving)[()]

    def correlation(self, tau: ArrayLike) -> np.ndarray:
        return self._as_band(kernels.correlation, tau, self.sigma, lambda _: 1.0)

    def spectrum(self, omega: ArrayLike) -> np.ndarray:
        return self._as_band(kernels.spectrum, omega, self.sigma, lambda x: np.where(x, 0, np.inf))

    def phase_variance(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        pulses = parse_sequence(sequence).plain
        _, area = kernels._intervals(pulses)
        return self._as_band(
            kernels.phase_variance,
            t,
            amplitude(self.sigma, coupling),
            lambda x: (area * x) ** 2 if area else 0.0,
            pulses,
        )

    def coherence(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        v, pulses = amplitude(self.sigma, coupling), parse_sequence(sequence).plain
        return kernels.telegraph_coherence(t, v, self.gamma, pulses)

    def effective_rate(self) -> np.ndarray:
        return np.array(self.gamma)[()]

    def correlation_time(self) -> np.ndarray:
        rate = np.where(self.gamma == 0, 1.0, self.gamma)
        return np.where(self.gamma == 0, np.inf, kernels.correlation_time(0, rate, rate))[()]

    def effective(self) -> Noise:
        return self

    def _exponentials(self, tolerance: float) -> np.ndarray:
        return np.array([[self.sigma**2], [self.gamma]])

    def _oscillation(self) -> float:
        return self.sigma
