"""The check of a closed form against the derived formulas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import mpmath
import sympy as sp

from erpsym.checking import algebra
from erpsym.checking.algebra import Point
from erpsym.checking.findings import Counterexample, number
from erpsym.checking.judging import Outcome, Statement, eq
from erpsym.verification.notation.band_names import band_example, spell_out
from erpsym.verification.notation.interpreter import evaluate


def by_quadrature(side: sp.Expr, point: Point, expected: Any) -> Callable[[], str | None]:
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
        differences = []
        undefined = []
        failure = None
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
                return Counterexample(place, number(left), number(right)), by_quadrature(
                    statement.left, full, left or 0
                )
        return None
