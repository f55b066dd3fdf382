"""Notation that SymPy lacks: named functions with their own typesetting, averages, orderings."""

from typing import Any

import sympy as sp


class Named(sp.Function):
    """A function that a scene gives a meaning. In its templates, #0 and #1 stand for arguments.

    A `random` one depends on the noise, and is evaluated only as part of an average.
    """

    text: str
    tex: str
    random: bool

    def _fill(self, template: str, printer: Any) -> str:
        for index, argument in enumerate(self.args):
            template = template.replace(f"#{index}", printer._print(argument))
        return template

    def _sympystr(self, printer: Any) -> str:
        return self._fill(self.text, printer)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        tex = self._fill(self.tex, printer)
        return f"{{{tex}}}^{{{exp}}}" if exp else tex

    def _eval_evalf(self, precision: int) -> None:
        return None


def named(text: str, tex: str, *, matrix: bool = False, random: bool = False) -> Any:
    """Declare a function. Templates without # get a single argument in brackets."""
    if "#" not in text:
        text, tex = f"{text}(#0)", f"{tex}(#0)"
    members = {"text": text, "tex": tex, "random": random, "is_commutative": not matrix}
    # SymPy orders terms by class name, so the name must not depend on the order of imports.
    return type(text + ("ᵐ" if matrix else ""), (Named,), members)


_mean, _matrix_mean = (
    named("⟨#0⟩", r"\left\langle #0 \right\rangle", matrix=m) for m in (False, True)
)
MEANS = (_mean, _matrix_mean)


def mean(expr: sp.Expr) -> sp.Expr:
    """The average over the noise."""
    return MEANS[not expr.is_commutative](expr)


comm = named("[#0, #1]", r"\left[#0,\, #1\right]", matrix=True)
dagger = named("#0†", r"{#0}^\dagger", matrix=True)
# Arguments: integrand, variable, upper limit. The first puts later times on the left.
ordered = named("T exp(∫[0, #2] #0 d#1)", r"T\exp\left(\int_0^{#2} #0\, d#1\right)", matrix=True)
anti_ordered = named(
    "T_reverse exp(∫[0, #2] #0 d#1)",
    r"T_{\mathrm{reverse}}\exp\left(\int_0^{#2} #0\, d#1\right)",
    matrix=True,
)
# Arguments: expression, variable, and the ends of its range.
largest = named("max[#2 ≤ #1 ≤ #3](#0)", r"\max_{#2 \le #1 \le #3}\left(#0\right)")
smallest = named("min[#2 ≤ #1 ≤ #3](#0)", r"\min_{#2 \le #1 \le #3}\left(#0\right)")
# Arguments: the small quantity, and the order.
big_o = named("O(‖#0‖^#1)", r"\mathcal{O}(\Vert #0 \Vert^{#1})", matrix=True)

N = sp.Symbol("N", integer=True, positive=True)
xi = named("ξ", r"\xi")
zeta = named("ζ_#0(#1)", r"\zeta_{#0}(#1)")
