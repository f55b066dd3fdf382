"""Long, large and stiff evolutions."""

import io
import tracemalloc

import numpy as np
import pytest
import qutip

from erpsym import Band, Fluctuator, White, evolve
from erpsym.base import progress
from erpsym.dynamics.system import AveragedSystem

X, Z, PLUS = np.array([[0, 1.0], [1, 0]]), np.diag([1.0, -1]), np.full((2, 2), 0.5)
SLOW = Band(1, 4.92, 5e-7, 0.5)


@pytest.mark.parametrize("V", [-Z / 2, lambda t: -Z / 2, lambda t: -Z / 2 * (1 + 1e-16 * t)])
def test_a_long_dephasing_takes_few_steps(V, monkeypatch):
    calls, derivative = [], AveragedSystem.derivative
    monkeypatch.setattr(AveragedSystem, "derivative", lambda *x: calls.append(1) or derivative(*x))
    found = evolve(0 * Z, V, PLUS, [0.3, 1e4], SLOW, None, resolution=100)
    np.testing.assert_allclose(2 * found[:, 0, 1], [SLOW.coherence(0.3), 0], atol=1e-8)
    assert len(calls) < 20_000


def test_the_closed_form_memory_agrees_with_integrating_it():
    band, H0, times = Band(1, 0.05, 1e-9, 3), Z + 0.4 * X, [0.5, 3]
    closed = evolve(H0, X, PLUS, times, band)
    integrated = evolve(lambda t: H0 * (1 + 1e-14 * t), X, PLUS, times, band, resolution=0.1)
    np.testing.assert_allclose(closed, integrated, atol=1e-10)


@pytest.mark.parametrize("drive", [0, 0.1])
def test_memory_is_a_small_multiple_of_the_result(drive):
    lower = np.diag(np.sqrt(np.arange(1, 16)), 1)
    number, state = lower.T @ lower, np.full(16, 0.25)
    arguments = (number + drive * (lower + lower.T), number / 100, state)
    evolve(*arguments, [0.01], SLOW)
    tracemalloc.start()
    found = evolve(*arguments, np.linspace(0, 1, 1001), SLOW)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * found.nbytes


@pytest.mark.parametrize("rate", [1e12, 1e16, 1e40])
@pytest.mark.parametrize("H0", [0 * Z, X + Z])
def test_a_very_fast_fluctuator_is_white_noise(rate, H0):
    found = evolve(H0, -Z / 2, PLUS, [0.4, 1], Fluctuator(rate**0.5, rate))
    expected = qutip.mesolve(qutip.Qobj(H0), qutip.Qobj(PLUS), [0, 0.4, 1], [qutip.Qobj(Z / 2)],
                             options={"atol": 1e-13, "rtol": 1e-13}).states[1:]  # fmt: skip
    np.testing.assert_allclose(found, [x.full() for x in expected], atol=1e-10)


@pytest.mark.parametrize(
    "noise", [Fluctuator(1, 1), White(0.1), Fluctuator(1, 1) + Fluctuator(2, 1e-3)]
)
def test_after_a_very_long_time_the_state_is_mixed(noise):
    np.testing.assert_allclose(evolve(X + Z, Z, PLUS, [1e16], noise)[0], np.eye(2) / 2, atol=1e-12)


def test_a_phase_beyond_float64_is_owned_up_to():
    static = Fluctuator(1, 0)
    with pytest.warns(RuntimeWarning, match="lost accuracy"):
        evolve(X, Z, PLUS, [1e11], static)
    for H0, noise in ((X, static), (Z, Fluctuator(0, 0))):
        with pytest.raises(ArithmeticError, match="no accurate result"):
            evolve(H0, Z, PLUS, [1e16], noise)


def test_a_weak_drive_beside_a_large_splitting_is_not_dropped():
    H0 = np.diag([1e17, 0, 0]) + np.pad(X, ((1, 0), (1, 0)))
    system = evolve(H0 / 1e17, np.diag([0, 1, -1]) / 1e17, [0, 1, 0], [1e8], Fluctuator(1, 0))
    assert abs(system[0, 1, 2]) == pytest.approx(1e-9, rel=1e-6, abs=0)


def test_qutip_spaces_must_agree():
    pair, other = qutip.qeye([2, 3]), qutip.qeye([3, 2])
    state, noise = qutip.basis([2, 3], [0, 0]), Fluctuator(1, 1)
    assert evolve(pair, np.eye(6), state, [1], noise, pair).shape == (1, 6, 6)
    for H0, V, bath in ((other, pair, None), (pair, lambda t: other, None), (pair, pair, [other])):
        with pytest.raises(ValueError, match="has dims"):
            evolve(H0, V, state, [1], noise, bath)


@pytest.mark.parametrize("is_terminal", [False, True])
def test_progress_shows_on_a_terminal_only(is_terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    evolve(X, Z, PLUS, [1], Band(1, 0.1, 1, 2))
    assert ("% of the time" in stream.getvalue()) == is_terminal
