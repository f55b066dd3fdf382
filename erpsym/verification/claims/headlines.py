"""The main findings in a few plain sentences each, the most important first.

A headline is shown only if all of its claims are found to fail. Its numbers are computed.
"""

from collections.abc import Callable
from dataclasses import dataclass

from erpsym.verification.claims import decay, main_results, noise_statistics


@dataclass(frozen=True)
class Headline:
    """It covers the claims with these `ids`, and their heirs."""

    ids: tuple[str, ...]
    place: str
    finding: Callable[[], str]
    instead: str


def _effective_fluctuators() -> str:
    one_a, many_a = main_results.slow_echoes_of_a()
    one_b, *_, many_b = main_results.slow_echo_of_b().values()
    return (
        "The paper's noise is infinitely many weak fluctuators, and in general one effective "
        "fluctuator mimics them only at short times. Under the slow noise alone (Fig. 4), the echo "
        f"at 1 µs is {one_a:.3f} with one and {many_a:.3f} with many for sample A, but {one_b:.3f} "
        f"and {many_b:.3f} for sample B. (B's whole echo, with the fast noise, is gone by then in "
        "either model.) The oscillations of Fig. 6 do not occur with many."
    )


def _closed_system() -> str:
    (_, rate), true = noise_statistics.weak_dephasing_rates((0, 20))
    return (
        "The recursion for the moments is exact for one fluctuator, but not for a sum of them. The "
        "closed system (B22)–(B23) that rests on it can be wrong even for weak noise: in one "
        f"example its dephasing rate is {1 - rate / true:.0%} too low. The paper's figures do not "
        "use it."
    )


def _echo_law() -> str:
    return (
        "This echo law for 1/f noise needs γ_c t ≫ 1, but the text gives γ_c t < 1. At γ_c t = 0.5 "
        f"its exponent is {1 / decay.share_of_52(0.5):.0f} times too large. The fits find the "
        "amplitude v₁ from the same law, cited as (74)."
    )


def _whole_n_spectrum() -> str:
    return (
        "In the spectrum for n > 2, the sum has one term too many, and the logarithm or arctangent "
        "lacks a sign. The paper uses only n = 1 and 2."
    )


HEADLINES = (
    Headline(
        ("B27", "text:effective-model", "text:effective-echo", "text:echo-suppression"),
        "(B27), Figs. 4 and 6",
        _effective_fluctuators,
        "(45) and (48) for many weak fluctuators, or (68) and (69) for a few strong ones",
    ),
    Headline(
        ("A6", "text:closed-system"),
        "(A6)",
        _closed_system,
        "for pure dephasing, (42) for many weak fluctuators or (62) for two; otherwise (20), for "
        "weak noise without a bath",
    ),
    Headline(("52", "75"), "(52)", _echo_law, "(C33), which is exact"),
    Headline(
        ("C10", "C11"),
        "(C10), (C11)",
        _whole_n_spectrum,
        "the same, with the sum ended at K = ⌊(n−1)/2⌋ and (C11) multiplied by (−1)^K",
    ),
)
