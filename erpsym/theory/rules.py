"""A small table of antiderivatives, each proved by differentiation before its first use.

`sympy.integrate` is slow on these integrands, and for symbolic n it returns polar numbers and
functions that have poles at the integers.
"""

from dataclasses import dataclass
from functools import cache

import sympy as sp

from erpsym.theory.steps import Step, require_zero, step

x, k, w = sp.symbols("x k w", positive=True)
p = sp.Symbol("p", real=True)


@dataclass(frozen=True)
class Rule:
    name: str
    integrand: sp.Expr
    antiderivative: sp.Expr


_LORENTZIAN = x**p / (x**2 + w**2)
POWER = Rule("power", x**p, x ** (p + 1) / (p + 1))
LOGARITHM = Rule("logarithm", 1 / x, sp.log(x))
EXPONENTIAL = Rule("exponential", sp.exp(-k * x), -sp.exp(-k * x) / k)
EXPINT = Rule("exponential-integral", x**p * sp.exp(-k * x), -(x ** (p + 1)) * sp.expint(-p, k * x))
ARCTANGENT = Rule("arctangent", _LORENTZIAN.subs(p, 0), -sp.atan(w / x) / w)
LORENTZ_LOG = Rule(
    "Lorentzian logarithm", _LORENTZIAN.subs(p, -1), -sp.log(1 + w**2 / x**2) / (2 * w**2)
)
# The first has poles only at odd p ≥ 1 and the second only at odd p ≤ −1: between them, any p.
HYPER_FROM_INFINITY = Rule(
    "hypergeometric",
    _LORENTZIAN,
    x ** (p - 1) / (p - 1) * sp.hyper((1, (1 - p) / 2), ((3 - p) / 2,), -(w**2) / x**2),
)
HYPER_FROM_ZERO = Rule(
    "second hypergeometric",
    _LORENTZIAN,
    x ** (p + 1) / ((p + 1) * w**2) * sp.hyper((1, (p + 1) / 2), ((p + 3) / 2,), -(x**2) / w**2),
)


@cache
def prove(rule: Rule) -> Step:
    if rule.antiderivative.has(sp.hyper):
        derivative = _differentiate_series(rule.antiderivative)
    else:
        derivative = sp.powdenest(sp.expand(rule.antiderivative.rewrite(sp.uppergamma))).diff(x)
    require_zero(
        sp.cancel(sp.powsimp(sp.expand(derivative / rule.integrand))) - 1, f"the {rule.name} rule"
    )
    return step(
        f"Use the {rule.name} rule, proved by differentiation",
        sp.Integral(rule.integrand, x),
        rule.antiderivative,
    )


def _differentiate_series(antiderivative: sp.Expr) -> sp.Expr:
    """Differentiate c·xˢ·₂F₁ term by term, and sum the geometric series that results."""
    (series,) = antiderivative.atoms(sp.hyper)
    front = antiderivative / series
    z = series.argument
    j = sp.Dummy("j")
    power = sp.simplify(x * front.diff(x) / front) + j * sp.cancel(x * z.diff(x) / z)
    term_ratio = sp.prod(a + j for a in series.ap) / sp.prod(b + j for b in (*series.bq, 1))
    require_zero(sp.cancel(term_ratio * power.subs(j, j + 1) / power) - 1, "a geometric series")
    return front * power.subs(j, 0) / x / (1 - z)
