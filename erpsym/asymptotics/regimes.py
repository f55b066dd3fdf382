"""The leading behaviour of a closed form in each regime."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from erpsym.symbols import gamma, gamma_max, gamma_min, n, omega, t, v
from erpsym.theory import expansion, fluctuator, notation, pulses, telegraph
from erpsym.theory.kinds import ClosedForm, band_integral, normalization

# Within this distance of a threshold in n, the runner-up fades too slowly to leave out.
_CLOSE = sp.Rational(1, 4)

Point = dict[sp.Symbol, Fraction]


@dataclass(frozen=True)
class Regime:
    """`path` maps a large separation of scales to parameters that far inside the regime."""

    name: str
    condition: str
    expr: sp.Expr
    path: Callable[[Fraction], Point]
    baseline: int = 0  # compare departures from this value, where the value itself is trivial


def regimes(form: ClosedForm) -> list[Regime]:
    if form.quantity.name == "telegraph_coherence":
        return _telegraph(form)
    if form.quantity.name == "filter_function":
        return _filter(form)
    if form.kernel is not None and form.quantity.argument is not None:
        return _across_band(form, form.kernel, form.quantity.argument)
    return _by_width(form)


def _power_integral(power: int, exponent: sp.Expr) -> sp.Expr:
    return band_integral(gamma**power, exponent)


def _across_band(form: ClosedForm, kernel: sp.Expr, x: sp.Symbol) -> list[Regime]:
    front = form.quantity.scale * normalization(form.n)
    slow, fast = next(expansion.series(kernel, gamma)), expansion.at_infinity(kernel, gamma)
    # The rate at which the kernel turns from one behaviour to the other.
    turn = x / 2 if x == omega else 1 / (2 * x)

    def path(low: Fraction, high: Fraction, rate: Fraction) -> Point:
        return {gamma_min: low, gamma_max: high, x: 2 * rate if x == omega else 1 / (2 * rate)}

    if fast is None:  # only the slowest fluctuators are left
        edge = (kernel * gamma**-form.n / -(kernel.diff(gamma) / kernel)).subs(gamma, gamma_min)
    else:
        edge = fast[1] * _power_integral(fast[0], form.n)
    names, conditions = _wording(form, x, exponential=fast is None)
    one, ten = Fraction(1), Fraction(10)
    found = [
        (slow[1] * _power_integral(slow[0], form.n), lambda far: path(one, ten, ten * far)),
        (_inside(kernel, form.n, slow, fast, turn), lambda far: path(1 / far, far, one)),
        (edge, lambda far: path(one, ten, 1 / far)),
    ]
    listed = [
        Regime(name, condition, front * expr, along)
        for name, condition, (expr, along) in zip(names, conditions, found, strict=True)
    ]
    return listed[::-1] if x == omega else listed


def _wording(form: ClosedForm, x: sp.Symbol, exponential: bool) -> tuple[list[str], list[str]]:
    """Names and conditions for a band that is all slow, that straddles, and that is all fast."""
    if x == omega:
        return ["above", "inside", "below"], ["ω ≫ 2γ_c", "2γ_m ≪ ω ≪ 2γ_c", "ω ≪ 2γ_m"]
    time = notation.plain(x)
    # A static part rules only while it outweighs the drift; a fast one must switch between pulses.
    early = f"{float(pulses.net_area(form.sequence)) ** 2 or 1:.3g}"
    late = f"{max(1 / float(length) for length in pulses.durations(form.sequence)):.3g}"
    long = f"2γ_m {time} ≫ {late}"
    if exponential:
        long += f" and 2γ_m {time} ≫ |n| and 2(γ_c − γ_m) {time} ≫ 1"
    return ["short", "intermediate", "long"], [
        f"2γ_c {time} ≪ {early}",
        f"2γ_m {time} ≪ {early} and 2γ_c {time} ≫ {late}",
        long,
    ]


def _inside(
    kernel: sp.Expr,
    exponent: sp.Expr,
    slow: tuple[int, sp.Expr],
    fast: tuple[int, sp.Expr] | None,
    turn: sp.Expr,
) -> sp.Expr:
    """The band integral is ruled by its lower end, its upper end, or the rates near the turn."""
    top = slow[0] + 1
    lower_end = slow[1] * gamma_min ** (top - exponent) / (exponent - top)
    cases = [
        (lower_end, exponent > top),
        (slow[1] * sp.log(turn / gamma_min), sp.Eq(exponent, top)),
    ]
    ends = {top: lower_end}
    if fast is not None:
        bottom = fast[0] + 1
        ends[bottom] = fast[1] * gamma_max ** (bottom - exponent) / (bottom - exponent)
        cases += [
            (ends[bottom], exponent < bottom),
            (fast[1] * sp.log(gamma_max / turn), sp.Eq(exponent, bottom)),
        ]
        cases += [
            (expansion.half_line_integral(kernel, gamma, sp.S(whole)), sp.Eq(exponent, whole))
            for whole in range(bottom + 1, top)
            if exponent == n
        ]
    for threshold, end in ends.items():
        if exponent != n and 0 < abs(exponent - threshold) < _CLOSE:
            return end + expansion.half_line_integral(kernel, gamma, exponent)
    for value, condition in cases:
        if condition is sp.true:
            return value
    return sp.Piecewise(*cases, (expansion.half_line_integral(kernel, gamma, exponent), True))


def _wide_integral(power: int, exponent: sp.Expr) -> sp.Expr:
    """The leading part of ∫γ^(power − n) over a wide band."""
    whole, rise = _power_integral(power, exponent), power + 1 - exponent
    if exponent != n and abs(rise) < _CLOSE:
        return whole
    return sp.Piecewise(
        (gamma_min**rise / -rise, exponent > power + 1),
        (_power_integral(power, sp.S(power + 1)), sp.Eq(exponent, power + 1)),
        (gamma_max**rise / rise, True),
    )


def _by_width(form: ClosedForm) -> list[Regime]:
    wide = form.quantity.scale * sp.piecewise_fold(1 / _wide_integral(0, form.n))
    if form.kernel is not None:
        power, coefficient = next(expansion.series(form.kernel, gamma))
        wide *= coefficient * _wide_integral(power, form.n)
        narrow = form.quantity.scale * form.kernel.subs(gamma, gamma_min)
    elif form.quantity.name == "density":
        wide, narrow = wide * gamma**-form.n, 1 / (gamma_max - gamma_min)
    else:
        narrow = gamma_min**form.n / (gamma_max - gamma_min)
    low = Fraction(3)

    def path(high: Fraction) -> Point:
        return {gamma_min: low, gamma_max: high, gamma: (low + high) / 2}

    return [
        Regime("narrow", "γ_c − γ_m ≪ γ_m", narrow, lambda far: path(low + 1 / far)),
        Regime("wide", "γ_m ≪ γ_c", wide, lambda far: path(low * far)),
    ]


def _telegraph(form: ClosedForm) -> list[Regime]:
    order, coefficient = next(
        expansion.series(fluctuator.phase_variance(form.sequence).expr, gamma)
    )
    slow_mode = telegraph.modes().rates[0].subs(telegraph.mu, sp.sqrt(1 - v**2 / gamma**2))
    one = Fraction(1)
    return [
        Regime(
            "short",
            "γt ≪ 1 and vt ≪ 1",
            1 - v**2 * coefficient * gamma**order / 2,
            lambda far: {t: 1 / far, v: 2 * one, gamma: one},
            baseline=1,
        ),
        Regime(
            "static",
            "γt ≪ 1",
            telegraph.static_coherence(form.sequence),
            lambda far: {t: one, v: one, gamma: 1 / far},
        ),
        Regime(
            "narrowed",
            "v ≪ γ and v⁴t ≪ γ³",
            sp.exp(slow_mode.series(v, 0, 3).removeO() * t),
            lambda far: {t: far, v: one, gamma: far},
        ),
    ]


def _filter(form: ClosedForm) -> list[Regime]:
    waves = sp.expand(form.expr.rewrite(sp.exp))
    order, coefficient = next(expansion.series(waves, omega))
    return [
        Regime(
            "below",
            "ωt ≪ 1",
            coefficient * omega**order,
            lambda far: {omega: 1 / far, t: Fraction(1)},
        )
    ]
