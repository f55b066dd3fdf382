"""Checks of a user's formula against a derivation: everywhere, or in one regime."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import mpmath
import sympy as sp

from erpsym.asymptotics.checks import paths, separations_text, tends_to_zero
from erpsym.asymptotics.regime import Regime
from erpsym.checking import algebra
from erpsym.checking.algebra import Point
from erpsym.checking.findings import Counterexample, number
from erpsym.checking.judging import Outcome, Statement
from erpsym.formulas.derivation import Derivation, form_of
from erpsym.symbols import N, coupling, gamma, gamma_max, gamma_min, n, omega, sigma, t, tau, v
from erpsym.theory.kinds import ClosedForm, Density

_EXPONENTS = ("2.5", "3", "0.7", "1", "2", "1.3", "0", "4", "-0.6", "5.2", "-1", "6")
_WHOLE_EXPONENTS = ("3", "4", "1", "2", "5", "6", "7", "8")
_POINTS, _POINTS_BY_QUADRATURE = 36, 5


def _points(form: ClosedForm) -> Iterator[Point]:
    """A plain point, then seeded ones across every regime."""
    rng, exponents = random.Random(0), _WHOLE_EXPONENTS if form.whole_n else _EXPONENTS

    def between(low: float, high: float) -> Fraction:
        return Fraction(f"{10 ** rng.uniform(low, high):.3g}")

    symbols = (n, N, sigma, coupling, gamma_min, gamma_max, omega, tau, t, v, gamma)
    plain = f"{exponents[0]} 3 1 1 0.5 4.25 2 0.3 0.7 2.72 1.2".split()
    own = [x for x in form.law.parameters if x != n]
    first = dict(zip(symbols, map(Fraction, plain), strict=True))
    yield first | {x: Fraction(13 + 4 * index, 10) for index, x in enumerate(own)}
    for index in range(1, _POINTS):
        reach = 1 + index / 8
        low = between(-reach, reach)
        high = low * (1 + between(-reach, 2 * reach))
        rate = (low, high)[index % 2] * between(-reach, reach)
        yield {x: between(-0.4, 0.4) for x in own} | {
            n: Fraction(exponents[index % len(exponents)]),
            N: Fraction(index % 7 + 1),
            sigma: between(-1, 1),
            coupling: between(-1, 1),
            gamma_min: low,
            gamma_max: high,
            omega: rate,
            tau: between(-1, 1) / rate,
            t: between(-1, 1) / rate,
            v: rate * between(-1, 1) if index % 9 else rate,
            gamma: (low + high) / 2 if isinstance(form.quantity, Density) else rate,
        }


@dataclass(frozen=True)
class Everywhere:
    """`reference` is the derived formula, as far as the user's is meant to cover it."""

    derived: Derivation
    reference: sp.Expr
    digits: int

    @cached_property
    def _values(self) -> Callable[[int], tuple[Point, Any]]:
        points, known = list(_points(form_of(self.derived))), dict[int, Any]()

        def at(index: int) -> tuple[Point, Any]:
            if index not in known:
                known[index] = algebra.value_at(self.reference, points[index])
            return points[index], known[index]

        return at

    def _pairs(self, formula: sp.Expr) -> Iterator[tuple[Point, Any, Any]]:
        count = (
            _POINTS_BY_QUADRATURE if sp.Tuple(formula, self.reference).has(sp.Integral) else _POINTS
        )
        for point, true in map(self._values, range(count)):
            if true is not None:
                yield (
                    point,
                    true,
                    true if formula == self.reference else algebra.value_at(formula, point),
                )

    def __call__(self, statement: Statement) -> Outcome:
        method, undefined, compared = f"{algebra.DIGITS}-digit comparison", [], 0
        for point, true, mine in self._pairs(statement.right):
            if mine is None and self._on_a_branch_edge(point):
                undefined.append(self._edge_in_words(point))
            elif mine is None or not algebra.agree(true, mine, self.digits):
                return self.failure(statement.right, point, method)
            else:
                compared += 1
        places = ", ".join(dict.fromkeys(undefined))
        evidence = (
            f"It agrees with the derived formula to {self.digits} digits at {compared} points."
        )
        return Outcome(
            compared > 0 or None,
            method,
            evidence + f" As written it is undefined at {places}." * bool(places),
        )

    def _edge_in_words(self, point: Point) -> str:
        if self.reference.has(v):
            return "v = γ"
        return algebra.describe(point, *form_of(self.derived).law.parameters)

    def _on_a_branch_edge(self, point: Point) -> bool:
        """Where a right general formula may read 0/0."""
        if any(
            at.xreplace(point) is sp.true for at in self.reference.atoms(sp.Eq) if not at.has(n, v)
        ):
            return True
        if self.reference.has(n):
            return point[n].denominator == 1 and (
                point[n] <= 2 or not form_of(self.derived).whole_n
            )
        return self.reference.has(v) and point[v] == point[gamma]

    def ratio(self, formula: sp.Expr) -> Any:
        """The formula over the derived one, if that is a constant other than 0."""
        first = None
        with mpmath.workdps(algebra.DIGITS):
            for point, true, mine in self._pairs(formula):
                if mine is None and self._on_a_branch_edge(point):
                    continue
                if (
                    not mine
                    or not true
                    or not algebra.agree(mine / true, first or mine / true, self.digits)
                ):
                    return None
                first = first or mine / true
        return first

    def failure(self, formula: sp.Expr, point: Point, method: str, remark: str = "") -> Outcome:
        true, mine = (algebra.value_at(side, point) for side in (self.reference, formula))
        gap = 1 if mine is None else abs(mine - true) / max(abs(mine), abs(true))
        digits = max(4, 3 - int(mpmath.log10(gap or 1)))
        place = algebra.describe(point, self.reference, formula)
        found = Counterexample(place, number(true, digits), number(mine, digits))
        evidence = (
            f"At {place}, the derived value is {found.left} but the formula is {found.right}."
        )

        def second_route() -> str | None:
            used = [
                x
                for x in form_of(self.derived).parameters
                if x != coupling or self.reference.has(x)
            ]
            value = self.derived.lambdify()(**{x.name: float(point[x]) for x in used})
            if abs(value - true) > 1e-9 * abs(true) + 1e-300 + 1e-12 * self.reference.has(v):
                return None
            return f"the float64 kernel gives {number(value)} for the derived value."

        return Outcome(
            False, method, evidence + remark, counterexample=found, second_route=second_route
        )


@dataclass(frozen=True)
class InRegime:
    """The ratio to the derived formula must tend to 1, deeper and deeper in the regime."""

    everywhere: Everywhere
    regime: Regime

    def __call__(self, statement: Statement) -> Outcome:
        formula, method = statement.right, "limit at 30 digits"
        baseline = 0 if formula == self.regime.baseline else self.regime.baseline
        ratio = (self.everywhere.reference - baseline) / (formula - baseline)
        rows = []
        for points in paths(form_of(self.everywhere.derived), self.regime):
            values = [algebra.value_at(ratio, point) for point in points]
            if values[-1] is None and ratio.has(n) and points[0][n].denominator == 1:
                continue  # a general formula may read 0/0 at a whole n
            errors = [mpmath.inf if x is None else abs(x - 1) for x in values]
            if not tends_to_zero([float(error) for error in errors]):
                return self.everywhere.failure(
                    formula, points[0], method, f" {self._trend(errors)}"
                )
            rows.append(errors)
        return Outcome(
            True, method, self._trend([max(column) for column in zip(*rows, strict=True)])
        )

    def _trend(self, errors: list[Any]) -> str:
        return (
            f"In the regime {self.regime.name} ({self.regime.condition}), with the scales "
            f"{separations_text(form_of(self.everywhere.derived))} apart, its relative error is "
            f"{', '.join(number(x, 2) for x in errors)}."
        )
