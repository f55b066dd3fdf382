"""What every report says about a set of findings."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from erpsym.checking.findings import VERDICTS, Finding, Typeset, details
from erpsym.verification.claims import judgements

MEANINGS = {
    "refuted": "false for the noise that it is stated for",
    "conditional": "true in a narrower range than the one stated or used",
    "undecided": "no method concluded",
    "proved": "the difference from the derived form reduces to zero symbolically",
    "confirmed": "agrees numerically by an independent route",
    "definition": "introduces a symbol, a model or a fitted value, and asserts nothing to check",
}


@dataclass(frozen=True)
class Item:
    """One entry of the summary: a lead, then words, then the claims that it covers."""

    lead: str
    text: str = ""
    claims: tuple[Finding, ...] = ()

    def wrapped(self, width: int) -> str:
        words = " ".join(filter(None, [self.lead, self.text, *map(label, self.claims)]))
        return textwrap.fill(
            words, width, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
        )


def summary(findings: Sequence[Finding]) -> dict[str, list[Item]]:
    """What can be relied on, then each root cause once. Every adverse claim is in one item."""
    by_id = {finding.id: finding for finding in findings}
    reliable = []
    for words, ids in judgements.RESULTS.items():
        group = tuple(by_id[id] for id in ids.split() if id in by_id)
        if len(group) == len(ids.split()) and not any(map(needs_attention, group)):
            reliable.append(Item("", f"{words}:", group))
    adverse = [finding for finding in findings if needs_attention(finding)]
    roots = [by_id[id] for id in judgements.HEIRS if id in by_id and by_id[id] in adverse]
    major = []
    for root in roots:
        heirs = tuple(finding for finding in adverse if finding.follows_from == root.id)
        text = f"{root.effect} Inherited by:" if heirs else root.effect
        major.append(Item(f"{label(root)} {root.title}: {root.verdict}.", text, heirs))
        adverse = [finding for finding in adverse if finding is not root and finding not in heirs]
    minor = [Item(label(x), f"{x.title}: {_in_brief(x)}") for x in adverse if x.kind != "misprint"]
    if misprints := tuple(finding for finding in adverse if finding.kind == "misprint"):
        minor.append(Item("Misprints:", "", misprints))
    sections = {"What can be relied on": reliable, "What fails": major, "Smaller points": minor}
    return {heading: items for heading, items in sections.items() if items}


def _in_brief(finding: Finding) -> str:
    condition = details(finding).condition
    return f"holds if {condition}." if condition else f"{finding.verdict}. {finding.effect}"


def rows(finding: Finding) -> list[tuple[str, str | tuple[Typeset, ...]]]:
    """The full account of one finding, for any medium: headings, with words or statements."""
    shown = details(finding)
    cause = f", inherited from {finding.follows_from}" if finding.follows_from else ""
    listed: list[tuple[str, str | tuple[Typeset, ...]]] = [
        ("The paper", finding.says),
        ("Tested as" if shown.is_our_test else "Printed", shown.printed),
        ("Derived", shown.derived),
        ("Kind", f"{finding.kind}{cause}" if finding.kind else ""),
        ("Holds if", shown.condition),
        ("Survives if", ", or ".join(shown.survives)),
        *(
            (heading, content)
            for x in shown.corrected
            for heading, content in (("Correction", (x,)), ("Its range", x.valid))
        ),
        ("Effect", finding.effect),
        ("Evidence", finding.evidence),
        ("Method", "" if finding.verdict == "definition" else finding.method),
        ("Note", finding.note),
    ]
    return [(heading, content) for heading, content in listed if content]


def totals(findings: Sequence[Finding]) -> dict[str, int]:
    counts = Counter(finding.verdict for finding in findings)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def totals_line(findings: Sequence[Finding]) -> str:
    counts = ", ".join(f"{count} {verdict}" for verdict, count in totals(findings).items() if count)
    return f"{len(findings)} claim{'s' * (len(findings) != 1)}: {counts}"


def needs_attention(finding: Finding) -> bool:
    return finding.verdict in ("refuted", "conditional", "undecided")


def errors_first(findings: Sequence[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda finding: not needs_attention(finding))


def label(finding: Finding) -> str:
    return finding.id if finding.id.startswith("text:") else f"({finding.id})"
