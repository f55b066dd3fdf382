"""Section IV B and the captions: the fitting recipe, its numbers, and what the figures show.

Rates are per microsecond. A quoted number must be right to one unit in its last digit. Curves
that the text calls alike must stay within 0.1 of each other, on a scale where they start at 1.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy import Float, exp, log, sqrt

from erpsym.checking.algebra import Point
from erpsym.checking.judging import Line, Statement, Through, When, approx, claim, eq
from erpsym.symbols import n, t, tau
from erpsym.verification.checks.closed_forms import Limit
from erpsym.verification.checks.examples import Example, OfOrder, OnExamples
from erpsym.verification.claims.settings import (
    BIAS_CURRENT,
    ECHO_RATE_A,
    ECHO_RATE_B,
    ECHO_RATE_BIAS,
    FIGURE_9,
    FREE_RATE_A,
    SAMPLE_A,
    SAMPLE_B,
    point,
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
    echo_1,
    echo_2,
    echo_signal,
    free_1,
    free_2,
    free_signal,
    gamma_0,
    gamma_c,
    gamma_cn,
    gamma_m,
    gamma_mn,
    phi2_1,
    positive,
    psi2_1,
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
from erpsym.verification.notation.operators import largest, smallest

Gamma_E, Gamma_F = (
    positive("Γ_E", r"\Gamma^g_{\varphi E}"),
    positive("Γ_F", r"\Gamma^g_{\varphi F}"),
)
last = positive("T", "T")
_A = band_example(
    SAMPLE_A | {Gamma_E: ECHO_RATE_A},
    "sample A (γ_m = 5e-7, γ_c = 0.5, γ_0 = 4.25, v_1 = 4.92, v_2 = 2.72, Γ_E = 0.8)",
)
_B = band_example(SAMPLE_B | {Gamma_E: ECHO_RATE_B}, "sample B (γ_m = 5e-7, γ_c = 0.5, Γ_E = 3.75)")
_ARITHMETIC = replace(_A, routes=("arithmetic",))
_BIAS = band_example(BIAS_CURRENT, "the parameters of Fig. 5")
_FIGURE_9 = band_example(FIGURE_9, "the parameters of Fig. 9")
ALIKE = 0.1


def _quoted(example: Example, left: sp.Expr, printed: str, **if_false: Any) -> Line:
    unit = 10.0 ** -len(printed.partition(".")[2])
    return Line(approx(left, Float(printed)), OnExamples([example], within=unit), **if_false)


def _alike(first: sp.Expr, second: sp.Expr, variable: sp.Expr = t) -> Statement:
    return approx(largest(abs(first - second), variable, 0, last), 0)


def _until(example: Example, end: float, margin: float = ALIKE) -> OnExamples:
    return OnExamples([example.at(f"up to T = {end} µs", {last: end})], within=margin)


def _short(time: float) -> Example:
    return band_example(SAMPLE_A | {t: time}, f"sample A, t = {time:g}")


def _one_over_f(far: Fraction) -> Point:
    return point({gamma_m: 1 / far, gamma_c: far, gamma_0: 2 * far, t: 1, sigma_1: 3, sigma_2: 0})


def _gaussian(rate: sp.Expr) -> sp.Expr:
    """exp(−(rate·t)²), but growing for a negative rate, so that a wrong sign is noticed."""
    return exp(-rate * abs(rate) * t**2)


def _from_echo_rate(imply: Callable[[Statement], sp.Expr]) -> Through:
    check = Limit("γ_m t ≪ 1 ≪ γ_c t", _one_over_f, exponents=True)
    return Through(
        "The echo must then be exp(−(Γ_E t)²).",
        lambda s: eq(echo_signal(t), _gaussian(imply(s))),
        check,
    )


amplitude = Gamma_E * sqrt(2 * log(gamma_c / gamma_m) / log(2))
from_normalisation = Gamma_E * sqrt(2 / (A_1 * log(2)))
VIA_A_1 = "The logarithm in (75) is taken from the derived normalisation, as 1/A₁."
free_rate = sqrt((v_1**2 + v_2**2) / 2)
two_free, two_echo = free_1(t) * free_2(t), echo_1(t) * echo_2(t)
slow_gaussian = exp(-psi2_1(t) / 2)
NEEDS_RANGE = (
    "Like (52), it needs noise that is 1/f at ω ≈ 1/t, so γ_c t ≫ 1; see text:recipe-range."
)
SHORT_TIME = OfOrder([_short], "t", 3, 0.002)

CLAIMS = [
    claim(
        "74",
        "Gaussian echo rate under 1/f noise",
        eq(Gamma_E, sqrt(A * log(2)) * D),
        _from_echo_rate(lambda s: s.right),
        note=NEEDS_RANGE,
    ),
    claim(
        "75",
        "Amplitude of the slow band from the echo rate",
        eq(v_1, amplitude),
        _from_echo_rate(lambda s: D * sigma_1 * Gamma_E / s.right),
        note=f"{NEEDS_RANGE} The values quoted from it are checked in text:sample-a-v1 and "
        "text:sample-b-v1.",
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
        "γ₁ = 0.04 from the cutoffs, samples A and B",
        [_quoted(_A, rate_1, "0.04")],
    ),
    claim(
        "text:sample-a-gamma2", "γ₂ = 1.2 from γ₀ = 4.25, sample A", [_quoted(_A, rate_2, "1.2")]
    ),
    claim(
        "text:sample-a-v1",
        "v₁ = 4.92 from (75), sample A",
        [
            _quoted(
                _A,
                from_normalisation,
                "4.92",
                correction=Float("5.05"),
                special_case=When(
                    "γ_m = 1 per second",
                    OnExamples([_A.at("but γ_m = 1e-6", {gamma_m: 1e-6})], within=0.01),
                ),
            )
        ],
        note=VIA_A_1,
        effect="The stated cutoffs give 5.05. The quoted value is what γ_m = 1 per second gives, "
        "the figure named earlier in that section. The difference is 3%, less than the "
        "precision of Γ_E = 0.8.",
    ),
    claim(
        "text:sample-b-v1",
        "v₁ = 21 from (75), sample B",
        [_quoted(_B, from_normalisation, "21", correction=Float("23.7"))],
        note=f"{VIA_A_1} The text obtains it in the same way as for sample A, so those cutoffs "
        "are used.",
        effect="The quoted amplitude is 11% low. The slow fluctuator's echo depends little on it.",
    ),
    claim(
        "text:sample-b-gamma2",
        "γ₂ = 5.75 is within reach of (57), sample B",
        [_quoted(_B.at("γ_0 = 49,300", {gamma_0: 49300.0}), rate_2, "5.75")],
        note="It needs an upper cutoff ten thousand times that of sample A, which the text does "
        "not quote.",
    ),
    claim(
        "text:echo-fits",
        "The two-fluctuator echoes lie near exp(−(Γ_E t)²), Figs. 2 and 3",
        [
            Line(_alike(two_echo, exp(-((Gamma_E * t) ** 2))), _until(sample, end))
            for sample, end in ((_A, 3), (_B, 0.7))
        ],
        note="The measured points are not available, so which curve fits them better cannot be "
        "checked.",
    ),
    claim(
        "text:echo-models-alike",
        "Both approximations give much the same echo for sample A, Fig. 7",
        _alike(two_echo, echo_signal(t)),
        _until(_A, 4),
    ),
    claim(
        "text:upper-rates-dominate",
        "Rates near γ_c rule the slow band's echo after 1 µs, before Fig. 8",
        approx(smallest(psi2_n(t) / psi2_1(t), t, 1, 3) * A_1 / A_n, Float("0.75"), "≳"),
        OnExamples(
            [
                _A.at(
                    "n = 1 on [0.05, 0.5]",
                    {n: 1, sigma_n: float(SAMPLE_A[v_1]), gamma_mn: 0.05, gamma_cn: 0.5},
                )
            ]
        ),
        note="The left side is the share of the variance that comes from the top decade of rates.",
    ),
    claim(
        "text:redfield-applies",
        "The fast fluctuators meet the condition Γτ₂ ≪ 1, before (33)",
        approx(Gamma_phi * tau_2, Float("0.1"), "≲"),
        OnExamples([_A]),
        condition=When("v₂τ₂ ≪ 1", OnExamples([_A.at("but v_2 = 0.3", {sigma_2: 0.3})])),
        effect="The paper's own fit to sample A does not meet it, so (34) would not describe "
        "that sample. Its fits do not use (34).",
    ),
    claim(
        "text:recipe-range",
        "(74) and (75) apply at the parameters of sample A",
        _alike(exp(-psi2_1(t) * (amplitude / v_1) ** 2 / 2), exp(-((Gamma_E * t) ** 2))),
        _until(_A, 2),
        condition=When(
            "γ_c t ≫ 1, as it is for γ_c = 50 per µs",
            _until(_A.at("but γ_c = 50", {gamma_c: 50.0}), 2),
        ),
        note="The text assumes this in using (75). The slow band with that amplitude is compared "
        "with the echo from which it was obtained.",
        effect="With γ_c = 0.5 per µs the echo decays while γ_c t ≲ 1, so (75) does not "
        "calibrate the slow band. As the authors observe, the fast fluctuator then supplies "
        "most of the decay.",
    ),
    claim(
        "text:sample-a-free-rate",
        "Γ_F = 3.97 from (78), sample A",
        [_quoted(_ARITHMETIC, free_rate, "3.97")],
        note="The last digit is truncated, not rounded.",
    ),
    claim(
        "text:rate-ratio",
        "Γ_F/Γ_E ≈ 4.96, at most 5 and between 4.5 and 7.5, after (78)",
        [
            _quoted(_ARITHMETIC, free_rate / Gamma_E, "4.96"),
            Line(approx(free_rate / Gamma_E, 5, "≲"), OnExamples([_ARITHMETIC])),
            Line(approx(free_rate / Gamma_E, Float("4.5"), "≳"), OnExamples([_ARITHMETIC])),
        ],
    ),
    claim(
        "text:suppression",
        "The slow fluctuator leaves 95% of the echo up to 1 µs, Fig. 4",
        approx(smallest(echo_1(t), t, 0, 1), Float("0.95"), "≳"),
        OnExamples([_B, _A]),
    ),
    claim(
        "text:bias-current",
        "The fit of Fig. 5 lies near the exponential of rate 1.7",
        _alike(two_echo, exp(-Float(ECHO_RATE_BIAS) * t)),
        _until(_BIAS, 2),
        note="The caption gives rates in MHz, which are read as per microsecond. The measured "
        "points are not available.",
    ),
    claim(
        "text:gaussian-free-induction",
        "The Gaussian approximation and exp(−(Γ_F t)²) practically coincide, Fig. 6",
        _alike(free_signal(t), exp(-((Float(FREE_RATE_A) * t) ** 2))),
        _until(_A, 1),
    ),
    claim(
        "text:oscillation",
        "The two-fluctuator free induction oscillates, Fig. 6",
        approx(smallest(two_free, t, 0, 1), -Float(ALIKE), "≲"),
        OnExamples([_A]),
    ),
    claim(
        "text:slow-models-alike",
        "For the slow band alone, the two models agree up to 1 µs and then part, Fig. 8",
        [
            Line(_alike(echo_1(t), slow_gaussian), _until(_A, 1)),
            Line(
                approx(smallest(echo_1(t) - slow_gaussian, t, Float("1.5"), 4), Float(ALIKE), "≳"),
                OnExamples([_A]),
            ),
        ],
    ),
    claim(
        "text:effective-model",
        "Two effective fluctuators approximate the process in free induction, Section IV",
        _alike(two_free, free_signal(t)),
        _until(_A, 1),
        condition=When("v₁t ≲ 1", _until(_A, 0.2)),
        effect="The process with N → ∞ is exactly Gaussian, so its free induction is never "
        "negative. The oscillations belong to two physical fluctuators, a model that may well "
        "suit a real device. For the echo, which the paper fits, the two agree: see "
        "text:echo-models-alike.",
    ),
    claim(
        "text:one-fluctuator",
        "(B28) and (B29) approximately describe the process, after Fig. 9",
        _alike(free_1(t), exp(-phi2_1(t) / 2)),
        _until(_A, 1),
        condition=When("vt ≲ 1", _until(_A, 0.2)),
        note="Tested on the free induction under the slow band of sample A.",
        effect="One fluctuator shares the band's variance but not its higher moments, so the "
        "signals part once the phase exceeds about a radian.",
    ),
    claim(
        "text:slow-correlation",
        "One exponential matches χ₁ up to 2 µs, Fig. 9",
        _alike(chi_1(tau), exp(-2 * rate_1 * tau), variable=tau),
        _until(_FIGURE_9, 2, 0.05),
        note="The margin is halved, because χ₁ itself falls by only a tenth.",
    ),
    claim(
        "text:fast-correlation",
        "One exponential matches χ₂, Fig. 9",
        _alike(chi_2(tau), exp(-2 * rate_2 * tau), variable=tau),
        _until(_FIGURE_9, 5),
    ),
    claim(
        "text:lower-cutoff",
        "χ₁ depends little on γ_m, after (B32)",
        [
            Line(
                _alike(chi_1(tau), chi_n(tau), variable=tau),
                _until(
                    _FIGURE_9.at(
                        f"against γ_m = {low:g}", {n: 1, sigma_n: 1, gamma_mn: low, gamma_cn: 0.5}
                    ),
                    2,
                    0.025,
                ),
            )
            for low in (5e-6, 5e-8)
        ],
        note="χ_n is the slow band with γ_m changed tenfold.",
    ),
]
