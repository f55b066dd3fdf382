"""The findings as one self-contained HTML page, with no script and no network."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from importlib import resources

from latex2mathml.converter import convert

from erpsym.base.version import PAPER, __version__
from erpsym.checking.findings import VERDICTS, Finding, Typeset, details
from erpsym.reports import figures
from erpsym.reports.summary import MEANINGS, errors_first, label, totals, totals_line


def _mathml(statements: Iterable[Typeset]) -> str:
    # HTML needs no namespace on MathML.
    return "".join(
        convert(statement.latex.replace(r"\limits", ""), xmlns="", display="block").replace(
            ' xmlns=""', ""
        )
        for statement in statements
    )


def _article(finding: Finding) -> str:
    rows = {
        "Printed": _mathml(details(finding).printed),
        "Derived": _mathml(details(finding).derived),
        "Holds if": escape(details(finding).condition),
        "Otherwise" if details(finding).condition else "Corrected": _mathml(
            details(finding).corrected
        ),
        "Effect": escape(finding.effect),
        "Evidence": escape(finding.evidence),
        "Method": "" if finding.verdict == "definition" else escape(finding.method),
        "Note": escape(finding.note),
    }
    anchor = escape(finding.id)
    return (
        f'<article id="{anchor}" class="{finding.verdict}"><h3><a '
        f'href="#{anchor}">{escape(label(finding))}</a> '
        f'{escape(finding.title)} <span class="verdict">{finding.verdict}</span></h3><dl>'
        + "".join(f"<dt>{name}</dt><dd>{content}</dd>" for name, content in rows.items() if content)
        + "</dl></article>"
    )


def _figures() -> str:
    try:
        return "\n".join(
            f'<img alt="{escape(title)}" '
            f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
            for _, title, png in figures.images()
        )
    except ModuleNotFoundError as missing:
        return f"<p>The figures were not drawn, because {escape(str(missing))}.</p>"


def page(findings: Sequence[Finding]) -> str:
    style = (resources.files("erpsym.reports") / "page.css").read_text(encoding="utf-8")
    style += "".join(
        f"body:has(#show-{x}:not(:checked)) :is(article, nav a).{x} {{ display: none; }}\n"
        for x in VERDICTS
    )
    filters = "\n".join(
        f'<label class="{verdict}"><input type="checkbox" id="show-{verdict}" checked> '
        f'<span class="verdict">{count} {verdict}</span> {MEANINGS[verdict]}</label>'
        for verdict, count in totals(findings).items()
        if count
    )
    links = " ".join(
        f'<a class="{f.verdict}" href="#{escape(f.id)}">{escape(label(f))}</a>' for f in findings
    )
    articles = "\n".join(map(_article, errors_first(findings)))
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>erpsym: verdicts on arXiv:1201.2316</title>
<style>{style}</style>
</head>
<body>
<h1>Verdicts on arXiv:1201.2316</h1>
<p>erpsym {__version__} computed these verdicts on {PAPER}. {totals_line(findings)}.
<code>erpsym verify ID</code> reruns any one.
The <a href="#figures">figures</a> follow the claims.</p>
<fieldset><legend>Show</legend>
{filters}
</fieldset>
<nav aria-label="Claims">{links}</nav>
<h2>Claims, errors first</h2>
{articles}
<h2 id="figures">Figures</h2>
{_figures()}
</body>
</html>
"""
