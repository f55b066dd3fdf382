"""Mathematics as MathML, which a browser shows without a script or the network."""

import re

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

from erpsym.theory import markup


def _inline(translator: HTML5Translator, node: nodes.math) -> None:
    translator.body.append(markup.mathml(node.astext(), is_displayed=False))
    raise nodes.SkipNode


def _displayed(translator: HTML5Translator, node: nodes.math_block) -> None:
    latex = re.sub(r"\\displaystyle|\\(begin|end)\{gathered\}", "", node.astext())
    lines = latex.strip().split(" \\\\\n")
    translator.body.append(f'<div class="math">{markup.formula(lines)}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_inline, None), (_displayed, None))
    return {"parallel_read_safe": True}
