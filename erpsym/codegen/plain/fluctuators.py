"""The routines for one fluctuator, from its derived results."""

import math
from functools import cache
from itertools import count, product

import sympy as sp
from sympy.codegen.cfunctions import expm1

from erpsym.base.sequences import ECHO, FID, PulseSequence
from erpsym.codegen import coefficients, responses
from erpsym.codegen.plain.statements import (
    NET_AREA,
    PULSE_COUNT,
    PULSES,
    SERIES,
    SHARE,
    Assign,
    ForEachInterval,
    If,
    Refuse,
    Routine,
    Series,
    Start,
    Statement,
    Unpack,
    choice,
    equals,
    polynomial,
    product_error,
    returning,
)
from erpsym.codegen.responses import m, y
from erpsym.symbols import gamma, t, tau, v
from erpsym.theory import fluctuator
from erpsym.theory.kinds import BandAverage
from erpsym.theory.quantities import QUANTITIES

d, root, slow, decay = sp.symbols("d root slow decay", positive=True)
even, odd, rest, sign, g = sp.symbols("even odd rest sign g", real=True)
signal, slope, before, leaked, stored = sp.symbols("signal slope before leaked stored", real=True)
STEP = stay, swing, back = sp.symbols("stay swing back", real=True)

# Above this v/γ, the rounding of a phase that survives could exceed 1e-13.
_RINGING = 1000
_NEGLIGIBLE = 1e-15
TINY = sp.Float("1e-100")


@cache
def one_fluctuator(quantity: BandAverage, sequence: PulseSequence | None) -> Routine:
    """Its result for unit amplitude. Without a fixed sequence, it takes the pulses too."""
    if sequence is None:
        return _fid_or_echo(quantity) if quantity.is_fid_or_echo else _pulsed_variance()
    x = quantity.parameters[0]
    result = quantity.kernel(sequence).expr
    form = responses.band_responses()[quantity.response_name(sequence)]
    name = f"one_{quantity.response_name(sequence).lower()}"
    if not form.series:
        even_result = of_size(result)
        return Routine(
            name, f"{form.about} of a unit fluctuator.", (x, gamma), [returning(even_result)]
        )
    power = form.traits["time_power"]
    # With one power of y taken out, the closed form is right even for an infinite time.
    closed = x**power * form.closed
    if power:
        fast = form.traits["fast_power"]
        closed = x**power * (gamma * x) ** fast * _nested(form.closed / y**fast)
    value = sp.Piecewise(
        (x**power * polynomial(SERIES, y), y < sp.Float(form.crossover)), (closed, True)
    )
    body: list[Statement] = [
        Assign(y, of_size(gamma * x)),
        Assign(m, expm1(-form.rate * y)),
        Series(_rounded(form.series, form.crossover)),
        returning(of_size(value)),
    ]
    comment = f"{form.about} of a unit fluctuator, as a series where its formula cancels."
    return Routine(name, comment, (x, gamma), body)


def _fid_or_echo(quantity: BandAverage) -> Routine:
    free, echo = (one_fluctuator(quantity, sequence) for sequence in (FID, ECHO))
    body: list[Statement] = [
        If(sp.Eq(PULSE_COUNT, 0), [returning(free(t, gamma))]),
        Refuse((PULSE_COUNT > 1) | sp.Ne(NET_AREA, 0), "the sequence fid or echo"),
        returning(echo(t, gamma)),
    ]
    comment = f"{quantity.summary} of a unit fluctuator."
    return Routine(f"one_{quantity.name}", comment, (t, gamma, PULSES), body, (free, echo))


def of_size(expr: sp.Expr) -> sp.Expr:
    """The sign of a lag does not matter. A frequency is squared anyway."""
    return expr.xreplace({tau: sp.Abs(sp.Symbol(tau.name, real=True))})


def _rounded(series: tuple[float, ...], reach: float) -> tuple[float, ...]:
    """Without the digits and the last terms that cannot matter up to y = reach."""
    value = abs(sum(x * reach**k for k, x in enumerate(series)))
    places = (math.ceil(-math.log10(_NEGLIGIBLE * value / reach**k)) for k in count())
    rounded = [round(x, digits) for x, digits in zip(series, places, strict=False)]
    while not rounded[-1]:
        rounded.pop()
    return tuple(rounded)


def _nested(expr: sp.Expr) -> sp.Expr:
    return sp.Add(
        *(sp.factor(c) * x for x, c in sp.collect(sp.expand(expr), y, evaluate=False).items())
    )


def _pulsed_variance() -> Routine:
    """The interval's sums of `fluctuator.filtered_interval`, with what would cancel looked up."""
    variance = QUANTITIES["phase_variance"]
    assert isinstance(variance, BandAverage)
    start, area, sums = fluctuator.filtered_interval()

    def for_interval(name: str) -> sp.Expr:
        terms = sp.Poly(sp.expand(sums[name].subs(area, sign * t)), start, sign).as_dict().items()
        return sp.Add(
            *(g**i * sign ** (j % 2) * _stable(part.as_expr(), variance) for (i, j), part in terms)
        )

    interval: list[Statement] = [
        Assign(d, SHARE * t),
        Assign(m, expm1(-2 * gamma * d)),
        Assign(stored, stored + for_interval("stored")),
        Assign(leaked, leaked + for_interval("leaked")),
        Assign(g, for_interval("carried")),
        Assign(sign, -sign),
    ]
    end = sp.Piecewise((NET_AREA * t - leaked, gamma * t < 1), (g, True))
    body: list[Statement] = [
        Start((g, leaked, stored, sign), (0, 0, 0, 1)),
        ForEachInterval(interval),
        Assign(g, end, "at small gamma t, g has cancelled"),
        returning(stored + g**2),
    ]
    comment = (
        "Variance of the phase of a unit fluctuator, as g(t)^2 + 4 gamma int g^2 dt, which cannot "
        "cancel. Here g' = f - 2 gamma g, and f = +-1 flips at each pulse."
    )
    needs = tuple(one_fluctuator(variance, x) for x in (FID, ECHO))
    return Routine("one_phase_variance", comment, (t, gamma, PULSES), body, needs)


def _stable(part: sp.Expr, variance: BandAverage) -> sp.Expr:
    """A multiple of the free or the echo variance, or else a product in m that cannot cancel."""
    for sequence, stretch in product((FID, ECHO), (1, 2)):
        known = variance.kernel(sequence).expr.subs(t, stretch * t)
        if not (factor := sp.cancel(sp.expand(part) / sp.expand(known))).has(t):
            return factor * one_fluctuator(variance, sequence)(stretch * d, gamma)
    return sp.factor(sp.expand(part).subs(sp.exp(-2 * gamma * t), 1 + m))


def _entries(regime: str) -> list[sp.Expr]:
    """The propagator's entries, with the strong regime taken back from units of v."""
    _, entries = coefficients.telegraph_steps()[regime]
    ours = {x.name: x for x in (decay, m, root, slow, even, odd, v, gamma)}
    if regime == "strong":
        ours |= {"gamma": gamma / v, "root": root / v}
    return [x.xreplace({y: ours[y.name] for y in x.free_symbols}) for x in entries.values()]


@cache
def free_step() -> Routine:
    weak: list[Statement] = [
        Assign(root, sp.sqrt((gamma - v) * (gamma + v)) + TINY, "not quite 0 at v = gamma"),
        Assign(slow, v**2 / (gamma + root), "gamma - root, which would cancel"),
        Assign(decay, sp.exp(-slow * d)),
        Assign(m, expm1(-2 * root * d)),
        returning(*_entries("weak")),
    ]
    ringing: list[Statement] = [
        Assign(rest, product_error(v, d) - gamma**2 * d / (v + root)),
        Assign(even, sp.expand_trig(sp.cos(v * d + rest))),
        Assign(odd, sp.expand_trig(sp.sin(v * d + rest))),
    ]
    body: list[Statement] = [
        If(v <= gamma, weak),
        Assign(root, sp.sqrt((v - gamma) * (v + gamma))),
        Assign(decay, sp.exp(-gamma * d)),
        Assign(even, sp.cos(root * d)),
        Assign(odd, sp.sin(root * d)),
        If(v > _RINGING * gamma, ringing, "many turns survive, so keep the phase in two parts"),
        returning(*_entries("strong")),
    ]
    comment = (
        "Over a free time d, Phi'' + 2 gamma Phi' + v^2 Phi = 0 takes (Phi, -Phi'/v) by the matrix "
        "[[stay, -swing], [swing, back]]."
    )
    return Routine("free_step", comment, (d, v, gamma), body, results=STEP)


def telegraph_body(sequence: PulseSequence | None) -> list[Statement]:
    """It returns the signal at t. Without a fixed sequence, that is carried over each interval."""
    body: list[Statement]
    if sequence is None:
        interval: list[Statement] = [
            Unpack(STEP, free_step()(SHARE * t, v, gamma)),
            Assign(before, signal),
            Assign(signal, stay * before - swing * slope),
            Assign(slope, -swing * before - back * slope, "the pulse reverses the slope"),
        ]
        body = [Start((signal, slope), (1, 0)), ForEachInterval(interval)]
        value, is_balanced = signal, sp.Eq(NET_AREA, 0)
    else:
        # The echo is two such steps, with the slope reversed between them.
        body = [Unpack(STEP, free_step()(t / (sequence.count + 1), v, gamma))]
        value = stay if sequence == FID else stay**2 + swing**2
        is_balanced = sp.S(sequence == ECHO)
    final = sp.Symbol("at_infinity", real=True)
    decays = sp.Gt(v * gamma, 0, evaluate=False)
    is_silent = equals(v, 0) | is_balanced
    undamped = choice((1, is_silent), (sp.nan, True))
    limit = choice((0, decays), (1 if is_silent is sp.true else undamped, True))
    at_end = choice((final, equals(t, sp.oo)), (value, True))
    return [*body, Assign(final, limit), returning(at_end)]
