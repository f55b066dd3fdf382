"""The exact coherence under one fluctuator that is biased, or prepared out of equilibrium.

The state is the pair Φ = ⟨exp(iφ)⟩ and X = ⟨ζ exp(iφ)⟩, for ζ = ±1. It starts at (1, initial).
The transfer matrices here leave out the common decay e^(−γt), so their determinant is 1.
"""

from dataclasses import dataclass, field
from functools import cache, lru_cache

import sympy as sp

from erpsym.base.sequences import ANY_CPMG, PulseSequence
from erpsym.symbols import N, bias, gamma, initial, t, v
from erpsym.theory import pulses
from erpsym.theory.definitions import leaving_rate
from erpsym.theory.presentation import Definition, Presentation, spelled_out
from erpsym.theory.steps import Step, require_zero, step
from erpsym.theory.telegraph import Phi

# Each pulse doubles the length of the formula, unless the sequence is periodic.
MAX_APERIODIC_PULSES = 7
STATES = (1, -1)
# The two modes merge here, and nowhere else.
CRITICAL = sp.And(sp.Eq(v, gamma), sp.Eq(bias, 0))
_AT_CRITICAL = {v: gamma, bias: sp.S.Zero}


@cache
def generator(sign: int) -> sp.ImmutableMatrix:
    """d(Φ, X)/dt is this matrix times (Φ, X), while the sign function is `sign`."""
    down, up = map(leaving_rate, STATES)
    turn = sp.I * sign * v
    of_weights = sp.Matrix([[turn - down, up], [down, -turn - up]])
    moments = sp.Matrix([[1, 1], list(STATES)])
    return sp.ImmutableMatrix(moments * of_weights * moments.inv()).expand()


def decay_rate() -> sp.Expr:
    return -generator(1).trace() / 2


@cache
def _traceless(sign: int) -> tuple[sp.ImmutableMatrix, sp.Expr]:
    """The generator without the decay, in units of γ, and the root μ of its square."""
    matrix = ((generator(sign) + decay_rate() * sp.eye(2)) / gamma).expand()
    square = (matrix**2).expand()
    require_zero((square - square[0, 0] * sp.eye(2)).norm(1), "that its square is a number")
    return matrix, sp.sqrt(square[0, 0])


def slow_eigenvalue() -> sp.Expr:
    """The rate of the mode that lasts longest, before any pulse."""
    _, root = _traceless(1)
    return gamma * root - decay_rate()


@dataclass
class _Working:
    """The abbreviations so far, each with its value at critical coupling."""

    where: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    critical: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    transfers: dict[tuple[int, sp.Expr], sp.Matrix] = field(default_factory=dict)

    def at_critical(self, expr: sp.Expr) -> sp.Expr:
        """A polynomial in γt. It is left nested if its numbers are irrational, as for UDD."""
        value = expr.xreplace(self.critical | _AT_CRITICAL)
        is_irrational = any(x.is_number for x in value.atoms(sp.Pow, sp.cos))
        return value if is_irrational else sp.expand(value)

    def name(self, text: str, value: sp.Expr, why: str, limit: sp.Expr | None = None) -> sp.Symbol:
        symbol = sp.Symbol(text)
        if symbol not in self.where:
            self.critical[symbol] = self.at_critical(value) if limit is None else limit
            self.where[symbol] = value
            self.steps.append(step(why, symbol, value))
        return symbol

    def transfer(self, sign: int, length: sp.Expr, is_only: bool = False) -> sp.Matrix:
        """The matrix for a free interval. As the square of A is μ², e^(Ax) is c + sA."""
        if (sign, length) not in self.transfers:
            matrix, root = _traceless(sign)
            side = "" if is_only else f"_{STATES.index(sign) + 1}"
            index = "" if is_only else f"_{len(self.transfers) + 1}"
            when = "Its" if sign == 1 else "After a pulse v has the other sign, and the"
            mu = self.name(
                f"mu{side}", root, f"{when} eigenvalues are split, in units of the rate, by twice"
            )
            x = gamma * t * length
            why = (
                "Without its decay, the exponential of the matrix over a free interval has "
                "the even part"
            )
            c = self.name(f"c{index}", sp.cosh(mu * x), why)
            s = self.name(f"s{index}", sp.sinh(mu * x) / mu, "Its odd part is", limit=x)
            self.transfers[sign, length] = c * sp.eye(2) + s * matrix
        return self.transfers[sign, length]

    def named_state(self, state: sp.Matrix, index: int) -> sp.Matrix:
        why = f"At pulse {index}, and without the decay,"
        signal = self.name(f"p_{index}", self.collected(state[0]), f"{why} the signal is")
        return sp.Matrix([signal, self.name(f"x_{index}", self.collected(state[1]), "And X is")])

    def collected(self, expr: sp.Expr) -> sp.Expr:
        """One term for each product of abbreviations."""
        terms = sp.Poly(sp.expand(expr), *self.where).as_dict(native=False).items()
        return sp.Add(
            *(
                sp.expand(factor.as_expr())
                * sp.prod(x**k for x, k in zip(self.where, powers, strict=True))
                for powers, factor in terms
            )
        )


def _in_turn(work: _Working, sequence: PulseSequence) -> tuple[sp.Expr, sp.Expr]:
    """The signal without its decay, and the same at critical coupling."""
    if sequence.count > MAX_APERIODIC_PULSES:
        raise ValueError(
            "the closed form is given for any CPMG, and otherwise for up to "
            f"{MAX_APERIODIC_PULSES} pulses; BiasedFluctuator evaluates any sequence numerically"
        )
    state = sp.Matrix([1, initial])
    for index, length in enumerate(pulses.durations(sequence)):
        if index:
            state = work.named_state(state, index)
        state = work.transfer((-1) ** index, length, is_only=not sequence.count) * state
    signal = work.collected(state[0])
    return signal, work.at_critical(signal)


def _periodic(work: _Working, count: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The same for CPMG. Let a_j be the signal after j periods, each of length t/N.

    Two periods bring the sign back. Their matrix Q has determinant 1, so Q + 1/Q is its trace,
    and a_(j+2) + a_(j−2) = 2 cosh θ a_j. Two values of each parity then give all the others.
    """
    half = 1 / (2 * count)
    start = sp.Matrix([1, initial])
    ahead = work.transfer(1, half)
    behind = work.transfer(-1, half)
    whole = [work.transfer(sign, 2 * half) for sign in STATES]
    first = work.named_state(ahead * start, 1)
    values = {
        -1: ((ahead * behind).adjugate() * start)[0],
        1: (behind * first)[0],
        2: (ahead * work.named_state(whole[1] * first, 2))[0],
    }
    before = work.name(
        "a_b", work.collected(values[-1]), "Continued back by one period, the signal is"
    )
    one = work.name("a_1", work.collected(values[1]), "After one period it is")
    two = work.name("a_2", work.collected(values[2]), "After two it is")
    trace = work.collected((whole[0] * whole[1]).trace() / 2)
    h = work.name("h", trace, "Half the trace of the matrix for two periods is")
    why = "The logarithm of its larger eigenvalue is"
    theta = work.name("theta", sp.log(h + sp.sqrt(h**2 - 1)), why)

    def after(doubles: sp.Expr, earlier: sp.Expr, later: sp.Expr) -> sp.Expr:
        waves = later * sp.sinh(doubles * theta) - earlier * sp.sinh((doubles - 1) * theta)
        return waves / sp.sinh(theta)

    signal = sp.Piecewise(
        (after(count / 2, 1, two), sp.Eq(sp.Mod(count, 2), 0)),
        (after((count + 1) / 2, before, one), True),
    )
    return signal, signal.xreplace(work.critical)


@dataclass(frozen=True)
class Solution:
    """`shown` is in abbreviations, and `expr` is the same spelled out."""

    shown: Presentation
    expr: sp.Expr
    steps: tuple[Step, ...]


@lru_cache(maxsize=16)
def coherence(sequence: PulseSequence, label: sp.Symbol) -> Solution:
    work = _Working()
    if sequence == ANY_CPMG or (sequence.family == "cpmg" and sequence.count > 2):
        signal, critical = _periodic(work, N if sequence == ANY_CPMG else sp.S(sequence.count))
    else:
        signal, critical = _in_turn(work, sequence)
    decay = sp.exp(-decay_rate() * t)
    where: tuple[Definition, ...] = tuple(reversed(work.where.items()))
    merged = tuple((CRITICAL, x, work.critical[x]) for x, value in where if value.has(sp.sinh))
    steps = (
        step(
            "Let X be the signal weighted by the fluctuator's sign. From the rates of leaving each "
            "state, the signal and X change at the rates in the matrix",
            sp.Symbol("G"),
            generator(1),
        ),
        *work.steps,
        step(
            "Start from a signal of 1 and X = initial, and put back the decay",
            Phi(t),
            decay * signal,
        ),
    )
    expr = sp.Piecewise((decay * critical, CRITICAL), (spelled_out(decay * signal, where), True))
    shown = Presentation(label, decay * signal, where, merged)
    if not sequence.count and sequence != ANY_CPMG:  # short enough to need only μ
        *waves, root = where
        special = (CRITICAL, label, decay * critical)
        shown = Presentation(label, spelled_out(decay * signal, waves), (root,), (special,))
    return Solution(shown, expr, steps)


def without_switching(sequence: PulseSequence, rates: bool = False) -> sp.Expr:
    """The two paths on which the fluctuator stays as it started.

    With `rates`, each is weighted by the chance that it has not been left.
    """
    phase = v * t * pulses.net_area(sequence)
    paths = []
    for state in STATES:
        loss = leaving_rate(state) * t if rates else 0
        paths.append((1 + state * initial) / 2 * sp.exp(sp.I * state * phase - loss))
    return sp.Add(*paths) if rates else sp.expand(sp.expand_complex(sp.Add(*paths)))


def once_settled(sequence: PulseSequence) -> sp.Expr:
    """The signal at t = ∞ for a bias of ±1, under which the fluctuator switches at most once."""
    if pulses.net_area(sequence) != 0:
        return sp.nan
    # From the other state it comes at the rate 2γ, and until then gains −2·bias·v in phase.
    return ((1 + bias * initial) + (1 - bias * initial) * gamma / (gamma + sp.I * bias * v)) / 2
