"""`erpsym check`, for one formula or for the marked equations of a manuscript."""

import re
import shlex
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from erpsym.cli.common import (
    density_option,
    echo_json,
    examples,
    json_option,
    n_option,
    sequence_option,
)
from erpsym.cli.findings import show_in_full, terminal

if TYPE_CHECKING:
    from erpsym.checking.findings import Finding
    from erpsym.syntax.manuscript import Equation

MAX_FILE_BYTES = 2_000_000
_STANDING = ("proved", "confirmed")
_FORMULA_OPTIONS = ("against", "n", "sequence", "density", "where", "regime")


class _FormulaCommand(click.Command):
    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        """A formula may start with a minus. A space in front keeps it from being read as flags."""
        spaced = []
        for before, word in zip(["", *words], words, strict=False):
            is_formula = re.match(r"-(?!-|h$|n(-?[\d./]+)?$)", word) and before not in ("-n", "--n")
            spaced.append(f" {word}" if is_formula else word)
        return super().parse_args(context, spaced)


@click.command(
    cls=_FormulaCommand,
    epilog=examples(
        "check '8 sin(ω t/4)^4' --against filter_function --sequence echo",
        "check 'A/ω' --where 'A=σ^2 A_n/2' --against spectrum -n 1 --regime inside",
        "check --file paper.tex",
    ),
)
@click.argument("expr", required=False)
@click.option("--against", metavar="QUANTITY", help="The derived quantity to compare with.")
@n_option
@sequence_option
@density_option
@click.option(
    "--where", multiple=True, metavar="NAME=EXPR", help="Define shorthand; may be repeated."
)
@click.option(
    "--regime", metavar="NAME", help="Check it as an asymptote in a regime that `limits` lists."
)
@click.option(
    "--file",
    metavar="PAPER.tex",
    help="Check each displayed equation that has a comment '% erpsym: FLAGS' above it.",
)
@json_option
def check(expr: str | None, file: str | None, as_json: bool, **options: Any) -> int:
    """Give a verdict on your own formula, or on the equations of a manuscript.

    EXPR is plain mathematics, LaTeX or Mathematica. Exits with 1 unless every formula is proved or
    confirmed.
    """
    if file is not None:
        if expr is not None or any(options.values()):
            raise ValueError("with --file, each equation takes its flags from its own comment")
        return _check_manuscript(file, as_json)
    if expr is None:
        raise ValueError("give a formula to check, or --file with a manuscript")
    finding = _finding(expr, None, **options)
    if as_json:
        echo_json(finding.as_dict())
    else:
        show_in_full(terminal(), finding, is_users=True)
    return int(finding.verdict not in _STANDING)


def _finding(
    text: str,
    language: str | None,
    against: str | None,
    n: str | None,
    sequence: str | None,
    density: str | None,
    where: tuple[str, ...],
    regime: str | None,
) -> "Finding":
    import erpsym
    from erpsym.checking.own_formula import DEFAULT_SECONDS, in_own_process

    if against is None:
        raise ValueError("--against must name the quantity to compare with, such as spectrum")
    if not all("=" in definition for definition in where):
        raise ValueError("--where takes NAME=EXPR, such as 'b=2 γ_m'")
    shorthand = {name: value for name, _, value in (x.partition("=") for x in where)}
    derived = erpsym.derive(against, n, sequence, density)
    return in_own_process(text, derived, shorthand, regime, language, DEFAULT_SECONDS)


def _check_manuscript(path: str, as_json: bool) -> int:
    from erpsym.reports.summary import totals, totals_line
    from erpsym.syntax.manuscript import marked_equations

    equations = marked_equations(_contents(path))
    if not equations:
        raise ValueError(
            f"{path} has no comment such as '% erpsym: --against spectrum' above an equation"
        )
    findings = []
    claims = []
    for equation in equations:
        finding = _equation_finding(equation)
        findings.append(finding)
        claims.append(finding.as_dict() | {"line": equation.line, "label": equation.label or None})
        if not as_json:
            click.echo(_report_line(path, equation, finding))
    if as_json:
        echo_json({"totals": totals(findings), "claims": claims})
    else:
        click.echo(f"{totals_line(findings)}.")
    return int(any(finding.verdict not in _STANDING for finding in findings))


def _contents(path: str) -> str:
    with Path(path).open("rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(f"{path} is longer than {MAX_FILE_BYTES:,} bytes")
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    return re.sub(r"\r\n?", "\n", text)


def _equation_finding(equation: "Equation") -> "Finding":
    """An equation that cannot be read is undecided, so that the others are still checked."""
    from erpsym.checking.findings import Finding

    name = equation.label or f"line {equation.line}"
    try:
        if equation.fault:
            raise ValueError(equation.fault)
        return replace(_finding(equation.text, "manuscript", **_options(equation.flags)), id=name)
    except (ValueError, ArithmeticError) as error:
        return Finding(name, "Cannot be read", "undecided", "none", " ".join(str(error).split()))


def _options(flags: str) -> dict[str, Any]:
    """They are split as a shell would, except that a backslash is TeX's."""
    words = shlex.shlex(flags, posix=True)
    words.whitespace_split = True
    words.escape = words.commenters = ""
    own = [x for x in check.params if x.name in _FORMULA_OPTIONS]
    command = click.Command("comment", params=own, add_help_option=False)
    try:
        return command.make_context("comment", list(words)).params
    except click.ClickException as error:
        raise ValueError(f"in its comment: {error.format_message()}") from None
    except ValueError as error:
        raise ValueError(f"in its comment: {error}") from None


def _report_line(path: str, equation: "Equation", finding: "Finding") -> str:
    """In the form FILE:LINE, which editors can follow."""
    label = f" ({equation.label})" if equation.label else ""
    details = [finding.note]
    if finding.verdict not in _STANDING or finding.correction:
        details.insert(0, finding.evidence)
    line = f"{path}:{equation.line}:{label} {finding.title}: {finding.verdict}. {' '.join(details)}"
    return "".join(x if x.isprintable() else " " for x in line).rstrip()
