"""The methods that every noise source shares, and sums of sources."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.sequences import SequenceLike, parse_sequence
from erpsym.numerics import crossing, kernels, qutip_bridge


class Noise(ABC):
    """A stationary noise ξ(t) that enters the qubit as H = −½ coupling ξ σ_z.

    Sources are immutable and add with `+`. Arguments and parameters broadcast as in NumPy.
    `sequence` is "fid", "echo", "cpmg:N", "udd:N", or π-pulse times as fractions of t.
    """

    __array_ufunc__ = None

    @abstractmethod
    def correlation(self, tau: ArrayLike) -> np.ndarray:
        """χ(τ) = ⟨ξ(s + τ) ξ(s)⟩."""

    @abstractmethod
    def spectrum(self, omega: ArrayLike) -> np.ndarray:
        """S(ω) = (1/π) ∫₀^∞ χ cos ωτ dτ, at the angular frequency ω."""

    @abstractmethod
    def phase_variance(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        """⟨φ²⟩ after the total time t."""

    @abstractmethod
    def coherence(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        """⟨exp(iφ)⟩, exact for this source."""

    @abstractmethod
    def effective_rate(self) -> np.ndarray:
        """−½ d ln χ/dτ at τ = 0: the mean switching rate."""

    @abstractmethod
    def correlation_time(self) -> np.ndarray:
        """∫₀^∞ χ dτ / χ(0)."""

    @abstractmethod
    def effective(self) -> "Noise":
        """The paper's model: each band becomes one fluctuator of equal χ(0) and initial slope."""

    @property
    @abstractmethod
    def parts(self) -> tuple["Source", ...]:
        """The independent sources that make up this one."""

    def coherence_time(self, sequence: SequenceLike = "fid", coupling: float = 1.0) -> float:
        """The first time at which the coherence falls to 1/e, or inf if it never does."""
        pulses = parse_sequence(sequence)
        strength = abs(kernels._real("coupling", coupling))
        if strength.ndim or not np.isfinite(strength):
            raise ValueError("coupling must be one finite number for coherence_time")
        parts = scalar_parts(self, "coherence_time")
        return crossing.first_crossing(
            lambda t: self.coherence(t, pulses, strength),
            amplitude=strength * np.hypot.reduce([0, *(part.sigma for part in parts)]),
            frequency=float(strength) * sum(part._oscillation() for part in parts),
        )

    def to_qutip(self, tolerance: float | None = None) -> Any:
        """A QuTiP environment with C(t) = χ and the power spectrum 2πS.

        With a `tolerance` it is a sum of exponentials, as the HEOM solver needs, whose χ is
        within tolerance·χ(0) and whose spectrum is within that relative error.
        """
        parts = scalar_parts(self, "to_qutip")
        if tolerance is None:
            return qutip_bridge.exact_environment(self.correlation, self.spectrum)
        if not 1e-12 <= tolerance < 1:
            raise ValueError("tolerance must be at least 1e-12 and less than 1")
        terms = [part._exponentials(tolerance) for part in parts]
        return qutip_bridge.exponential_environment(*np.concatenate(terms, axis=1))

    def __add__(self, other: "Noise") -> "Noise":
        return Sum(self.parts + other.parts) if isinstance(other, Noise) else NotImplemented

    def __radd__(self, other: int) -> "Noise":
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()


class Source(Noise):
    """One independent source, of variance σ²."""

    sigma: Any

    @property
    def parts(self) -> tuple["Source", ...]:
        return (self,)

    @abstractmethod
    def _exponentials(self, tolerance: float) -> np.ndarray:
        """Two rows, variances c and rates γ, such that χ ≈ Σ c e^(−2γ|τ|)."""

    @abstractmethod
    def _oscillation(self) -> float:
        """A bound on the angular frequency of any beats in the coherence, at unit coupling."""

    def _values(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]  # type: ignore[arg-type]

    def _freeze(self, **parameters: np.ndarray) -> None:
        """Store floats, or private read-only arrays. NaN may mask entries of an array."""
        kernels._shape(**parameters)
        for name, value in parameters.items():
            if value.ndim:
                value = value.copy()
                value.flags.writeable = False
            elif value != value:
                raise ValueError(f"{name} must be a number, not NaN")
            object.__setattr__(self, name, value if value.ndim else float(value))

    def _key(self) -> tuple[Any, ...]:
        return tuple(
            (x.shape, x.tobytes()) if isinstance(x, np.ndarray) else x for x in self._values()
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Source) and type(self) is type(other) and self._key() == other._key()
        )

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self._values())


def amplitude(sigma: ArrayLike, coupling: ArrayLike) -> np.ndarray:
    """v = |D|σ."""
    strength = kernels._not_negative("coupling", abs(kernels._real("coupling", coupling)))
    kernels._shape(sigma=np.asarray(sigma), coupling=strength)
    return np.multiply(sigma, strength)


def scalar_parts(noise: Noise, purpose: str) -> tuple[Source, ...]:
    if any(np.ndim(value) for part in noise.parts for value in part._values()):
        raise ValueError(f"{purpose} needs a source whose parameters are single numbers")
    return noise.parts


@dataclass(frozen=True)
class Sum(Noise):
    """Independent sources together: the result of `+`."""

    sources: tuple[Source, ...]

    @property
    def parts(self) -> tuple[Source, ...]:
        return self.sources

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.sources))

    @np.errstate(all="ignore")
    def _combined(self, operation: np.ufunc, method: str, *arguments: Any) -> np.ndarray:
        total = np.asarray(getattr(self.sources[0], method)(*arguments))
        for part in self.sources[1:]:
            value = getattr(part, method)(*arguments)
            # In place where the shapes allow, so that a sum needs only one more array.
            total = np.asarray(
                operation(total, value, out=total if np.shape(value) == total.shape else None)
            )
            del value
        return total[()]

    def correlation(self, tau: ArrayLike) -> np.ndarray:
        return self._combined(np.add, "correlation", tau)

    def spectrum(self, omega: ArrayLike) -> np.ndarray:
        return self._combined(np.add, "spectrum", omega)

    def phase_variance(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        return self._combined(np.add, "phase_variance", t, parse_sequence(sequence), coupling)

    def coherence(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        return self._combined(np.multiply, "coherence", t, parse_sequence(sequence), coupling)

    @np.errstate(all="ignore")
    def _weighted(self, method: str) -> np.ndarray:
        """The mean by variance. Where every part is silent, they count equally."""
        loudest = reduce(np.maximum, (part.sigma for part in self.sources))
        weights = [np.where(loudest == 0, 1, (part.sigma / loudest) ** 2) for part in self.sources]
        values = (getattr(part, method)() for part in self.sources)
        total = sum(np.where(w == 0, 0, w * x) for w, x in zip(weights, values, strict=True))
        return np.divide(total, sum(weights))

    def effective_rate(self) -> np.ndarray:
        return self._weighted("effective_rate")

    def correlation_time(self) -> np.ndarray:
        return self._weighted("correlation_time")

    def effective(self) -> Noise:
        return Sum(tuple(new for part in self.sources for new in part.effective().parts))
