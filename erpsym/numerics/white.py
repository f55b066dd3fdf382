"""Noise with a flat spectrum."""

from __future__ import annotations  # so that numpy.random loads only when it is used

from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.sequences import SequenceLike, parse_sequence
from erpsym.kernels.arguments import not_negative
from erpsym.kernels.white_noise import white_correlation, white_spectrum, white_variance
from erpsym.numerics.noise import Noise, Source, amplitude, owned


def _undefined(what: str) -> NoReturn:
    raise ValueError(f"white noise has infinite variance and no memory, so it has no {what}")


@dataclass(frozen=True, eq=False)
class White(Source):
    """S(ω) = level. The coherence is exp(−π D² level t) under every sequence."""

    level: Any

    def __post_init__(self) -> None:
        self._freeze(level=not_negative("level", owned("level", self.level)))

    def correlation(self, tau: ArrayLike) -> np.ndarray:
        return white_correlation(tau, self.level)

    def spectrum(self, omega: ArrayLike) -> np.ndarray:
        return white_spectrum(omega, self.level)

    def phase_variance(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        parse_sequence(sequence)
        return white_variance(t, self.level, amplitude(1.0, coupling))

    def coherence(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        return self._gaussian_coherence(t, sequence, coupling)

    def effective(self) -> Noise:
        return self

    def effective_rate(self) -> np.ndarray:
        _undefined("effective_rate")

    def correlation_time(self) -> np.ndarray:
        _undefined("correlation_time")

    def _rms(self) -> Any:
        _undefined("effective_rate or correlation_time, even in a sum")

    def _exponentials(self, tolerance: float) -> np.ndarray:
        _undefined("sum of exponentials: add the collapse operator √(2π level) V instead")

    def _draws(self) -> int:
        _undefined("trace: it has no value at any one time")

    def _trace(self, times: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        _undefined("trace")
