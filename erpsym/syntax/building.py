"""A parse tree turned into SymPy, under one reading of whatever is ambiguous."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp
from lark import Token, Tree

from erpsym.base.exact import exact
from erpsym.base.names import unknown_name
from erpsym.symbols import gamma
from erpsym.syntax.vocabulary import BINDERS, applied, raised

# Each ambiguity, with the words for its usual reading and for the other one.
AMBIGUITIES = {
    "division": ("a/bc as a/(bc)", "a/bc as (a/b)c"),
    "argument": ("sin ax as sin(ax)", "sin ax as sin(a)·x"),
    "sinc": ("sinc x as sin(x)/x", "sinc x as sin(πx)/(πx)"),
}
_RELATIONS = {
    "=": sp.Eq,
    "==": sp.Eq,
    "!=": sp.Ne,
    "<": sp.Lt,
    ">": sp.Gt,
    "<=": sp.Le,
    ">=": sp.Ge,
}

Node = Tree | Token


def _kind(node: Node) -> str:
    return node.type if isinstance(node, Token) else str(node.data)


class Builder:
    """`other` lists the ambiguities to read in the less usual way; `met` collects all of them."""

    def __init__(self, names: Mapping[str, sp.Expr], other: frozenset[str], met: set[str]) -> None:
        self.names, self.other, self.met = dict(names), other, met

    def build(self, node: Any) -> Any:
        if isinstance(node, Tree):
            return getattr(self, f"_{node.data}")(*node.children)
        if node.type == "NUMBER":
            return sp.Rational(exact("each number", str(node)))
        if node.type == "DIFFERENTIAL":  # outside an integral, as in P(γ) dγ = A dγ/γ
            return sp.S.One
        if node not in self.names:
            raise unknown_name("symbol", node, [x for x in self.names if len(x) > 1 or x.isalpha()])
        return self.names[node]

    def value(self, node: Node) -> sp.Expr:
        if not isinstance(found := self.build(node), sp.Expr):
            raise ValueError("a list or a condition stands where a value should be")
        return found

    def _usual(self, ambiguity: str) -> bool:
        self.met.add(ambiguity)
        return ambiguity not in self.other

    def _either(self, first: Node, second: Node) -> sp.Basic:
        return sp.Or(self.build(first), self.build(second))

    def _both(self, first: Node, second: Node) -> sp.Basic:
        return sp.And(self.build(first), self.build(second))

    def _relation(self, left: Node, sign: Token, right: Node) -> sp.Basic:
        return _RELATIONS[sign](self.value(left), self.value(right))

    def _parity(self, number: Node, word: Token) -> sp.Basic:
        return sp.Eq(sp.Mod(self.value(number), 2), int(word == "odd"))

    def _sum(self, *parts: Node) -> Any:
        if len(parts) == 1:
            return self.build(parts[0])
        terms, sign = [], 1
        for part in parts:
            if _kind(part) == "SIGN":
                sign *= -1 if part == "-" else 1
            else:
                terms.append(sign * self.value(part))
                sign = 1
        return sp.Add(*terms)

    def _group(self, *items: Any) -> Any:
        if any(_kind(item) == "case" for item in items):
            return sp.Piecewise(*map(self.build, items))
        return self.build(items[0]) if len(items) == 1 else tuple(map(self.build, items))

    def _case(self, value: Node, condition: Node | None = None) -> tuple[sp.Expr, sp.Basic]:
        return self.value(value), sp.true if condition is None else self.build(condition)

    def _fraction(self, above: Node, below: Node) -> sp.Expr:
        return self.value(above) / self.value(below)

    def _root(self, degree: Node, inner: Node) -> sp.Expr:
        return raised(self.value(inner), 1 / self.value(degree))

    def _floor(self, inner: Node) -> sp.Expr:
        return applied("floor", [self.value(inner)])

    def _modulus(self, inner: Node) -> sp.Expr:
        return sp.Abs(self.value(inner))

    def _factor(self, atom: Node, *marks: Node) -> Any:
        return self._marked(self.value(atom), marks) if marks else self.build(atom)

    def _marked(self, base: sp.Expr, marks: Any) -> sp.Expr:
        for mark in marks:
            base = (
                applied("factorial", [base])
                if _kind(mark) == "BANG"
                else raised(base, self.value(mark))
            )
        return base

    def _power(self, *parts: Any) -> sp.Expr:
        pending = deque(parts)
        sign = -1 if _kind(pending[0]) == "SIGN" and pending.popleft() == "-" else 1
        first = pending.popleft()
        is_call = _kind(first) == "FUNCTION"
        base = self._call(first, [], pending.popleft()) if is_call else self.value(first)
        return sign * self._marked(base, pending)

    def _term(self, *parts: Node) -> Any:
        if len(parts) == 1 and _kind(parts[0]) == "factor":
            return self.build(parts[0])
        pending = deque(parts)
        return self._product(pending)

    def _product(self, pending: deque[Any], in_integral: bool = False) -> sp.Expr:
        """The factors up to the end of the term, or of the integral."""
        factors, dividing = [], False
        while pending and not (in_integral and _kind(pending[0]) == "DIFFERENTIAL"):
            kind = _kind(pending[0])
            if kind == "SIGN":
                factors.append(sp.S(-1 if pending.popleft() == "-" else 1))
            elif kind in ("TIMES", "OVER"):
                dividing = _kind(pending.popleft()) == "OVER"
            else:
                factor = self._piece(pending)
                factors.append(1 / factor if dividing else factor)
                goes_on = pending and _kind(pending[0]) not in ("TIMES", "OVER", "DIFFERENTIAL")
                dividing = bool(dividing and goes_on and self._usual("division"))
        return factors[0] if len(factors) == 1 else sp.Mul(*factors)

    def _piece(self, pending: deque[Any]) -> sp.Expr:
        piece = pending.popleft()
        if _kind(piece) == "function":
            return self._function_of(piece, pending)
        if _kind(piece) == "series":
            index, first = _index_and_start(piece.children[0])
            span = (self.value(first), self.value(piece.children[1]))
            return self._bound(sp.Sum, index, span, lambda: self._product(pending))
        if _kind(piece) == "integral":
            span = (self.value(piece.children[0]), self.value(piece.children[1]))
            if pending and _kind(pending[0]) == "DIFFERENTIAL":
                pending.rotate(-1)
            integral = self._bound(sp.Integral, "gamma", span, lambda: self._product(pending, True))
            if not pending:
                raise ValueError("an integral must be over γ, and end with dγ")
            pending.popleft()
            return integral
        return self.value(piece)

    def _bound(
        self, operator: type, name: str, span: tuple[sp.Expr, ...], body: Callable[[], sp.Expr]
    ) -> sp.Expr:
        variable = gamma if name == "gamma" else sp.Symbol(name, integer=operator is sp.Sum or None)
        outer = self.names
        self.names = outer | {name: variable}
        try:
            return operator(body(), (variable, *span))
        finally:
            self.names = outer

    def _function_of(self, function: Tree, pending: deque[Any]) -> sp.Expr:
        name, *rest = function.children
        leading = [self.value(rest.pop(0))] if _kind(name) == "ORDERED" else []
        name = "expint" if leading else str(name)
        if not pending or _kind(pending[0]) not in ("factor", "function"):
            raise ValueError(f"{name} needs an argument")
        if _kind(pending[0]) == "factor" and _kind(pending[0].children[0]) == "group":
            group, *marks = pending.popleft().children
            value = self._marked(self._call(name, leading, group), marks)
        else:
            value = self._apply(name, [*leading, self._bare_argument(pending)])
        if rest and self.value(rest[0]) == -1:
            raise ValueError(f"{name}^-1 could be the inverse or the reciprocal: write which")
        return self._marked(value, rest)

    def _bare_argument(self, pending: deque[Any]) -> sp.Expr:
        """Without brackets it is one fraction, or the letters and numbers that follow."""

        def is_simple(piece: Any) -> bool:
            return _kind(piece) == "factor" and isinstance(piece.children[0], Token)

        goes_on = is_simple(pending[0])
        argument = self._piece(pending)
        while goes_on and pending and is_simple(pending[0]) and self._usual("argument"):
            argument *= self.value(pending.popleft())
        if (
            goes_on
            and len(pending) > 1
            and pending[0] == "/"
            and is_simple(pending[1])
            and self._usual("argument")
        ):
            pending.popleft()
            argument /= self.value(pending.popleft())
        return argument

    def _call(self, name: str, leading: list[sp.Expr], group: Any) -> sp.Expr:
        if name in BINDERS and len(group.children) == 2:
            index, *span = getattr(_innermost(group.children[1]), "children", [])
            ends = tuple(map(self.value, span))
            return self._bound(
                BINDERS[name], str(_innermost(index)), ends, lambda: self.value(group.children[0])
            )
        arguments = self.build(group)
        is_list = isinstance(arguments, tuple)
        return self._apply(name, [*leading, *(arguments if is_list else [arguments])])

    def _apply(self, name: str, arguments: list[Any]) -> sp.Expr:
        if name == "sinc" and not self._usual("sinc"):
            arguments = [sp.pi * x for x in arguments]
        return applied(name, arguments)


def _innermost(node: Any) -> Any:
    """What is left of a node without the levels that hold one child."""
    while isinstance(node, Tree) and len(node.children) == 1:
        node = node.children[0]
    return node


def _index_and_start(node: Any) -> tuple[str, Node]:
    relation = _innermost(node)
    if _kind(relation) != "relation" or _kind(index := _innermost(relation.children[0])) != "NAME":
        raise ValueError("a sum needs a lower limit such as k = 1")
    return str(index), relation.children[2]
