# %% [markdown]
# # Phase variance under any pulse sequence (Section IV A, Appendix C)
#
# The phase is D∫f ξ dt, where the sign f flips at each π pulse. Its variance is the free one
# summed over all pairs of jumps of f, so free induction and the echo are two cases of one formula.

# %%
import sympy as sp

import erpsym
from erpsym import symbols as s

echo = erpsym.derive("phase_variance", 1, "echo")
for step in echo.steps:
    print(step)
print(*erpsym.verify("C29", "C33"), sep="\n")

# %% [markdown]
# The closed form subtracts terms of order 1/γ_m². In 15 digits it is useless; `evaluate` adds
# guard digits, and `lambdify` avoids the subtraction.

# %%
point = {"t": 0.1, "sigma": 1.0, "gamma_min": 5e-7, "gamma_max": 0.5, "coupling": 1.0}
print("15-digit arithmetic:", echo.expr.subs({getattr(s, x): y for x, y in point.items()}).evalf())
print("evaluate:", echo.evaluate(**point), " lambdify:", echo.lambdify()(**point))

# %% [markdown]
# The familiar t² ln 2 law needs γ_c t ≫ 1. For γ_c t < 1, where the paper states it, the variance
# is cubic in t.

# %%
print(*echo.asymptotes(), sep="\n")
print(erpsym.verify("52"))

# %% [markdown]
# With N equally spaced pulses the variance under 1/f noise falls as c/N, and c tends to 7ζ(3)/π².

# %%
unit = (s.coupling * s.sigma * s.t) ** 2 / sp.log(s.gamma_max / s.gamma_min)
for count in (1, 2, 4, 8):
    _, middle, _ = erpsym.derive("phase_variance", 1, f"cpmg:{count}").asymptotes()
    print(f"N = {count}: c = {float(count * middle.expr / unit):.4f}")
print(f"limit: {float(7 * sp.zeta(3) / sp.pi**2):.4f}")
print(erpsym.derive("filter_function", sequence="cpmg:2"))
