"""One noise model as C, with its parameters built in."""

from collections.abc import Callable
from typing import Any

from erpsym.codegen import c_layout, layout
from erpsym.codegen.c_layout import CExport, CFunction
from erpsym.codegen.c_target import PURPOSE, response_code
from erpsym.codegen.models import Model, ModelFunction
from erpsym.kernels.processes import Finite, Flat, Gaussian, Telegraph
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
            Flat: lambda white: f".kind = WHITE, .strength = {float(white.level)!r}",
        }
        self.entries = [entry_for(x, fields, "the c export")(x) for x in model.processes]

    def _fluctuator(self, one: Telegraph) -> str:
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


def _function(function: ModelFunction, count: int) -> CFunction:
    if function.quantity is None:
        call = f"model_coherence_into(SOURCES, {count}, INPUT, sequence, OUTPUT)"
    else:
        response = response_code(function.quantity, None)
        call = f"model_average_into({response}, SOURCES, {count}, INPUT, OUTPUT)"
    others = ["erp_sequence sequence"] if function.takes_sequence else []
    bodies = c_layout.scalar_and_array(function.name, function.variable, others, call)
    return CFunction([function.note], bodies)


def c_model_export(model: Model) -> CExport:
    sources = _Sources(model)
    return CExport(
        banner=model.banner(PURPOSE),
        functions=[_function(function, len(sources.entries)) for function in model.functions],
        checks=list(model.checks()),
        checked="by erpsym",
        sequence=model.sequence,
        data=sources.definitions(),
    )
