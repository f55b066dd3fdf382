"""Any density of rates, numerically, against quadrature in mpmath."""

import math
import pickle
from itertools import pairwise

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import stats

from erpsym import Band, Ensemble


def peak(centre, width):
    return lambda g, lib: lib.exp(-((lib.log(g / centre) / width) ** 2) / 2) / g


# Each has its density, in NumPy or mpmath, and the places that mpmath's quadrature must not cross.
DENSITIES = {
    "smooth": (lambda g, lib: (2 + lib.sin(lib.log(g))) / g, []),
    "cut off": (lambda g, lib: lib.exp(-g / 30) / lib.sqrt(g), [30, 100, 300, 1000, 3000]),
    "narrow": (peak(3.7, 0.05), list(3.7 * np.exp(np.arange(-1.6, 0.7, 0.04)))),
    "two peaks": (
        lambda g, lib: peak(1e-3, 0.05)(g, lib) * 1e-9 + peak(50, 0.3)(g, lib),
        [*(1e-3 * np.exp(np.arange(-1, 0.6, 0.05))), *(50 * np.exp(np.arange(-3, 3, 0.3)))],
    ),
    "kink": (lambda g, lib: 1 / g / (1 + (g > 2.3) * (g / 2.3 - 1)), [2.3]),
    "steps": (
        lambda g, lib: ((g > 0.0123) * 1.0 + (g > 7) * 5.0) / g,
        [0.0123, 0.0125, 0.013, 0.015, 7],
    ),
}
KERNELS = {
    "correlation": lambda g, x: mpmath.exp(-2 * g * x),
    "spectrum": lambda g, x: 2 * g / mpmath.pi / (4 * g**2 + x**2),
    "phase_variance": lambda g, x: (2 * g * x + mpmath.expm1(-2 * g * x)) / (2 * g**2),
}


@pytest.mark.parametrize("name", DENSITIES)
def test_against_quadrature(name):
    density, places = DENSITIES[name]
    ensemble = Ensemble(lambda g: density(g, np), 1, 1e-6, 1e6)
    with mpmath.workdps(40):
        nodes, weights = mpmath.mp.gauss_quadrature(24, "legendre01")
        edges = [mpmath.log(x) for x in sorted([*np.geomspace(1e-6, 1e6, 56), *places])]
        rule = [
            (rate := mpmath.exp(a + (b - a) * x), w * (b - a) * rate * density(rate, mpmath))
            for a, b in pairwise(edges)
            for x, w in zip(nodes, weights, strict=True)
        ]
        total = mpmath.fsum(w for _, w in rule)
        for method, kernel in KERNELS.items():
            for x in (1e-5, 0.4, 20.0, 900.0):
                true = mpmath.fsum(w * kernel(g, x) for g, w in rule) / total
                call = getattr(ensemble, method)
                if true > 1e-100:
                    for value in (call(x), call(x * np.linspace(1, 1.2, 3000))[0]):
                        assert abs(value / true - 1) < 1e-12, (method, x)
        mean = mpmath.fsum(w * g for g, w in rule) / total
        assert abs(ensemble.effective_rate() / mean - 1) < 1e-12


@pytest.mark.parametrize("name", DENSITIES)
def test_a_large_array_of_correlations_follows_the_tail(name):
    ensemble = Ensemble(lambda g: DENSITIES[name][0](g, np), 1, 1e-6, 1e6)
    tau = np.geomspace(1e-2, 1e6, 30_000)
    direct = [ensemble.correlation(x) for x in tau[::37]]
    np.testing.assert_allclose(ensemble.correlation(tau)[::37], direct, rtol=1e-12, atol=1e-290)


def test_the_power_law_is_a_case_however_it_is_given():
    band, g = Band(1.5, 2, 1e-3, 50), sp.Symbol("g")
    for density in (lambda x: x**-1.5, lambda x: math.pow(x, -1.5), g**-1.5):
        ensemble = pickle.loads(pickle.dumps(Ensemble(density, 2, 1e-3, 50)))
        for pair in ((ensemble, band), (ensemble.finite(5), band.finite(5))):
            ours, theirs = (x.coherence([0.3, 9], "udd:3") for x in pair)
            np.testing.assert_allclose(ours, theirs, rtol=1e-13)
        assert ensemble.density(2.0) / ensemble.density(8.0) == pytest.approx(8, rel=1e-10, abs=0)


def test_samples_and_exponentials():
    ensemble = Ensemble(lambda g: peak(2, 0.5)(g, np), 1, 1e-3, 1e3)
    rates = [part.gamma for part in ensemble.sample(3000, rng=4).parts]
    assert stats.kstest(rates, stats.lognorm(0.5, scale=2).cdf).pvalue > 0.01
    environment = ensemble.to_qutip(1e-4)
    assert environment.power_spectrum(3.0) == pytest.approx(
        2 * np.pi * ensemble.spectrum(3.0), rel=1e-4, abs=0
    )


def test_the_narrowest_promised_feature_is_always_seen():
    for start in np.exp(np.linspace(0, 0.3, 25)):
        end = start * np.exp(0.025)
        box = Ensemble(lambda g, a=start, b=end: 1.0 * ((g > a) & (g < b)), 1, 1e-6, 1e6)
        assert box.effective_rate() == pytest.approx((start + end) / 2, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("density", "message"),
    [
        (lambda g: 5 - g, "negative"),
        (lambda g: 1 / (g - 1), "not finite"),
        (lambda g: np.log(g - 2), "not finite"),
        (lambda g: 0 * g, "zero everywhere"),
        (lambda g: 1 + np.sin(1e7 * g), "unresolved"),
        (lambda g: (abs(g - np.pi) + 1e-300) ** -0.9, "unresolved"),
        (lambda g: 1j * g, "real number"),
        (sp.Symbol("a") * sp.Symbol("g"), "rate alone"),
        ("1/gamma", "function of the rate"),
    ],
)
def test_a_bad_density_is_refused_by_name(density, message):
    with pytest.raises(ValueError, match=message):
        Ensemble(density, 1, 1, 10)


@pytest.mark.parametrize(("temperature", "expected"), [(0.04, 0.030135), (0.05, 0.044100)])
def test_thermally_activated_rates(temperature, expected):
    def density(rate):
        return np.exp(-((temperature * np.log(1e9 / rate) - 1) ** 2) / (2 * 0.2**2)) / rate

    noise = Ensemble(density, 1, 1e9 * np.exp(-2 / temperature), 1e9)
    assert noise.spectrum(1) == pytest.approx(expected, abs=5e-7)
