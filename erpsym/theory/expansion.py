"""Expansions of a single-fluctuator kernel in its rate.

They work term by term, and never on E_n: SymPy's series of `expint` has a spurious iπ/2.
"""

from collections.abc import Iterator
from itertools import count

import sympy as sp

from erpsym.theory.integration import Term, split_terms
from erpsym.theory.pulses import is_zero_constant


def _coefficient(term: Term, order: int) -> sp.Expr:
    steps = order - term.power
    if steps < 0:
        return sp.S.Zero
    if term.width != 0:
        return sp.S.Zero if steps % 2 else (-1) ** (steps // 2) / term.width ** (steps + 2)
    return (-term.decay) ** steps / sp.factorial(steps)


def series(expr: sp.Expr, x: sp.Symbol) -> Iterator[tuple[int, sp.Expr]]:
    """Every order and coefficient at x = 0, from the first that does not cancel."""
    terms, started = split_terms(expr, x), False
    for order in count(min(int(term.power) for term in terms)):
        total = sp.Add(*(factor * _coefficient(term, order) for term, factor in terms.items()))
        # The kernels are homogeneous, so a coefficient vanishes if it does at 1.
        started = started or not is_zero_constant(
            total.xreplace(dict.fromkeys(total.free_symbols, sp.S.One))
        )
        if started:
            yield order, sp.expand(total)


def at_infinity(expr: sp.Expr, x: sp.Symbol) -> tuple[int, sp.Expr] | None:
    """The leading order and coefficient at x = ∞, or None if the decay is exponential."""
    powers = [
        (int(term.power) - 2 * (term.width != 0), factor)
        for term, factor in split_terms(expr, x).items()
        if term.decay == 0
    ]
    return max(powers, key=lambda pair: pair[0], default=None)


def half_line_integral(expr: sp.Expr, x: sp.Symbol, exponent: sp.Expr) -> sp.Expr:
    """∫₀^∞ expr/x^exponent dx, continued analytically in the exponent.

    Pure powers contribute nothing. Where Γ has poles they cancel between the terms, which leaves
    the finite parts.
    """
    parts = []
    for term, factor in split_terms(expr, x).items():
        s = term.power - exponent + 1
        if term.width != 0:
            parts.append(factor * term.width ** (s - 2) * sp.pi / (2 * sp.sin(sp.pi * s / 2)))
        elif term.decay != 0 and s.is_Integer and s <= 0:
            residue = (-term.decay) ** -s / sp.factorial(-s)
            parts.append(factor * residue * (sp.digamma(1 - s) - sp.log(term.decay)))
        elif term.decay != 0:
            parts.append(factor * sp.gamma(s) * term.decay**-s)
    total = sp.Add(*parts)
    return sp.factor_terms(
        sp.expand(sp.expand_log(total, factor=True)) if total.has(sp.log) else total
    )
