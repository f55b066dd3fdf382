"""What a regime is."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from erpsym.theory.presentation import Definition, spelled_out

Point = dict[sp.Symbol, Fraction]


@dataclass(frozen=True)
class Regime:
    """`path` maps a large separation of scales to parameters that far inside the regime."""

    name: str
    condition: str
    named: sp.Expr
    path: Callable[[Fraction], Point]
    baseline: int = 0  # compare departures from this value, where the value itself is trivial
    where: tuple[Definition, ...] = ()

    @property
    def expr(self) -> sp.Expr:
        return spelled_out(self.named, self.where)
