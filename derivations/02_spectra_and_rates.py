# %% [markdown]
# # Spectra and Bloch–Redfield rates (Sections II and IV, Appendix C)
#
# One fluctuator has a Lorentzian spectrum. Its band average has arctangents for odd n,
# logarithms for even n, and ₂F₁ otherwise.

# %%
import erpsym

for step in erpsym.derive("spectrum", 3).steps:
    print(step)
for exponent in (1, 2, 0.5):
    print(erpsym.derive("spectrum", exponent))

# %% [markdown]
# The paper's formula for n > 2 has one term too many and a sign missing.

# %%
print(erpsym.verify("C11"))

# %% [markdown]
# Inside the band the spectrum falls as 1/ωⁿ only for n < 2. A logarithm appears at n = 2, and
# beyond it the slowest fluctuators' Lorentzian tails take over.

# %%
for exponent in (1, 2, 3):
    below, inside, above = erpsym.derive("spectrum", exponent).asymptotes()
    assert inside.holds
    print(f"n = {exponent},", inside)

# %% [markdown]
# To second order in the noise a qubit relaxes at πD²S(Ω) and dephases at πD²S(0). The paper's
# (33) is right; its (35), the same rate as an average, lacks a factor 2.

# %%
for step in erpsym.derive("relaxation_rate", 2).steps:
    print(step)
print(erpsym.derive("dephasing_rate", 2))
print(*erpsym.verify("33", "35"), sep="\n")
