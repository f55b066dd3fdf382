"""A formula as input for other programs: a SymPy script, and Mathematica."""

import re

import sympy as sp
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.str import StrPrinter

from erpsym.theory.notation import FixedSettings, PositiveFirst


class _Exact(FixedSettings, PositiveFirst, StrPrinter):
    def _print_Rational(self, number: sp.Rational) -> str:
        return f"Rational({number.p}, {number.q})"


def python_script(name: str, expr: sp.Expr) -> str:
    """A script that rebuilds the expression, with exact fractions."""
    text, symbols = _Exact().doprint(expr), sorted(expr.atoms(sp.Symbol), key=str)
    imported = sorted({*re.findall(r"[A-Za-z_]\w*", text), "Symbol"} - {"True", *map(str, symbols)})
    declared = (
        f'{x} = Symbol("{x}", {"integer=True, " * bool(x.is_integer)}'
        f"{'positive' if x.is_positive else 'real'}=True)"
        for x in symbols
    )
    return "\n".join(
        [f"from sympy import {', '.join(imported)}", "", *declared, f"{name} = {text}"]
    )


def mathematica_name(name: str) -> str:
    """Mathematica takes an underscore for a pattern, and keeps some capitals for itself."""
    if name in ("C", "D", "E", "I", "K", "N", "O"):
        return name.lower() * 2
    return re.sub(r"_(\w)", lambda match: match[1].upper(), name)


class _Mathematica(FixedSettings, PositiveFirst, MCodePrinter):
    def _call(self, name: str, *arguments: sp.Basic) -> str:
        return f"{name}[{', '.join(map(self._print, arguments))}]"

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return mathematica_name(expr.name)

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        *cases, (otherwise, _) = expr.args
        return self._call("Piecewise", sp.Tuple(*(sp.Tuple(*case) for case in cases)), otherwise)

    def _print_hyper(self, expr: sp.hyper) -> str:
        return self._call("Hypergeometric2F1", *expr.ap, *expr.bq, expr.argument)

    def _print_Sum(self, expr: sp.Sum) -> str:
        return self._call("Sum", expr.function, *expr.limits)

    def _print_Integral(self, expr: sp.Integral) -> str:
        return self._call("Integrate", expr.function, *expr.limits)

    def _print_floor(self, expr: sp.floor) -> str:
        return self._call("Floor", *expr.args)

    def _print_Mod(self, expr: sp.Mod) -> str:
        return self._call("Mod", *expr.args)

    def _print_Abs(self, expr: sp.Abs) -> str:
        return self._call("Abs", *expr.args)


def mathematica(expr: sp.Expr) -> str:
    return _Mathematica({"strict": True}).doprint(expr)
