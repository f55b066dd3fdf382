# %% [markdown]
# # When do two fluctuators stand for two bands?
#
# The paper models a qubit's noise as a slow and a fast band, and then replaces each band by one
# effective fluctuator (its Sections III and IV B, and Appendix A).
#
# That replacement can be tested, because a band of N fluctuators has an exact coherence too. Each
# has the amplitude v/√N and a random rate, so the coherence is [∫P(γ) Φ(t; v/√N, γ) dγ]^N. These
# are the parameters of the paper's sample A, with times in µs.

# %%
import builtins

import matplotlib.pyplot as plt
import numpy as np

import erpsym

show = getattr(builtins, "display", print)  # typeset in a notebook, and text in a terminal

slow = erpsym.Band(n=1, sigma=4.92, gamma_min=5e-7, gamma_max=0.5)
fast = erpsym.Band(n=2, sigma=2.72, gamma_min=0.5, gamma_max=4.25)
models = {
    "two effective fluctuators": (slow + fast).effective(),
    **{f"{count} per band": slow.finite(count) + fast.finite(count) for count in (2, 10, 100)},
    "Gaussian limit": slow + fast,
}
for name, noise in models.items():
    print(f"{name:26} free induction at 0.5 µs: {noise.coherence(0.5):8.5f}")

# %% [markdown]
# Ten fluctuators to a band are already nearly Gaussian. The oscillations of the two-fluctuator
# model need a device with only a few. The echo, which is what the paper fits, is close either way.

# %%
figure, panels = plt.subplots(1, 2, figsize=(9, 3.3), sharey=True, layout="constrained")
experiments = (("fid", "free induction", 1.5), ("echo", "echo", 3))
for axes, (sequence, title, end) in zip(panels, experiments, strict=True):
    t = np.linspace(0, end, 300)
    for (name, noise), dashes in zip(models.items(), ("-", "-.", "-", "--", ":"), strict=True):
        axes.plot(t, noise.coherence(t, sequence), dashes, label=name)
    axes.set(title=f"Sample A: {title}", xlabel="time t (µs)", xlim=(0, end))
    axes.grid(alpha=0.25)
panels[0].set_ylabel("coherence")
panels[1].legend()
figure.savefig("finite-ensembles.png", dpi=100)

# %% [markdown]
# ## Where the two part
#
# Appendix A gives a recursion for the moments of the noise. It is exact for one fluctuator, but the
# paper states it for a sum of them. The fourth moment shows the difference.

# %%
show(erpsym.verify("A6"))

# %% [markdown]
# The last tutorial returns to the question of how many fluctuators make a noise Gaussian. The next
# one goes beyond pure dephasing.
