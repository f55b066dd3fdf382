"""Respelled text as tokens. Which letters make a name depends on the names that are known."""

import re
from collections.abc import Collection, Iterator

from lark import Token

from erpsym.base.names import unknown_name
from erpsym.syntax.vocabulary import FUNCTIONS

# Letters that may count the terms of a sum without being declared.
_INDICES = ("j", "k", "l", "m")
_WORDS = {
    "frac": "_FRACTION", "root": "_ROOT", "sum": "_SERIES", "int": "_INTEGRAL", "if": "_IF",
    "and": "_AND", "or": "_OR", "otherwise": "_OTHERWISE", "even": "PARITY", "odd": "PARITY",
}  # fmt: skip
_MARKS = {
    "+": "SIGN", "-": "SIGN", "*": "TIMES", "/": "OVER", "^": "_POWER", "!": "BANG",
    ",": "_COMMA", ";": "_COMMA", "⌊": "_OPEN_FLOOR", "⌋": "_CLOSE_FLOOR",
    **dict.fromkeys(("=", "==", "!=", "<", ">", "<=", ">="), "RELATION"),
    **dict.fromkeys("([{", "_OPEN"),
    **dict.fromkeys(")]}", "_CLOSE"),
}  # fmt: skip
_ENDS_VALUE = ("NUMBER", "NAME", "_CLOSE", "_CLOSE_BAR", "_CLOSE_FLOOR", "BANG")
_LEXEME = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:(?:[eE]|\*\^)[+-]?\d+)?)"
    r"|(?P<differential>\bd ?\\?gamma\b(?!_))"
    r"|(?P<word>\\?[A-Za-z]+\d*(?:[Ff]1)?)"
    r"(?:_\s*(?P<subscript>\{(?:[^{}]|\{[^{}]*\})*\}|\([^()]*\)|\\?[A-Za-z]+\d*|\d+))?"
    r"|[<>=!]=|\S",
    re.ASCII,
)


def name_of(word: str, subscript: str | None = None) -> str:
    """One spelling for \\gamma_{m_n}, gamma_mn and the like."""
    letters = re.sub(r"[^A-Za-z0-9]", "", subscript or "")
    return word.lstrip("\\") + f"_{letters}" * bool(letters)


def tokens(text: str, names: Collection[str]) -> Iterator[Token]:
    previous, open_bars = "", 0
    for token in _raw(text, names):
        if token.type == "BAR":
            closes = open_bars and previous in _ENDS_VALUE
            open_bars += -1 if closes else 1
            token = Token("_CLOSE_BAR" if closes else "_OPEN_BAR", "|")
        previous = token.type
        yield token


def _raw(text: str, names: Collection[str]) -> Iterator[Token]:
    position = 0
    while match := _LEXEME.search(text, position):
        position, word, subscript = (
            match.end(),
            (match["word"] or "").lstrip("\\"),
            match["subscript"],
        )
        if match["number"]:
            yield Token("NUMBER", match[0].replace("*^", "e"))
        elif match["differential"]:
            yield Token("DIFFERENTIAL", "dγ")
        elif not word:
            if match[0] not in (*_MARKS, "|"):
                raise ValueError(f"the formula holds {match[0]!r}, which is not arithmetic")
            yield Token(_MARKS.get(match[0], "BAR"), match[0])
        elif subscript and word in ("E", "sum", "int") and name_of(word, subscript) not in names:
            yield Token(_WORDS.get(word, "ORDERED"), word)
            position = match.start("subscript")  # it is a formula of its own
        elif word in _WORDS:
            yield Token(_WORDS[word], word)
        elif not subscript and word not in names and (order := re.fullmatch(r"E(\d+)", word)):
            yield from (Token("ORDERED", "E"), Token("NUMBER", order[1]))
        else:
            yield from _named(word, subscript, names, text[position:].lstrip()[:1])


def words(text: str) -> Iterator[tuple[str, bool]]:
    """Each name in the text, unsplit, and whether a bracket follows it."""
    for match in _LEXEME.finditer(text):
        if match["word"] and (name := name_of(match["word"], match["subscript"])) not in _WORDS:
            yield name, text[match.end() :].lstrip()[:1] in ("(", "[", "{")


def _named(word: str, subscript: str | None, names: Collection[str], following: str) -> list[Token]:
    whole = name_of(word, subscript)
    known = {*FUNCTIONS, *names, *_INDICES}
    # SymPy's name for Γ is a function only before a bracket.
    if word == "gamma" and whole not in names and following != "(" and not subscript:
        return [Token("NAME", word)]
    parts = _split(word, subscript, known)
    # A subscript without braces may run on into the next factor, as in \gamma_mt.
    if parts is None and subscript and subscript[0].isalpha() and len(subscript) > 1:
        first, rest = _split(word, subscript[0], known), _split(subscript[1:], None, known)
        parts = first and rest and first + rest
    if not parts and following in ("(", "[") and len(whole) > 1:
        raise unknown_name("function", whole, FUNCTIONS)
    return [
        Token("FUNCTION" if x in FUNCTIONS and x not in names else "NAME", x)
        for x in parts or [whole]
    ]


def _split(word: str, subscript: str | None, known: Collection[str]) -> list[str] | None:
    """The word as known names that are written together, the longest first."""
    if (whole := name_of(word, subscript)) in known:
        return [whole]
    first = next(
        (word[:i] for i in range(min(len(word) - 1, 20), 0, -1) if word[:i] in known), None
    )
    rest = first and len(word) < 40 and _split(word[len(first) :], subscript, known)
    return [first, *rest] if first and rest else None
