"""The kinds of quantity. Each knows how its closed form is derived, and how it is completed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TypeAlias

import sympy as sp

from erpsym.base.sequences import ECHO, PulseSequence
from erpsym.symbols import coupling, gamma, gamma_max, gamma_min, n, omega, sigma, t, v
from erpsym.theory import expansion, fluctuator, notation, pulses, telegraph
from erpsym.theory.definitions import rate_weight
from erpsym.theory.integration import Integrator
from erpsym.theory.steps import Step, step

Case: TypeAlias = tuple[tuple[tuple[sp.Expr, sp.Expr], ...], sp.Expr]
"""Pairs that must all be equal, and the value when they are."""

_BAND = (gamma, gamma_min, gamma_max)
_ZERO, _NO_WIDTH = sp.S.Zero, (gamma_min, gamma_max)


@dataclass(frozen=True)
class Quantity:
    """`time_power` is the power of the time unit, with σ and D counted as pure numbers.

    In `text` and `tex`, # stands for n.
    """

    name: str
    summary: str
    text: str
    tex: str
    parameters: tuple[sp.Symbol, ...]
    time_power: int | None
    takes_sequence: bool = field(default=False, kw_only=True)

    @property
    def argument(self) -> sp.Symbol | None:
        """The variable that the quantity is a function of, if there is one."""
        return None if self.parameters[0] == n else self.parameters[0]

    @property
    def scale(self) -> sp.Expr:
        return sp.Mul(*(symbol**2 for symbol in (sigma, coupling) if symbol in self.parameters))

    def label(self, exponent: sp.Expr, sequence: PulseSequence) -> notation.Label:
        text, tex = (form.replace("#", str(exponent)) for form in (self.text, self.tex))
        if sequence == ECHO:
            text, tex = text.replace("φ", "ψ"), tex.replace(r"\varphi", r"\psi")
        return notation.Label(text, tex)

    def solve(self, exponent: sp.Expr, sequence: PulseSequence) -> "ClosedForm":
        raise NotImplementedError

    def edges(self, form: "ClosedForm") -> list[Case]:
        """The limits that complete a closed form where it reads 0/0 or ∞ − ∞."""
        raise NotImplementedError


@dataclass(frozen=True)
class ClosedForm:
    """A derived formula. For a band average, `kernel` is the result for one unit fluctuator."""

    quantity: Quantity
    n: sp.Expr
    sequence: PulseSequence
    expr: sp.Expr
    steps: tuple[Step, ...]
    kernel: sp.Expr | None = None

    @property
    def label(self) -> notation.Label:
        return self.quantity.label(self.n, self.sequence)

    @property
    def compact(self) -> sp.Expr:
        """A band average with its normalisation still written as A_n."""
        return self.steps[-2].expr.rhs

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return tuple(symbol for symbol in self.quantity.parameters if symbol != n or self.n == n)

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """The special cases in order, then the closed form itself."""
        return (*self.quantity.edges(self), ((), self.expr))


def band_integral(kernel: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """∫ kernel/γⁿ over the band."""
    return Integrator().integrate(rate_weight(exponent) * kernel, *_BAND)


@lru_cache(maxsize=256)
def normalization(exponent: sp.Expr) -> sp.Expr:
    return sp.piecewise_fold(1 / band_integral(sp.S.One, exponent))


def _normalising(exponent: sp.Expr) -> tuple[sp.Symbol, tuple[Step, ...]]:
    A = notation.Label(f"A_{exponent}", f"A_{{{exponent}}}")
    return A, (
        step("Require a total probability of 1", A * sp.Integral(rate_weight(exponent), _BAND), 1),
        step("Solve for the normalisation", A, normalization(exponent)),
    )


class Normalization(Quantity):
    def solve(self, exponent: sp.Expr, sequence: PulseSequence) -> ClosedForm:
        return ClosedForm(
            self, exponent, sequence, normalization(exponent), _normalising(exponent)[1]
        )

    def edges(self, form: ClosedForm) -> list[Case]:
        return [((_NO_WIDTH,), sp.oo)]


class Density(Quantity):
    def solve(self, exponent: sp.Expr, sequence: PulseSequence) -> ClosedForm:
        inside = (gamma >= gamma_min) & (gamma <= gamma_max)
        expr = sp.Piecewise((normalization(exponent) * rate_weight(exponent), inside), (0, True))
        last = step("Insert the normalisation", self.label(exponent, sequence), expr)
        return ClosedForm(self, exponent, sequence, expr, (*_normalising(exponent)[1], last))

    def edges(self, form: ClosedForm) -> list[Case]:
        return [((_NO_WIDTH, (gamma, gamma_min)), sp.oo)]


@dataclass(frozen=True)
class BandAverage(Quantity):
    """One fluctuator's result, `kernel`, averaged over the rates."""

    kernel: Callable[[PulseSequence], fluctuator.Kernel]

    def solve(self, exponent: sp.Expr, sequence: PulseSequence) -> ClosedForm:
        (A, first_steps), label = _normalising(exponent), self.label(exponent, sequence)
        kernel, integrator = self.kernel(sequence), Integrator()
        integrand = rate_weight(exponent) * kernel.expr
        integral = integrator.integrate(integrand, *_BAND)
        expr = self.scale * normalization(exponent) * integral
        steps = (
            *first_steps,
            *kernel.steps,
            step("Average over the band", label, self.scale * A * sp.Integral(integrand, _BAND)),
            *(used for used in integrator.steps if used not in kernel.steps),
            step("Integrate term by term", label, self.scale * A * integral),
            step("Insert the normalisation", label, expr),
        )
        return ClosedForm(self, exponent, sequence, expr, steps, kernel.expr)

    def edges(self, form: ClosedForm) -> list[Case]:
        scale, x, kernel = self.scale, self.argument, self.kernel(form.sequence).expr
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


class TelegraphSignal(Quantity):
    def solve(self, exponent: sp.Expr, sequence: PulseSequence) -> ClosedForm:
        expr, steps = telegraph.coherence(sequence)
        return ClosedForm(self, exponent, sequence, expr, tuple(steps))

    def edges(self, form: ClosedForm) -> list[Case]:
        static = telegraph.static_coherence(form.sequence)
        return [(((v, _ZERO),), sp.S.One), (((gamma, _ZERO),), static), (((t, sp.oo),), _ZERO)]


class FilterFunction(Quantity):
    def solve(self, exponent: sp.Expr, sequence: PulseSequence) -> ClosedForm:
        free, label = pulses.free_filter(), self.label(exponent, sequence)
        expr = pulses.over_gaps(free, sequence)
        steps = (
            step(
                "Take half the squared Fourier amplitude of one free interval",
                sp.Symbol("F_0"),
                free,
            ),
            step("Sum that over all pairs of jumps of the sign function", label, expr),
        )
        return ClosedForm(self, exponent, sequence, expr, steps)

    def edges(self, form: ClosedForm) -> list[Case]:
        return [(((factor, _ZERO),), _ZERO) for factor in (omega, t)]
