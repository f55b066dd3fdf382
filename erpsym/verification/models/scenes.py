"""Examples for claims about noise processes: non-commuting, time-dependent, with unequal rates."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import sympy as sp
from scipy.linalg import expm

from erpsym.checking.findings import number
from erpsym.symbols import t, v
from erpsym.verification.checks.examples import Example
from erpsym.verification.models.processes import (
    Driven,
    Factors,
    MatrixOfTime,
    OneHistory,
    Process,
    Space,
    evolution,
    solve,
)
from erpsym.verification.notation import band_names as band
from erpsym.verification.notation import noise_names as nm
from erpsym.verification.notation import operators as op
from erpsym.verification.notation.interpreter import MOMENT, RULES, Scene

ONE = Process((0.9,), (0.6,))
TWO = Process((0.9, 0.6), (0.3, 1.4))
THREE = Process((0.9, 0.6, 0.7), (0.3, 1.4, 0.8))
TWINS = Process((1.0, 1.0), (0.5, 0.5))
GAUSSIAN = Process((0.7, 0.5), (0.3, 1.4), gaussian=True)
# Not a process: one fixed history of the noise, for equations that hold before any average.
PATH = Process((), ())

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
_ONE = np.eye(2)
_RHO = np.array([[0.7, 0.3 - 0.2j], [0.3 + 0.2j, 0.3]])
_TIMES = {t: 1.1, nm.t_p: 1.6, nm.t_1: 1.7, nm.t_2: 1.3, nm.t_3: 0.6, nm.t_4: 0.2}
_COUPLING = 1.3


def _history(time: float) -> float:
    return 0.4 + np.sin(3 * time)


def _noise(process: Process, space: Space) -> Scene:
    noise = process.source()
    variances, rates = np.square(process.amplitudes), np.array(process.rates)
    return {
        op.N: len(rates),
        MOMENT: space.moment,
        nm.a: lambda index: process.amplitudes[int(index) - 1],
        nm.rate: lambda index: process.rates[int(index) - 1],
        **dict(zip((nm.a_1, nm.a_2), process.amplitudes, strict=False)),
        **dict(zip((band.gamma_1, band.gamma_2), process.rates, strict=False)),
        nm.a_star: np.sqrt(variances.sum()),
        nm.gamma_star: noise.effective_rate(),
        band.chi: lambda lag: variances @ np.exp(-2 * rates * abs(lag)),
        nm.chi_slope: lambda lag: -2 * (rates * variances) @ np.exp(-2 * rates * lag),
        band.phi2: lambda time: noise.phase_variance(time, "fid", _COUPLING),
        band.free_signal: lambda time: space.signal(_COUPLING, time),
        nm.closed_system_signal: lambda time: _closed_system_signal(process, time),
        nm.generating: lambda index, factor, time: Space([space.components[int(index) - 1]]).signal(
            factor, time
        ),
    }


def _example(
    process: Process,
    system: str,
    A: MatrixOfTime,
    B: MatrixOfTime,
    start: np.ndarray,
    names: Callable[[Driven], Scene],
) -> Example:
    @cache
    def scene(route: int) -> Scene:
        constants = _TIMES | {band.D: _COUPLING, v: _COUPLING, nm.i: 1, nm.j: 1}
        if process != PATH:
            space = process.space(route)
            return constants | _noise(process, space) | names(Driven(space, A, B, start))
        return constants | {op.xi: _history} | names(OneHistory(_history, A, B, start, route))

    if process == PATH:
        routes = ("direct integration of one history", "a product of short exponentials")
        return Example(f"the history ξ = 0.4 + sin 3t, {system}, t = 1.1", scene, routes)
    return Example(f"{process}, {system}, t = 1.1", scene, process.routes, process.noise_class)


def _moments(view: Callable[[Factors, float], np.ndarray]) -> Scene:
    members = {nm.X_xi: (0,), nm.X_1: (1,), nm.X_2: (2,), nm.X_12: (1, 2)}
    return {
        name: lambda time, indices=indices: view(tuple((index, time) for index in indices), time)
        for name, indices in members.items()
    }


def _functional(driven: Driven) -> Scene:
    """R[t; ξ] is the solution x(t) itself, which is as general as a time-ordered exponential."""
    change = (nm.A(t) + op.xi(t) * nm.B(t)) * nm.R(t)
    return {
        nm.A: driven.A,
        nm.B: driven.B,
        nm.R: driven.mean,
        RULES: ((sp.Derivative(nm.R(t), t), change),),
        nm.dR_cut: lambda end, cut: driven.carry(end, cut) @ driven.B(cut) @ driven.mean((), cut),
    }


@cache
def linear(process: Process, strength: float = 1.0, commuting: bool = False) -> Example:
    """dx/dt = (A + ξB)x for a 2×2 matrix x."""

    def A(s: float) -> np.ndarray:
        return 1j * (1 + s) * Z if commuting else 1j * Z - 0.2 * _ONE + 0.8 * np.cos(2 * s) * X

    def B(s: float) -> np.ndarray:
        return strength * (1j * (1 + s / 2) * Z if commuting else 1j * X + 0.6j * s * Y + 0.3 * Z)

    def names(driven: Driven) -> Scene:
        def B_tilde(s: float) -> np.ndarray:
            return -1j * driven.carry(0, s) @ B(s) @ driven.propagator(s)

        def x_tilde(factors: Factors, s: float) -> np.ndarray:
            return driven.carry(0, s) @ driven.mean(factors, s)

        return {
            **_functional(driven),
            **_moments(driven.mean),
            nm.U: driven.propagator,
            nm.B_tilde: B_tilde,
            nm.x: driven.mean,
            nm.x_start: _RHO,
            nm.x_tilde: x_tilde,
            nm.x_local: lambda s: _time_local(process, B_tilde)(s)[0],
            # By Wick's theorem this is the average over a Gaussian process.
            nm.fully_ordered: lambda s: x_tilde((), s) @ np.linalg.inv(_RHO),
        }

    words = (
        "A = i(1 + t)σz, B = {:g}·i(1 + t/2)σz"
        if commuting
        else "A = iσz − 0.2 + 0.8σx cos 2t, B = {:g}·(iσx + 0.6itσy + 0.3σz)"
    )
    return _example(process, words.format(strength).replace("= 1·", "= "), A, B, _RHO, names)


@cache
def _time_local(process: Process, B_tilde: MatrixOfTime) -> MatrixOfTime:
    """The solution of (B9), followed by the memory integral of each exponential in χ."""
    variances, rates = (
        np.array(x)[:, None, None] for x in (np.square(process.amplitudes), process.rates)
    )

    def change(s: float, state: np.ndarray) -> np.ndarray:
        mean, memory = state[0], state[1:]
        return np.array(
            [
                -B_tilde(s) @ memory.sum(axis=0) @ mean,
                *(variances * B_tilde(s) - 2 * rates * memory),
            ]
        )

    return solve(change, np.array([_RHO, *[0 * _RHO] * len(rates)]))


@cache
def scalar(process: Process, strength: float = 1.0) -> Example:
    """The functional R = exp(i∫vξ), on which δ/δξ(s) acts as multiplication by iv(s)."""

    def weight(s: float) -> float:
        return strength * (1 + s / 2)

    def B(s: float) -> np.ndarray:
        return np.array([[1j * weight(s)]])

    def names(driven: Driven) -> Scene:
        alone = [
            Driven(Space([part]), driven.A, B, driven.start) for part in driven.space.components
        ]
        shifted = Driven(driven.space, lambda s: _history(s) * B(s), B, driven.start)

        def cut_one(end: float, cut: float, index: int) -> np.ndarray:
            signals = [part.mean((), cut if k == index else end) for k, part in enumerate(alone, 1)]
            return B(cut) * np.prod(signals)

        return {
            **_functional(driven),
            nm.weight: weight,
            nm.Phi: lambda s: driven.mean((), s).item(),
            nm.Phi_of: lambda index, s: alone[int(index) - 1].mean((), s).item(),
            nm.dR: lambda end, s: B(s) @ driven.mean((), end),
            nm.d2R: lambda end, first, second: B(first) @ B(second) @ driven.mean((), end),
            nm.dR_cut_one: cut_one,
            nm.R_shifted: shifted.mean,
            nm.R_eta: shifted.propagator,
        }

    return _example(
        process,
        f"R = exp(i∫vξ) with v = {strength:g}·(1 + t/2)".replace("= 1·(1 + t/2)", "= 1 + t/2"),
        lambda s: np.zeros((1, 1)),
        B,
        np.ones((1, 1)),
        names,
    )


@cache
def cubic(process: Process) -> Example:
    """The functional R = f(u) of u = ∫vξ, where f = u³ + u². The state holds the powers of u."""
    f = np.polynomial.Polynomial([0, 0, 1, 1])

    def B(s: float) -> np.ndarray:
        return (1 + s / 2) * np.diag([1.0, 2.0, 3.0], -1)

    def names(driven: Driven) -> Scene:
        shifted = Driven(driven.space, lambda s: _history(s) * B(s), B, driven.start)
        return {
            nm.R_shifted: lambda factors, s: f.coef @ shifted.mean(factors, s)[:, 0],
            nm.u_power: lambda factors, k, s: driven.mean(factors, s)[int(k), 0],
            nm.f_derivative: lambda k, s: f.deriv(int(k))(shifted.propagator(s)[1, 0].real),
        }

    words = "R = u³ + u² with u = ∫(1 + t/2)ξ, and η = 0.4 + sin 3t"
    return _example(process, words, lambda s: np.zeros((4, 4)), B, np.eye(4)[:, :1], names)


def _closed_system_signal(process: Process, time: float) -> complex:
    """(B22) and (B23) for A = 0 and B = iD, with the memory of each exponential as a variable."""
    generator = np.diag([0j, *(-2 * np.array(process.rates))])
    generator[0, 1:], generator[1:, 0] = (
        1j * _COUPLING,
        1j * _COUPLING * np.square(process.amplitudes),
    )
    return expm(generator * time)[0, 0]


def _rotation(hamiltonian: np.ndarray) -> np.ndarray:
    return -1j * (np.kron(hamiltonian, _ONE) - np.kron(_ONE, hamiltonian.T))


def _qubit(
    process: Process,
    words: str,
    H_0: MatrixOfTime,
    V: MatrixOfTime,
    decay: float,
    more: Callable[[Driven], Scene],
) -> Example:
    lower = np.array([[0, 1], [0, 0]])
    excited = lower.T @ lower
    bath = decay * (np.kron(lower, lower) - (np.kron(excited, _ONE) + np.kron(_ONE, excited)) / 2)

    def names(driven: Driven) -> Scene:
        def rho(factors: Factors, s: float) -> np.ndarray:
            return driven.mean(factors, s).reshape(2, 2)

        unitary = evolution(lambda s: -1j * H_0(s), driven.route)
        return {
            **_moments(rho),
            nm.H_0: H_0,
            nm.V: V,
            # The inverse evolution is what takes an operator to the interaction picture.
            nm.U: lambda s: np.linalg.inv(unitary(s)),
            nm.rho: rho,
            nm.bath: lambda matrix: (bath @ matrix.ravel()).reshape(2, 2),
            nm.carry: lambda to, start, matrix: (driven.carry(to, start) @ matrix.ravel()).reshape(
                2, 2
            ),
        } | more(driven)

    words += f", decay |1⟩ → |0⟩ at rate {decay:g}" if decay else ", no bath"
    return _example(
        process,
        words,
        lambda s: _rotation(H_0(s)) + bath,
        lambda s: _rotation(V(s)),
        _RHO.reshape(4, 1),
        names,
    )


@cache
def quantum(
    process: Process, decay: float = 0.0, strength: float = 1.0, commuting: bool = False
) -> Example:
    drift = "(1 + t)σz" if commuting else "σz + 0.8σx cos 2t"
    return _qubit(
        process,
        f"H₀ = {drift}, V = {strength:g}·(0.5σx + 0.3tσy + 0.2σz)".replace("= 1·", "= "),
        lambda s: (1 + s) * Z if commuting else Z + 0.8 * np.cos(2 * s) * X,
        lambda s: strength * (0.5 * X + 0.3 * s * Y + 0.2 * Z),
        decay,
        lambda _: {},
    )


@cache
def dephasing(process: Process, steady: bool = False) -> Example:
    """The qubit of (37). With `steady`, Ω is constant and ρ₀₁ is the variable of (B13)."""
    slope = 0 if steady else 1

    def names(driven: Driven) -> Scene:
        def rho_01(factors: Factors, s: float) -> complex:
            return driven.mean(factors, s)[1, 0]

        def phi_0(s: float) -> float:
            return 2 * s + slope * s**2 / 2

        return {
            **_moments(rho_01),  # type: ignore[arg-type]
            nm.rho_01: rho_01,
            nm.scalar_x: rho_01,
            nm.rho_01_tilde: lambda factors, s: rho_01(factors, s) * np.exp(-1j * phi_0(s)),
            nm.frequency: lambda s: 2 + slope * s,
            nm.phi_0: phi_0,
            nm.Phi_of: lambda index, s: Space([driven.space.components[int(index) - 1]]).signal(
                _COUPLING, s
            ),
        }

    setting = "A = 2, v" if steady else "Ω = 2 + t, D"
    words = f"{setting} = {_COUPLING}, initial value {number(_RHO[0, 1])}"
    return _qubit(
        process, words, lambda s: -(2 + slope * s) / 2 * Z, lambda s: -_COUPLING / 2 * Z, 0, names
    )


@cache
def bare(process: Process, times: str = "t = 1.1, t′ = 1.6") -> Example:
    """The noise alone."""
    return replace(dephasing(process), description=f"{process}, {times}")
