"""Bands and fluctuators. A model is a choice of source, not a flag."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.exact import whole_number
from erpsym.base.sequences import SequenceLike, parse_sequence
from erpsym.kernels.arguments import not_negative, real
from erpsym.kernels.finite_signal import finite_signal
from erpsym.kernels.intervals import free_intervals
from erpsym.kernels.rates import OneRate, PowerLaw
from erpsym.kernels.telegraph_signal import telegraph_signal
from erpsym.numerics import distribution
from erpsym.numerics.noise import Noise, Source, Sum, amplitude, scalar_parts

MAX_SAMPLE = 100_000
MAX_COUNT = 10**15
# Fewer fluctuators are as quick one by one, and more at once would not stay in the cache.
_STACK_SIZES = (4, 80)


def _own(name: str, value: ArrayLike) -> np.ndarray:
    """A parameter that the caller can no longer change."""
    number = real(name, value)
    if number.ndim:
        number = number.copy()
        number.flags.writeable = False
    return number


@dataclass(frozen=True, eq=False)
class _PowerLaw(Source):
    """Everything that depends only on the correlation function of a band."""

    n: Any
    sigma: Any
    gamma_min: Any
    gamma_max: Any

    def __post_init__(self) -> None:
        rates = PowerLaw(
            _own("n", self.n), _own("gamma_min", self.gamma_min), _own("gamma_max", self.gamma_max)
        )
        self._freeze(rates, sigma=not_negative("sigma", _own("sigma", self.sigma)))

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
        exponent = self.phase_variance(t, sequence, coupling)
        with np.errstate(under="ignore"):
            exponent *= -0.5
            return np.exp(exponent, out=exponent if exponent.ndim else None)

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
        return finite_signal(t, v, self._rates, self.count, free_intervals(pulses))

    def _oscillation(self) -> float:
        return self.sigma / self.count**0.5


@dataclass(frozen=True, eq=False)
class Fluctuator(Source):
    """One telegraph process: it jumps between ±sigma, and leaves each value at the rate gamma."""

    sigma: Any
    gamma: Any

    def __post_init__(self) -> None:
        rates = OneRate(_own("gamma", self.gamma))
        self._freeze(rates, sigma=not_negative("sigma", _own("sigma", self.sigma)))

    def coherence(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        v, pulses = amplitude(self.sigma, coupling), parse_sequence(sequence).plain
        return telegraph_signal(t, v, self.gamma, free_intervals(pulses))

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
