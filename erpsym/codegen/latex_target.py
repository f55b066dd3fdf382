"""The LaTeX formula sheet."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import mpmath
import sympy as sp

from erpsym.base.sequences import FID
from erpsym.base.version import PAPER, __version__
from erpsym.codegen import catalog
from erpsym.codegen.catalog import Exported, Selection
from erpsym.reference.precise import evaluate_form
from erpsym.symbols import N, n, t, v
from erpsym.theory import typesetting
from erpsym.theory.kinds import ClosedForm
from erpsym.theory.notation import latex
from erpsym.theory.presentation import Presentation, present

_PREAMBLE = rf"""\documentclass{{article}}
\usepackage{{amsmath}}
\usepackage[a4paper, margin=18mm]{{geometry}}
{typesetting.FORMULA_ENVIRONMENT}
\setlength{{\parindent}}{{0pt}}
\begin{{document}}
\section*{{Qubit dephasing by telegraph fluctuators}}"""
_CONVENTIONS = r"""A band has switching rates of density $A_n/\gamma^n$ on $[\gamma_m, \gamma_c]$.
One fluctuator has the correlation $\sigma^2 e^{-2\gamma|\tau|}$, and
$S(\omega) = \frac{1}{\pi}\int_0^\infty \chi(\tau)\cos\omega\tau\,d\tau$ with $\omega$ angular.
The Hamiltonian is $-\frac12 D\xi(t)\sigma_z$, and $v = D\sigma$. Each check value lies where a
right transcription gives it in double precision. Elsewhere, above all at short times, these forms
can cancel badly."""
# The point of the check values. Every scale is near 1 there, so that nothing cancels.
_POINT = {
    "n": "2.5", "sigma": "1.5", "coupling": "1", "gamma_min": "0.5", "gamma_max": "4.25",
    "tau": "0.8", "omega": "2", "t": "1.5", "v": "1.2", "gamma": "2", "N": "4",
    "bias": "0.5", "initial": "-0.25",
}  # fmt: skip
_DIGITS = 10
_NORMALIZATION = catalog.OFFERED["normalization"]


def check_point(form: ClosedForm) -> dict[sp.Symbol, str]:
    """A variance or a filter function cancels unless each interval is long, so t grows with N."""
    point = {x: _POINT[x.name] for x in form.parameters}
    count = int(point.get(N, form.sequence.count))
    if t in point and v not in point and count:
        point[t] = f"{float(point[t]) * (count + 1):g}"
    return point


def _formula(shown: Presentation, form: ClosedForm, exponent: str | None = None) -> str:
    """With its check value, for which a general formula may be given the `exponent`."""
    point = check_point(form) | ({n: exponent} if exponent else {})
    place = ", ".join(f"${latex(symbol)} = {value}$" for symbol, value in point.items())
    exact = evaluate_form(form, point, _DIGITS + 5)
    real, imaginary = (sp.Float(mpmath.nstr(x, _DIGITS), _DIGITS) for x in (exact.real, exact.imag))
    value = real + imaginary * sp.I if exact.imag else real
    lines = typesetting.paragraphs(typesetting.equation_lines(shown))
    return (
        f"\\begin{{formula}}\n{lines}\n\\end{{formula}}\nCheck value at {place}: ${latex(value)}$."
    )


def _heading(function: Exported, form: ClosedForm) -> str:
    title = function.summary
    if function.sequence is None:
        name = form.sequence if form.sequence.family != "list" else f"pulses at {form.sequence}"
        title = f"{function.quantity.summary}, {name}"
    return rf"\subsubsection*{{{title}}}"


def _is_rare(condition: sp.Basic) -> bool:
    """Whether a special case is for exponents that are not positive, which few readers need."""
    return condition.subs(n, sp.Dummy(positive=True)) is sp.false


def _in_its_section(function: Exported, form: ClosedForm) -> Presentation:
    """The section has given the normalisation, so the formula uses it by name."""
    if form.named is None or (form.n != n and function.quantity.argument is None):
        return form.shown
    return present(form.label, form.named)


def _entry(selection: Selection, function: Exported) -> str:
    form = selection.form(function, selection.sequence or FID)
    shown = _in_its_section(function, form)
    usual = tuple(case for case in shown.special if not _is_rare(case[0]))
    return f"{_heading(function, form)}\n{_formula(replace(shown, special=usual), form)}"


def _rare_cases(selection: Selection, function: Exported) -> Iterator[str]:
    form = selection.form(function, selection.sequence or FID)
    cases = [case for case in _in_its_section(function, form).special if _is_rare(case[0])]
    if cases:
        yield _heading(function, form)
    for condition, label, value in cases:
        exponent = condition.rhs if isinstance(condition, sp.Eq) else -0.5
        formula = _formula(Presentation(label, value), form, str(exponent))
        yield f"For ${latex(condition)}$:\n{formula}"


def _band_section(selection: Selection, functions: list[Exported]) -> Iterator[str]:
    title = "Any $n$" if selection.n is None else f"$n = {selection.n}$"
    yield rf"\subsection*{{{title}}}"
    for function in dict.fromkeys([_NORMALIZATION, *functions]):
        yield _entry(selection, function)


def latex_source(selection: Selection, exponents: Iterable[Fraction | None] = ()) -> str:
    """One section for each exponent (None is general n), by default the selection's own."""
    functions = [f for f in selection.functions if f.sequence or selection.sequence]
    band = [function for function in functions if function.is_of_band]
    signals = [function for function in functions if function.is_signal]
    sections = [replace(selection, n=x) for x in list(exponents) or [selection.n]] if band else []
    parts = [
        "\n".join(f"% {line}".rstrip() for line in catalog.banner("a formula sheet")),
        _PREAMBLE,
        f"Generated by erpsym {__version__}, and free for any use. The theory is that of {PAPER}.",
        _CONVENTIONS,
        *(part for section in sections for part in _band_section(section, band)),
    ]
    if signals:
        parts.append(r"\subsection*{One fluctuator}")
        parts.append(r"These hold for $v > \gamma$ too, where $\mu$ is imaginary.")
        parts += [_entry(selection, function) for function in signals]
    parts += [_entry(selection, x) for x in functions if x not in (*band, *signals)]
    rare = [part for section in sections for x in band for part in _rare_cases(section, x)]
    if rare:
        parts += [r"\subsection*{Special cases for $n \le 0$}", *rare]
    return "\n\n".join([*parts, "\\end{document}\n"])
