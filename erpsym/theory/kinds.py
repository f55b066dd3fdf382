"""The kinds of quantity. Each knows how its closed form is derived, and how it is completed."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import sympy as sp

from erpsym.base.sequences import ANY_CPMG, ECHO, PulseSequence
from erpsym.symbols import N, coupling, gamma, gamma_max, gamma_min, n, omega, sigma, t, v
from erpsym.theory import expansion, filter_forms, fluctuator, notation, pulses, telegraph
from erpsym.theory.definitions import rate_weight
from erpsym.theory.integration import Integrator
from erpsym.theory.presentation import Presentation, present
from erpsym.theory.pulse_sums import marked, summed
from erpsym.theory.steps import Step, step
from erpsym.theory.tidying import cancelled, tidy

Case: TypeAlias = tuple[tuple[tuple[sp.Expr, sp.Expr], ...], sp.Expr]
"""Pairs that must all be equal, and the value when they are."""

_BAND = (gamma, gamma_min, gamma_max)
# With more CPMG pulses than these, the printed form and then `expr` become a sum over the pulses.
_MOST_PRINTED_OUT, _MOST_WRITTEN_OUT = 2, 64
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

    def presentation(self, form: "ClosedForm") -> Presentation:
        """For general n the normalisation keeps its name, and otherwise it is multiplied in."""
        if form.n != n or form.named is None:
            return present(form.label, form.expr)
        return present(form.label, form.named, [(normalization_name(n), normalization(n))])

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
    # The formula with its normalisation still written as A_n.
    named: sp.Expr | None = None
    whole_n: bool = False

    @property
    def label(self) -> notation.Label:
        return self.quantity.label(self.n, self.sequence)

    @cached_property
    def shown(self) -> Presentation:
        return self.quantity.presentation(self)

    def substituted(self, values: dict[sp.Symbol, sp.Expr]) -> "ClosedForm":
        def change(expr: sp.Basic | None) -> sp.Basic | None:
            return None if expr is None else expr.xreplace(values)

        steps = tuple(step(x.description, *map(change, x.expr.args)) for x in self.steps)
        changed: dict[str, Any] = {
            name: change(getattr(self, name)) for name in ("n", "expr", "kernel", "named")
        }
        return replace(self, steps=steps, **changed)

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """Those that are still free. The coupling is last, because it has a default."""
        free = [symbol for symbol in self.quantity.parameters if symbol != n or self.n == n]
        return tuple(sorted(free + [N] * (self.sequence == ANY_CPMG), key=lambda x: x == coupling))

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """The special cases in order, then the closed form itself."""
        return (*self.quantity.edges(self), ((), self.expr))


def band_integral(kernel: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """∫ kernel/γⁿ over the band."""
    return Integrator().integrate(rate_weight(exponent) * kernel, *_BAND)


@lru_cache(maxsize=256)
def normalization(exponent: sp.Expr) -> sp.Expr:
    return tidy(sp.piecewise_fold(1 / band_integral(sp.S.One, exponent)))


def normalization_name(exponent: sp.Expr) -> sp.Symbol:
    return notation.Label(f"A_{exponent}", f"A_{{{exponent}}}")


def _normalising(exponent: sp.Expr) -> tuple[sp.Symbol, tuple[Step, ...]]:
    A = normalization_name(exponent)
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
        A, first_steps = _normalising(exponent)
        named = sp.Piecewise((A * rate_weight(exponent), inside), (0, True))
        expr = named.xreplace({A: normalization(exponent)})
        last = step("Insert the normalisation", self.label(exponent, sequence), expr)
        return ClosedForm(self, exponent, sequence, expr, (*first_steps, last), named=named)

    def edges(self, form: ClosedForm) -> list[Case]:
        return [((_NO_WIDTH, (gamma, gamma_min)), sp.oo)]


@dataclass(frozen=True)
class BandAverage(Quantity):
    """One fluctuator's result, `kernel`, averaged over the rates."""

    kernel: Callable[[PulseSequence], fluctuator.Kernel]

    def solve(self, exponent: sp.Expr, sequence: PulseSequence) -> ClosedForm:
        if sequence.family == "cpmg" and sequence.count > _MOST_WRITTEN_OUT:
            return self._from_any_count(exponent, sequence)
        pulses.refuse_hopeless(sequence)
        (A, first_steps), label = _normalising(exponent), self.label(exponent, sequence)
        kernel, integrator = self.kernel(sequence), Integrator()
        integrand = rate_weight(exponent) * kernel.expr
        named = tidy(self.scale * A * integrator.integrate(integrand, *_BAND))
        expr = cancelled(named.xreplace({A: normalization(exponent)}))
        steps = (
            *first_steps,
            *kernel.steps,
            step("Average over the band", label, self.scale * A * sp.Integral(integrand, _BAND)),
            *(used for used in integrator.steps if used not in kernel.steps),
            step("Integrate term by term", label, named),
            step("Insert the normalisation", label, expr),
        )
        return ClosedForm(self, exponent, sequence, expr, steps, kernel.expr, named)

    def _from_any_count(self, exponent: sp.Expr, sequence: PulseSequence) -> ClosedForm:
        general = self.solve(exponent, ANY_CPMG).substituted({N: sp.S(sequence.count)})
        return replace(general, sequence=sequence)

    def presentation(self, form: ClosedForm) -> Presentation:
        if form.sequence.family == "cpmg" and form.sequence.count > _MOST_PRINTED_OUT:
            form = self._from_any_count(form.n, form.sequence)
        return super().presentation(form)

    def edges(self, form: ClosedForm) -> list[Case]:
        scale, x, kernel = self.scale, self.argument, sp.S(form.kernel)
        edges: list[Case] = [
            (((factor, _ZERO),), _ZERO) for factor in (sigma, coupling) if scale.has(factor)
        ]
        if x is not None:
            tail = expansion.at_infinity(kernel, x)
            edges.append((((x, sp.oo),), sp.oo if tail and tail[0] > 0 else _ZERO))
            start = sp.expand(summed(marked(kernel).subs(x, 0)))
            if start.has(gamma):
                edges.append((((x, _ZERO), _NO_WIDTH), scale * start.subs(gamma, gamma_min)))
                start = normalization(form.n) * band_integral(start, form.n)
            edges.append((((x, _ZERO),), scale * start))
        return [*edges, ((_NO_WIDTH,), scale * kernel.xreplace({gamma: gamma_min}))]


class TelegraphSignal(Quantity):
    def solve(self, exponent: sp.Expr, sequence: PulseSequence) -> ClosedForm:
        pulses.refuse_hopeless(sequence)
        expr, steps = telegraph.coherence(sequence)
        return ClosedForm(self, exponent, sequence, expr, tuple(steps))

    def presentation(self, form: ClosedForm) -> Presentation:
        return present(form.label, *telegraph.abbreviated(form.sequence))

    def edges(self, form: ClosedForm) -> list[Case]:
        static = telegraph.static_coherence(form.sequence)
        return [(((v, _ZERO),), sp.S.One), (((gamma, _ZERO),), static), (((t, sp.oo),), _ZERO)]


class FilterFunction(Quantity):
    def solve(self, exponent: sp.Expr, sequence: PulseSequence) -> ClosedForm:
        expr, steps = filter_forms.filter_function(sequence, self.label(exponent, sequence))
        return ClosedForm(self, exponent, sequence, expr, tuple(steps))

    def edges(self, form: ClosedForm) -> list[Case]:
        return [(((factor, _ZERO),), _ZERO) for factor in (omega, t)]
