"""The exact coherence of one fluctuator under any pulse sequence."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import sympy as sp

from erpsym.base.sequences import PulseSequence
from erpsym.symbols import gamma, t, v
from erpsym.theory import pulses
from erpsym.theory.master import moment_equations
from erpsym.theory.steps import Step, require_zero, step

MAX_TERMS = 1500

Phi = sp.Function("Phi")
mu, nu = sp.symbols("mu nu", positive=True)


@dataclass(frozen=True)
class Modes:
    """The two solutions e^(rt) of the telegraph equation, in terms of μ = √(1 − v²/γ²)."""

    equation: sp.Expr
    rates: tuple[sp.Expr, sp.Expr]

    @property
    def basis(self) -> sp.Matrix:
        """Maps the amplitudes of the two modes to (Φ, dΦ/dt)."""
        return sp.Matrix([[1, 1], list(self.rates)])

    def propagator(self, decays: tuple[sp.Expr, sp.Expr]) -> sp.Matrix:
        """Advances (Φ, dΦ/dt), given the factor by which each mode changes."""
        return self.basis * sp.diag(*decays) * self.basis.inv()


@cache
def modes() -> Modes:
    mixed = sp.Symbol("X")
    change = moment_equations(
        [v], [gamma], lambda members: mixed if members else Phi(t), lambda _: 0, lambda x: sp.I * x
    )
    (eliminated,) = sp.solve(Phi(t).diff(t) - change[()], mixed)
    equation = sp.expand(sp.I * (eliminated.diff(t) - change[(0,)].subs(mixed, eliminated)))
    r = sp.Dummy("r")
    polynomial = sp.expand(equation.subs(Phi(t), sp.exp(r * t)).doit() * sp.exp(-r * t))
    roots = sp.solve(polynomial.subs(v**2, gamma**2 * (1 - mu**2)), r)
    slow, fast = sorted(roots, key=lambda root: -root.subs({gamma: 1, mu: 1}))
    return Modes(equation, (slow, fast))


def _propagate(sequence: PulseSequence) -> dict[sp.Expr, sp.Poly]:
    """Coefficients c(e), polynomials in u = 1/μ, of Φ = e^(−γt) Σ c(e) e^(eμγt)."""
    ring, _ = sp.ring("u", sp.QQ)
    basis = modes().basis

    def in_ring(matrix: sp.Matrix) -> list[sp.Poly]:
        return [ring(sp.expand(sp.cancel(x).subs(mu, 1 / ring.symbols[0]))) for x in matrix]

    # A pulse reverses the coupling, and with it dΦ/dt.
    flip = in_ring(basis.inv() * sp.diag(1, -1) * basis)
    state = {sp.S.Zero: in_ring(basis.inv() * sp.Matrix([1, 0]))}
    for index, length in enumerate(pulses.durations(sequence)):
        moved: dict[sp.Expr, list[sp.Poly]] = defaultdict(lambda: [ring.zero, ring.zero])
        for exponent, (slow, fast) in state.items():
            if index:
                slow, fast = flip[0] * slow + flip[1] * fast, flip[2] * slow + flip[3] * fast
            moved[exponent + length][0] += slow
            moved[exponent - length][1] += fast
        state = moved
        if sum(len(slow) + len(fast) for slow, fast in state.values()) > MAX_TERMS:
            raise pulses.too_long(sequence, f"{MAX_TERMS:,} terms")
    return {exponent: slow + fast for exponent, (slow, fast) in state.items()}


def regimes(sequence: PulseSequence) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """Φ for weak (in μ), critical and strong (in ν = μ/i) coupling."""
    weak, critical, strong = [], [], []
    for exponent, polynomial in _propagate(sequence).items():
        # Φ is even in μ, so even powers of 1/μ go with cosh and odd powers with sinh.
        angle = exponent * gamma * t
        for parity, hyperbolic, circular in ((0, sp.cosh, sp.cos), (1, sp.sinh, sp.sin)):
            terms = [(k, sp.QQ.to_sympy(c)) for (k,), c in polynomial.terms() if k % 2 == parity]
            weak.append((hyperbolic(mu * angle), [c / mu**k for k, c in terms]))
            strong.append((circular(nu * angle), [c * (-1) ** (k // 2) / nu**k for k, c in terms]))
            critical += [c * angle**k / sp.factorial(k) for k, c in terms]
    decay = sp.exp(sp.expand(sum(modes().rates) / 2) * t)
    return decay * _collected(weak), decay * _polynomial(critical), decay * _collected(strong)


def _collected(terms: list[tuple[sp.Expr, list[sp.Expr]]]) -> sp.Expr:
    groups: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for wave, coefficients in terms:
        sign, positive = wave.as_coeff_Mul()
        groups[positive] += [sign * coefficient for coefficient in coefficients]
    return sp.Add(*(wave * sp.Add(*coefficients) for wave, coefficients in groups.items()))


def _polynomial(terms: list[sp.Expr]) -> sp.Expr:
    split = (term.as_independent(gamma, t, as_Add=False) for term in terms)
    return _collected([(power, [constant]) for constant, power in split])


def coherence(sequence: PulseSequence) -> tuple[sp.Expr, list[Step]]:
    weak, critical, strong = regimes(sequence)
    solved = modes()
    detuning = {mu: sp.sqrt(1 - v**2 / gamma**2), nu: sp.sqrt(v**2 / gamma**2 - 1)}
    if not sequence.count:
        squares = (gamma**2 * (1 - mu**2), gamma**2, gamma**2 * (1 + nu**2))
        for signal, square in zip((weak, critical, strong), squares, strict=True):
            residual = solved.equation.subs(Phi(t), signal).doit().subs(v**2, square)
            require_zero(residual, "that the free signal solves the telegraph equation")
    steps = [
        step("Average over one fluctuator and eliminate the mixed moment", solved.equation, 0),
        step("Name the detuning from critical coupling", mu, detuning[mu]),
        step("Solve the characteristic equation", sp.Symbol("r"), sp.FiniteSet(*solved.rates)),
        step(
            "Start from 1 with zero slope"
            + (", and reverse the slope at each pulse" if sequence.count else "")
            + " (weak coupling)",
            Phi(t),
            weak,
        ),
        step("Let the two roots merge (critical coupling)", Phi(t), critical),
        step("For strong coupling the detuning is imaginary, with size", nu, detuning[nu]),
        step("Continue to imaginary detuning (strong coupling)", Phi(t), strong),
    ]
    expr = sp.Piecewise(
        (weak.xreplace(detuning), v < gamma),
        (critical, sp.Eq(v, gamma)),
        (strong.xreplace(detuning), True),
    )
    return expr, steps


def static_coherence(sequence: PulseSequence) -> sp.Expr:
    """Φ for a fluctuator that never switches: the mean over its two signs."""
    phase = v * t * pulses.net_area(sequence)
    return sp.expand_complex((sp.exp(sp.I * phase) + sp.exp(-sp.I * phase)) / 2)
