"""Numerical checks of the asymptotes and of the invariants."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from erpsym.asymptotics.band_regimes import band_regimes, missing_regimes
from erpsym.asymptotics.regime import Regime
from erpsym.asymptotics.signal_regimes import filter_regimes, telegraph_regimes
from erpsym.base.locking import in_turn
from erpsym.reference.precise import effort, evaluate_expr
from erpsym.symbols import N, coupling, gamma, gamma_max, gamma_min, n, omega, sigma, t, tau, v
from erpsym.theory.kinds import ClosedForm, FilterFunction, TelegraphSignal
from erpsym.theory.laws import abbreviations, pieces
from erpsym.theory.presentation import Presentation, display_math, present, spelled_out

# Far enough apart that even a logarithmic error falls fourfold from one to the next.
SEPARATIONS = (Fraction(10**4), Fraction(10**16), Fraction(10**64))
# A steep law has no logarithms, and its closed form loses |n| digits to each decade of separation.
_STEEP, _STEEP_SEPARATIONS = 8, (Fraction(10**4), Fraction(10**5), Fraction(10**6))
# One exponent on each branch of a formula in symbolic n.
_EXPONENTS = tuple(Fraction(k, 2) for k in (-3, -2, -1, 0, 1, 2, 3, 4, 6))
_DIGITS = 20
MAX_TERMS = 6
_MOST_FUNCTIONS = 3000
_GENERIC = {
    sigma: Fraction(3, 2),
    coupling: Fraction(7, 5),
    gamma_min: Fraction(1, 2),
    gamma_max: Fraction(17, 4),
    gamma: Fraction(6, 5),
    v: Fraction(11, 4),
    omega: Fraction(2),
    tau: Fraction(3, 10),
    t: Fraction(7, 10),
    N: Fraction(3),
}


def tends_to_zero(errors: Sequence[float]) -> bool:
    """Judge errors taken at `SEPARATIONS`. A constant factor of 1.01 is enough to fail."""
    return errors[-1] < 1e-12 or errors[-1] < min(errors[-2] / 2.5, 0.05)


def _generic(form: ClosedForm) -> dict[sp.Symbol, Fraction]:
    own = {x: Fraction(13 + 4 * index, 10) for index, x in enumerate(form.law.parameters)}
    return own | _GENERIC


def _exponents(form: ClosedForm) -> Sequence[Any]:
    if n not in form.parameters:
        return (form.n,)
    if form.n is None:
        return (Fraction(1), Fraction(3, 2))
    return [x for x in _EXPONENTS if not form.whole_n or (x >= 1 and x % 1 == 0)]


@dataclass(frozen=True, repr=False)
class Asymptote:
    """The leading behaviour `expr`, valid in the named `regime` when `condition` holds.

    `errors` are |exact/asymptote − 1| with the scales 1e4, 1e16 and 1e64 apart (1e4, 1e5 and
    1e6 for |n| > 8), the worst over the branches if n is a symbol. `holds` says whether they tend
    to zero.
    """

    regime: str
    condition: str
    expr: sp.Expr
    errors: tuple[float, ...]
    holds: bool
    _shown: Presentation | None = None

    @in_turn
    def __repr__(self) -> str:
        return f"{self.regime} ({self.condition}): {presentation_of(self).text()}"

    @in_turn
    def latex(self) -> str:
        return presentation_of(self).latex()

    def _repr_latex_(self) -> str:
        return f"{self.regime} ({self.condition}): {display_math(self.latex())}"


def presentation_of(asymptote: Asymptote) -> Presentation:
    return asymptote._shown or Presentation(sp.Symbol(asymptote.regime), asymptote.expr)


def regimes(form: ClosedForm, terms: int = 1) -> list[Regime]:
    by_kind = {TelegraphSignal: telegraph_regimes, FilterFunction: filter_regimes}
    return by_kind.get(type(form.quantity), band_regimes)(form, terms)


def _separations(form: ClosedForm) -> tuple[Fraction, ...]:
    is_steep = form.n is not None and form.n.is_number and abs(form.n) > _STEEP
    return _STEEP_SEPARATIONS if is_steep else SEPARATIONS


def separations_text(form: ClosedForm) -> str:
    return ", ".join(f"1e{len(str(far)) - 1}" for far in _separations(form))


def paths(form: ClosedForm, regime: Regime) -> list[list[dict[sp.Symbol, Any]]]:
    """Points ever deeper inside the regime, for one exponent on each branch."""
    return [
        [{**_generic(form), n: exponent, **regime.path(far)} for far in _separations(form)]
        for exponent in _exponents(form)
    ]


def checked(
    form: ClosedForm, regime: Regime, rename: Callable[[sp.Basic], sp.Basic] = lambda x: x
) -> Asymptote:
    ratio = (form.expr - regime.baseline, regime.expr - regime.baseline)
    rows = []
    for points in paths(form, regime):
        pairs = [[evaluate_expr(part, point, _DIGITS) for part in ratio] for point in points]
        rows.append([float(abs(exact / leading - 1)) for exact, leading in pairs])
    errors = tuple(max(column) for column in zip(*rows, strict=True))
    shown = present(form.label, regime.named, regime.where, keep_cases=True).mapped(rename)
    holds = all(map(tends_to_zero, rows))
    return Asymptote(regime.name, regime.condition, rename(regime.expr), errors, holds, shown)


class Asymptotes(list[Asymptote]):
    """`missing` names each regime that has no asymptote for this density, with the reason."""

    missing: dict[str, str]

    @in_turn
    def __repr__(self) -> str:
        reasons = (f"\nNo asymptote for {name}: {why}." for name, why in self.missing.items())
        return super().__repr__() + "".join(reasons)


def asymptotes(form: ClosedForm, terms: int, rename: Callable[[sp.Basic], sp.Basic]) -> Asymptotes:
    if effort(form.expr)[1] * len(_exponents(form)) ** 0.5 > _MOST_FUNCTIONS:
        raise ValueError(
            "this sequence has too many pulses for its asymptotes to be checked in minutes: use "
            "fewer, fix n, or take cpmg:N, which holds for every count"
        )
    found = Asymptotes(checked(form, regime, rename) for regime in regimes(form, terms))
    found.missing = missing_regimes(form)
    return found


@dataclass(frozen=True)
class Invariant:
    statement: str
    error: float

    @property
    def holds(self) -> bool:
        return self.error < 1e-12


def invariants(form: ClosedForm) -> list[Invariant]:
    """What must hold for this formula, each tested on the closed form itself."""
    tests: dict[str, Callable[[ClosedForm, dict[sp.Symbol, Any]], mpmath.mpf]] = {}
    if form.quantity.name in _SUM_RULES:
        statement, test = _SUM_RULES[form.quantity.name]
        tests[statement] = test
    power = form.quantity.time_power
    if form.n is not None:  # the dimensions of a density's own parameters are not known
        tests[f"has the dimension of time^{'(1 − n)' if power is None else power}"] = _rescaled
    if form.kernel is not None:
        tests["a narrow band acts as one fluctuator"] = _narrow
    points = [{**_generic(form), n: exponent} for exponent in _exponents(form)]
    with mpmath.workdps(15):
        return [
            Invariant(statement, max(float(abs(test(form, point) - 1)) for point in points))
            for statement, test in tests.items()
        ]


def _value(expr: sp.Expr, point: dict[sp.Symbol, Any], **changes: Any) -> mpmath.mpf:
    changed = {symbol: changes.get(symbol.name, value) for symbol, value in point.items()}
    return evaluate_expr(expr, changed, _DIGITS)


def _total_probability(form: ClosedForm, point: dict[sp.Symbol, Any]) -> mpmath.mpf:
    """By quadrature, which shares nothing with the rules that gave the normalisation."""
    law = form.law
    parts = (sp.Integral(weight, (gamma, low, high)) for weight, low, high in pieces(law)[0])
    return _value(spelled_out(law.constant_name * sp.Add(*parts), abbreviations(law)), point)


def _initial_correlation(form: ClosedForm, point: dict[sp.Symbol, Any]) -> mpmath.mpf:
    return _value(form.expr / sigma**2, point, tau="1e-15")


def _total_power(form: ClosedForm, point: dict[sp.Symbol, Any]) -> mpmath.mpf:
    # With ω = 3 tan θ the integrand is periodic, and analytic as far as the poles at ω = 2iγ allow.
    # For the generic band, each further point of the midpoint rule gains a factor 4.
    count, integrand = 28, 2 * (3 + omega**2 / 3) * form.expr / sigma**2
    nodes = (3 * mpmath.tan(mpmath.pi * (k + 0.5) / (2 * count)) for k in range(count))
    return mpmath.pi / (2 * count) * mpmath.fsum(_value(integrand, point, omega=x) for x in nodes)


def _rescaled(form: ClosedForm, point: dict[sp.Symbol, Any]) -> mpmath.mpf:
    unit = 1000
    changes = {x.name: point[x] * unit for x in (t, tau)}
    changes |= {x.name: point[x] / unit for x in (gamma, gamma_min, gamma_max, omega, v)}
    power = 1 - sp.S(point[n]) if form.quantity.time_power is None else form.quantity.time_power
    return _value(form.expr / sp.S(unit) ** power, point, **changes) / _value(form.expr, point)


def _narrow(form: ClosedForm, point: dict[sp.Symbol, Any]) -> mpmath.mpf:
    rate = point[gamma]
    band = _value(form.expr, point, gamma_min=rate, gamma_max=rate + Fraction(1, 10**20))
    return band / _value(form.quantity.scale * form.kernel, point)


_SUM_RULES = {
    "density": ("∫P dγ = 1", _total_probability),
    "normalization": ("∫P dγ = 1", _total_probability),
    "correlation": ("χ(0) = σ²", _initial_correlation),
    "spectrum": ("2∫₀^∞ S dω = σ²", _total_power),
}
