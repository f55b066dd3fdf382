"""One finding on the terminal."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

    from erpsym.checking.findings import Finding

_WIDTH = 100
COLOURS = {
    "refuted": "red",
    "conditional": "yellow",
    "undecided": "magenta",
    "proved": "green",
    "confirmed": "blue",
    "untested": "dim",
    "definition": "dim",
}


def terminal() -> "Console":
    from rich.console import Console

    console = Console(markup=False, highlight=False, emoji=False)
    console.width = min(console.width, _WIDTH) if console.is_terminal else _WIDTH
    return console


def show_in_full(console: "Console", finding: "Finding", is_users: bool = False) -> None:
    """A user's own formula is shown with every product sign, so that its reading is plain."""
    from rich.table import Table
    from rich.text import Text

    from erpsym.reports.summary import label, rows

    verdict = (finding.verdict, f"bold {COLOURS[finding.verdict]}")
    console.print(Text.assemble((f"{label(finding)} {finding.title}: ", "bold"), verdict))
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for name, content in rows(finding):
        if isinstance(content, str):
            table.add_row(name, Text(content))
            continue
        heading = "Read as" if is_users and name == "Printed" else name
        for formula in content:
            table.add_row(
                heading, Text(formula.text if is_users else formula.pretty or formula.text)
            )
    console.print(table)
