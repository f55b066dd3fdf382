import pickle
from itertools import product

import numpy as np
import pytest
import qutip
import sympy as sp
from qutip.solver.heom import HEOMSolver
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import erpsym
from erpsym import Band, Fluctuator, evolve
from erpsym.verification.audit import all_claims

X, Y, Z = (operator.full() for operator in (qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()))
PLUS, LOWER = np.full((2, 2), 0.5), np.array([[0, 0], [1, 0]])
H0, V = Z + 0.4 * X, 0.5 * X + 0.3 * Z
TIMES = np.linspace(0, 3, 7)
TIGHT = {"atol": 1e-12, "rtol": 1e-11, "progress_bar": False, "nsteps": 10**6}


def markov_chain(H0, V, rho, noise, collapse):
    """One density matrix for each configuration of the fluctuators, with jumps between them."""
    configurations = list(product((1, -1), repeat=len(noise.parts)))

    def change(t, flat):
        state = dict(zip(configurations, flat.reshape(-1, *rho.shape), strict=True))
        result = []
        for signs, r in state.items():
            H = H0(t) + V(t) * sum(
                s * part.sigma for s, part in zip(signs, noise.parts, strict=True)
            )
            total = -1j * (H @ r - r @ H)
            for c in collapse:
                total += c @ r @ c.conj().T - (c.conj().T @ c @ r + r @ c.conj().T @ c) / 2
            for i, part in enumerate(noise.parts):
                total += part.gamma * (state[(*signs[:i], -signs[i], *signs[i + 1 :])] - r)
            result.append(total)
        return np.ravel(result)

    start = np.ravel([rho / len(configurations)] * len(configurations)).astype(complex)
    found = solve_ivp(change, (0, 3), start, "DOP853", TIMES, rtol=1e-12, atol=1e-14).y.T
    return found.reshape(len(TIMES), -1, *rho.shape).sum(axis=1)


@pytest.mark.parametrize("varying", [False, True])
@pytest.mark.parametrize("bath", [False, True])
def test_against_the_markov_chain(varying, bath):
    rng = np.random.default_rng(2)
    a, b, c, d = rng.normal(size=(4, 3, 3)) + 1j * rng.normal(size=(4, 3, 3))
    a, b, c = ((x + x.conj().T) / 3 for x in (a, b, c))
    drift, coupling = (
        (lambda t: a + varying * np.cos(2 * t) * b),
        (lambda t: c + varying * t * a / 4),
    )
    noise = Fluctuator(0.9, 0.3) + Fluctuator(0.6, 1.4) + Fluctuator(0.4, 0)
    rho, collapse = np.diag([0.6, 0.3, 0.1]), [0.3 * d] * bath
    given = (drift, coupling) if varying else (a, c)
    found = evolve(*given, rho, TIMES, noise, collapse, resolution=1e-3)
    np.testing.assert_allclose(
        found, markov_chain(drift, coupling, rho, noise, collapse), rtol=0, atol=1e-10
    )


def test_against_random_telegraph_paths():
    rng, amplitudes, rates = np.random.default_rng(11), np.array([1.2, 0.7]), np.array([0.3, 1.4])
    outcomes = []
    for _ in range(3000):
        signs, left, unitary = rng.choice([-1, 1], 2), 2.0, np.eye(2)
        while left > 0:
            wait = rng.exponential(1 / rates.sum())
            unitary = expm(-1j * (H0 + signs @ amplitudes * V) * min(wait, left)) @ unitary
            signs[rng.choice(2, p=rates / rates.sum())] *= -1
            left -= wait
        outcomes.append(unitary @ PLUS @ unitary.conj().T)
    (found,) = evolve(H0, V, PLUS, [2.0], sum(map(Fluctuator, amplitudes, rates)))
    assert np.all(
        np.abs(found - np.mean(outcomes, axis=0)) < 4 * np.std(outcomes, axis=0) / np.sqrt(3000)
    )


def heom(environment, depth):
    solver = HEOMSolver(qutip.Qobj(H0), (environment, qutip.Qobj(V)), depth, options=TIGHT)
    return np.array([state.full() for state in solver.run(qutip.Qobj(PLUS), TIMES).states])


def test_heom_at_depth_one_is_one_fluctuator():
    noise = Fluctuator(1.3, 0.4)
    found = evolve(qutip.Qobj(H0), qutip.Qobj(V), qutip.Qobj(PLUS), TIMES, noise)
    np.testing.assert_allclose(found, heom(noise.to_qutip(1e-6), 1), atol=1e-9)


def test_the_gaussian_equation_errs_at_fourth_order():
    def error(sigma):
        band = Band(2, sigma, 0.5, 4.25)
        return np.abs(evolve(H0, V, PLUS, TIMES, band) - heom(band.to_qutip(1e-6), 3)).max()

    assert error(0.1) / error(0.05) == pytest.approx(16, rel=0.05, abs=0)


def test_the_derived_gaussian_equations_are_the_printed_ones():
    from erpsym.verification.notation import noise_names as names
    from erpsym.verification.notation import operators
    from erpsym.verification.notation.band_names import chi

    def integrand(expr):
        (integral,) = expr.atoms(sp.Integral)
        return integral, integral.function.subs(integral.variables[0], sp.Symbol("s"))

    def operator(name):
        return sp.Function(name, commutative=False)

    for id, density, state in (("20", True, "rho"), ("B11", False, "x")):
        printed = all_claims()[id].lines[0].printed.right
        (term,) = (x for x in printed.args if x.has(sp.Integral))
        term = term.xreplace(dict([integrand(term)]))
        for name, meaning in (
            (names.B_tilde, lambda s: -sp.I * names.U(s) ** -1 * names.B(s) * names.U(s)),
            (operators.comm, lambda a, b: a * b - b * a),
            (operators.dagger, lambda a: a**-1),
            (operators.MEANS[1], lambda a: operator(state)(*a.args)),  # noqa: B023
            # The U of (20) is the inverse of the evolution.
            (names.U, lambda s: operator("U")(s) ** (-1 if density else 1)),  # noqa: B023
            (names.V, operator("V")),
            (names.B, operator("B")),
            (chi, sp.Function("chi")),
        ):
            term = term.replace(name, meaning)
        assert sp.expand(term - integrand(erpsym.gaussian_equation(density).rhs)[1]) == 0


@pytest.mark.parametrize(
    "noise",
    [
        sum(Fluctuator(0.3, rate) for rate in np.geomspace(0.01, 5, 10)),
        Band(1, 1, 5e-7, 0.5) + Fluctuator(1, 2),
        Band(1, 1, 1e-3, 1e7),
        Fluctuator(1e3, 1e6),
    ],
)
# As a function of t, V is not seen to commute, and the equations are really solved.
@pytest.mark.parametrize("V", [-Z / 2, lambda t: -Z / 2])
def test_pure_dephasing_is_exact_and_does_not_warn(noise, V):
    found = evolve(Z, V, [2**-0.5] * 2, TIMES[::-1], noise, [0.3 * LOWER], resolution=1)[::-1]
    expected = noise.coherence(TIMES) * np.exp(-2j * TIMES - 0.045 * TIMES)
    np.testing.assert_allclose(2 * found[:, 0, 1], expected, atol=1e-8)


@pytest.mark.parametrize("noise", [Fluctuator(0.02, 0.003), Band(1, 0.005, 1e-6, 0.01)])
@pytest.mark.parametrize("shape", [lambda x: abs(x) < 0.5, lambda x: np.exp(-np.pi * x**2)])
def test_a_short_pulse_in_a_long_evolution_is_not_missed(noise, shape):
    pulse = X * np.pi / 2 / 0.01
    (found,) = evolve(lambda t: pulse * shape((t - 437.3) / 0.01), -Z / 2, PLUS, [1000], noise)
    assert 2 * found[0, 1].real == pytest.approx(noise.coherence(1000, [0.4373]), abs=1e-5)


@pytest.mark.parametrize("jump", [LOWER, X])
def test_a_commuting_hamiltonian_is_split_off_only_when_the_bath_allows(jump):
    noise = Fluctuator(1, 0.3) + Fluctuator(0.5, 2)
    expected = markov_chain(lambda t: 3 * Z, lambda t: Z, PLUS, noise, [0.4 * jump])
    np.testing.assert_allclose(
        evolve(3 * Z, Z, PLUS, TIMES, noise, [0.4 * jump]), expected, atol=1e-10
    )


def test_a_band_dephases_a_qubit_in_the_laboratory_frame():
    band = Band(1.3, 2, 1e-3, 40)
    (found,) = evolve(1e6 * Z, -Z / 2, PLUS, [1], band)
    assert 2 * found[0, 1] == pytest.approx(band.coherence(1) * np.exp(-2e6j), abs=1e-8)


def test_the_gaussian_equation_warns_outside_its_range():
    with pytest.warns(RuntimeWarning, match="does not commute"):
        evolve(Z, X, PLUS, TIMES, Band(1, 1, 1e-3, 0.5))
    with pytest.warns(RuntimeWarning, match="collapse operators"):
        evolve(0 * Z, X, PLUS, TIMES, Band(1, 0.1, 1e-3, 0.5), [2 * LOWER])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"H0": LOWER}, "H0 is not Hermitian"),
        ({"V": lambda t: X + (t > 2) * LOWER}, "V at some time is not Hermitian"),
        ({"V": np.eye(3)}, "V has dimension 3"),
        ({"rho0": LOWER}, "rho0 is not Hermitian"),
        ({"collapse": [np.eye(3)]}, "collapse has dimension 3"),
        ({"H0": np.nan * Z}, "NaN"),
        ({"rho0": [1, 1]}, "trace 2"),
        ({"H0": lambda t, args: Z}, "function of t alone"),
        ({"times": [-1]}, "times must not be negative"),
        ({"noise": sum([Fluctuator(1, 1)] * 40)}, "too many fluctuators"),
        ({"noise": Band(1, 1, 1, 2).finite(3)}, "band.sample"),
        ({"noise": 0.5}, "noise must be"),
        ({"collapse": 3}, "collapse must be a list"),
        ({"times": np.ma.masked_equal([1, 2], 2)}, "masked"),
        ({"times": [1e12], "noise": Band(1, 0.1, 1, 2)}, "too long"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    given = {"H0": H0, "V": V, "rho0": PLUS, "times": TIMES, "noise": Fluctuator(1, 1)}
    with pytest.raises(ValueError, match=message):
        evolve(**given | changes, resolution=0.01 * np.max((given | changes)["times"]))


def test_no_times_and_time_zero():
    assert evolve(H0, V, PLUS, [], Fluctuator(1, 1)).shape == (0, 2, 2)
    np.testing.assert_array_equal(evolve(H0, V, PLUS, [0, 0], Fluctuator(1, 1)), [PLUS] * 2)


@pytest.mark.parametrize("tolerance", [None, 1e-8])
def test_brmesolve_reproduces_the_bloch_redfield_rates(tolerance):
    band = {"sigma": 0.1, "gamma_min": 0.5, "gamma_max": 4.25}
    environment = Band(2, **band).to_qutip(tolerance)
    if tolerance is None:  # QuTiP's own sums of exponentials do not pickle
        environment = pickle.loads(pickle.dumps(environment))
    rates = (
        erpsym.derive("relaxation_rate", 2).lambdify()(2, **band),
        erpsym.derive("dephasing_rate", 2).lambdify()(**band),
    )
    for rate, noisy, observed, state in zip(
        rates, (X, Z), (Z, LOWER * 2), (np.diag([1, 0]), PLUS), strict=True
    ):
        result = qutip.brmesolve(
            qutip.Qobj(-Z),
            qutip.Qobj(state),
            [0, 20],
            a_ops=[(qutip.Qobj(-noisy / 2), environment)],
            e_ops=[qutip.Qobj(observed)],
            options=TIGHT,
        )
        assert -np.log(abs(result.expect[0][-1])) / 20 == pytest.approx(rate, rel=1e-6, abs=0)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-6, 1e-11])
def test_exponentials_meet_their_tolerance_even_at_tiny_rates(tolerance):
    noise, x = Band(1, 2, 1e-10, 0.5) + Band(3, 1, 0.5, 40), np.geomspace(1e-13, 1e13, 700)
    environment = noise.to_qutip(tolerance)
    np.testing.assert_allclose(
        environment.correlation_function(x), noise.correlation(x), rtol=0, atol=5 * tolerance
    )
    np.testing.assert_allclose(
        environment.power_spectrum(x), 2 * np.pi * noise.spectrum(x), rtol=tolerance
    )


def test_white_noise_is_a_lindblad_term_and_an_ensemble_is_a_band():
    z, x, plus = np.diag([1.0, -1]), np.array([[0, 1.0], [1, 0]]), np.full((2, 2), 0.5)
    peak = erpsym.Ensemble(lambda g: np.exp(-(np.log(g) ** 2)), 1.0, 1e-2, 1e2)
    noise = erpsym.White(0.1) + erpsym.Fluctuator(1, 2) + peak
    assert 2 * erpsym.evolve(0 * z, lambda t: -z / 2, plus, [1], noise, resolution=1)[
        0, 0, 1
    ] == pytest.approx(noise.coherence(1), abs=1e-9)
    silent, jump = erpsym.Fluctuator(0, 1), (2 * np.pi * 0.1) ** 0.5 * z
    expected = erpsym.evolve(x, z, np.diag([1, 0]), [0.7], silent, [jump])
    for V in (z, lambda t: z * (1 + 1e-13 * t)):
        np.testing.assert_allclose(
            erpsym.evolve(x, V, np.diag([1, 0]), [0.7], erpsym.White(0.1)), expected, atol=1e-9
        )
