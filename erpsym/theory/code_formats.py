"""A formula as input for other programs: a SymPy script, and Mathematica."""

import json
import keyword
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count

import sympy as sp
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.str import StrPrinter

from erpsym.theory.notation import FixedSettings, PositiveFirst

# Names that a printed script may import, or that Mathematica keeps for itself.
_TAKEN_IN_PYTHON = {*keyword.kwlist, *sp.__all__} - {"gamma", "N"}
_TAKEN_IN_MATHEMATICA = ("C", "D", "E", "I", "K", "N", "O")


def distinct_names(
    symbols: Iterable[sp.Symbol], spellings: Callable[[str], Iterable[str]]
) -> dict[sp.Symbol, str]:
    """Each symbol gets its first spelling that no other has. A name that needs no change wins."""

    def is_respelled(symbol: sp.Symbol) -> tuple[bool, str]:
        return next(iter(spellings(symbol.name))) != symbol.name, symbol.name

    names: dict[sp.Symbol, str] = {}
    for symbol in sorted(set(symbols), key=is_respelled):
        names[symbol] = next(x for x in spellings(symbol.name) if x not in names.values())
    return names


def python_spellings(name: str) -> Iterator[str]:
    plain = re.sub(r"\W|^(?=\d)", "x", name)
    for underscores in count(int(plain in _TAKEN_IN_PYTHON)):
        yield plain + "_" * underscores


def mathematica_spellings(name: str) -> Iterator[str]:
    """Mathematica takes an underscore for a pattern, and capitals for its own names."""
    if name in _TAKEN_IN_MATHEMATICA:
        name = name.lower() * 2
    elif re.match("[A-Z][a-z]", name):
        name = f"capital{name}"
    yield re.sub(r"_+(\w?)", lambda match: match[1].upper(), name)
    for extra in count():
        yield "x" * extra + name.replace("_", "Sub")


class _Exact(FixedSettings, PositiveFirst, StrPrinter):
    def __init__(self, names: Mapping[sp.Symbol, str]) -> None:
        super().__init__()
        self.names = names

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self.names[symbol]

    def _print_Rational(self, number: sp.Rational) -> str:
        return f"Rational({number.p}, {number.q})"

    def _print_gamma(self, expr: sp.Expr) -> str:
        return f"Gamma({self._print(expr.args[0])})"  # gamma may name the rate


def python_script(name: str, expr: sp.Expr) -> str:
    """A script that rebuilds the expression, with exact fractions."""
    names = distinct_names(expr.atoms(sp.Symbol), python_spellings)
    text = _Exact(names).doprint(expr)
    used = {*re.findall(r"[A-Za-z_]\w*", text), "Symbol"} - {"True", *names.values()}
    imported = ("gamma as Gamma" if x == "Gamma" else x for x in sorted(used))
    lines = [f"from sympy import {', '.join(imported)}", ""]
    for symbol in sorted(names, key=str):
        kinds = ["integer"] if symbol.is_integer else []
        kinds.append("positive" if symbol.is_positive else "real")
        assumptions = ", ".join(f"{kind}=True" for kind in kinds)
        lines.append(f"{names[symbol]} = Symbol({json.dumps(symbol.name)}, {assumptions})")
    return "\n".join([*lines, f"{name} = {text}"])


class _Mathematica(FixedSettings, PositiveFirst, MCodePrinter):
    def __init__(self, names: Mapping[sp.Symbol, str]) -> None:
        super().__init__({"strict": True})
        self.names = names

    def _call(self, name: str, *arguments: sp.Basic) -> str:
        return f"{name}[{', '.join(map(self._print, arguments))}]"

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return self.names[expr]

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        *cases, (otherwise, last) = expr.args
        if last is not sp.true:
            cases = list(expr.args)
            otherwise = sp.nan
        return self._call("Piecewise", sp.Tuple(*(sp.Tuple(*case) for case in cases)), otherwise)

    def _print_hyper(self, expr: sp.hyper) -> str:
        if (len(expr.ap), len(expr.bq)) != (2, 1):
            return self._call("HypergeometricPFQ", expr.ap, expr.bq, expr.argument)
        return self._call("Hypergeometric2F1", *expr.ap, *expr.bq, expr.argument)

    def _print_Product(self, expr: sp.Product) -> str:
        return self._call("Product", expr.function, *expr.limits)

    def _print_Function(self, expr: sp.Function) -> str:
        if (name := type(expr).__name__) in ("re", "im", "sign", "ceiling", "binomial"):
            return self._call(name.capitalize(), *expr.args)
        return super()._print_Function(expr)

    _print_re = _print_im = _print_sign = _print_ceiling = _print_binomial = _print_Function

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
    return _Mathematica(distinct_names(expr.atoms(sp.Symbol), mathematica_spellings)).doprint(expr)
