"""The findings as one self-contained HTML page, with no script and no network."""

import base64
from collections.abc import Callable, Iterable, Sequence
from html import escape
from importlib import resources

from latex2mathml.converter import convert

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
from erpsym.theory.line_breaks import breakable
from erpsym.verification.claims import settings


def _mathml(statements: Iterable[Typeset]) -> str:
    """Browsers cannot break a formula, so each is a row of pieces that wraps."""

    def piece(latex: str) -> str:
        # HTML needs no namespace on MathML.
        markup = convert(latex.replace(r"\limits", ""), xmlns="").replace(' xmlns=""', "")
        return markup.replace("<math", '<math displaystyle="true"', 1)

    return "".join(
        f'<div class="formula">{"".join(map(piece, breakable(x.latex)))}</div>' for x in statements
    )


def _link(finding: Finding) -> str:
    return f'<a class="{finding.verdict}" href="#{escape(finding.id)}">{escape(label(finding))}</a>'


def _summary(findings: Sequence[Finding]) -> str:
    links = {label(finding): _link(finding) for finding in findings}

    def entry(item: Item) -> str:
        first, _, rest = item.lead.partition(" ")
        lead = f"<strong>{links.get(first, escape(first))} {escape(rest)}</strong>"
        return (
            f"<li>{lead * bool(first)} {escape(item.text)} {' '.join(map(_link, item.claims))}</li>"
        )

    return "\n".join(
        f"<h2>{heading}</h2><ul>{''.join(map(entry, items))}</ul>"
        for heading, items in summary(findings).items()
    )


def _article(finding: Finding) -> str:
    shown = [(name, escape(x) if isinstance(x, str) else _mathml(x)) for name, x in rows(finding)]
    anchor = escape(finding.id)
    return (
        f'<article id="{anchor}" class="{finding.verdict}"><h3><a '
        f'href="#{anchor}">{escape(label(finding))}</a> '
        f'{escape(finding.title)} <span class="verdict">{finding.verdict}</span></h3><dl>'
        + "".join(f"<dt>{name}</dt><dd>{content}</dd>" for name, content in shown)
        + "</dl></article>"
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
        f"body:has(#show-{x}:not(:checked)) :is(article, nav a).{x} {{ display: none; }}\n"
        for x in VERDICTS
    )
    filters = "\n".join(
        f'<label class="{verdict}"><input type="checkbox" id="show-{verdict}" checked> '
        f'<span class="verdict">{count} {verdict}</span> {MEANINGS[verdict]}</label>'
        for verdict, count in totals(findings).items()
        if count
    )
    links = " ".join(map(_link, findings))
    comparison = _pictures(_comparison) + _comparison_table()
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
<p>erpsym {__version__} computed these verdicts on {PAPER}.
<code>erpsym verify ID</code> reruns any one.
The <a href="#figures">figures</a> follow the claims.</p>
{_summary(findings)}
<p>{totals_line(findings)}.</p>
<h2>The echo under few and many fluctuators</h2>
<div class="comparison">{comparison}</div>
<h2>Claims, errors first</h2>
<fieldset><legend>Show</legend>
{filters}
</fieldset>
<nav aria-label="Claims">{links}</nav>
{articles}
<h2 id="figures">Figures</h2>
{_pictures(figures.images)}
</body>
</html>
"""
