"""What sources made of telegraph fluctuators share, whatever the distribution of their rates."""

from __future__ import annotations  # so that numpy.random loads only when it is used

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.sequences import SequenceLike, parse_sequence
from erpsym.kernels import derived
from erpsym.kernels.arguments import common_shape, not_negative
from erpsym.kernels.averages import average, band_constant
from erpsym.kernels.finite_signal import finite_signal
from erpsym.kernels.pulsed_variance import variance_response
from erpsym.kernels.rates import Rates
from erpsym.numerics import traces
from erpsym.numerics.noise import Source, amplitude, owned


class Switching(Source):
    """Fluctuators of total variance σ². Its methods depend only on their correlation function."""

    sigma: Any
    _rates: Rates

    def _set_rates(self, rates: Rates) -> None:
        sigma = not_negative("sigma", owned("sigma", self.sigma))
        common_shape(sigma=sigma, **rates.given)
        self._freeze(sigma=sigma, **rates.given)
        self.__dict__["_rates"] = rates

    def correlation(self, tau: ArrayLike) -> np.ndarray:
        return average(derived.CORRELATION, tau, self.sigma, self._rates)

    def spectrum(self, omega: ArrayLike) -> np.ndarray:
        return average(derived.SPECTRUM, omega, self.sigma, self._rates)

    def phase_variance(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        response = variance_response(parse_sequence(sequence).intervals)
        return average(response, t, amplitude(self.sigma, coupling), self._rates)

    def effective_rate(self) -> np.ndarray:
        return band_constant(derived.EFFECTIVE_RATE, 1.0, self._rates)

    def correlation_time(self) -> np.ndarray:
        return band_constant(derived.CORRELATION_TIME, 1.0, self._rates)

    def _rms(self) -> Any:
        return self.sigma

    @abstractmethod
    def _draw_rates(self, count: int, rng: np.random.Generator) -> np.ndarray: ...


def rates_of(source: Switching) -> Rates:
    return source._rates


class Gaussian(Switching):
    """Infinitely many fluctuators."""

    def coherence(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        return self._gaussian_coherence(t, sequence, coupling)

    def _draws(self) -> int:
        return self._rates.rule(*self._rates.shaping)[0].size

    def _trace(self, times: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        ratios, weights = self._rates.rule(*self._rates.shaping)
        return self.sigma * traces.gaussian_modes(
            times, self._rates.low * ratios, weights, count, rng
        )


class Finite(Switching):
    """`count` fluctuators of amplitude σ/√count, averaged over their rates."""

    count: int

    def coherence(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        v, pulses = amplitude(self.sigma, coupling), parse_sequence(sequence).intervals
        return finite_signal(t, v, self._rates, self.count, pulses)

    def _oscillation(self) -> float:
        return self.sigma / self.count**0.5

    def _draws(self) -> int:
        return self.count

    def _trace(self, times: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """Each trace has rates of its own."""
        total, together = np.zeros((count, times.size)), max(2**18 // (count * times.size), 1)
        for start in range(0, self.count, together):
            rates = self._draw_rates(count * min(together, self.count - start), rng)
            total += traces.flips(times, rates, rng).reshape(-1, *total.shape).sum(axis=0)
        return self.sigma / self.count**0.5 * total
