"""A formula as people write it, read by a grammar. Nothing is executed."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from itertools import combinations
from typing import Any

import sympy as sp
from lark import Lark, Token, UnexpectedInput
from lark.lexer import Lexer

from erpsym.syntax.building import AMBIGUITIES, Builder
from erpsym.syntax.spelling import is_mathematica, respelled
from erpsym.syntax.tokens import name_of, tokens, words
from erpsym.syntax.vocabulary import FUNCTIONS, applied, raised

MAX_LENGTH = 4000
MAX_NESTING = 50
_MAX_SPELLED_OUT = 100_000
_GROWING = ("exp", "sinh", "cosh", "gamma", "factorial", "zeta", "expint", "floor")

CONSTANTS = {
    **dict.fromkeys(("pi", "Pi"), sp.pi),
    **dict.fromkeys(("e", "E"), sp.E),
    **dict.fromkeys(("i", "I"), sp.I),
    **dict.fromkeys(("gamma_E", "EulerGamma", "euler_gamma"), sp.EulerGamma),
    "True": sp.true,
}
_NAME = re.compile(r"\s*(\\?[A-Za-z]+\d*)\s*(?:_\s*(\{.*\}|\\?\w+))?\s*")


@dataclass(frozen=True)
class Reading:
    """`choices` says, in words, how each ambiguity was taken."""

    expr: sp.Expr
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Clause:
    """A name (empty for the formula itself), its text, and any condition under which it applies."""

    name: str
    text: str
    condition: str = ""


class _Given(Lexer):
    def __init__(self, _: Any) -> None:
        pass

    def lex(self, data: Any, _: Any = None) -> Iterator[Token]:
        return iter(data)


@cache
def _grammar() -> Lark:
    text = (resources.files("erpsym.syntax") / "grammar.lark").read_text(encoding="utf-8")
    return Lark(text, parser="lalr", lexer=_Given, maybe_placeholders=False)


def readings(
    text: str, names: Mapping[str, sp.Expr], where: Mapping[str, str] | None = None
) -> list[Reading]:
    """Each way to read the text, the usual one first. `where` defines further names."""
    where = where or {}
    if len(text) + sum(len(key) + len(value) for key, value in where.items()) > MAX_LENGTH:
        raise ValueError(f"the formula is longer than {MAX_LENGTH} characters")
    clauses = _clauses(respelled(text))
    clauses += [_Clause(_name(respelled(key)), respelled(value)) for key, value in where.items()]
    if unnamed := [key for key in where if not _name(respelled(key))]:
        raise ValueError(f"where needs names such as mu or b_n, not {unnamed[0][:40]!r}")
    # Mathematica's own rule leaves no doubt about a/b c.
    fixed = frozenset({"division"} if is_mathematica(text) else ())
    met: set[str] = set()
    found = {fixed: _Formula(clauses, names, fixed, met).expr()}
    open_points = sorted(met - fixed)
    for size in range(1, len(open_points) + 1):
        for other in map(fixed.union, combinations(open_points, size)):
            found[other] = _Formula(clauses, names, other, set()).expr()
    return [
        Reading(expr, tuple(AMBIGUITIES[point][point in other] for point in open_points))
        for other, expr in found.items()
    ]


def parse_formula(text: str, names: Mapping[str, sp.Expr]) -> sp.Expr:
    return readings(text, names)[0].expr


def unknown_words(text: str, names: Mapping[str, sp.Expr]) -> set[str]:
    """The words that are no known name, constant or function, and so may be new symbols."""
    found = {
        word
        for word, is_called in words(respelled(text[:MAX_LENGTH]))
        if not (is_called and len(word) > 2)
    }
    return found - {*names, *CONSTANTS, *FUNCTIONS}


def _outside_brackets(pattern: str, text: str) -> list[str]:
    """The text split at the pattern, where no bracket is open. The separators are kept."""
    parts, depth, start = [], 0, 0
    for match in re.finditer(rf"[(\[{{]|[)\]}}]|{pattern}", text):
        if match[0] in "([{" or match[0] in ")]}":
            depth += 1 if match[0] in "([{" else -1
            if depth > MAX_NESTING:
                raise ValueError(f"the formula is nested more than {MAX_NESTING} deep")
        elif depth == 0:
            parts += [text[start : match.start()], match[0]]
            start = match.end()
    return [*parts, text[start:]]


def _name(text: str) -> str:
    match = _NAME.fullmatch(text)
    return name_of(*match.groups()) if match else ""


def _clauses(text: str) -> list[_Clause]:
    """The formula without its left side, then any "where X = …" and "for CONDITION, X = …"."""
    main, *rest = _outside_brackets(r"\b(?:where|with|and|for)\b", text)
    clauses = [_Clause("", _outside_brackets(r"==|[=:]", main)[-1])]
    for word, clause in zip(rest[::2], rest[1::2], strict=True):
        parts = [x for x in _outside_brackets("[,;]", clause)[::2] if x.strip(" .\n")]
        condition = parts.pop(0) if word == "for" and parts else ""
        if not parts:
            raise ValueError(f"after {word!r} the formula needs a definition, such as μ = …")
        for part in parts:
            sides = _outside_brackets("=", part)
            left, right = sides[0], sides[-1]
            defined = {x.name for x in clauses}
            name = _name(left) if not condition or _name(left) in defined else ""
            if len(sides) < 3 or not (name or condition):
                raise ValueError(f"cannot read {' '.join(part.split())[:40]!r} as a definition")
            clauses.append(_Clause(name, right, condition))
    return clauses


class _Formula:
    """The clauses put together. A definition may use the others, in any order."""

    def __init__(
        self,
        clauses: list[_Clause],
        names: Mapping[str, sp.Expr],
        other: frozenset[str],
        met: set[str],
    ) -> None:
        self.clauses, self.own = clauses, {**CONSTANTS, **names}
        self.stand_ins = {x.name: sp.Dummy(x.name or "formula") for x in clauses}
        self.builder = Builder(self.own | self.stand_ins, other, met)
        self.values: dict[sp.Symbol, sp.Expr | None] = {}
        self.sizes: dict[sp.Symbol, int] = {}

    def expr(self) -> sp.Expr:
        try:
            return self._resolved(self.stand_ins[""])
        except RecursionError:
            raise ValueError(f"the formula is nested more than {MAX_NESTING} deep") from None
        except (TypeError, AttributeError, LookupError, ArithmeticError, NotImplementedError):
            raise ValueError(
                "cannot read the formula: a function has arguments of the wrong kind"
            ) from None
        except ValueError as error:
            raise ValueError(" ".join(str(error).split())[:300]) from None

    def _tree(self, text: str) -> Any:
        try:
            return _grammar().parse(tokens(text.strip(" .,;\n"), self.builder.names))
        except UnexpectedInput as error:
            token = getattr(error, "token", "")
            place = f"{str(token)!r} is out of place" if token else "it ends too soon"
            raise ValueError(f"cannot read the formula: {place}; check its brackets") from None

    def _resolved(self, stand_in: sp.Symbol) -> sp.Expr:
        if stand_in in self.values:
            if (known := self.values[stand_in]) is None:
                raise ValueError(f"{stand_in.name} is defined in terms of itself")
            return known
        self.values[stand_in] = None
        mine = [x for x in self.clauses if self.stand_ins[x.name] == stand_in]
        generic = [x for x in mine if not x.condition][-1]
        # A bare name renames one of the quantity's own, so that two may be exchanged.
        is_renaming = generic.name and _name(generic.text) in self.own
        value = (
            self.own[_name(generic.text)]
            if is_renaming
            else self.builder.value(self._tree(generic.text))
        )
        cases = [
            (self.builder.value(self._tree(x.text)), self.builder.build(self._tree(x.condition)))
            for x in mine
            if x.condition
        ]
        value = sp.Piecewise(*cases, (value, True)) if cases else value
        inner = {x: self._resolved(x) for x in value.atoms(sp.Dummy)}
        self.sizes[stand_in] = sum(self.sizes.get(x, 1) for x in sp.preorder_traversal(value))
        if self.sizes[stand_in] > _MAX_SPELLED_OUT:
            raise ValueError("with its definitions written out, the formula is too long")
        whole = self.values[stand_in] = _substituted(value, inner)
        return whole


def _substituted(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """As `xreplace`, but a power or a function of the new values must keep to the limits."""
    if expr in values or not expr.has(*values):
        return values.get(expr, expr)
    parts = [_substituted(part, values) for part in expr.args]
    if expr.is_Pow:
        return raised(*parts)
    name = type(expr).__name__
    return applied(name, parts) if name in _GROWING else expr.func(*parts)
