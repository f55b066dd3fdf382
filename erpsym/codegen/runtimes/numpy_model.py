"""A sum of sources, for the NumPy export of a model."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.averages import average
from erpsym.kernels.derived import CORRELATION, SPECTRUM
from erpsym.kernels.finite_signal import finite_signal
from erpsym.kernels.intervals import free_intervals
from erpsym.kernels.pulsed_variance import variance_response
from erpsym.kernels.rates import OneRate, Rates
from erpsym.kernels.response import Response
from erpsym.kernels.telegraph_signal import telegraph_signal
from erpsym.kernels.white_noise import white_correlation, white_spectrum, white_variance


class Model:
    """Each spread is its sigma, its rates and its number of fluctuators, or 0 if it is Gaussian.

    `sigmas` and `gammas` are those of single fluctuators, and `white` is a flat spectrum.
    """

    def __init__(
        self,
        spreads: list[tuple[float, Rates, int]],
        sigmas: list[float],
        gammas: list[float],
        white: float | None,
    ) -> None:
        self.spreads, self.white = spreads, white
        self.singles = list(zip(sigmas, gammas, strict=True))
        self.switching = [x[:2] for x in spreads] + [(v, OneRate(x)) for v, x in self.singles]

    @np.errstate(all="ignore")
    def total(self, response: Response, x: ArrayLike, flat: Callable) -> np.ndarray:
        start = 0.0 if self.white is None else flat(x, self.white)
        return sum((average(response, x, *source) for source in self.switching), start)  # type: ignore

    def correlation(self, tau: ArrayLike) -> np.ndarray:
        return self.total(CORRELATION, tau, white_correlation)

    def spectrum(self, omega: ArrayLike) -> np.ndarray:
        return self.total(SPECTRUM, omega, white_spectrum)

    def phase_variance(self, t: ArrayLike, sequence: str | ArrayLike) -> np.ndarray:
        return self.total(variance_response(free_intervals(sequence)), t, white_variance)

    @np.errstate(all="ignore")
    def coherence(self, t: ArrayLike, sequence: str | ArrayLike) -> np.ndarray:
        intervals = free_intervals(sequence)
        signal = np.exp(-white_variance(t, self.white or 0.0) / 2)
        for sigma, rates, count in self.spreads:
            if count:
                signal = signal * finite_signal(t, sigma, rates, count, intervals)
            else:
                signal = signal * np.exp(
                    -average(variance_response(intervals), t, sigma, rates) / 2
                )
        for sigma, gamma in self.singles:
            signal = signal * telegraph_signal(t, sigma, gamma, intervals)
        return signal
