"""What the writers of all languages share: printing formulas, and wrapping lines."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import ClassVar

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from erpsym.base.version import PAPER, __version__
from erpsym.codegen import catalog
from erpsym.codegen.plain.statements import (
    NET_AREA,
    PULSE_COUNT,
    PULSES,
    Assign,
    ForEachInterval,
    If,
    Mean,
    Program,
    Refuse,
    Return,
    Series,
    Start,
    Statement,
    Unpack,
)
from erpsym.theory.notation import FixedSettings, PositiveFirst

WIDTH = 100
INDENT = "    "


class Printer(FixedSettings, PositiveFirst, StrPrinter):
    """`words` spells the functions, constants and operators that differ between the languages."""

    words: ClassVar[dict[str, str]]

    def call(self, name: str, *arguments: sp.Basic) -> str:
        return f"{self.words.get(name, name)}({', '.join(map(self._print, arguments))})"

    def _print_Function(self, expr: sp.Function) -> str:
        return self.call(type(expr).__name__, *expr.args)

    _print_Max = _print_Function

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return self.words[expr.name] if expr in (PULSES, PULSE_COUNT, NET_AREA) else expr.name

    def _print_Float(self, expr: sp.Float) -> str:
        return repr(float(expr))

    def _print_Pi(self, expr: sp.Expr) -> str:
        return self.words["pi"]

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return self.words["i"]

    def _print_Infinity(self, expr: sp.Expr) -> str:
        return self.words["inf"]

    def _print_NaN(self, expr: sp.Expr) -> str:
        return self.words["nan"]

    def _print_Relational(self, expr: sp.Rel) -> str:
        sign = self.words.get(expr.rel_op, expr.rel_op)
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}"

    def _joined(self, word: str, parts: Sequence[sp.Basic]) -> str:
        return f" {self.words[word]} ".join(f"({self._print(part)})" for part in parts)

    def _print_And(self, expr: sp.And) -> str:
        return self._joined("and", expr.args)

    def _print_Or(self, expr: sp.Or) -> str:
        return self._joined("or", expr.args)

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        *cases, (last, _) = expr.args
        text = self._print(last)
        for value, condition in reversed(cases):
            text = self.words["choice"].format(self._print(condition), self._print(value), text)
        return text

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if expr.exp == sp.S.Half:
            return self.call("sqrt", expr.base)
        if expr.exp.is_number and expr.exp < 0:
            return f"1/{self.parenthesize(expr.base**-expr.exp, PRECEDENCE['Mul'])}"
        return self.power(expr.base, expr.exp)

    def power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        level = PRECEDENCE["Pow"]
        return f"{self.parenthesize(base, level)}**{self.parenthesize(exponent, level)}"

    def is_ours(self, expr: sp.Function) -> bool:
        """Whether it is a routine of the export, and not of the language."""
        return isinstance(expr, AppliedUndef) and type(expr).__name__ not in self.words


class Writer:
    """It turns statements into lines. A language fills in each kind of statement."""

    printer: Printer
    # What starts a comment, and what ends it.
    comment_marks: tuple[str, str]
    # What ends a line that goes on.
    continuation = ""

    def __init__(self) -> None:
        # The code for each name that is not written as it is.
        self.spellings: dict[str, str] = {}

    def code(self, expr: sp.Basic) -> str:
        text = self.printer.doprint(expr)
        return re.sub(r"\w+", lambda word: self.spellings.get(word[0], word[0]), text)

    def lines(self, body: Sequence[Statement], depth: int) -> Iterator[str]:
        writers = {
            Assign: self.assign,
            Start: self.start,
            Unpack: self.unpack,
            Series: self.series,
            Mean: self.mean,
            If: self.branch,
            Refuse: self.refusal,
            ForEachInterval: self.loop,
            Return: self.result,
        }
        for statement in body:
            yield from writers[type(statement)](statement, depth)  # type: ignore[operator]

    def line(self, text: str, depth: int, note: str = "") -> Iterator[str]:
        """It is wrapped if need be. A note stands after it if there is room, or else above it."""
        margin = INDENT * depth
        opening, closing = self.comment_marks
        if note and len(whole := f"{margin}{text}  {opening}{note}{closing}") <= WIDTH:
            yield whole
            return
        if note:
            yield f"{margin}{opening}{note}{closing}"
        if len(margin + text) <= WIDTH:
            yield margin + text
            return
        text = margin + self.breakable(text)
        while len(text) > WIDTH and (cut := _best_break(text, WIDTH - len(self.continuation))):
            yield text[:cut].rstrip() + self.continuation
            text = margin + INDENT + text[cut:].lstrip()
        yield text

    def breakable(self, text: str) -> str:
        """The same statement, in a form that may run over several lines."""
        return text

    def assign(self, statement: Assign, depth: int) -> Iterator[str]:
        raise NotImplementedError

    def start(self, statement: Start, depth: int) -> Iterator[str]:
        raise NotImplementedError

    def unpack(self, statement: Unpack, depth: int) -> Iterator[str]:
        raise NotImplementedError

    def series(self, statement: Series, depth: int) -> Iterator[str]:
        raise NotImplementedError

    def mean(self, statement: Mean, depth: int) -> Iterator[str]:
        raise NotImplementedError

    def branch(self, statement: If, depth: int) -> Iterator[str]:
        raise NotImplementedError

    def refusal(self, statement: Refuse, depth: int) -> Iterator[str]:
        raise NotImplementedError

    def loop(self, statement: ForEachInterval, depth: int) -> Iterator[str]:
        raise NotImplementedError

    def result(self, statement: Return, depth: int) -> Iterator[str]:
        raise NotImplementedError


def _best_break(text: str, width: int) -> int:
    """After a comma or an operator, in the line's second half and inside the fewest brackets."""
    places = []
    for found in re.finditer(r", |[-+&|?:] |(?<!\*)[*/](?!\*)", text[:width]):
        before = text[: found.end()]
        depth = sum(map(before.count, "([{")) - sum(map(before.count, ")]}"))
        is_in_text = before.count("'") % 2 or before.count('"') % 2
        if found.end() > width / 2 and not is_in_text:
            places.append((-depth, found[0].endswith(" "), found.end()))
    return max(places)[2] if places else 0


def wrapped(text: str, first: str, later: str, ending: str = "") -> list[str]:
    """`first` and `later` are the margins, and room is left for an `ending`."""
    return textwrap.wrap(
        text,
        WIDTH - len(ending),
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def coefficient_list(statement: Series) -> str:
    """From the highest power down."""
    return ", ".join(f"{x:.16g}" for x in reversed(statement.coefficients))


def comparisons(chain: str) -> list[str]:
    """Each link of a chain such as "0 < a <= b"."""
    parts = chain.split()
    return [" ".join(parts[index : index + 3]) for index in range(0, len(parts) - 2, 2)]


def violation(link: str) -> str:
    """The opposite comparison, which is false for NaN too."""
    left, sign, right = link.split()
    return f"{left} {({'<': '>=', '<=': '>', '>=': '<'})[sign]} {right}"


def mentions(chain: str, symbol: sp.Symbol) -> bool:
    return symbol.name in re.findall(r"\w+", chain)


def banner(program: Program, about_language: str) -> str:
    """One paragraph."""
    return " ".join(
        [
            f"Qubit dephasing by telegraph fluctuators, after {PAPER}.",
            f"Generated by erpsym {__version__}; you may use and change this file freely.",
            about_language,
            catalog.CONVENTIONS,
            *program.about,
        ]
    )
