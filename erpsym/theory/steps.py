"""The record of a derivation."""

from dataclasses import dataclass

import sympy as sp

from erpsym.base.locking import in_turn
from erpsym.theory import markup, notation
from erpsym.theory.presentation import display_math
from erpsym.theory.typesetting import step_lines


@dataclass(frozen=True)
class Step:
    """One step of a derivation.

    Attributes
    ----------
    description : str
        What was done.
    expr : sympy.Eq
        The equation that it gave.
    """

    description: str
    expr: sp.Basic

    @in_turn
    def __str__(self) -> str:
        return f"{self.description}: {notation.plain(self.expr)}"

    __repr__ = __str__

    @in_turn
    def latex(self) -> str:
        """The step as LaTeX.

        Returns
        -------
        str
            The description and the equation, for math mode.
        """
        words = notation.escape_latex(self.description)
        return rf"\text{{{words}:}}\quad {notation.latex(self.expr)}"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"


class Steps(tuple[Step, ...]):
    """A tuple of steps, which a notebook typesets as a whole."""

    def __repr__(self) -> str:
        return "\n".join(f"{number}. {step}" for number, step in enumerate(self, 1))

    def _repr_latex_(self) -> str:
        return display_math(" \\\\\n".join(step.latex() for step in self))

    @in_turn
    def _repr_html_(self) -> str:
        return markup.block(
            markup.text(f"{number}. {step.description}:") + markup.formula(step_lines(step.expr))
            for number, step in enumerate(self, 1)
        )


def step(description: str, left: sp.Basic, right: sp.Basic) -> Step:
    return Step(description, sp.Eq(left, right, evaluate=False))


class DerivationError(RuntimeError):
    """A step failed its own proof: a defect in erpsym or in SymPy, never bad input."""


def require_zero(residual: sp.Expr, what: str) -> None:
    if sp.expand(residual) != 0 and sp.simplify(residual) != 0:
        raise DerivationError(f"could not prove {what}")
