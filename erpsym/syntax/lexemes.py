"""The smallest pieces of a formula's text, each with its position. No character is passed over."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sympy.printing.pretty.pretty_symbology import greek_unicode

GREEK = {*greek_unicode, "lambda", "Lambda"}
GREEK |= {f"var{name}" for name in ("epsilon", "theta", "phi", "rho", "sigma", "kappa")}
_GREEK_LETTERS = {letter: name for name, letter in greek_unicode.items()}
_GREEK_LETTERS |= {"λ": "lambda", "Λ": "Lambda", "ς": "sigma"}

# Signs that have one plain spelling. Whatever else is no letter or digit stands for itself.
_SIGNS = {
    "−": "-", "–": "-", "·": "*", "⋅": "*", "×": "*", "∗": "*", "÷": "/", "⁄": "/", "∕": "/",
    "≃": "≈", "≅": "≈", "∼": "≈", "≡": "=", ":=": "=", "≤": "<=", "≥": ">=", "≠": "!=",
    "′": "'", "...": "…", "〈": "⟨", "〉": "⟩",
}  # fmt: skip
_WORDS = {"√": "sqrt", "∞": "oo", "∫": "int", "∑": "sum", "∏": "prod"}

_LEXEME = re.compile(
    r"""
    (?P<skip>^[ \t]*(?:
        from\ sympy\ import\ [\w,\ ]+                      # the head of a SymPy script
      | \w+\ =\ Symbol\("\w+"(?:,\ \w+=True)*\)
      | [#%].*                                             # a line of comment
    )[ \t]*$ | \(\*\s.*?\s\*\))
    | (?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)
        (?:(?:e|E(?![0-9]\()|\*\^)[+-]?[0-9]+)?)           # 2E1(x) holds the function E1
    | (?P<mathematica>\\\[[A-Z][A-Za-z]+\][A-Za-z0-9]*)
    | (?P<command>\\(?:[A-Za-z]+|[^A-Za-z]))
    | (?P<word>[A-Za-z]+[0-9]*(?:[Ff]1|p(?<=log1p))?)
    | (?P<raised>[⁰¹²³⁴-⁹⁺⁻ⁿ]+)
    | (?P<lowered>[₀-₉ₘₙ]+)
    | (?P<mark>\*\*|[<>=!:]=|&&|\.\.\.|\S|\n)
    """,
    re.VERBOSE | re.MULTILINE,
)


class Unreadable(ValueError):
    """Why the text is refused, and at which of its characters, counted from 0."""

    def __init__(self, reason: str, position: int) -> None:
        super().__init__(reason, position)
        self.reason = reason
        self.position = position


@dataclass(frozen=True)
class Lexeme:
    """`spaced` says that a space comes before it.

    The kinds are number, word (Latin letters, then any digits), greek (one letter, by its name),
    command (TeX's, without the backslash), text (a word that must not be split) and mark.
    """

    kind: str
    text: str
    position: int
    spaced: bool = False

    def is_mark(self, *texts: str) -> bool:
        return self.kind == "mark" and self.text in texts

    def is_command(self, *texts: str) -> bool:
        return self.kind == "command" and self.text in texts

    @property
    def is_letters(self) -> bool:
        return self.kind in ("word", "greek", "command", "text")

    def as_mark(self, text: str) -> "Lexeme":
        return replace(self, kind="mark", text=text)

    def as_word(self, text: str) -> "Lexeme":
        return replace(self, kind="text", text=text)

    def cut(self, length: int) -> list["Lexeme"]:
        """The first characters, and then whatever the rest is by itself."""
        start = self.position + length
        rest = [replace(x, position=start + x.position) for x in lexemes(self.text[length:])]
        return [replace(self, text=self.text[:length]), *rest]


def lexemes(text: str, is_tex: bool = False) -> list[Lexeme]:
    """In TeX, % starts a comment and the end of a line is a space."""
    found: list[Lexeme] = []
    end = 0
    while match := _LEXEME.search(text, end):
        spaced = match.start() > 0 and text[match.start() - 1].isspace()
        end = match.end()
        if is_tex and match[0] == "%":
            end += len(text[end:].partition("\n")[0])
        elif match.lastgroup != "skip" and not (is_tex and match[0] == "\n"):
            for kind, spelling in _pieces(str(match.lastgroup), match[0]):
                found.append(Lexeme(kind, spelling, match.start(), spaced))
                spaced = False
    return found


def _pieces(kind: str, text: str) -> Iterator[tuple[str, str]]:
    if kind in ("raised", "lowered"):
        yield "mark", "^" if kind == "raised" else "_"
        yield from _in_brackets("{", unicodedata.normalize("NFKC", text), "}")
    elif kind == "mathematica":  # \[Gamma]m is one name there
        letter, _, rest = text[2:].partition("]")
        is_capital = letter.startswith("Capital")
        yield "word", (letter.removeprefix("Capital") if is_capital else letter.lower()) + rest
    elif kind == "command":
        name = " " if text[1:].isspace() else text[1:]
        yield "greek" if name in GREEK else "command", name
    elif kind == "mark":
        yield from _character(text)
    else:
        yield kind, text.replace("*^", "e")


def _character(text: str) -> Iterator[tuple[str, str]]:
    plain = unicodedata.normalize("NFKC", text)
    if text in _WORDS:
        yield "text", _WORDS[text]
    elif plain in _GREEK_LETTERS:
        yield "greek", _GREEK_LETTERS[plain]
    elif unicodedata.decomposition(text[0]).startswith("<fraction>"):
        yield "mark", "fraction"
        for part in plain.split("⁄"):
            yield from _in_brackets("(", part, ")")
    elif unicodedata.decomposition(text[0]).startswith("<font>") and plain.isalpha():
        yield "word", plain
    else:
        yield "mark", _SIGNS.get(text, text)


def _in_brackets(opening: str, text: str, closing: str) -> Iterator[tuple[str, str]]:
    yield "mark", opening
    yield from ((x.kind, x.text) for x in lexemes(text))
    yield "mark", closing


BRACKETS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉", "⟨": "⟩"}
MAX_NESTING = 50


def depths(items: Sequence[Lexeme]) -> list[int]:
    """How many brackets are open around each lexeme. Brackets must pair off."""
    found: list[int] = []
    opened: list[Lexeme] = []
    for item in items:
        if item.is_mark(*BRACKETS.values()) and (
            not opened or BRACKETS[opened.pop().text] != item.text
        ):
            raise Unreadable(f"{item.text!r} closes no bracket of its kind", item.position)
        found.append(len(opened))
        if item.is_mark(*BRACKETS):
            opened.append(item)
        if len(opened) > MAX_NESTING:
            raise Unreadable(f"it is nested more than {MAX_NESTING} deep", item.position)
    if opened:
        raise Unreadable("it ends too soon, as this bracket is not closed", opened[-1].position)
    return found


def bracket_length(items: Sequence[Lexeme], start: int = 0) -> int:
    """How many lexemes the bracket that opens at `start` spans, or 1 if none opens there."""
    depth = 0
    for index in range(start, len(items)):
        depth += items[index].is_mark(*BRACKETS) - items[index].is_mark(*BRACKETS.values())
        if depth <= 0:
            return index - start + 1
    return len(items) - start
