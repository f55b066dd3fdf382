"""Section II and Appendix C: the distributions and the correlation functions."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import sympy as sp
from sympy import Heaviside, Integral, Piecewise, exp, expint, log

from erpsym.checking.judging import Line, claim, eq
from erpsym.numerics.distribution import quantile
from erpsym.symbols import gamma, n, sigma, tau
from erpsym.theory.notation import plain
from erpsym.verification.claims.settings import (
    FOR_ANY_N,
    IDENTITY,
    POINTS,
    RATE_BY_RATE,
    band_n,
    width,
)
from erpsym.verification.methods.examples import Example, OfOrder, Part
from erpsym.verification.notation.band_names import (
    A_1,
    A_2,
    P_1,
    P_2,
    A_n,
    P_n,
    band_example,
    chi_1,
    chi_2,
    chi_n,
    gamma_0,
    gamma_c,
    gamma_cn,
    gamma_m,
    gamma_mn,
    sigma_1,
    sigma_2,
    sigma_n,
)
from erpsym.verification.notation.operators import named

dw = named("dw(#0, #1)/dσdγ", r"\frac{dw(#0,#1)}{d\sigma\,d\gamma}")
chi_many = named("χ_N", r"\chi_N")


def _ensemble(families: str) -> OfOrder:
    def example(spacing: float) -> Example:
        """Fluctuators at the quantiles of each distribution, with amplitudes σ/√N."""
        middles = (np.arange(round(1 / spacing)) + 0.5) * spacing
        base = band_example(POINTS[1], f"{middles.size} quantiles of each distribution")
        scene = base.scene(0)
        bands = {
            "1": (sigma_1, 1, gamma_m, gamma_c),
            "2": (sigma_2, 2, gamma_c, gamma_0),
            "n": (sigma_n, n, gamma_mn, gamma_cn),
        }
        chosen = [[float(scene.get(x, x)) for x in bands[f]] for f in families.strip("σ")]
        rates = np.array([quantile(middles, *band[1:]) for band in chosen])
        # With "σ", amplitudes are uniform on [1, 2]; otherwise they are those of the families.
        squares = np.square([band[:1] for band in chosen])
        if "σ" in families:
            squares = np.mean((1 + middles) ** 2)
        names = {
            chi_many: lambda lag: spacing * (squares * np.exp(-2 * rates * lag)).sum(),
            dw: lambda _, rate: scene[P_n](rate),
        }
        used = dict.fromkeys(x for f in families.strip("σ") for x in bands[f] if x in scene)
        if "σ" in families:
            del used[sigma_n]
        values = Part(", ".join(f"{plain(x)} = {scene[x]:g}" for x in used), frozenset([chi_many]))
        routes = ("sums over N fluctuators",)
        return replace(base.at(names), routes=routes, inputs=(tau,), parts=(values,))

    return OfOrder([example], "1/(number of quantiles)", 2, 1 / 2000)


def _partial(density: Callable[..., sp.Expr], amplitude: sp.Expr, *ends: sp.Expr) -> sp.Expr:
    return Integral(density(gamma) * amplitude**2 * exp(-2 * gamma * tau), (gamma, *ends))


continuum = eq(
    chi_many(tau),
    Integral(dw(sigma, gamma) * sigma**2 * exp(-2 * gamma * tau), band_n, (sigma, 1, 2)),
)
AS_LIMIT = _ensemble("nσ")
factorised = eq(dw(sigma, gamma), sp.DiracDelta(sigma - sigma_n) * P_n(gamma))
density = eq(P_n(gamma), A_n * Heaviside(gamma_cn - gamma) * Heaviside(gamma - gamma_mn) / gamma**n)
normalisation = eq(
    A_n,
    Piecewise(
        (1 / log(gamma_cn / gamma_mn), sp.Eq(n, 1)),
        ((n - 1) * gamma_mn ** (n - 1) / (1 - gamma_mn ** (n - 1) / gamma_cn ** (n - 1)), True),
    ),
)
slow_correlation = eq(
    chi_1(tau), sigma_1**2 * A_1 * (expint(1, 2 * gamma_m * tau) - expint(1, 2 * gamma_c * tau))
)
fast_correlation = eq(
    chi_2(tau),
    sigma_2**2
    * A_2
    * (expint(2, 2 * gamma_c * tau) / gamma_c - expint(2, 2 * gamma_0 * tau) / gamma_0),
)

CLAIMS = [
    claim(
        "4",
        "Correlation function in the continuum limit",
        continuum,
        AS_LIMIT,
        note="The N fluctuators are placed at the quantiles of the distribution, so the order "
        "measured is that of this placing.",
    ),
    claim(
        "5",
        "Correlation function of one family",
        eq(chi_many(tau), _partial(P_n, sigma_n, *band_n[1:])),
        _ensemble("n"),
    ),
    claim("6", "Amplitudes and rates are independent", factorised),
    claim("7", "Power-law distribution of rates", density),
    claim("8", "Normalisation of the distribution", normalisation, FOR_ANY_N),
    claim("9", "Correlation function of the slow band", slow_correlation, IDENTITY),
    claim("10", "Correlation function of the fast band", fast_correlation, IDENTITY),
    claim("A25", "Correlation function as a limit of sums", continuum, AS_LIMIT),
    claim("B2", "Correlation function of the driving noise", continuum, AS_LIMIT),
    claim("B31", "Slow correlation function, restated", slow_correlation, IDENTITY),
    claim("B32", "Fast correlation function, restated", fast_correlation, IDENTITY),
    claim(
        "C1",
        "Correlations of independent families add",
        eq(
            chi_many(tau),
            _partial(P_1, sigma_1, gamma_m, gamma_c) + _partial(P_2, sigma_2, gamma_c, gamma_0),
        ),
        _ensemble("12"),
    ),
    claim(
        "C2",
        "Independent amplitudes and rates, restated",
        factorised,
        note="It repeats the definition (6).",
    ),
    claim("C3", "Distribution of rates, restated", density, note="It repeats the definition (7)."),
    claim("C4", "Normalisation, restated", normalisation, FOR_ANY_N),
    claim(
        "C5",
        "Correlation function as an integral over rates",
        eq(chi_n(tau), _partial(P_n, sigma_n, *band_n[1:])),
        RATE_BY_RATE,
        note="A double integral sign is printed for a single integral.",
    ),
    claim(
        "C6",
        "Correlation function for any n",
        eq(
            chi_n(tau),
            sigma_n**2
            * A_n
            * (
                expint(n, 2 * gamma_mn * tau) / gamma_mn ** (n - 1)
                - expint(n, 2 * gamma_cn * tau) / gamma_cn ** (n - 1)
            ),
        ),
        FOR_ANY_N,
    ),
    claim(
        "text:normalisations",
        "A₁ and A₂",
        [
            Line(eq(A_1, 1 / width), IDENTITY),
            Line(eq(A_2, gamma_c / (1 - gamma_c / gamma_0)), IDENTITY),
        ],
    ),
]
