"""The SymPy symbols in erpsym's formulas. Their names are also the names of keywords.

Attributes
----------
n : real
    The exponent of the density of rates.
sigma, coupling, v : positive
    The amplitude σ of the noise, its coupling D, and their product.
gamma, gamma_min, gamma_max : positive
    One switching rate, and the two cutoffs of a band.
t, tau, omega : positive
    The total time, a lag, and an angular frequency.
N : positive integer
    The number of pulses.
bias, initial : real
    The mean of a biased fluctuator over σ, in equilibrium and at t = 0.

Examples
--------
>>> import erpsym
>>> from erpsym.symbols import gamma_max, gamma_min
>>> erpsym.derive("effective_rate", n=0).expr.subs({gamma_min: 1, gamma_max: 3})
2
"""

from sympy import Symbol

__all__ = [
    "N",
    "bias",
    "coupling",
    "gamma",
    "gamma_max",
    "gamma_min",
    "initial",
    "n",
    "omega",
    "sigma",
    "t",
    "tau",
    "v",
]

n = Symbol("n", real=True)
N = Symbol("N", integer=True, positive=True)
sigma = Symbol("sigma", positive=True)
gamma = Symbol("gamma", positive=True)
gamma_min = Symbol("gamma_min", positive=True)
gamma_max = Symbol("gamma_max", positive=True)
tau = Symbol("tau", positive=True)
omega = Symbol("omega", positive=True)
t = Symbol("t", positive=True)
coupling = Symbol("coupling", positive=True)
v = Symbol("v", positive=True)
bias = Symbol("bias", real=True)
initial = Symbol("initial", real=True)
