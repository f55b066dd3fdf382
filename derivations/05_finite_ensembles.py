# %% [markdown]
# # When do two fluctuators stand for two bands? (Sections III and IV B, Appendix A)
#
# The paper replaces each band by one fluctuator. A band of N fluctuators, with rates drawn from
# P_n, has the exact coherence [∫P(γ) Φ(t; v/√N, γ) dγ]^N, so the replacement can be tested.

# %%
import numpy as np
from matplotlib.figure import Figure

import erpsym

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
# model need a device with only a few. Its echo, which is what the paper fits, is close either way.

# %%
figure = Figure(figsize=(9, 3.3), layout="constrained")
panels = (("fid", "free induction", 1.5), ("echo", "echo", 3))
for axes, (sequence, title, end) in zip(figure.subplots(1, 2, sharey=True), panels, strict=True):
    t = np.linspace(0, end, 300)
    for (name, noise), dashes in zip(models.items(), ("-", "-.", "-", "--", ":"), strict=True):
        axes.plot(t, noise.coherence(t, sequence), dashes, label=name)
    axes.set(title=f"Sample A: {title}", xlabel="time t (µs)", xlim=(0, end))
    axes.grid(alpha=0.25)
figure.axes[0].set_ylabel("coherence")
figure.axes[1].legend()
figure.savefig("finite-ensembles.png", dpi=100)

# %% [markdown]
# Appendix A treats a sum of fluctuators as if it were one. Its fourth moment shows that it is not.

# %%
print(*erpsym.verify("A6", "A18", "text:gaussian-limit"), sep="\n")
