"""Sphinx's settings for the manual. `sphinx-build docs build/manual` builds it, offline."""

import sys
from pathlib import Path

import erpsym

sys.path.insert(0, str(Path(__file__).parent / "extensions"))

project = "erpsym"
release = erpsym.__version__
copyright = "the erpsym contributors"

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_click",
    "myst_nb",
    "gathered_pages",
    "offline_math",
]
exclude_patterns = ["extensions"]
default_role = "literal"
smartquotes = False  # quoted names must stay fit to paste

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_use_ivar = True
napoleon_use_rtype = False
add_module_names = True
toc_object_entries_show_parents = "hide"

myst_heading_anchors = 3
myst_fence_as_directive = ["math"]
nb_execution_mode = "off"  # `gathered_pages` has run the tutorials

html_theme = "furo"
html_title = f"erpsym {release}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_sourcelink = False
html_copy_source = False
