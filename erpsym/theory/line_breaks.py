"""Where a long LaTeX formula may be broken."""

import re

# A bracketed group with more source than this is too wide to be kept whole.
_LONG_GROUP = 70
_TOKEN = re.compile(
    r"\\(?:left|right)(?:\\[a-zA-Z]+|\\?.)|\\(?:begin|end)\{\w+\}|\\[a-zA-Z]+|\\.|.", re.S
)
_BREAK_BEFORE = {"+", "-", "=", r"\approx", r"\sim", r"\lesssim", r"\gtrsim"}
_LARGE = (r"\biggl", r"\int", r"\sum", r"\begin{cases}")


def breakable(latex: str) -> list[str]:
    """Pieces that are each valid LaTeX. A long bracket gets a fixed size, so it can span them."""
    tokens = _TOKEN.findall(latex)
    opened: list[int] = []
    protected = 0
    for index, token in enumerate(tokens):
        protected += _nesting(token)
        if not protected and token.startswith(r"\left"):
            opened.append(index)
        elif not protected and token.startswith(r"\right"):
            start = opened.pop()
            if token[-1] in ")]" and len("".join(tokens[start:index])) > _LONG_GROUP:
                tokens[start] = tokens[start].replace("left", "biggl")
                tokens[index] = token.replace("right", "biggr")
    pieces = [""]
    depth = 0
    for token in tokens:
        starts_piece = token in _BREAK_BEFORE or token.startswith(_LARGE)
        if not depth and starts_piece and len(pieces[-1].strip()) > 12:
            pieces.append("")
        pieces[-1] += token
        depth += (
            _nesting(token) + token.startswith((r"\left", "(")) - token.startswith((r"\right", ")"))
        )
    return pieces


def _nesting(token: str) -> int:
    return (token == "{" or token.startswith(r"\begin")) - (
        token == "}" or token.startswith(r"\end")
    )
