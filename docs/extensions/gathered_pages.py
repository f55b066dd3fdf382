"""The pages of the manual whose sources lie outside `docs/`.

They are written to `docs/gathered/` before each build, and links to their sources are redirected
there. So the Markdown needs nothing special, and still reads well as plain files.
"""

import os
import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

import jupytext
import nbformat
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from sphinx.application import Sphinx
from sphinx.util import logging

DOCS = Path(__file__).resolve().parent.parent
ROOT = DOCS.parent
GATHERED = DOCS / "gathered"
_LINK = re.compile(r"(?<=\]\()([^)#:\s]+)(?=[)#])")
_SECONDS_A_CELL = 300


def _tutorial(script: Path) -> str:
    """The script as a notebook, with its outputs."""
    notebook = jupytext.read(script)
    notebook.metadata.pop("jupytext", None)
    with tempfile.TemporaryDirectory() as folder:
        # Through a file and not a port, the kernel is reached even where there is no network.
        channel = {"transport": "ipc", "ip": f"{folder}/kernel"} if os.name == "posix" else {}
        client = NotebookClient(
            notebook,
            km=AsyncKernelManager(kernel_name="python3", **channel),
            timeout=_SECONDS_A_CELL,
            resources={"metadata": {"path": folder}},
        )
        client.log.setLevel("WARNING")
        client.execute(cleanup_kc=True, env=os.environ | {"MPLBACKEND": "inline"})
    return nbformat.writes(notebook)


def _formula_sheet(sheet: Path) -> str:
    """The body of the LaTeX sheet as Markdown."""
    text = sheet.read_text(encoding="utf-8").partition("\\begin{document}")[2]
    for pattern, markdown in (
        (r"\\section\*\{.*\}", "# Formula sheet"),
        (r"\\subsection\*\{(.*)\}", r"## \1"),
        (r"\\subsubsection\*\{(.*)\}", r"### \1"),
        (r"\\(begin|end)\{(formula|document)\}|\\allowbreak", ""),
        # The browser breaks lines in its own places.
        (r"\\biggl", r"\\left"),
        (r"\\biggr", r"\\right"),
        (r"(?m)^\$\\displaystyle (.*)\$$", r"```math\n\1\n```"),
        # A heading becomes the title of a link, which cannot hold mathematics.
        (r"(?m)^#.*", lambda line: line[0].replace("$", "").replace("\\le", "≤")),
        (r"\$([^$]+)\$", r"{math}`\1`"),
    ):
        text = re.sub(pattern, markdown, text)
    return text


def _markdown(page: Path) -> str:
    return page.read_text(encoding="utf-8")


# Each source, with the page that it becomes and the function that gives that page's text.
_PAGES: dict[Path, tuple[str, Callable[[Path], str]]] = {
    ROOT / "CONTRIBUTING.md": ("contributing.md", _markdown),
    ROOT / "generated" / "errata.md": ("errata.md", _markdown),
    ROOT / "generated" / "formulas.tex": ("formulas.md", _formula_sheet),
    **{x: (f"{x.stem}.ipynb", _tutorial) for x in sorted((ROOT / "derivations").glob("*.py"))},
}


def _redirected(text: str, written_in: Path, shown_in: Path) -> str:
    def target(link: re.Match[str]) -> str:
        path = (written_in / link[0]).resolve()
        if path in _PAGES:
            path = GATHERED / _PAGES[path][0]
        return Path(os.path.relpath(path, shown_in)).as_posix() if path.exists() else link[0]

    return _LINK.sub(target, text)


def _gather(app: Sphinx) -> None:
    shutil.rmtree(GATHERED, ignore_errors=True)
    GATHERED.mkdir()
    for source, (name, convert) in _PAGES.items():
        logging.getLogger(__name__).info(f"gathering {source.relative_to(ROOT)}")
        text = convert(source)
        if convert is _markdown:
            text = _redirected(text, source.parent, GATHERED)
        (GATHERED / name).write_text(text, encoding="utf-8")


def _side_bar(index: str) -> str:
    """A table of contents for each section of the first page, from the links in it."""
    trees = []
    for section in index.split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        pages = "\n".join(_LINK.findall(section))
        trees.append(f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n")
    return "\n".join(trees)


def _adapt(app: Sphinx, name: str, source: list[str]) -> None:
    if not name.startswith(GATHERED.name):
        source[0] = _redirected(source[0], DOCS, DOCS)
    if name == app.config.root_doc:
        source[0] += "\n" + _side_bar(source[0])


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _gather)
    app.connect("source-read", _adapt)
