"""The NumPy, JAX and mpmath exports: public functions, above them the source that they call."""

import mpmath
import sympy as sp

from erpsym.base.sequences import FID, PulseSequence
from erpsym.codegen import catalog, responses
from erpsym.codegen.catalog import Exported, Selection
from erpsym.codegen.layout import RUNTIMES, python_function, python_module, python_self_test
from erpsym.reference.precise import function_source
from erpsym.symbols import coupling, t, v
from erpsym.theory.kinds import BandAverage
from erpsym.theory.quantities import QUANTITIES, closed_form

_ENGINE = [
    f"erpsym.kernels.{x}"
    for x in ("averages", "pulsed_variance", "telegraph_signal", "density", "filter_function")
]
_CHECKED = "in mpmath from the closed forms"


def _module(purpose: str, selection: Selection, sources: list[str], parts: list[str]) -> str:
    names = (function.name for function in selection.functions)
    return python_module(catalog.banner(purpose), names, sources, parts)


def _signature(selection: Selection, function: Exported, takes: str, gives: str) -> str:
    arguments = [f"{name}: {takes}" for name in selection.arguments(function)]
    if function.sequence is None:
        kind = "str | list[_Number]" if takes == "_Number" else f"str | {takes}"
        arguments.append(f"sequence: {kind} = {(selection.sequence or FID).plain!r}")
    return f"{function.name}({', '.join(arguments)}) -> {gives}"


def _call(arguments: list[float], sequence: PulseSequence | None) -> str:
    return repr((*arguments, *([sequence.plain] if sequence else [])))


def _intervals(function: Exported, jax: bool) -> str:
    if function.sequence is None:
        return "_pulse_intervals(sequence)" if jax else "_free_intervals(sequence)"
    return "_FID_INTERVALS" if function.sequence == FID else "_ECHO_INTERVALS"


def _engine_call(selection: Selection, function: Exported, jax: bool) -> str:
    """The NumPy and JAX runtimes offer the same few entry points."""
    quantity = QUANTITIES[function.quantity]
    given = dict(zip(function.parameters, selection.passed_on(function), strict=True))
    if not isinstance(quantity, BandAverage):
        passed = list(given.values())
        if function.takes_sequence:
            passed.append(_intervals(function, jax))
        return f"_{function.kernel}({', '.join(passed)})"
    rates = f"{'_power_law' if jax else '_PowerLaw'}({given['n']}, gamma_min, gamma_max)"
    rest = f"{given.get('sigma', 1.0)}, {rates}"
    if function.sequence is None:
        return f"_average(_variance_response({_intervals(function, jax)}), t, {rest})"
    name = responses.response_name(quantity, function.sequence)
    if quantity.argument is None:
        return f"_band_constant(_{name.upper()}, {rest})"
    drop = f", _{name.upper()}_DROP" if jax and responses.band_responses()[name].drop else ""
    return f"_average(_{name.upper()}, {quantity.argument.name}, {rest}{drop})"


def _array_parts(selection: Selection, jax: bool) -> list[str]:
    functions, rows, relative = [], [], 1e-13 if jax else 1e-14
    for function in selection.functions:
        call = _engine_call(selection, function, jax)
        if jax and function.sequence:
            call = f"_with_nan_gradients({call}, {', '.join(selection.arguments(function))})"
        signature = _signature(
            selection, function, "ArrayLike", "jax.Array" if jax else "np.ndarray"
        )
        notes = selection.description(function, catalog.float_accuracy(function, relative), 92)
        decorator = "@jax.jit\n" if function.sequence else "@_compiled\n"
        functions.append(decorator * jax + python_function(signature, notes, [f"return {call}"]))
        for arguments, sequence, value in selection.references(function):
            bound = catalog.allowed_error(function, float(value), relative)
            rows.append(
                f"({function.name}, {_call(arguments, sequence)}, {float(value)!r}, {bound:.1e})"
            )
    return [*functions, python_self_test("_compare", rows, _CHECKED)]


def numpy_source(selection: Selection) -> str:
    sources = [*_ENGINE, f"{RUNTIMES}.self_test"]
    return _module(catalog.PURPOSES["numpy"], selection, sources, _array_parts(selection, False))


def jax_source(selection: Selection) -> str:
    purpose = (
        catalog.PURPOSES["jax"] + ", as does gamma_max / gamma_min above 4e21 (less for n < -4)"
    )
    sources = [f"{RUNTIMES}.jax_pulses", f"{RUNTIMES}.self_test"]
    return _module(purpose, selection, sources, _array_parts(selection, jax=True))


def _mpmath_formula(selection: Selection, function: Exported) -> str:
    form = selection.form(function)
    cases = [
        (tests, expr.xreplace({coupling: sp.S.One}))
        for tests, expr in form.cases
        if not any(coupling in pair for pair in tests)
    ]
    parameters = [symbol for symbol in form.parameters if symbol != coupling]
    return function_source(f"_{function.name}", parameters, cases).rstrip()


def _telegraph_reach() -> str:
    """The second solution of the telegraph equation, which starts at 0 with slope 1."""
    free = closed_form("telegraph_coherence")
    reach = sp.Piecewise(
        *((sp.factor_terms(sp.expand_mul(-x.diff(t) / v**2)), at) for x, at in free.expr.args)
    )
    return function_source("_telegraph_reach", free.parameters, [((), reach)]).rstrip()


def _mpmath_call(selection: Selection, function: Exported, formulas: dict[str, str]) -> str:
    """The formula to evaluate. Those that it needs are added to `formulas`."""
    if function.name == "filter_function":
        return "_pulsed_filter(sequence)"
    base = function
    if function.sequence is None:
        base = catalog.FUNCTIONS["telegraph_fid" if function.is_telegraph else "fid_variance"]
    formula = f"_{base.name}"
    formulas[formula] = _mpmath_formula(selection, base)
    if function.sequence:
        return formula
    if not function.is_telegraph:
        return f"_pulsed_variance(sequence, {formula})"
    formulas["_telegraph_reach"] = _telegraph_reach()
    return f"_pulsed_telegraph(sequence, {formula}, _telegraph_reach)"


def mpmath_source(selection: Selection) -> str:
    formulas, functions, rows = dict[str, str](), [], []
    # A fixed n stands in the formulas as a constant, whose length also calls for guard bits.
    bits = "" if selection.n is None else f", constant_bits={selection.n.denominator.bit_length()}"
    for function in selection.functions:
        formula = _mpmath_call(selection, function, formulas)
        named = ", ".join(f"{name}={name}" for name in selection.arguments(function))
        functions.append(
            python_function(
                _signature(selection, function, "_Number", "mpmath.mpf"),
                selection.description(function, "the precision of mpmath.mp.", 92),
                [f"return _guarded({formula}, *_read_exactly({named}){bits})"],
            )
        )
        rows += [
            f'({function.name}, {_call(arguments, sequence)}, "{mpmath.nstr(value, 31)}")'
            for arguments, sequence, value in selection.references(function)
        ]
    sources = ["erpsym.reference.guard", f"{RUNTIMES}.mpmath_runtime"]
    parts = [*formulas.values(), *functions, python_self_test("_compare_precisely", rows, _CHECKED)]
    return _module(catalog.PURPOSES["mpmath"], selection, sources, parts)
