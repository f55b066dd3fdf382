"""The paper's names for band quantities, and what each means in terms of erpsym's derivations."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from erpsym import symbols
from erpsym.base.sequences import ECHO, FID, PulseSequence
from erpsym.formulas.functions import NumericFunction
from erpsym.numerics.sources import Band
from erpsym.reference.precise import evaluate_form
from erpsym.symbols import gamma, n, v
from erpsym.theory.notation import Label
from erpsym.theory.quantities import closed_form
from erpsym.verification.methods.examples import Example
from erpsym.verification.notation.interpreter import VECTORISED, evaluate
from erpsym.verification.notation.operators import named
from erpsym.verification.notation.scene import Scene, Values


def positive(text: str, tex: str = "") -> Label:
    return Label(text, tex, positive=True)


gamma_m, gamma_c, gamma_0 = sp.symbols("gamma_m gamma_c gamma_0", positive=True)
gamma_mn, gamma_cn = positive("γ_mn", r"\gamma_{m_n}"), positive("γ_cn", r"\gamma_{c_n}")
sigma_1, sigma_2, sigma_n = sp.symbols("sigma_1 sigma_2 sigma_n", positive=True)
v_1, v_2, gamma_1, gamma_2 = sp.symbols("v_1 v_2 gamma_1 gamma_2", positive=True)
D, D_perp = positive("D_z", r"D_{\lambda,z}"), positive("D_⊥", r"D_{\lambda,\perp}")
Omega = sp.Symbol("Omega", positive=True)
b_1, c_1, b_2, c_2, b_n, c_n, A, mu = sp.symbols("b_1 c_1 b_2 c_2 b_n c_n A mu", positive=True)

CUTOFFS = ((gamma_m, gamma_c, gamma_0), (gamma_mn, gamma_cn))

# Shorthand that the paper defines in its prose.
SHORTHAND = {
    b_1: 2 * gamma_m,
    c_1: 2 * gamma_c,
    b_2: 2 * gamma_c,
    c_2: 2 * gamma_0,
    b_n: 2 * gamma_mn,
    c_n: 2 * gamma_cn,
    A: sigma_1**2 / (2 * sp.log(gamma_c / gamma_m)),
    mu: sp.sqrt(1 - v**2 / gamma**2),
}
_FAMILIES = {
    "1": {"n": sp.S(1), "sigma": sigma_1, "gamma_min": gamma_m, "gamma_max": gamma_c},
    "2": {"n": sp.S(2), "sigma": sigma_2, "gamma_min": gamma_c, "gamma_max": gamma_0},
    "n": {"n": n, "sigma": sigma_n, "gamma_min": gamma_mn, "gamma_max": gamma_cn},
}


@dataclass(frozen=True)
class Meaning:
    """A derived quantity, with the paper's symbols for its parameters. One may be left open."""

    quantity: str
    parameters: dict[str, sp.Expr]
    sequence: PulseSequence = FID

    def symbolic(self, *argument: sp.Expr) -> sp.Expr:
        form = closed_form(self.quantity, self.parameters.get("n", n), self.sequence)
        given = {x: self.parameters.get(x.name, *argument) for x in form.parameters}
        return next(
            expr.xreplace(given)
            for tests, expr in form.cases
            if all(left.xreplace(given) == right.xreplace(given) for left, right in tests)
        )

    def numeric(self, scene: Scene, route: int, *argument: Any) -> Any:
        form = closed_form(self.quantity, n, self.sequence)
        values = [
            evaluate(self.parameters[x.name], scene) if x.name in self.parameters else argument[0]
            for x in form.parameters
        ]
        if route == 0:
            return NumericFunction(self.quantity, None, self.sequence)(*values)
        return np.vectorize(
            lambda *row: float(
                evaluate_form(form, dict(zip(form.parameters, row, strict=True)), 15)
            )
        )(*values)[()]


MEANINGS: dict[Any, Meaning] = {}


def _declare(
    name: Any, quantity: str, parameters: dict[str, sp.Expr], sequence: PulseSequence = FID
) -> Any:
    MEANINGS[name] = Meaning(quantity, {"coupling": D, **parameters}, sequence)
    return name


def _per_family(
    make: Callable[..., Any], text: str, tex: str, quantity: str, sequence: PulseSequence = FID
) -> list[Any]:
    return [
        _declare(make(text.replace("@", key), tex.replace("@", key)), quantity, family, sequence)
        for key, family in _FAMILIES.items()
    ]


A_1, A_2, A_n = _per_family(positive, "A_@", "A_@", "normalization")
rate_1, rate_2, rate_n = _per_family(positive, "γ_@", r"\gamma_@", "effective_rate")
tau_1, tau_2, tau_n = _per_family(positive, "τ_@", r"\tau_@", "correlation_time")
P_1, P_2, P_n = _per_family(named, "P_@", r"\mathcal{P}_@", "density")
chi_1, chi_2, chi_n = _per_family(named, "χ_@", r"\chi_@", "correlation")
S_1, S_2, S_n = _per_family(named, "S_@", "S_@", "spectrum")
phi2_1, phi2_2, phi2_n = _per_family(
    named, "⟨φ_@²(#0)⟩", r"\langle\varphi_@^2(#0)\rangle", "phase_variance"
)
psi2_1, psi2_2, psi2_n = _per_family(
    named, "⟨ψ_@²(#0)⟩", r"\langle\psi_@^2(#0)\rangle", "phase_variance", ECHO
)
Gamma_1 = _declare(
    positive("Γ_1", r"\Gamma_1"),
    "relaxation_rate",
    _FAMILIES["2"] | {"omega": Omega, "coupling": D_perp},
)
Gamma_phi = _declare(positive("Γ_φ", r"\Gamma_\varphi"), "dephasing_rate", _FAMILIES["2"])
S_L = _declare(
    named("S_L", "S_L"),
    "spectrum",
    {"n": sp.S(1), "sigma": symbols.sigma, "gamma_min": gamma, "gamma_max": gamma},
)


# The slow band with the mean rate γ₁, for cutoffs that the paper does not give: W = ln(γ_c/γ_m).
W = sp.Symbol("W", positive=True)
psi2_W = _declare(
    named("⟨ψ_W²(#0)⟩", r"\langle\psi_W^2(#0)\rangle"),
    "phase_variance",
    {
        "n": sp.S(1),
        "sigma": v_1,
        "gamma_min": gamma_1 * W / (sp.exp(W) - 1),
        "gamma_max": gamma_1 * W / (1 - sp.exp(-W)),
    },
    ECHO,
)


def _signals(letter: str, sequence: PulseSequence) -> list[Any]:
    return [
        _declare(
            named(f"Φ{letter}_{i}", rf"\Phi^{letter}_{i}"),
            "telegraph_coherence",
            {"v": amplitude, "gamma": rate},
            sequence,
        )
        for i, amplitude, rate in (("i", v, gamma), ("1", v_1, gamma_1), ("2", v_2, gamma_2))
    ]


free_i, free_1, free_2 = _signals("f", FID)
echo_i, echo_1, echo_2 = _signals("e", ECHO)

chi, S = named("χ", r"\chi"), named("S_λ", r"S_\lambda")
phi2, psi2 = (
    named(f"⟨{x}²(#0)⟩", rf"\langle{tex}^2(#0)\rangle")
    for x, tex in (("φ", r"\varphi"), ("ψ", r"\psi"))
)
free_signal, echo_signal = (
    named(f"⟨exp(i{x}(#0))⟩", rf"\langle e^{{i{tex}(#0)}}\rangle")
    for x, tex in (("φ", r"\varphi"), ("ψ", r"\psi"))
)
_TOTALS = {chi: (chi_1, chi_2), S: (S_1, S_2), phi2: (phi2_1, phi2_2), psi2: (psi2_1, psi2_2)}
_SIGNALS = {free_signal: (phi2, FID), echo_signal: (psi2, ECHO)}
# So many that the exact product of telegraph signals is the continuum limit to 1e-12.
_CONTINUUM = 10**14


def in_parts(expr: sp.Expr) -> sp.Expr:
    """Replace each name for the whole noise by those of its two bands."""
    for name, (variance, _) in _SIGNALS.items():
        expr = expr.replace(name, lambda time, variance=variance: sp.exp(-variance(time) / 2))
    for name, parts in _TOTALS.items():
        expr = expr.replace(name, lambda x, parts=parts: sum(part(x) for part in parts))
    return expr


def spell_out(expr: sp.Expr) -> sp.Expr:
    """Replace each name by its derived closed form."""
    expr = in_parts(expr)
    for name, meaning in MEANINGS.items():
        if expr.has(name):
            is_symbol = isinstance(name, sp.Symbol)
            expr = (
                expr.xreplace({name: meaning.symbolic()})
                if is_symbol
                else expr.replace(name, meaning.symbolic)
            )
    return expr.xreplace(SHORTHAND)


class _Lazy(Scene):
    """A scene that works out each name only when it is asked for."""

    def __init__(self, values: Values, route: int) -> None:
        super().__init__(values)
        self.route = route

    def __missing__(self, name: Any) -> Any:
        if name in SHORTHAND:
            return evaluate(SHORTHAND[name], self)
        if name in _TOTALS:
            return lambda x: sum(self[part](x) for part in _TOTALS[name])
        if name in _SIGNALS:
            return partial(self._signal, *_SIGNALS[name])
        function = partial(MEANINGS[name].numeric, self, self.route)
        return function() if isinstance(name, sp.Symbol) else function

    def _signal(self, variance: Any, sequence: PulseSequence, time: float) -> float:
        if self.route:
            return np.exp(-self[variance](time) / 2)
        bands = (Band(**{k: evaluate(x, self) for k, x in _FAMILIES[key].items()}) for key in "12")
        slow, fast = (x.finite(_CONTINUUM).coherence(time, sequence, self[D]) for x in bands)
        return slow * fast


def band_example(point: Values, setting: str = "") -> Example:
    """The named quantities at a point: by the float64 kernels, and by the closed forms."""
    values = {symbol: float(value) for symbol, value in point.items()}

    def scene(route: int) -> Scene:
        return _Lazy({**values, VECTORISED: True}, route)

    routes = ("the float64 kernels", "the closed form in mpmath")
    return Example(setting, scene, routes, inputs=tuple(values))
