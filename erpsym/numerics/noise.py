"""The methods that every noise source shares, and sums of sources."""

from __future__ import annotations  # so that numpy.random loads only when it is used

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.exact import plain_number, whole_number
from erpsym.base.masks import joint_mask, keeping_masks
from erpsym.base.sequences import SequenceLike, parse_sequence
from erpsym.kernels.arguments import common_shape, mask_of, not_negative, real
from erpsym.numerics import crossing, qutip_bridge, traces

# With more points than this, the overhead of a call for each source no longer shows.
_MOST_STACKED_POINTS = 4096
_ELEMENTWISE = {
    "correlation",
    "spectrum",
    "phase_variance",
    "coherence",
    "effective_rate",
    "correlation_time",
}


class Noise(ABC):
    """A stationary noise ξ(t) that enters the qubit as H = −½ coupling ξ σ_z.

    Sources are immutable and add with `+`. Arguments and parameters broadcast as in NumPy.
    `sequence` is "fid", "echo", "cpmg:N", "udd:N", "pdd:N", "cdd:K", or π-pulse times as
    fractions of t.
    """

    __array_ufunc__ = None
    _mask: Any = None

    def __init_subclass__(cls) -> None:
        for name in _ELEMENTWISE & vars(cls).keys():
            setattr(cls, name, keeping_masks(vars(cls)[name]))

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
    def effective(self) -> Noise:
        """The paper's model: each band becomes one fluctuator of equal χ(0) and initial slope."""

    @property
    @abstractmethod
    def parts(self) -> tuple[Source, ...]:
        """The independent sources that make up this one."""

    def coherence_time(self, sequence: SequenceLike = "fid", coupling: float = 1.0) -> float:
        """The first time at which the coherence falls to 1/e, or inf if it never does."""
        pulses = parse_sequence(sequence)
        strength = abs(real("coupling", coupling))
        if strength.ndim or not np.isfinite(strength):
            raise ValueError("coupling must be one finite number for coherence_time")
        parts = scalar_parts(self, "coherence_time")
        return crossing.first_crossing(
            lambda t: self.coherence(t, pulses, strength),
            lambda t: self.phase_variance(t, pulses, strength),
            frequency=float(strength) * sum(part._oscillation() for part in parts),
        )

    def trace(
        self,
        times: ArrayLike,
        count: int | None = None,
        rng: np.random.Generator | int | None = None,
    ) -> np.ndarray:
        """Draw ξ at these increasing times, or `count` such traces as rows.

        The traces are stationary, and exact for any spacing. `rng` is a generator or a seed.
        """
        parts, at = scalar_parts(self, "trace"), real("times", times)
        if at.ndim != 1 or not np.isfinite(at).all() or (at[1:] < at[:-1]).any():
            raise ValueError("times must be a list of finite numbers that do not decrease")
        rows = 1 if count is None else whole_number("count", count, traces.MAX_SAMPLES)
        draws = sum(part._draws() for part in parts)
        if rows * at.size > min(traces.MAX_SAMPLES, traces.MAX_DRAWS / draws):
            limit = min(traces.MAX_SAMPLES, traces.MAX_DRAWS // draws)
            raise ValueError(f"count × len(times) must not exceed {limit:,} for this source")
        generator, total = np.random.default_rng(rng), np.zeros((rows, at.size))
        with np.errstate(all="ignore"):
            for part in parts if at.size else ():
                total += part._trace(at, rows, generator)
        return total[0] if count is None else total

    def to_qutip(self, tolerance: float | None = None) -> Any:
        """A QuTiP environment with C(t) = χ and the power spectrum 2πS.

        With a `tolerance` it is a sum of exponentials, as the HEOM solver needs, whose χ is
        within tolerance·χ(0) and whose spectrum is within that relative error.
        """
        parts = scalar_parts(self, "to_qutip")
        if tolerance is None:
            return qutip_bridge.exact_environment(self.correlation, self.spectrum)
        tolerance = float(plain_number("tolerance", tolerance))
        if not 1e-12 <= tolerance < 1:
            raise ValueError("tolerance must be at least 1e-12 and less than 1")
        return qutip_bridge.exponential_environment(*exponentials(parts, tolerance))

    def __add__(self, other: Noise) -> Noise:
        return Sum(self.parts + other.parts) if isinstance(other, Noise) else NotImplemented

    def __radd__(self, other: int) -> Noise:
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()


class Source(Noise):
    """One independent source."""

    @property
    def parts(self) -> tuple[Source, ...]:
        return (self,)

    def _gaussian_coherence(
        self, t: ArrayLike, sequence: SequenceLike, coupling: ArrayLike
    ) -> np.ndarray:
        exponent = self.phase_variance(t, sequence, coupling)
        if type(exponent) not in (np.ndarray, np.float64):
            exponent = real("variance", exponent)  # the caller puts the mask back
        with np.errstate(under="ignore"):
            exponent *= -0.5
            return np.exp(exponent, out=exponent if exponent.ndim else None)

    @abstractmethod
    def _rms(self) -> Any: ...

    @abstractmethod
    def _draws(self) -> int:
        """How many random numbers one sample of a trace takes."""

    @abstractmethod
    def _trace(self, times: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray: ...

    @classmethod
    def _stacked(cls, sources: Sequence[Any]) -> list[Source] | None:
        """Fewer sources, with a row of parameters for each of these, where that is quicker."""
        return None

    @abstractmethod
    def _exponentials(self, tolerance: float) -> np.ndarray:
        """This source's share of `exponentials`."""

    def _oscillation(self) -> float:
        """A bound on the angular frequency of any beats in the coherence, at unit coupling."""
        return 0.0

    def _values(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]  # type: ignore[arg-type]

    def _is_single(self) -> bool:
        return not any(isinstance(value, np.ndarray) for value in self._values())

    def _freeze(self, **parameters: np.ndarray) -> None:
        """Store the parameters as floats or arrays. NaN may mask entries of an array."""
        for name, value in parameters.items():
            if not value.ndim and value != value:
                raise ValueError(f"{name} must be a number, not NaN")
            if value.ndim and (mask := mask_of(self.__dict__[name])) is not None:
                self.__dict__["_mask"] = joint_mask((self._mask, mask.copy()))
                value = np.ma.masked_array(value, mask.copy())
            self.__dict__[name] = value if value.ndim else float(value)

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


def owned(name: str, value: ArrayLike) -> np.ndarray:
    """A parameter that the caller can no longer change."""
    number = real(name, value)
    if number.ndim:
        number = number.copy()
        number.flags.writeable = False
    return number


def amplitude(sigma: ArrayLike, coupling: ArrayLike) -> np.ndarray:
    """v = |D|σ."""
    if isinstance(coupling, float) and coupling == 1:
        return real("sigma", sigma)
    strength = not_negative("coupling", abs(real("coupling", coupling)))
    common_shape(sigma=np.asarray(sigma), coupling=strength)
    return np.multiply(sigma, strength)


def exponentials(parts: Sequence[Source], tolerance: float) -> np.ndarray:
    """Two rows, variances c and rates γ, such that the parts together have χ ≈ Σ c e^(−2γ|τ|)."""
    return np.concatenate([np.empty((2, 0)), *(x._exponentials(tolerance) for x in parts)], axis=1)


def scalar_parts(noise: Noise, purpose: str) -> tuple[Source, ...]:
    if not all(part._is_single() for part in noise.parts):
        raise ValueError(f"{purpose} needs a source whose parameters are single numbers")
    return noise.parts


@dataclass(frozen=True)
class Sum(Noise):
    """Independent sources together: the result of `+`."""

    sources: tuple[Source, ...]

    @property
    def parts(self) -> tuple[Source, ...]:
        return self.sources

    @cached_property
    def _mask(self) -> Any:
        return joint_mask(part._mask for part in self.sources)

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.sources))

    def __reduce__(self) -> tuple[Any, ...]:
        return Sum, (self.sources,)

    @cached_property
    def _groups(self) -> tuple[list[Source], list[Source]]:
        """The sources that are taken singly, and stacks that stand for the rest."""
        alike: dict[type[Source] | None, list[Source]] = {}
        for part in self.sources:
            alike.setdefault(type(part) if part._is_single() else None, []).append(part)
        single, stacks = [], []
        for kind, parts in alike.items():
            stacked = kind._stacked(parts) if kind else None
            single += [] if stacked else parts
            stacks += stacked or []
        return single, stacks

    def _terms(self, operation: np.ufunc, method: str, x: Any, *rest: Any) -> Iterator[np.ndarray]:
        single, stacks = self._groups
        if stacks:
            x = real({"correlation": "tau", "spectrum": "omega"}.get(method, "t"), x)
        if not stacks or not 0 < x.size <= _MOST_STACKED_POINTS or (rest and np.ndim(rest[-1])):
            single, stacks = list(self.sources), []
        yield from (getattr(part, method)(x, *rest) for part in single)
        for stack in stacks:
            yield operation.reduce(getattr(stack, method)(x.reshape(-1), *rest)).reshape(x.shape)

    @np.errstate(all="ignore")
    def _combined(self, operation: np.ufunc, method: str, *arguments: Any) -> np.ndarray:
        terms = map(partial(real, method), self._terms(operation, method, *arguments))  # no masks
        total = np.asarray(next(terms))
        for value in terms:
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
        loudest = reduce(np.maximum, (part._rms() for part in self.sources))
        weights = [np.where(loudest == 0, 1, (part._rms() / loudest) ** 2) for part in self.sources]
        values = (getattr(part, method)() for part in self.sources)
        total = sum(np.where(w == 0, 0, w * x) for w, x in zip(weights, values, strict=True))
        return np.divide(total, sum(weights))

    def effective_rate(self) -> np.ndarray:
        return self._weighted("effective_rate")

    def correlation_time(self) -> np.ndarray:
        return self._weighted("correlation_time")

    def effective(self) -> Noise:
        return Sum(tuple(new for part in self.sources for new in part.effective().parts))
