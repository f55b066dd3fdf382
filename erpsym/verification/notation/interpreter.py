"""Numerical value of a printed expression in a scene, which gives each name a meaning.

Values are numbers or matrices. Integrals use Gauss–Legendre panels, and derivatives a sixth-order
stencil; on the examples used, both err by less than 1e-8.
"""

import math
from collections.abc import Callable
from functools import cache, reduce
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from erpsym.verification.notation import operators as op
from erpsym.verification.notation.scene import Scene

# Keys of a scene besides the names themselves.
MOMENT = "average of a product of noise factors"
RULES = "substitutions to make inside an average"
VECTORISED = "the functions take arrays"
_FACTORS = "noise factors of the enclosing average"
_KINKS = "values of the enclosing integration variables"

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_STEP = 0.01
_STENCIL = {1: 3 / 4, 2: -3 / 20, 3: 1 / 60}
_GRID = 81
# Even panels resolve oscillations of period about 1 until they have faded, like 1/x⁴.
_HALF_LINE = np.concatenate(
    [[0], np.geomspace(1e-3, 1, 8), np.arange(2, 2000, 2), np.geomspace(2000, 1e14, 30)]
)
_ELEMENTARY: dict[Any, Callable[..., Any]] = {
    sp.exp: np.exp,
    sp.log: np.log,
    sp.sin: np.sin,
    sp.cos: np.cos,
    sp.Abs: np.abs,
    sp.Min: min,
    sp.factorial: lambda k: math.factorial(int(k)),
    sp.sinc: lambda x: np.sinc(x / np.pi),
    sp.Heaviside: np.heaviside,
    sp.KroneckerDelta: lambda i, j: float(i == j),
    op.comm: lambda a, b: a @ b - b @ a,
    op.dagger: lambda a: a.conj().T,
}


def evaluate(expr: sp.Expr, scene: Scene) -> Any:
    if expr.is_Symbol:
        return scene[expr]
    if expr.is_Atom:
        return _constant(expr)
    if special := _SPECIAL.get(expr.func):
        return special(expr, scene)
    values = [evaluate(argument, scene) for argument in expr.args]
    if expr.is_Add:
        return sum(values)
    if expr.is_Mul:
        return reduce(lambda a, b: a @ b if np.ndim(a) == np.ndim(b) == 2 else a * b, values)
    if expr.is_Pow:
        base, power = values
        return np.linalg.matrix_power(base, int(power)) if np.ndim(base) == 2 else base**power
    if expr.func in _ELEMENTARY:
        return _ELEMENTARY[expr.func](*values)
    return (
        scene[expr.func](scene.get(_FACTORS, ()), *values)
        if expr.random
        else scene[expr.func](*values)
    )


@cache
def _constant(atom: sp.Expr) -> float | complex:
    return 1j if atom is sp.I else float(atom)


def _edges(low: float, high: float, kinks: tuple[float, ...]) -> np.ndarray:
    if high == np.inf:
        return _HALF_LINE if low == 0 else np.concatenate([-_HALF_LINE[:0:-1], _HALF_LINE])
    if high > 4 * low > 0:
        return np.geomspace(low, high, 2 + int(np.log(high / low)))
    # |t − t′| has a kink where this variable passes an outer one.
    return np.array([low, *sorted(kink for kink in kinks if low < kink < high), high])


def _integral(expr: sp.Integral, scene: Scene) -> Any:
    def over(limits: tuple[sp.Tuple, ...], scene: Scene) -> Any:
        if not limits:
            return evaluate(expr.function, scene)
        variable, *ends = limits[-1]
        kinks = scene.get(_KINKS, ())
        edges = _edges(evaluate(ends[0], scene), evaluate(ends[1], scene), kinks)
        half = np.diff(edges)[:, None] / 2
        nodes, weights = (edges[:-1, None] + half * (_NODES + 1)).ravel(), (half * _WEIGHTS).ravel()
        if scene.get(VECTORISED) and len(limits) == 1 and not expr.function.has(sp.Integral):
            return np.sum(weights * over((), scene | {variable: nodes}))
        return sum(
            weight * over(limits[:-1], scene | {variable: node, _KINKS: (*kinks, node)})
            for node, weight in zip(nodes, weights, strict=True)
        )

    return over(expr.limits, scene)


def _series(expr: sp.Sum | sp.Product, scene: Scene) -> Any:
    variable, *ends = expr.limits[-1]
    inner = expr.func(expr.function, *expr.limits[:-1]) if expr.limits[1:] else expr.function
    first, last = (int(evaluate(end, scene)) for end in ends)
    values = [evaluate(inner, scene | {variable: index}) for index in range(first, last + 1)]
    return sum(values) if isinstance(expr, sp.Sum) else np.prod(values)


def _derivative(expr: sp.Derivative, scene: Scene) -> Any:
    def along(variables: tuple[sp.Symbol, ...], scene: Scene) -> Any:
        if not variables:
            return evaluate(expr.expr, scene)
        x, rest = variables[0], variables[1:]
        return sum(
            sign * weight / _STEP * along(rest, scene | {x: scene[x] + sign * steps * _STEP})
            for steps, weight in _STENCIL.items()
            for sign in (1, -1)
        )

    return along(expr.variables, scene)


@cache
def _products(
    expr: sp.Expr, count: int, rules: tuple[tuple[sp.Expr, sp.Expr], ...]
) -> list[tuple[list[sp.Expr], sp.Expr, bool]]:
    """Each term's noise factors, the rest of it, and whether that rest is random."""
    expr = expr.xreplace({**dict(rules), op.N: sp.Integer(count)})
    found = []
    for term in sp.Add.make_args(sp.expand(expr.doit() if expr.has(sp.Sum) else expr)):
        noise = []
        rest = []
        for factor in sp.Mul.make_args(term):
            base, power = factor.as_base_exp()
            if base.func in (op.xi, op.zeta):
                noise += [base] * int(power)
            else:
                rest.append(factor)
        found.append((noise, sp.Mul(*rest), any(name.random for name in term.atoms(op.Named))))
    return found


def _mean(expr: sp.Expr, scene: Scene) -> Any:
    total = 0
    for noise, rest, is_random in _products(expr.args[0], scene[op.N], scene.get(RULES, ())):
        # Each factor is (which fluctuator, or 0 for their sum; time).
        factors = tuple(
            (
                int(evaluate(x.args[0], scene)) if x.func is op.zeta else 0,
                evaluate(x.args[-1], scene),
            )
            for x in noise
        )
        value = evaluate(rest, scene | {_FACTORS: factors})
        total = total + (value if is_random else value * scene[MOMENT](factors))
    return total


def _ordered(expr: sp.Expr, scene: Scene) -> np.ndarray:
    integrand, variable, end = expr.args
    size = len(evaluate(integrand, scene | {variable: 0.5}))

    def change(time: float, flat: np.ndarray) -> np.ndarray:
        pair = evaluate(integrand, scene | {variable: time}), flat.reshape(size, size)
        return np.matmul(*(pair if expr.func is op.ordered else pair[::-1])).ravel()

    start = np.eye(size, dtype=complex).ravel()
    solution = solve_ivp(change, (0, evaluate(end, scene)), start, "DOP853", rtol=1e-10, atol=1e-12)
    return solution.y[:, -1].reshape(size, size)


def _extreme(expr: sp.Expr, scene: Scene) -> float:
    function, variable, *ends = expr.args
    grid = np.linspace(evaluate(ends[0], scene), evaluate(ends[1], scene), _GRID)
    if scene.get(VECTORISED):
        values = np.broadcast_to(evaluate(function, scene | {variable: grid}), grid.shape)
    else:
        values = np.array([evaluate(function, scene | {variable: x}) for x in grid])
    return values.max() if expr.func is op.largest else values.min()


_SPECIAL: dict[Any, Callable[[Any, Scene], Any]] = {
    sp.Integral: _integral,
    sp.Sum: _series,
    sp.Product: _series,
    sp.Derivative: _derivative,
    **dict.fromkeys(op.MEANS, _mean),
    **dict.fromkeys((op.ordered, op.anti_ordered), _ordered),
    **dict.fromkeys((op.largest, op.smallest), _extreme),
    op.big_o: lambda expr, scene: 0.0,
}
