"""The routines for a biased fluctuator, by the method of `kernels/biased_signal.py`.

A symbol that is not declared real is a complex number in the code.
"""

from functools import cache

import sympy as sp
from sympy.codegen.cfunctions import expm1

from erpsym.base.sequences import ECHO
from erpsym.codegen.plain.statements import (
    NET_AREA,
    PULSES,
    SHARE,
    Assign,
    ForEachInterval,
    If,
    Routine,
    Start,
    Statement,
    Unpack,
    choice,
    equals,
    product_error,
    returning,
)
from erpsym.symbols import bias, gamma, initial, t, v
from erpsym.theory import biased

d, lean, rate, rest, is_conjugate = sp.symbols("d lean rate rest is_conjugate", real=True)
root, slow, source, fast, grown, reach = sp.symbols("root slow source fast grown reach")
signal, excess, before, final = sp.symbols("signal excess before at_infinity")
CHANGE = stay, gain, drive, relax = sp.symbols("stay gain drive relax")
_LEAST_ROOT = sp.Float("1e-30")


@cache
def _turning() -> Routine:
    body: list[Statement] = [
        Assign(rate, v * lean),
        Assign(rest, product_error(rate, d) + product_error(v, lean) * d),
        returning(sp.Mul(sp.exp(sp.I * rate * d), sp.exp(sp.I * rest), evaluate=False)),
    ]
    comment = "exp(i v lean d). The phase is kept in two parts, so that many turns cost no digits."
    return Routine("turning", comment, (v, lean, d), body, is_complex=True)


@cache
def _change() -> Routine:
    square = (gamma - v) * (gamma + v) + 2 * sp.I * gamma * v * sp.Abs(bias)
    turned = sp.exp(-2 * d * (gamma + slow)) * _turning()(v, lean, -2 * d)
    body: list[Statement] = [
        Assign(root, sp.sqrt(square) + _LEAST_ROOT * v, "not quite 0 at critical coupling"),
        If(lean < 0, [Assign(root, sp.conjugate(root))]),
        Assign(source, sp.I * v * (1 - lean) * (1 + lean) - 2 * gamma * (lean - bias)),
        Assign(
            slow, sp.I * v * source / (root + gamma + sp.I * v * lean), "the lasting mode's rate"
        ),
        Assign(grown, expm1(slow * d)),
        Assign(fast, choice((expm1(-2 * root * d), sp.Abs(root) * d < 1), (turned - 1, True))),
        Assign(reach, -fast * (1 + grown) / (2 * root)),
        returning(
            grown - slow * reach,
            sp.I * v * reach,
            source * reach,
            grown + fast * (1 + grown) + slow * reach,
        ),
    ]
    comment = (
        "The propagator of Phi' = i v Y and Y' = source Phi - 2 (gamma + i v lean) Y over a free "
        "time d, less the unit matrix, row by row."
    )
    parameters = (d, v, gamma, bias, lean)
    return Routine("biased_change", comment, parameters, body, (_turning(),), results=CHANGE)


@cache
def biased_signal() -> Routine:
    interval: list[Statement] = [
        Unpack(CHANGE, _change()(SHARE * t, v, gamma, bias, lean)),
        Assign(before, signal),
        Assign(signal, stay * before + gain * excess),
        Assign(
            signal, sp.conjugate(signal + before, evaluate=False), "a pulse reverses v, and so i"
        ),
        Assign(excess, sp.conjugate(excess + drive * before + relax * excess, evaluate=False)),
        Assign(is_conjugate, 1 - is_conjugate),
    ]
    is_balanced = equals(NET_AREA, 0)
    at_infinity: list[Statement] = [
        Assign(final, choice((1, is_balanced), (sp.nan, True))),
        If(
            is_balanced & sp.Gt(gamma, 0, evaluate=False),
            [Assign(final, biased.once_settled(ECHO))],
            "under a bias of +-1 it switches at most once",
        ),
        If(sp.Gt(gamma * (1 - sp.Abs(bias)), 0, evaluate=False), [Assign(final, sp.S.Zero)]),
    ]
    is_endless = equals(t, sp.oo)
    turned = signal * _turning()(v, lean, NET_AREA * t)
    body: list[Statement] = [
        If(equals(v, 0), [returning(choice((sp.nan, sp.Ne(t, t, evaluate=False)), (1, True)))]),
        Assign(lean, bias),
        If(v > gamma, [Assign(lean, choice((-1, bias < 0), (1, True)))]),
        Assign(signal, sp.S.One),
        Assign(excess, initial - lean),
        Start((is_conjugate,), (0,)),
        ForEachInterval(interval),
        If(sp.Eq(is_conjugate, 1), [Assign(signal, sp.conjugate(signal))]),
        *at_infinity,
        returning(choice((final, is_endless), (turned, True))),
    ]
    comment = (
        "The coherence under one biased fluctuator. The mode that lasts longest turns at about "
        "v*lean. That turning is taken out, and `excess` is Y = X - lean*Phi."
    )
    parameters = (t, v, gamma, bias, initial, PULSES)
    needs = (_change(), _turning())
    return Routine("one_biased_coherence", comment, parameters, body, needs, is_complex=True)
