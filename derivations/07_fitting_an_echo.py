# %% [markdown]
# # Fitting an echo (Section IV B)
#
# The paper's measured points are not available, so this curve is synthetic: the two-fluctuator
# echo of sample A, with seeded noise.

# %%
import numpy as np

import erpsym

truth = erpsym.Fluctuator(4.92, 0.04) + erpsym.Fluctuator(2.72, 1.2)
t = np.linspace(0, 3, 61)
signal = truth.coherence(t, "echo") + np.random.default_rng(0).normal(0, 0.005, t.size)

# %% [markdown]
# The paper's recipe fixes the slow fluctuator from the cutoffs and the Gaussian echo rate, fits the
# fast one, and reads off the upper cutoff γ₀ that its rate implies.

# %%
recipe = {"gamma_min": 5e-7, "gamma_max": 0.5, "echo_rate": 0.8}
result = erpsym.fit(t, signal, "two-fluctuator", "echo", fix=recipe)
for name, estimate in result.parameters.items():
    print(f"{name:10} {estimate}")

# %% [markdown]
# The recipe gives v₁ = 5.05 where the paper quotes 4.92, and it assumes γ_c t ≫ 1, which these
# cutoffs do not meet.

# %%
print(*erpsym.verify("text:sample-a-v1", "text:recipe-range"), sep="\n")

# %% [markdown]
# A fitted source predicts other sequences.

# %%
for sequence in ("fid", "echo", "cpmg:4", "udd:8"):
    fitted, true = (noise.coherence_time(sequence) for noise in (result.noise, truth))
    print(f"{sequence:7} 1/e time: {fitted:.3f} µs fitted, {true:.3f} µs true")
