# %% [markdown]
# # From one fluctuator to a band (Section II, Appendix C)
#
# A fluctuator that switches at the rate γ has the correlation σ² e^(−2γ|τ|). A band is many of
# them, with rates of density A_n/γⁿ between two cutoffs. Everything else follows from that.

# %%
import erpsym
from erpsym.symbols import n

print(erpsym.derive("normalization"))

# %% [markdown]
# Averaging the exponential over the band gives exponential integrals: the paper's (C6).

# %%
correlation = erpsym.derive("correlation")
for step in correlation.steps:
    print(step)

# %% [markdown]
# The general formula carries its removable singularities, so n = 1 can simply be substituted.

# %%
assert correlation.expr.subs(n, 1) == erpsym.derive("correlation", 1).expr
for finding in erpsym.verify("8", "9", "10", "C6"):
    print(finding)

# %% [markdown]
# The initial slope of χ defines an effective rate, and its area a correlation time. For 1/f noise
# the upper cutoff sets the first and the lower cutoff the second, so no one exponential has both.

# %%
for quantity in ("effective_rate", "correlation_time"):
    print(erpsym.derive(quantity, 1))
slow = erpsym.Band(n=1, sigma=1, gamma_min=5e-7, gamma_max=0.5)
print(f"correlation time: {slow.correlation_time():.0f} µs for the band,")
print(f"but {slow.effective().correlation_time():.1f} µs for its effective fluctuator")
