"""Checks of closed forms and asymptotes against the derived formulas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from erpsym.asymptotics.checks import SEPARATIONS, tends_to_zero
from erpsym.checking import algebra
from erpsym.checking.algebra import Point
from erpsym.checking.findings import Counterexample, number
from erpsym.checking.judging import Outcome, Statement, eq
from erpsym.theory.notation import Label
from erpsym.verification.notation.band_names import band_example, spell_out
from erpsym.verification.notation.interpreter import evaluate

_FINITE_ERROR = 0.25
BOUNDED = Label("O(1)", r"\mathcal{O}(1)", real=True)


def _by_quadrature(side: sp.Expr, point: Point, expected: Any) -> Callable[[], str | None]:
    def second_route() -> str | None:
        value = evaluate(side, band_example(point).scene(0))
        if not algebra.agree(mpmath.mpmathify(value), expected, 8):
            return None
        return f"quadrature over the band gives {number(value)} for the left side."

    return second_route


@dataclass(frozen=True)
class Identity:
    """Both sides must agree at `points`; the difference is then reduced to zero in each case.

    A case is a substitution, such as a value of n. With `removable`, a case in which the printed
    form reads 0/0 is passed over.
    """

    points: Sequence[Point]
    cases: Sequence[Mapping[sp.Symbol, Any]] = ({},)
    scope: str = ""
    removable: bool = False

    def __call__(self, statement: Statement) -> Outcome:
        return replace(self._outcome(statement), footing=("exact", ""), valid=f"exact{self.scope}")

    def _outcome(self, statement: Statement) -> Outcome:
        spelled = statement.map(spell_out)
        derived = eq(statement.left, spelled.left)
        differences, undefined, failure = [], [], None
        for case in self.cases:
            sides = spelled.map(lambda side, case=case: algebra.generic(side.subs(case)).doit())  # type: ignore[misc]
            fixed = {symbol: value for symbol, value in case.items() if sp.S(value).is_number}
            if sides.right.has(sp.nan, sp.zoo):
                undefined += [] if self.removable else [algebra.describe(fixed, sp.Tuple(*fixed))]
                continue
            failure = failure or self._mismatch(sides, fixed, statement)
            differences.append(sides.left - sides.right)
        remark = f" The right side divides by zero at {'; '.join(undefined)}." if undefined else ""
        if failure:
            found, second = failure
            return Outcome(
                False, "30-digit comparison", f"{found}{remark}", False, found, second, derived
            )
        if undefined or not differences:
            return Outcome(None, "substitution", remark.strip())
        if all(map(algebra.reduces_to_zero, differences)):
            evidence = f"The difference from the derived formula reduces to zero{self.scope}."
            return Outcome(True, "symbolic", evidence, proved=True, derived=derived)
        evidence = (
            f"The sides agree to {algebra.DIGITS - 2} digits at {len(self.points)} "
            f"points{self.scope}."
        )
        return Outcome(True, "30-digit comparison", evidence, derived=derived)

    def _mismatch(
        self, sides: Statement, fixed: Point, statement: Statement
    ) -> tuple[Counterexample, Callable[[], str | None]] | None:
        for point in self.points:
            left, right = (algebra.value_at(side, point) for side in (sides.left, sides.right))
            if left is None or right is None or not algebra.agree(left, right):
                full = {**point, **fixed}
                place = algebra.describe(
                    {**fixed, **full}, sides.left, sides.right, sp.Tuple(*fixed)
                )
                return Counterexample(place, number(left), number(right)), _by_quadrature(
                    statement.left, full, left or 0
                )
        return None


@dataclass(frozen=True)
class Limit:
    """The ratio of the sides must tend to 1 along `path`, which maps a separation to a point.

    With `exponents`, the logarithms of the sides are compared. If the right side holds the term
    O(1), the value that it must take has to settle instead. The error must also be within a
    quarter at finite points of the range: the named `points`, or the separations 10 and 100.
    """

    regime: str
    path: Callable[[Fraction], Point]
    exponents: bool = False
    points: Mapping[str, Point] = field(default_factory=dict)

    def __call__(self, statement: Statement) -> Outcome:
        return replace(self._outcome(statement), footing=("limit", ""), valid=f"for {self.regime}")

    def _outcome(self, statement: Statement) -> Outcome:
        points = [self.path(far) for far in SEPARATIONS]
        absent = {symbol: sp.S.Zero for symbol, value in points[0].items() if value == 0}
        sides = spelled = statement.map(lambda side: spell_out(side).xreplace(absent))
        if self.exponents:
            sides = sides.map(lambda side: sp.expand_log(sp.log(side), force=True))
        has_remainder = sides.right.has(BOUNDED)
        right = sides.right.subs(BOUNDED, 0)
        measure = (
            (sides.left - right) / sides.right.diff(BOUNDED)
            if has_remainder
            else sides.left / right
        )
        values = [algebra.value_at(measure, point) or mpmath.nan for point in points]
        if has_remainder:
            holds, subject = abs(values[2] - values[1]) < 1e-6, "the term O(1) must equal"
        else:
            holds = tends_to_zero([float(abs(value - 1)) for value in values])
            subject = f"the ratio of the {'exponents' if self.exponents else 'sides'} is"
        trend = (
            f"With {self.regime}, and ≪ taken as factors 1e4, 1e16 and 1e64, {subject} "
            f"{', '.join(number(x, 5) for x in values)}."
        )
        finite = self.points or {f"a factor {x}": self.path(Fraction(x)) for x in (10, 100)}
        ratios = [algebra.value_at(right / sides.left, x) or mpmath.nan for x in finite.values()]
        errors = [float(abs(ratio - 1)) for ratio in ratios]
        listed = (
            f"{number(100 * x, 2)}% at {place}" for x, place in zip(errors, finite, strict=True)
        )
        trend += (
            f" The {'exponent' if self.exponents else 'right side'} is off by {', '.join(listed)}."
        )
        if holds and all(error <= _FINITE_ERROR for error in errors):
            return Outcome(True, "limit at 30 digits", trend)
        if holds or self.points:
            points = [max(zip(errors, finite.values(), strict=True), key=lambda pair: pair[0])[1]]
        plain_sides = spelled.map(lambda side: side.subs(BOUNDED, 0))
        left, right = (
            algebra.value_at(side, points[0]) for side in (plain_sides.left, plain_sides.right)
        )
        place = algebra.describe(points[0], plain_sides.left, plain_sides.right)
        found = Counterexample(place + " and O(1) = 0" * has_remainder, number(left), number(right))
        second = _by_quadrature(statement.left, points[0], left)
        return Outcome(False, "limit at 30 digits", f"{found} {trend}", False, found, second)
