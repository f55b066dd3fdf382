"""Section IV B and the captions: the fitting recipe, its numbers, and what the figures show.

Rates are per microsecond. A quoted number must be right to one unit in its last digit, for some
inputs that round to those quoted.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy import Float, exp, log, sqrt

from erpsym.checking.findings import number
from erpsym.checking.judging import Check, Claim, Line, Statement, Through, When, approx, claim, eq
from erpsym.symbols import n, t, tau
from erpsym.verification.checks.examples import Example, OfOrder, OnExamples, value_on
from erpsym.verification.claims.decay import STRADDLING, slow_band_at
from erpsym.verification.claims.samples import (
    ON_A,
    ON_B,
    ON_BIAS,
    Gamma_E,
    Gamma_F,
    alike,
    two_echo,
    two_free,
    until,
)
from erpsym.verification.claims.settings import (
    ECHO_RATE_A,
    ECHO_RATE_BIAS,
    FIGURE_9,
    FREE_RATE_A,
    SAMPLE_A,
    SAMPLE_B,
    bands,
)
from erpsym.verification.models import scenes
from erpsym.verification.notation.band_names import (
    A_1,
    A,
    A_n,
    D,
    Gamma_phi,
    band_example,
    chi_1,
    chi_2,
    chi_n,
    echo_signal,
    free_signal,
    gamma_2,
    gamma_c,
    gamma_cn,
    gamma_m,
    gamma_mn,
    psi2_1,
    psi2_2,
    psi2_n,
    rate_1,
    rate_2,
    sigma_1,
    sigma_2,
    sigma_n,
    tau_2,
    v_1,
    v_2,
)
from erpsym.verification.notation.noise_names import Phi_of
from erpsym.verification.notation.operators import smallest

_ARITHMETIC = replace(ON_A, routes=("arithmetic",))
_FIGURE_9 = band_example(FIGURE_9, "Fig. 9 (in µs)")


def _quoted(example: Example, left: sp.Expr, printed: str, **if_false: Any) -> Line:
    unit = 10.0 ** -len(printed.partition(".")[2])
    return Line(approx(left, Float(printed)), OnExamples([example], within=unit), **if_false)


def _short(time: float) -> Example:
    return band_example(SAMPLE_A | {t: time}, ON_A.setting)


def _gaussian(rate: sp.Expr) -> sp.Expr:
    """exp(−(rate·t)²), but growing for a negative rate, so that a wrong sign is noticed."""
    return exp(-rate * abs(rate) * t**2)


def _from_echo_rate(
    id: str, title: str, printed: Statement, imply: Callable[[Statement], sp.Expr], note: str
) -> Claim:
    def through(check: Check) -> Through:
        words = "The slow band's echo, on the left, must then be exp(−(Γ_E t)²)."
        return Through(words, lambda s: eq(echo_signal(t), _gaussian(imply(s))), check)

    # Sample A's echo falls to 1/e at t = 1/Γ_E.
    used = f"{float(SAMPLE_A[gamma_c]) / ECHO_RATE_A:g}"
    return claim(
        id,
        title,
        printed,
        through(slow_band_at(used, used)),
        survives=(When(STRADDLING.text, through(STRADDLING.check)),),
        note=note,
        effect="It is right as cited, for a spectrum that is still 1/f well above ω = 1/t. The "
        "paper applies it to a band whose upper cutoff is only of that order, where (52) fails.",
    )


def _rounding_of_v1() -> str:
    exact = value_on(ON_A, from_normalisation)
    return (
        f"Γ_E is quoted to one digit. Exactly 0.8 gives {exact:.2f}, and "
        f"{4.92 / exact * ECHO_RATE_A:.3f}, which rounds to 0.8, gives the quoted value. {VIA_A_1}"
    )


def _cutoffs_for_v1() -> str:
    width = value_on(ON_B, (v_1 / Gamma_E) ** 2 * log(2) / 2)
    return (
        f"The paper gives no cutoffs for sample B. The quoted value needs γ_c/γ_m ≈ "
        f"{number(exp(width), 1)}; sample A's would give {value_on(ON_B, from_normalisation):.1f}."
    )


def _cutoff_for_gamma2() -> str:
    top = bands(SAMPLE_B)[1].gamma_max
    return (
        "It is a fitted value, and the paper gives no cutoffs for sample B. With sample A's γ_c, "
        f"(57) would need γ_0 ≈ {number(top, 2)} per µs."
    )


def _recipe_effect() -> str:
    slow, fast = (value_on(ON_A, x, {t: 1 / ECHO_RATE_A}) for x in (psi2_1(t), psi2_2(t)))
    return (
        "With the paper's γ_c the echo decays while γ_c t ≲ 1, so (75) does not calibrate the "
        f"slow band. At t = 1/Γ_E that band supplies {slow / (slow + fast):.0%} of sample A's "
        "echo phase variance, and Fig. 4 implies a small share in the paper's model too."
    )


amplitude = Gamma_E * sqrt(2 * log(gamma_c / gamma_m) / log(2))
from_normalisation = Gamma_E * sqrt(2 / (A_1 * log(2)))
VIA_A_1 = "The logarithm in (75) is taken from the derived normalisation, as 1/A₁."
free_rate = sqrt((v_1**2 + v_2**2) / 2)
SHORT_TIME = OfOrder([_short], "t", 3, 0.002)

CLAIMS = [
    _from_echo_rate(
        "74",
        "Gaussian echo rate under 1/f noise",
        eq(Gamma_E, sqrt(A * log(2)) * D),
        lambda s: s.right,
        "The paper takes it from the literature, where the 1/f spectrum has no upper cutoff. Its "
        "|∂E/∂λ| is written D_z.",
    ),
    _from_echo_rate(
        "75",
        "Amplitude of the slow band from the echo rate",
        eq(v_1, amplitude),
        lambda s: D * sigma_1 * Gamma_E / s.right,
        "It follows from (74) by correct algebra.",
    ),
    claim(
        "76",
        "Free induction under two fluctuators",
        eq(free_signal(t), Phi_of(1, t) * Phi_of(2, t)),
        OnExamples([scenes.dephasing(scenes.TWO)]),
    ),
    claim(
        "77",
        "Taylor series of the free induction",
        approx(two_free, 1 - (v_1**2 + v_2**2) * t**2 / 2),
        SHORT_TIME,
    ),
    claim(
        "78",
        "Gaussian rate of free induction",
        eq(Gamma_F, free_rate),
        Through(
            "The signal must then start as exp(−(Γ_F t)²).",
            lambda s: approx(two_free, _gaussian(s.right)),
            SHORT_TIME,
        ),
    ),
    claim(
        "text:sample-gamma1",
        "γ₁ = 0.04 from the cutoffs, sample A",
        [_quoted(ON_A, rate_1, "0.04")],
    ),
    claim(
        "text:sample-a-gamma2", "γ₂ = 1.2 from γ₀ = 4.25, sample A", [_quoted(ON_A, rate_2, "1.2")]
    ),
    claim(
        "text:sample-a-v1",
        "v₁ = 4.92 from (75), sample A",
        approx(
            smallest(
                abs(from_normalisation - Float("4.92")), Gamma_E, Float("0.75"), Float("0.85")
            ),
            0,
        ),
        OnExamples([ON_A], within=0.01),
        note=_rounding_of_v1,
    ),
    claim("text:sample-b-v1", "v₁ = 21, sample B", eq(v_1, 21), note=_cutoffs_for_v1),
    claim(
        "text:sample-b-gamma2",
        "γ₂ = 5.75, sample B",
        eq(gamma_2, Float("5.75")),
        note=_cutoff_for_gamma2,
    ),
    claim(
        "text:echo-fits",
        "The two-fluctuator echoes lie near exp(−(Γ_E t)²), Figs. 2 and 3",
        [
            Line(alike(two_echo, exp(-((Gamma_E * t) ** 2))), until(sample, end))
            for sample, end in ((ON_A, 3), (ON_B, 0.7))
        ],
        note="The measured points are not available, so which curve fits them better cannot be "
        "checked.",
    ),
    claim(
        "text:upper-rates-dominate",
        "Rates near γ_c rule the slow band's echo after 1 µs",
        approx(smallest(psi2_n(t) / psi2_1(t), t, 1, 3) * A_1 / A_n, Float("0.75"), "≳"),
        OnExamples(
            [
                ON_A.at(
                    {n: 1, sigma_n: float(SAMPLE_A[v_1]), gamma_mn: 0.05, gamma_cn: 0.5},
                )
            ]
        ),
        note="The left side is the share of the variance that comes from the top decade of rates.",
    ),
    claim(
        "text:redfield-applies",
        "The fast fluctuators meet the condition Γτ₂ ≪ 1",
        approx(Gamma_phi * tau_2, Float("0.1"), "≲"),
        OnExamples([ON_A]),
        survives=(
            When(
                "they are coupled more weakly than in sample A",
                OnExamples([ON_A.at({sigma_2: 0.3})]),
            ),
        ),
        effect=lambda: (
            f"The paper's fit to sample A has Γ_φτ₂ = {value_on(ON_A, Gamma_phi * tau_2):.1f}, "
            "so (34) would not describe that sample. The text states the condition, and its fits "
            "do not use (34)."
        ),
    ),
    claim(
        "text:recipe-range",
        "(75) calibrates the slow band",
        alike(exp(-psi2_1(t) * (amplitude / v_1) ** 2 / 2), exp(-((Gamma_E * t) ** 2))),
        until(ON_A, 2),
        survives=(When("γ_c t ≫ 1", until(ON_A.at({gamma_c: 50.0}), 2)),),
        note="The text assumes this in using (75). The slow band with that amplitude is compared "
        "with the echo from which it was obtained.",
        effect=_recipe_effect,
    ),
    claim(
        "text:sample-a-free-rate",
        "Γ_F = 3.97 from (78), sample A",
        [_quoted(_ARITHMETIC, free_rate, "3.97")],
        note=lambda: (
            f"The value is {value_on(ON_A, free_rate):.4f}, so its last digit is truncated."
        ),
    ),
    claim(
        "text:rate-ratio",
        "Γ_F/Γ_E ≈ 4.96, at most 5 and between 4.5 and 7.5",
        [
            _quoted(_ARITHMETIC, free_rate / Gamma_E, "4.96"),
            Line(approx(free_rate / Gamma_E, 5, "≲"), OnExamples([_ARITHMETIC])),
            Line(approx(free_rate / Gamma_E, Float("4.5"), "≳"), OnExamples([_ARITHMETIC])),
        ],
    ),
    claim(
        "text:bias-current",
        "The fit of Fig. 5 lies near the exponential of rate 1.7",
        alike(two_echo, exp(-Float(ECHO_RATE_BIAS) * t)),
        until(ON_BIAS, 2),
        note="The caption gives rates in MHz, which are read as per microsecond. The measured "
        "points are not available.",
    ),
    claim(
        "text:gaussian-free-induction",
        "The Gaussian approximation and exp(−(Γ_F t)²) practically coincide, Fig. 6",
        alike(free_signal(t), exp(-((Float(FREE_RATE_A) * t) ** 2))),
        until(ON_A, 1),
    ),
    claim(
        "text:slow-correlation",
        "One exponential matches χ₁ up to 2 µs, Fig. 9",
        alike(chi_1(tau), exp(-2 * rate_1 * tau), variable=tau),
        until(_FIGURE_9, 2, 0.05),
        note=lambda: (
            "The margin is halved, because χ₁ itself falls only to "
            f"{value_on(_FIGURE_9, chi_1(2)):.2f}."
        ),
    ),
    claim(
        "text:fast-correlation",
        "One exponential matches χ₂, Fig. 9",
        alike(chi_2(tau), exp(-2 * rate_2 * tau), variable=tau),
        until(_FIGURE_9, 5),
    ),
    claim(
        "text:lower-cutoff",
        "χ₁ depends little on γ_m",
        [
            Line(
                alike(chi_1(tau), chi_n(tau), variable=tau),
                until(
                    _FIGURE_9.at({n: 1, sigma_n: 1, gamma_mn: low, gamma_cn: 0.5}),
                    2,
                    0.025,
                ),
            )
            for low in (5e-6, 5e-8)
        ],
        note="χ_n is the slow band with γ_m changed tenfold.",
    ),
]
