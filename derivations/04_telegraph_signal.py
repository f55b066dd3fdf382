# %% [markdown]
# # One fluctuator, exactly (Section IV A)
#
# Averaging over one fluctuator gives a damped oscillator for the coherence. It is overdamped for
# v < γ, critical at v = γ, and beats for v > γ.

# %%
import erpsym

for step in erpsym.derive("telegraph_coherence").steps:
    print(step)

# %% [markdown]
# A π pulse reverses the slope, and the oscillator equation holds between pulses. That gives the
# paper's echo (69), which is right, although in the total time it does not solve (67).

# %%
echo = erpsym.derive("telegraph_coherence", sequence="echo")
print(echo)
print(*erpsym.verify("68", "69", "text:echo-equation"), sep="\n")

# %% [markdown]
# A slow fluctuator is refocused, and a fast one is averaged away by its own switching.

# %%
print(*echo.asymptotes(), sep="\n")
for rate in (0.01, 1, 100):
    time = erpsym.Fluctuator(sigma=1, gamma=rate).coherence_time("echo")
    print(f"γ/v = {rate}: the echo falls to 1/e at vt = {time:.1f}")
