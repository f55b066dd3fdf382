"""The generated modules that hold SymPy's formulas and coefficients, for NumPy and for JAX."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import sympy as sp
from sympy.codegen.cfunctions import expm1

from erpsym.codegen import coefficients, responses
from erpsym.codegen.printing import array_code, number_list
from erpsym.codegen.responses import SERIES_NOTE, StableForm, m, y


@dataclass(frozen=True)
class _Writer:
    """`alias` is the array library's name, and `array` its type."""

    alias: str
    array: str

    def code(self, expr: sp.Expr) -> str:
        return array_code(expr, self.alias)

    def function(self, name: str, parameters: list[str], body: list[str], gives: str = "") -> str:
        typed = ", ".join(x if ":" in x else f"{x}: {self.array}" for x in parameters)
        head = f"def {name}({typed}) -> {gives or self.array}:\n"
        return head + textwrap.indent("\n".join(body), "    ")

    def response(self, constant: str, form: StableForm) -> Iterator[str]:
        """The functions that a `Response` needs, and then the response itself."""
        closed = f"_{constant.lower()}_closed"
        body = [f'"""{form.about}."""']
        if form.closed.has(m):
            body.append(f"m = {self.code(expm1(-form.rate * y))}")
        yield self.function(closed, ["y"], [*body, f"return {self.code(form.closed)}"])
        arguments = [closed]
        if form.series:
            arguments += [number_list(form.series, "()"), repr(form.crossover)]
        arguments += [f"{key}={value!r}" for key, value in form.traits.items() if value]
        means = {n: f"_{constant.lower()}_mean_{n}" for n in form.closed_means}
        yield from (self.closed_mean(name, form.closed_means[n]) for n, name in means.items())
        if means:
            arguments.append(f"closed_means={{{', '.join(f'{n}: {x}' for n, x in means.items())}}}")
        if form.drop:
            yield from self.response(f"{constant}_DROP", form.drop)
            arguments.append(f"drop={constant}_DROP")
        assignment = f"{constant} = Response({', '.join(arguments)})"
        yield f"# {SERIES_NOTE}\n{assignment}" if form.series else assignment

    def closed_mean(self, name: str, mean: sp.Expr) -> str:
        """What does not depend on y is worked out first, so that an array sees few operations."""
        constants: dict[sp.Expr, sp.Symbol] = {}

        def gathered(product: sp.Expr) -> sp.Expr:
            constant, varying = product.as_independent(y, as_Add=False)
            if constant.is_Atom or varying == 1:
                return product
            return constants.setdefault(constant, sp.Symbol(f"c{len(constants)}")) * varying

        value = mean.replace(lambda x: x.is_Mul, gathered)
        body = [f"{symbol} = {self.code(constant)}" for constant, symbol in constants.items()]
        return self.function(name, ["y", "ratio"], [*body, f"return {self.code(value)}"])

    def interval_sums(self) -> Iterator[str]:
        forms, sums = responses.interval_sums()
        yield f"INTERVAL_COEFFICIENTS = ({', '.join(map(str.upper, forms))})"
        body = ["return (", *(f"    {self.code(total)}," for total in sums), ")"]
        parameters = ["g", f"a: {self.array} | float", *forms]
        yield self.function("interval_sums", parameters, body, f"tuple[{self.array}, ...]")

    def telegraph_step(self, regime: str) -> Iterator[str]:
        parameters, entries = coefficients.telegraph_steps()[regime]
        functions = {f"_{regime}_{name}": entry for name, entry in entries.items()}
        for name, entry in functions.items():
            yield self.function(name, parameters, [f"return {self.code(entry)}"])
        yield f"{regime.upper()}_STEP = ({', '.join(functions)})"

    def module(
        self, imports: str, tables: list[str], forms: Mapping[str, StableForm], regimes: list[str]
    ) -> str:
        head = [
            f'"""{responses.GENERATED}"""',
            f"# fmt: off\n{imports}",
            "from erpsym.kernels.response import Response",
            "\n".join(tables),
        ]
        parts = [
            "\n\n".join(head),
            *(text for name, form in forms.items() for text in self.response(name, form)),
            *self.interval_sums(),
            *(text for regime in regimes for text in self.telegraph_step(regime)),
        ]
        return "\n\n\n".join(parts) + "\n"


def numpy_formulas() -> str:
    tables = coefficients.gauss_rule() | coefficients.table_maps() | coefficients.integral_maps()
    arrays = [f"{name.upper()} = np.array({number_list(x, '[]')})" for name, x in tables.items()]
    # Only gradients need the drop.
    forms = {name: replace(form, drop=None) for name, form in responses.all_forms().items()}
    writer = _Writer("np", "np.ndarray")
    return writer.module("import numpy as np", arrays, forms, ["weak", "strong"])


def _for_gradients(form: StableForm) -> StableForm:
    form = replace(form, closed_means={})
    if form.traits.get("argument") != "omega":
        return form
    # In ω/γ, with the power of ω taken in, the gradient at ω = 0 is finite.
    in_frequency = sp.factor(form.closed.subs(y, 1 / y) / y ** form.traits["time_power"])
    return replace(form, about=f"{form.about}, at y = omega/gamma", closed=in_frequency)


def jax_formulas() -> str:
    tables = coefficients.gauss_rule() | coefficients.critical_series()
    tuples = [f"{name.upper()} = {number_list(x, '()')}" for name, x in tables.items()]
    forms = {name: _for_gradients(form) for name, form in responses.all_forms().items()}
    regimes = list(coefficients.telegraph_steps())
    writer = _Writer("jnp", "jax.Array")
    return writer.module("import jax\nimport jax.numpy as jnp", tuples, forms, regimes)
