"""The exact coherence of one fluctuator under any pulse sequence."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache

import sympy as sp

from erpsym.base.sequences import ANY_CPMG, FID, PulseSequence
from erpsym.symbols import N, gamma, t, v
from erpsym.theory import pulses
from erpsym.theory.master import moment_equations
from erpsym.theory.notation import latex
from erpsym.theory.presentation import Definition, spelled_out
from erpsym.theory.steps import Step, require_zero, step
from erpsym.theory.tidying import tidy

MAX_TERMS = 1500
# From this count on, the power of one period is shorter than the expanded form.
_PERIODIC_FROM = 3

Phi = sp.Function("Phi")
mu, nu = sp.symbols("mu nu", positive=True)
DETUNING = {mu: sp.sqrt(1 - v**2 / gamma**2), nu: sp.sqrt(v**2 / gamma**2 - 1)}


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


@dataclass(frozen=True)
class _Periodic:
    """Φ under N pulses of CPMG, from the two eigenvalues of the transfer matrix of one period."""

    matrix: sp.ImmutableMatrix
    signal: sp.Expr
    where: list[Definition]


@cache
def _periodic() -> _Periodic:
    x, r, s, c = sp.symbols("x r s c", real=True)
    grown = sp.Dummy(positive=True)  # e^(μx/2), where x = γt/N; the decay e^(−x) is left out
    half = modes().propagator((grown, 1 / grown)).subs(gamma, 1)
    period = (half * sp.diag(1, -1) * half).applyfunc(sp.cancel)
    require_zero(period.det() + 1, "that the eigenvalues s ± r multiply to −1")

    def hyperbolic(expr: sp.Expr) -> sp.Expr:
        waves = {
            grown**2: sp.cosh(mu * x) + sp.sinh(mu * x),
            grown**-2: sp.cosh(mu * x) - sp.sinh(mu * x),
        }
        return sp.together(sp.expand(sp.expand(expr).xreplace(waves)))

    mean = period.trace() / 2
    # Sylvester's formula for the first entry of the N-th power. As s − r cancels, it is −1/(s + r).
    power = ((1 + c / r) * (s + r) ** N + (1 - c / r) * (-1) ** N / (s + r) ** N) / 2
    where = [(r, sp.sqrt(1 + s**2)), (s, hyperbolic(mean)), (c, hyperbolic(period[0, 0] - mean))]
    upper, lower = (sp.factor(hyperbolic(entry)) for entry in (period[0, 1], period[1, 0]))
    matrix = sp.ImmutableMatrix([[s + c, upper], [lower, s - c]])
    return _Periodic(matrix, tidy(_decay() * power), [*where, (x, gamma * t / N)])


def _periodic_steps(count: sp.Expr) -> list[Step]:
    periodic = _periodic()
    (r, root), (s, half_trace), (c, excess), (x, period) = periodic.where
    return [
        step("Measure one period of the sequence in switching times", x, period.subs(N, count)),
        step(
            "Carry the signal and its slope over a half period, a pulse that reverses the slope, "
            "and a half period. Without its decay, that transfer matrix is",
            sp.Symbol("M"),
            periodic.matrix,
        ),
        step("Here half its trace is", s, half_trace),
        step("Half the difference of its diagonal entries is", c, excess),
        step("Its determinant is -1, so its eigenvalues are s + r and s - r, with", r, root),
        step(
            "Start from 1 with zero slope, and take the first entry of the matrix's power",
            Phi(t),
            periodic.signal.subs(N, count),
        ),
        step("At critical coupling the two roots merge, and", s, _critical(half_trace)),
        step("Likewise", c, _critical(excess)),
    ]


def _decay() -> sp.Expr:
    return sp.exp(sp.expand(sum(modes().rates) / 2) * t)


def _critical(expr: sp.Expr) -> sp.Expr:
    """The limit μ → 0 of a formula in cosh and sinh."""
    waves = {
        x: x.func(mu).series(mu, 0, 4).removeO().subs(mu, x.args[0])
        for x in expr.atoms(sp.cosh, sp.sinh)
    }
    return sp.expand(expr.xreplace(waves)).subs(mu, 0)


def _count(sequence: PulseSequence) -> sp.Expr | None:
    """The count, if the sequence is best written as a power of one period."""
    if sequence.family == "cpmg" and sequence.count >= _PERIODIC_FROM:
        return sp.S(sequence.count)
    return N if sequence == ANY_CPMG else None


def abbreviated(sequence: PulseSequence) -> tuple[sp.Expr, list[Definition]]:
    """Φ in μ, which holds for imaginary μ too, with its case at critical coupling."""
    if (count := _count(sequence)) is None:
        weak, critical, _ = regimes(sequence)
        decay, rest = weak.as_independent(mu, as_Add=False)
        # Over one denominator, if that leaves fewer fractions.
        lowest = sp.denom(sp.together(rest))
        cleared = sp.Add(
            *(sp.factor_terms(sp.cancel(term * lowest)) for term in sp.Add.make_args(rest))
        )
        shortest = min(weak, decay * cleared / lowest, key=lambda x: latex(x).count("frac"))
        return sp.Piecewise((critical, sp.Eq(v, gamma)), (shortest, True)), [(mu, DETUNING[mu])]
    periodic = _periodic()
    cased = [
        (
            name,
            sp.Piecewise((_critical(x), sp.Eq(v, gamma)), (x, True))
            if x.has(mu)
            else x.subs(N, count),
        )
        for name, x in periodic.where
    ]
    return periodic.signal.subs(N, count), [*cased, (mu, DETUNING[mu])]


@lru_cache(maxsize=16)
def regimes(sequence: PulseSequence) -> tuple[sp.Expr, ...]:
    """Φ for weak (in μ), critical and strong (in ν = μ/i) coupling."""
    if (count := _count(sequence)) is not None:
        body, where = _periodic().signal, _periodic().where
        changes = (lambda x: x, _critical, lambda x: x.subs(mu, sp.I * nu))
        return tuple(
            spelled_out(body, [(name, change(x)) for name, x in where]).subs(N, count)
            for change in changes
        )
    weak = []
    critical = []
    strong = []
    for exponent, polynomial in _propagate(sequence).items():
        # Φ is even in μ, so even powers of 1/μ go with cosh and odd powers with sinh.
        angle = exponent * gamma * t
        for parity, hyperbolic, circular in ((0, sp.cosh, sp.cos), (1, sp.sinh, sp.sin)):
            terms = [(k, sp.QQ.to_sympy(c)) for (k,), c in polynomial.terms() if k % 2 == parity]
            weak.append((hyperbolic(mu * angle), [c / mu**k for k, c in terms]))
            strong.append((circular(nu * angle), [c * (-1) ** (k // 2) / nu**k for k, c in terms]))
            critical += [c * angle**k / sp.factorial(k) for k, c in terms]
    decay = _decay()
    return decay * _collected(weak), decay * _polynomial(critical), decay * _collected(strong)


def _collected(terms: list[tuple[sp.Expr, list[sp.Expr]]]) -> sp.Expr:
    groups: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for wave, coefficients in terms:
        sign, positive = wave.as_coeff_Mul()
        groups[positive] += [sign * coefficient for coefficient in coefficients]
    return sp.Add(*(wave * sp.Add(*coefficients) for wave, coefficients in groups.items()))


def _polynomial(terms: list[sp.Expr]) -> sp.Expr:
    split = (term.as_independent(gamma, t, as_Add=False) for term in terms)
    total = _collected([(power, [constant]) for constant, power in split])
    pairs = (term.as_independent(gamma, t, as_Add=False) for term in sp.Add.make_args(total))
    return sp.Add(*(_shortest(constant) * power for constant, power in pairs))


def _shortest(constant: sp.Expr) -> sp.Expr:
    """Powers of UDD's pulse times may add up to a fraction, which SymPy would not see."""
    fraction = sp.Rational(constant.evalf(30)).limit_denominator(10**6)
    if pulses.is_zero_constant(constant - fraction):
        return fraction
    return min(constant, sp.expand(constant), key=sp.count_ops)


def coherence(sequence: PulseSequence) -> tuple[sp.Expr, list[Step]]:
    weak, critical, strong = regimes(sequence)
    solved = modes()
    if sequence == FID:
        squares = (gamma**2 * (1 - mu**2), gamma**2, gamma**2 * (1 + nu**2))
        for signal, square in zip((weak, critical, strong), squares, strict=True):
            residual = solved.equation.subs(Phi(t), signal).doit().subs(v**2, square)
            require_zero(residual, "that the free signal solves the telegraph equation")
    steps = [
        step("Average over one fluctuator and eliminate the mixed moment", solved.equation, 0),
        step("Name the detuning from critical coupling", mu, DETUNING[mu]),
        step("Solve the characteristic equation", sp.Symbol("lambda"), sp.FiniteSet(*solved.rates)),
    ]
    if count := _count(sequence):
        steps += _periodic_steps(count)
    else:
        start = "Start from 1 with zero slope"
        if sequence != FID:
            start += ", and reverse the slope at each pulse"
        steps += [
            step(f"{start} (weak coupling)", Phi(t), weak),
            step("Let the two roots merge (critical coupling)", Phi(t), critical),
            step("For strong coupling the detuning is imaginary, with size", nu, DETUNING[nu]),
            step("Continue to imaginary detuning (strong coupling)", Phi(t), strong),
        ]
    expr = sp.Piecewise(
        (weak.xreplace(DETUNING), v < gamma),
        (critical, sp.Eq(v, gamma)),
        (strong.xreplace(DETUNING), True),
    )
    return expr, steps


def static_coherence(sequence: PulseSequence) -> sp.Expr:
    """Φ for a fluctuator that never switches: the mean over its two signs."""
    phase = v * t * pulses.net_area(sequence)
    return sp.expand_complex((sp.exp(sp.I * phase) + sp.exp(-sp.I * phase)) / 2)
