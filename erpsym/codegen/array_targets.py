"""The NumPy and JAX exports: public functions, above them the source that they call."""

from dataclasses import dataclass

from erpsym.base.sequences import ECHO, FID, PulseSequence
from erpsym.codegen import catalog, layout
from erpsym.codegen.bundling import private
from erpsym.codegen.catalog import Exported, Selection
from erpsym.theory.kinds import BandAverage
from erpsym.theory.quantities import QUANTITIES

_FIXED_INTERVALS = {FID: "_FID_INTERVALS", ECHO: "_ECHO_INTERVALS"}


@dataclass(frozen=True, kw_only=True)
class ArrayTarget:
    """What differs between the two. Their runtimes have the same routines otherwise."""

    name: str
    purpose: str
    array_type: str
    band_error: float
    runtimes: tuple[str, ...]
    model_runtime: str
    # The routine that makes a band's rates, and the code that reads the argument `sequence`.
    power_law: str
    any_intervals: str
    # Otherwise a model's bands are written out as tables of rates and weights.
    resolves_any_band: bool

    def function(
        self, head: str, notes: list[str], value: str, inputs: list[str], takes_sequence: bool
    ) -> str:
        """A public function that returns `value`, which depends on the numbers in `inputs`."""
        return layout.python_function(f"{head} -> {self.array_type}", notes, [f"return {value}"])


class _JaxTarget(ArrayTarget):
    def function(
        self, head: str, notes: list[str], value: str, inputs: list[str], takes_sequence: bool
    ) -> str:
        if takes_sequence:
            return "@_compiled\n" + super().function(head, notes, value, inputs, takes_sequence)
        value = f"_with_nan_gradients({value}, {', '.join(inputs)})"
        return "@jax.jit\n" + super().function(head, notes, value, inputs, takes_sequence)


NUMPY = ArrayTarget(
    name="numpy",
    purpose="NumPy 2 functions. Arguments broadcast, NaN passes through, and bad values raise "
    "ValueError",
    array_type="np.ndarray",
    band_error=catalog.BAND_ERROR,
    runtimes=(
        "erpsym.kernels.averages",
        *(x.routine.partition(":")[0] for x in QUANTITIES.values() if x.routine),
    ),
    model_runtime="erpsym.kernels.processes",
    power_law="_PowerLaw",
    any_intervals="_free_intervals(sequence)",
    resolves_any_band=True,
)
JAX = _JaxTarget(
    name="jax",
    purpose="JAX functions for jit, vmap and grad. Importing this file turns on float64. Bad "
    "values "
    "give NaN",
    array_type="jax.Array",
    band_error=1e-13,
    runtimes=("erpsym.codegen.runtimes.jax_pulses", "erpsym.codegen.runtimes.jax_biased"),
    model_runtime="erpsym.codegen.runtimes.jax_model",
    power_law="_power_law",
    any_intervals="_pulse_intervals(sequence)",
    resolves_any_band=False,
)


def response_code(
    quantity: BandAverage, sequence: PulseSequence | None, target: ArrayTarget
) -> str:
    """Without a fixed sequence, the response for the argument `sequence`."""
    if quantity.is_fid_or_echo and sequence is None:
        both = ", ".join(private(quantity.response_name(x)) for x in (FID, ECHO))
        return f"_fid_or_echo({target.any_intervals}, {both})"
    if quantity.takes_sequence and sequence is None:
        return f"{private(quantity.routine_name)}({target.any_intervals})"
    return private(quantity.response_name(sequence or FID))


def _value(function: Exported, given: dict[str, str], target: ArrayTarget) -> str:
    quantity = function.quantity
    if isinstance(quantity, BandAverage):
        response = response_code(quantity, function.sequence, target)
        band = f"{given.get('sigma', 1.0)}, {target.power_law}({given['n']}, gamma_min, gamma_max)"
        if quantity.argument is None:
            return f"_band_constant({response}, {band})"
        return f"_average({response}, {quantity.argument}, {band})"
    arguments = list(given.values())
    if quantity.takes_sequence:
        fixed = function.sequence
        arguments.append(_FIXED_INTERVALS[fixed] if fixed else target.any_intervals)
    return f"{private(quantity.routine_name)}({', '.join(arguments)})"


def _function(selection: Selection, function: Exported, target: ArrayTarget) -> str:
    names = selection.arguments(function)
    parameters = [f"{name}: ArrayLike" for name in names]
    if function.sequence is None:
        parameters.append(f"sequence: str | ArrayLike = {(selection.sequence or FID).plain!r}")
    return target.function(
        f"{function.name}({', '.join(parameters)})",
        selection.description(function, function.accuracy(target.band_error), layout.NOTES_WIDTH),
        _value(function, selection.passed_on(function), target),
        inputs=names,
        takes_sequence=function.sequence is None,
    )


def array_source(selection: Selection, target: ArrayTarget) -> str:
    functions = selection.functions
    checks = (check for x in functions for check in selection.checks(x, target.band_error))
    parts = [_function(selection, function, target) for function in functions]
    parts.append(layout.python_self_test(checks, "in mpmath from the closed forms"))
    purpose = target.purpose
    if not target.resolves_any_band:
        purpose += ", as does gamma_max / gamma_min above 4e21 (less for n < -4)"
    names = (function.name for function in functions)
    sources = [*target.runtimes, layout.SELF_TEST_RUNTIME]
    return layout.python_module(catalog.banner(purpose), names, sources, parts)
