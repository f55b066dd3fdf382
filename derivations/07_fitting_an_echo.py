# %% [markdown]
# # Fitting an echo
#
# The paper fits its two-fluctuator model to the echoes of two flux qubits (its Section IV B). The
# measured points are not available, so we make a curve from its parameters for sample A, and add
# some scatter.

# %%
import builtins

import matplotlib.pyplot as plt
import numpy as np

import erpsym

show = getattr(builtins, "display", print)  # typeset in a notebook, and text in a terminal

truth = erpsym.Fluctuator(4.92, 0.04) + erpsym.Fluctuator(2.72, 1.2)
t = np.linspace(0, 3, 61)
signal = truth.coherence(t, "echo") + np.random.default_rng(0).normal(0, 0.005, t.size)

# %% [markdown]
# The paper's recipe has three steps. It fixes the slow fluctuator from the two cutoffs and a
# measured echo rate. It then fits the fast fluctuator. From that one's rate, it reads off the upper
# cutoff γ₀.

# %%
recipe = {"gamma_min": 5e-7, "gamma_max": 0.5, "echo_rate": 0.8}
result = erpsym.fit(t, signal, "two-fluctuator", "echo", fix=recipe)
show(result)

# %%
figure, axes = plt.subplots(figsize=(7, 3), layout="constrained")
axes.plot(t, signal, ".", label="synthetic points")
axes.plot(t, result.predict(t), label="fit")
axes.set(xlabel="total time t (µs)", ylabel="echo")
axes.legend()
figure.savefig("echo-fit.png")

# %% [markdown]
# The first step uses the t² law for the echo, from the third tutorial. That law needs γ_c t ≫ 1,
# which these cutoffs do not meet.

# %%
show(erpsym.verify("text:sample-a-v1", "text:recipe-range"))

# %% [markdown]
# ## Predicting other sequences
#
# A fit result holds a noise source, which predicts sequences that were not measured.

# %%
for sequence in ("fid", "echo", "cpmg:4", "udd:8"):
    fitted = result.noise.coherence_time(sequence)
    true = truth.coherence_time(sequence)
    print(f"{sequence:7} 1/e time: {fitted:.3f} µs fitted, {true:.3f} µs true")

# %% [markdown]
# That is the end of the paper. The last two tutorials go beyond it.
