"""`erpsym verify` and `erpsym check`."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click

from erpsym.cli.common import (
    density_option,
    echo_json,
    examples,
    json_option,
    n_option,
    say,
    sequence_option,
)

if TYPE_CHECKING:
    from rich.console import Console

    from erpsym.checking.findings import Finding
    from erpsym.checking.judging import Claim

_WIDTH = 100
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
    console.width = min(console.width, _WIDTH) if console.is_terminal else _WIDTH
    return console


def _show_in_full(console: "Console", finding: "Finding") -> None:
    from rich.table import Table
    from rich.text import Text

    from erpsym.reports.summary import label, rows

    verdict = (finding.verdict, f"bold {_COLOURS[finding.verdict]}")
    console.print(Text.assemble((f"{label(finding)} {finding.title}: ", "bold"), verdict))
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for name, content in rows(finding):
        name = "Read as" if finding.id == "formula" and name == "Printed" else name
        for text in [content] if isinstance(content, str) else (x.text for x in content):
            table.add_row(name, Text(text))
    console.print(table)


def _show_summary(console: "Console", findings: Sequence["Finding"]) -> None:
    from rich.text import Text

    from erpsym.reports.summary import summary

    for heading, items in summary(findings).items():
        console.print(heading, style="bold underline")
        for item in items:
            text = Text(item.wrapped(console.width))
            text.stylize("bold", 2, 2 + len(item.lead))
            console.print(text)
        console.print()


def _show_table(console: "Console", findings: Sequence["Finding"]) -> None:
    from rich.box import SIMPLE_HEAD
    from rich.table import Table
    from rich.text import Text

    table = Table(box=SIMPLE_HEAD, pad_edge=False)
    for heading in ("id", "verdict", "kind", "claim"):
        table.add_column(heading, overflow="fold", no_wrap=heading != "claim")
    for x in findings:
        cause = f" (follows from {x.follows_from})" if x.follows_from else ""
        table.add_row(x.id, Text(x.verdict, _COLOURS[x.verdict]), x.kind, Text(x.title + cause))
    console.print(table)


@click.command(
    epilog=examples("verify", "verify C11 52 text:sample-a-v1", "verify --report verdicts.html")
)
@click.argument("ids", nargs=-1, metavar="[ID]...")
@click.option("--all", "every", is_flag=True, help="List every claim, before the summary.")
@json_option
@click.option("--report", metavar="FILE", help="Also write one self-contained HTML page.")
def verify(ids: tuple[str, ...], every: bool, as_json: bool, report: str | None) -> int:
    """Check the paper's claims against the derivations.

    ID is a printed equation number such as 35 or C29, or text:NAME for a claim in the prose. With
    no ID, all are checked and summarised. Exits with 0 when every check reached a conclusion,
    whichever way.
    """
    from erpsym.base.files import destination, write_atomically
    from erpsym.reports.summary import totals, totals_line

    if report is not None:
        destination(report)  # a bad one is refused before the work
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
        if every:
            _show_table(console, findings)
        _show_summary(console, findings)
        console.print(f"{totals_line(findings)}.", style="bold")
        console.print(
            "For the evidence on one: erpsym verify 52. For every row: erpsym verify --all"
        )
    return int(totals(findings)["undecided"] > 0)


class _FormulaCommand(click.Command):
    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        """A formula may start with a minus. A space in front keeps it from being read as flags."""
        spaced = [
            " " * bool(re.match(r"-(?!-|h$|n(-?[\d./]+)?$)", word) and before not in ("-n", "--n"))
            + word
            for before, word in zip(["", *words], words, strict=False)
        ]
        return super().parse_args(context, spaced)


@click.command(
    cls=_FormulaCommand,
    epilog=examples(
        "check '8 sin(ω t/4)^4' --against filter_function --sequence echo",
        "check 'A/ω' --where 'A=σ^2 A_n/2' --against spectrum -n 1 --regime inside",
    ),
)
@click.argument("expr")
@click.option(
    "--against", required=True, metavar="QUANTITY", help="The derived quantity to compare with."
)
@n_option
@sequence_option
@density_option
@click.option(
    "--where", multiple=True, metavar="NAME=EXPR", help="Define shorthand; may be repeated."
)
@click.option(
    "--regime", metavar="NAME", help="Check it as an asymptote in a regime that `limits` lists."
)
@json_option
def check(
    expr: str,
    against: str,
    n: str | None,
    sequence: str | None,
    density: str | None,
    where: tuple[str, ...],
    regime: str | None,
    as_json: bool,
) -> int:
    """Give a verdict on your own formula.

    EXPR is plain mathematics, LaTeX or Mathematica. Exits with 1 unless the formula is proved or
    confirmed.
    """
    import erpsym

    if not all("=" in definition for definition in where):
        raise ValueError("--where takes NAME=EXPR, such as 'b=2 γ_m'")
    shorthand = {name: text for name, _, text in (x.partition("=") for x in where)}
    finding = erpsym.check(
        expr, erpsym.derive(against, n, sequence, density), where=shorthand, regime=regime
    )
    if as_json:
        echo_json(finding.as_dict())
    else:
        _show_in_full(_console(), finding)
    return int(finding.verdict not in ("proved", "confirmed"))
