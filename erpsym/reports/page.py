"""The findings as one self-contained HTML page, which runs no script and loads nothing."""

import base64
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from importlib import resources

from erpsym.base.version import PAPER, __version__
from erpsym.checking.findings import VERDICTS, Finding, Typeset
from erpsym.reports import figures
from erpsym.reports.summary import (
    MEANINGS,
    Item,
    errors_first,
    label,
    rows,
    summary,
    totals,
    totals_line,
)
from erpsym.theory import markup
from erpsym.verification.claims import settings

_ARXIV = '<a href="https://arxiv.org/abs/1201.2316">The paper on arXiv</a>'
_PARTS = {"A": "Appendix A", "B": "Appendix B", "C": "Appendix C", "t": "In the prose"}


def _link(finding: Finding) -> str:
    return f'<a class="{finding.verdict}" href="#{escape(finding.id)}">{escape(label(finding))}</a>'


def _linked(text: str, links: Mapping[str, str]) -> str:
    """The text, escaped, with a link wherever it names a claim."""
    parts = re.split(r"(\([ABC]?\d+\)|text:[a-z0-9-]+)", text)
    is_argument = [index > 0 and parts[index - 1][-1:].isalpha() for index in range(len(parts))]
    return "".join(
        escape(part) if skip else links.get(part, escape(part))
        for part, skip in zip(parts, is_argument, strict=True)
    )


def _summary(findings: Sequence[Finding], links: Mapping[str, str]) -> str:
    def entry(item: Item) -> str:
        lead = f"<strong>{_linked(item.lead, links)}</strong> " if item.lead else ""
        return f"<li>{lead}{_linked(item.text, links)} {' '.join(map(_link, item.claims))}</li>"

    return "\n".join(
        f"<h2>{heading}</h2><ul>{''.join(map(entry, items))}</ul>"
        for heading, items in summary(findings).items()
    )


def _index(findings: Sequence[Finding]) -> str:
    """The claims in the paper's order, with a row for each part of it."""
    parts: dict[str, list[Finding]] = {}
    for finding in findings:
        parts.setdefault(_PARTS.get(finding.id[0], "Main text"), []).append(finding)
    return "".join(
        f"<dt>{name}</dt><dd>{' '.join(map(_link, claims))}</dd>" for name, claims in parts.items()
    )


def _row(name: str, content: str | tuple[Typeset, ...], links: Mapping[str, str]) -> str:
    if isinstance(content, str):
        return f"<dt>{name}</dt><dd>{_linked(content, links)}</dd>"
    source = ""
    if name == "Correction":
        latex = escape("\n".join(x.latex for x in content))
        source = f"<details><summary>LaTeX to copy</summary><pre>{latex}</pre></details>"
    return f"<dt>{name}</dt><dd>{markup.formula(x.latex for x in content)}{source}</dd>"


def _article(finding: Finding, links: Mapping[str, str]) -> str:
    anchor = escape(finding.id)
    body = "".join(_row(name, content, links) for name, content in rows(finding))
    return (
        f'<article id="{anchor}" class="{finding.verdict}"><h3><a '
        f'href="#{anchor}">{escape(label(finding))}</a> '
        f'{escape(finding.title)} <span class="verdict">{finding.verdict}</span></h3>'
        f'<dl>{body}</dl><footer><a href="#index">Index</a> · {_ARXIV}</footer></article>'
    )


def _comparison() -> list[tuple[str, str, bytes]]:
    plot = figures.echo_comparison()
    return [("", plot.title, figures.draw(plot, plot.title))]


def _comparison_table() -> str:
    models = settings.slow_noise_models(settings.SAMPLE_B).items()
    cells = (f"<tr><td>{name}</td><td>{x.coherence(1, 'echo'):.3f}</td></tr>" for name, x in models)
    return (
        f"<table><caption>Sample B's slow noise: the echo at 1 µs</caption>{''.join(cells)}</table>"
    )


def _pictures(draw: Callable[[], Iterable[tuple[str, str, bytes]]]) -> str:
    try:
        return "\n".join(
            f'<img alt="{escape(title)}" '
            f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
            for _, title, png in draw()
        )
    except ModuleNotFoundError as missing:
        return f"<p>The figures were not drawn, because {escape(str(missing))}.</p>"


def page(findings: Sequence[Finding]) -> str:
    style = (resources.files("erpsym.reports") / "page.css").read_text(encoding="utf-8")
    style += "".join(
        f"body:has(#show-{x}:not(:checked)) article.{x} {{ display: none; }}\n" for x in VERDICTS
    )
    filters = "\n".join(
        f'<label class="{verdict}"><input type="checkbox" id="show-{verdict}" checked> '
        f'<span class="verdict">{count} {verdict}</span> {MEANINGS[verdict]}</label>'
        for verdict, count in totals(findings).items()
        if count
    )
    links = {label(finding): _link(finding) for finding in findings}
    legend = " ".join(
        f'<span class="{verdict} verdict">{verdict}</span>'
        for verdict, count in totals(findings).items()
        if count
    )
    comparison = _pictures(_comparison) + _comparison_table()
    articles = "\n".join(_article(finding, links) for finding in errors_first(findings))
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
<p>erpsym {__version__} computed these verdicts on {PAPER}.
<code>erpsym verify ID</code> reruns any one.
The <a href="#figures">figures</a> follow the claims. {_ARXIV}.</p>
<h2 id="index">Index by equation</h2>
<p>Each number has the colour of its verdict: {legend}.</p>
<nav aria-label="Claims"><dl>{_index(findings)}</dl></nav>
{_summary(findings, links)}
<p>{totals_line(findings)}.</p>
<h2>The echo under few and many fluctuators</h2>
<div class="comparison">{comparison}</div>
<h2>Claims, errors first</h2>
<fieldset><legend>Show</legend>
{filters}
</fieldset>
{articles}
<h2 id="figures">Figures</h2>
{_pictures(figures.images)}
</body>
</html>
"""
