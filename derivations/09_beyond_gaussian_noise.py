# %% [markdown]
# # Beyond Gaussian noise
#
# A few fluctuators do not act like many. This tutorial asks how many it takes, and then lets a
# fluctuator favour one of its states. Neither question is in the paper.
#
# ## The fourth cumulant
#
# The first departure from a Gaussian phase is the cumulant κ₄ = ⟨φ⁴⟩ − 3⟨φ²⟩². For one fluctuator
# it follows from the exact signal of the fourth tutorial.

# %%
import builtins

import matplotlib.pyplot as plt
import numpy as np

import erpsym

show = getattr(builtins, "display", print)  # typeset in a notebook, and text in a terminal

show(erpsym.derive("fourth_cumulant", density="single").steps)

# %% [markdown]
# Now share the variance among N fluctuators with random rates. Let each be so weak that its own
# signal stays near 1. There are two ways to average over the rates, and they differ at order 1/N.
#
# - A typical device has the mean of ln Φ, which is −⟨φ²⟩/2 + κ₄/(24N) + ….
# - `finite(N)` gives the mean of Φ itself, in which the devices that dephase least count most. Its
#   logarithm has the further term Var(⟨φ²⟩)/(8N), where the variance is taken over the rates.
#
# We draw what each adds to the Gaussian exponent, for an echo under ten fluctuators of 1/f noise.

# %%
count = 10
band = {"sigma": 2.0, "gamma_min": 0.01, "gamma_max": 10.0}
noise = erpsym.Band(n=1, **band)
times = np.linspace(0, 3, 61)
gaussian = -noise.phase_variance(times, "echo") / 2

# For n = 1 the rates are uniform in ln γ, so a mean over them is a mean over these midpoints.
rates = np.geomspace(band["gamma_min"], band["gamma_max"], 2001)[1::2, None]
each = erpsym.Fluctuator(band["sigma"] / np.sqrt(count), rates)
mean_of_log = count * np.log(each.coherence(times, "echo")).mean(axis=0)
log_of_mean = np.log(noise.finite(count).coherence(times, "echo"))

cumulant = erpsym.derive("fourth_cumulant", 1, "echo").lambdify()(times, **band)
spread = erpsym.Fluctuator(band["sigma"], rates).phase_variance(times, "echo").var(axis=0)
correction = cumulant / (24 * count)

figure, axes = plt.subplots(figsize=(7, 3.5), layout="constrained")
axes.plot(times, mean_of_log - gaussian, "C0", label="mean of ln Φ, exact")
axes.plot(times, correction, "C0--", label="κ₄/(24N)")
axes.plot(times, log_of_mean - gaussian, "C1", label="ln of the mean of Φ, exact")
axes.plot(times, correction + spread / (8 * count), "C1--", label="κ₄/(24N) + Var(⟨φ²⟩)/(8N)")
axes.set(xlabel="total time t", ylabel="addition to −⟨φ²⟩/2")
axes.legend()
figure.savefig("fourth-cumulant.png")

# %% [markdown]
# The noise is Gaussian, for practical purposes, while these additions are small beside 1.
#
# ## A biased fluctuator
#
# At a low temperature a defect spends more time in its lower state. It then leaves +σ at the rate
# γ(1 − bias), and −σ at the rate γ(1 + bias). Its mean at t = 0 is initial × σ. The coherence
# becomes complex.

# %%
biased = erpsym.derive("biased_coherence")
show(biased)

# %% [markdown]
# Under fast switching the qubit sees a frequency shift of bias × v, and dephases more slowly by the
# factor 1 − bias².

# %%
show(biased.asymptotes())

# %% [markdown]
# Under strong coupling, a bias fills in the zeros of the beats.

# %%
times = np.linspace(0, 3, 400)
figure, axes = plt.subplots(figsize=(7, 3), layout="constrained")
for bias in (0, 0.5, 0.9):
    signal = erpsym.BiasedFluctuator(sigma=8, gamma=1, bias=bias).coherence(times)
    axes.plot(times, abs(signal), label=f"bias = {bias}")
axes.set(xlabel="γt", ylabel="|Φ| in free induction", title="v = 8γ, in equilibrium")
axes.legend()
figure.savefig("biased.png")
