"""Bands and fluctuators. A model is a choice of source, not a flag."""

from __future__ import annotations  # so that numpy.random loads only when it is used

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.exact import whole_number
from erpsym.base.masks import joint_mask
from erpsym.base.sequences import SequenceLike, parse_sequence
from erpsym.kernels.arguments import common_shape, mask_of, not_negative, real
from erpsym.kernels.arrays import anywhere
from erpsym.kernels.density import normalization
from erpsym.kernels.rates import OneRate, PowerLaw
from erpsym.kernels.telegraph_signal import telegraph_signal
from erpsym.numerics import distribution, traces
from erpsym.numerics.noise import Noise, Source, Sum, amplitude, owned, scalar_parts
from erpsym.numerics.switching import Finite, Gaussian, Switching

MAX_SAMPLE = 100_000
MAX_COUNT = 10**15
# Fewer fluctuators are as quick one by one, and more at once would not stay in the cache.
_STACK_SIZES = (4, 80)


class Spread(Switching):
    """Fluctuators with a continuous distribution of rates."""

    def effective(self) -> Noise:
        return Fluctuator(self.sigma, self.effective_rate())

    def _sample(self, count: int, rng: np.random.Generator | int | None) -> Noise:
        count = whole_number("count", count, MAX_SAMPLE)
        scalar_parts(self, "sample")
        rates = self._draw_rates(count, np.random.default_rng(rng))
        return Sum(tuple(Fluctuator(self.sigma / count**0.5, rate) for rate in rates))


@dataclass(frozen=True, eq=False)
class _PowerLaw(Spread):
    n: Any
    sigma: Any
    gamma_min: Any
    gamma_max: Any

    def __post_init__(self) -> None:
        low, high = owned("gamma_min", self.gamma_min), owned("gamma_max", self.gamma_max)
        self._set_rates(PowerLaw(owned("n", self.n), low, high))

    def _draw_rates(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return distribution.quantile(rng.random(count), self.n, self.gamma_min, self.gamma_max)

    def _exponentials(self, tolerance: float) -> np.ndarray:
        candidates = distribution.legendre_rules(self.n, self.gamma_min, self.gamma_max)
        rates, weights = distribution.first_within(
            tolerance, self._rates, self.gamma_max, candidates
        )
        return np.array([self.sigma**2 * weights, rates])


@dataclass(frozen=True, eq=False)
class Band(_PowerLaw, Gaussian):
    """Infinitely many fluctuators of total variance σ², with rates of density ∝ 1/γⁿ.

    The rates lie in [gamma_min, gamma_max]. The noise is Gaussian; n = 1 gives 1/f noise.
    """

    @classmethod
    def from_spectrum(
        cls, amplitude: ArrayLike, n: ArrayLike, gamma_min: ArrayLike, gamma_max: ArrayLike
    ) -> Band:
        """The band whose one-sided spectrum 4πS(2πf) is amplitude/fⁿ well inside it; 0 < n < 2."""
        given = (amplitude, n)
        level, n = not_negative("amplitude", amplitude), real("n", n)
        if anywhere((n <= 0) | (n >= 2)):
            raise ValueError("n must lie strictly between 0 and 2: only then is the spectrum 1/fⁿ")
        constant = normalization(n, gamma_min, gamma_max)
        common_shape(amplitude=level, band=constant)
        if anywhere(real("gamma_min", gamma_min) == real("gamma_max", gamma_max)):
            raise ValueError("gamma_min must lie below gamma_max for the band to have an inside")
        # Over all rates, the Lorentzians add up to S = σ² A_n (ω/2)^−n / (4 sin(πn/2)).
        variance = level * np.pi ** (n - 1) * np.sin(np.pi * n / 2) / constant
        mask, sigma = joint_mask(map(mask_of, given)), np.sqrt(variance)
        if mask is not None and sigma.ndim:
            sigma = np.ma.masked_array(sigma, np.broadcast_to(mask, sigma.shape))
        return cls(n, sigma, gamma_min, gamma_max)

    def finite(self, count: int) -> Noise:
        """`count` fluctuators of amplitude σ/√count, averaged over their rates: not Gaussian."""
        count = whole_number("count", count, MAX_COUNT)
        return FiniteBand(self.n, self.sigma, self.gamma_min, self.gamma_max, count)

    def sample(self, count: int, rng: np.random.Generator | int | None = None) -> Noise:
        """Draw one concrete set of `count` fluctuators. `rng` is a generator or a seed."""
        return self._sample(count, rng)


@dataclass(frozen=True, eq=False)
class FiniteBand(_PowerLaw, Finite):
    """The result of `Band.finite`."""

    count: int


@dataclass(frozen=True, eq=False)
class Fluctuator(Switching):
    """One telegraph process: it jumps between ±sigma, and leaves each value at the rate gamma."""

    sigma: Any
    gamma: Any

    def __post_init__(self) -> None:
        self._set_rates(OneRate(owned("gamma", self.gamma)))

    def coherence(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        v, pulses = amplitude(self.sigma, coupling), parse_sequence(sequence).intervals
        return telegraph_signal(t, v, self.gamma, pulses)

    @classmethod
    def _stacked(cls, sources: Sequence[Any]) -> list[Source] | None:
        if len(sources) < _STACK_SIZES[0]:
            return None
        # In this order most stacks are all weakly or all strongly coupled, which is quicker.
        rows = np.array(sorted(((x.sigma, x.gamma) for x in sources), key=lambda x: math.atan2(*x)))
        stacks = np.array_split(rows, -(-len(rows) // _STACK_SIZES[1]))
        return [cls(stack[:, :1], stack[:, 1:]) for stack in stacks]

    def effective(self) -> Noise:
        return self

    def _exponentials(self, tolerance: float) -> np.ndarray:
        return np.array([[self.sigma**2], [self.gamma]])

    def _oscillation(self) -> float:
        return self.sigma

    def _draws(self) -> int:
        return 1

    def _draw_rates(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return np.full(count, self.gamma)

    def _trace(self, times: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        return self.sigma * traces.flips(times, self._draw_rates(count, rng), rng)
