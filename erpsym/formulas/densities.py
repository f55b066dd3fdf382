"""A user's density of rates: reading it, and its float64 rule."""

from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from erpsym import symbols
from erpsym.base.exact import as_written
from erpsym.base.locking import in_turn
from erpsym.kernels.rates import Discrete
from erpsym.numerics.ensemble import resolved_rates
from erpsym.numerics.resolving import ResolvedDensity
from erpsym.symbols import gamma, gamma_max, gamma_min, n
from erpsym.syntax.parsing import parse_formula, unknown_words
from erpsym.theory.laws import RateLaw

MAX_PARAMETERS = 12
_OWN = {x.name: x for x in (gamma, gamma_min, gamma_max, n)} | {
    "gamma_m": gamma_min,
    "gamma_c": gamma_max,
}


def read_density(density: str | sp.Expr, exponent: sp.Expr | None) -> RateLaw:
    """Each new symbol becomes a positive parameter. `exponent` is the value of any n in it."""
    if isinstance(density, str):
        names = _OWN | {name: _parameter(name) for name in unknown_words(density, _OWN)}
        weight = parse_formula(density, names)
    elif isinstance(density, sp.Expr) and not density.atoms(AppliedUndef):
        exact = {x: sp.Rational(as_written("each number", x)) for x in density.atoms(sp.Float)}
        weight = density.xreplace(
            exact | {x: _OWN.get(x.name) or _parameter(x.name) for x in density.free_symbols}
        )
    else:
        raise ValueError("density must be text or a SymPy expression; for a function, use Ensemble")
    if exponent is not None:
        if not weight.has(n):
            raise ValueError("n was given, but the density does not hold n")
        weight = weight.subs(n, exponent)
    kinks = (sp.Heaviside, sp.Min, sp.Max, sp.Abs)
    weight = weight.replace(lambda x: isinstance(x, kinks) and x.has(gamma), _in_pieces)
    if weight.has(sp.nan, sp.zoo, sp.oo, sp.I) or weight.is_nonpositive:
        raise ValueError("density must be real, finite and not negative, and not zero everywhere")
    law = RateLaw.of(weight)
    if len(law.parameters) > MAX_PARAMETERS:
        raise ValueError(f"density has more than {MAX_PARAMETERS} parameters")
    return law


def _in_pieces(kink: sp.Expr) -> sp.Expr:
    if isinstance(kink, sp.Heaviside):
        return sp.Piecewise((1, kink.args[0] > 0), (0, True))
    return kink.rewrite(sp.Piecewise)


def _parameter(name: str) -> sp.Symbol:
    if name in (*symbols.__all__, "D", "digits", "A_P") or (
        name.startswith("gamma_b") and name[7:].isdigit()
    ):
        raise ValueError(
            f"{name} has another meaning here: give the density's parameter another name"
        )
    return sp.Symbol(name, positive=True)


@lru_cache(maxsize=16)
@in_turn
def _compiled(law: RateLaw) -> Any:
    variables = (gamma, gamma_min, gamma_max, *law.parameters)
    return sp.lambdify(variables, law.weight, ["scipy", "numpy"], dummify=True)


def weight_at(law: RateLaw, rates: np.ndarray, values: tuple[float, ...]) -> np.ndarray:
    """`values` are the two cutoffs, and then the law's parameters."""
    return _compiled(law)(rates, *map(np.float64, values))


@lru_cache(maxsize=32)
def law_rates(law: RateLaw, values: tuple[float, ...]) -> tuple[ResolvedDensity, Discrete]:
    for symbol, value in zip(law.parameters, values[2:], strict=True):
        if symbol != n and not 0 < value < np.inf:
            raise ValueError(f"{symbol.name} must be positive and finite")
    return resolved_rates(lambda rates: weight_at(law, rates, values), *values[:2])
