"""`erpsym verify` and `erpsym check`."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click

from erpsym.cli.common import echo_json, examples, json_option, say, sequence_option

if TYPE_CHECKING:
    from rich.console import Console

    from erpsym.checking.findings import Finding
    from erpsym.checking.judging import Claim

_COLOURS = {
    "refuted": "red",
    "conditional": "yellow",
    "undecided": "magenta",
    "proved": "green",
    "confirmed": "blue",
    "definition": "dim",
}


def judged(ids: tuple[str, ...] = ()) -> list["Finding"]:
    """The findings, with progress on standard error."""
    from rich.console import Console
    from rich.progress import track

    from erpsym.verification.audit import judge_all, select

    claims, console = select(ids), Console(stderr=True)
    if console.is_terminal:
        return judge_all(track(claims, "Checking", console=console, transient=True))

    def announced() -> Iterator["Claim"]:
        for index, claim in enumerate(claims):
            if index % 50 == 0 and len(claims) > 1:
                say(f"Checking claim {index + 1} of {len(claims)}")
            yield claim

    return judge_all(announced())


def _console() -> "Console":
    from rich.console import Console

    console = Console(markup=False, highlight=False, emoji=False)
    return (
        console
        if console.is_terminal
        else Console(markup=False, highlight=False, emoji=False, width=110)
    )


def _show_in_full(console: "Console", finding: "Finding", given: str = "Printed") -> None:
    from rich.table import Table
    from rich.text import Text

    from erpsym.checking.findings import details
    from erpsym.reports.summary import label

    verdict = (finding.verdict, f"bold {_COLOURS[finding.verdict]}")
    console.print(Text.assemble((f"{label(finding)} {finding.title}: ", "bold"), verdict))
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for name, text in (
        *((given, statement.text) for statement in details(finding).printed),
        *(("Derived", statement.text) for statement in details(finding).derived),
        ("Method", finding.method),
        ("Evidence", finding.evidence),
        ("Correction", finding.correction),
        ("Effect", finding.effect),
        ("Note", finding.note),
    ):
        if text:
            table.add_row(name, Text(text))
    console.print(table)


def _show_table(console: "Console", findings: Sequence["Finding"]) -> None:
    from rich.box import SIMPLE_HEAD
    from rich.table import Table
    from rich.text import Text

    from erpsym.checking.findings import details
    from erpsym.reports.summary import errors_first, needs_attention

    table = Table(box=SIMPLE_HEAD, pad_edge=False)
    for heading in ("id", "verdict", "claim"):
        table.add_column(heading, overflow="fold", no_wrap=heading != "claim")
    for finding in errors_first(findings):
        text = Text(finding.title)
        if needs_attention(finding):
            condition = (
                f"It holds if {details(finding).condition}. " if details(finding).condition else ""
            )
            text.append(f"\n{condition}{finding.effect or finding.evidence}", "dim")
        table.add_row(finding.id, Text(finding.verdict, _COLOURS[finding.verdict]), text)
    console.print(table)


@click.command(
    epilog=examples("verify", "verify C11 52 text:sample-a-v1", "verify --report verdicts.html")
)
@click.argument("ids", nargs=-1, metavar="[ID]...")
@json_option
@click.option("--report", metavar="FILE", help="Also write one self-contained HTML page.")
def verify(ids: tuple[str, ...], as_json: bool, report: str | None) -> int:
    """Check the paper's claims against the derivations.

    ID is a printed equation number such as 35 or C29, or text:NAME for a claim in the prose. With
    no ID, all are checked. Exits with 0 when every check reached a conclusion, whichever way.
    """
    from erpsym.base.files import write_atomically
    from erpsym.reports.summary import totals, totals_line

    findings, console = judged(ids), _console()
    if report is not None:
        from erpsym.reports.page import page

        say(f"Wrote {write_atomically(report, page(findings))}")
    if as_json:
        echo_json(
            {"totals": totals(findings), "claims": [finding.as_dict() for finding in findings]}
        )
    elif ids:
        for index, finding in enumerate(findings):
            console.print(end="\n" * bool(index))
            _show_in_full(console, finding)
    else:
        console.print(totals_line(findings), style="bold")
        _show_table(console, findings)
        console.print(
            f"{totals_line(findings)}.\nThe errors are listed first. For the evidence on one: "
            "erpsym verify C11"
        )
    return int(totals(findings)["undecided"] > 0)


@click.command(
    epilog=examples(
        'check "σ^2*A_n*(arctan(ω/(2*γ_m)) - arctan(ω/(2*γ_c)))/(π*ω)" --against spectrum --n 1'
    ),
    context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]},
)
@click.argument("expr")
@click.option(
    "--against", required=True, metavar="QUANTITY", help="The derived quantity to compare with."
)
@click.option("--n", metavar="N", help="The exponent. Without it, n is general.")
@sequence_option
@json_option
def check(expr: str, against: str, n: str | None, sequence: str | None, as_json: bool) -> int:
    """Give a verdict on your own formula.

    EXPR may use ^, Greek letters, ln, arctan, E_3(x), expint(n, x), hyp2f1(a, b, c, z) and A_n.
    Write * between factors. Exits with 1 unless the formula is proved or confirmed.
    """
    import erpsym

    finding = erpsym.check(expr, erpsym.derive(against, n, sequence))
    if as_json:
        echo_json(finding.as_dict())
    else:
        _show_in_full(_console(), finding, "Given")
    return int(finding.verdict not in ("proved", "confirmed"))
