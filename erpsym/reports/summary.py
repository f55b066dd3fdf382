"""What every report says about a set of findings."""

from collections import Counter
from collections.abc import Sequence

from erpsym.checking.findings import VERDICTS, Finding

MEANINGS = {
    "refuted": "false as printed",
    "conditional": "true only under a condition that is omitted or misstated",
    "undecided": "no method concluded",
    "proved": "the difference from the derived form reduces to zero symbolically",
    "confirmed": "agrees numerically by an independent route",
    "definition": "introduces a symbol or a model, and asserts nothing",
}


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
