"""The only formulas that are typed in. Everything else is derived from them."""

from collections.abc import Callable

import sympy as sp

from erpsym.base.sequences import PulseSequence
from erpsym.symbols import gamma, omega, tau


def rate_weight(n: sp.Expr) -> sp.Expr:
    """P_n(γ) on the band, up to its normalisation A_n."""
    return gamma**-n


def telegraph_correlation(lag: sp.Expr) -> sp.Expr:
    """⟨ζ(s + lag) ζ(s)⟩ for a fluctuator of unit amplitude, at lag ≥ 0."""
    return sp.exp(-2 * gamma * lag)


def cosine_transform(correlation: sp.Expr) -> sp.Integral:
    """The spectrum of a correlation function of τ."""
    return sp.Integral(correlation * sp.cos(omega * tau) / sp.pi, (tau, 0, sp.oo))


def cpmg_time(index: sp.Expr, count: sp.Expr) -> sp.Expr:
    """The time of a pulse, counted from 1, as a fraction of t."""
    return (index - sp.S.Half) / count


def switching_times(sequence: PulseSequence) -> list[sp.Expr]:
    """0, the pulses and 1, as fractions of t. The sign function starts at +1 and flips at each."""
    count = sequence.count
    if sequence.family == "cpmg":
        pulses = [cpmg_time(j + 1, count) for j in range(count)]
    elif sequence.family == "pdd":
        pulses = [sp.Rational(j + 1, count + 1) for j in range(count)]
    elif sequence.family == "cdd":  # the sign on interval j is the parity of its binary digits
        signs = [j.bit_count() % 2 for j in range(2**sequence.number)]
        pulses = [
            sp.Rational(j, len(signs)) for j in range(1, len(signs)) if signs[j] != signs[j - 1]
        ]
    elif sequence.family == "udd":
        pulses = [(1 - sp.cos(sp.pi * (j + 1) / (count + 1))) / 2 for j in range(count)]
    else:
        pulses = [sp.Rational(time) for time in sequence.times]
    return [sp.S.Zero, *pulses, sp.S.One]


def averaging_rule(
    rate: sp.Expr,
    average: Callable[[sp.Expr], sp.Expr],
    product: sp.Expr,
    driven_part: sp.Expr,
) -> sp.Expr:
    """d⟨ζR⟩/dt = −2γ⟨ζR⟩ + ⟨ζ dR/dt⟩, for R that depends on the past of ζ alone.

    `product` is ζR and `driven_part` is ζ dR/dt. For several independent factors ζ the rates add.
    """
    return -2 * rate * average(product) + average(driven_part)
