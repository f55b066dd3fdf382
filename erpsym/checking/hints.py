"""What a refuted formula gets right."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from erpsym.asymptotics.asymptotes import regimes
from erpsym.checking import algebra
from erpsym.checking.against import Everywhere
from erpsym.checking.findings import number
from erpsym.checking.in_regime import InRegime
from erpsym.symbols import bias, gamma, gamma_max, gamma_min, omega, t, v
from erpsym.theory import notation
from erpsym.theory.kinds import FilterFunction

_RATES = (gamma, gamma_min, gamma_max)
# What other authors' symbols are, in ours. The user's formula is right once these are put in.
_OTHER_SYMBOLS = {
    "its γ is twice ours (γ → γ/2)": {x: 2 * x for x in _RATES},
    "its γ is half ours (γ → 2γ)": {x: x / 2 for x in _RATES},
    "its v is twice ours (v → v/2)": {v: 2 * v},
    "its v is half ours (v → 2v)": {v: v / 2},
    "its γ and v are twice ours (γ → γ/2 and v → v/2)": {gamma: 2 * gamma, v: 2 * v},
    "its bias has the other sign (bias → −bias)": {bias: -bias},
    "its phase has the other sign (i → −i)": {sp.I: -sp.I},
    "its ω is a frequency in cycles (ω → 2πω)": {omega: omega / (2 * sp.pi)},
    "its ω is 2π times ours (ω → ω/2π)": {omega: 2 * sp.pi * omega},
}
# What other authors divide the filter function by.
_OTHER_FILTERS = {
    "its filter function is our F/ω²": omega**2,
    "its filter function is our F/(ωt)²": (omega * t) ** 2,
}


def hints(formula: sp.Expr, check: Everywhere | InRegime) -> Iterator[str]:
    with mpmath.workdps(algebra.DIGITS):
        if convention := _convention(formula, check):
            yield convention
            return
    asked = check.regime.name if isinstance(check, InRegime) else None
    for regime in regimes(check.reference.form):
        if regime.name != asked and InRegime(check.reference, regime).is_approached_by(formula):
            yield f"It is right in the regime {regime.name} ({regime.condition})."


def _convention(formula: sp.Expr, check: Everywhere | InRegime) -> str | None:
    def is_one(ratio: Any) -> bool:
        return algebra.agree(ratio, mpmath.mpf(1), check.reference.digits - 2)

    if (ratio := check.ratio(formula)) and not is_one(ratio):
        return (
            f"They differ only by a constant factor: the formula is {_constant(ratio)} times the "
            f"derived one, so multiply it by {_constant(1 / ratio)}."
        )
    changed = {words: formula.xreplace(change) for words, change in _OTHER_SYMBOLS.items()}
    if isinstance(check.reference.form.quantity, FilterFunction):
        changed |= {words: formula * divisor for words, divisor in _OTHER_FILTERS.items()}
    for words, candidate in changed.items():
        if candidate != formula and (ratio := check.ratio(candidate)):
            factor = "" if is_one(ratio) else f", but for a factor {_constant(ratio)}"
            return f"It is right under another convention{factor}: {words}."
    return None


def _constant(ratio: Any) -> str:
    """A ratio as a small fraction times a power of π, if it is one."""
    for power in (0, 1, -1, 2, -2) if mpmath.im(ratio) == 0 else ():
        value = ratio / mpmath.pi**power
        fraction = Fraction(float(value)).limit_denominator(64)
        if (
            0 < abs(fraction) < 1000
            and abs(fraction.numerator / value / fraction.denominator - 1) < 1e-12
            and (power or fraction != 1)
        ):
            return notation.plain(sp.Rational(fraction) * sp.pi**power).replace("*", "")
    return number(ratio, max(12, 3 - int(mpmath.log10(abs(ratio - 1)))))
