"""Every quantity, declared once, and its closed form."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from erpsym.base.sequences import ECHO, FID, PulseSequence
from erpsym.symbols import coupling, gamma, gamma_max, gamma_min, n, omega, sigma, t, tau, v
from erpsym.theory import fluctuator, notation, pulses, telegraph
from erpsym.theory.definitions import rate_weight
from erpsym.theory.integration import Integrator
from erpsym.theory.steps import Step, step


@dataclass(frozen=True)
class Quantity:
    """`time_power` is the power of the time unit, with σ and D counted as pure numbers."""

    name: str
    summary: str
    text: str
    tex: str
    parameters: tuple[sp.Symbol, ...]
    time_power: int | None
    kernel: Callable[[PulseSequence], fluctuator.Kernel] | None = None
    takes_sequence: bool = False

    @property
    def argument(self) -> sp.Symbol | None:
        """The variable that the quantity is a function of, if there is one."""
        return None if self.parameters[0] == n else self.parameters[0]

    @property
    def scale(self) -> sp.Expr:
        return (
            sp.prod(symbol**2 for symbol in (sigma, coupling) if symbol in self.parameters)
            * sp.S.One
        )


_CUTOFFS = (gamma_min, gamma_max)
_BAND = (n, sigma, *_CUTOFFS)
QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        Quantity(
            "density", "Distribution of switching rates", "P_#(γ)", r"P_{#}(\gamma)",
            (gamma, n, *_CUTOFFS), 1,
        ),
        Quantity(
            "normalization", "Normalisation of the distribution", "A_#", "A_{#}",
            (n, *_CUTOFFS), None,
        ),
        Quantity(
            "correlation", "Correlation function", "χ_#(τ)", r"\chi_{#}(\tau)",
            (tau, *_BAND), 0, lambda _: fluctuator.correlation(),
        ),
        Quantity(
            "spectrum", "Spectral density", "S_#(ω)", r"S_{#}(\omega)",
            (omega, *_BAND), 1, lambda _: fluctuator.spectrum(),
        ),
        Quantity(
            "phase_variance", "Variance of the phase", "⟨φ_#²(t)⟩",
            r"\langle \varphi_{#}^2(t) \rangle",
            (t, *_BAND, coupling), 2, fluctuator.phase_variance, takes_sequence=True,
        ),
        Quantity(
            "effective_rate", "Effective switching rate", "γ*_#", r"\gamma^{*}_{#}",
            (n, *_CUTOFFS), -1, lambda _: fluctuator.effective_rate(),
        ),
        Quantity(
            "correlation_time", "Correlation time", "τ_#", r"\tau_{#}",
            (n, *_CUTOFFS), 1, lambda _: fluctuator.correlation_time(),
        ),
        Quantity(
            "relaxation_rate", "Bloch-Redfield relaxation rate", "Γ_1(ω)", r"\Gamma_1(\omega)",
            (omega, *_BAND, coupling), 1, lambda _: fluctuator.redfield_rate(transverse=True),
        ),
        Quantity(
            "dephasing_rate", "Bloch-Redfield pure dephasing rate", "Γ_φ", r"\Gamma_\varphi",
            (*_BAND, coupling), 1, lambda _: fluctuator.redfield_rate(transverse=False),
        ),
        Quantity(
            "telegraph_coherence", "Coherence under one fluctuator", "Φ(t)", r"\Phi(t)",
            (t, v, gamma), 0, takes_sequence=True,
        ),
        Quantity(
            "filter_function", "Filter function", "F(ωt)", r"F(\omega t)",
            (omega, t), 0, takes_sequence=True,
        ),
    )
}  # fmt: skip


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
        return _label(self.quantity, self.n, self.sequence)

    @property
    def compact(self) -> sp.Expr:
        """A band average with its normalisation still written as A_n."""
        return self.steps[-2].expr.rhs

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return tuple(symbol for symbol in self.quantity.parameters if symbol != n or self.n == n)


def _label(quantity: Quantity, exponent: sp.Expr, sequence: PulseSequence) -> notation.Label:
    text, tex = (form.replace("#", str(exponent)) for form in (quantity.text, quantity.tex))
    if sequence == ECHO:
        text, tex = text.replace("φ", "ψ"), tex.replace(r"\varphi", r"\psi")
    return notation.Label(text, tex)


def band_integral(kernel: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """∫ kernel/γⁿ over the band."""
    return Integrator().integrate(rate_weight(exponent) * kernel, gamma, *_CUTOFFS)


@lru_cache(maxsize=256)
def normalization(exponent: sp.Expr) -> sp.Expr:
    return sp.piecewise_fold(1 / band_integral(sp.S.One, exponent))


@lru_cache(maxsize=256)
def closed_form(name: str, exponent: sp.Expr = n, sequence: PulseSequence = FID) -> ClosedForm:
    quantity, exponent = QUANTITIES[name], sp.S(exponent)
    pulses.refuse_hopeless(sequence)
    label, kernel = _label(quantity, exponent, sequence), None
    if name == "telegraph_coherence":
        expr, steps = telegraph.coherence(sequence)
    elif name == "filter_function":
        free = pulses.free_filter()
        expr = pulses.over_gaps(free, sequence)
        steps = [
            step(
                "Take half the squared Fourier amplitude of one free interval",
                sp.Symbol("F_0"),
                free,
            ),
            step("Sum that over all pairs of jumps of the sign function", label, expr),
        ]
    else:
        expr, steps, kernel = _over_band(quantity, exponent, sequence, label)
    return ClosedForm(quantity, exponent, sequence, expr, tuple(steps), kernel)


def _over_band(
    quantity: Quantity, exponent: sp.Expr, sequence: PulseSequence, label: sp.Symbol
) -> tuple[sp.Expr, list[Step], sp.Expr | None]:
    A = _label(QUANTITIES["normalization"], exponent, FID)
    weight, constant = rate_weight(exponent), normalization(exponent)
    steps = [
        step("Require a total probability of 1", A * sp.Integral(weight, (gamma, *_CUTOFFS)), 1),
        step("Solve for the normalisation", A, constant),
    ]
    if quantity.name == "normalization":
        return constant, steps, None
    if quantity.kernel is None:
        inside = (gamma >= gamma_min) & (gamma <= gamma_max)
        expr = sp.Piecewise((constant * weight, inside), (0, True))
        return expr, [*steps, step("Insert the normalisation", label, expr)], None
    kernel, integrator = quantity.kernel(sequence), Integrator()
    integrand = weight * kernel.expr
    integral = integrator.integrate(integrand, gamma, *_CUTOFFS)
    expr = quantity.scale * constant * integral
    front = quantity.scale * A
    steps += [
        *kernel.steps,
        step("Average over the band", label, front * sp.Integral(integrand, (gamma, *_CUTOFFS))),
        *(used for used in integrator.steps if used not in kernel.steps),
        step("Integrate term by term", label, front * integral),
        step("Insert the normalisation", label, expr),
    ]
    return expr, steps, kernel.expr
