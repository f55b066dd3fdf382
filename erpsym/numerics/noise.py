"""The methods that every noise source shares, and sums of sources."""

from __future__ import annotations  # so that numpy.random loads only when it is used

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.exact import plain_number, whole_number
from erpsym.base.masks import joint_mask, keeping_masks
from erpsym.base.sequences import SequenceLike, parse_sequence
from erpsym.kernels import derived
from erpsym.kernels.arguments import mask_of, not_negative, real
from erpsym.kernels.processes import Process
from erpsym.kernels.pulsed_variance import variance_response
from erpsym.numerics import crossing, qutip_bridge, stacking, traces
from erpsym.numerics.exponentials import exponentials

_LEAST_TOLERANCE = 1e-12


class Noise(ABC):
    """A classical noise ξ(t), which enters the qubit as H = −½ D ξ σ_z.

    Every source is an instance of this class, which is not meant to be subclassed. Sources are
    immutable, and independent ones add with `+`. Frequencies are angular, and any one unit of time
    serves. Arguments and parameters broadcast as in NumPy.

    Examples
    --------
    >>> import erpsym
    >>> noise = erpsym.Band(1, 4.92, 5e-7, 0.5) + erpsym.Fluctuator(2.72, 1.2)
    >>> isinstance(noise, erpsym.Noise), len(noise.parts)
    (True, 2)
    """

    __array_ufunc__ = None
    _mask: Any = None
    # What it is made of. This is for erpsym's own stages, and is no part of the public interface.
    process: Process

    @keeping_masks
    def correlation(self, tau: ArrayLike) -> np.ndarray:
        """The correlation function χ(τ) = ⟨ξ(s + τ) ξ(s)⟩.

        For one fluctuator it is σ² exp(−2γ|τ|). Any mean of ξ is subtracted first.

        Parameters
        ----------
        tau : array_like
            The lag. Its sign does not matter.

        Returns
        -------
        ndarray
            χ(τ), in the broadcast shape of the arguments and parameters.

        Raises
        ------
        ValueError
            For white noise at τ = 0, where χ is a delta function.
        """
        return self.process.mean_of(derived.CORRELATION, tau)

    @keeping_masks
    def spectrum(self, omega: ArrayLike) -> np.ndarray:
        """The spectral density S(ω) = (1/π) ∫₀^∞ χ(τ) cos ωτ dτ.

        Its integral over all ω, of both signs, is χ(0). The one-sided spectrum per hertz is
        4πS(2πf).

        Parameters
        ----------
        omega : array_like
            The angular frequency. Its sign does not matter.

        Returns
        -------
        ndarray
            S(ω), in the broadcast shape of the arguments and parameters.

        Raises
        ------
        ValueError
            If `omega` is not real, or the shapes do not broadcast.
        """
        return self.process.mean_of(derived.SPECTRUM, omega)

    @keeping_masks
    def phase_variance(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        """The variance ⟨φ²⟩ of the phase φ = D ∫₀ᵗ f ξ dt′.

        The sign function f starts at +1, and flips at each π pulse. For a biased fluctuator, this
        is the variance about the mean in equilibrium.

        Parameters
        ----------
        t : array_like
            The total time of the sequence. It must not be negative.
        sequence : str or list of float, default "fid"
            "fid", "echo", "cpmg:N", "udd:N", "pdd:N", "cdd:K", or the times of the π pulses as
            increasing fractions of t.
        coupling : array_like, default 1
            The coupling D of the noise to the qubit.

        Returns
        -------
        ndarray
            ⟨φ²⟩, in the broadcast shape of the arguments and parameters.

        Raises
        ------
        ValueError
            If a time is negative, the sequence is unknown, or the shapes do not broadcast.
        """
        response = variance_response(parse_sequence(sequence).intervals)
        return self.process.mean_of(response, t, coupling)

    @keeping_masks
    def allan_variance(self, tau: ArrayLike) -> np.ndarray:
        """The Allan variance ½⟨(ȳ₂ − ȳ₁)²⟩.

        Here ȳ₁ and ȳ₂ are the means of ξ over two adjacent windows.

        Parameters
        ----------
        tau : array_like
            The length of each window.

        Returns
        -------
        ndarray
            The variance, in the broadcast shape of the arguments and parameters.

        Raises
        ------
        ValueError
            If `tau` is not real, or the shapes do not broadcast.
        """
        return self.process.mean_of(derived.ALLAN_VARIANCE, tau)

    @keeping_masks
    def coherence(
        self, t: ArrayLike, sequence: SequenceLike = "fid", coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        """The coherence ⟨exp(iφ)⟩ of the qubit, where φ = D ∫₀ᵗ f ξ dt′.

        The sign function f starts at +1, and flips at each π pulse. The result is exact for each
        kind of source. For Gaussian noise it is exp(−⟨φ²⟩/2), and in a sum the coherences multiply.

        Parameters
        ----------
        t : array_like
            The total time of the sequence. It must not be negative.
        sequence : str or list of float, default "fid"
            "fid", "echo", "cpmg:N", "udd:N", "pdd:N", "cdd:K", or the times of the π pulses as
            increasing fractions of t.
        coupling : array_like, default 1
            The coupling D of the noise to the qubit.

        Returns
        -------
        ndarray
            The coherence, in the broadcast shape of the arguments and parameters.
            It is complex if the noise holds a biased fluctuator, and real otherwise.

        Raises
        ------
        ValueError
            If a time is negative, the sequence is unknown, or the shapes do not broadcast.

        Examples
        --------
        >>> import erpsym
        >>> erpsym.Band(1, 4.92, 5e-7, 0.5).coherence([0.5, 1], "echo").round(3)
        array([0.983, 0.885])
        """
        return self.process.coherence(t, parse_sequence(sequence).intervals, coupling)

    @keeping_masks
    def effective_rate(self) -> np.ndarray:
        """The mean switching rate, which is −½ d ln χ/dτ at τ = 0.

        In a sum, each source is weighted by its variance.

        Returns
        -------
        ndarray
            The rate, in the shape of the parameters.

        Raises
        ------
        ValueError
            If the noise holds white noise, which has infinite variance.
        """
        return self.process.constant(derived.EFFECTIVE_RATE)

    @keeping_masks
    def correlation_time(self) -> np.ndarray:
        """The correlation time ∫₀^∞ χ dτ / χ(0), which is the mean of 1/(2γ).

        Returns
        -------
        ndarray
            The time, in the shape of the parameters.

        Raises
        ------
        ValueError
            If the noise holds white noise, which has infinite variance.
        """
        return self.process.constant(derived.CORRELATION_TIME)

    @abstractmethod
    def effective(self) -> Noise:
        """The paper's simplified model, in which each band becomes one fluctuator.

        That fluctuator has the band's variance and its effective rate, so χ has the same value and
        slope at τ = 0. Other sources stay as they are.

        Returns
        -------
        Noise
            The simplified source.
        """

    @property
    @abstractmethod
    def parts(self) -> tuple[Source, ...]:
        """The independent sources that make up this one, as a tuple."""

    def coherence_time(self, sequence: SequenceLike = "fid", coupling: float = 1.0) -> float:
        """The first time at which the modulus of the coherence falls to 1/e.

        The first crossing is found even if the signal oscillates.

        Parameters
        ----------
        sequence : str or list of float, default "fid"
            "fid", "echo", "cpmg:N", "udd:N", "pdd:N", "cdd:K", or the times of the π pulses as
            increasing fractions of t.
        coupling : float, default 1
            The coupling D of the noise to the qubit.

        Returns
        -------
        float
            The total time, or infinity if the signal never falls so far.

        Raises
        ------
        ValueError
            If `coupling` is not one finite number, or if the source's parameters are arrays.
        """
        pulses = parse_sequence(sequence)
        strength = abs(real("coupling", coupling))
        if strength.ndim or not np.isfinite(strength):
            raise ValueError("coupling must be one finite number for coherence_time")
        single_processes(self, "coherence_time")
        frequency = float(strength * self.process.beat_frequency())

        def signal(t: ArrayLike) -> np.ndarray:
            coherence = self.coherence(t, pulses, strength)
            return abs(coherence) if self.process.is_complex else coherence

        @np.errstate(all="ignore")
        def variance_bound(t: ArrayLike) -> np.ndarray:
            """Out of equilibrium, a phase may spread further, but no faster than it turns."""
            variance = self.phase_variance(t, pulses, strength)
            is_in_equilibrium = not self.process.is_complex
            return variance if is_in_equilibrium else variance + np.multiply(frequency, t) ** 2

        return crossing.first_crossing(signal, variance_bound, frequency)

    def trace(
        self,
        times: ArrayLike,
        count: int | None = None,
        rng: np.random.Generator | int | None = None,
    ) -> np.ndarray:
        """Draw random traces of ξ(t), which are exact for any spacing of the times.

        They are stationary, except that a prepared fluctuator starts from its `initial` mean at t =
        0.

        Parameters
        ----------
        times : array_like
            A list of times that do not decrease.
        count : int, optional
            How many traces to draw.
        rng : numpy.random.Generator or int, optional
            A generator, or a seed for one.

        Returns
        -------
        ndarray
            One trace, or with `count`, a row for each trace.

        Raises
        ------
        ValueError
            For white noise, for more than 2^26 samples, or if the source's parameters are arrays.
        """
        processes = single_processes(self, "trace")
        at = real("times", times)
        if at.ndim != 1 or not np.isfinite(at).all() or (at[1:] < at[:-1]).any():
            raise ValueError("times must be a list of finite numbers that do not decrease")
        rows = 1 if count is None else whole_number("count", count, traces.MAX_SAMPLES)
        drawn = traces.draw(processes, at, rows, np.random.default_rng(rng))
        return drawn[0] if count is None else drawn

    def to_qutip(self, tolerance: float | None = None) -> Any:
        """The noise as a QuTiP environment, with C(t) = χ and the power spectrum 2πS.

        QuTiP treats any environment as Gaussian. This needs the extra `qutip`.

        Parameters
        ----------
        tolerance : float, optional
            If it is given, the environment is a sum of exponentials, as the HEOM solver needs. Its
            χ is right to tolerance × χ(0), and its spectrum to that relative error.

        Returns
        -------
        qutip.BosonicEnvironment
            The environment.

        Raises
        ------
        ValueError
            For a biased fluctuator, for white noise with a tolerance, for a tolerance outside
            [1e-12, 1), or if the source's parameters are arrays.
        """
        processes = single_processes(self, "to_qutip")
        qutip_bridge.require_zero_mean(processes)
        if tolerance is None:
            return qutip_bridge.exact_environment(self.correlation, self.spectrum)
        tolerance = float(plain_number("tolerance", tolerance))
        if not _LEAST_TOLERANCE <= tolerance < 1:
            raise ValueError(f"tolerance must be at least {_LEAST_TOLERANCE:g} and less than 1")
        return qutip_bridge.exponential_environment(*exponentials(processes, tolerance))

    def __add__(self, other: Noise) -> Noise:
        return Sum(self.parts + other.parts) if isinstance(other, Noise) else NotImplemented

    def __radd__(self, other: int) -> Noise:
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()


class Source(Noise):
    """One independent source: a frozen dataclass of parameters, which `_describe`s its process."""

    @property
    def parts(self) -> tuple[Source, ...]:
        return (self,)

    def effective(self) -> Noise:
        return self

    def _describe(self, process: Process, **parameters: np.ndarray) -> None:
        """Store the process, and the parameters as floats or arrays. NaN may mask an entry."""
        self.__dict__["process"] = process
        for name, value in parameters.items():
            if not value.ndim and value != value:
                raise ValueError(f"{name} must be a number, not NaN")
            if value.ndim and (mask := mask_of(self.__dict__[name])) is not None:
                self.__dict__["_mask"] = joint_mask((self._mask, mask.copy()))
                value = np.ma.masked_array(value, mask.copy())
            self.__dict__[name] = value if value.ndim else float(value)

    def _values(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]  # type: ignore[arg-type]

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


@dataclass(frozen=True)
class Sum(Noise):
    """Independent sources together: the result of `+`."""

    sources: tuple[Source, ...]

    @property
    def parts(self) -> tuple[Source, ...]:
        return self.sources

    @cached_property
    def process(self) -> Process:  # type: ignore[override]
        return stacking.together([part.process for part in self.sources])

    @cached_property
    def _mask(self) -> Any:
        return joint_mask(part._mask for part in self.sources)

    def effective(self) -> Noise:
        return Sum(tuple(new for part in self.sources for new in part.effective().parts))

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.sources))

    def __reduce__(self) -> tuple[Any, ...]:
        return Sum, (self.sources,)


def owned(name: str, value: ArrayLike) -> np.ndarray:
    """A parameter that the caller can no longer change."""
    number = real(name, value)
    if number.ndim:
        number = number.copy()
        number.flags.writeable = False
    return number


def owned_size(name: str, value: ArrayLike) -> np.ndarray:
    """The same for one that must be finite and not negative."""
    return not_negative(name, owned(name, value))


def single_processes(noise: Noise, purpose: str) -> list[Process]:
    """The process of each part, for a purpose that cannot take arrays of parameters."""
    if any(isinstance(value, np.ndarray) for part in noise.parts for value in part._values()):
        raise ValueError(f"{purpose} needs a source whose parameters are single numbers")
    return [part.process for part in noise.parts]
