"""A result as it is printed: the generic formula, its abbreviations, and then special cases."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import sympy as sp

from erpsym.symbols import gamma, gamma_max, gamma_min, v
from erpsym.theory import notation
from erpsym.theory.tidying import tidy

Definition = tuple[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Presentation:
    """Under its condition, each of `special` replaces the formula or one of the abbreviations."""

    label: sp.Symbol
    body: sp.Expr
    where: tuple[Definition, ...] = ()
    special: tuple[tuple[sp.Basic, sp.Symbol, sp.Expr], ...] = ()

    def mapped(self, change: Callable[[sp.Basic], sp.Basic]) -> "Presentation":
        return Presentation(
            self.label,
            change(self.body),
            tuple((name, change(value)) for name, value in self.where),
            tuple((change(at), name, change(value)) for at, name, value in self.special),
        )

    def lines(self, show: Callable[[sp.Basic], str], word: str = "{} ") -> list[str]:
        """The formula without its label, and then a line for each clause."""
        lines = [show(self.body)]
        for index, (name, value) in enumerate(self.where):
            lines.append(f"{word.format('and' if index else 'where')}{show(name)} = {show(value)}")
        gap = "" if word == "{} " else "\\"
        for at, name, value in self.special:
            lines.append(f"{word.format('for')}{show(at)},{gap} {show(name)} = {show(value)}")
        return lines

    def text(self) -> str:
        return "; ".join(self.lines(notation.plain))

    def latex_lines(self) -> list[str]:
        parts = (self.body, *(x for clause in (*self.where, *self.special) for x in clause))
        symbols = sp.Tuple(*parts).atoms(sp.Symbol)
        return self.lines(lambda x: notation.latex(x, symbols), r"\text{{{} }} ")

    def latex(self) -> str:
        return " \\\\\n".join(self.latex_lines())


def present(
    label: sp.Symbol, body: sp.Expr, where: Iterable[Definition] = (), keep_cases: bool = False
) -> Presentation:
    """Take the special cases out of a formula and its abbreviations."""
    generic = {}
    special = []
    if len(floors := body.atoms(sp.floor)) == 1:
        K = sp.Symbol("K", integer=True)
        floor = floors.pop()
        body = body.xreplace({floor: K})
        where = [(K, sp.floor(tidy(floor.args[0]), evaluate=False)), *where]
    for name, value in (*where, (label, body)):
        generic[name], cases = (value, []) if keep_cases and name == label else _cases(value)
        special += [(at, name, tidy(case, at)) for at, case in cases]
    main = generic.pop(label)
    return Presentation(label, main, tuple(generic.items()), tuple(special))


def _is_special(at: sp.Basic) -> bool:
    """A choice by parity, or a break of the density, stays in the formula."""
    is_break = at.has(gamma) and not at.has(v) and not at.has(gamma_min, gamma_max)
    return not at.has(sp.Mod) and not is_break


def _cases(expr: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Basic, sp.Expr]]]:
    conditions = {at for x in expr.atoms(sp.Piecewise) for _, at in x.args[:-1] if _is_special(at)}
    usual = {at: sp.false if isinstance(at, sp.Eq) else sp.true for at in conditions}
    cases = []
    for at in sorted(conditions, key=sp.default_sort_key):
        case = expr.xreplace(usual | {at: ~usual[at]})
        if isinstance(at, sp.Eq):
            cases.append((at, case.subs(at.lhs, at.rhs) if at.rhs.is_number else case))
        else:
            cases.append((sp.Or(*(~x for x in sp.And.make_args(at))), case))
    return tidy(expr.xreplace(usual)) if conditions else expr, cases


def spelled_out(expr: sp.Expr, where: Iterable[Definition]) -> sp.Expr:
    """Each abbreviation may use those after it."""
    for name, value in where:
        expr = expr.xreplace({name: value})
    return expr


def display_math(latex: str) -> str:
    """For Jupyter."""
    lines = rf"\begin{{gathered}} {latex} \end{{gathered}}" if " \\\\\n" in latex else latex
    return f"$\\displaystyle {lines}$"
