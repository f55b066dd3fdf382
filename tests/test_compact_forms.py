"""Formulas are short, general in n and N, and still equal to the definitions."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp

import erpsym
from erpsym import Band, Fluctuator
from erpsym import symbols as s
from erpsym.base.sequences import parse_sequence
from erpsym.theory.definitions import switching_times

z = s.omega * s.t
BAND = {"sigma": 1.5, "gamma_min": 0.5, "gamma_max": 4.25}


def test_filter_functions_are_products():
    assert erpsym.derive("filter_function", sequence="echo").expr == 8 * sp.sin(z / 4) ** 4
    for count, wave in ((8, sp.sin), (7, sp.cos)):
        expected = 8 * sp.sin(z / (4 * count)) ** 4 * (wave(z / 2) / sp.cos(z / (2 * count))) ** 2
        assert erpsym.derive("filter_function", sequence=f"cpmg:{count}").expr == expected
        assert erpsym.derive("filter_function", sequence="cpmg:N").expr.subs(s.N, count) == expected


@pytest.mark.parametrize(
    "sequence",
    ["fid", "cpmg:2", "cpmg:6", "pdd:4", "pdd:7", "cdd:5", "udd:6", [0.2, 0.7], [0.25]],
    ids=str,
)
def test_a_compact_filter_is_the_fourier_amplitude_even_at_its_poles(sequence):
    derived, times = (
        erpsym.derive("filter_function", None, sequence),
        switching_times(parse_sequence(sequence)),
    )
    count = len(times) - 2
    for omega in (0.01, 2.7, count * np.pi, (count + 1) * np.pi, count * sp.pi + 0, 41.3):
        with mpmath.workdps(80):
            w = mpmath.mpf(sp.N(omega, 80))
            waves = [mpmath.expj(w * mpmath.mpf(x.evalf(80))) for x in times]
            true = (
                abs(sum((-1) ** j * (waves[j + 1] - waves[j]) for j in range(count + 1))) ** 2 / 2
            )
            assert abs(derived.evaluate(25, omega=omega, t=1) - true) <= 1e-24 * true + 1e-70
        assert derived.lambdify()(float(omega), 1) == pytest.approx(
            float(true), rel=1e-11, abs=1e-24
        )


def test_lengths():
    assert len(erpsym.derive("telegraph_coherence", sequence="echo").latex()) < 450
    for count in (2, 3, 8, 4096, "N"):
        assert len(erpsym.derive("telegraph_coherence", sequence=f"cpmg:{count}").latex()) < 1000
    general = erpsym.derive("phase_variance").latex()
    assert "cases" not in general and general.index("where") < general.index("for")
    assert repr(erpsym.derive("spectrum", 3)).startswith("S_3(ω) = 4*σ^2*(1/γ_m - 1/γ_c - ")


@pytest.mark.parametrize("count", [1, 2, 3, 8, 65, 500])
def test_any_count_of_cpmg(count):
    pulses = f"cpmg:{count}"
    signal, variance = (
        erpsym.derive(*x, "cpmg:N") for x in (("telegraph_coherence", None), ("phase_variance", 1))
    )
    for v in (0.3, 1, 5):
        true = Fluctuator(v, 1).coherence(3, pulses)
        assert abs(signal.evaluate(t=3, v=v, gamma=1, N=count) - true) < 1e-12
        assert (
            abs(
                erpsym.derive("telegraph_coherence", None, pulses).evaluate(t=3, v=v, gamma=1)
                - true
            )
            < 1e-12
        )
    true = Band(1, *BAND.values()).phase_variance(3, pulses)
    assert variance.evaluate(t=3, N=count, **BAND) == pytest.approx(true, rel=1e-12, abs=0)
    assert erpsym.derive("phase_variance", 1, pulses).evaluate(t=3, **BAND) == pytest.approx(
        true, rel=1e-12, abs=0
    )
    x = 3 / count
    one = (
        3 * (1 - np.tanh(x) / x) - (1 - (-1) ** count * np.exp(-6)) * (1 - 1 / np.cosh(x)) ** 2 / 2
    )
    narrow = variance.evaluate(t=3, N=count, sigma=1, gamma_min=1, gamma_max=1)
    assert narrow == pytest.approx(one, rel=1e-9, abs=0)


def test_the_count_is_an_argument_of_the_function():
    derived = pickle.loads(pickle.dumps(erpsym.derive("telegraph_coherence", sequence="cpmg:N")))
    assert derived.expr.free_symbols == {s.t, s.v, s.gamma, s.N}
    values = derived.lambdify()(3, 5, 1, N=[8, 1])
    np.testing.assert_allclose(
        values, [0.24194971, Fluctuator(5, 1).coherence(3, "echo")], rtol=1e-7
    )
    with pytest.raises(ValueError, match="pulse count"):
        Fluctuator(5, 1).coherence(3, "cpmg:N")


@pytest.mark.parametrize("whole", range(1, 10))
def test_the_spectrum_for_a_whole_n_is_a_finite_sum(whole):
    m = sp.Symbol("m", integer=True, positive=True)
    derived = erpsym.derive("spectrum", m)
    assert derived.expr.has(sp.Sum) and not derived.expr.has(sp.hyper)
    true = Band(whole, *BAND.values()).spectrum(2)
    values = {m: whole, s.omega: 2} | {getattr(s, name): sp.Rational(x) for name, x in BAND.items()}
    assert float(derived.expr.subs(values).doit()) == pytest.approx(true, rel=1e-12, abs=0)
    assert derived.evaluate(n=whole, omega=2, **BAND) == pytest.approx(true, rel=1e-14, abs=0)
