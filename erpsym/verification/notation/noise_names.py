"""The paper's names for noise processes and the systems that they drive."""

import sympy as sp

from erpsym.theory.notation import Label
from erpsym.verification.notation.operators import named

i, j = sp.symbols("i j", integer=True, positive=True)
t_1, t_2, t_3, t_4 = sp.symbols("t_1:5", positive=True)
t_p, t_pp = Label("t′", "t'", positive=True), Label("t″", "t''", positive=True)
a_1, a_2 = sp.symbols("a_1 a_2", positive=True)
a, rate = named("a_#0", "a_{#0}"), named("γ_#0", r"\gamma_{#0}")
a_star = Label("a∗", r"{a^\ast}", positive=True)
gamma_star = Label("γ∗", r"\gamma^\ast", positive=True)
chi_slope = named("χ′", r"\dot\chi")

# A linear system with multiplicative noise.
A, B, U = (named(x, rf"\hat {x}" if x != "U" else x, matrix=True) for x in "ABU")
B_tilde = named("B̃", r"\hat{\tilde B}", matrix=True)
x = named("x", r"\mathbf{x}", matrix=True, random=True)
x_start = Label("x_0", r"\mathbf{x}_0", commutative=False)
x_tilde = named("x̃", r"\tilde{\mathbf{x}}", matrix=True, random=True)
x_local = named("⟨x̃(#0)⟩_B9", r"\langle\tilde{\mathbf{x}}(#0)\rangle_{\mathrm{B9}}", matrix=True)
fully_ordered = named(
    "T exp(−½∬[0, #0] B̃(t′) χ(t′ − t″) B̃(t″))",
    r"T\exp\left(-\frac12\int_0^{#0}\int_0^{#0} \hat{\tilde B}(t')\chi(t'-t'')\hat{\tilde "
    r"B}(t'')\,dt'\,dt''\right)",
    matrix=True,
)
X_xi, X_1, X_2, X_12 = (
    named(f"⟨X_{text}(#0)⟩", rf"\langle X_{{{tex}}}(#0)\rangle", matrix=True)
    for text, tex in (("ξ", r"\xi"), ("1", "1"), ("2", "2"), ("12", "12"))
)

# Functionals of the noise.
weight = named("v", "v")
R = named("R[#0; ξ]", r"R[#0;\xi]", matrix=True, random=True)
R_shifted = named("R[#0; ξ + η]", r"R[#0;\xi+\eta]", matrix=True, random=True)
R_eta = named("R[#0; η]", r"R[#0;\eta]", matrix=True)
u_power = named("u(#1)^#0", "u(#1)^{#0}", random=True)
f_derivative = named("f^(#0)(∫[0, #1] vη)", r"f^{(#0)}\left(\int_0^{#1} v\eta\right)")
closed_system_signal = named("⟨x(#0)⟩_B23", r"\langle x(#0)\rangle_{\mathrm{B23}}")
# Arguments: the final time, the time of the variation, and for the last the fluctuator that is cut.
dR = named(
    "⟨δR[#0]/δξ(#1)⟩", r"\left\langle\frac{\delta R[#0]}{\delta\xi(#1)}\right\rangle", matrix=True
)
dR_cut = named(
    "⟨δR̃[#0, #1]/δξ(#1)⟩",
    r"\left\langle\frac{\delta\tilde R[#0,#1]}{\delta\xi(#1)}\right\rangle",
    matrix=True,
)
dR_cut_one = named(
    "⟨δR̃_#2[#0, #1]/δξ(#1)⟩",
    r"\left\langle\frac{\delta\tilde R_{#2}[#0,#1]}{\delta\xi(#1)}\right\rangle",
    matrix=True,
)
d2R = named(
    "⟨δ²R[#0]/δξ(#1)δξ(#2)⟩",
    r"\left\langle\frac{\delta^2 R[#0]}{\delta\xi(#1)\,\delta\xi(#2)}\right\rangle",
    matrix=True,
)
Phi = named("Φ", r"\Phi")
Phi_of = named("Φ_#0(#1)", r"\Phi_{#0}(#1)")
# Arguments: the fluctuator, the factor beside it, and the time.
generating = named(
    "⟨exp(i∫[0, #2] #1 ξ_#0)⟩",
    r"\left\langle\exp\left(i\int_0^{#2} #1\,\xi_{#0}(\tau)\,d\tau\right)\right\rangle",
)
# The variable of the scalar example, and the qubit's off-diagonal element.
scalar_x = named("x", "x", random=True)
rho_01 = named("ρ_01", r"\rho_{01}", random=True)
rho_01_tilde = named("ρ̃_01", r"\tilde\rho_{01}", random=True)
frequency, phi_0, phase = named("Ω", r"\Omega"), named("φ_0", r"\varphi_0"), named("φ", r"\varphi")

# A quantum system.
H, H_0, V = (
    named(text, tex, matrix=True)
    for text, tex in (("H", r"\mathcal{H}"), ("H_0", r"\mathcal{H}_0"), ("V", r"\mathcal{V}"))
)
rho = named("ρ", r"\rho", matrix=True, random=True)
bath = named("L #0", r"\mathcal{L}#0", matrix=True)
# Evolution by H₀ and the bath, to the first time from the second.
carry = named("G(#0, #1)[#2]", r"\mathcal{G}(#0,#1)\left[#2\right]", matrix=True)
sigma_x, sigma_z, sigma_perp = (
    Label(f"σ_{text}", rf"\sigma_{{{tex}}}", commutative=False)
    for text, tex in (("x", "x"), ("z", "z"), ("⊥", r"\perp"))
)
