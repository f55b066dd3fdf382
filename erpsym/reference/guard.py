"""Evaluation of a cancelling formula to full precision. The mpmath export carries this file."""

from collections.abc import Callable
from fractions import Fraction

import mpmath

from erpsym.base.locking import PRECISION_LOCK

_SPARE_BITS = 48
_POLE_BITS_FACTOR = 8
_MAX_GUARD_BITS = 200_000


def expint(order: mpmath.mpf, x: mpmath.mpf) -> mpmath.mpf:
    """E_order(x). At a moderate x, mpmath would first spend long on a series that diverges."""
    if mpmath.im(x) or mpmath.im(order) or not 0 < x < mpmath.mp.prec / 2:
        return mpmath.expint(order, x)
    if not mpmath.isint(order):
        # x^(order-1) Gamma(1-order) - 1F1(1-order; 2-order; -x)/(1-order), guarded by hypercomb.
        return mpmath.hypercomb(
            lambda a: [
                ([x], [a - 1], [1 - a], [], [], [], 0),
                ([a - 1], [-1], [], [], [1 - a], [2 - a], mpmath.fneg(x, exact=True)),
            ],
            [order],
        )
    if not 1 < order < 256:
        return mpmath.expint(order, x)
    # Recur up from E1. Each step multiplies the error by at most x.
    with mpmath.extraprec(10 + int(order) * max(mpmath.mag(x), 1)):
        value = mpmath.e1(x)
        decay = mpmath.exp(-x)
        for lower in range(1, int(order)):
            value = (decay - x * value) / lower
    return +value


class _Sums:
    """Adds terms, and records the most bits that cancelled at each depth of a formula."""

    def __init__(self, target: int, exact_zeros: bool) -> None:
        self.target, self.exact_zeros = target, exact_zeros
        self.lost: dict[int, int] = {}

    def __call__(self, depth: int, *terms: mpmath.mpf) -> mpmath.mpf:
        total = mpmath.fsum(terms)
        if any(terms) and mpmath.isfinite(total) and (total or not self.exact_zeros):
            largest = max(mpmath.mag(term) for term in terms)
            # An exact zero shows only that every bit was lost.
            lost = largest - mpmath.mag(total) if total else mpmath.mp.prec
            self.lost[depth] = max(lost, self.lost.get(depth, 0))
        return total

    def log(self, depth: int, x: mpmath.mpf) -> mpmath.mpf:
        """Near 1, a logarithm loses the bits that x − 1 does."""
        self(depth, x, -1)
        return mpmath.log(x)


def _without_noise(result: mpmath.mpc, previous: mpmath.mpc) -> mpmath.mpc:
    """A part of a complex value that changes with the precision is only rounding, and is 0."""
    if not isinstance(result, mpmath.mpc):
        return result
    pairs = ((result.real, previous.real), (result.imag, previous.imag))
    return mpmath.mpc(*(now if abs(now - before) < abs(now) / 2 else 0 for now, before in pairs))


def guarded(
    formula: Callable[..., mpmath.mpf],
    *values: Fraction | float,
    constant_bits: int = 0,
    exact_zeros: bool = False,
    most_bits: int = _MAX_GUARD_BITS,
) -> mpmath.mpf:
    """Raise the precision until it covers the cancellation seen, then confirm at a higher one.

    With `exact_zeros`, a sum that comes to exactly 0 is believed, as over an empty stretch of
    rates.
    """
    with PRECISION_LOCK:
        return _until_confirmed(
            formula, values, constant_bits, exact_zeros, min(most_bits, _MAX_GUARD_BITS)
        )


def _until_confirmed(
    formula: Callable[..., mpmath.mpf],
    values: tuple[Fraction | float, ...],
    constant_bits: int,
    exact_zeros: bool,
    most_bits: int,
) -> mpmath.mpf:
    if any(value != value for value in values):
        return mpmath.nan
    exact = [value for value in values if isinstance(value, Fraction)]
    longest = max((max(abs(x.numerator), x.denominator).bit_length() for x in exact), default=0)
    # Two inputs can be this close, or their product this large inside an exponential.
    base = _SPARE_BITS + 2 * longest + constant_bits
    target = mpmath.mp.prec
    guard = base + _SPARE_BITS
    previous = None
    while guard <= most_bits:
        add = _Sums(target, exact_zeros)
        with mpmath.workprec(target + guard):
            try:
                result = mpmath.mpmathify(formula(add, *map(mpmath.mpmathify, values)))
            except ZeroDivisionError:
                # It is a pole only if the divisor still cancels with many more bits.
                if target + guard not in add.lost.values() or guard > _POLE_BITS_FACTOR * base:
                    raise
                guard *= 2
                continue
            agrees = previous is not None and abs(result - previous) <= abs(result) / 2 ** (
                target + 8
            )
        if not mpmath.isfinite(result):
            return result
        needed = base + sum(add.lost.values())
        if needed > guard:
            guard = max(needed + _SPARE_BITS, guard * 3 // 2)
            previous = None
        elif agrees:
            return _without_noise(+result, previous)
        else:
            guard = guard + (_SPARE_BITS if previous is None else guard)
            previous = result
    raise ArithmeticError(
        f"no digit survives with {most_bits} guard bits, the most that a formula this long is "
        f"given: the value may be 0, or an argument too extreme"
    )
