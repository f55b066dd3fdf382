"""The derived formula as far as a user's formula is meant to cover it, and a failure against it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import mpmath
import sympy as sp

from erpsym.asymptotics.conditions import Point
from erpsym.checking import algebra
from erpsym.checking.findings import Counterexample, number
from erpsym.checking.judging import Outcome
from erpsym.formulas.derivation import Derivation
from erpsym.reference.precise import evaluate_expr
from erpsym.symbols import N, coupling, gamma, gamma_max, gamma_min, n
from erpsym.theory.kinds import ClosedForm
from erpsym.theory.laws import pieces
from erpsym.theory.presentation import spelled_out

_ROUNDED_DIGITS = 12
_SECOND_ROUTE_DIGITS = 9
_ON_THE_BAND = {gamma >= gamma_min: sp.true, gamma <= gamma_max: sp.true}
_SWITCHES = (sp.Rel, sp.Heaviside, sp.sign)


@dataclass(frozen=True)
class Reference:
    """A formula without the coupling is compared at D = 1, and a density without edges on the band.

    `digits` must agree. They are fewer if the formula holds a rounded constant.
    """

    derived: Derivation
    has_coupling: bool
    is_on_band: bool
    digits: int

    @staticmethod
    def for_formula(formula: sp.Expr, derived: Derivation) -> "Reference":
        own_numbers = formula.atoms(sp.Rational) - derived.form.expr.atoms(sp.Rational)
        is_rounded = any(10**11 < x.q < 10**18 and abs(x.p) > 10**9 for x in own_numbers)
        edges = (x for x in formula.atoms(*_SWITCHES) if x.has(gamma_min, gamma_max))
        return Reference(
            derived,
            has_coupling=formula.has(coupling),
            is_on_band=not any(gamma in x.free_symbols for x in edges),
            digits=_ROUNDED_DIGITS if is_rounded else algebra.DIGITS - 2,
        )

    @property
    def form(self) -> ClosedForm:
        return self.derived.form

    @cached_property
    def expr(self) -> sp.Expr:
        return self.restricted(self.form.expr)

    @property
    def whole_symbols(self) -> set[sp.Symbol]:
        return {N, n} if self.form.whole_n else {N}

    def restricted(self, expr: sp.Expr) -> sp.Expr:
        expr = expr.xreplace(_ON_THE_BAND) if self.is_on_band else expr
        return expr if self.has_coupling else expr.xreplace({coupling: sp.S.One})

    def failure(self, formula: sp.Expr, point: Point, method: str, remark: str = "") -> Outcome:
        true, mine = (algebra.value_at(side, point) for side in (self.expr, formula))
        gap = 1 if mine is None else abs(mine - true) / (max(abs(mine), abs(true)) or 1)
        digits = max(4, 3 - int(mpmath.log10(gap or 1)))
        place = algebra.describe(point, self.expr, formula)
        found = Counterexample(place, number(true, digits), number(mine, digits))
        evidence = (
            f"At {place}, the derived value is {found.left} but the formula is {found.right}."
        )
        second = self._by_kernel(point, true, mine) or self._by_quadrature(point, true)
        return Outcome(
            False, method, evidence + remark, counterexample=found, second_route=lambda: second
        )

    def _by_kernel(self, point: Point, true: Any, mine: Any) -> str | None:
        """It counts only if float64 can tell the two values apart, or has the derived one."""
        used = [x for x in self.form.parameters if x != coupling or self.has_coupling]
        try:
            value = self.derived.lambdify()(**{x.name: float(point[x]) for x in used}).item()
        except (ValueError, ArithmeticError):
            return None
        is_close = algebra.agree(value, true, _SECOND_ROUTE_DIGITS)
        if is_close or (mine is not None and value and abs(value - true) < abs(mine - true) / 1000):
            return f"the float64 kernel gives {number(value)} for the derived value."
        return None

    def _by_quadrature(self, point: Point, true: Any) -> str | None:
        """For values beyond the range of float64."""
        form = self.form
        if form.kernel is None or form.law.is_single or form.expr.has(sp.Integral, sp.Sum):
            return None
        stretches, breaks = pieces(form.law)

        def over_band(kernel: sp.Expr) -> sp.Expr:
            parts = (sp.Integral(x * kernel, (gamma, low, high)) for x, low, high in stretches)
            return spelled_out(sp.Add(*parts), breaks)

        mean = self.restricted(form.quantity.scale * over_band(form.kernel) / over_band(sp.S.One))
        try:
            value = evaluate_expr(mean, point, _SECOND_ROUTE_DIGITS + 2)
        except (ValueError, ArithmeticError):
            return None
        if algebra.agree(value, true, _SECOND_ROUTE_DIGITS):
            return f"quadrature over the band gives {number(value)} for the derived value."
        return None


def first_borne_out(failures: Iterable[Outcome], most: int = 8) -> Outcome | None:
    """The first failure that a second route confirms, or else just the first."""
    first = None
    for _, failure in zip(range(most), failures, strict=False):
        if failure.second_route():
            return failure
        first = first or failure
    return first
