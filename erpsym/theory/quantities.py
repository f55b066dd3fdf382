"""Every quantity, declared once, and its closed form."""

from dataclasses import replace
from functools import lru_cache

import sympy as sp

from erpsym.base.sequences import FID, PulseSequence
from erpsym.symbols import coupling, gamma, gamma_max, gamma_min, n, omega, sigma, t, tau, v
from erpsym.theory import fluctuator
from erpsym.theory.kinds import (
    BandAverage,
    ClosedForm,
    Density,
    FilterFunction,
    Normalization,
    Quantity,
    TelegraphSignal,
)
from erpsym.theory.laws import RateLaw

WHOLE_N = sp.Symbol("n", integer=True, positive=True)
_CUTOFFS = (gamma_min, gamma_max)
_BAND = (n, sigma, *_CUTOFFS)
QUANTITIES: dict[str, Quantity] = {
    quantity.name: quantity
    for quantity in (
        Density(
            "density", "Distribution of switching rates", "P_#(γ)", r"P_{#}(\gamma)",
            (gamma, n, *_CUTOFFS), 1,
        ),
        Normalization(
            "normalization", "Normalisation of the distribution", "A_#", "A_{#}",
            (n, *_CUTOFFS), None,
        ),
        BandAverage(
            "correlation", "Correlation function", "χ_#(τ)", r"\chi_{#}(\tau)",
            (tau, *_BAND), 0, lambda _: fluctuator.correlation(),
        ),
        BandAverage(
            "spectrum", "Spectral density", "S_#(ω)", r"S_{#}(\omega)",
            (omega, *_BAND), 1, lambda _: fluctuator.spectrum(),
        ),
        BandAverage(
            "phase_variance", "Variance of the phase", "⟨φ_#²(t)⟩",
            r"\langle \varphi_{#}^2(t) \rangle",
            (t, *_BAND, coupling), 2, fluctuator.phase_variance, takes_sequence=True,
        ),
        BandAverage(
            "effective_rate", "Effective switching rate", "γ*_#", r"\gamma^{*}_{#}",
            (n, *_CUTOFFS), -1, lambda _: fluctuator.effective_rate(),
        ),
        BandAverage(
            "correlation_time", "Correlation time", "τ_#", r"\tau_{#}",
            (n, *_CUTOFFS), 1, lambda _: fluctuator.correlation_time(),
        ),
        BandAverage(
            "relaxation_rate", "Bloch-Redfield relaxation rate", "Γ_1(ω)", r"\Gamma_1(\omega)",
            (omega, *_BAND, coupling), 1, lambda _: fluctuator.redfield_rate(transverse=True),
        ),
        BandAverage(
            "dephasing_rate", "Bloch-Redfield pure dephasing rate", "Γ_φ", r"\Gamma_\varphi",
            (*_BAND, coupling), 1, lambda _: fluctuator.redfield_rate(transverse=False),
        ),
        TelegraphSignal(
            "telegraph_coherence", "Coherence under one fluctuator", "Φ(t)", r"\Phi(t)",
            (t, v, gamma), 0, takes_sequence=True,
        ),
        FilterFunction(
            "filter_function", "Filter function", "F(ωt)", r"F(\omega t)",
            (omega, t), 0, takes_sequence=True,
        ),
    )
}  # fmt: skip


@lru_cache(maxsize=256)
def closed_form(name: str, law: sp.Expr | RateLaw = n, sequence: PulseSequence = FID) -> ClosedForm:
    """In place of a power law, give its exponent: a number, the symbol n, or `WHOLE_N`."""
    form = QUANTITIES[name].solve(
        law if isinstance(law, RateLaw) else RateLaw.power(sp.S(law)), sequence
    )
    return replace(form.substituted({WHOLE_N: n}), whole_n=True) if law == WHOLE_N else form
