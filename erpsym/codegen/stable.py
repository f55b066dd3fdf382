"""Rewrites of the derived formulas that neither cancel nor overflow in float64."""

from dataclasses import dataclass
from functools import cache

import mpmath
import sympy as sp

from erpsym.base.sequences import ECHO, FID
from erpsym.symbols import gamma, gamma_max, gamma_min, omega, sigma, t, tau, v
from erpsym.theory import expansion, fluctuator, telegraph
from erpsym.theory.integration import split_terms
from erpsym.theory.quantities import closed_form
from erpsym.theory.steps import require_zero

y, m = sp.Symbol("y", positive=True), sp.Symbol("m", real=True)

# A closed form is used only where it loses at most four bits.
_MAX_CANCELLATION = 16
_NEGLIGIBLE = sp.Rational(1, 2**56)
GAUSS_POINTS = 16


@dataclass(frozen=True)
class StableKernel:
    """A function of y = γt: `series` below `crossover`, and above it `closed`, in y and m.

    m is expm1(−rate·y). There is no series if the closed form is stable for every y.
    """

    about: str
    closed: sp.Expr
    rate: sp.Expr
    series: tuple[float, ...] = ()
    crossover: float = 0.0


def stabilise(about: str, expr: sp.Expr) -> StableKernel:
    expr = expr.subs({t: 1, gamma: y})
    terms = split_terms(expr, y)
    rate = min(term.decay for term in terms if term.decay)
    in_m = sp.expand(
        sum(c * y**term.power * (1 + m) ** (term.decay / rate) for term, c in terms.items())
    )
    # Nested division by y, because y² would overflow first.
    closed = sp.S.Zero
    for power in range(min(int(term.power) for term in terms), 1):
        part = in_m.coeff(y, power)
        closed = closed / y + (sp.horner(part, m) if part.has(m) else part)
    require_zero(closed - in_m, "the nested form of a kernel")

    def cancellation(at: sp.Rational) -> sp.Expr:
        point = {y: at, m: sp.exp(-rate * at).evalf(60) - 1}
        parts = [part.xreplace(point) for part in sp.Add.make_args(in_m)]
        return sum(map(abs, parts)) / abs(sum(parts))

    if not closed.has(y) and cancellation(_NEGLIGIBLE) <= _MAX_CANCELLATION:
        return StableKernel(about, closed, rate)
    candidates = (sp.S(2) ** power for power in range(-2, 3))
    crossover = next(at for at in candidates if cancellation(at) <= _MAX_CANCELLATION)
    value, coefficients = abs(expr.subs(y, crossover).evalf(30)), dict[int, float]()
    for order, coefficient in expansion.series(expr, y):
        if 0 < abs(coefficient) * crossover**order < _NEGLIGIBLE * value:
            break
        coefficients[order] = float(coefficient)
    series = tuple(coefficients.get(order, 0.0) for order in range(max(coefficients) + 1))
    return StableKernel(about, closed, rate, series, float(crossover))


@cache
def kernels() -> dict[str, StableKernel]:
    free, echo = (fluctuator.phase_variance(sequence).expr for sequence in (FID, ECHO))
    g, area, interval = fluctuator.filtered_interval()
    found = {
        "fid": stabilise("Free-induction variance of one unit fluctuator, over t^2", free),
        "echo": stabilise("Echo variance of one unit fluctuator, over t^2", echo),
        "fid_drop": stabilise("How far the free-induction kernel lies below 1", 1 - free),
    }
    for name, expr in interval.items():
        for powers, coefficient in sp.Poly(sp.expand(expr), g, area).as_dict().items():
            factors = "g" * powers[0] + "a" * powers[1]
            about = f"Coefficient of {'*'.join(factors)} in `{name}`"
            found[f"{name}_{factors}"] = stabilise(about, coefficient.as_expr())
    return found


def interval_updates() -> dict[str, sp.Expr]:
    """The three sums of one free interval, in g, a, and symbols named for their kernels."""
    *_, interval = fluctuator.filtered_interval()
    return {
        name: sum(
            sp.Symbol(key) * sp.prod(map(sp.Symbol, key.removeprefix(f"{name}_")))
            for key in kernels()
            if key.startswith(f"{name}_")
        )
        for name in interval
    }


@cache
def formulas() -> dict[str, sp.Expr]:
    """Single expressions, in the variable names that the templates use."""
    found = {
        "decay": fluctuator.correlation().expr.subs({tau: 1, gamma: y}),
        # In y = ω/γ, because γ² could overflow.
        "lorentzian": sp.factor(fluctuator.spectrum().expr.subs(omega, y * gamma)),
        "rate": fluctuator.effective_rate().expr,
        "memory": fluctuator.correlation_time().expr,
        "arctangent": _single_arctangent(),
    }
    return found | interval_updates() | _telegraph_steps()


def _single_arctangent() -> sp.Expr:
    """S₁ with its two arctangents merged, as they cancel at low ω and in a narrow band."""
    spread, w = sp.symbols("spread w", positive=True)
    scaled = {sigma: 1, gamma_max: gamma_min * (1 + spread), omega: gamma_min * w}
    expr = sp.factor(closed_form("spectrum", 1).expr.subs(scaled))
    (difference,) = (factor for factor in expr.args if factor.has(sp.atan))
    merged = sp.atan(sp.factor(sp.expand_trig(sp.tan(difference))))
    return (expr / difference * merged).subs(sp.log(1 + spread), sp.Symbol("width"))


def _telegraph_steps() -> dict[str, sp.Expr]:
    """The propagator over a time d in each regime, for the state (Φ, −Φ′/v)."""
    decay, root, slow, d, even, odd = sp.symbols("decay root slow d even odd", positive=True)
    regimes = {
        # Factor out the slow mode: cosh and sinh overflow, and γ − root cancels.
        "weak": ((decay, decay * (1 + m)), root, {gamma: root + slow}),
        # even and odd are cosh(x) and sinh(x)/x at x = root·d, so root drops out.
        "critical": ((decay * (even + root * d * odd), decay * (even - root * d * odd)), root, {}),
        "strong": ((decay * (even + sp.I * odd), decay * (even - sp.I * odd)), sp.I * root, {}),
    }
    found = {}
    for regime, (decays, splitting, rewrite) in regimes.items():
        step = telegraph.modes().propagator(decays).subs(telegraph.mu, splitting / gamma)
        require_zero(step[1, 0] + (gamma**2 - splitting**2) * step[0, 1], "the step's symmetry")
        for name, entry in (("stay", step[0, 0]), ("swing", v * step[0, 1]), ("back", step[1, 1])):
            inner = sp.expand(sp.cancel(entry.subs(rewrite) / decay))
            found[f"{regime}_{name}"] = decay * inner
    return found


@cache
def tables() -> dict[str, tuple[float, ...]]:
    nodes, weights = _gauss_legendre()
    x = sp.Symbol("x")
    even, odd = (sp.series(f, x, 0, 20).removeO() for f in (sp.cosh(x), sp.sinh(x) / x))
    return {
        "nodes": nodes,
        "weights": weights,
        "even": tuple(float(even.coeff(x, 2 * k)) for k in range(10)),
        "odd": tuple(float(odd.coeff(x, 2 * k)) for k in range(10)),
        **_interpolation(8),
    }


def _gauss_legendre() -> tuple[tuple[float, ...], tuple[float, ...]]:
    with mpmath.workdps(40):
        nodes, weights = mpmath.mp.gauss_quadrature(GAUSS_POINTS, "legendre01")
    return tuple(map(float, nodes)), tuple(map(float, weights))


def _interpolation(points: int) -> dict[str, tuple[float, ...]]:
    """Chebyshev points on [0, 1], and row-major maps: values → Chebyshev series → powers."""
    x = sp.Symbol("x")
    angles = [sp.pi * sp.Rational(2 * j + 1, 2 * points) for j in range(points)]
    shifted = [sp.expand(sp.chebyshevt(k, 2 * x - 1)) for k in range(points)]
    return {
        "points": tuple(float(((1 + sp.cos(angle)) / 2).evalf(30)) for angle in angles),
        "to_chebyshev": tuple(
            float((sp.cos(k * angle) * (2 if k else 1) / points).evalf(30))
            for angle in angles
            for k in range(points)
        ),
        "to_powers": tuple(float(row.coeff(x, k)) for row in shifted for k in range(points)),
    }
