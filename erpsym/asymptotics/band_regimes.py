"""The regimes of a quantity of a band."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import log10

import mpmath
import sympy as sp
from sympy.core.function import PoleError

from erpsym.asymptotics.regime import Point, Regime
from erpsym.base.sequences import ANY_CPMG
from erpsym.symbols import N, gamma, gamma_max, gamma_min, n, omega, t
from erpsym.theory import expansion, fluctuator, notation, pulses
from erpsym.theory.kinds import ClosedForm, Density
from erpsym.theory.laws import (
    RateLaw,
    abbreviations,
    band_integral,
    integral,
    normalization,
    pieces,
)
from erpsym.theory.tidying import tidy

# Within this distance of a threshold in n, the runner-up fades too slowly to leave out.
_CLOSE = sp.Rational(1, 4)

Terms = list[tuple[int, sp.Expr]]


def band_regimes(form: ClosedForm, terms: int) -> list[Regime]:
    if form.kernel is None or (x := form.quantity.argument) is None:
        return _by_width(form, terms)
    kernel = form.kernel
    slow, fast = (
        expansion.first_terms(kernel, gamma, terms),
        expansion.terms_at_infinity(kernel, gamma, terms),
    )

    def path(low: Fraction, high: Fraction, rate: Fraction) -> Point:
        return {gamma_min: low, gamma_max: high, x: 2 * rate if x == omega else 1 / (2 * rate)}

    def averaged(orders: Terms) -> sp.Expr:
        return sp.Add(*(c * integral(form.law, gamma**power) for power, c in orders))

    one, ten = Fraction(1), Fraction(10)
    found = [
        (averaged(slow), lambda far: path(one, ten, ten * far)),
        (_inside(kernel, form.n, x, terms), lambda far: path(1 / far, far, one))
        if form.n is not None
        else (_below_own_scales(form, kernel, x), lambda far: path(1 / far**2, ten, 1 / far)),
        (
            averaged(fast) if fast else _slowest(kernel, form.law.weight, terms),
            lambda far: path(one, ten, 1 / far),
        ),
    ]
    listed = [
        _regime(form, name, condition, expr, along)
        for name, condition, (expr, along) in zip(*_wording(form, x, not fast), found, strict=True)
        if name not in missing_regimes(form)
    ]
    if form.sequence == ANY_CPMG and form.n is not None:
        condition = "N ≫ 1 and γ_m t ≪ N ≪ γ_c t"
        listed.append(_regime(form, "many", condition, _many_pulses(form.n), _towards_many))
    return listed[::-1] if x == omega else listed


def _regime(
    form: ClosedForm, name: str, condition: str, value: sp.Expr, path: Callable[[Fraction], Point]
) -> Regime:
    scale, law = form.quantity.scale, form.law
    if form.n is not None and form.n != n:
        return Regime(name, condition, tidy(scale * normalization(law) * value), path)
    return Regime(
        name,
        condition,
        tidy(scale * law.constant_name * value),
        path,
        where=tuple(abbreviations(law)),
    )


def _slowest(kernel: sp.Expr, weight: sp.Expr, terms: int) -> sp.Expr:
    """Under an exponential only the slowest fluctuators are left: integrate by parts at γ_min."""
    rate = -kernel.diff(gamma) / kernel
    slopes = (weight.diff(gamma, j) / rate ** (j + 1) for j in range(terms))
    return (kernel * sp.Add(*map(sp.powsimp, slopes))).subs(gamma, gamma_min)


@lru_cache(maxsize=64)
def _power_at_low_rates(law: RateLaw) -> tuple[sp.Expr, sp.Expr] | None:
    """c and n, if the density tends to c/γⁿ below its own scales."""
    if law.exponent is not None:
        return sp.S.One, law.exponent
    lowest = next(weight for weight, low, _ in pieces(law)[0] if low == gamma_min)
    try:
        constant, power = lowest.as_leading_term(gamma).as_coeff_exponent(gamma)
    except (PoleError, NotImplementedError, ValueError, TypeError):
        return None
    is_power = (
        power.is_Rational and constant != 0 and not constant.has(gamma, gamma_min, sp.Piecewise)
    )
    return (constant, -power) if is_power else None


def missing_regimes(form: ClosedForm) -> dict[str, str]:
    """The regimes that a power law has and this density does not, each with the reason."""
    if form.n is not None:
        return {}
    if form.kernel is None or (x := form.quantity.argument) is None:
        return {"wide": "what happens as the band widens depends on the density's own scales"}
    reasons = (
        {"many": "it needs a spectrum that is a power law"} if form.sequence == ANY_CPMG else {}
    )
    if _power_at_low_rates(form.law) is None:
        reason = "the density tends to no fixed power of γ, so it shapes the result inside the band"
        reasons["inside" if x == omega else "intermediate"] = reason
    if expansion.at_infinity(form.kernel, gamma) is None and any(
        weight == 0 for weight, *_ in pieces(form.law)[0]
    ):
        reasons["long"] = "the density may vanish at γ_m"
    return reasons


def _below_own_scales(form: ClosedForm, kernel: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The leading term between γ_m and the density's first scale."""
    if (low_end := _power_at_low_rates(form.law)) is None:
        return sp.nan
    fast = expansion.at_infinity(kernel, gamma)
    if fast is None or low_end[1] > fast[0] + 1:
        return low_end[0] * _inside_at(kernel, low_end[1], x, 1)
    if low_end[1] < fast[0] + 1:  # the fast fluctuators rule, wherever they lie
        return fast[1] * integral(form.law, gamma ** fast[0])
    # At the threshold, add how far the fast fluctuators depart from the power law.
    departure = integral(form.law, gamma ** fast[0]) - low_end[0] * sp.log(gamma_max / gamma_min)
    return low_end[0] * _inside_at(kernel, low_end[1], x, 1) + fast[1] * departure


def _wording(form: ClosedForm, x: sp.Symbol, exponential: bool) -> tuple[list[str], list[str]]:
    """Names and conditions for a band that is all slow, that straddles, and that is all fast."""
    others = ", and likewise for the density's own scales" * (form.n is None)
    if x == omega:
        return ["above", "inside", "below"], ["ω ≫ 2γ_c", f"2γ_m ≪ ω ≪ 2γ_c{others}", "ω ≪ 2γ_m"]
    time = notation.plain(x)
    # A static part rules only while it outweighs the drift; a fast one must switch between pulses.
    early = f"{float(pulses.net_area(form.sequence)) ** 2 or 1:.3g}"
    late = "2N"
    if form.sequence != ANY_CPMG:
        late = f"{max(1 / float(length) for length in pulses.durations(form.sequence)):.3g}"
    long = f"2γ_m {time} ≫ {late}"
    if exponential:
        long += f" and 2γ_m {time} ≫ |n| and 2(γ_c − γ_m) {time} ≫ 1"
    return ["short", "intermediate", "long"], [
        f"2γ_c {time} ≪ {early}",
        f"2γ_m {time} ≪ {early} and 2γ_c {time} ≫ {late}{others}",
        long,
    ]


def _inside(kernel: sp.Expr, exponent: sp.Expr, x: sp.Symbol, terms: int) -> sp.Expr:
    """The integral over all rates, less the series of what lies beyond each cutoff."""
    if exponent != n:
        return _inside_at(kernel, exponent, x, terms)
    slow, fast = (
        expansion.first_terms(kernel, gamma, terms),
        expansion.terms_at_infinity(kernel, gamma, terms),
    )
    lower = [-c * gamma_min ** (power + 1 - n) / (power + 1 - n) for power, c in slow]
    upper = [c * gamma_max ** (power + 1 - n) / (power + 1 - n) for power, c in fast]
    top = slow[-1][0] + 1
    bottom = fast[-1][0] + 1 if fast else slow[0][0] + 1
    cases = [(sp.Add(*lower), n > top)] + [(sp.Add(*upper), n < bottom)] * bool(fast)
    cases += [(_inside_at(kernel, sp.S(k), x, terms), sp.Eq(n, k)) for k in range(bottom, top + 1)]
    middle = expansion.half_line_integral(kernel, gamma, n)
    return sp.Piecewise(*cases, (sp.Add(middle, *lower[:-1], *upper[:-1]), True))


def _inside_at(kernel: sp.Expr, exponent: sp.Expr, x: sp.Symbol, terms: int) -> sp.Expr:
    """Terms are ranked as if both cutoffs lay equally far from where the kernel turns."""
    turn = x / 2 if x == omega else 1 / (2 * x)
    ranked: dict[sp.Expr, sp.Expr] = {sp.S.Zero: sp.S.Zero}
    logarithm = None
    for sign, end, orders in (
        (-1, gamma_min, expansion.first_terms(kernel, gamma, terms + 1)),
        (1, gamma_max, expansion.terms_at_infinity(kernel, gamma, terms + 1)),
    ):
        for power, c in orders:
            if (rise := power + 1 - exponent) == 0:
                logarithm = (c, sp.log((end / turn) ** sign))
            else:
                ranked[-sign * rise] = ranked.get(-sign * rise, 0) + sign * c * end**rise / rise
    ranks = sorted(ranked)
    kept = [rank for rank in ranks if rank < ranks[:terms][-1] + _CLOSE]
    if 0 in kept:
        middle = expansion.half_line_integral(kernel, gamma, exponent)
        if logarithm:  # its constant is what the finite part leaves
            c, log = logarithm
            constant = (middle / c).subs(x, sp.solve(turn - 1, x)[0])
            middle = c * (log + (constant if constant.has(sp.Sum) else sp.expand(constant)))
        ranked[sp.S.Zero] = middle
    return sp.Add(*(ranked[rank] for rank in kept))


def _many_pulses(exponent: sp.Expr) -> sp.Expr:
    """The sign function is a square wave, whose odd harmonics k have the power 8/(πk)².

    So the variance is 2πt times the sum of that power times the spectrum at kπN/t.
    """

    def filtered(spectrum: sp.Expr) -> sp.Expr:
        total = sp.S.Zero
        for term in sp.Add.make_args(
            sp.expand(spectrum, power_exp=False, power_base=True, log=False)
        ):
            logs = term.atoms(sp.log)
            bare = term.xreplace(dict.fromkeys(logs, sp.S.One))
            s = 2 - sp.expand(omega * bare.diff(omega) / bare)
            # The mean of ln k over the harmonics shifts the frequency in a logarithm.
            shifted = {x: x.subs(omega, omega * _mean_harmonic(s)) for x in logs}
            total += (1 - 2**-s) * sp.zeta(s) * term.xreplace(shifted)
        return 16 * t / sp.pi * total.subs(omega, sp.pi * N / t)

    spectrum = _inside(fluctuator.spectrum().expr, exponent, omega, 1)
    if isinstance(spectrum, sp.Piecewise):
        return sp.Piecewise(*((filtered(value), at) for value, at in spectrum.args))
    return filtered(spectrum)


def _mean_harmonic(s: sp.Expr) -> sp.Expr:
    """The geometric mean of odd k with the weights 1/kˢ, as a decimal."""
    context, power = mpmath.mp.clone(), int(s)
    context.dps = 20
    mean_log = -context.zeta(power, 1, 1) / context.zeta(power) - context.ln2 / (2**power - 1)
    return sp.Float(context.nstr(context.exp(mean_log), 15), 15)


def _towards_many(far: Fraction) -> Point:
    """The sum over pulses has to be done, so N is twice the number of decades."""
    decades = round(log10(far))
    spread = Fraction(10 ** (decades // 4 + 1))
    count = Fraction(2 * decades)
    return {N: count, t: Fraction(1), gamma_min: count / spread, gamma_max: count * spread}


def _wide_integral(power: int, exponent: sp.Expr) -> sp.Expr:
    """The leading part of ∫γ^(power − n) over a wide band."""
    whole, rise = band_integral(gamma**power, RateLaw.power(exponent)), power + 1 - exponent
    if exponent != n and abs(rise) < _CLOSE:
        return whole
    return sp.Piecewise(
        (gamma_min**rise / -rise, exponent > power + 1),
        (band_integral(gamma**power, RateLaw.power(sp.S(power + 1))), sp.Eq(exponent, power + 1)),
        (gamma_max**rise / rise, True),
    )


def _narrow(form: ClosedForm, terms: int) -> sp.Expr:
    """The ratio of two integrals, each as a Taylor series in the width of the band."""
    weight, width = form.law.weight, sp.Dummy(positive=True)

    def mean(expr: sp.Expr) -> sp.Expr:
        orders = (expr.diff(gamma, j) * width**j / sp.factorial(j + 1) for j in range(terms))
        return sp.Add(*orders).subs(gamma, gamma_min)

    if form.kernel is not None:
        front, ratio = form.quantity.scale, mean(weight * form.kernel) / mean(weight)
    else:
        front, ratio = (
            (weight if isinstance(form.quantity, Density) else 1) / width,
            1 / mean(weight),
        )
    orders = (
        sp.factor(ratio.diff(width, j).subs(width, 0)) * width**j / sp.factorial(j)
        for j in range(terms)
    )
    return (front * sp.Add(*orders)).subs(width, gamma_max - gamma_min)


def _wide(form: ClosedForm, terms: int) -> sp.Expr:
    # Each integral has only two terms, so the next order is the whole formula.
    if terms > 1:
        return form.expr.xreplace({gamma >= gamma_min: sp.true, gamma <= gamma_max: sp.true})
    wide = form.quantity.scale * sp.piecewise_fold(1 / _wide_integral(0, form.n))
    if form.kernel is not None:
        power, coefficient = next(expansion.series(form.kernel, gamma))
        return tidy(wide * coefficient * _wide_integral(power, form.n))
    return tidy(wide * (form.law.weight if isinstance(form.quantity, Density) else 1))


def _by_width(form: ClosedForm, terms: int) -> list[Regime]:
    low = Fraction(3)

    def path(high: Fraction) -> Point:
        return {gamma_min: low, gamma_max: high, gamma: (low + high) / 2}

    found = [
        Regime("narrow", "γ_c − γ_m ≪ γ_m", _narrow(form, terms), lambda far: path(low + 1 / far))
    ]
    if form.n is not None:
        found.append(Regime("wide", "γ_m ≪ γ_c", _wide(form, terms), lambda far: path(low * far)))
    return found
