import pytest
import sympy as sp

import erpsym
from erpsym.checking.comparison import findings
from erpsym.checking.parsing import parse_formula

S1 = "σ²*(arctan(ω/(2*γ_m)) − atan(omega/2/gamma_max))/(π*ω*ln(γ_c/γ_m))"
MU = "sqrt(1 - v^2/γ^2)"


def verdict(formula, *quantity):
    """In this process, which is quicker than `check`."""
    return list(findings(formula, erpsym.derive(*quantity)))[-1]


@pytest.mark.parametrize(
    ("formula", "quantity"),
    [
        (S1, ("spectrum", 1)),
        ("σ^2*A_n*(atan(2*γ_c/ω) - atan(2*γ_m/ω))/(π*ω)", ("spectrum", 1)),
        ("σ^2*A_n*(E_n(2*γ_m*τ)/γ_m^(n-1) - expint(n, 2*γ_c*τ)/γ_c^(n-1))", ("correlation",)),
        ("(n-1)*γ_m^(n-1)/(1 - (γ_m/γ_c)^(n-1))", ("normalization",)),
        ("0.25*σ^2*(1/γ_m + 1/γ_c)", ("dephasing_rate", 2)),
        ("1/(γ*ln(γ_c/γ_m))", ("density", 1)),
        (f"exp(-γ*t)*(cosh(γ*t*{MU}) + sinh(γ*t*{MU})/{MU})", ("telegraph_coherence",)),
    ],
)
def test_right_formulas_are_proved(formula, quantity):
    assert verdict(formula, *quantity).verdict == "proved"


def test_what_cannot_be_simplified_is_still_confirmed():
    merged = "σ^2*A_n*atan(2*ω*(γ_c - γ_m)/(4*γ_m*γ_c + ω^2))/(π*ω)"
    assert verdict(merged, "spectrum", 1).verdict in ("proved", "confirmed")
    assert verdict(S1.replace("π", "3.141592653589793"), "spectrum", 1).verdict == "confirmed"


@pytest.mark.parametrize(
    ("factor", "named"), [("2", "2"), ("2*pi", "2π"), ("1/pi", "1/π"), ("-1", "-1")]
)
def test_a_constant_factor_is_named(factor, named):
    found = verdict(f"{factor}*{S1}", "spectrum", 1)
    assert found.verdict == "refuted" and f"is {named} times" in found.evidence


@pytest.mark.parametrize(
    "formula", [f"{S1}*(1 + 1e-9*ω/γ_c)", f"{S1}*σ", "σ^2*A_n/(2*ω)", "0", "1/0"]
)
def test_wrong_formulas_get_a_counterexample(formula):
    found = verdict(formula, "spectrum", 1)
    assert found.verdict == "refuted" and found.counterexample and "constant" not in found.evidence


def test_sympy_symbols_match_by_name():
    low, high = sp.symbols("gamma_min gamma_max")
    derived = erpsym.derive("effective_rate", 1)
    assert erpsym.check((high - low) / sp.log(high / low), against=derived).verdict == "proved"
    with pytest.raises(ValueError, match="did you mean 'gamma_max'"):
        erpsym.check(sp.Symbol("gamma_mx"), against=derived)


def test_a_check_that_runs_out_of_time_is_undecided():
    assert erpsym.check(S1, "spectrum", seconds=0.01).verdict == "undecided"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "not arithmetic"),
        ("x.__class__", "not arithmetic"),
        ("[x for x in x]", "not arithmetic"),
        ("open(x)", "unknown function"),
        ("2 x", "write \\* between"),
        ("x(2)", "not a function"),
        ("exp(x, x)", "takes 1"),
        ("9^9^9", "exponent"),
        ("(x^400)^400", "exponent"),
        ("1e900^400", "digits"),
        ("1e99999999", "each number"),
        ("exp(exp(exp(9)))", "exceeds"),
        ("(" * 300 + "x" + ")" * 300, "nested"),
        ("exp(" * 60 + "x" + ")" * 60, "nested"),
        ("x+" * 3000 + "x", "longer"),
    ],
)
def test_text_is_never_executed_and_has_limits(text, message):
    with pytest.raises(ValueError, match=message):
        parse_formula(text, {"x": sp.Symbol("x")})


def test_exit_status(run):
    options = ("--against", "spectrum", "--n", "1")
    assert [run("check", text, *options)[0] for text in (S1, f"-{S1}", "σσ")] == [0, 1, 2]
