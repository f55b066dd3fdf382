"""What erpsym writes in LaTeX compiles, fits the page, and can be checked in float64."""

import re
import shutil
import subprocess

import harness
import numpy as np
import pytest
import scipy.special
import sympy as sp

import erpsym
from erpsym.codegen.catalog import OFFERED
from erpsym.codegen.exporting import select
from erpsym.codegen.latex_target import check_point
from erpsym.theory import notation
from erpsym.theory.quantities import QUANTITIES

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
FOR_ANY_SEQUENCE = [name for name, x in OFFERED.items() if not x.quantity.is_fid_or_echo]
COMMANDS = [
    *(f"derive {name} --steps" for name in QUANTITIES),
    "derive phase_variance -n 3/2 --sequence udd:3 --steps",
    "derive phase_variance --sequence cpmg:N --steps",
    "derive telegraph_coherence --sequence cpmg:N --steps",
    "derive telegraph_coherence --sequence udd:3 --steps",
    "derive correlation --density exp(-gamma/g0)/gamma --steps",
    "limits telegraph_coherence",
    "limits spectrum -n 2 --terms 2",
    "limits correlation_time -n 1",
]


def overflows(source, folder):
    (folder / "page.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "page.tex"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return re.findall(r"Overfull .*", (folder / "page.log").read_text(errors="replace"))


@needs_latex
def test_steps_and_limits_fit_the_page_of_a_plain_article(run, tmp_path):
    body = "".join(run(*command.split(), "--format", "latex")[1] for command in COMMANDS)
    page = r"\documentclass{article}\usepackage{amsmath}\begin{document}#\end{document}"
    assert r"\begin{matrix}" in body and not overflows(page.replace("#", f"\n{body}\n"), tmp_path)


@needs_latex
def test_the_sheets_fit_their_pages(tmp_path):
    for sheet in (
        (harness.GENERATED / "formulas.tex").read_text(),
        erpsym.export("latex", n=2.5, sequence="udd:3", quantities=FOR_ANY_SEQUENCE),
        erpsym.export("latex", sequence="echo", quantities=["fourth_cumulant", "biased_coherence"]),
        erpsym.export("latex", sequence="cpmg:N"),
    ):
        assert sheet.count(r"\begin{formula}") == sheet.count("Check value at")
        assert not overflows(sheet, tmp_path)


def test_a_sheet_uses_the_normalisation_and_ends_with_the_rare_cases():
    assert erpsym.export("latex", n=3).count("A_{3}") > 4
    usual, rare = erpsym.export("latex").split("Special cases")
    assert "n = -1" in rare and "n = -1" not in usual
    assert "Variance of the phase, udd:3" in erpsym.export("latex", n=1, sequence="udd:3")


@pytest.mark.parametrize(
    ("n", "sequence"), [(1, "echo"), (1, "udd:3"), (2, "cpmg:N"), (8, "cpmg:20")]
)
def test_a_float64_transcription_gives_every_check_value(n, sequence):
    selection = select(
        "latex", list(OFFERED) if sequence == "echo" else FOR_ANY_SEQUENCE, n, sequence
    )
    for function in selection.functions:
        form = selection.form(function, selection.sequence)
        point = check_point(form)
        expr = form.expr.subs(erpsym.symbols.N, int(point.get(erpsym.symbols.N, 1))).doit(deep=True)
        typed = sp.lambdify(list(point), expr, [{"expint": scipy.special.expn}, "numpy"])
        with np.errstate(invalid="ignore"):
            value = typed(*map(float, point.values()))
        true = erpsym.Derivation(form).evaluate(**{x.name: y for x, y in point.items()})
        assert value == pytest.approx(complex(true), rel=1e-11, abs=0), function.name


def test_nothing_is_printed_so_that_it_could_be_misread():
    x = sp.Symbol("x", positive=True)
    assert notation.latex(sp.log(x) ** 2).startswith(r"\ln^{2}")
    assert notation.pretty(sp.log(x) ** 2) == "ln²(x)"
    assert repr(erpsym.derive("spectrum", "1/2")).startswith("S_(1/2)(ω)")
    critical = repr(erpsym.derive("telegraph_coherence", sequence="udd:3")).split("for γ = v")[1]
    assert "γ^2*t^2/2 " in critical


@pytest.mark.parametrize("style", ["python", "mathematica"])
def test_limits_are_printed_as_code(style, run):
    status, out, _ = run("limits", "correlation_time", "-n", 1, "--format", style)
    assert status == 0 and "narrow" in out
    if style == "python":
        namespace = {}
        exec(out, namespace)
        assert namespace["wide"].has(sp.log)
