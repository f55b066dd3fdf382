"""Section IV A and the end of Appendix C: phase variances, their limits, telegraph signals."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy import Derivative, Integral, cosh, exp, expint, log, oo, sin, sinc, sinh

from erpsym.asymptotics.conditions import Comparison, equal, much_less
from erpsym.checking import algebra
from erpsym.checking.judging import AllOf, Line, Statement, When, approx, claim, eq
from erpsym.symbols import gamma, n, omega, t, tau, v
from erpsym.theory import telegraph
from erpsym.verification.checks.closed_forms import Identity
from erpsym.verification.checks.examples import Example, OfOrder, OnExamples, value_on
from erpsym.verification.checks.limits import BOUNDED, Limit
from erpsym.verification.claims.master_equations import SAME_EQUATION
from erpsym.verification.claims.settings import (
    FIGURE_9,
    FOR_ANY_N,
    IDENTITY,
    ON_BANDS,
    POINTS,
    SAMPLE_A,
    detuning,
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
    chi_1,
    chi_n,
    echo_i,
    echo_signal,
    free_i,
    free_signal,
    gamma_0,
    gamma_c,
    gamma_cn,
    gamma_m,
    gamma_mn,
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


def slow_only(conditions: tuple[Comparison, ...], *times: str) -> Limit:
    """Without the fast band. The finite points are the paper's slow band at these γ_c t."""
    paper = {f"γ_c t = {x}": SAMPLE_A | {t: 2 * Fraction(x), sigma_2: Fraction(0)} for x in times}
    return Limit(conditions, {sigma_2: 0}, exponents=True, points=paper)


def slow_band_at(product: str, *times: str) -> Limit:
    """A wide slow band, at one value of γ_c t."""
    return slow_only(much_less(gamma_m * t, 1) + equal(gamma_c * t, sp.Rational(product)), *times)


def _short(lag: float) -> Example:
    return band_example(POINTS[1] | {tau: lag})


def _beyond_figure_9() -> str:
    late = band_example(FIGURE_9 | {tau: 50})
    true, one = (value_on(late, x) for x in (chi_1(tau), exp(-2 * rate_1 * tau)))
    return (
        "It is tested band by band, over the 2 µs that Fig. 9 claims. Later it fails: at 50 µs "
        f"the slow band's χ/σ² is {true:.2f}, and the exponential {one:.2f}."
    )


def _share_of_52() -> str:
    exponent = psi2_1(t) / 2 / (t**2 * D**2 * A * log(2))
    shares = (value_on(band_example(SAMPLE_A), exponent, {t: 2 * float(x)}) for x in STATED_TIMES)
    return (
        "It needs γ_c t ≫ 1, whereas the text says γ_c t < 1. At γ_c t = "
        f"{', '.join(STATED_TIMES)} the true exponent is {', '.join(f'{x:.2f}' for x in shares)} "
        "of the printed one, so the echo decays more slowly. The fits find v₁ from this law."
    )


def _oscillator(signal: sp.Expr, rate: sp.Expr, square: sp.Expr) -> Statement:
    return eq(Derivative(signal, t, 2) + 2 * rate * Derivative(signal, t) + square * signal, 0)


def _is_derived_equation(statement: Statement) -> str | None:
    names = {Phi_of(i, t): telegraph.Phi(t), rate(i): gamma, a(i): v / D}
    residual = (statement.left - statement.right).xreplace(names) - telegraph.modes().equation
    return SAME_EQUATION if algebra.reduces_to_zero(residual) else None


def _fluctuators(*amplitudes: float, **options: Any) -> OnExamples:
    return OnExamples([scenes.dephasing(Process((x,), (1.3,))) for x in amplitudes], **options)


QUASISTATIC = slow_only(much_less(gamma_m * t, gamma_c * t, 1))
_STRADDLING = slow_only(much_less(gamma_m * t, 1, gamma_c * t))
STRADDLING = When(_STRADDLING.words, _STRADDLING)
STATED_TIMES = ("0.1", "0.5", "1")
AS_STATED = slow_band_at("0.5", *STATED_TIMES)
EACH_REGIME = Identity(
    POINTS,
    algebra.coupling_regimes(detuning),
    " for weak and for strong coupling; v = γ is their common limit",
    removable=True,
)
FIG_9_RANGE = AllOf(
    (
        OnExamples(
            [
                band_example(
                    {n: x, sigma_n: 1, gamma_mn: low, gamma_cn: high, tau: lag},
                )
                for x, low, high in ((1, 5e-7, 0.5), (2, 0.5, 2), (2, 0.5, 4.25))
                for lag in (0.5, 1, 2)
            ],
            within=0.1,
        ),
        OfOrder([_short], "τ", 2, 0.01),
    )
)
free_solution = exp(-gamma * t) / mu * sinh(gamma * mu * t) + exp(-gamma * t) * cosh(gamma * mu * t)
free_half = free_solution.subs(t, t / 2)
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


CLAIMS = [
    claim(
        "22",
        "One exponential in place of a band",
        one_exponential,
        FIG_9_RANGE,
        note=lambda: (
            f"{_beyond_figure_9()} The text writes χ for χ_n in the definition of the rate."
        ),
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
        "Free induction under 1/f noise",
        eq(free_signal(t), exp(-(t**2) * D**2 * A * (log(1 / (2 * gamma_m * t)) + BOUNDED))),
        AS_STATED,
        note="It is stated for γ_c t < 1, and its term O(1) covers that range until γ_c t ≪ 1. "
        "There the remainder grows like ln(γ_c t), and the paper gives (53) instead.",
    ),
    claim(
        "52",
        "Echo under 1/f noise",
        eq(echo_signal(t), exp(-(t**2) * D**2 * A * log(2))),
        AS_STATED,
        survives=(STRADDLING,),
        correction=exp(-(t**3) * D**2 * A * (gamma_c - gamma_m) / 3),
        correction_check=QUASISTATIC,
        effect=_share_of_52,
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
        FIG_9_RANGE,
        note=_beyond_figure_9,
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
        survives=(When("ξ_i is scaled to take the values ±1", _fluctuators(1)),),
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
        eq(free_i(t), free_solution),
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
        FIG_9_RANGE,
        note=_beyond_figure_9,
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
        note="It repeats the definition (47).",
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
        "The echo (69) is a solution of (67)",
        eq(echo_i(t), free_half**2 + (2 * Derivative(free_half, t) / v) ** 2),
        EACH_REGIME,
        note="It is read as solving (67) on each half, with the slope reversed at the pulse. As a "
        "function of the total time, (69) does not obey (67).",
    ),
]
