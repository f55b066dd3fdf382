"""The limits that complete a closed form where it reads 0/0 or ∞ − ∞."""

from functools import lru_cache
from typing import TypeAlias

import sympy as sp

from erpsym.symbols import coupling, gamma, gamma_max, gamma_min, omega, sigma, t, v
from erpsym.theory import expansion, telegraph
from erpsym.theory.quantities import ClosedForm, band_integral, normalization

Case: TypeAlias = tuple[tuple[tuple[sp.Expr, sp.Expr], ...], sp.Expr]
"""Pairs that must all be equal, and the value when they are."""

_ZERO, _NO_WIDTH = sp.S.Zero, (gamma_min, gamma_max)


@lru_cache(maxsize=256)
def with_edges(form: ClosedForm) -> tuple[Case, ...]:
    """The special cases in order, then the closed form itself."""
    edges: list[Case]
    if form.kernel is not None:
        edges = _band_edges(form, form.kernel)
    elif form.quantity.name == "telegraph_coherence":
        static = telegraph.static_coherence(form.sequence)
        edges = [(((v, _ZERO),), sp.S.One), (((gamma, _ZERO),), static), (((t, sp.oo),), _ZERO)]
    elif form.quantity.name == "filter_function":
        edges = [(((factor, _ZERO),), _ZERO) for factor in (omega, t)]
    elif form.quantity.name == "density":
        edges = [((_NO_WIDTH, (gamma, gamma_min)), sp.oo)]
    else:
        edges = [((_NO_WIDTH,), sp.oo)]
    return (*edges, ((), form.expr))


def _band_edges(form: ClosedForm, kernel: sp.Expr) -> list[Case]:
    scale, x = form.quantity.scale, form.quantity.argument
    edges: list[Case] = [
        (((factor, _ZERO),), _ZERO) for factor in (sigma, coupling) if scale.has(factor)
    ]
    if x is not None:
        tail = expansion.at_infinity(kernel, x)
        edges.append((((x, sp.oo),), sp.oo if tail and tail[0] > 0 else _ZERO))
        start = sp.expand(kernel.subs(x, 0))
        if start.has(gamma):
            edges.append((((x, _ZERO), _NO_WIDTH), scale * start.subs(gamma, gamma_min)))
            start = normalization(form.n) * band_integral(start, form.n)
        edges.append((((x, _ZERO),), scale * start))
    return [*edges, ((_NO_WIDTH,), scale * kernel.xreplace({gamma: gamma_min}))]
