"""The check of the cases that a formula gives for 0, for ∞, or for a band of no width."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from erpsym.checking import algebra
from erpsym.checking.findings import Counterexample, number
from erpsym.checking.judging import Check, Outcome, Statement
from erpsym.checking.points import plain_point
from erpsym.checking.reference import Reference
from erpsym.reference.precise import evaluate_form
from erpsym.symbols import coupling, gamma_max, gamma_min
from erpsym.syntax.edges import EdgeCase

_METHOD = f"{algebra.DIGITS}-digit comparison"
_FLOAT_DIGITS = 9


@dataclass(frozen=True)
class WithEdges:
    """The check `inside` and then, if that passes, the formula's own cases for the edges."""

    inside: Check
    reference: Reference
    edges: tuple[EdgeCase, ...]

    def __call__(self, statement: Statement) -> Outcome:
        outcome = self.inside(statement)
        if not outcome.holds:
            return outcome
        failures = (self._failure(*case) for case in self._cases(statement.right))
        return next(filter(None, failures), outcome)

    def _cases(self, formula: sp.Expr) -> Iterator[tuple[sp.Expr, dict[sp.Symbol, Any]]]:
        plain = plain_point(self.reference.form)
        if self.reference.has_coupling:
            plain[coupling] = Fraction(7, 5)
        for symbol, value, at_edge in self.edges:
            edge = math.inf if value is sp.oo else Fraction(0)
            yield at_edge.xreplace({symbol: value}), plain | {symbol: edge}
        if any(x.free_symbols == {gamma_min, gamma_max} for x in formula.atoms(sp.Rel)):
            yield formula, plain | {gamma_max: plain[gamma_min]}

    def _failure(self, formula: sp.Expr, point: dict[sp.Symbol, Any]) -> Outcome | None:
        """A formula may be undefined at an edge, and so may the quantity."""
        form = self.reference.form
        try:
            true = evaluate_form(form, point, algebra.DIGITS)
            mine = mpmath.inf if formula is sp.oo else algebra.value_at(formula, point)
        except (ValueError, ArithmeticError):
            return None
        if mine is None or mpmath.isnan(true) or true == mine:
            return None
        if mpmath.isfinite(true + mine) and algebra.agree(true, mine, self.reference.digits):
            return None
        place = algebra.describe(point, *form.parameters)
        found = Counterexample(place, number(true), number(mine))
        evidence = (
            f"At {place}, the derived value is {found.left} but the formula is {found.right}."
        )
        second = self._by_kernel(point, true)
        return Outcome(False, _METHOD, evidence, counterexample=found, second_route=lambda: second)

    def _by_kernel(self, point: dict[sp.Symbol, Any], true: mpmath.mpf) -> str | None:
        given = {x.name: float(point[x]) for x in self.reference.form.parameters}
        try:
            value = self.reference.derived.lambdify()(**given).item()
        except ValueError:
            return None
        is_same = value == true or algebra.agree(value, true, _FLOAT_DIGITS)
        return (
            f"the float64 kernel gives {number(value)} for the derived value." if is_same else None
        )
