"""The verdict on a user's formula. `check` runs this module as a process that it can time out."""

import os
import pickle
import sys
import threading
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.codeprinter import PrintMethodNotImplementedError

from erpsym.asymptotics.band_regimes import missing_regimes
from erpsym.asymptotics.checks import regimes
from erpsym.base.exact import as_written
from erpsym.base.names import require_known, unknown_name
from erpsym.checking import algebra
from erpsym.checking.against import Everywhere, InRegime
from erpsym.checking.findings import Finding, Typeset, number
from erpsym.checking.judging import Check, Claim, Line, eq, judge
from erpsym.checking.names import known_names
from erpsym.formulas.derivation import Derivation, exponent_of, form_of
from erpsym.symbols import N, coupling, gamma, gamma_max, gamma_min, n, omega, v
from erpsym.syntax.parsing import Reading, readings
from erpsym.theory import notation

PROOF_SECONDS = 5
_RATES = (gamma, gamma_min, gamma_max)
# What other authors' symbols are, in ours. The user's formula is right once these are put in.
_CONVENTIONS = {
    "its γ is twice ours (γ → γ/2)": {x: 2 * x for x in _RATES},
    "its γ is half ours (γ → 2γ)": {x: x / 2 for x in _RATES},
    "its v is twice ours (v → v/2)": {v: 2 * v},
    "its v is half ours (v → 2v)": {v: v / 2},
    "its γ and v are twice ours (γ → γ/2 and v → v/2)": {gamma: 2 * gamma, v: 2 * v},
    "its ω is a frequency in cycles (ω → 2πω)": {omega: omega / (2 * sp.pi)},
    "its ω is 2π times ours (ω → ω/2π)": {omega: 2 * sp.pi * omega},
}


def _read(formula: str | sp.Expr, derived: Derivation, where: Mapping[str, str]) -> list[Reading]:
    names = known_names(form_of(derived))
    if "n" in names:
        names[exponent_of(derived).name] = names["n"]
    if isinstance(formula, str):
        return readings(formula, names, where, label=form_of(derived).label.name)
    if undefined := formula.atoms(AppliedUndef):
        raise ValueError(f"the formula holds the undefined function {min(map(str, undefined))}")
    matched = {x: sp.Rational(as_written("each number", x)) for x in formula.atoms(sp.Float)}
    for symbol in formula.free_symbols:
        if symbol.name not in {*names, *where}:
            raise unknown_name("symbol", symbol.name, names)
        is_defined = symbol.name in where
        matched[symbol] = (
            readings(symbol.name, names, where)[0].members[0] if is_defined else names[symbol.name]
        )
    exact = formula.xreplace(matched)
    return [Reading((exact.doit(integrals=False) if exact.has(sp.Derivative) else exact,))]


def _cases(reference: sp.Expr) -> list[dict[sp.Symbol, sp.Expr]]:
    """Substitutions that reach each branch of the derived formula."""
    p = sp.Dummy("p", positive=True)
    if reference.has(v):
        return algebra.coupling_regimes(p)
    special = [{n: condition.rhs} for condition in reference.atoms(sp.Eq)]
    return [{n: p}, {n: -p}, *special] if reference.has(n) else [{}]


def _proved(difference: sp.Expr, reference: sp.Expr) -> bool:
    if difference == 0:
        return True
    if difference.has(sp.Mod, sp.Sum, sp.Integral, sp.Min, N) or any(
        not x.has(n, v) for x in difference.atoms(sp.Eq)
    ):  # no substitution reaches every branch
        return False
    branches = (algebra.generic(difference.subs(case)) for case in _cases(reference))
    defined = [branch for branch in branches if not branch.has(sp.nan, sp.zoo)]
    return bool(defined) and all(map(algebra.reduces_to_zero, defined))


def _constant(ratio: Any) -> str:
    """A ratio as a small fraction times a power of π, if it is one."""
    for power in (0, 1, -1, 2, -2) if mpmath.im(ratio) == 0 else ():
        value = ratio / mpmath.pi**power
        fraction = Fraction(float(value)).limit_denominator(64)
        if (
            0 < abs(fraction) < 1000
            and abs(fraction.numerator / value / fraction.denominator - 1) < 1e-12
            and (power or fraction != 1)
        ):
            return notation.plain(sp.Rational(fraction) * sp.pi**power).replace("*", "")
    return number(ratio, max(12, 3 - int(mpmath.log10(abs(ratio - 1)))))


def _hints(formula: sp.Expr, check: Everywhere, asked: str | None) -> Iterator[str]:
    """What a refuted formula gets right."""
    with mpmath.workdps(algebra.DIGITS):
        if ratio := check.ratio(formula):
            if not algebra.agree(ratio, mpmath.mpf(1), check.digits):
                yield (
                    f"They differ only by a constant factor: the formula is {_constant(ratio)} "
                    f"times the derived one, so multiply it by {_constant(1 / ratio)}."
                )
            return
        for words, change in _CONVENTIONS.items():
            if formula.has(*change) and (ratio := check.ratio(formula.xreplace(change))):
                is_one = algebra.agree(ratio, mpmath.mpf(1), check.digits)
                factor = "" if is_one else f", but for a factor {_constant(ratio)}"
                yield f"It is right under another convention{factor}: {words}."
                return
    for regime in regimes(form_of(check.derived)):
        if regime.name != asked and InRegime(check, regime)(eq(0, formula)).holds:
            yield f"It is right in the regime {regime.name} ({regime.condition})."


def _comparison(expr: sp.Expr, derived: Derivation) -> tuple[sp.Expr, Everywhere]:
    # The density is compared on the band, and a formula without the coupling has it equal to 1.
    on_band = {gamma >= gamma_min: sp.true, gamma <= gamma_max: sp.true}
    on_band |= {gamma < gamma_min: sp.false, gamma > gamma_max: sp.false}
    expr, reference = expr.xreplace(on_band), form_of(derived).expr.xreplace(on_band)
    if not expr.has(coupling):
        reference = reference.xreplace({coupling: sp.S.One})
    # A long decimal is a rounded constant, such as π in float64.
    rounded = any(
        10**11 < x.q < 10**18 for x in expr.atoms(sp.Rational) - reference.atoms(sp.Rational)
    )
    return expr, Everywhere(derived, reference, 12 if rounded else algebra.DIGITS - 2)


def _judged(reading: Reading, derived: Derivation, regime: str | None) -> Finding:
    form, (expr, everywhere) = form_of(derived), _comparison(reading.members[-1], derived)
    check: Check = everywhere
    right = form.shown
    if regime is not None:
        known = {x.name: x for x in regimes(form)}
        if regime in missing_regimes(form):
            raise ValueError(f"there is no regime {regime}: {missing_regimes(form)[regime]}")
        check = InRegime(everywhere, known[require_known("regime", regime, known)])
        right = replace(right, body=known[regime].expr, where=(), special=())
    note = reading.note
    try:
        finding = judge(
            Claim("formula", form.quantity.summary, (Line(eq(form.label, expr), check),), note)
        )
    except (PrintMethodNotImplementedError, NameError, AttributeError, TypeError):
        raise ValueError("the formula holds a function that mpmath cannot evaluate") from None
    except (ArithmeticError, MemoryError, mpmath.libmp.NoConvergence):
        reason = "The formula is too large, or too close to zero, to evaluate."
        return Finding("formula", form.quantity.summary, "undecided", "none", reason)
    if finding.verdict != "refuted":
        return finding
    fixed = Typeset(f"{form.label.name} = {right.text()}", f"{form.label.tex} = {right.latex()}")
    return replace(finding, correction=fixed.text, _corrected=(fixed,))


def findings(
    formula: str | sp.Expr,
    derived: Derivation,
    where: Mapping[str, str] | None = None,
    regime: str | None = None,
) -> Iterator[Finding]:
    """The numerical verdict on the most favourable reading, and then each refinement of it."""
    tried = []
    for reading in _read(formula, derived, where or {}):
        tried.append((_judged(reading, derived, regime), reading))
        if tried[-1][0].verdict == "confirmed":
            break
    finding, reading = tried[-1] if tried[-1][0].verdict == "confirmed" else tried[0]
    yield finding
    expr, everywhere = _comparison(reading.members[-1], derived)
    if finding.verdict == "refuted":
        for hint in _hints(expr, everywhere, regime):
            finding = replace(finding, evidence=f"{finding.evidence} {hint}")
            yield finding
    elif (
        finding.verdict == "confirmed"
        and not regime
        and _proved(expr - everywhere.reference, everywhere.reference)
    ):
        evidence = f"The difference from the derived formula reduces to zero. {finding.evidence}"
        yield replace(finding, verdict="proved", method="symbolic", evidence=evidence)


def main(folder: Path) -> None:
    """Files carry the job and its answer, as anything at all may print to standard output."""

    def send(message: Finding | ValueError) -> None:
        (folder / "draft").write_bytes(pickle.dumps(message))
        (folder / "draft").replace(folder / "answer")

    try:
        for finding in findings(*pickle.loads((folder / "job").read_bytes())):
            send(finding)
            # A proof or a hint is a bonus: give up on it early, and the verdict sent stands.
            timer = threading.Timer(PROOF_SECONDS, os._exit, [0])
            timer.daemon = True
            timer.start()
    except ValueError as error:
        if not (folder / "answer").exists():
            send(error)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
