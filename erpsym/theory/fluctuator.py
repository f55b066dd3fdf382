"""Results for one fluctuator of unit amplitude, which a band averages over its rates."""

from dataclasses import dataclass
from functools import cache, lru_cache

import sympy as sp

from erpsym.base.sequences import ECHO, FID, PulseSequence
from erpsym.symbols import gamma, omega, t, tau
from erpsym.theory import expansion, master, pulses
from erpsym.theory.definitions import cosine_transform, telegraph_correlation
from erpsym.theory.integration import Integrator, by_term, split_terms
from erpsym.theory.steps import Step, step

q = sp.Function("q")(gamma)


@dataclass(frozen=True)
class OneFluctuator:
    """A result for one fluctuator, with the steps that gave it."""

    expr: sp.Expr
    steps: tuple[Step, ...]


def correlation() -> OneFluctuator:
    expr = telegraph_correlation(tau)
    return OneFluctuator(expr, (step("Start from the correlation of one fluctuator", q, expr),))


def _to_infinity(
    description: str, integral: sp.Integral, before: tuple[Step, ...] = ()
) -> OneFluctuator:
    integrator = Integrator()
    total = integrator.integrate(integral.function.rewrite(sp.exp), *integral.limits[0])
    expr = sp.factor(sp.cancel(total))
    return OneFluctuator(expr, (*before, *integrator.steps, step(description, integral, expr)))


@cache
def spectrum() -> OneFluctuator:
    integral = cosine_transform(telegraph_correlation(tau))
    return _to_infinity("Take the cosine transform for one fluctuator", integral)


@cache
def correlation_time() -> OneFluctuator:
    integral = sp.Integral(telegraph_correlation(tau) / telegraph_correlation(0), (tau, 0, sp.oo))
    return _to_infinity("Integrate the correlation of one fluctuator", integral)


def effective_rate() -> OneFluctuator:
    slope = -sp.Derivative(telegraph_correlation(tau), tau) / 2
    expr = slope.doit().subs(tau, 0)
    description = "The normalised correlation starts at 1, so average its initial slope"
    return OneFluctuator(expr, (step(description, sp.Subs(slope, tau, 0), expr),))


@cache
def redfield_rate(transverse: bool) -> OneFluctuator:
    weight, first_step = master.redfield_integrand(omega, transverse)
    integrand = telegraph_correlation(tau) * weight.subs(master.earlier, tau)
    integral = sp.Integral(integrand, (tau, 0, sp.oo))
    return _to_infinity("Insert the correlation of one fluctuator", integral, (first_step,))


def white_limit(result: sp.Expr) -> sp.Expr:
    """The result for white noise of unit level: an ever faster fluctuator whose S(0) stays 1."""
    return expansion.limit_at_infinity(result / spectrum().expr.subs(omega, 0), gamma)


@lru_cache(maxsize=16)
def phase_variance(sequence: PulseSequence) -> OneFluctuator:
    late, early = sp.symbols("t_1 t_2", positive=True)
    integrand = 2 * telegraph_correlation(late - early)
    integrator = Integrator()
    free = integrator.integrate(integrator.integrate(integrand, early, 0, late), late, 0, t)
    free = by_powers(free)
    steps = [
        *integrator.steps,
        step(
            "Integrate the correlation of one fluctuator over a free interval",
            sp.Integral(integrand, (early, 0, late), (late, 0, t)),
            free,
        ),
    ]
    expr = free
    if sequence != FID:
        expr = by_powers(pulses.over_gaps(free, sequence))
        steps.append(step("Sum that over all pairs of jumps of the sign function", q, expr))
    return OneFluctuator(expr, tuple(steps))


@cache
def allan_variance() -> OneFluctuator:
    """½⟨(ȳ₂ − ȳ₁)²⟩. The two means differ by the phase of an echo of length 2τ, divided by τ."""
    echo = phase_variance(ECHO)
    expr = by_powers(echo.expr.subs(t, 2 * tau) / (2 * tau**2))
    description = "Take the echo's variance over two windows, and divide by twice a window squared"
    return OneFluctuator(expr, (*echo.steps, step(description, q, expr)))


def by_powers(expr: sp.Expr) -> sp.Expr:
    """One term for each power and each exponential of γ."""
    terms = split_terms(expr, gamma).items()
    return by_term(
        (sp.expand(factor), gamma**term.power * sp.exp(-term.decay * gamma))
        for term, factor in terms
    )


@cache
def filtered_interval() -> tuple[sp.Symbol, sp.Symbol, dict[str, sp.Expr]]:
    """One free interval of the variance written as a sum of squares, which cannot cancel.

    Let g be the sign function f filtered by the correlation: g′ = f − 2γg, g(0) = 0. The variance
    is 2∫fg = g(t)² + 4γ∫g². On an interval of length t where g starts at `g` and f·t is `area`,
    this gives the new g, the part of ∫f that has leaked away, and the interval's 4γ∫g².
    """
    g, area = sp.symbols("g area", real=True)
    now, before = sp.symbols("now before", positive=True)
    integrate = Integrator().integrate
    driven = integrate(area / t * telegraph_correlation(now - before), before, 0, now)
    filtered = g * telegraph_correlation(now) + driven
    leak = -sp.cancel(telegraph_correlation(now).diff(now) / telegraph_correlation(now))
    return (
        g,
        area,
        {
            "carried": filtered.subs(now, t),
            "leaked": leak * integrate(filtered, now, 0, t),
            "stored": 2 * leak * integrate(filtered**2, now, 0, t),
        },
    )
