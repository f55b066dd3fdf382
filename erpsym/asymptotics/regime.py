"""What a regime is."""

from dataclasses import dataclass

import sympy as sp

from erpsym.asymptotics.conditions import Comparison, Proviso, in_words
from erpsym.theory.presentation import Definition, spelled_out

Conditions = tuple[Comparison | Proviso, ...]


@dataclass(frozen=True)
class Regime:
    """The formula `named` is the limit under `conditions`, which give its words and its test."""

    name: str
    conditions: Conditions
    named: sp.Expr
    baseline: int = 0  # compare departures from this value, where the value itself is trivial
    where: tuple[Definition, ...] = ()

    @property
    def condition(self) -> str:
        return in_words(self.conditions)

    @property
    def expr(self) -> sp.Expr:
        return spelled_out(self.named, self.where)
