# %% [markdown]
# # Free induction, the echo and more pulses
#
# Noise along the qubit's axis gives it a random phase φ. Under many weak fluctuators that phase is
# Gaussian, so the coherence is exp(−⟨φ²⟩/2), and all we need is the variance (the paper's Section
# IV A and Appendix C).
#
# A π pulse reverses the sign with which the noise adds to the phase. An echo has one pulse, at half
# the total time t. This is its variance for 1/f noise.

# %%
import builtins

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

import erpsym

show = getattr(builtins, "display", print)  # typeset in a notebook, and text in a terminal

echo = erpsym.derive("phase_variance", n=1, sequence="echo")
show(echo)

# %% [markdown]
# The paper's formulas for free induction and the echo are both right.

# %%
show(erpsym.verify("C29", "C33"))

# %% [markdown]
# ## A right formula can give a wrong number
#
# The formula subtracts terms of order 1/γ_m², and the paper's γ_m is 5e-7 per µs. With 15 digits
# nothing is left. The method `evaluate` adds as many digits as it needs, and `lambdify` avoids the
# subtraction.

# %%
point = {"t": 0.1, "sigma": 1.0, "gamma_min": 5e-7, "gamma_max": 0.5, "coupling": 1.0}
floats = {getattr(erpsym.symbols, name): value for name, value in point.items()}
print("as printed:", echo.expr.subs(floats).evalf())
print("evaluate:  ", echo.evaluate(**point))
print("lambdify:  ", echo.lambdify()(**point))

# %% [markdown]
# ## Three regimes
#
# The familiar law, in which the variance goes as t² ln 2, holds only at intermediate times. At
# short times the variance is cubic in t.

# %%
show(echo.asymptotes())

# %% [markdown]
# The paper states the t² law for γ_c t < 1, which is the wrong side of the boundary.

# %%
show(erpsym.verify("52"))

# %% [markdown]
# ## More pulses
#
# A CPMG sequence has N equally spaced pulses. While their rate lies inside a band of 1/f noise,
# the variance falls roughly as 1/N, so the coherence lasts about √N times as long.

# %%
band = erpsym.Band(n=1, sigma=1, gamma_min=1e-6, gamma_max=1e3)
times = np.geomspace(0.3, 200, 300)
figure, axes = plt.subplots(figsize=(7, 3.3), layout="constrained")
for sequence in ("fid", "echo", "cpmg:4", "cpmg:16", "cpmg:64"):
    axes.semilogx(times, band.coherence(times, sequence), label=sequence)
axes.set(xlabel="total time t, in units of 1/(Dσ)", ylabel="coherence")
axes.legend()
figure.savefig("pulses.png")

# %% [markdown]
# Write the variance as c D²σ²t²/(N ln(γ_c/γ_m)). The constant c starts at ln 2 for the echo, and
# tends to 7ζ(3)/π².

# %%
symbols = erpsym.symbols
unit = (symbols.coupling * symbols.sigma * symbols.t) ** 2
unit /= sp.log(symbols.gamma_max / symbols.gamma_min)
for count in (1, 2, 4):
    _, middle, _ = erpsym.derive("phase_variance", 1, f"cpmg:{count}").asymptotes()
    print(f"N = {count}: c = {float(count * middle.expr / unit):.4f}")
print(f"limit: c = {float(7 * sp.zeta(3) / sp.pi**2):.4f}")

# %% [markdown]
# All this assumed many weak fluctuators. The next tutorial solves the opposite case.
