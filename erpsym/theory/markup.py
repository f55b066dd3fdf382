"""Formulas and tables as HTML, for reports and notebooks. It needs no script and no network.

Every text that enters here is escaped, so that a user's words or names stay text.
"""

import html
import re
from collections.abc import Iterable
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element

from erpsym.theory.line_breaks import breakable

_FONTS = "font-family: 'Latin Modern Math', 'STIX Two Math', 'Cambria Math', math"
_ROW = "display: flex; flex-wrap: wrap; align-items: baseline; row-gap: 0.4em; padding: 0.3em 0"
# A notebook would otherwise typeset anything that it finds between dollar signs.
_NO_MATHJAX = "tex2jax_ignore mathjax_ignore"


def mathml(latex: str, is_displayed: bool = True) -> str:
    """One unbroken formula."""
    root = convert_to_element(re.sub(r"\\limits(?![a-z])", "", latex), xmlns="")
    del root.attrib["xmlns"]  # HTML needs no namespace on MathML
    root.set("displaystyle", str(is_displayed).lower())
    for element in root.iter():
        # The converter leaves entities in its text, and would let LaTeX set links and styles.
        element.text = element.text and html.unescape(element.text)
        element.attrib = {k: x for k, x in element.attrib.items() if k not in ("href", "style")}
    return ElementTree.tostring(root, encoding="unicode", method="html")


def formula(lines: Iterable[str]) -> str:
    """Browsers cannot break a formula, so each line of LaTeX is a row of pieces that wraps."""
    # After an empty group, a leading sign is spaced as one between two terms.
    pieces = ("".join(mathml("{}" + piece) for piece in breakable(line)) for line in lines)
    rows = "".join(f'<div class="formula" style="{_ROW}">{row}</div>' for row in pieces)
    return rows.replace("<math ", f'<math style="{_FONTS}" ')


def text(words: str, tag: str = "span") -> str:
    return f"<{tag}>{html.escape(words)}</{tag}>"


def block(parts: Iterable[str]) -> str:
    """The whole output of one notebook cell. Its parts are HTML already."""
    rows = "".join(f'<div style="margin: 0.5em 0">{part}</div>' for part in parts)
    return f'<div class="erpsym {_NO_MATHJAX}" style="overflow-x: auto">{rows}</div>'
