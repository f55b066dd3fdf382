from dataclasses import replace

import pytest
import sympy as sp

import erpsym
from erpsym import symbols as s
from erpsym.asymptotics.checks import checked, invariants
from erpsym.asymptotics.regimes import regimes
from erpsym.theory.quantities import QUANTITIES, closed_form

CASES = [(name, None, None) for name in QUANTITIES]
CASES += [
    (name, n, None)
    for name in ("spectrum", "correlation", "phase_variance")
    for n in (0.9, 1, 2.000001, 8)
]
CASES += [
    ("phase_variance", n, pulses) for n in (None, 1, 1.1) for pulses in ("echo", "udd:3", [0.3])
]
CASES += [(name, None, "cpmg:3") for name in ("telegraph_coherence", "filter_function")]


@pytest.mark.parametrize(("name", "n", "sequence"), CASES)
def test_asymptotes_and_invariants_hold(name, n, sequence):
    derived = erpsym.derive(name, n, sequence)
    found = derived.asymptotes()
    assert found and all(x.holds and x.condition for x in found)
    assert all(rule.holds for rule in invariants(derived._form))


@pytest.mark.parametrize("name", ["spectrum", "phase_variance"])
def test_an_asymptote_that_is_one_percent_off_fails(name):
    form = closed_form(name, 1)
    for regime in regimes(form):
        assert not checked(form, replace(regime, expr=regime.expr * sp.Rational(99, 100))).holds


def test_a_wrong_formula_breaks_the_invariants():
    form = closed_form("spectrum", 2)
    assert not any(rule.holds for rule in invariants(replace(form, expr=form.expr * s.gamma_min)))


@pytest.mark.parametrize(
    ("count", "expected"), [(1, 0.6931), (2, 0.7849), (4, 0.8176), (8, 0.8349), (128, 0.8514)]
)
def test_cpmg_coefficient_for_one_over_f_noise(count, expected):
    """⟨φ²⟩ = 2 A t² c / N, where c tends to 7ζ(3)/π² = 0.8526."""
    middle = regimes(erpsym.derive("phase_variance", 1, f"cpmg:{count}")._form)[1].expr
    scale = (s.coupling * s.sigma * s.t) ** 2 / sp.log(s.gamma_max / s.gamma_min) / count
    assert float(middle / scale) == pytest.approx(expected, abs=1e-4)
