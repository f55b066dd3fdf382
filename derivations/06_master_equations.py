# %% [markdown]
# # Averaged master equations (Section III, Appendix B)
#
# For dx/dt = (A + ξB)x, the rule d⟨ζR⟩/dt = −2γ⟨ζR⟩ + ⟨ζ dR/dt⟩ and ζ² = a² close the equations
# for k fluctuators after 2^k moments.

# %%
import numpy as np

import erpsym

print(*erpsym.averaged_equations(2), sep="\n")

# %% [markdown]
# The paper prints this system three times, each with one wrong index. Its product solution is that
# of the correct system.

# %%
for finding in erpsym.verify("25", "60", "B36", "62", "63", "64", "65"):
    print(finding.id, finding.verdict, finding.correction or "")

# %% [markdown]
# For any noise, expanding to second order gives a time-local equation: (B11), and for a density
# matrix (20).

# %%
print(erpsym.gaussian_equation())
print(erpsym.gaussian_equation(density_matrix=True))
print(*erpsym.verify("20", "B11", "B12"), sep="\n")

# %% [markdown]
# `evolve` solves both. Weak transverse noise relaxes the qubit at the Bloch–Redfield rate, whether
# it comes from a band or from one fluctuator of the same spectrum at the qubit's frequency.

# %%
sigma_x, sigma_z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
band = erpsym.Band(n=2, sigma=0.1, gamma_min=0.5, gamma_max=4.25)
matched = erpsym.Fluctuator(np.sqrt(band.spectrum(2) / erpsym.Fluctuator(1, 1).spectrum(2)), 1)
print(f"Bloch–Redfield: {np.pi * band.spectrum(2):.6f}")
for noise in (band, matched):
    early, late = erpsym.evolve(-sigma_z, -sigma_x / 2, [1, 0], [20, 40], noise)
    rate = np.log(np.trace(sigma_z @ early).real / np.trace(sigma_z @ late).real) / 20
    print(f"{type(noise).__name__}: {rate:.6f}")
