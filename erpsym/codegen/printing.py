"""SymPy's printers for NumPy, JAX and C, with settings that a user's own cannot change."""

import textwrap
from typing import Any

import sympy as sp
from sympy.printing.c import C99CodePrinter
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.precedence import PRECEDENCE

from erpsym.theory.notation import FixedSettings

_TABLE_WIDTH = 88


class _ArrayPrinter(FixedSettings, NumPyPrinter):
    def __init__(self, alias: str) -> None:
        super().__init__({"strict": True})
        self.alias = alias

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if expr.exp == -1:  # four times quicker than a power
            return f"1/{self.parenthesize(expr.base, PRECEDENCE['Mul'])}"
        return super()._print_Pow(expr, rational)

    def _module_format(self, fqn: str, register: bool = True) -> str:
        return f"{self.alias}.{fqn.rpartition('.')[2]}"


class _CPrinter(FixedSettings, C99CodePrinter):
    def _print_Pi(self, expr: sp.Expr) -> str:
        return repr(float(expr))  # strict C99 has no M_PI


def array_code(expr: sp.Expr, alias: str = "np") -> str:
    """`alias` is the name under which NumPy or JAX is imported."""
    return _ArrayPrinter(alias).doprint(expr)


def c_code(expr: sp.Expr) -> str:
    return _CPrinter({"strict": True, "math_macros": {}}).doprint(expr)


def number_list(numbers: Any, brackets: str) -> str:
    """A list of numbers, or of such lists, wrapped to the page."""
    if isinstance(numbers[0], tuple):
        rows = [line for row in numbers for line in (number_list(row, brackets) + ",").splitlines()]
    else:
        rows = textwrap.wrap(", ".join(map(repr, numbers)) + ",", _TABLE_WIDTH)
    return "\n".join([brackets[0], *(f"    {row}" for row in rows), brackets[1]])
