"""Every route through the engine gives the same numbers, in any unit and from any thread."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import harness
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import erpsym
from erpsym import Band, Fluctuator


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


exponents = st.integers(0, 8).map(float) | st.floats(0, 8).map(lambda n: round(n, 6))
ratios = decades(0, 12) | decades(-9, 0).map(lambda x: 1 + x)
CALLS = {
    "correlation": ("correlation", (), 1e-14),
    "spectrum": ("spectrum", (), 1e-14),
    "fid": ("phase_variance", ("fid",), 1e-14),
    "echo": ("phase_variance", ("echo",), 1e-14),
    "cpmg": ("phase_variance", ("cpmg:3",), 1e-12),
    "listed": ("phase_variance", ([0.25, 0.375],), 1e-12),
}


def around(x, size):
    return x * np.geomspace(1, 1.3, size)


@pytest.mark.parametrize("name", CALLS)
@given(n=exponents, low=decades(-9, 6), ratio=ratios, place=st.floats(0, 1))
def test_band_calls_of_every_shape_agree_with_mpmath(name, n, low, ratio, place):
    method, sequence, tolerance = CALLS[name]
    below = 2.5 if method == "correlation" else 7
    rate = low * 10 ** (place * (np.log10(ratio) + 7 + below) - below)
    x, high = rate if method == "spectrum" else 1 / rate, low * ratio

    def call(x=x, n=n, low=low, high=high):
        return np.ravel(getattr(Band(n, 1, low, high), method)(x, *sequence))[0]

    values = [
        call(),
        call(x=[x, 0, x * 1e3]),
        call(x=around(x, 3000)),
        call(high=around(high, 50)),
        call(low=low / around(1, 2000)),
        call(n=[n, 1.5]),
        call(x=around(x, 40), n=[[n], [1.5]]),
    ]
    derived = erpsym.derive(method, None, *sequence)
    argument = {"correlation": "tau", "spectrum": "omega"}.get(method, "t")
    true = derived.evaluate(20, n=n, sigma=1, gamma_min=low, gamma_max=high, **{argument: x})
    assert max(harness.error(method, (x, n, 1, low), value, true) for value in values) < tolerance


@pytest.mark.parametrize("sequence", ["fid", "echo", "cpmg:3"])
@given(
    gamma=decades(-9, 6),
    ratio=st.just(1.0) | decades(-3, 4) | decades(-15, -1).map(lambda x: 1 + x),
    time=decades(-4, 1.5),
)
def test_telegraph_calls_of_every_shape_agree_with_mpmath(sequence, gamma, ratio, time):
    v = gamma * ratio
    t = time / gamma / min(ratio, 1) ** 2
    silent = sum(Fluctuator(0, rate) for rate in range(5))
    values = [
        Fluctuator(v, gamma).coherence(t, sequence),
        Fluctuator(v, gamma).coherence(around(t, 13_000), sequence)[0],
        Fluctuator([v, gamma / 2, 99 * gamma], gamma).coherence(t, sequence)[0],
        (Fluctuator(v, gamma) + silent).coherence([t], sequence)[0],
    ]
    true = erpsym.derive("telegraph_coherence", None, sequence).evaluate(20, t=t, v=v, gamma=gamma)
    assert max(abs(value - true) for value in values) < (1e-11 if ":" in sequence else 1e-13)


@pytest.mark.parametrize("method", ["correlation", "spectrum", "phase_variance", "coherence"])
def test_a_long_sum_is_the_sum_of_its_parts(method):
    noise = Band(1, 3, 1e-3, 1e2).sample(200, rng=1) + Band(2, 1, 1, 2) + Fluctuator(1, 0)
    x = np.linspace(0.1, 2, 12).reshape(3, 4)
    parts = np.array([getattr(part, method)(x) for part in noise.parts])
    expected = parts.prod(axis=0) if method == "coherence" else parts.sum(axis=0)
    np.testing.assert_allclose(getattr(noise, method)(x), expected, rtol=1e-13)
    assert getattr(noise, method)(0.1) == pytest.approx(expected[0, 0], rel=1e-13, abs=0)


@pytest.mark.parametrize("unit", [1e-300, 1e-160, 1e200, 1e300])
@pytest.mark.parametrize("size", [1, 3000])
def test_results_do_not_depend_on_the_unit(unit, size):
    def results(s):
        band, t = Band(1, s, s, 10 * s), np.full(size, 1 / s)
        for noise in (band, band.finite(3), Fluctuator(2 * s, s), band + Fluctuator(s, 3 * s)):
            for sequence in ("fid", "echo", "udd:3"):
                yield noise.coherence(t, sequence)[0]
                yield noise.phase_variance(t, sequence)[0]
            yield noise.spectrum(1 / t)[0] / s
            yield noise.effective_rate() / s
            yield noise.correlation_time() * s
            yield noise.coherence_time("echo") * s
        yield Band(1.5, 1, s, 10 * s).correlation(t)[0]

    np.testing.assert_allclose(list(results(unit)), list(results(1.0)), rtol=1e-13)


EXTREMES = [
    ("fid_variance", (1e306, 1.0, 1.0, 1e3, 1e10)),
    ("fid_variance", (1e160, 1.0, 1e-160, 1e-160, 1e-159)),
    ("echo_variance", (1e-200, 1.0, 1e200, 1e200, 1e201)),
    ("echo_variance", (1e-150, 2.0, 1e280, 1e-200, 1e-190)),
    ("spectrum", (1e200, 2.5, 1e200, 1.0, 10.0)),
    ("spectrum", (1e-200, 1.0, 1e-200, 1e-200, 1e-199)),
    ("spectrum", (0.0, 1.0, 1e200, 1e200, 1e201)),
    ("correlation", (1e-200, 0.5, 1e100, 1e200, 1e201)),
    ("effective_rate", (3.0, 1e-300, 1e-290)),
    ("correlation_time", (3.0, 1e290, 1e300)),
    ("telegraph_echo", (1e-300, 2e300, 1e300)),
    ("telegraph_fid", (1e202, 1e-101, 1.0)),
    ("telegraph_fid", (1e300, 1e-100, 1e100)),
]


def test_exports_are_right_at_extreme_scales(c_export):
    precise, *modules = (
        harness.load_module(harness.GENERATED / f"erp_{x}.py") for x in ("mpmath", "numpy", "jax")
    )
    for name, point in EXTREMES:
        true = float(getattr(precise, name)(*point))
        assert 0 < true < np.inf
        for module in (*modules, c_export):
            assert float(getattr(module, name)(*point)) == pytest.approx(true, rel=1e-13, abs=0), (
                point
            )


def test_very_slow_and_very_late_decays():
    assert Band(1, 1, 1e3, 1e10).coherence(1e306) == 0
    # Motional narrowing: the signal is exp(−v²t/2γ).
    assert Fluctuator(1e-101, 1).coherence_time() == pytest.approx(2e202, rel=1e-13, abs=0)
    assert Fluctuator(1, 0).coherence_time("cpmg:64") == np.inf


def test_results_depend_neither_on_earlier_calls_nor_on_threads():
    t = np.geomspace(1e-3, 10, 50)
    jobs = [(n, s) for n in np.linspace(0, 3, 50) for s in ("echo", "cpmg:4")] * 3

    def variance(job):
        return Band(job[0], 1, 5e-7, 0.5).phase_variance(t, job[1])

    expected = list(map(variance, jobs))
    np.testing.assert_array_equal(expected[:100], expected[200:])
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(variance, jobs[::-1]))[::-1], expected)


def test_kept_tables_are_bounded():
    tracemalloc.start()
    for n in np.linspace(0, 8, 1000):
        Band(n, 1, 1e-6, 1e6).phase_variance([1e-9, n + 1], "echo")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8e6
