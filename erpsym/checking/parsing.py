"""A formula typed by a user, turned into SymPy by walking its syntax tree. Nothing is executed."""

import ast
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from erpsym.base.exact import exact
from erpsym.base.names import unknown_name

MAX_LENGTH = 4000
MAX_NESTING = 50
MAX_POWER = 500
MAX_CONSTANT_DECADES = 1000
_MAX_FUNCTION_ARGUMENT = 1000

_GREEK = {
    "σ": "sigma",
    "γ": "gamma",
    "ω": "omega",
    "Ω": "omega",
    "τ": "tau",
    "π": "pi",
    "Γ": "Gamma",
}
_SIGNS = str.maketrans({"^": "**", "−": "-", "·": "*", "⋅": "*", "×": "*", "√": "sqrt", "\n": " "})
_ARITHMETIC: dict[type, Callable[..., sp.Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_ELEMENTARY = (
    "exp",
    "log",
    "sqrt",
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
    "atan",
    "acot",
    "Abs",
    "erf",
    "erfc",
    "Ei",
)
_FUNCTIONS: dict[str, tuple[Callable[..., sp.Expr], int]] = {
    **{name: (getattr(sp, name), 1) for name in _ELEMENTARY},
    "ln": (sp.log, 1),
    "arctan": (sp.atan, 1),
    "abs": (sp.Abs, 1),
    "Gamma": (sp.gamma, 1),
    "expint": (sp.expint, 2),
    "hyp2f1": (lambda a, b, c, z: sp.hyper((a, b), (c,), z), 4),
}
_GROWING = {"exp", "sinh", "cosh", "Gamma", "expint", "hyp2f1", "Ei"}


def parse_formula(text: str, names: Mapping[str, sp.Expr]) -> sp.Expr:
    if len(text) > MAX_LENGTH:
        raise ValueError(f"the formula is longer than {MAX_LENGTH} characters")
    source = re.sub("[⁰¹²³⁴-⁹⁻]+", lambda match: f"^({match[0]})", text)
    source = unicodedata.normalize("NFKC", source).translate(_SIGNS).strip()
    source = re.sub(f"[{''.join(_GREEK)}]", lambda match: f" {_GREEK[match[0]]}", source).strip()
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError) as error:
        if "too many nested" in str(error):
            raise _too_deep() from None
        raise ValueError(
            "cannot read the formula: check its brackets, and write * between factors"
        ) from None
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    return _Builder(source, {"pi": sp.pi, "e": sp.E, "E": sp.E, "I": sp.I, **names}).build(tree, 0)


def _too_deep() -> ValueError:
    return ValueError(f"the formula is nested more than {MAX_NESTING} deep")


class _Builder:
    def __init__(self, source: str, names: Mapping[str, sp.Expr]) -> None:
        self.source, self.names = source, names

    def build(self, node: ast.expr, depth: int) -> sp.Expr:
        if depth > MAX_NESTING:
            raise _too_deep()
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return sp.Rational(exact("each number", ast.get_source_segment(self.source, node)))
            case ast.Name(id=name):
                if name not in self.names:
                    raise unknown_name("symbol", name, self.names)
                return self.names[name]
            case ast.UnaryOp(op=sign) if type(sign) in _ARITHMETIC:
                return _ARITHMETIC[type(sign)](self.build(node.operand, depth + 1))
            case ast.BinOp(op=ast.Pow()):
                return _power(self.build(node.left, depth + 1), self.build(node.right, depth + 1))
            case ast.BinOp(op=sign) if type(sign) in _ARITHMETIC:
                return self._chain(node, depth)
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                return self._call(name, [self.build(argument, depth + 1) for argument in node.args])
        raise ValueError(f"{ast.get_source_segment(self.source, node)!r:.60} is not arithmetic")

    def _chain(self, node: Any, depth: int) -> sp.Expr:
        """A long sum or product leans left in the tree, but is not nested."""
        pending = []
        while isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
            pending.append(node)
            node = node.left
        value = self.build(node, depth + 1)
        for link in reversed(pending):
            value = _ARITHMETIC[type(link.op)](value, self.build(link.right, depth + 1))
        return value

    def _call(self, name: str, arguments: list[sp.Expr]) -> sp.Expr:
        if order := re.fullmatch(r"E_?(\d{1,3}|n)", name):
            index = self.build(ast.Name("n"), 0) if order[1] == "n" else sp.Integer(int(order[1]))
            name, arguments = "expint", [index, *arguments]
        if name in self.names:
            raise ValueError(f"{name} is not a function: write {name}*(…) for a product")
        if name not in _FUNCTIONS:
            raise unknown_name("function", name, _FUNCTIONS)
        function, count = _FUNCTIONS[name]
        if len(arguments) != count:
            raise ValueError(f"{name} takes {count} argument{'s' * (count > 1)}")
        if name in _GROWING and any(_size(x) > _MAX_FUNCTION_ARGUMENT for x in arguments):
            raise ValueError(f"a constant in {name}(…) exceeds {_MAX_FUNCTION_ARGUMENT}")
        return function(*arguments)


def _size(expr: sp.Expr) -> sp.Expr:
    """The magnitude of a finite constant, and otherwise 0."""
    size = abs(expr.evalf(5)) if expr.is_number else sp.S.Zero
    return size if size.is_finite else sp.S.Zero


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    inherited = max(_size(factor.as_base_exp()[1]) for factor in sp.Mul.make_args(base))
    if _size(exponent) * max(inherited, 1) > MAX_POWER:
        raise ValueError(f"an exponent in the formula exceeds {MAX_POWER}")
    bits = max((max(abs(x.p), x.q).bit_length() for x in base.atoms(sp.Rational)), default=0)
    if _size(exponent) * (bits - 1) > 3.33 * MAX_CONSTANT_DECADES:
        raise ValueError(f"a power in the formula has more than {MAX_CONSTANT_DECADES} digits")
    return base**exponent
