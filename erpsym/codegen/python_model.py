"""One noise model as NumPy or JAX, with its parameters built in."""

from collections.abc import Callable
from typing import Any

from erpsym.base.sequences import FID
from erpsym.codegen import layout
from erpsym.codegen.array_targets import ArrayTarget, response_code
from erpsym.codegen.models import Model, ModelFunction, biased_values
from erpsym.kernels.processes import Biased, Finite, Flat, Gaussian, Process, Telegraph
from erpsym.kernels.rates import PowerLaw, Rates
from erpsym.numerics.kinds import entry_for

# The call that builds each kind of process in the runtimes. RATES stands for its distribution.
_CALLS: dict[type, Callable[[Any], str]] = {
    Gaussian: lambda band: f"_Gaussian({float(band.sigma)!r}, RATES)",
    Finite: lambda band: f"_Finite({float(band.sigma)!r}, RATES, {band.count})",
    Telegraph: lambda one: f"_Telegraph({float(one.sigma)!r}, {float(one.gamma)!r})",
    Biased: lambda one: f"_Biased({', '.join(map(repr, biased_values(one).values()))})",
    Flat: lambda white: f"_Flat({float(white.level)!r})",
}


def _rates_code(rates: Rates, target: ArrayTarget) -> str:
    if isinstance(rates, PowerLaw) and target.resolves_any_band:
        return f"_PowerLaw({', '.join(repr(float(x)) for x in rates.given.values())})"
    columns = (*rates.rule(*rates.shaping), *rates.steep_rule(*rates.shaping))
    tables = ", ".join(layout.numbers(column, "[]", indent=4) for column in columns)
    return f"_Discrete({float(rates.low)!r}, {tables})"


def _process_code(process: Process, target: ArrayTarget) -> str:
    call = entry_for(process, _CALLS, f"the {target.name} export")(process)
    return call.replace("RATES", _rates_code(process.rates, target)) if "RATES" in call else call


def _function(function: ModelFunction, model: Model, target: ArrayTarget) -> str:
    parameters = f"{function.variable}: ArrayLike"
    if function.takes_sequence:
        parameters += f", sequence: str | ArrayLike = {(model.sequence or FID).plain!r}"
    if function.quantity is None:
        value = f"_MODEL.coherence(t, {target.any_intervals})"
    else:
        response = response_code(function.quantity, None, target)
        value = f"_MODEL.mean_of({response}, {function.variable})"
    return target.function(
        f"{function.name}({parameters})",
        [function.note],
        value,
        inputs=[function.variable],
        takes_sequence=function.takes_sequence,
    )


def python_model_source(model: Model, target: ArrayTarget) -> str:
    processes = "".join(f"    {_process_code(x, target)},\n" for x in model.processes)
    parts = [
        f"_MODEL = _Together([\n{processes}])",
        *(_function(function, model, target) for function in model.functions),
        layout.python_self_test(model.checks(), "by erpsym"),
    ]
    names = (function.name for function in model.functions)
    sources = [target.model_runtime, layout.SELF_TEST_RUNTIME]
    return layout.python_module(model.banner(target.purpose), names, sources, parts)
