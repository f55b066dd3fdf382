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
    """One telegraph process, which jumps between +σ and −σ.

    Its correlation function is σ² exp(−2γ|τ|). It has all the methods of `Noise`.

    Parameters
    ----------
    sigma : array_like
        The amplitude σ.
    gamma : array_like
        The rate γ at which it leaves each value. With 0 it is a static field of random sign.

    Raises
    ------
    ValueError
        If a parameter is negative or not finite.

    Examples
    --------
    >>> import erpsym
    >>> print(erpsym.Fluctuator(sigma=2, gamma=1).coherence(1, "echo").round(6))
    0.719834
    """

    sigma: Any
    gamma: Any

    def __post_init__(self) -> None:
        process = Telegraph(owned_size("sigma", self.sigma), owned("gamma", self.gamma))
        common_shape(sigma=process.sigma, gamma=process.gamma)
        self._describe(process, sigma=process.sigma, gamma=process.gamma)


@dataclass(frozen=True, eq=False)
class Band(Source):
    """Infinitely many weak fluctuators, whose rates γ have the density A_n/γⁿ.

    The noise is Gaussian, and n = 1 gives a 1/f spectrum between the cutoffs. It has all the
    methods of `Noise`.

    Parameters
    ----------
    n : array_like
        The exponent of the density, from −200 to 200.
    sigma : array_like
        The standard deviation σ of the whole noise.
    gamma_min, gamma_max : array_like
        The lowest and the highest switching rate.

    Raises
    ------
    ValueError
        If `sigma` is negative, or unless 0 < gamma_min ≤ gamma_max ≤ 1e100 gamma_min.

    Examples
    --------
    >>> import erpsym
    >>> slow = erpsym.Band(n=1, sigma=4.92, gamma_min=5e-7, gamma_max=0.5)
    >>> print(slow.coherence(1, "echo").round(3))
    0.885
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
        """The band that has a quoted spectrum amplitude/fⁿ, well inside its cutoffs.

        That is the one-sided spectrum per unit of frequency f, which here is 4πS(2πf).

        Parameters
        ----------
        amplitude : array_like
            The one-sided spectrum at f = 1.
        n : array_like
            The exponent, strictly between 0 and 2.
        gamma_min, gamma_max : array_like
            The lowest and the highest switching rate.

        Returns
        -------
        Band
            The band, with the σ that gives this spectrum.

        Raises
        ------
        ValueError
            If n is outside that range, or the cutoffs are equal.
        """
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
        """The same variance shared among N fluctuators, averaged over their random rates.

        Each has the amplitude σ/√N, so the coherence is [∫P(γ) Φ(t; Dσ/√N, γ) dγ]^N, where Φ is the
        signal under one fluctuator. This noise is not Gaussian.

        Parameters
        ----------
        count : int
            The number N, from 1 to 1e15.

        Returns
        -------
        Noise
            The finite band.

        Raises
        ------
        ValueError
            If `count` is no such whole number.
        """
        count = whole_number("count", count, MAX_COUNT)
        return FiniteBand(self.n, self.sigma, self.gamma_min, self.gamma_max, count)

    def sample(self, count: int, rng: np.random.Generator | int | None = None) -> Noise:
        """Draw one set of N fluctuators, each of amplitude σ/√N and with a random rate.

        Parameters
        ----------
        count : int
            The number N, from 1 to 100,000.
        rng : numpy.random.Generator or int, optional
            A generator, or a seed for one.

        Returns
        -------
        Noise
            The sum of the fluctuators.

        Raises
        ------
        ValueError
            If `count` is no such whole number, or if the source's parameters are arrays.
        """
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
