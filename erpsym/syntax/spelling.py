"""LaTeX, Mathematica, Python and Unicode, respelled in one notation for the grammar to read."""

import re
import unicodedata

from sympy.printing.pretty.pretty_symbology import greek_unicode

_GREEK = {letter: name for name, letter in greek_unicode.items() if letter not in "Σ"}
_GREEK |= {"λ": "lambda", "ς": "sigma"}
_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "·": "*", "⋅": "*", "×": "*", "÷": "/", "⁄": "/", "≈": "=", "≃": "="}
    | {"≤": "<=", "≥": ">=", "≠": "!=", "√": " sqrt ", "′": "'", "$": " ", "~": " ", "∞": " oo "}
)
_SCRIPT = r"(?:\{(?:[^{}]|\{[^{}]*\})*\}|\\[A-Za-z]+|[A-Za-z0-9])"
_STYLES = "rm|mathrm|mathit|mathcal|mathbf|boldsymbol|text|textrm|operatorname|mbox|cal"

# Applied in order. What LaTeX does only for the eye goes first.
_REWRITES = [
    (re.compile(pattern, re.DOTALL), replacement)
    for pattern, replacement in (
        (r"(?m)^\s*(?:from sympy import .*?|\w+ = Symbol\(.*?|#.*?|%.*?)$", ""),
        (r"\(\* .*? \*\)", " "),
        (r"\\\[([A-Z])([a-z]+)\]", lambda match: f" {match[1].lower()}{match[2]}"),
        (r"\\\[Capital(\w+)\]", r" \1"),
        (r"\\\\(?:\[\w+\])?", " \n "),
        (
            r"\\(?:label|tag|hspace)\{[^{}]*\}|\\(?:nonumber|notag|displaystyle|textstyle)\b",
            " ",
        ),
        (r"\s*\\(?:no)?limits(?![A-Za-z])\s*", ""),
        (
            r"\\(?:begin|end)\{(?:equation|align|aligned|eqnarray|gather|gathered|multline|split)\*?\}",
            " ",
        ),
        (r"\\[][(),;:! ]|\\q?quad\b", " "),
        (r"\\left\s*\\\{\s*\\begin\{array\}\s*\{\w*\}", r"\\begin{cases}"),
        (r"\\end\{array\}\s*(?:\\right\s*\.)?", r"\\end{cases}"),
        (r"\\(?:left|right|[bB]igg?[lr]?)(?![A-Za-z])\s*\.?", ""),
        (rf"\\(?:{_STYLES})\s*\{{([^{{}}]*)\}}", r" \1 "),
        (rf"\{{\s*\\(?:{_STYLES})\b([^{{}}]*)\}}", r" \1 "),
        (rf"\\(?:{_STYLES})\b", " "),
        (r"\\([{}])", r"\1"),
        (r"\\sqrt\s*(?=\[\w+\]\s*\{)", r"\\root"),
        (r"\\[dt]frac", r"\\frac"),
        (r"\\frac\s*(\d)\s*(\d)", r"\\frac{\1}{\2}"),
        (r"\\frac\s*(\d)", r"\\frac{\1}"),
        (r"\\(?:cdot|times)\b", "*"),
        (r"\\(?:approx|simeq|sim|equiv)\b", "="),
        (r"\\leq?\b", "<="),
        (r"\\geq?\b", ">="),
        (r"\\neq?\b", "!="),
        (r"\\[lr]?vert\b", "|"),
        (r"\\(?:vee|lor)\b|\|\|", " or "),
        (r"\\(?:wedge|land)\b|&&|(?<=\)) & (?=\()", " and "),
        (r"\\lfloor", "⌊"),
        (r"\\rfloor", "⌋"),
        (r"(\w+)\s*\\bmod\s*(\d+)", r"Mod(\1, \2)"),
        (r"\b([nN])\s*=\s*2[pk]\s*\+\s*1\b", r"\1 odd"),
        (r"\b([nN])\s*=\s*2[pk]\b", r"\1 even"),
        (r"\b(even|odd) ([nN])\b", r"\2 \1"),
        (r"(?:\{\s*\})?\s*_\{?2\}?\s*F\s*_\{?1\}?|(?<![\w.])2F1", " hyp2f1"),
        (r"\b(?:np|numpy|sp|sympy|math|mp|mpmath|jnp|scipy\.special|special)\.(?=[A-Za-z])", ""),
        (r"\*\*", "^"),
        (r"Subscript\[\s*(\w+)\s*,\s*(\w+)\s*\]", r"\1_\2"),
        (r"Σ\[(\w+) = ([^]]*?)\.\.\.([^]]*)\]", r"\\sum_{\1 = \2}^{\3}"),
        (r"∫\[([^],]*),([^]]*)\]", r"\\int_{\1}^{\2}"),
        (r"(?<![A-Za-z])E\[([^][]*)\](?=\()", r"E_{\1}"),
        # A subscript belongs to its letter, even if braces or a power come between them.
        (r"\{\s*(\\?[A-Za-z]+)\s*\}(?=\s*_)", r" \1"),
        (rf"(?<=[A-Za-z])\s*(\^\s*{_SCRIPT})\s*(_\s*{_SCRIPT})", r"\2\1"),
    )
]
_CASES = re.compile(r"\\begin\{cases\}((?:(?!\\begin).)*?)\\end\{cases\}", re.DOTALL)


def is_mathematica(text: str) -> bool:
    return bool(re.search(r"\\\[[A-Z]|[A-Z][A-Za-z0-9]+\[|\bPi\b", text))


def respelled(text: str) -> str:
    text = re.sub("[⁰¹²³⁴-⁹⁻⁺ⁿ]+", lambda match: f"^{{{match[0]}}}", text.replace("₂F₁", " 2F1"))
    text = re.sub("[₀-₉ₘₙ]+", lambda match: f"_{{{match[0]}}}", text)
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    text = re.sub(f"[{''.join(_GREEK)}]", lambda match: rf"\{_GREEK[match[0]]} ", text)
    text = re.sub(r"(?<=[a-z]) (?=_)", "", text)
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    while _CASES.search(text):
        text = _CASES.sub(_in_braces, text)
    return text.replace("&", " ")


def _in_braces(cases: re.Match[str]) -> str:
    rows = []
    # Only \\ ends a row: it has become a line break with a space on each side.
    for row in cases[1].split(" \n "):
        value, _, condition = (part.strip(" ,.;\n") for part in row.partition("&"))
        condition = re.sub(r"^(?:for|if)\b", "", condition)
        if value:
            rows.append(f"{value} {condition if condition == 'otherwise' else f'if {condition}'}")
    return "{" + ", ".join(rows) + "}"
