"""The conditions that describe a region of parameters, and the words for them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import sympy as sp

from erpsym.symbols import t, tau
from erpsym.theory import notation

Point = dict[sp.Symbol, Fraction]
TIMES = (t, tau)


@dataclass(frozen=True)
class Comparison:
    """Two positive quantities, and one of the signs ≪, ≫, ≲, ≳, ≤ and =.

    With ≪ or ≫ their ratio is taken to 0. With ≲, ≳ or ≤ it may be anything up to 1.
    """

    left: sp.Expr
    sign: str
    right: sp.Expr

    @property
    def ratio(self) -> sp.Expr:
        """The lesser side over the greater."""
        return self.right / self.left if self.sign in "≫≳" else self.left / self.right

    @property
    def is_limit(self) -> bool:
        return self.sign in "≪≫"


@dataclass(frozen=True)
class Proviso:
    """A condition that is no ratio, such as one on the shape of a density."""

    text: str
    holds_at: Callable[[Mapping[sp.Symbol, Fraction]], bool]


def _chain(sign: str, sides: tuple[Any, ...]) -> tuple[Comparison, ...]:
    return tuple(Comparison(sp.S(left), sign, sp.S(right)) for left, right in pairwise(sides))


def much_less(*sides: Any) -> tuple[Comparison, ...]:
    """a ≪ b ≪ c"""
    return _chain("≪", sides)


def much_greater(*sides: Any) -> tuple[Comparison, ...]:
    return _chain("≫", sides)


def at_most(*sides: Any) -> tuple[Comparison, ...]:
    return _chain("≲", sides)


def up_to(*sides: Any) -> tuple[Comparison, ...]:
    """As `at_most`, for a bound that is sharp."""
    return _chain("≤", sides)


def at_least(*sides: Any) -> tuple[Comparison, ...]:
    return _chain("≳", sides)


def equal(left: Any, right: Any) -> tuple[Comparison, ...]:
    return _chain("=", (left, right))


def in_words(conditions: Iterable[Comparison | Proviso]) -> str:
    """Comparisons that share a side are joined, as in 2γ_m ≪ ω ≪ 2γ_c."""
    phrases: list[str] = []
    previous = None
    for condition in conditions:
        if isinstance(condition, Proviso):
            phrases.append(condition.text)
            previous = None
            continue
        ending = f" {condition.sign} {_side(condition.right)}"
        if previous == condition.left:
            phrases[-1] += ending
        else:
            phrases.append(_side(condition.left) + ending)
        previous = condition.right
    return " and ".join(phrases)


def _side(expr: sp.Expr) -> str:
    """A product as a physicist writes it: the number first, the time last, and few spaces."""
    if expr.is_Rational:
        return f"{float(expr):.3g}" if abs(expr) < 1000 else f"{float(expr):,.0f}"
    above, below = sp.fraction(expr)
    if below != 1:
        is_product = below.is_Mul or below.is_Add
        return f"{_factors(above)}/" + (f"({_side(below)})" if is_product else _side(below))
    return notation.pretty(expr) if expr.is_Add else _factors(expr)


def _factors(product: sp.Expr) -> str:
    def place(factor: sp.Expr) -> tuple[bool, bool, str]:
        return not factor.is_number, factor.has(*TIMES, sp.log), str(factor)

    text = ""
    for factor in sorted(sp.Mul.make_args(product), key=place):
        shown = notation.pretty(factor)
        if factor.is_Add or (factor != product and factor.is_Pow and "^" in shown):
            shown = f"({shown})"
        is_word = any(len(notation.pretty(symbol)) > 1 for symbol in factor.free_symbols)
        text += shown + (" " if is_word else "")
    return text.strip()
