"""What the abstract and the introduction advertise, and how the paper's two models compare."""

from dataclasses import replace

from sympy import Float, exp, pi

from erpsym.checking.judging import Line, When, approx, claim, eq
from erpsym.symbols import omega, t
from erpsym.verification.checks.examples import Example, OfOrder, OnExamples, value_on
from erpsym.verification.claims import settings
from erpsym.verification.claims.decay import FROM_TELEGRAPHS, gaussian_echo, gaussian_free
from erpsym.verification.claims.samples import (
    ALIKE,
    ON_A,
    ON_B,
    ON_BIAS,
    Gamma_E,
    alike,
    last,
    two_echo,
    two_free,
    until,
)
from erpsym.verification.claims.spectra import ABOVE_ALL, SLOW_AND_FAST
from erpsym.verification.notation.band_names import (
    A,
    S,
    W,
    band_example,
    echo_1,
    echo_signal,
    free_1,
    free_signal,
    gamma_0,
    gamma_1,
    gamma_2,
    phi2_1,
    psi2,
    psi2_1,
    psi2_W,
    rate_1,
    rate_2,
    sigma_1,
    sigma_2,
    v_1,
)
from erpsym.verification.notation.operators import largest, named, smallest

Phi_e = named("Φe", r"\Phi^e")
slow_gaussian = exp(-psi2_1(t) / 2)
# From a single rate to cutoffs a factor 1e20 apart.
WIDTHS = (W, Float("0.01"), 46)
slow_echoes = exp(-psi2_W(t) / 2)
most_favourable = largest(slow_echoes, *WIDTHS)
ANY_CUTOFFS = (
    "The paper gives no cutoffs for sample B, so every ratio γ_c/γ_m = e^W up to 1e20 that "
    "gives its γ₁ is tried, and the most favourable is taken."
)
FEW_FLUCTUATORS = (
    "A device with a few strong fluctuators may well behave as the paper's model does."
)
_AT_1_US = {t: 1.0}


def slow_echo_of_b() -> dict[str, float]:
    """Sample B's echo at 1 µs under its slow noise, with sample A's cutoffs, in each model."""
    sources = settings.slow_noise_models(settings.SAMPLE_B)
    return {name: float(source.coherence(1.0, "echo")) for name, source in sources.items()}


def _slow_echo_words() -> str:
    *several, band = (f"{value:.3f}" for value in slow_echo_of_b().values())
    return (
        "For sample B's slow noise at 1 µs the echo is {} with one effective fluctuator, {} with "
        "10, {} with 100 and {} for the band (with sample A's cutoffs, averaged over the "
        "rates)".format(*several, band)
    )


def _model_effect() -> str:
    return (
        "The paper's process is N → ∞ fluctuators of amplitude σ/√N, so it is exactly Gaussian. In "
        "free induction the effective fluctuators part from it at vt ≈ 1. In the echo the two "
        f"stay within {_echo_gap(ON_A, 4):.2f} for sample A, but not in general. "
        f"{_slow_echo_words()}. "
        "So the oscillations of Fig. 6 and the 95% suppression of Fig. 4 belong to single "
        f"fluctuators, not to many equally weak ones. {FEW_FLUCTUATORS}"
    )


def _echo_gap(sample: Example, end: float) -> float:
    return value_on(sample, alike(two_echo, echo_signal(t)).left, {last: end})


def _echo_effect() -> str:
    low, high = (
        value_on(ON_B, pick(slow_echoes, *WIDTHS), _AT_1_US) for pick in (smallest, largest)
    )
    whole_b = ON_B.at({gamma_0: settings.bands(settings.SAMPLE_B)[1].gamma_max})
    two, process = (value_on(ON_BIAS, x, {t: 0.18}) for x in (two_echo, echo_signal(t)))
    return (
        f"{_slow_echo_words()}. Other cutoffs that keep its γ₁ give {low:.2f} to {high:.2f}. "
        "Sample B's fast noise has destroyed the echo by then in either model, and its whole "
        "echoes "
        f"differ by at most {_echo_gap(whole_b, 1):.2f}. "
        f"For Fig. 5 at 0.18 µs, with the γ₀ that its γ₂ implies, two fluctuators give {two:.2f} "
        f"and the process {process:.2f}. For sample A they agree: see text:echo-models-alike."
    )


def _suppression_effect() -> str:
    a, b = (value_on(sample, slow_gaussian, _AT_1_US) for sample in (ON_A, ON_B))
    return (
        f"With sample A's cutoffs the 1/f band leaves {a:.1%} of sample A's echo at 1 µs, and "
        f"{b:.1%} of sample B's. Fig. 4 is right for the one fluctuator that it draws, and the "
        "authors note that the Gaussian result differs after 1 µs; for sample B it differs well "
        "before. Which "
        f"model suits the measurements is not tested here. {FEW_FLUCTUATORS}"
    )


def _gap_for_a() -> str:
    gap = _echo_gap(ON_A, 4)
    return (
        f"The text draws no conclusion from this figure. We find the two curves within {gap:.2f} "
        "of each other up to 4 µs. That is true of sample A, and not in general: see "
        "text:effective-echo."
    )


def _short(time: float) -> Example:
    rates = {gamma_1: value_on(ON_A, rate_1), gamma_2: value_on(ON_A, rate_2)}
    return band_example(settings.SAMPLE_A | rates | {t: time}, ON_A.setting)


def _at(example: Example, time: float, margin: float = 0.0) -> OnExamples:
    return OnExamples([example.at({t: time})], within=margin)


AT_FIRST = OfOrder([_short], "t", 4, 0.01)

CLAIMS = [
    claim(
        "text:wide-range",
        "One process covers 1/f and high-frequency noise",
        [
            Line(approx(S(omega), A / omega), SLOW_AND_FAST),
            Line(
                approx(S(omega), 2 * (sigma_1**2 * rate_1 + sigma_2**2 * rate_2) / (pi * omega**2)),
                ABOVE_ALL,
            ),
        ],
    ),
    claim(
        "text:gaussian-law",
        "The process gives the Gaussian law of decay",
        [Line(x, OnExamples([ON_A.at({t: 0.3})])) for x in (gaussian_free, gaussian_echo)],
        note=f"For this process the law is no approximation. {FROM_TELEGRAPHS}",
    ),
    claim(
        "text:two-approximations",
        "Both approximations describe the process to some extent",
        [
            Line(approx(two_free, free_signal(t)), AT_FIRST),
            Line(approx(two_echo, echo_signal(t)), AT_FIRST),
        ],
        note="The Gaussian one is exact (text:gaussian-law), so the test is of the other, at short "
        "times. For later times see text:effective-model.",
    ),
    claim(
        "text:non-gaussian",
        "Two fluctuators show non-Gaussian effects",
        approx(largest(abs(two_free - free_signal(t)), t, 0, 1), Float(ALIKE), "≳"),
        OnExamples([ON_A]),
        note="Only this much can be checked. Whether the measurements show these effects cannot, "
        "and the paper's conclusion doubts that they are precise enough. The process with "
        "N → ∞ has none: see text:effective-model.",
    ),
    claim(
        "text:agreement",
        "The fitted curves follow the decay laws quoted from the experiments",
        [
            Line(alike(two_echo, exp(-((Gamma_E * t) ** 2))), until(ON_A, 3)),
            Line(alike(two_echo, exp(-((Gamma_E * t) ** 2))), until(ON_B, 0.7)),
            Line(alike(two_echo, exp(-Float(settings.ECHO_RATE_BIAS) * t)), until(ON_BIAS, 2)),
        ],
        note="The measured points are not available, so the laws that the experimenters fitted "
        "to them stand in. That the paper's curves fit better than those laws cannot be checked.",
    ),
    claim(
        "text:better-fit",
        "Two fluctuators describe the measurements better than the Gaussian approximation",
        eq(Phi_e(t), two_echo),
        note="The measured points are not available, so this cannot be checked. For what the "
        "better fit would then describe, see text:effective-model and text:echo-suppression.",
    ),
    claim(
        "text:effective-model",
        "Two effective fluctuators approximate the process",
        alike(two_free, free_signal(t)),
        until(ON_A, 1),
        survives=(When("vt ≲ 1", until(ON_A, 0.2)),),
        note="This tests free induction; text:effective-echo tests the echo.",
        effect=_model_effect,
    ),
    claim(
        "text:effective-echo",
        "The slow effective fluctuator approximates its band in an echo",
        approx(echo_1(t), most_favourable),
        _at(ON_B, 1, ALIKE),
        survives=(When("vt is at most a few", _at(ON_B, 0.2, ALIKE)),),
        note=ANY_CUTOFFS,
        effect=_echo_effect,
    ),
    claim(
        "text:echo-suppression",
        "An echo suppresses the 1/f noise to 95% up to 1 µs",
        approx(most_favourable, Float("0.95"), "≳"),
        _at(ON_B, 1),
        survives=(
            When(
                "the slow noise is weaker, as it is for v₁ = 3",
                _at(ON_B.at({v_1: 3.0}), 1),
            ),
        ),
        correction=approx(echo_1(t), Float("0.95"), "≳"),
        correction_check=_at(replace(ON_B, noise="one fluctuator"), 1),
        note=ANY_CUTOFFS,
        effect=_suppression_effect,
    ),
    claim(
        "text:suppression",
        "The slow fluctuator leaves 95% of the echo up to 1 µs, Fig. 4",
        approx(smallest(echo_1(t), t, 0, 1), Float("0.95"), "≳"),
        OnExamples([ON_B, ON_A]),
        note="This is true of the one fluctuator. For the 1/f band see text:echo-suppression.",
    ),
    claim(
        "text:echo-models-alike",
        "The echo of sample A in both approximations, Fig. 7",
        [Line(eq(Phi_e(t), two_echo), None), Line(eq(Phi_e(t), exp(-psi2(t) / 2)), None)],
        note=_gap_for_a,
    ),
    claim(
        "text:oscillation",
        "The two-fluctuator free induction oscillates, Fig. 6",
        approx(smallest(two_free, t, 0, 1), -Float(ALIKE), "≲"),
        OnExamples([ON_A]),
    ),
    claim(
        "text:slow-models-alike",
        "For sample A's slow band, the two models agree up to 1 µs and then part, Fig. 8",
        [
            Line(alike(echo_1(t), slow_gaussian), until(ON_A, 1)),
            Line(
                approx(smallest(echo_1(t) - slow_gaussian, t, Float("1.5"), 4), Float(ALIKE), "≳"),
                OnExamples([ON_A]),
            ),
        ],
        note="The caption names no sample, and the passage is about sample A. For sample B they "
        "part much sooner: see text:effective-echo.",
    ),
    claim(
        "text:one-fluctuator",
        "(B28) and (B29) approximately describe the process",
        alike(free_1(t), exp(-phi2_1(t) / 2)),
        until(ON_A, 1),
        survives=(When("vt ≲ 1", until(ON_A, 0.2)),),
        note="Tested on the free induction under the slow band of sample A.",
        effect="One fluctuator shares the band's variance but not its higher moments, so the "
        "signals part once the phase exceeds about a radian.",
    ),
]
