"""The proof of a spectrum that is written as a finite sum, for every whole n.

Without σ² and the normalisation, the spectra of the exponents n and n + 2 are tied by one
recurrence. A formula that obeys it, and is right for n = 1 and 2, is right for every whole n.
"""

from dataclasses import dataclass, replace

import sympy as sp

from erpsym.checking import algebra
from erpsym.checking.judging import Outcome, Statement
from erpsym.symbols import gamma, n, omega
from erpsym.theory import fluctuator
from erpsym.theory.definitions import rate_weight
from erpsym.verification.methods.closed_forms import Identity
from erpsym.verification.notation.band_names import SHORTHAND, A_n, S_n, gamma_cn, gamma_mn, sigma_n

_EVERY_N = "for every whole n ≥ 1"


@dataclass(frozen=True)
class ByRecurrence:
    """`first_cases` checks the lowest n. Without the induction, they are no proof."""

    first_cases: Identity

    def __call__(self, statement: Statement) -> Outcome:
        outcome = self.first_cases(statement)
        has_start = all({n: start} in self.first_cases.cases for start in (1, 2))
        unproved = replace(outcome, proved=False)
        if not (outcome.proved and has_start and statement.left == S_n(omega)):
            return unproved
        bare = sp.expand_mul(statement.right / (sigma_n**2 * A_n), deep=False).xreplace(SHORTHAND)
        if not all(_obeys_recurrence(bare, parity) for parity in (1, 2)):
            return unproved
        evidence = (
            f"{outcome.evidence} The formula also obeys the spectrum's recurrence from n to n + 2, "
            f"term by term, so it holds {_EVERY_N}."
        )
        return replace(outcome, evidence=evidence, valid=f"exact {_EVERY_N}")


def _obeys_recurrence(bare: sp.Expr, parity: int) -> bool:
    """ω² S(n + 2) + 4 S(n) has no Lorentzian left in it, and so is an elementary integral."""
    half = sp.Dummy("m", integer=True, nonnegative=True)
    exponent = 2 * half + parity
    weights = omega**2 * rate_weight(exponent + 2) + 4 * rate_weight(exponent)
    integrand = sp.powsimp(sp.factor(sp.expand(weights * fluctuator.spectrum().expr)))
    source = sp.integrate(integrand, (gamma, gamma_mn, gamma_cn))
    lower, upper = (_split(bare.subs(n, x)) for x in (exponent, exponent + 2))
    if lower is None or upper is None:
        return False
    (term, (k, start, count), rest), (next_term, next_limits, next_rest) = lower, upper
    if next_limits != (k, start, count + 1):
        return False
    # Each term cancels the next one of the longer sum, which leaves that sum's first term.
    cancels = omega**2 * next_term.subs(k, k + 1) + 4 * term
    remains = omega**2 * (next_term.subs(k, start) + next_rest) + 4 * rest - source
    return all(algebra.reduces_to_zero(sp.expand(x)) for x in (cancels, remains))


def _split(expr: sp.Expr) -> tuple[sp.Expr, tuple[sp.Expr, ...], sp.Expr] | None:
    """The summand with its factor, the limits, and all that is outside the one sum."""
    if len(sums := expr.atoms(sp.Sum)) != 1:
        return None
    (series,) = sums
    total = sp.Dummy()
    linear = expr.xreplace({series: total})
    factor = linear.diff(total)
    if factor.has(total):
        return None
    return factor * series.function, tuple(series.limits[0]), linear.xreplace({total: 0})
