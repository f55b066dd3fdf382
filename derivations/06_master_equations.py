# %% [markdown]
# # Averaged master equations
#
# So far the noise has only dephased the qubit. In general a state x obeys a linear equation,
# dx/dt = (A + ξB)x, in which A and B do not commute (the paper's Section III and Appendix B).
#
# For a fluctuator ζ, the average closes exactly, because ζ² is a constant. Besides ⟨x⟩ we need only
# X₁ = ⟨ζx⟩. Two fluctuators need four such moments, and k of them need 2^k.

# %%
import builtins

import matplotlib.pyplot as plt
import numpy as np

import erpsym

show = getattr(builtins, "display", print)  # typeset in a notebook, and text in a terminal

for equation in erpsym.averaged_equations(2):
    show(equation)

# %% [markdown]
# The paper prints this system three times, each time with one wrong index. These are misprints, for
# its product solution (62) is that of the right system.

# %%
show(erpsym.verify("60", "62"))

# %% [markdown]
# ## Any weak noise
#
# A band has no closed system. Expanding to second order in the noise gives one equation for the
# density matrix, which is the paper's (20). U is the evolution without noise.

# %%
show(erpsym.gaussian_equation(density_matrix=True))

# %% [markdown]
# ## Solving them
#
# `evolve` solves both kinds of equation. Here weak transverse noise relaxes a qubit of splitting 2.
# The decay has the Bloch–Redfield rate πS(2) of the second tutorial, whether the noise is a band or
# one fluctuator with the same spectrum at that frequency.

# %%
sigma_x = np.array([[0, 1], [1, 0]])
sigma_z = np.diag([1, -1])
band = erpsym.Band(n=2, sigma=0.1, gamma_min=0.5, gamma_max=4.25)
matched = erpsym.Fluctuator(np.sqrt(band.spectrum(2) / erpsym.Fluctuator(1, 1).spectrum(2)), 1)

times = np.linspace(0, 100, 11)
figure, axes = plt.subplots(figsize=(7, 3), layout="constrained")
axes.plot(times, np.exp(-np.pi * band.spectrum(2) * times), color="gray", label="Bloch–Redfield")
for noise, marker in ((band, "o"), (matched, "x")):
    rho = erpsym.evolve(-sigma_z, -sigma_x / 2, [1, 0], times, noise)
    axes.plot(times, (rho[:, 0, 0] - rho[:, 1, 1]).real, marker, label=type(noise).__name__)
axes.set(xlabel="time", ylabel="⟨σ_z⟩")
axes.legend()
figure.savefig("relaxation.png")

# %% [markdown]
# The paper ends by fitting measured echoes, and so does the next tutorial.
