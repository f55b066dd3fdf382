"""The verdict on a user's formula. `check` runs this module as a process that it can time out."""

import os
import pickle
import random
import sys
import threading
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.codeprinter import PrintMethodNotImplementedError

from erpsym.base.exact import as_written
from erpsym.base.names import unknown_name
from erpsym.checking import algebra
from erpsym.checking.algebra import Point
from erpsym.checking.findings import Counterexample, Finding, number
from erpsym.checking.judging import Claim, Line, Outcome, Statement, eq, judge
from erpsym.checking.parsing import parse_formula
from erpsym.formulas.derivation import Derivation, exponent_of, form_of
from erpsym.symbols import coupling, gamma, gamma_max, gamma_min, n, omega, sigma, t, tau, v
from erpsym.theory import notation
from erpsym.theory.kinds import ClosedForm, normalization

PROOF_SECONDS = 5
_ALIASES = {"gamma_m": gamma_min, "gamma_c": gamma_max, "D": coupling}
_EXPONENTS = ("2.5", "3", "0.7", "1", "2", "1.3", "0", "4", "-0.6", "5.2", "-1", "6")
_POINTS = 36


def _names(form: ClosedForm) -> dict[str, sp.Expr]:
    names: dict[str, sp.Expr] = {x.name: x for x in form.quantity.parameters}
    names |= {alias: x for alias, x in _ALIASES.items() if x.name in names}
    return names | {"n": form.n, "A_n": normalization(form.n)} if "n" in names else names


def _read(formula: str | sp.Expr, form: ClosedForm, renamed: Mapping[str, str]) -> sp.Expr:
    names = _names(form)
    if isinstance(formula, str):
        return parse_formula(formula, names)
    if undefined := formula.atoms(AppliedUndef):
        raise ValueError(f"the formula holds the undefined function {min(map(str, undefined))}")
    matched = {x: sp.Rational(as_written("each number", x)) for x in formula.atoms(sp.Float)}
    for symbol in formula.free_symbols:
        name = renamed.get(symbol.name, symbol.name)
        if name not in names:
            raise unknown_name("symbol", name, names)
        matched[symbol] = names[name]
    return formula.xreplace(matched).doit(integrals=False)


def _points(form: ClosedForm) -> Iterator[Point]:
    """A plain point, then seeded ones across every regime."""
    rng = random.Random(0)

    def between(low: float, high: float) -> Fraction:
        return Fraction(f"{10 ** rng.uniform(low, high):.3g}")

    plain = {
        sigma: "1",
        coupling: "1",
        gamma_min: "0.5",
        gamma_max: "4.25",
        omega: "2",
        tau: "0.3",
        t: "0.7",
        v: "2.72",
        gamma: "1.2",
    }
    yield {n: Fraction(_EXPONENTS[0])} | {
        symbol: Fraction(value) for symbol, value in plain.items()
    }
    for index in range(1, _POINTS):
        reach = 1 + index / 8
        low = between(-reach, reach)
        high = low * (1 + between(-reach, 2 * reach))
        rate = (low, high)[index % 2] * between(-reach, reach)
        yield {
            n: Fraction(_EXPONENTS[index % len(_EXPONENTS)]),
            sigma: between(-1, 1),
            coupling: between(-1, 1),
            gamma_min: low,
            gamma_max: high,
            omega: rate,
            tau: between(-1, 1) / rate,
            t: between(-1, 1) / rate,
            v: rate * between(-1, 1) if index % 9 else rate,
            gamma: (low + high) / 2 if form.quantity.name == "density" else rate,
        }


def _cases(reference: sp.Expr) -> list[dict[sp.Symbol, sp.Expr]]:
    """Substitutions that reach each branch of the derived formula."""
    p = sp.Dummy("p", positive=True)
    if reference.has(v):
        return algebra.coupling_regimes(p)
    special = [{n: condition.rhs} for condition in reference.atoms(sp.Eq)]
    return [{n: p}, {n: -p}, *special] if reference.has(n) else [{}]


def _proved(difference: sp.Expr, reference: sp.Expr) -> bool:
    branches = (algebra.generic(difference.subs(case)) for case in _cases(reference))
    defined = [branch for branch in branches if not branch.has(sp.nan, sp.zoo)]
    return bool(defined) and all(map(algebra.reduces_to_zero, defined))


def _constant(ratio: mpmath.mpf) -> str:
    """A ratio as a small fraction times a power of π, if it is one."""
    for power in (0, 1, -1, 2, -2) if mpmath.im(ratio) == 0 else ():
        value = float(ratio / mpmath.pi**power)
        fraction = Fraction(value).limit_denominator(64)
        if 0 < abs(fraction) < 1000 and abs(fraction / value - 1) < 1e-12:
            return notation.plain(sp.Rational(fraction) * sp.pi**power).replace("*", "")
    return number(ratio, 12)


class _Against:
    """The check of one formula against a derivation."""

    def __init__(self, derived: Derivation, reference: sp.Expr, digits: int) -> None:
        self.form, self.numeric, self.reference = form_of(derived), derived.lambdify(), reference
        self.digits = digits

    def __call__(self, statement: Statement) -> Outcome:
        method, undefined, compared = f"{algebra.DIGITS}-digit comparison", [], 0
        for point in _points(self.form):
            true, mine = (
                algebra.value_at(side, point) for side in (self.reference, statement.right)
            )
            if mine is None and self._on_a_branch_edge(point):
                undefined.append(f"n = {point[n]}" if self.reference.has(n) else "v = γ")
            elif mine is None or not algebra.agree(true, mine, self.digits):
                return self._failure(statement.right, point, true, mine, method)
            else:
                compared += 1
        caveat = (
            f" As written it is undefined at {', '.join(dict.fromkeys(undefined))}."
            if undefined
            else ""
        )
        return Outcome(
            True,
            method,
            f"It agrees with the derived formula to {self.digits} digits at {compared} "
            f"points.{caveat}",
        )

    def _on_a_branch_edge(self, point: Point) -> bool:
        """Where a right general formula may read 0/0."""
        if self.reference.has(n):
            return point[n].denominator == 1
        return self.reference.has(v) and point[v] == point[gamma]

    def _failure(
        self, formula: sp.Expr, point: Point, true: Any, mine: Any, method: str
    ) -> Outcome:
        gap = 1 if mine is None else abs(mine - true) / max(abs(mine), abs(true))
        digits = max(4, 3 - int(mpmath.log10(gap)))
        found = Counterexample(
            algebra.describe(point, self.reference, formula),
            number(true, digits),
            number(mine, digits),
        )
        evidence = (
            f"At {found.at}, the derived value is {found.left} but the formula is {found.right}."
        )
        if mine and self._has_ratio(formula, mine, true):
            with mpmath.workdps(20):
                ratio = mine / true
                evidence += (
                    f" They differ only by a constant factor: the formula is {_constant(ratio)} "
                    f"times the derived one, so multiply it by {_constant(1 / ratio)}."
                )

        def second_route() -> str | None:
            used = [x for x in self.form.parameters if x != coupling or self.reference.has(x)]
            value = self.numeric(**{x.name: float(point[x]) for x in used})
            if abs(value - true) > 1e-9 * abs(true) + 1e-300 + 1e-12 * formula.has(v):
                return None
            return f"the float64 kernel gives {number(value)} for the derived value."

        return Outcome(False, method, evidence, counterexample=found, second_route=second_route)

    def _has_ratio(self, formula: sp.Expr, mine: Any, true: Any) -> bool:
        with mpmath.workdps(algebra.DIGITS):
            for point in _points(self.form):
                here, expected = (
                    algebra.value_at(side, point) for side in (formula, self.reference)
                )
                if here is None and self._on_a_branch_edge(point):
                    continue
                if here is None or not algebra.agree(here * true, expected * mine, self.digits):
                    return False
        return True


def findings(formula: str | sp.Expr, derived: Derivation) -> Iterator[Finding]:
    """The numerical verdict, and then, if that is favourable, the verdict after seeking a proof."""
    form = form_of(derived)
    expr = _read(formula, form, {exponent_of(derived).name: "n"})
    # The density is compared on the band, and a formula without the coupling has it equal to 1.
    on_band = {gamma >= gamma_min: sp.true, gamma <= gamma_max: sp.true}
    expr, reference = expr.xreplace(on_band), form.expr.xreplace(on_band)
    if not expr.has(coupling):
        reference = reference.subs(coupling, 1)
    # A long decimal is a rounded constant, such as π in float64.
    rounded = any(x.q > 10**11 for x in expr.atoms(sp.Rational) - reference.atoms(sp.Rational))
    check = _Against(derived, reference, 12 if rounded else algebra.DIGITS - 2)
    title = form.quantity.summary
    try:
        finding = judge(Claim("formula", title, (Line(eq(form.label, expr), check),)))
    except (PrintMethodNotImplementedError, NameError, AttributeError, TypeError):
        raise ValueError("the formula holds a function that mpmath cannot evaluate") from None
    except (ArithmeticError, MemoryError, mpmath.libmp.NoConvergence):
        reason = "The formula is too large, or too close to zero, to evaluate."
        finding = Finding("formula", title, "undecided", "none", reason)
    if finding.verdict == "refuted":
        finding = replace(
            finding,
            correction=str(eq(form.label, form.expr)),
            _corrected=(eq(form.label, form.expr).typeset(),),
        )
    yield finding
    if finding.verdict == "confirmed" and _proved(expr - reference, reference):
        evidence = f"The difference from the derived formula reduces to zero. {finding.evidence}"
        yield replace(finding, verdict="proved", method="symbolic", evidence=evidence)


def main() -> None:
    def send(message: Finding | ValueError) -> None:
        pickle.dump(message, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    try:
        for finding in findings(*pickle.load(sys.stdin.buffer)):
            send(finding)
            # A proof is a bonus: give up on it early, and the verdict already sent stands.
            timer = threading.Timer(PROOF_SECONDS, os._exit, [0])
            timer.daemon = True
            timer.start()
    except ValueError as error:
        send(error)


if __name__ == "__main__":
    main()
