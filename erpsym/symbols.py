"""The SymPy symbols in erpsym's formulas. Their names are also the keyword names."""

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
