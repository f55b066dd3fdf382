"""The generated header that holds SymPy's formulas and coefficients for C."""

import math
from collections.abc import Iterator

import sympy as sp
from sympy.codegen.cfunctions import expm1

from erpsym.codegen import coefficients, responses
from erpsym.codegen.c_layout import definition
from erpsym.codegen.printing import c_code, number_list
from erpsym.codegen.responses import SERIES_NOTE, StableForm, m, y
from erpsym.kernels import limits

_ARGUMENTS = {"t": "OF_T", "tau": "OF_TAU", "omega": "OF_OMEGA", "": "OF_NOTHING"}


def _constants() -> Iterator[str]:
    scalars = {name: x for name, x in vars(limits).items() if name.isupper()} | {"PI": math.pi}
    yield "\n".join(f"static const double {name} = {x!r};" for name, x in scalars.items())
    for name, numbers in (coefficients.gauss_rule() | coefficients.table_maps()).items():
        size = f"[][{len(numbers)}]" if isinstance(numbers[0], tuple) else "[]"
        yield f"static const double {name.upper()}{size} = {number_list(numbers, '{}')};"


def _field(name: str, value: str | float) -> str:
    if isinstance(value, str):
        return f".{name} = {_ARGUMENTS[value]}"
    return f".{name} = {int(value) if isinstance(value, bool) else value!r}"


def _response(constant: str, form: StableForm) -> Iterator[str]:
    body = []
    if form.series:
        body += [
            f"static const double series[] = {number_list(form.series, '{}')};",
            f"/* {SERIES_NOTE} */",
            f"if (y < {form.crossover})",
            f"    return polynomial(series, {len(form.series)}, y);",
        ]
    if form.closed.has(m):
        body.append(f"double m = {c_code(expm1(-form.rate * y))};")
    body.append(f"return {c_code(form.closed)};")
    function = f"{constant.lower()}_at"
    yield f"/* {form.about}. */\n{definition(f'static double {function}(double y)', body)}"
    if form.traits:
        fields = ", ".join(_field(*trait) for trait in form.traits.items())
        yield f"static const response {constant} = {{.plain = {function}, {fields}}};"


def _returning(kind: str, name: str, parameters: str, members: list[str]) -> str:
    """A function that returns a structure."""
    return definition(
        f"static {kind} {name}({parameters})", [f"return ({kind}){{{', '.join(members)}}};"]
    )


def _interval_sums() -> Iterator[str]:
    names, sums = responses.interval_sums()
    yield f"typedef struct {{\n    double {', '.join(names)};\n}} coefficients;"
    yield _returning("coefficients", "coefficients_at", "double y", [f"{x}_at(y)" for x in names])
    members = {sp.Symbol(name): sp.Symbol(f"c.{name}") for name in names}
    totals = [c_code(total.xreplace(members)) for total in sums]
    yield _returning("sums", "interval_sums", "double g, double a, coefficients c", totals)


def _telegraph_step(regime: str) -> str:
    parameters, entries = coefficients.telegraph_steps()[regime]
    typed = ", ".join(f"double {name}" for name in parameters)
    return _returning("propagator", f"{regime}_step", typed, list(map(c_code, entries.values())))


def c_formulas() -> str:
    parts = [
        f"/* {responses.GENERATED} */",
        '#include "basics.h"',
        *_constants(),
        *(text for name, form in responses.all_forms().items() for text in _response(name, form)),
        *_interval_sums(),
        _telegraph_step("weak"),
        _telegraph_step("strong"),
    ]
    return "\n\n".join(parts) + "\n"
