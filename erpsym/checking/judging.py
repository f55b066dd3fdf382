"""What a claim is, and how a verdict on it is reached."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import mpmath
import sympy as sp

from erpsym.theory import notation

VERDICTS = ("refuted", "conditional", "undecided", "proved", "confirmed", "definition")
_SIGNS = {"=": "=", "≈": r"\approx", "~": r"\sim", "≲": r"\lesssim", "≳": r"\gtrsim"}


@dataclass(frozen=True)
class Typeset:
    """A statement as a reader sees it. Unlike the statement, it pickles."""

    text: str
    latex: str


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
class Counterexample:
    """The two sides of a statement at one named place."""

    at: str
    left: str
    right: str

    def __str__(self) -> str:
        return f"At {self.at}, the left side is {self.left} but the right side is {self.right}."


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


@dataclass(frozen=True, repr=False)
class Finding:
    """The verdict on one claim, with the `method` and `evidence` behind it."""

    id: str
    title: str
    verdict: str
    method: str
    evidence: str
    correction: str | None = None
    counterexample: Counterexample | None = None
    note: str = ""
    effect: str = ""
    # For the reports: typeset forms, and the correction's parts.
    _printed: tuple[Typeset, ...] = ()
    _derived: tuple[Typeset, ...] = ()
    _corrected: tuple[Typeset, ...] = ()
    _condition: str = ""

    def as_dict(self) -> dict[str, Any]:
        """The form that `--json` prints."""
        example = self.counterexample
        return {
            "id": self.id,
            "title": self.title,
            "verdict": self.verdict,
            "method": self.method,
            "evidence": self.evidence,
            "correction": self.correction,
            "counterexample": example
            and {"at": example.at, "left": example.left, "right": example.right},
            "printed": [statement.text for statement in self._printed],
            "note": self.note,
            "effect": self.effect,
        }

    def __repr__(self) -> str:
        fix = f" Correction: {self.correction}" if self.correction else ""
        return f"{self.id}: {self.verdict}. {self.evidence}{fix}"


class Details(NamedTuple):
    printed: tuple[Typeset, ...]
    derived: tuple[Typeset, ...]
    corrected: tuple[Typeset, ...]
    condition: str


def details(finding: Finding) -> Details:
    """What the reports show beyond the public fields."""
    return Details(finding._printed, finding._derived, finding._corrected, finding._condition)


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
        _corrected=tuple(statement for finding in found for statement in finding._corrected),
        _printed=tuple(finding._printed[0] for finding in found),
        _derived=tuple(statement for finding in found for statement in finding._derived),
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


def number(value: Any, digits: int = 4) -> str:
    """A real or complex value, for evidence."""
    if value is None:
        return "undefined"
    value = mpmath.mpmathify(value)
    parts = [x if abs(x) > 1e-7 * abs(value) else 0 for x in (value.real, value.imag)]
    real, imaginary = (
        re.sub(r"\.0(?=e|$)", "", mpmath.nstr(x, digits, min_fixed=-4, max_fixed=7)) for x in parts
    )
    if not parts[1]:
        return real
    return f"{real}{'' if parts[1] < 0 else '+'}{imaginary}i" if parts[0] else f"{imaginary}i"
