"""Section IV A and the end of Appendix C: phase variances, their limits, telegraph signals."""

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import Any

import sympy as sp
from scipy.integrate import quad
from sympy import Derivative, Integral, cosh, exp, expint, log, oo, sin, sinc, sinh

from erpsym.base.sequences import ECHO
from erpsym.checking import algebra
from erpsym.checking.algebra import Point
from erpsym.checking.judging import Line, Statement, When, approx, claim, eq
from erpsym.symbols import gamma, n, omega, t, tau, v
from erpsym.theory import telegraph
from erpsym.theory.definitions import switching_times
from erpsym.verification.checks.closed_forms import BOUNDED, Identity, Limit
from erpsym.verification.checks.examples import Example, OfOrder, OnExamples
from erpsym.verification.claims.settings import (
    FOR_ANY_N,
    IDENTITY,
    ON_BANDS,
    POINTS,
    detuning,
    point,
)
from erpsym.verification.models import scenes
from erpsym.verification.models.processes import Process
from erpsym.verification.notation.band_names import (
    A,
    A_n,
    D,
    S,
    b_n,
    band_example,
    c_n,
    chi,
    chi_n,
    echo_i,
    echo_signal,
    free_i,
    free_signal,
    gamma_0,
    gamma_c,
    gamma_m,
    mu,
    phi2,
    phi2_1,
    phi2_2,
    phi2_n,
    psi2,
    psi2_1,
    psi2_2,
    psi2_n,
    rate_1,
    rate_2,
    rate_n,
    sigma_1,
    sigma_2,
    sigma_n,
)
from erpsym.verification.notation.noise_names import Phi_of, a, generating, i, rate, t_p, t_pp
from erpsym.verification.notation.operators import named, xi


def _square(correlation: Callable[..., sp.Expr]) -> sp.Expr:
    return Integral(correlation(abs(t_p - t_pp)), (t_p, 0, t), (t_pp, 0, t))


def _echo_square(correlation: Callable[..., sp.Expr]) -> sp.Expr:
    return _square(correlation) - 4 * Integral(
        correlation(abs(t_p - t_pp)), (t_pp, t / 2, t), (t_p, 0, t / 2)
    )


def _filtered(weight: sp.Expr) -> sp.Expr:
    return exp(-(t**2) / 2 * D**2 * Integral(S(omega) * weight, (omega, -oo, oo)))


def _ends(term: Callable[..., sp.Expr]) -> sp.Expr:
    return term(b_n) - term(c_n)


def _slow_only(regime: str, place: Callable[[Fraction], tuple[Any, ...]]) -> Limit:
    """`place` gives γ_m t and γ_c t. The amplitude keeps the exponent near 1."""

    def path(far: Fraction) -> Point:
        low, high = place(far)
        return point({gamma_m: low, gamma_c: high, gamma_0: 2 * high, t: 1, sigma_1: 3, sigma_2: 0})

    return Limit(regime, path, exponents=True)


def _short(lag: float) -> Example:
    return band_example(POINTS[1] | {tau: lag}, f"n = 1.7 on [0.2, 2.9], τ = {lag:g}")


def _oscillator(signal: sp.Expr, rate: sp.Expr, square: sp.Expr) -> Statement:
    return eq(Derivative(signal, t, 2) + 2 * rate * Derivative(signal, t) + square * signal, 0)


def _is_derived_equation(statement: Statement) -> bool:
    names = {Phi_of(i, t): telegraph.Phi(t), rate(i): gamma, a(i): v / D}
    return algebra.reduces_to_zero(
        (statement.left - statement.right).xreplace(names) - telegraph.modes().equation
    )


def _fluctuators(*amplitudes: float, **options: Any) -> OnExamples:
    return OnExamples([scenes.dephasing(Process((x,), (1.3,))) for x in amplitudes], **options)


QUASISTATIC = _slow_only("γ_m t ≪ γ_c t ≪ 1", lambda far: (1 / far**2, 1 / far))
STRADDLING = When("γ_m t ≪ 1 ≪ γ_c t", _slow_only("γ_m t ≪ 1 ≪ γ_c t", lambda far: (1 / far, far)))
EACH_REGIME = Identity(
    POINTS,
    algebra.coupling_regimes(detuning),
    " for weak and for strong coupling; v = γ is their common limit",
    removable=True,
)
FIRST_ORDER = OfOrder([_short], "τ", 2, 0.01)
AT_SMALL_LAG = (
    "With these parameters the two sides have the same value and slope at τ = 0, and nothing more."
)
one_exponential = approx(chi_n(tau), sigma_n**2 * exp(-2 * rate_n * tau))
gaussian_free, gaussian_echo = (
    eq(free_signal(t), exp(-phi2(t) / 2)),
    eq(echo_signal(t), exp(-psi2(t) / 2)),
)
FROM_TELEGRAPHS = (
    "The left side is computed as the exact product of 10¹⁴ telegraph signals for each band."
)
psi = named("ψ", r"\psi")
echo_phase = D * Integral(xi(t_p), (t_p, 0, t / 2)) - D * Integral(xi(t_p), (t_p, t / 2, t))
slow_rate = eq(rate_1, (gamma_c - gamma_m) / log(gamma_c / gamma_m))
fast_rate = eq(rate_2, gamma_c * log(gamma_0 / gamma_c) / (1 - gamma_c / gamma_0))


def _signed_phase(time: float) -> float:
    """D∫fξ with the derivation's sign function, for the history that `scenes.PATH` has."""
    scene = scenes.dephasing(scenes.PATH).scene(0)
    marks = [float(mark) * time for mark in switching_times(ECHO)]
    return scene[D] * sum(
        (-1) ** k * quad(scene[xi], *span)[0] for k, span in enumerate(pairwise(marks))
    )


CLAIMS = [
    claim(
        "22",
        "One exponential in place of a band",
        one_exponential,
        FIRST_ORDER,
        note=f"{AT_SMALL_LAG} The text writes χ for χ_n in the definition of the rate.",
    ),
    claim(
        "44",
        "Free-induction variance as a double integral",
        eq(phi2(t), D**2 * _square(chi)),
        ON_BANDS,
    ),
    claim("45", "Gaussian law for free induction", gaussian_free, ON_BANDS, note=FROM_TELEGRAPHS),
    claim(
        "46",
        "Free induction from the spectrum",
        eq(free_signal(t), _filtered(sinc(omega * t / 2) ** 2)),
        ON_BANDS,
    ),
    claim("47", "Phase in an echo", eq(psi(t), echo_phase)),
    claim("48", "Gaussian law for the echo", gaussian_echo, ON_BANDS, note=FROM_TELEGRAPHS),
    claim(
        "49", "Echo variance as double integrals", eq(psi2(t), D**2 * _echo_square(chi)), ON_BANDS
    ),
    claim(
        "50",
        "Echo from the spectrum",
        eq(echo_signal(t), _filtered(sin(omega * t / 4) ** 2 * sinc(omega * t / 4) ** 2)),
        ON_BANDS,
    ),
    claim(
        "51",
        "Free induction under 1/f noise, stated for γ_c t < 1",
        eq(free_signal(t), exp(-(t**2) * D**2 * A * (log(1 / (2 * gamma_m * t)) + BOUNDED))),
        QUASISTATIC,
        condition=When(
            "γ_c t ≳ 1", _slow_only("γ_c t = 1 and γ_m t ≪ 1", lambda far: (1 / far, 1))
        ),
        correction=exp(-(t**2) * D**2 * A * (log(gamma_c / gamma_m) + BOUNDED)),
        effect="As γ_c t → 0 the remainder grows like ln(γ_c t), and (53) takes over. At the "
        "paper's γ_c t ≈ 0.1 to 1 the logarithm is large and the error modest.",
    ),
    claim(
        "52",
        "Echo under 1/f noise, stated for γ_c t < 1",
        eq(echo_signal(t), exp(-(t**2) * D**2 * A * log(2))),
        QUASISTATIC,
        condition=STRADDLING,
        correction=exp(-(t**3) * D**2 * A * (gamma_c - gamma_m) / 3),
        effect="It needs γ_c t ≫ 1, the opposite of what the text says. In the stated range the "
        "exponent is cubic in t, and the echo decays more slowly.",
    ),
    claim(
        "53",
        "Quasistatic free induction",
        eq(free_signal(t), exp(-(t**2) / 2 * D**2 * sigma_1**2)),
        QUASISTATIC,
    ),
    claim(
        "54",
        "Correlation of an effective fluctuator",
        one_exponential,
        FIRST_ORDER,
        note=AT_SMALL_LAG,
    ),
    claim(
        "55", "Effective rate", eq(rate_n, -sp.Subs(Derivative(log(chi_n(tau)), tau), tau, 0) / 2)
    ),
    claim("56", "Effective rate of the slow band", slow_rate, IDENTITY),
    claim("57", "Effective rate of the fast band", fast_rate, IDENTITY),
    claim(
        "66",
        "The functional Φ_i that (62) and (67) use, with v_i = D a_i",
        eq(Phi_of(i, t), generating(i, D * a(i), t)),
        _fluctuators(2, 0.5),
        condition=When("ξ_i is scaled to take the values ±1", _fluctuators(1)),
        correction=generating(i, D, t),
        effect="With ξ_i = ±a_i, as elsewhere, the amplitude is counted twice. This is a matter "
        "of notation: (67)–(69) are unaffected.",
    ),
    claim(
        "67",
        "Equation for the telegraph signal",
        _oscillator(Phi_of(i, t), rate(i), D**2 * a(i) ** 2),
        _fluctuators(0.5, 1, 2, proof=_is_derived_equation),
    ),
    claim(
        "68",
        "Free induction under one fluctuator",
        eq(
            free_i(t),
            exp(-gamma * t) / mu * sinh(gamma * mu * t) + exp(-gamma * t) * cosh(gamma * mu * t),
        ),
        EACH_REGIME,
    ),
    claim(
        "69",
        "Echo under one fluctuator",
        eq(
            echo_i(t),
            exp(-gamma * t)
            / mu**2
            * (mu * sinh(gamma * mu * t) + cosh(gamma * mu * t) + mu**2 - 1),
        ),
        EACH_REGIME,
        note="The formula is right, but see text:echo-equation for how the text introduces it.",
    ),
    claim(
        "73",
        "Effective rates, restated",
        [
            Line(eq(rate_1, gamma_c * (1 - gamma_m / gamma_c) / log(gamma_c / gamma_m)), IDENTITY),
            Line(fast_rate, IDENTITY),
        ],
    ),
    claim(
        "79",
        "Gaussian free induction for two bands",
        eq(free_signal(t), exp(-(phi2_1(t) + phi2_2(t)) / 2)),
        ON_BANDS,
        note=FROM_TELEGRAPHS,
    ),
    claim(
        "80",
        "Gaussian echo for two bands",
        eq(echo_signal(t), exp(-(psi2_1(t) + psi2_2(t)) / 2)),
        ON_BANDS,
        note=FROM_TELEGRAPHS,
    ),
    claim(
        "B24",
        "One effective fluctuator in place of the process",
        one_exponential,
        FIRST_ORDER,
        note=AT_SMALL_LAG,
    ),
    claim("C27", "Free-induction variance, restated", eq(phi2(t), D**2 * _square(chi)), ON_BANDS),
    claim(
        "C28",
        "Free-induction variance of one family",
        eq(phi2_n(t), D**2 * _square(chi_n)),
        ON_BANDS,
    ),
    claim(
        "C29",
        "Free-induction variance in closed form",
        eq(
            phi2_n(t),
            2**n
            * D**2
            * sigma_n**2
            * A_n
            * (
                _ends(lambda x: expint(n + 2, x * t) / x ** (n + 1))
                - _ends(lambda x: 1 / x ** (n + 1)) / (n + 1)
                + t / n * _ends(lambda x: 1 / x**n)
            ),
        ),
        FOR_ANY_N,
        note="It is exact, but cancels so badly in float64 that it can come out negative.",
    ),
    claim(
        "C30",
        "Phase in an echo, restated",
        eq(psi(t), echo_phase),
        OnExamples(
            [scenes.dephasing(scenes.PATH).at("against the sign function", {psi: _signed_phase})]
        ),
    ),
    claim("C31", "Echo variance, restated", eq(psi2(t), D**2 * _echo_square(chi)), ON_BANDS),
    claim(
        "C32", "Echo variance of one family", eq(psi2_n(t), D**2 * _echo_square(chi_n)), ON_BANDS
    ),
    claim(
        "C33",
        "Echo variance in closed form",
        eq(
            psi2_n(t),
            2**n
            * D**2
            * sigma_n**2
            * A_n
            * (
                4 * _ends(lambda x: expint(n + 2, x * t / 2) / x ** (n + 1))
                - _ends(lambda x: expint(n + 2, x * t) / x ** (n + 1))
                - 3 * _ends(lambda x: 1 / x ** (n + 1)) / (n + 1)
                + t / n * _ends(lambda x: 1 / x**n)
            ),
        ),
        FOR_ANY_N,
        note="It is exact, but cancels so badly in float64 that it can come out negative.",
    ),
    claim(
        "text:echo-equation",
        "The echo (69) solves (67), before (68)",
        _oscillator(echo_i(t), gamma, v**2),
        OnExamples([band_example({v: x, gamma: 1.2, t: 0.7}) for x in (2.72, 0.5)]),
        correction=v**2 * exp(-gamma * t),
        effect="The echo follows from (67) on each half, with the slope reversed at the pulse. "
        "(69) itself is right.",
    ),
]
