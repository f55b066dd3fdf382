"""The points and paths at which claims about bands are checked."""

from collections.abc import Mapping
from fractions import Fraction as F
from typing import Any

import sympy as sp

from erpsym.numerics.distribution import upper_cutoff_for
from erpsym.numerics.noise import Noise
from erpsym.numerics.sources import Band, Fluctuator
from erpsym.symbols import gamma, n, omega, sigma, t, tau, v
from erpsym.verification.methods.closed_forms import Identity
from erpsym.verification.methods.examples import OnExamples
from erpsym.verification.methods.proofs import rate_by_rate
from erpsym.verification.notation.band_names import (
    D,
    D_perp,
    Omega,
    band_example,
    gamma_0,
    gamma_1,
    gamma_2,
    gamma_c,
    gamma_cn,
    gamma_m,
    gamma_mn,
    sigma_1,
    sigma_2,
    sigma_n,
    v_1,
    v_2,
)

# Stand-ins that make a symbolic case generic.
any_n, detuning = sp.Symbol("n", positive=True), sp.Symbol("d", positive=True)

_ORDER = (
    n,
    any_n,
    sigma_1,
    sigma_2,
    sigma_n,
    sigma,
    D,
    D_perp,
    gamma_m,
    gamma_c,
    gamma_0,
    gamma_mn,
    gamma_cn,
    omega,
    Omega,
    t,
    tau,
    v,
    gamma,
    detuning,
)
POINTS = [
    dict(zip(_ORDER, map(F, row.split()), strict=True))
    for row in (
        "3    3    1   1   1   1   1   1   0.05 0.5 4.25 0.5  4.25 2    2    0.7  0.3 2.72 1.2 0.5",
        "1.7  1.7  1.3 0.8 1.1 0.9 1.2 0.7 0.3  1.1 3    0.2  2.9  0.9  3.1  1.1  0.8 0.7  1.9 2.3",
        "2.6  2.6  4.9 2.7 0.4 2.1 0.3 1.9 5e-7 0.5 900  1e-4 70   3e-3 450  0.01 40  3    0.2 0.1",
    )
]  # fmt: skip


band_n = (gamma, gamma_mn, gamma_cn)
width = sp.log(gamma_c / gamma_m)
IDENTITY = Identity(POINTS)
FOR_ANY_N = Identity(POINTS, [{n: 1}, {n: 2}, {n: any_n}], " for n = 1, n = 2 and general n > 0")
ON_BANDS = OnExamples([band_example(point) for point in POINTS[:2]])
RATE_BY_RATE = OnExamples(ON_BANDS.examples, proof=rate_by_rate)

# Rates per microsecond, as the paper gives them.
_CUTOFFS = {gamma_m: F("5e-7"), gamma_c: F("0.5")}
FIGURE_1 = _CUTOFFS | {gamma_0: F(5), sigma_1: F(1), sigma_2: F(1)}
FIGURE_9 = FIGURE_1 | {gamma_0: F(2)}


def _fit(*values: str) -> dict[sp.Symbol, F]:
    fitted = dict(zip((v_1, gamma_1, v_2, gamma_2), map(F, values), strict=True))
    return _CUTOFFS | fitted | {sigma_1: fitted[v_1], sigma_2: fitted[v_2], D: F(1)}


SAMPLE_A = _fit("4.92", "0.04", "2.72", "1.2") | {gamma_0: F("4.25")}
SAMPLE_B = _fit("21", "0.04", "12.45", "5.75")
BIAS_CURRENT = _fit("10.5", "0.04", "50", "2")
ECHO_RATE_A = 0.8
ECHO_RATE_B = 3.75
ECHO_RATE_BIAS = 1.7
FREE_RATE_A = 3.97


def bands(sample: Mapping[sp.Symbol, Any]) -> tuple[Band, Band]:
    """The slow and fast bands. Without γ₀, the fast band is the one that has the sample's γ₂."""
    low, middle = float(sample[gamma_m]), float(sample[gamma_c])
    top = sample.get(gamma_0) or upper_cutoff_for(2, middle, float(sample[gamma_2]))
    return Band(1, float(sample[sigma_1]), low, middle), Band(
        2, float(sample[sigma_2]), middle, float(top)
    )


def fluctuators(sample: Mapping[sp.Symbol, Any]) -> Noise:
    """The two effective fluctuators, with the quoted parameters."""
    slow, fast = (
        Fluctuator(float(sample[a]), float(sample[b])) for a, b in ((v_1, gamma_1), (v_2, gamma_2))
    )
    return slow + fast


def slow_noise_models(sample: Mapping[sp.Symbol, Any]) -> dict[str, Noise]:
    band = bands(sample)[0]
    return {
        "one effective fluctuator": fluctuators(sample).parts[0],
        "10 fluctuators": band.finite(10),
        "100 fluctuators": band.finite(100),
        "the band, N → ∞": band,
    }
