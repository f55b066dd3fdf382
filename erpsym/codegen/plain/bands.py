"""The closed forms that are stable for a whole band."""

from functools import cache

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from erpsym.codegen import responses
from erpsym.codegen.plain.fluctuators import TINY
from erpsym.codegen.plain.statements import Assign, Routine, Statement, returning
from erpsym.codegen.responses import ratio, y
from erpsym.symbols import coupling, gamma_max, gamma_min, n, omega
from erpsym.theory.kinds import BandAverage
from erpsym.theory.quantities import closed_form

# The exponents for which a band has a closed form that is short and stable.
CLOSED_EXPONENTS = (1, 2)
width = sp.Symbol("width", positive=True)
power, rise = sp.symbols("power rise", real=True)

# Far below the band the spectrum is flat, and at 0 its formula would read 0/0.
_FLAT = sp.Float("1e-30")
_NEXT_ABOVE_ONE = sp.Float("1.0000000000000002", 17)
_NO_WIDTH = "1 would give 0/0"


def _ratio() -> Assign:
    return Assign(ratio, sp.Max(gamma_max / gamma_min, _NEXT_ABOVE_ONE), _NO_WIDTH)


def closed_body(quantity: BandAverage, exponent: int, scale: sp.Expr) -> list[Statement] | None:
    """It returns the band's closed form, or is None where that would cancel."""
    if quantity.argument is None:
        expr = closed_form(quantity.name, exponent).expr / quantity.scale
        in_ratio = sp.factor(expr.subs(gamma_max, ratio * gamma_min))
        return [_ratio(), returning(scale * in_ratio.subs(coupling, 1))]
    form = responses.band_responses()[quantity.response_name()]
    if exponent not in form.closed_means:
        return None
    size = sp.Abs(omega, evaluate=False) + _FLAT * gamma_min
    return [
        _ratio(),
        Assign(omega, size, "and so would omega = 0"),
        Assign(y, gamma_min / omega),
        returning(scale * form.closed_means[exponent] / omega ** form.traits["time_power"]),
    ]


@cache
def band_mass() -> Routine:
    """The integral of e^(rise·u) over a width in u = ln γ, with its larger end taken as 1."""
    steepness = sp.Abs(rise) + TINY
    comment = (
        "The integral of exp(-abs(rise) u) for u from 0 to width. It is right at rise = 0 too."
    )
    return Routine(
        "band_mass", comment, (rise, width), [returning(-expm1(-steepness * width) / steepness)]
    )


@cache
def mean_power() -> Routine:
    """Each of the two integrals is measured from its heavier end, so that neither overflows."""
    ends = sp.Max(rise + power, 0) - sp.Max(rise, 0)
    masses = band_mass()(rise + power, width) / band_mass()(rise, width)
    body: list[Statement] = [
        log_width(TINY),
        Assign(rise, 1 - n),
        returning(gamma_min**power * sp.exp(ends * width) * masses),
    ]
    comment = "The mean of gamma^power over the band."
    return Routine("mean_power", comment, (power, n, gamma_min, gamma_max), body, (band_mass(),))


def log_width(least: sp.Expr = sp.S.Zero) -> Assign:
    return Assign(width, log1p((gamma_max - gamma_min) / gamma_min) + least)
