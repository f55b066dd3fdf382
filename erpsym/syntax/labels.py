"""The left side of a formula, where it only names the quantity, as in S_1(ω) or ⟨φ²(t)⟩.

A name is set aside only if nothing is lost with it. So 2πS(ω), Φ², F′ and, for a rate, T₁ are no
labels: they are read as formulas, and refused for their unknown symbol.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass

from erpsym.syntax.lexemes import Lexeme, bracket_length
from erpsym.syntax.names import name_at, script_text, split_word
from erpsym.syntax.vocabulary import ELEMENTARY

# Powers that are customary names themselves: 1/T₁ is a rate, and φ² stands for its mean.
_NAMED_POWERS = {"T": "-1", "tau": "-1", "phi": "2", "varphi": "2", "psi": "2"}
_AVERAGES = {"⟨": "⟩", "<": ">"}


@dataclass(frozen=True)
class Label:
    """`arguments` stand in its brackets."""

    name: str
    arguments: list[list[Lexeme]]


def label_in(items: list[Lexeme], known: Collection[str], is_rate: bool = False) -> Label | None:
    """`known` are the names that have a value, and so make a formula."""
    if [x.text for x in items[-2:]] == ["d", "gamma"]:  # P(γ) dγ
        items = items[:-2]
    is_time = bool(items) and _NAMED_POWERS.get(items[0].text) == "-1"
    if is_rate and is_time and not any(x.is_mark("^") for x in items):
        return None
    label = _average(items) or _plain(_without_reciprocal(items), known)
    is_derivative = label is not None and "'" in label.name
    return None if is_derivative else label


def _average(items: list[Lexeme]) -> Label | None:
    """A mean in angle brackets, perhaps with bars around it, or a subscript or time after it."""
    if len(items) > 2 and items[0].is_mark("|") and items[-1].is_mark("|"):
        items = items[1:-1]
    if not items or not items[0].is_mark(*_AVERAGES):
        return None
    end = next((i for i, x in enumerate(items) if x.is_mark(_AVERAGES[items[0].text])), None)
    if end is None:
        return None
    name = script_text(items[: end + 1])
    if set(re.findall(r"\^(\d+)", name)) - {"2"}:  # a higher moment
        return None
    return _with_arguments([items[0].as_word(name), *items[end + 1 :]])


def _without_reciprocal(items: list[Lexeme]) -> list[Lexeme]:
    texts = [x.text for x in items]
    if texts[:2] == ["1", "/"]:
        inner = items[2:]
    elif texts[:5] == ["fraction", "{", "1", "}", "{"]:
        inner = items[5:-1]
    else:
        return items
    return inner if inner and _NAMED_POWERS.get(inner[0].text) == "-1" else items


def _plain(items: list[Lexeme], known: Collection[str]) -> Label | None:
    if items and items[0].kind == "greek" and items[0].text in ("delta", "Delta") and items[1:]:
        items = items[1:] if items[1].is_letters else items
    if not items or not items[0].is_letters:
        return None
    name, _ = name_at(items, 0)
    if name in known or name.lower() in ELEMENTARY:
        return None
    if name == items[0].text and split_word(items[0], known):
        return None
    return _with_arguments(items)


def _with_arguments(items: list[Lexeme]) -> Label | None:
    name, end = name_at(items, 0)
    if end + 1 < len(items) and items[end].is_mark("^"):
        length = bracket_length(items, end + 1)
        script = items[end + 1 : end + 1 + length]
        is_tag = all(x.kind != "number" for x in script) or any(x.is_mark("(") for x in script)
        if not is_tag and script_text(script) != _NAMED_POWERS.get(items[0].text):
            return None
        end += 1 + length
    rest = items[end:]
    if not rest:
        return Label(name, [])
    if not rest[0].is_mark("(", "[", "{") or bracket_length(rest) != len(rest):
        return None
    arguments: list[list[Lexeme]] = [[]]
    for item in rest[1:-1]:
        if item.is_mark(",", ";"):
            arguments.append([])
        elif not item.is_mark("_") or item is not rest[-2]:  # Mathematica's S[omega_]
            arguments[-1].append(item)
    return Label(name, arguments)
