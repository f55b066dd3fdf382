"""Formulas as paragraphs of a LaTeX document, which TeX may break between their terms."""

from collections.abc import Iterable

import sympy as sp

from erpsym.theory import notation
from erpsym.theory.line_breaks import breakable
from erpsym.theory.presentation import Presentation, present

# It needs only amsmath, so that a paragraph can be pasted into any document.
_OPENING = (
    r"{\raggedright\leftskip=2em\parindent=0pt\everypar{\hangindent=2em}"
    "\n"
    r"\parskip=6pt\lineskip=6pt\lineskiplimit=6pt"
)
_CLOSING = r"\par}\medskip"
FORMULA_ENVIRONMENT = (
    rf"\newenvironment{{formula}}{{\par\nopagebreak{_OPENING[1:]}}}{{\par\medskip}}"
)


def paragraphs(lines: Iterable[str]) -> str:
    """Each line of mathematics becomes a paragraph."""
    return "\n\n".join(f"$\\displaystyle {_with_breaks(line)}$" for line in lines)


def _with_breaks(line: str) -> str:
    """TeX breaks after a sign by itself, but not before a large bracket or a sum."""
    pieces = breakable(line)
    return "".join(
        rf"\allowbreak{x}" if i and x.startswith("\\") else x for i, x in enumerate(pieces)
    )


def equation_lines(shown: Presentation, sign: str = "=") -> list[str]:
    first, *clauses = shown.latex_lines()
    return [f"{notation.latex(shown.label)} {sign} {first}", *clauses]


def step_lines(equation: sp.Basic) -> list[str]:
    """TeX cannot break a table of cases, so each special case gets a line of its own."""
    left, right = equation.args
    if not right.has(sp.Piecewise):
        return [notation.latex(equation)]
    return equation_lines(present(left, right))


def captioned(caption: str, lines: Iterable[str]) -> str:
    """A sentence, which is LaTeX already, and below it the formulas."""
    return f"\\noindent {caption}\\par\\nopagebreak\n{_OPENING}\n{paragraphs(lines)}{_CLOSING}\n"
