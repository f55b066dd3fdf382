"""Any formula that mpmath can evaluate, as a function of float64 arrays."""

from collections.abc import Callable, Sequence
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.printing.numpy import SciPyPrinter

from erpsym.base.locking import in_turn
from erpsym.reference.precise import evaluate_expr, require_evaluable

_DIGITS = 17


@in_turn
def float_function(variables: Sequence[sp.Symbol], expr: sp.Expr) -> Callable[..., np.ndarray]:
    """By SciPy where it has every function, and otherwise point by point in mpmath."""
    if not _is_in_scipy(expr):
        require_evaluable(expr)
        return np.vectorize(lambda *row: _value(expr, dict(zip(variables, row, strict=True))))
    # A symbol called gamma would hide SciPy's function of that name.
    neutral = [sp.Dummy(**x.assumptions0) for x in variables]
    renamed = expr.xreplace(dict(zip(variables, neutral, strict=True)))
    return sp.lambdify(neutral, renamed, ["scipy", "numpy"])


def _is_in_scipy(expr: sp.Expr) -> bool:
    if expr.has(sp.Sum, sp.Product, sp.Integral):  # these are printed, but not for arrays
        return False
    try:
        SciPyPrinter({"strict": True}).doprint(expr)
    except NotImplementedError:
        return False
    return True


@in_turn
def _value(expr: sp.Expr, point: dict[sp.Symbol, Any]) -> float:
    try:
        value = evaluate_expr(expr, point, _DIGITS)
    except (ArithmeticError, ValueError, mpmath.libmp.NoConvergence):
        return np.nan
    return np.nan if mpmath.im(value) else float(mpmath.re(value))
