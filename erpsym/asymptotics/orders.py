"""How fast an expression grows when each symbol is scaled by its own power of a large number."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np
import sympy as sp

_MOST_TERMS = 6
_MOST_BALANCES = 24


def growth(expr: sp.Expr, powers: Mapping[sp.Symbol, np.ndarray]) -> np.ndarray:
    """The power of the large number in `expr`, for many choices of the symbols' powers at once.

    A sum goes as its largest term, and a logarithm counts as a constant. Any other function is a
    constant while its arguments do not grow. Otherwise the answer is NaN.
    """
    if expr in powers:
        return powers[expr]
    if not expr.has(*powers) or isinstance(expr, sp.log):
        return 0.0 * next(iter(powers.values()))
    if expr.is_Pow and expr.exp.is_number:
        return float(expr.exp) * growth(expr.base, powers)
    parts = np.array([growth(part, powers) for part in expr.args])
    if expr.is_Mul:
        return parts.sum(axis=0)
    if isinstance(expr, sp.Add | sp.Abs | sp.Max):
        return parts.max(axis=0)
    if isinstance(expr, sp.Min):
        return parts.min(axis=0)
    return np.where(parts.max(axis=0) <= 0, 0.0, np.nan)


def balances(expr: sp.Basic) -> list[sp.Expr]:
    """The products of powers near whose value 1 the expression may change its behaviour.

    They are the arguments of its functions, and the ratios of the terms that it adds or compares.
    """
    found: dict[sp.Expr, None] = {}
    for node in sp.preorder_traversal(expr):
        for product in _balances_of(node):
            if product.free_symbols and 1 / product not in found:
                found[product] = None
    return list(found)[:_MOST_BALANCES]


def _balances_of(node: sp.Basic) -> Iterator[sp.Expr]:
    terms: tuple[sp.Expr, ...] = ()
    arguments: tuple[sp.Expr, ...] = ()
    if isinstance(node, sp.Rel):
        terms = sp.Add.make_args(node.lhs - node.rhs)
    elif isinstance(node, sp.Add | sp.Min | sp.Max):
        terms = node.args
    elif node.is_Pow:
        arguments = (node.exp,)
    elif isinstance(node, sp.Function) and not isinstance(node, sp.Piecewise):
        arguments = tuple(x for x in node.args if isinstance(x, sp.Expr))
    for first, second in combinations(map(_size, terms[:_MOST_TERMS]), 2):
        yield first / second
    for argument in arguments:
        is_small = sp.count_ops(argument) < 20 and all(
            abs(x.exp) < 5 for x in argument.atoms(sp.Pow) if x.exp.is_Integer
        )
        spread = sp.expand(argument, log=False) if is_small else argument
        yield from map(_size, sp.Add.make_args(spread))


def _size(term: sp.Expr) -> sp.Expr:
    """The numbers and the powers of symbols in a term, without its sign."""
    factors = sp.Mul.make_args(sp.expand_power_base(term, deep=False))
    plain = (x for x in factors if x.as_base_exp()[0].is_Symbol and x.as_base_exp()[0].is_positive)
    numbers = (abs(x) for x in factors if x.is_Number and x.is_finite and x != 0)
    return sp.Mul(*plain, *numbers)
