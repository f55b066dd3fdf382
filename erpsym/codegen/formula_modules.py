"""The generated source files: SymPy's formulas and coefficients for NumPy, JAX and C."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1
from sympy.printing.c import C99CodePrinter
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.precedence import PRECEDENCE

from erpsym.codegen import coefficients, responses
from erpsym.codegen.responses import StableForm, m, y
from erpsym.kernels import limits
from erpsym.theory.notation import FixedSettings

_BANNER = "Formulas and coefficients from SymPy. Written by `erpsym generate`; do not edit."
_SERIES_NOTE = "Below the crossover the closed form would lose over four bits, or divide by 0."


class _ArrayPrinter(FixedSettings, NumPyPrinter):
    def __init__(self, alias: str) -> None:
        super().__init__({"strict": True})
        self.alias = alias

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if expr.exp == -1:  # four times quicker than a power
            return f"1/{self.parenthesize(expr.base, PRECEDENCE['Mul'])}"
        return super()._print_Pow(expr, rational)

    def _module_format(self, fqn: str, register: bool = True) -> str:
        return f"{self.alias}.{fqn.rpartition('.')[2]}"


class _CPrinter(FixedSettings, C99CodePrinter):
    def _print_Pi(self, expr: sp.Expr) -> str:
        return repr(float(expr))  # strict C99 has no M_PI


def number_list(numbers: Any, brackets: str) -> str:
    """A list of numbers, or of such lists, wrapped to the page."""
    if isinstance(numbers[0], tuple):
        rows = [line for row in numbers for line in (number_list(row, brackets) + ",").splitlines()]
    else:
        rows = textwrap.wrap(", ".join(map(repr, numbers)) + ",", 88)
    return "\n".join([brackets[0], *(f"    {row}" for row in rows), brackets[1]])


def c_function(signature: str, body: list[str]) -> str:
    return "\n".join([signature, "{", textwrap.indent("\n".join(body), "    "), "}"])


def _all_forms() -> dict[str, StableForm]:
    return responses.band_responses() | responses.interval_sums()[0]


class _Python:
    def __init__(self, alias: str, array: str) -> None:
        self.code, self.array = _ArrayPrinter(alias).doprint, array

    def function(self, name: str, parameters: list[str], body: list[str], gives: str = "") -> str:
        typed = ", ".join(f"{parameter}: {self.array}" for parameter in parameters)
        head = f"def {name}({typed}) -> {gives or self.array}:\n"
        return head + textwrap.indent("\n".join(body), "    ")

    def response(self, name: str, form: StableForm) -> Iterator[str]:
        body = [f'"""{form.about}."""', f"return {self.code(form.closed)}"]
        if form.closed.has(m):
            body.insert(1, f"m = {self.code(expm1(-form.rate * y))}")
        yield self.function(f"_{name}_closed", ["y"], body)
        arguments, comment = [f"_{name}_closed"], ""
        if form.series:
            arguments += [number_list(form.series, "()"), repr(form.crossover)]
            comment = f"# {_SERIES_NOTE}\n"
        arguments += [f"{key}={value!r}" for key, value in form.traits.items() if value]
        if form.one_over_f is not None:
            # The constant apart, as multiplying an array is quicker than dividing it.
            constant, rest = form.one_over_f.as_independent(y)
            body = [f"return ({self.code(constant)})*{self.code(rest)}"]
            yield self.function(f"_{name}_one_over_f", ["y", "ratio"], body)
            arguments.append(f"one_over_f=_{name}_one_over_f")
        yield f"{comment}{name.upper()} = Response({', '.join(arguments)})"

    def module(
        self, imports: str, tables: list[str], forms: Mapping[str, StableForm], regimes: list[str]
    ) -> str:
        parts = [text for name, form in forms.items() for text in self.response(name, form)]
        names, sums = responses.interval_sums()
        parts.append(f"INTERVAL_COEFFICIENTS = ({', '.join(map(str.upper, names))})")
        body = ["return (", *(f"    {self.code(total)}," for total in sums), ")"]
        gives = f"tuple[{self.array}, ...]"
        sums_source = self.function("interval_sums", ["g", "a", *names], body, gives)
        parts.append(sums_source.replace(f" a: {self.array}", f" a: {self.array} | float"))
        for regime in regimes:
            parameters, entries = coefficients.telegraph_steps()[regime]
            parts += [
                self.function(f"_{regime}_{name}", parameters, [f"return {self.code(entry)}"])
                for name, entry in entries.items()
            ]
            listed = ", ".join(f"_{regime}_{name}" for name in entries)
            parts.append(f"{regime.upper()}_STEP = ({listed})")
        head = f'"""{_BANNER}"""\n\n# fmt: off\n{imports}\n\n'
        head += "from erpsym.kernels.response import Response\n\n"
        return "\n\n\n".join([head + "\n".join(tables), *parts]) + "\n"


def numpy_formulas() -> str:
    tables = {
        **coefficients.gauss_rule(),
        **coefficients.interpolation("table", 8, False),
        **coefficients.interpolation("integral", 13, True),
    }
    arrays = [f"{name.upper()} = np.array({number_list(x, '[]')})" for name, x in tables.items()]
    writer = _Python("np", "np.ndarray")
    return writer.module("import numpy as np", arrays, _all_forms(), ["weak", "strong"])


def jax_formulas() -> str:
    forms = {}
    for name, form in _all_forms().items():
        if form.traits.get("argument") == "omega":
            # In ω/γ, with the power of ω taken in, the gradient at ω = 0 is finite.
            in_frequency = sp.factor(form.closed.subs(y, 1 / y) / y ** form.traits["time_power"])
            form = replace(form, about=f"{form.about}, at y = omega/gamma", closed=in_frequency)
        forms[name] = replace(form, one_over_f=None)
        if form.drop:
            forms[f"{name}_drop"] = form.drop
    tables = coefficients.gauss_rule() | coefficients.critical_series()
    tuples = [f"{name.upper()} = {number_list(x, '()')}" for name, x in tables.items()]
    imports, regimes = "import jax\nimport jax.numpy as jnp", list(coefficients.telegraph_steps())
    return _Python("jnp", "jax.Array").module(imports, tuples, forms, regimes)


def _c_response(name: str, form: StableForm) -> Iterator[str]:
    body = [f"double m = {_c(expm1(-form.rate * y))};"] * form.closed.has(m)
    if form.series:
        body = [
            f"static const double series[] = {number_list(form.series, '{}')};",
            f"/* {_SERIES_NOTE} */",
            f"if (y < {form.crossover})",
            f"    return polynomial(series, {len(form.series)}, y);",
            *body,
        ]
    definition = c_function(
        f"static double {name}_at(double y)", [*body, f"return {_c(form.closed)};"]
    )
    yield f"/* {form.about}. */\n{definition}"
    if form.traits:
        traits = form.traits | {
            "argument": f"OF_{str(form.traits['argument']).upper() or 'NOTHING'}"
        }
        fields = (f".{key} = {+x if isinstance(x, int) else x}" for key, x in traits.items())
        yield f"static const response {name.upper()} = {{.plain = {name}_at, {', '.join(fields)}}};"


def _c(expr: sp.Expr) -> str:
    return _CPrinter({"strict": True, "math_macros": {}}).doprint(expr)


def c_formulas() -> str:
    parts = [f"/* {_BANNER} */", '#include "basics.h"']
    constants = {name: x for name, x in vars(limits).items() if name.isupper()} | {
        "PI": float(sp.pi)
    }
    parts.append("\n".join(f"static const double {name} = {x!r};" for name, x in constants.items()))
    tables = {**coefficients.gauss_rule(), **coefficients.interpolation("table", 8, False)}
    for name, numbers in tables.items():
        size = f"[][{len(numbers)}]" if isinstance(numbers[0], tuple) else "[]"
        parts.append(f"static const double {name.upper()}{size} = {number_list(numbers, '{}')};")
    parts += [text for name, form in _all_forms().items() for text in _c_response(name, form)]
    names, sums = responses.interval_sums()
    values = ", ".join(f"{name}_at(y)" for name in names)
    parts += [
        f"typedef struct {{\n    double {', '.join(names)};\n}} coefficients;",
        c_function(
            "static coefficients coefficients_at(double y)", [f"return (coefficients){{{values}}};"]
        ),
    ]
    members = {sp.Symbol(name): sp.Symbol(f"c.{name}") for name in names}
    listed = ", ".join(_c(total.xreplace(members)) for total in sums)
    signature = "static sums interval_sums(double g, double a, coefficients c)"
    parts.append(c_function(signature, [f"return (sums){{{listed}}};"]))
    for regime in ("weak", "strong"):
        parameters, entries = coefficients.telegraph_steps()[regime]
        signature = (
            f"static propagator {regime}_step({', '.join(f'double {x}' for x in parameters)})"
        )
        parts.append(
            c_function(
                signature, [f"return (propagator){{{', '.join(map(_c, entries.values()))}}};"]
            )
        )
    return "\n\n".join(parts) + "\n"


def formula_modules() -> dict[str, str]:
    """Each file's path within the package, and its content."""
    return {
        "kernels/derived.py": numpy_formulas(),
        "codegen/runtimes/jax_formulas.py": jax_formulas(),
        "codegen/runtimes/formulas.h": c_formulas(),
    }
