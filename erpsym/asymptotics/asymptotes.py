"""The asymptotes of a formula, each checked across the region that its condition describes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from erpsym.asymptotics.band_regimes import band_regimes, missing_band_regimes
from erpsym.asymptotics.biased_regimes import biased_regimes, missing_biased_regimes
from erpsym.asymptotics.conditions import Comparison, Point
from erpsym.asymptotics.orders import balances
from erpsym.asymptotics.regime import Regime
from erpsym.asymptotics.regions import Path, Region
from erpsym.asymptotics.signal_regimes import filter_regimes, telegraph_regimes
from erpsym.asymptotics.trends import DEPTHS, Trend, follow, worst_errors
from erpsym.base import deadline
from erpsym.base.locking import in_turn
from erpsym.reference.precise import effort, evaluate_expr
from erpsym.symbols import (
    N,
    bias,
    coupling,
    gamma,
    gamma_max,
    gamma_min,
    initial,
    n,
    omega,
    sigma,
    t,
    tau,
    v,
)
from erpsym.theory import markup
from erpsym.theory.kinds import BiasedSignal, ClosedForm, FilterFunction, TelegraphSignal
from erpsym.theory.laws import normalization, pieces
from erpsym.theory.presentation import Presentation, display_math, present
from erpsym.theory.typesetting import equation_lines

# A steep law has no logarithms, and its closed form loses |n| digits to each decade of separation.
_STEEP = 8
_STEEP_DEPTHS = (4, 5, 6)
# An unsolved integral costs in proportion to the width of the band, and a sum to its pulses.
_INTEGRAL_DEPTHS = (4, 8, 16)
_MANY_PULSES_DEPTHS = (2, 4, 16)
# One exponent on each branch of a formula in symbolic n.
_EXPONENTS = tuple(Fraction(k, 2) for k in (-3, -2, -1, 0, 1, 2, 3, 4, 6))
_DIGITS = 20
MAX_TERMS = 6
# A user's density can make a check slow or impossible. It is then given up, with the reason.
SECONDS_FOR_A_DENSITY = 40
GIVING_UP = (TimeoutError, ArithmeticError, ValueError, mpmath.libmp.NoConvergence)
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
    bias: Fraction(43, 100),
    initial: Fraction(-29, 100),
}
# Pairs of bias and initial: in no simple relation, in equilibrium, and only prepared.
_PREPARATIONS = (("0.43", "-0.29"), ("-0.61", "-0.61"), ("0", "0.83"))


def generic_point(form: ClosedForm) -> dict[sp.Symbol, Fraction]:
    own = {x: Fraction(13 + 4 * index, 10) for index, x in enumerate(form.law.parameters)}
    return _GENERIC | own


def exponents(form: ClosedForm) -> Sequence[Any]:
    if n not in form.parameters:
        return (form.n,)
    if form.n is None:
        return (Fraction(1), Fraction(3, 2))
    return [x for x in _EXPONENTS if not form.whole_n or (x >= 1 and x % 1 == 0)]


def held_values(form: ClosedForm) -> list[Point]:
    """The values to try for the symbols that set no scale."""
    if isinstance(form.quantity, BiasedSignal):
        return [{bias: Fraction(x), initial: Fraction(y)} for x, y in _PREPARATIONS]
    return [{n: x} for x in exponents(form)] if n in form.parameters else [{}]


@dataclass(frozen=True, repr=False)
class Asymptote:
    """The simple form that a formula takes in one regime.

    Attributes
    ----------
    regime : str
        The name of the regime, such as "short".
    condition : str
        The ratios that must be small there.
    expr : sympy.Expr
        The asymptote.
    errors : tuple of float
        Its worst relative error when the scales are 1e4, 1e16 and 1e64 apart, or less far where
        that would take too long. The worst is taken over several paths into the regime.
    holds : bool
        Whether the error tends to zero on every path.
    """

    regime: str
    condition: str
    expr: sp.Expr
    errors: tuple[float, ...]
    holds: bool
    # These two are for erpsym's own reports.
    shown: Presentation
    depths: tuple[int, ...] = DEPTHS

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases stored a presentation under another name, or none."""
        plain = Presentation(sp.Symbol(state["regime"]), state["expr"])
        vars(self).update({"shown": state.pop("_shown", None) or plain} | state)

    @in_turn
    def __repr__(self) -> str:
        return f"{self.regime} ({self.condition}): {self.shown.text()}"

    @in_turn
    def latex(self) -> str:
        """The asymptote as LaTeX.

        Returns
        -------
        str
            The formula, and then a line for each abbreviation.
        """
        return self.shown.latex()

    def _repr_latex_(self) -> str:
        return f"{self.regime} ({self.condition}): {display_math(self.latex())}"


def regimes(form: ClosedForm, terms: int = 1) -> list[Regime]:
    by_kind = {
        TelegraphSignal: telegraph_regimes,
        BiasedSignal: biased_regimes,
        FilterFunction: filter_regimes,
    }
    return by_kind.get(type(form.quantity), band_regimes)(form, terms)


def missing_regimes(form: ClosedForm) -> dict[str, str]:
    """The usual regimes that this formula does not have, each with the reason."""
    is_biased = isinstance(form.quantity, BiasedSignal)
    return missing_biased_regimes(form) if is_biased else missing_band_regimes(form)


def depths(form: ClosedForm, regime: Regime) -> tuple[int, ...]:
    """How many decades apart the scales are put, to compare with the exact formula."""
    if region_of(form, regime).has_many_pulses:
        return _MANY_PULSES_DEPTHS
    if form.n is not None and form.n.is_number and abs(form.n) > _STEEP:
        return _STEEP_DEPTHS
    return _INTEGRAL_DEPTHS if form.expr.has(sp.Integral) else DEPTHS


def region_of(form: ClosedForm, regime: Regime) -> Region:
    """Every rate and time is free, and so is each scale of the density that a condition names.

    The amplitudes only multiply the formula, and exponents are no scales, so these stay fixed.
    """
    named = sp.Tuple(*(x.ratio for x in regime.conditions if isinstance(x, Comparison)))
    in_exponents = sp.Tuple(*(x.exp for x in form.law.weight.atoms(sp.Pow))).free_symbols
    unnamed = set(form.law.parameters) - named.free_symbols
    held = {sigma, coupling, n, bias, initial, *in_exponents, *unnamed}
    variables = tuple(x for x in form.parameters if x not in held - {gamma})
    return Region(
        regime.conditions,
        variables,
        ascending=((gamma_min, gamma, gamma_max),),
        fixed=generic_point(form) | {n: Fraction(1)},
        few_pulses=form.expr.has(sp.Sum),
        # A signal turns on groups such as v²t/γ, which no condition names.
        watched=tuple(balances(regime.expr)) if v in form.parameters else (),
    )


def relative_error(exact: sp.Expr, leading: sp.Expr) -> Callable[[Point], float]:
    def error_at(point: Point) -> float:
        true, approximate = (evaluate_expr(x, point, _DIGITS) for x in (exact, leading))
        return float(abs(true / approximate - 1))

    return error_at


def _has_mass(form: ClosedForm, path: Path) -> bool:
    """A density that is 0 beyond a step is no density once the whole band lies there."""
    if all(weight != 0 for weight, _, _ in pieces(form.law)[0]):
        return True
    try:
        return all(evaluate_expr(normalization(form.law), path.point(x), 5) for x in DEPTHS[:2])
    except ZeroDivisionError:
        return False


def trends(form: ClosedForm, regime: Regime) -> list[Trend]:
    """The asymptote against the exact formula, on each path and for one n on each branch."""
    error_at = relative_error(form.expr - regime.baseline, regime.expr - regime.baseline)
    paths = region_of(form, regime).paths()
    if form.law.is_users_own and not (paths := [x for x in paths if _has_mass(form, x)]):
        raise ValueError("the density vanishes on the whole band in this regime")
    return [
        follow(path.holding(exponent), error_at, depths(form, regime), path is paths[0])
        for exponent in held_values(form)
        for path in paths
    ]


def checked(
    form: ClosedForm, regime: Regime, rename: Callable[[sp.Basic], sp.Basic] = lambda x: x
) -> Asymptote:
    found = trends(form, regime)
    shown = present(form.label, regime.named, regime.where, keep_cases=True).mapped(rename)
    holds = all(trend.tends_to_zero for trend in found)
    errors = worst_errors(found)
    return Asymptote(
        regime.name,
        regime.condition,
        rename(regime.expr),
        errors,
        holds,
        shown,
        depths(form, regime),
    )


class Asymptotes(list[Asymptote]):
    """A list of the asymptotes of a formula.

    Attributes
    ----------
    missing : dict of str to str
        Each regime that has no asymptote, with the reason.
    """

    missing: dict[str, str]

    @in_turn
    def __repr__(self) -> str:
        reasons = (f"\nNo asymptote for {name}: {why}." for name, why in self.missing.items())
        return super().__repr__() + "".join(reasons)

    @in_turn
    def _repr_html_(self) -> str:
        parts = [
            markup.text(x.regime, "strong")
            + markup.text(f", for {x.condition}" + (":" if x.holds else ", FAILED its test:"))
            + markup.formula(equation_lines(x.shown, r"\approx"))
            for x in self
        ]
        parts += [markup.text(f"No asymptote for {x}: {why}.") for x, why in self.missing.items()]
        return markup.block(parts)


def asymptotes(form: ClosedForm, terms: int, rename: Callable[[sp.Basic], sp.Basic]) -> Asymptotes:
    if effort(form.expr)[1] * len(exponents(form)) ** 0.5 > _MOST_FUNCTIONS:
        raise ValueError(
            "this sequence has too many pulses for its asymptotes to be checked in minutes: use "
            "fewer, fix n, or take cpmg:N, which holds for every count"
        )
    if terms > 1 and isinstance(form.quantity, BiasedSignal):
        raise ValueError(
            "for a biased fluctuator only the leading order is derived: terms must be 1"
        )
    found = Asymptotes()
    found.missing = missing_regimes(form)
    if not form.law.is_users_own:
        found += [checked(form, regime, rename) for regime in regimes(form, terms)]
        return found
    with deadline.within(SECONDS_FOR_A_DENSITY):
        waiting = regimes(form, terms)
        for index, regime in enumerate(waiting):
            try:
                with deadline.within(deadline.seconds_left() / (len(waiting) - index)):
                    found.append(checked(form, regime, rename))
            except GIVING_UP as error:
                found.missing[regime.name] = reason_for_giving_up(error)
    return found


def reason_for_giving_up(error: Exception) -> str:
    if isinstance(error, TimeoutError):
        return "its check was given up, as it took too long"
    if isinstance(error, ZeroDivisionError):
        return "its check was given up, as the formula is 0 or undefined on a path into it"
    return f"its check was given up, as {error}"
