"""The regimes of a quantity of a band."""

from collections.abc import Callable
from fractions import Fraction
from math import log10

import mpmath
import sympy as sp

from erpsym.asymptotics.regime import Point, Regime
from erpsym.base.sequences import ANY_CPMG
from erpsym.symbols import N, gamma, gamma_max, gamma_min, n, omega, t
from erpsym.theory import expansion, fluctuator, notation, pulses
from erpsym.theory.kinds import (
    ClosedForm,
    Density,
    band_integral,
    normalization,
    normalization_name,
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
        return sp.Add(*(c * band_integral(gamma**power, form.n) for power, c in orders))

    one, ten = Fraction(1), Fraction(10)
    found = [
        (averaged(slow), lambda far: path(one, ten, ten * far)),
        (_inside(kernel, form.n, x, terms), lambda far: path(1 / far, far, one)),
        (
            averaged(fast) if fast else _slowest(kernel, form.n, terms),
            lambda far: path(one, ten, 1 / far),
        ),
    ]
    listed = [
        _regime(form, name, condition, expr, along)
        for name, condition, (expr, along) in zip(*_wording(form, x, not fast), found, strict=True)
    ]
    if form.sequence == ANY_CPMG:
        condition = "N ≫ 1 and γ_m t ≪ N ≪ γ_c t"
        listed.append(_regime(form, "many", condition, _many_pulses(form.n), _towards_many))
    return listed[::-1] if x == omega else listed


def _regime(
    form: ClosedForm,
    name: str,
    condition: str,
    integral: sp.Expr,
    path: Callable[[Fraction], Point],
) -> Regime:
    if form.n != n:
        return Regime(
            name, condition, tidy(form.quantity.scale * normalization(form.n) * integral), path
        )
    A = normalization_name(n)
    return Regime(
        name,
        condition,
        tidy(form.quantity.scale * A * integral),
        path,
        where=((A, normalization(n)),),
    )


def _slowest(kernel: sp.Expr, exponent: sp.Expr, terms: int) -> sp.Expr:
    """Under an exponential only the slowest fluctuators are left: integrate by parts at γ_min."""
    rate = -kernel.diff(gamma) / kernel
    slopes = ((gamma**-exponent).diff(gamma, j) / rate ** (j + 1) for j in range(terms))
    return (kernel * sp.Add(*map(sp.powsimp, slopes))).subs(gamma, gamma_min)


def _wording(form: ClosedForm, x: sp.Symbol, exponential: bool) -> tuple[list[str], list[str]]:
    """Names and conditions for a band that is all slow, that straddles, and that is all fast."""
    if x == omega:
        return ["above", "inside", "below"], ["ω ≫ 2γ_c", "2γ_m ≪ ω ≪ 2γ_c", "ω ≪ 2γ_m"]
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
        f"2γ_m {time} ≪ {early} and 2γ_c {time} ≫ {late}",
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
    whole, rise = band_integral(gamma**power, exponent), power + 1 - exponent
    if exponent != n and abs(rise) < _CLOSE:
        return whole
    return sp.Piecewise(
        (gamma_min**rise / -rise, exponent > power + 1),
        (band_integral(gamma**power, sp.S(power + 1)), sp.Eq(exponent, power + 1)),
        (gamma_max**rise / rise, True),
    )


def _by_width(form: ClosedForm, terms: int) -> list[Regime]:
    front, width = form.quantity.scale, sp.Dummy(positive=True)
    if isinstance(form.quantity, Density):
        front *= gamma**-form.n

    def narrow_mean(power: sp.Expr) -> sp.Expr:
        """The mean of (γ/γ_min)^power over the band, as a series in its relative width."""
        return sp.Add(
            *(sp.expand_func(sp.binomial(power, j)) * width**j / (j + 1) for j in range(terms))
        )

    wide, ratio = front * sp.piecewise_fold(1 / _wide_integral(0, form.n)), 1 / narrow_mean(-form.n)
    if form.kernel is not None:
        power, coefficient = next(expansion.series(form.kernel, gamma))
        wide *= coefficient * _wide_integral(power, form.n)
        front, ratio = (
            front * form.kernel.subs(gamma, gamma_min),
            ratio * narrow_mean(power - form.n),
        )
    else:
        front *= gamma_min**form.n / (gamma_max - gamma_min)
    series = (
        sp.factor(ratio.diff(width, j).subs(width, 0)) * width**j / sp.factorial(j)
        for j in range(terms)
    )
    narrow = front * sp.Add(*series).subs(width, (gamma_max - gamma_min) / gamma_min)
    low = Fraction(3)

    def path(high: Fraction) -> Point:
        return {gamma_min: low, gamma_max: high, gamma: (low + high) / 2}

    # Each integral has only two terms, so the next order of a wide band is the whole formula.
    whole = form.expr.xreplace({gamma >= gamma_min: sp.true, gamma <= gamma_max: sp.true})
    return [
        Regime("narrow", "γ_c − γ_m ≪ γ_m", narrow, lambda far: path(low + 1 / far)),
        Regime(
            "wide", "γ_m ≪ γ_c", tidy(wide) if terms == 1 else whole, lambda far: path(low * far)
        ),
    ]
