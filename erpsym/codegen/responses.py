"""Each quantity's result for one fluctuator, rewritten so that it is stable in float64."""

from dataclasses import dataclass, field, replace
from functools import cache

import sympy as sp

from erpsym.base.sequences import ECHO, FID, PulseSequence
from erpsym.symbols import coupling, gamma, gamma_max, gamma_min, omega, sigma, t, tau
from erpsym.theory import expansion, fluctuator
from erpsym.theory.integration import split_terms
from erpsym.theory.kinds import BandAverage
from erpsym.theory.quantities import QUANTITIES, closed_form
from erpsym.theory.steps import require_zero

y, m, ratio = (
    sp.Symbol("y", positive=True),
    sp.Symbol("m", real=True),
    sp.Symbol("ratio", positive=True),
)

# A closed form is used only where it loses at most four bits.
_MAX_CANCELLATION = 16
NEGLIGIBLE = sp.Rational(1, 2**56)
_UNITS = {t: 1, tau: 1, omega: 1, sigma: 1, coupling: 1}


@dataclass(frozen=True)
class StableForm:
    """A function of y = γT: `series` below `crossover`, and above it `closed`, in y and m.

    m is expm1(−rate·y). There is no series if the closed form is stable for every y. `traits` and
    `one_over_f` are as in the engine's `Response`. `drop` is 1 minus a form that starts at 1.
    """

    about: str
    closed: sp.Expr
    rate: sp.Expr = sp.S.Zero
    series: tuple[float, ...] = ()
    crossover: float = 0.0
    traits: dict[str, str | int] = field(default_factory=dict)
    one_over_f: sp.Expr | None = None
    drop: "StableForm | None" = None


def stabilise(about: str, expr: sp.Expr) -> StableForm:
    expr = expr.subs(_UNITS | {gamma: y})
    terms = split_terms(expr, y)
    if not any(term.decay for term in terms):
        # The reciprocal of a Lorentzian is a sum of positive terms, and needs no y².
        return StableForm(about, 1 / sp.expand(1 / expr))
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
    if len(terms) == 1:  # 1 + m would lose a small exponential
        return StableForm(about, expr)

    def cancellation(at: sp.Rational) -> sp.Expr:
        point = {y: at, m: sp.exp(-rate * at).evalf(60) - 1}
        parts = [part.xreplace(point) for part in sp.Add.make_args(in_m)]
        return sum(map(abs, parts)) / abs(sum(parts))

    if not closed.has(y) and cancellation(NEGLIGIBLE) <= _MAX_CANCELLATION:
        return StableForm(about, closed, rate)
    candidates = (sp.S(2) ** power for power in range(-2, 3))
    crossover = next(at for at in candidates if cancellation(at) <= _MAX_CANCELLATION)
    value, coefficients = abs(expr.subs(y, crossover).evalf(30)), dict[int, float]()
    for order, coefficient in expansion.series(expr, y):
        if 0 < abs(coefficient) * crossover**order < NEGLIGIBLE * value:
            break
        coefficients[order] = float(coefficient)
    series = tuple(coefficients.get(order, 0.0) for order in range(max(coefficients) + 1))
    return StableForm(about, closed, rate, series, float(crossover))


def response_name(quantity: BandAverage, sequence: PulseSequence = FID) -> str:
    return f"{sequence}_variance" if quantity.takes_sequence else quantity.name


@cache
def band_responses() -> dict[str, StableForm]:
    """One for each declared band average, and for a pulsed one, free induction and the echo."""
    return {
        response_name(quantity, sequence): _response(quantity, sequence)
        for quantity in QUANTITIES.values()
        if isinstance(quantity, BandAverage)
        for sequence in (FID, ECHO)[: 1 + quantity.takes_sequence]
    }


def _response(quantity: BandAverage, sequence: PulseSequence) -> StableForm:
    kernel = quantity.kernel(sequence).expr
    (slow, start), fast = (
        next(expansion.series(kernel, gamma)),
        expansion.at_infinity(kernel, gamma),
    )
    traits = {
        "argument": quantity.argument.name if quantity.argument else "",
        "time_power": quantity.time_power or 0,
        "slow_power": slow,
        "fast_power": fast[0] if fast else 0,
        "exponential": fast is None,
    }
    about = quantity.summary + f" ({sequence})" * quantity.takes_sequence
    starts_at_one = slow == 0 and start.subs(_UNITS) == 1
    return replace(
        stabilise(about, kernel),
        traits=traits,
        one_over_f=_single_arctangent(closed_form(quantity.name, 1, sequence).expr),
        drop=stabilise("How far it lies below 1", 1 - kernel) if starts_at_one else None,
    )


def _single_arctangent(expr: sp.Expr) -> sp.Expr | None:
    """Two arctangents merged into one, as they cancel at low ω and in a narrow band."""
    if not expr.has(sp.atan):
        return None
    expr = sp.factor(expr.subs(_UNITS | {gamma_max: y * ratio, gamma_min: y}))
    front, difference = expr.as_independent(sp.atan, as_Add=False)
    tangent = sp.factor(sp.expand_trig(sp.tan(difference)))
    # Arranged for the fewest operations on an array y.
    if front.could_extract_minus_sign():
        front, tangent = -front, -tangent
    above, below = sp.fraction(tangent)
    merged = sp.atan(sp.cancel(above / y) / sp.collect(sp.expand(below / y), y), evaluate=False)
    return front * merged


@cache
def interval_sums() -> tuple[dict[str, StableForm], list[sp.Expr]]:
    """The coefficients of one free interval, and its three sums in them, g and the area a."""
    g, area, interval = fluctuator.filtered_interval()
    coefficients, sums = {}, []
    for name, expr in interval.items():
        total = sp.S.Zero
        for powers, coefficient in sp.Poly(sp.expand(expr), g, area).as_dict().items():
            factors = "g" * powers[0] + "a" * powers[1]
            about = f"Coefficient of {'*'.join(factors)} in what one interval leaves {name}"
            coefficients[f"{name}_{factors}"] = stabilise(about, coefficient.as_expr())
            total += sp.Symbol(f"{name}_{factors}") * sp.prod(map(sp.Symbol, factors))
        sums.append(total)
    return coefficients, sums
