# %% [markdown]
# # One fluctuator, exactly
#
# Under a single fluctuator the phase is not Gaussian, but the coherence Φ can still be found
# exactly (the paper's Section IV A). The qubit's frequency jumps between +v and −v, and the average
# obeys the equation of a damped oscillator.

# %%
import builtins

import matplotlib.pyplot as plt
import numpy as np

import erpsym

show = getattr(builtins, "display", print)  # typeset in a notebook, and text in a terminal

show(erpsym.derive("telegraph_coherence").steps)

# %% [markdown]
# A π pulse reverses the slope of Φ, and the same equation holds between pulses. That gives the
# echo.

# %%
echo = erpsym.derive("telegraph_coherence", sequence="echo")
show(echo)

# %% [markdown]
# For strong coupling, v > γ, free induction beats and the echo decays in steps. For weak coupling
# both decay smoothly.

# %%
times = np.linspace(0, 5, 400)
figure, panels = plt.subplots(1, 2, figsize=(7, 3), sharey=True, layout="constrained")
for axes, sequence in zip(panels, ("fid", "echo"), strict=True):
    for v in (0.5, 1, 8):
        signal = erpsym.Fluctuator(sigma=v, gamma=1).coherence(times, sequence)
        axes.plot(times, signal, label=f"v/γ = {v}")
    axes.set(xlabel="γt", title=sequence)
panels[0].set_ylabel("coherence Φ")
panels[1].legend()
figure.savefig("telegraph.png")

# %% [markdown]
# The paper's two signals, (68) and (69), are right.

# %%
show(erpsym.verify("68", "69"))

# %% [markdown]
# ## Which fluctuators do the most harm?
#
# The echo refocuses a slow fluctuator, and a fast one is averaged away by its own switching.

# %%
show(echo.asymptotes())

# %% [markdown]
# So the worst fluctuator is one that switches about as fast as it shifts the qubit.

# %%
for rate in (0.01, 1, 100):
    time = erpsym.Fluctuator(sigma=1, gamma=rate).coherence_time("echo")
    print(f"γ/v = {rate}: the echo falls to 1/e at vt = {time:.1f}")

# %% [markdown]
# The paper uses this exact signal in place of a whole band. The next tutorial tests that.
