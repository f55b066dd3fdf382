# %% [markdown]
# # From one fluctuator to a band
#
# This is the first step of a path through the paper of Nesterov and Berman (arXiv:1201.2316). It
# covers their Section II and Appendix C. Numbers in brackets, such as (C6), are their equations.
#
# A fluctuator is a defect that jumps at random between the values +σ and −σ. It leaves each value
# at the rate γ. We begin by drawing one. Each tutorial also saves its plots as PNG files, in the
# current folder.

# %%
import builtins

import matplotlib.pyplot as plt
import numpy as np

import erpsym

show = getattr(builtins, "display", print)  # typeset in a notebook, and text in a terminal

times = np.linspace(0, 10, 2000)
figure, axes = plt.subplots(figsize=(7, 1.8), layout="constrained")
axes.plot(times, erpsym.Fluctuator(sigma=1, gamma=1).trace(times, rng=2))
axes.set(xlabel="time, in units of 1/γ", ylabel="ξ/σ")
figure.savefig("one-fluctuator.png")

# %% [markdown]
# Its correlation function χ(τ) = ⟨ξ(s + τ) ξ(s)⟩ is one exponential.

# %%
show(erpsym.derive("correlation", density="single"))

# %% [markdown]
# ## Many fluctuators
#
# A real device holds many fluctuators, with very different rates. The paper spreads the rates
# between two cutoffs, γ_m and γ_c, with a density proportional to 1/γⁿ. We call that a band. The
# exponent n = 1 gives 1/f noise, which is the paper's slow noise, and n = 2 is its fast noise.
#
# The band's correlation is the exponential above, averaged over the rates. erpsym shows each step.
# In them, A₁ normalises the density, q(γ) is the result for one fluctuator of unit amplitude, and
# E₁ is the exponential integral.

# %%
show(erpsym.derive("correlation", n=1).steps)

# %% [markdown]
# Leave n out, and you get the general formula. It is the paper's (C6), with the case n = 1 added.

# %%
show(erpsym.derive("correlation"))

# %% [markdown]
# erpsym can compare the paper's printed equations with what it derives. These three are right.

# %%
show(erpsym.verify("9", "10", "C6"))

# %% [markdown]
# ## Can one fluctuator stand for the band?
#
# Later, the paper replaces each band by one effective fluctuator. Its rate, written γ*, is the mean
# of γ. That gives χ the right initial slope.

# %%
show(erpsym.derive("effective_rate", n=1))

# %% [markdown]
# Here is the paper's slow band, with times in µs. The effective fluctuator follows it at first.
# Then it forgets within tens of microseconds, while the band's correlation falls only as a
# logarithm, out to about a second.

# %%
slow = erpsym.Band(n=1, sigma=1, gamma_min=5e-7, gamma_max=0.5)
lags = np.geomspace(1e-2, 1e7, 300)
figure, axes = plt.subplots(figsize=(7, 3), layout="constrained")
axes.semilogx(lags, slow.correlation(lags), label="the band")
axes.semilogx(lags, slow.effective().correlation(lags), "--", label="one effective fluctuator")
axes.set(xlabel="lag τ (µs)", ylabel="χ(τ)/σ²")
axes.legend()
figure.savefig("correlation.png")

# %% [markdown]
# The next tutorial turns this correlation function into a spectrum.
