# %% [markdown]
# # Spectra and relaxation
#
# The spectrum S(ω) is the cosine transform of the correlation function (the paper's Sections II and
# IV, and Appendix C). For one fluctuator it is a Lorentzian.

# %%
import builtins

import matplotlib.pyplot as plt
import numpy as np

import erpsym

show = getattr(builtins, "display", print)  # typeset in a notebook, and text in a terminal

show(erpsym.derive("spectrum", density="single"))

# %% [markdown]
# Averaged over a band, it gives arctangents for odd n and a logarithm for even n. These two are the
# paper's (12) and (13).

# %%
show(erpsym.derive("spectrum", n=1))
show(erpsym.derive("spectrum", n=2))

# %% [markdown]
# ## Where is it 1/f?
#
# The spectrum is flat below the band, and falls as 1/ω² above it. Only inside the band does it fall
# as 1/ω.

# %%
show(erpsym.derive("spectrum", n=1).asymptotes())

# %% [markdown]
# One might expect 1/ωⁿ for every n, but that holds only for 0 < n < 2. At n = 2 a logarithm
# multiplies it. Beyond that, the Lorentzian tails of the slowest fluctuators take over, so n = 3
# falls no faster than 1/ω².

# %%
omega = np.geomspace(1e-2, 1e6, 300)
figure, axes = plt.subplots(figsize=(7, 3.3), layout="constrained")
for n in (0.5, 1, 2, 3):
    axes.loglog(omega, erpsym.Band(n, 1, 1, 1e4).spectrum(omega), label=f"n = {n}")
axes.set(xlabel="ω/γ_m", ylabel="S(ω) γ_m/σ²", title="Rates from γ_m to 10⁴ γ_m")
axes.legend()
figure.savefig("spectra.png")

# %% [markdown]
# The paper uses only n = 1 and 2. Its formula for larger n has slips, which erpsym corrects.

# %%
show(erpsym.verify("C11"))

# %% [markdown]
# ## Relaxation
#
# Weak transverse noise makes a qubit of splitting ω relax at the Bloch–Redfield rate πD²S(ω), where
# D is the coupling. Noise along the qubit's axis dephases it at the rate πD²S(0).

# %%
show(erpsym.derive("relaxation_rate", n=2))
show(erpsym.derive("dephasing_rate", n=2))

# %% [markdown]
# The paper's (33) agrees. Its (35), which writes the same rate as an average, lacks a factor 2.

# %%
show(erpsym.verify("33", "35"))

# %% [markdown]
# These rates need noise that is fast and weak. Slow noise does not give an exponential decay, as
# the next tutorial shows.
