"""The filter function ½|Σ q e^(iωx)|², summed over the jumps q of the sign function."""

from collections import Counter

import sympy as sp

from erpsym.base.sequences import ANY_CPMG, PulseSequence
from erpsym.symbols import N, omega, t
from erpsym.theory import pulses
from erpsym.theory.definitions import cpmg_time, switching_times
from erpsym.theory.pulse_sums import k
from erpsym.theory.steps import Step, require_zero, step
from erpsym.theory.tidying import tidy

_FINEST_GRID = 2**14
_MOST_FACTORS = 16


def filter_function(sequence: PulseSequence, label: sp.Symbol) -> tuple[sp.Expr, list[Step]]:
    pulses.refuse_hopeless(sequence)
    q, x = sp.symbols("q_k x_k", real=True)
    count = N if sequence == ANY_CPMG else sequence.count
    amplitude = sp.Sum(q * sp.exp(sp.I * omega * t * x), (k, 0, count + 1))
    first = step(
        "Integrate by parts, which leaves the jumps q of the sign function at the times x t",
        label,
        sp.Abs(amplitude, evaluate=False) ** 2 / 2,
    )
    if sequence == ANY_CPMG:
        expr = _any_cpmg()
        how = "Sum the geometric series, and factorise it"
    elif product := _product(sequence):
        expr = product
        how = "Factorise the sum, which is a polynomial in one phase factor"
    else:
        expr = _squares(sequence)
        how = "Square the real and imaginary parts, about the middle"
    return expr, [first, step(how, label, expr)]


def _squares(sequence: PulseSequence) -> sp.Expr:
    """For a symmetric sequence one of the two vanishes."""
    real = []
    imaginary = []
    for q, x in zip(pulses.jumps(sequence), switching_times(sequence), strict=True):
        side = 1 if float(x) > 0.5 else -1
        angle = omega * t * sp.together(side * (x - sp.S.Half))
        real.append(q * sp.cos(angle))
        imaginary.append(side * q * sp.sin(angle))
    return tidy((sp.Add(*real) ** 2 + sp.Add(*imaginary) ** 2) / 2)


def _product(sequence: PulseSequence) -> sp.Expr | None:
    """The product of sines and cosines, if the sum is one of powers of 1 − zᵈ."""
    times = switching_times(sequence)
    if (
        not all(x.is_Rational for x in times)
        or (grid := sp.ilcm(*(x.q for x in times))) > _FINEST_GRID
    ):
        return None
    terms = {int(x * grid): q for x, q in zip(times, pulses.jumps(sequence), strict=True)}
    if (powers := _binomial_powers(terms)) is None:
        return None
    factors = [sp.S.Half]
    angle = omega * t / (2 * grid)
    for d in sorted(powers):
        # Opposite powers of sin x and sin 2x leave a cosine.
        single, double = powers[d], powers[2 * d]
        shared = min(single, double, key=abs) if single * double < 0 else 0
        shared = abs(shared) * (1 if double > 0 else -1)
        powers[2 * d] -= shared
        factors.append((2 * sp.cos(d * angle)) ** (2 * shared))
        factors.append((2 * sp.sin(d * angle)) ** (2 * (single + shared)))
    return sp.Mul(*factors)


def _binomial_powers(terms: dict[int, int]) -> Counter[int] | None:
    """Exponents e such that the polynomial is exactly Π (1 − zᵈ)^e[d], if there are a few."""
    series = [terms.get(d, 0) for d in range(2 * max(terms) + 1)]
    powers = Counter[int]()
    for d in range(1, len(series)):
        if series[d]:
            powers[d] = -series[d]
            if len(powers) + abs(powers[d]) > _MOST_FACTORS:
                return None
            for _ in range(abs(powers[d])):
                dividing = powers[d] > 0
                for i in range(d, len(series)) if dividing else range(len(series) - 1, d - 1, -1):
                    series[i] += series[i - d] if dividing else -series[i - d]
    ring, z = sp.ring("z", sp.ZZ)
    left = ring({(d,): q for d, q in terms.items()})
    right = ring.one
    for d, power in powers.items():
        left = left * (1 - z**d) ** max(-power, 0)
        right = right * (1 - z**d) ** max(power, 0)
    return powers if left == right else None


def _any_cpmg() -> sp.Expr:
    """In z = e^(iωt/2N) and w = (−1)^N e^(iωt), each factor of the sum has two terms."""
    z, w = sp.symbols("z w")
    term = pulses.jump(k) * z ** sp.expand(2 * N * cpmg_time(k, N))
    ratio = sp.powsimp(term.subs(k, k + 1) / term)
    require_zero(sp.powdenest(ratio / -(z**2)) - 1, "that the ratio to the power N is w")
    total = 1 - w + term.subs(k, 1) * (1 - w) / (1 - ratio)
    constant, above, below = sp.factor_list(total, frac=True)
    factors = []
    phases = {z: omega * t / (2 * N), w: omega * t + sp.pi * N}
    for binomial, power in [*above, *((x, -power) for x, power in below)]:
        one, monomial = binomial.as_coeff_Add()
        wave = sp.cos if one == 1 else sp.sin
        half_angle = sp.expand(monomial.as_base_exp()[1] * phases[monomial.as_base_exp()[0]] / 2)
        factors.append((2 * wave(half_angle)) ** (2 * power))
    return constant**2 * sp.Mul(*factors) / 2
