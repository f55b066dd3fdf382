"""One noise model as C, with its parameters built in."""

from collections.abc import Callable
from typing import Any

from erpsym.codegen import c_layout, layout
from erpsym.codegen.c_layout import CExport, CFunction
from erpsym.codegen.c_target import PURPOSE, biased_definitions, response_code
from erpsym.codegen.models import Model, ModelFunction, biased_values
from erpsym.kernels.processes import Biased, Finite, Flat, Gaussian, Telegraph
from erpsym.kernels.rates import Rates
from erpsym.numerics.kinds import entry_for


class _Sources:
    """The entries of the runtime's array of `source`, and the tables to which they point."""

    def __init__(self, model: Model) -> None:
        self.tables: list[str] = []
        fields: dict[type, Callable[[Any], str]] = {
            Gaussian: lambda band: f".kind = GAUSSIAN, {self._band(band)}",
            Finite: lambda band: f".kind = FINITE, .number = {band.count}.0, {self._band(band)}",
            Telegraph: lambda one: f".kind = FLUCTUATOR, {self._fluctuator(one)}",
            Biased: lambda one: f".kind = BIASED, {self._fluctuator(one)}",
            Flat: lambda white: f".kind = WHITE, .strength = {float(white.level)!r}",
        }
        self.entries = [entry_for(x, fields, "the c export")(x) for x in model.processes]

    def _fluctuator(self, one: Telegraph | Biased) -> str:
        rule = f"{{1, ONE, ONE, {float(one.gamma)!r}, 0}}"
        return f".strength = {float(one.sigma)!r}, .rule = {rule}, .fine_rule = {rule}"

    def _band(self, band: Gaussian | Finite) -> str:
        coarse = self._rule(band.rates, is_fine=False)
        fine = self._rule(band.rates, is_fine=True)
        return f".strength = {float(band.sigma)!r}, .rule = {coarse}, .fine_rule = {fine}"

    def _rule(self, rates: Rates, is_fine: bool) -> str:
        """A `quadrature`. The fine one serves the correlation, which no table can follow."""
        rule = rates.steep_rule if is_fine else rates.rule
        ratios, weights = rule(*rates.shaping)
        index = len(self.tables) // 2
        self.tables += [
            f"static const double RATES_{index}[] = {layout.numbers(ratios, '{}')};",
            f"static const double WEIGHTS_{index}[] = {layout.numbers(weights, '{}')};",
        ]
        smooth = int(not is_fine)
        return f"{{{ratios.size}, RATES_{index}, WEIGHTS_{index}, {float(rates.low)!r}, {smooth}}}"

    def definitions(self) -> list[str]:
        entries = "".join(f"    {{{entry}}},\n" for entry in self.entries)
        return [*self.tables, f"static const source SOURCES[] = {{\n{entries}}};"]


def _complex_coherence(function: ModelFunction, model: Model) -> CFunction:
    """The real factor of the other sources, times that of each biased fluctuator."""
    factors = (
        f"value *= one_biased_coherence(t, {', '.join(map(repr, biased_values(x).values()))}, "
        "sequence);"
        for x in model.processes
        if isinstance(x, Biased)
    )
    name = c_layout.public(function.name)
    kind = c_layout.number_type(is_complex=True)
    bodies = {
        f"{kind} {name}(double t, erp_sequence sequence)": [
            "double others;",
            f"model_coherence_into(SOURCES, {len(model.processes)}, &t, 1, sequence, &others);",
            "if (!(t >= 0) || isnan(others)) return NAN;",
            f"{kind} value = others;",
            *factors,
            "return value;",
        ],
        f"void {name}_array(const double *t, size_t count, erp_sequence sequence, {kind} *out)": [
            f"for (size_t i = 0; i < count; i++) out[i] = {name}(t[i], sequence);"
        ],
    }
    return CFunction([function.note], bodies)


def _function(function: ModelFunction, model: Model) -> CFunction:
    count = len(model.processes)
    if function.quantity is None and model.noise.process.is_complex:
        return _complex_coherence(function, model)
    if function.quantity is None:
        call = f"model_coherence_into(SOURCES, {count}, INPUT, sequence, OUTPUT)"
    else:
        response = response_code(function.quantity, None)
        call = f"model_average_into({response}, SOURCES, {count}, INPUT, OUTPUT)"
    others = ["erp_sequence sequence"] if function.takes_sequence else []
    bodies = c_layout.scalar_and_array(function.name, function.variable, others, call)
    return CFunction([function.note], bodies)


def c_model_export(model: Model) -> CExport:
    data = _Sources(model).definitions()
    if model.noise.process.is_complex and any(x.quantity is None for x in model.functions):
        data += biased_definitions()
    return CExport(
        banner=model.banner(PURPOSE),
        functions=[_function(function, model) for function in model.functions],
        checks=list(model.checks()),
        checked="by erpsym",
        sequence=model.sequence,
        data=data,
    )
