"""Fluctuators with any distribution of rates."""

from __future__ import annotations  # so that numpy.random loads only when it is used

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from erpsym.base.exact import whole_number
from erpsym.kernels.derived import GAUSS_NODES
from erpsym.kernels.processes import Finite, Gaussian
from erpsym.kernels.rates import Discrete, PowerLaw
from erpsym.numerics import resolving
from erpsym.numerics.distribution import Rule
from erpsym.numerics.noise import Noise, Source, owned_size
from erpsym.numerics.sources import MAX_COUNT, Fluctuator, drawn_fluctuators


class ResolvedRates(Discrete):
    """Any density between two cutoffs, as a `Distribution`."""

    def __init__(self, density: Any, gamma_min: Any, gamma_max: Any) -> None:
        band = PowerLaw(0, gamma_min, gamma_max)  # for its checks of the cutoffs
        if band.low.ndim or band.high.ndim or not band.low < band.high:
            raise ValueError("gamma_min and gamma_max must be single numbers here, and must differ")
        self.cutoffs = {"gamma_min": band.low, "gamma_max": band.high}
        self.high = band.high
        self.density = resolving.resolved(density, float(band.low), float(band.high))
        nodes, masses = self.density.fine_rule()
        rates, weights = resolving.compressed(nodes, masses)
        super().__init__(nodes[0], rates / nodes[0], weights, nodes / nodes[0], masses)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self.density.draw(count, rng)

    def short_rules(self) -> Iterator[Rule]:
        nodes, masses = self.density.fine_rule()
        for points in range(1, GAUSS_NODES.size + 1):
            yield resolving.compressed(nodes, masses, points)


@dataclass(frozen=True, eq=False)
class _AnyDensity(Source):
    density: Any
    sigma: Any
    gamma_min: Any
    gamma_max: Any

    def __post_init__(self) -> None:
        rates = ResolvedRates(self.density, self.gamma_min, self.gamma_max)
        sigma = owned_size("sigma", self.sigma)
        self.__dict__["_resolved"] = rates.density
        self._describe(self._process(sigma, rates), sigma=sigma, **rates.cutoffs)

    def _process(self, sigma: np.ndarray, rates: ResolvedRates) -> Gaussian | Finite:
        return Gaussian(sigma, rates)

    def _values(self) -> list[Any]:
        """The resolved density stands for the given one, which may not pickle."""
        return [self.__dict__["_resolved"], *super()._values()[1:]]

    def effective(self) -> Noise:
        return Fluctuator(self.sigma, self.effective_rate())


@dataclass(frozen=True, eq=False)
class Ensemble(_AnyDensity):
    """Infinitely many weak fluctuators, with any density P(γ) of switching rates.

    The noise is Gaussian. It has all the methods of `Noise`.

    Parameters
    ----------
    density : callable or sympy.Expr
        P as a function of the rate, which need not be normalised. It may have kinks and steps, and
        an integrable singularity at a cutoff. A peak is sure to be seen if it is 0.025 wide in ln
        γ.
    sigma : array_like
        The standard deviation σ of the whole noise.
    gamma_min, gamma_max : float
        The lowest and the highest switching rate.

    Raises
    ------
    ValueError
        If the density is negative, zero everywhere, not integrable or too rough, or unless
        0 < gamma_min < gamma_max.

    Examples
    --------
    >>> import erpsym
    >>> noise = erpsym.Ensemble(lambda gamma: 1 / (gamma * (1 - gamma / 8) ** 0.5), 1, 0.01, 8)
    >>> print(noise.spectrum(2).round(6))
    0.033614
    """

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
        return FiniteEnsemble(self._values()[0], self.sigma, self.gamma_min, self.gamma_max, count)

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
class FiniteEnsemble(_AnyDensity):
    """The result of `Ensemble.finite`."""

    count: int

    def _process(self, sigma: np.ndarray, rates: ResolvedRates) -> Gaussian | Finite:
        return Finite(sigma, rates, self.count)
