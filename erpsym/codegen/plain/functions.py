"""The public functions of a plain export. Each kind of quantity has its own body."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from erpsym.codegen import catalog
from erpsym.codegen.catalog import Exported, Selection
from erpsym.codegen.plain import bands, biased, fluctuators
from erpsym.codegen.plain.statements import (
    PULSES,
    SHARE,
    Assign,
    ForEachInterval,
    If,
    Mean,
    Program,
    Routine,
    Start,
    Statement,
    choice,
    equals,
    returning,
)
from erpsym.kernels.limits import MAX_EXPONENT
from erpsym.symbols import coupling, gamma, gamma_max, gamma_min, n, omega, sigma, t
from erpsym.theory.kinds import (
    BandAverage,
    BiasedSignal,
    Density,
    FilterFunction,
    Normalization,
    TelegraphSignal,
)

BAND_ERROR = 1e-13
SIGNAL_ERROR = 1e-12
RANGES = {
    "t": "t >= 0",
    "n": f"abs(n) <= {MAX_EXPONENT}",
    "sigma": "sigma >= 0",
    "gamma_max": "0 < gamma_min <= gamma_max",
    "v": "v >= 0",
    "gamma": "gamma >= 0",
    "bias": "abs(bias) <= 1",
    "initial": "abs(initial) <= 1",
}
_BAND = "The rates have the density A_n/gamma^n"
_FILTER_ACCURACY = "Its square root errs by about 1e-16 max(1, omega t) for each pulse."
mean = sp.Symbol("average", real=True)


class _Body(NamedTuple):
    statements: list[Statement]
    needs: tuple[Routine, ...] = ()


def _band_average(function: Exported, exponent: sp.Expr) -> _Body:
    quantity = function.quantity
    assert isinstance(quantity, BandAverage)
    scale = quantity.scale.subs(coupling, 1)
    closed = {x: bands.closed_body(quantity, x, scale) for x in bands.CLOSED_EXPONENTS}
    if exponent.is_Integer and (body := closed.get(int(exponent))):
        return _Body(body)
    if quantity.argument is None:
        factor, power = function.one_fluctuator.as_coeff_exponent(gamma)
        value = scale * factor * bands.mean_power()(power, exponent, gamma_min, gamma_max)
        return _Body([returning(value)], (bands.mean_power(),))
    x = quantity.argument
    one = fluctuators.one_fluctuator(quantity, function.sequence)
    special = [
        If(sp.Eq(n, value), body) for value, body in closed.items() if body and exponent == n
    ]
    average = Mean(mean, one(*one.parameters), x, (exponent, gamma_min, gamma_max))
    value = scale * mean
    if x == t:  # the mean is infinite at an infinite time
        value = choice((0, equals(sigma, 0)), (value, True))
    return _Body([*special, average, returning(value)], (one,))


def _normalised(function: Exported, exponent: sp.Expr) -> _Body:
    """The density or its normalisation, measured from the band's heavier end."""
    end, mass = sp.symbols("heavy mass", positive=True)
    statements: list[Statement] = [
        bands.log_width(),
        Assign(end, sp.Piecewise((gamma_max, exponent < 1), (gamma_min, True))),
        Assign(mass, end * bands.band_mass()(1 - exponent, bands.width)),
    ]
    value = end**exponent / mass
    if isinstance(function.quantity, Density):
        inside = sp.Pow(gamma / end, -exponent, evaluate=False) / mass
        value = sp.Piecewise((0, (gamma < gamma_min) | (gamma > gamma_max)), (inside, True))
    return _Body([*statements, returning(value)], (bands.band_mass(),))


def _signal(function: Exported, exponent: sp.Expr) -> _Body:
    return _Body(fluctuators.telegraph_body(function.sequence), (fluctuators.free_step(),))


def _biased(function: Exported, exponent: sp.Expr) -> _Body:
    one = biased.biased_signal()
    return _Body([returning(one(*one.parameters))], (one,))


def _filter(function: Exported, exponent: sp.Expr) -> _Body:
    """An interval adds its sign times sin(half its phase), turned to the phase at its middle."""
    sign, start, half, across, along = sp.symbols("sign start half across along", real=True)
    middle = omega * t * start + half
    interval = [
        Assign(half, omega * t * SHARE / 2),
        Assign(along, along + sign * sp.sin(half) * sp.cos(middle)),
        Assign(across, across + sign * sp.sin(half) * sp.sin(middle)),
        Assign(start, start + SHARE),
        Assign(sign, -sign),
    ]
    first = Start((along, across, start, sign), (0, 0, 0, 1))
    return _Body([first, ForEachInterval(interval), returning(2 * along**2 + 2 * across**2)])


_BODIES: dict[type, Callable[[Exported, sp.Expr], _Body]] = {
    BandAverage: _band_average,
    Density: _normalised,
    Normalization: _normalised,
    TelegraphSignal: _signal,
    BiasedSignal: _biased,
    FilterFunction: _filter,
}


def _comment(selection: Selection, function: Exported) -> str:
    sentences = [f"{function.summary}: {function.formula}."]
    if function.is_of_band:
        sentences.append(
            f"{_BAND}." if selection.n is None else f"{_BAND}, with n = {selection.n}."
        )
    if function.is_signal:
        sentences.append(function.convention)
    if isinstance(function.quantity, FilterFunction):
        sentences.append(_FILTER_ACCURACY)
    return " ".join(sentences)


def public_routine(selection: Selection, function: Exported) -> Routine:
    exponent = n if selection.n is None else sp.Rational(selection.n)
    body = _BODIES[type(function.quantity)](function, exponent)
    names = selection.arguments(function)
    parameters = [x for x in function.quantity.parameters if x.name in names]
    if function.sequence is None:
        parameters.append(PULSES)
    return Routine(
        function.name,
        _comment(selection, function),
        tuple(parameters),
        body.statements,
        body.needs,
        is_public=True,
        is_complex=function.quantity.is_complex,
        ranges=tuple(RANGES[name] for name in names if name in RANGES),
    )


def program(selection: Selection) -> Program:
    checks = []
    for function in selection.functions:
        *_, check = selection.checks(function)
        # A quantity that changes sign keeps its own, wider bound.
        signed_bound = check.bound if function.quantity.is_fid_or_echo else 0
        bound = (
            SIGNAL_ERROR
            if function.is_signal
            else max(BAND_ERROR * float(abs(check.value)), signed_bound)
        )
        checks.append(replace(check, bound=bound))
    functions = [public_routine(selection, function) for function in selection.functions]
    return Program([catalog.COUPLING], functions, checks, selection.sequence)
