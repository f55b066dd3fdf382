# %% [markdown]
# # Where 1/f noise comes from
#
# The paper assumes its density of rates. This tutorial derives one. A defect hops over a barrier E
# at the rate γ = γ₀ exp(−E/kT). Suppose that the barriers have a normal distribution, with the mean
# E₀ and the width w. Changing the variable from E to γ gives the density, and erpsym takes it as it
# is.

# %%
import builtins

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

import erpsym
from erpsym.symbols import gamma

show = getattr(builtins, "display", print)  # typeset in a notebook, and text in a terminal

gamma0, kT, E0, w = sp.symbols("gamma0 kT E0 w", positive=True)
barrier = kT * sp.log(gamma0 / gamma)
density = sp.exp(-((barrier - E0) ** 2) / (2 * w**2)) * -sp.diff(barrier, gamma)
show(erpsym.derive("spectrum", density=density))

# %% [markdown]
# There is no closed form, but an `Ensemble` gives numbers for any density. We take E₀ = 1 and
# w = 0.2, and keep the barriers from 0 to 2.
#
# Only the defects with 2γ near ω matter at the frequency ω. So the spectrum should be about
# kT P(E)/(2ω), where P(E) is the density of the barrier that has this rate. That is the estimate of
# Dutta and Horn.

# %%
omega = np.geomspace(1e-6, 1e6, 200)
figure, axes = plt.subplots(figsize=(7, 3.3), layout="constrained")
for temperature in (0.04, 0.05):
    values = {gamma0: 1e9, kT: temperature, E0: 1, w: 0.2}
    noise = erpsym.Ensemble(density.subs(values), 1, 1e9 * np.exp(-2 / temperature), 1e9)
    axes.loglog(omega, omega * noise.spectrum(omega), label=f"kT = {temperature}")

    nearest = temperature * np.log(2e9 / omega)
    share = np.exp(-((nearest - 1) ** 2) / (2 * 0.2**2)) / np.sqrt(2 * np.pi * 0.2**2)
    axes.loglog(omega, temperature * share / 2, ":", color="black")

    slope = -np.diff(np.log(noise.spectrum(np.exp([-0.01, 0.01]))))[0] / 0.02
    print(f"kT = {temperature}: near ω = 1 the spectrum falls as 1/ω^{slope:.2f}")
axes.set(xlabel="ω", ylabel="ω S(ω)/σ²", title="The dotted curves are the estimate")
axes.legend()
figure.savefig("thermal-spectrum.png")

# %% [markdown]
# Exact 1/f noise would be a level line here. Over twelve decades of frequency these curves change
# by a few decades at most, because the barriers are spread over much more than kT.
