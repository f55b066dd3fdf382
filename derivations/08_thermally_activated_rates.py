# %% [markdown]
# # Where 1/f noise comes from: thermally activated rates
#
# A defect hops over a barrier E at the rate γ = γ₀ exp(−E/kT). If the barriers are spread over much
# more than kT, the rates are nearly uniform in ln γ, and the spectrum is nearly 1/f. Here the
# barriers are normal, with the mean E₀ and the deviation w.

# %%
import numpy as np
import sympy as sp

import erpsym
from erpsym.symbols import gamma

gamma0, kT, E0, w = sp.symbols("gamma0 kT E0 w", positive=True)
barrier = kT * sp.log(gamma0 / gamma)
density = sp.exp(-((barrier - E0) ** 2) / (2 * w**2)) * -sp.diff(barrier, gamma)
spectrum = erpsym.derive("spectrum", density=density)
print(spectrum)

# %% [markdown]
# There is no closed form, but both routes to a number still work. The band holds the barriers from
# 0 to 2, which is five deviations on either side.

# %%
for temperature in (0.04, 0.05):
    values = {"gamma0": 1e9, "kT": temperature, "E0": 1, "w": 0.2}
    band = {"sigma": 1, "gamma_min": 1e9 * np.exp(-2 / temperature), "gamma_max": 1e9}
    noise = erpsym.Ensemble(density.subs({x: values[x.name] for x in (gamma0, kT, E0, w)}), **band)
    precise = spectrum.evaluate(omega=1, **values, **band)
    print(f"kT = {temperature}: S(1) = {noise.spectrum(1):.6f}, and in mpmath {float(precise):.6f}")

    # Only the defects with 2γ near ω count, so S ≈ kT P(E)/(2ω) at that barrier (Dutta and Horn).
    nearest = temperature * np.log(2e9)
    share = np.exp(-((nearest - 1) ** 2) / (2 * 0.2**2)) / np.sqrt(2 * np.pi * 0.2**2)
    slope = -np.diff(np.log(noise.spectrum(np.exp([-0.01, 0.01]))))[0] / 0.02
    print(f"    kT P(E)/2 = {temperature * share / 2:.6f}; locally S falls as 1/ω^{slope:.3f}")
