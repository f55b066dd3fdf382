"""Formulas as text and LaTeX, in the paper's notation."""

import re
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.pretty.pretty import PrettyPrinter
from sympy.printing.pretty.pretty_symbology import greek_unicode
from sympy.printing.str import StrPrinter

_PAPER_NAMES = {"gamma_min": "gamma_m", "gamma_max": "gamma_c", "coupling": "D"}
_GREEK = re.compile(rf"(?<![A-Za-z])({'|'.join(greek_unicode)})(?![A-Za-z])")


class FixedSettings:
    """Makes a printer ignore `sympy.init_printing`, so that its output is always the same."""

    _default_settings: dict[str, Any]

    @classmethod
    def _get_initial_settings(cls) -> dict[str, Any]:
        return cls._default_settings.copy()


class Label(sp.Symbol):
    """A name with its own spelling in text and in LaTeX, such as ⟨φ²(t)⟩."""

    tex: str

    def __new__(cls, text: str, tex: str = "", **assumptions: bool) -> "Label":
        label = sp.Symbol.__xnew__(cls, text, **assumptions)
        label.tex = tex or _Latex().doprint(sp.Symbol(text))
        return label

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, bool]]:
        return (self.name, self.tex), self._assumptions_orig

    def _latex(self, printer: LatexPrinter) -> str:
        return self.tex


def _renamed(symbol: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(_PAPER_NAMES.get(symbol.name, symbol.name))


class _Latex(FixedSettings, LatexPrinter):
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return super()._print_Symbol(_renamed(expr), style)

    def _print_expint(self, expr: sp.Expr, exp: str | None = None) -> str:
        order, argument = map(self._print, expr.args)
        return rf"E_{{{order}}}{f'^{{{exp}}}' if exp else ''}\left({argument}\right)"

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        argument = self._print(expr.args[0])
        if (
            r"\frac" in argument or r"\int" in argument or r"\ln" in argument
        ):  # too tall for a superscript
            return self._do_exponent(rf"\exp\left({argument}\right)", exp)
        return super()._print_ExpBase(expr, exp)

    def _print_hyper(self, expr: sp.hyper, exp: str | None = None) -> str:
        upper, lower = (", ".join(map(self._print, group)) for group in (expr.ap, expr.bq))
        name = f"{{}}_{len(expr.ap)}F_{len(expr.bq)}{f'^{{{exp}}}' if exp else ''}"
        return rf"{name}\left({upper}; {lower}; {self._print(expr.argument)}\right)"


class _Pretty(FixedSettings, PrettyPrinter):
    def _print_Symbol(self, e: sp.Symbol, bold_name: bool = False) -> Any:
        return super()._print_Symbol(_renamed(e), bold_name)

    def _print_expint(self, e: sp.Expr) -> Any:
        order = plain(e.args[0]).replace(" ", "")
        name = f"E_{order}" if order.isalnum() else f"E[{order}]"
        return self._print(sp.Function(name)(e.args[1]))


class _Plain(FixedSettings, StrPrinter):
    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return _renamed(expr).name

    def _print_Relational(self, expr: sp.Rel) -> str:
        sign = {"==": "=", "<=": "≤", ">=": "≥", "!=": "≠"}.get(expr.rel_op, expr.rel_op)
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        cases = (
            f"{self._print(value)} {'otherwise' if when is sp.true else f'if {self._print(when)}'}"
            for value, when in expr.args
        )
        return f"{{{'; '.join(cases)}}}"

    def _print_Integral(self, expr: sp.Integral) -> str:
        text = self._print(expr.function)
        for variable, *ends in expr.limits:
            span = f"[{', '.join(map(self._print, ends))}]" if ends else ""
            text = f"∫{span} {text} d{plain(variable)}"
        return f"({text})"

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        operators = "".join(f"d/d{self._print(variable)} " for variable in expr.variables)
        return f"{operators}({self._print(expr.expr)})"

    def _print_expint(self, expr: sp.Expr) -> str:
        return "E[{}]({})".format(*map(self._print, expr.args))

    def _print_hyper(self, expr: sp.hyper) -> str:
        upper, lower = (", ".join(map(self._print, group)) for group in (expr.ap, expr.bq))
        return f"{len(expr.ap)}F{len(expr.bq)}({upper}; {lower}; {self._print(expr.argument)})"

    def _print_log(self, expr: sp.Expr) -> str:
        return f"ln({self._print(expr.args[0])})"

    def _print_Sum(self, expr: sp.Sum | sp.Product) -> str:
        sign = "Σ" if isinstance(expr, sp.Sum) else "Π"
        spans = "".join(
            "{}[{} = {}…{}] ".format(sign, *map(self._print, span)) for span in expr.limits
        )
        return f"({spans}{self._print(expr.function)})"

    _print_Product = _print_Sum

    def _print_KroneckerDelta(self, expr: sp.Expr) -> str:
        return "δ_{}{}".format(*map(self._print, expr.args))

    def _print_Abs(self, expr: sp.Expr) -> str:
        return f"|{self._print(expr.args[0])}|"

    def _print_gamma(self, expr: sp.Expr) -> str:
        return f"Gamma({self._print(expr.args[0])})"

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return "i"

    def _print_Infinity(self, expr: sp.Expr) -> str:
        return "∞"


def latex(expr: sp.Basic) -> str:
    return _Latex({"ln_notation": True, "inv_trig_style": "full", "long_frac_ratio": 3}).doprint(
        expr
    )


def pretty(expr: sp.Basic) -> str:
    """Two-dimensional text."""
    return _Pretty({"use_unicode": True, "wrap_line": False}).doprint(expr)


def plain(expr: sp.Basic) -> str:
    """One line of text."""
    text = _Plain({"full_prec": False}).doprint(expr).replace("**", "^")
    return _GREEK.sub(lambda match: greek_unicode[match[1]], text)


class _Code(FixedSettings, StrPrinter):
    pass


def code(expr: sp.Basic) -> str:
    """SymPy's own spelling."""
    return _Code().doprint(expr)


def escape_latex(text: str) -> str:
    return re.sub(r"[_&%#$]", lambda match: "\\" + match[0], text)
