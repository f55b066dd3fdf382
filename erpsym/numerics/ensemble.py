"""Fluctuators with any distribution of rates."""

from __future__ import annotations  # so that numpy.random loads only when it is used

from dataclasses import dataclass
from typing import Any

import numpy as np

from erpsym.base.exact import whole_number
from erpsym.kernels.rates import Discrete, PowerLaw
from erpsym.numerics import distribution, resolving
from erpsym.numerics.noise import Noise
from erpsym.numerics.resolving import ResolvedDensity
from erpsym.numerics.sources import MAX_COUNT, Spread
from erpsym.numerics.switching import Finite, Gaussian


def resolved_rates(
    density: Any, gamma_min: Any, gamma_max: Any
) -> tuple[ResolvedDensity, Discrete]:
    band = PowerLaw(0, gamma_min, gamma_max)  # for its checks of the cutoffs
    if band.low.ndim or band.high.ndim or not band.low < band.high:
        raise ValueError("gamma_min and gamma_max must be single numbers here, and must differ")
    low, high = float(band.low), float(band.high)
    if not (
        isinstance(density, ResolvedDensity) and (density.left[0], density.right[-1]) == (low, high)
    ):
        density = resolving.resolve(resolving.as_function(density), low, high)
    nodes, masses = density.fine_rule()
    rates, weights = resolving.compressed(nodes, masses)
    return density, Discrete(nodes[0], rates / nodes[0], weights, nodes / nodes[0], masses)


@dataclass(frozen=True, eq=False)
class _AnyRates(Spread):
    density: Any
    sigma: Any
    gamma_min: Any
    gamma_max: Any

    def __post_init__(self) -> None:
        resolved, rates = resolved_rates(self.density, self.gamma_min, self.gamma_max)
        self._set_rates(rates)
        self.__dict__.update(
            _resolved=resolved,
            gamma_min=float(resolved.left[0]),
            gamma_max=float(resolved.right[-1]),
        )

    def _values(self) -> list[Any]:
        """The resolved density stands for the given one, which may not pickle."""
        return [self.__dict__["_resolved"], *super()._values()[1:]]

    def _draw_rates(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self._values()[0].draw(count, rng)

    def _exponentials(self, tolerance: float) -> np.ndarray:
        nodes, masses = self._values()[0].fine_rule()
        candidates = (resolving.compressed(nodes, masses, points) for points in range(1, 17))
        rates, weights = distribution.first_within(tolerance, self._rates, nodes[-1], candidates)
        return np.array([self.sigma**2 * weights, rates])


@dataclass(frozen=True, eq=False)
class Ensemble(_AnyRates, Gaussian):
    """Infinitely many fluctuators of total variance σ², with any density of rates.

    `density` is a function of γ or a SymPy expression, and need not be normalised. Any feature that
    is 0.025 wide in ln γ is sure to be seen. The noise is Gaussian.
    """

    def finite(self, count: int) -> Noise:
        """`count` fluctuators of amplitude σ/√count, averaged over their rates: not Gaussian."""
        return FiniteEnsemble(*self._values(), whole_number("count", count, MAX_COUNT))  # type: ignore[call-arg]

    def sample(self, count: int, rng: np.random.Generator | int | None = None) -> Noise:
        """Draw one concrete set of `count` fluctuators. `rng` is a generator or a seed."""
        return self._sample(count, rng)


@dataclass(frozen=True, eq=False)
class FiniteEnsemble(_AnyRates, Finite):
    """The result of `Ensemble.finite`."""

    count: int
