"""What a claim is, and how a verdict on it is reached."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import sympy as sp

from erpsym.checking.findings import Counterexample, Finding, Typeset, details
from erpsym.theory import notation

_SIGNS = {"=": "=", "≈": r"\approx", "~": r"\sim", "≲": r"\lesssim", "≳": r"\gtrsim"}


@dataclass(frozen=True)
class Statement:
    left: sp.Expr
    sign: str
    right: sp.Expr

    def __post_init__(self) -> None:
        for side in ("left", "right"):
            object.__setattr__(self, side, sp.sympify(getattr(self, side), strict=True))

    def map(self, function: Callable[[sp.Expr], sp.Expr]) -> "Statement":
        return Statement(function(self.left), self.sign, function(self.right))

    def __str__(self) -> str:
        return f"{notation.plain(self.left)} {self.sign} {notation.plain(self.right)}"

    def typeset(self) -> Typeset:
        left, right = notation.latex(self.left), notation.latex(self.right)
        return Typeset(str(self), f"{left} {_SIGNS[self.sign]} {right}")


def eq(left: Any, right: Any) -> Statement:
    return Statement(left, "=", right)


def approx(left: Any, right: Any, sign: str = "≈") -> Statement:
    return Statement(left, sign, right)


@dataclass(frozen=True)
class Outcome:
    """`holds` is None when the check could not tell.

    After a failure, `second_route` recomputes the counterexample another way. It returns what it
    found, or None if that does not bear the failure out.
    """

    holds: bool | None
    method: str
    evidence: str
    proved: bool = False
    counterexample: Counterexample | None = None
    second_route: Callable[[], str | None] = lambda: None
    derived: Statement | None = None
    tested_on: str = ""


class Check(Protocol):
    def __call__(self, statement: Statement, /) -> Outcome: ...


@dataclass(frozen=True)
class When:
    """A condition in words, and the check that imposes it."""

    text: str
    check: Check


@dataclass(frozen=True)
class Line:
    """One printed statement. The last three fields are looked at only if it fails its check.

    `correction` must pass the same check. If the statement passes under `condition`, it is
    conditional. `special_case` is a case too narrow for that, in which it still holds.
    """

    printed: Statement
    check: Check | None
    correction: Statement | sp.Expr | None = None
    condition: When | None = None
    special_case: When | None = None


@dataclass(frozen=True)
class Claim:
    """`note` records slips that change no meaning; `effect`, what an error would mean."""

    id: str
    title: str
    lines: tuple[Line, ...]
    note: str = ""
    effect: str = ""


def claim(
    id: str,
    title: str,
    printed: Statement | list[Line],
    check: Check | None = None,
    *,
    note: str = "",
    effect: str = "",
    **if_false: Any,
) -> Claim:
    """Without a check, the statement is a definition."""
    lines = printed if isinstance(printed, list) else [Line(printed, check, **if_false)]
    return Claim(id, title, tuple(lines), note, effect)


def judge(claim: Claim, follow_up: bool = True) -> Finding:
    """The verdict on a claim is the worst on its lines.

    Without `follow_up` a failure is left undecided, which is much quicker.
    """
    found = [_judge_line(claim, line, follow_up) for line in claim.lines]
    severity = ("refuted", "undecided", "conditional", "confirmed", "proved", "definition")
    worst = min(found, key=lambda finding: severity.index(finding.verdict))
    if len(found) == 1:
        return worst
    return replace(
        worst,
        method="; ".join(dict.fromkeys(finding.method for finding in found)),
        evidence=" ".join(f"Line {i}: {finding.evidence}" for i, finding in enumerate(found, 1)),
        correction="; ".join(f.correction for f in found if f.correction) or None,
        _corrected=tuple(
            statement for finding in found for statement in details(finding).corrected
        ),
        _printed=tuple(details(finding).printed[0] for finding in found),
        _derived=tuple(statement for finding in found for statement in details(finding).derived),
    )


def _judge_line(claim: Claim, line: Line, follow_up: bool) -> Finding:
    base = Finding(
        claim.id,
        claim.title,
        "definition",
        "none",
        "It asserts nothing.",
        note=claim.note,
        _printed=(line.printed.typeset(),),
    )
    if line.check is None:
        return base
    outcome = line.check(line.printed)
    derived = (outcome.derived.typeset(),) if outcome.derived else ()
    places = f" Tested on: {outcome.tested_on}." if outcome.tested_on else ""
    base = replace(
        base, method=outcome.method, evidence=outcome.evidence + places, _derived=derived
    )
    if outcome.holds:
        return replace(base, verdict="proved" if outcome.proved else "confirmed")
    second = outcome.second_route() if outcome.holds is False and follow_up else None
    if second is None:
        return replace(
            base,
            verdict="undecided",
            evidence=f"{outcome.evidence} No second route confirms a failure.",
        )
    evidence, fixes = [outcome.evidence, f"Second route: {second}"], []
    base = replace(
        base, verdict="refuted", counterexample=outcome.counterexample, effect=claim.effect
    )
    if line.condition and (under := line.condition.check(line.printed)).holds:
        evidence.append(f"It holds if {line.condition.text}. {under.evidence}")
        fixes.append(f"Add the condition that {line.condition.text}")
        base = replace(base, verdict="conditional", _condition=line.condition.text)
    if line.special_case and line.special_case.check(line.printed).holds:
        evidence.append(f"The same check passes for {line.special_case.text}.")
    if line.correction is not None:
        fixed = line.correction
        if not isinstance(fixed, Statement):
            fixed = replace(line.printed, right=fixed)
        if (again := line.check(fixed)).holds:
            evidence.append(f"The correction passes the same check. {again.evidence}")
            fixes.append(str(fixed))
            base = replace(base, _corrected=(fixed.typeset(),))
    return replace(base, evidence=" ".join(evidence), correction=", or write ".join(fixes) or None)


@dataclass(frozen=True)
class Through:
    """Check a statement through a consequence that `imply` draws from it."""

    words: str
    imply: Callable[[Statement], Statement]
    check: Check

    def __call__(self, statement: Statement) -> Outcome:
        outcome = self.check(self.imply(statement))
        return replace(outcome, evidence=f"{self.words} {outcome.evidence}", derived=None)
