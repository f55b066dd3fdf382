"""Averaged equations for dx/dt = (A + ξB)x."""

from __future__ import annotations  # so that `help` shows the types as they are written

from collections.abc import Callable, Sequence
from itertools import combinations

import sympy as sp

from erpsym.base.exact import whole_number
from erpsym.base.locking import in_turn
from erpsym.symbols import t
from erpsym.theory.definitions import averaging_rule
from erpsym.theory.steps import Step, step

MAX_SYMBOLIC_FLUCTUATORS = 10

LinearMap = Callable[[sp.Expr], sp.Expr]
earlier = sp.Symbol("s", positive=True)
chi = sp.Function("chi")


def operator(name: str) -> type[sp.Function]:
    """A function of time whose values do not commute."""
    return sp.Function(name, commutative=False)


A, B, U = operator("A"), operator("B"), operator("U")


def moment_equations(
    amplitudes: Sequence[sp.Expr],
    rates: Sequence[sp.Expr],
    moment: Callable[[tuple[int, ...]], sp.Expr],
    drift: LinearMap,
    response: LinearMap,
) -> dict[tuple[int, ...], sp.Expr]:
    """d/dt of each moment ⟨ζᵢζⱼ…x⟩, where dx/dt = drift(x) + ξ·response(x) and ξ = Σζ.

    The system closes because the square of a fluctuator is a constant.
    """
    zetas = sp.symbols(f"zeta:{len(rates)}", cls=sp.Dummy)
    free, kicked, state = sp.symbols("free kicked state", cls=sp.Dummy)

    def average(expr: sp.Expr) -> sp.Expr:
        total = sp.S.Zero
        for term in sp.Add.make_args(sp.expand_mul(expr)):
            powers = term.as_powers_dict()
            degrees = [int(powers.get(zeta, 0)) for zeta in zetas]
            squares = sp.prod(a ** (d - d % 2) for a, d in zip(amplitudes, degrees, strict=True))
            value = moment(tuple(i for i, degree in enumerate(degrees) if degree % 2))
            if term.has(free, kicked):
                value = drift(value) if term.has(free) else response(value)
            total += squares * value
        return total

    equations = {}
    for size in range(len(rates) + 1):
        for members in combinations(range(len(rates)), size):
            product = sp.Mul(*(zetas[i] for i in members))
            equations[members] = averaging_rule(
                sp.Add(*(rates[i] for i in members)),
                average,
                product * state,
                product * (free + sp.Add(*zetas) * kicked),
            )
    return equations


@in_turn
def averaged_equations(fluctuators: int) -> list[sp.Eq]:
    """The exact averaged equations for dx/dt = (A + ξB)x, where ξ is a sum of k fluctuators.

    They follow from d⟨ζR⟩/dt = −2γ⟨ζR⟩ + ⟨ζ dR/dt⟩, and close because ζ² is a constant.

    Parameters
    ----------
    fluctuators : int
        The number k, from 1 to 10.

    Returns
    -------
    list of sympy.Eq
        The 2^k equations. `x(t)` is ⟨x⟩ and `X_12(t)` is ⟨ζ₁ζ₂x⟩. Fluctuator i has the amplitude
        `a_i` and the rate `gamma_i`.

    Raises
    ------
    ValueError
        If `fluctuators` is no such whole number.

    Examples
    --------
    >>> import erpsym
    >>> erpsym.averaged_equations(1)[0]
    Eq(Derivative(x(t), t), A(t)*x(t) + B(t)*X_1(t))
    """
    count = whole_number("fluctuators", fluctuators, MAX_SYMBOLIC_FLUCTUATORS)

    def moment(members: tuple[int, ...]) -> sp.Expr:
        indices = ("" if count < 10 else ",").join(str(i + 1) for i in members)
        return operator(f"X_{indices}" if members else "x")(t)

    equations = moment_equations(
        sp.symbols(f"a_1:{count + 1}", positive=True),
        sp.symbols(f"gamma_1:{count + 1}", positive=True),
        moment,
        lambda value: A(t) * value,
        lambda value: B(t) * value,
    )
    return [
        sp.Eq(sp.Derivative(moment(members), t), change, evaluate=False)
        for members, change in equations.items()
    ]


def second_order_integrand(
    response: Callable[[sp.Expr, sp.Expr], sp.Expr],
    carry: Callable[[sp.Expr, sp.Expr, sp.Expr], sp.Expr],
    mean: sp.Expr,
) -> sp.Expr:
    """The integrand over s of the noise term in d⟨x⟩/dt, to second order in the noise.

    `response(time, x)` applies B, and `carry(to, start, x)` evolves x without noise. To first
    order x(t) gains ∫ξ(s) carry(t, s, B(s)x(s)) ds. In that term x(s) may be the mean carried
    back from t; the error is of fourth order because odd moments of ξ vanish.
    """
    xi = sp.Function("xi")
    gained = xi(earlier) * carry(t, earlier, response(earlier, carry(earlier, t, mean)))
    noise_term = sp.expand(xi(t) * response(t, mean) + xi(t) * response(t, gained))
    return noise_term.subs(xi(t) * xi(earlier), chi(t - earlier)).subs(xi(t), 0)


@in_turn
def gaussian_equation(density_matrix: bool = False) -> sp.Eq:
    """The equation for the mean, to second order in any noise of correlation χ.

    The equation is local in time. U is the evolution without noise.

    Parameters
    ----------
    density_matrix : bool, default False
        By default it is for dx/dt = (A + ξB)x, which is the paper's (B11). If this is true, it is
        for the density matrix under H = H₀ + ξV without a bath, which is the paper's (20).

    Returns
    -------
    sympy.Eq
        The equation, in operators that do not commute.

    Examples
    --------
    >>> import erpsym
    >>> erpsym.gaussian_equation(density_matrix=True).lhs
    Derivative(rho(t), t)
    """

    def forward(to: sp.Expr, start: sp.Expr) -> sp.Expr:
        return U(to) * U(start) ** -1

    if density_matrix:
        H0 = operator("H_0")
        V = operator("V")
        mean = operator("rho")(t)
        drift = -sp.I * (H0(t) * mean - mean * H0(t))
        integrand = second_order_integrand(
            lambda time, rho: -sp.I * (V(time) * rho - rho * V(time)),
            lambda to, start, rho: forward(to, start) * rho * forward(start, to),
            mean,
        )
    else:
        mean = operator("x")(t)
        drift = A(t) * mean
        integrand = second_order_integrand(
            lambda time, value: B(time) * value,
            lambda to, start, value: forward(to, start) * value,
            mean,
        )
    change = drift + sp.Integral(integrand, (earlier, 0, t))
    return sp.Eq(sp.Derivative(mean, t), change, evaluate=False)


def redfield_integrand(splitting: sp.Expr, transverse: bool) -> tuple[sp.Expr, Step]:
    """f(s) in the decay rate ∫χ(s) f(s) ds of a qubit with H = −½Ωσ_z − ½ξσ, where σ is σ_x or σ_z.

    Noise along x relaxes σ_z, and noise along z dephases σ_x.
    """
    pauli_x, pauli_z = sp.Matrix([[0, 1], [1, 0]]), sp.Matrix([[1, 0], [0, -1]])
    V, observed = (-pauli_x / 2, pauli_z) if transverse else (-pauli_z / 2, pauli_x)

    def carry(to: sp.Expr, start: sp.Expr, rho: sp.Matrix) -> sp.Matrix:
        rotation = sp.diag(
            *(sp.exp(sign * sp.I * splitting * (to - start) / 2) for sign in (1, -1))
        )
        return rotation * rho * rotation.inv()

    change = second_order_integrand(lambda _, rho: -sp.I * (V * rho - rho * V), carry, observed)
    rate = -(observed * change).trace() / (observed * observed).trace()
    weight = sp.expand_complex(sp.expand(rate.subs(earlier, t - earlier) / chi(earlier)))
    return weight, step(
        "Expand the averaged qubit equation to second order in the noise, at long times",
        sp.Symbol("Gamma"),
        sp.Symbol("D") ** 2 * sp.Integral(chi(earlier) * weight, (earlier, 0, sp.oo)),
    )
