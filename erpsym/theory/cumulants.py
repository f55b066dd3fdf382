"""The fourth cumulant of the phase under one fluctuator of unit amplitude."""

from functools import cache

import sympy as sp

from erpsym.base.sequences import PulseSequence
from erpsym.symbols import t, v
from erpsym.theory import fluctuator, telegraph
from erpsym.theory.fluctuator import OneFluctuator, by_powers, q
from erpsym.theory.steps import require_zero, step


@cache
def fourth_cumulant(sequence: PulseSequence) -> OneFluctuator:
    """⟨φ⁴⟩ − 3⟨φ²⟩². The exact signal Φ = ⟨exp(iφ)⟩ generates the moments, as φ is linear in v."""
    signal, _, _ = telegraph.regimes(sequence)
    # The signal is even in v, and its derivatives in v² are far shorter.
    square = sp.Dummy(positive=True)
    in_square = signal.rewrite(sp.exp).xreplace(telegraph.DETUNING).xreplace({v**2: square})

    def moment(order: int) -> sp.Expr:
        derivative = in_square.diff(square, order // 2).xreplace({square: sp.S.Zero})
        coefficient = derivative / sp.factorial(order // 2)
        return by_powers(sp.expand(coefficient * sp.factorial(order) / sp.I**order))

    second = moment(2)
    fourth = moment(4)
    variance = fluctuator.phase_variance(sequence).expr
    require_zero(second - variance, "that the signal generates the variance")
    cumulant = by_powers(sp.expand(fourth - 3 * second**2))
    m_2, m_4 = sp.symbols("m_2 m_4")
    steps = (
        step(
            "Name the detuning from critical coupling",
            telegraph.mu,
            telegraph.DETUNING[telegraph.mu],
        ),
        step("Start from the exact signal of one fluctuator", telegraph.Phi(t), signal),
        step(
            "Minus its second derivative in v at 0 is the second moment of the phase", m_2, second
        ),
        step("Its fourth derivative there is the fourth moment", m_4, fourth),
        step("Remove the part that Gaussian noise would have", q, m_4 - 3 * m_2**2),
        step("Collect the terms", q, cumulant),
    )
    return OneFluctuator(cumulant, steps)
