"""The functions that a formula may call, under their usual names, and the limits on them."""

from collections.abc import Callable
from typing import Any

import sympy as sp

MAX_POWER = 500
MAX_CONSTANT_DECADES = 1000
_MAX_ARGUMENT = 1000


def _gamma(*arguments: sp.Expr) -> sp.Expr:
    if len(arguments) == 1:
        return sp.gamma(*arguments)
    order, x = arguments
    return x**order * sp.expint(1 - order, x, evaluate=False)


def _cases(*arguments: Any) -> sp.Expr:
    """SymPy lists pairs. Mathematica has a list of them, and then the default."""
    if len(arguments) <= 2 and not isinstance(arguments[-1], tuple):
        pairs = arguments[0] if isinstance(arguments[0][0], tuple) else [arguments[0]]
        return sp.Piecewise(*pairs, (arguments[1], True))
    return sp.Piecewise(*(arguments[0] if isinstance(arguments[0][0], tuple) else arguments))


def _exponential_integral(order: sp.Expr, x: sp.Expr) -> sp.Expr:
    return sp.expint(order, x, evaluate=bool(order.is_Integer and abs(order) < 20))


# Each name has its function, and the numbers of arguments that it takes.
_ONE_ARGUMENT = (
    "exp log sqrt sin cos tan sec csc cot sinh cosh tanh sech csch coth atan acot asin acos "
    "Abs erf erfc Ei Si Ci zeta floor sinc Heaviside factorial"
)
FUNCTIONS: dict[str, tuple[Callable[..., sp.Expr], tuple[int, ...]]] = {
    **{name: (getattr(sp, name), (1,)) for name in _ONE_ARGUMENT.split()},
    "Gamma": (_gamma, (1, 2)),
    "expint": (_exponential_integral, (2,)),
    "exp1": (lambda x: sp.expint(1, x), (1,)),
    "expm1": (lambda x: sp.exp(x) - 1, (1,)),
    "log1p": (lambda x: sp.log(1 + x), (1,)),
    "hyp2f1": (lambda a, b, c, z: sp.hyper((a, b), (c,), z), (4,)),
    "hyper": (lambda a, b, z: sp.hyper(a, b if isinstance(b, tuple) else (b,), z), (3,)),
    "Rational": (lambda p, q: p / q, (2,)),
    "Min": (sp.Min, (2, 3)),
    "Max": (sp.Max, (2, 3)),
    "Mod": (sp.Mod, (2,)),
    "Eq": (sp.Eq, (2,)),
    "Piecewise": (_cases, tuple(range(1, 40))),
}
_OTHER_NAMES = {
    "log": "ln", "atan": "arctan ArcTan", "acot": "arccot ArcCot", "asin": "arcsin ArcSin",
    "acos": "arccos ArcCos", "Abs": "abs",
    "Min": "min minimum", "Max": "max maximum",
    "Gamma": "gamma uppergamma", "Ei": "ExpIntegralEi expi",
    "expint": "ExpIntegralE expn", "hyp2f1": "Hypergeometric2F1", "Si": "SinIntegral",
    "Ci": "CosIntegral", "Heaviside": "Theta HeavisideTheta UnitStep",
}  # fmt: skip
FUNCTIONS |= {
    name.capitalize(): x for name, x in FUNCTIONS.items() if name in _ONE_ARGUMENT.split()
}
FUNCTIONS |= {x: FUNCTIONS[name] for name, others in _OTHER_NAMES.items() for x in others.split()}
# These bind a variable, so the builder treats them itself.
BINDERS = {"Sum": sp.Sum, "Integral": sp.Integral, "Integrate": sp.Integral}
FUNCTIONS |= {name: (function, (2,)) for name, function in BINDERS.items()}
_HARMLESS = (sp.log, sp.sqrt, sp.atan, sp.acot, sp.Abs)


def applied(name: str, arguments: list[Any]) -> sp.Expr:
    function, counts = FUNCTIONS[name]
    if len(arguments) not in counts:
        raise ValueError(f"{name} takes {counts[0]} argument{'s' * (counts[0] > 1)}")
    flat = [y for x in arguments for y in (x if isinstance(x, tuple) else [x])]
    bounded = (
        function in _HARMLESS
        or name in ("Rational", "Piecewise")
        or function in (sp.Min, sp.Max, sp.Heaviside)
    )
    if not bounded and any(_size(x) > _MAX_ARGUMENT for x in flat):
        raise ValueError(f"a constant in {name}(…) exceeds {_MAX_ARGUMENT}")
    if function is sp.exp:  # SymPy turns exp(c ln x) into a power
        for term in sp.Add.make_args(arguments[0]):
            if term.has(sp.log) and _size(term.as_coeff_Mul()[0]) > MAX_POWER:
                raise ValueError(f"an exponent in the formula exceeds {MAX_POWER}")
    return function(*arguments)


def _size(expr: sp.Expr) -> sp.Expr:
    """The magnitude of a finite constant, and otherwise 0."""
    size = abs(expr.evalf(5)) if getattr(expr, "is_number", False) else sp.S.Zero
    return size if size.is_finite and size.is_Number else sp.S.Zero


def raised(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base == sp.E:
        return applied("exp", [exponent])
    # A count of pulses may be the power of a sum of symbols, which SymPy leaves unexpanded.
    is_count = base.is_Add and base.free_symbols and exponent.is_Integer and 0 < exponent <= 4096
    inherited = max(_size(factor.as_base_exp()[1]) for factor in sp.Mul.make_args(base))
    if _size(exponent) * max(inherited, 1) > MAX_POWER and not is_count:
        raise ValueError(f"an exponent in the formula exceeds {MAX_POWER}")
    bits = max((max(abs(x.p), x.q).bit_length() for x in base.atoms(sp.Rational)), default=0)
    if _size(exponent) * (bits - 1) > 3.33 * MAX_CONSTANT_DECADES and not is_count:
        raise ValueError(f"a power in the formula has more than {MAX_CONSTANT_DECADES} digits")
    return base**exponent
