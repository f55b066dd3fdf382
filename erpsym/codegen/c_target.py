"""The C99 export."""

from erpsym.base.sequences import ECHO, FID, PulseSequence
from erpsym.codegen import c_layout, catalog
from erpsym.codegen.c_layout import CExport, CFunction
from erpsym.codegen.catalog import Exported, Selection
from erpsym.codegen.plain import c_writer
from erpsym.codegen.plain.biased import biased_signal
from erpsym.codegen.plain.functions import public_routine
from erpsym.codegen.plain.statements import with_their_needs
from erpsym.theory.kinds import BandAverage

PURPOSE = (
    "C99 functions. Link with -lm, and do not compile with -ffast-math. They keep no state, so any "
    "thread may call them. Bad arguments give NaN. Each _array form writes `count` results to "
    "`out`, which may be its input"
)


def response_code(quantity: BandAverage, sequence: PulseSequence | None) -> str:
    """Without a fixed sequence, the response for the argument `sequence`."""
    if quantity.is_fid_or_echo and sequence is None:
        return (
            f"fid_or_echo(sequence, {quantity.response_name(FID)}, {quantity.response_name(ECHO)})"
        )
    if quantity.takes_sequence and sequence is None:
        return f"{quantity.routine_name}(sequence)"
    return quantity.response_name(sequence or FID)


def _call(function: Exported, given: dict[str, str]) -> str:
    """For a function of a variable, the runtime's routine fills OUTPUT from INPUT."""
    quantity = function.quantity
    if isinstance(quantity, BandAverage):
        response = response_code(quantity, function.sequence)
        band = f"{given['n']}, {given.get('sigma', 1)}, gamma_min, gamma_max"
        if quantity.argument is None:
            return f"band_constant({response}, {band})"
        return f"band_into({response}, INPUT, {band}, OUTPUT)"
    arguments = list(given.values())
    if quantity.argument is None:
        return f"{quantity.routine_name}({', '.join(arguments)})"
    if quantity.takes_sequence:
        fixed = function.sequence
        arguments.append(c_layout.sequence_literal(fixed) if fixed else "sequence")
    return f"{quantity.routine_name}_into(INPUT, {', '.join(arguments[1:])}, OUTPUT)"


def _function(selection: Selection, function: Exported) -> CFunction:
    notes = selection.description(function, function.accuracy(), c_layout.NOTES_WIDTH)
    if function.quantity.is_complex:
        return CFunction(
            notes, c_writer.public_function(public_routine(selection, function)).bodies
        )
    call = _call(function, selection.passed_on(function))
    names = selection.arguments(function)
    typed = [f"double {name}" for name in names]
    if function.quantity.argument is None:
        signature = f"double {c_layout.public(function.name)}({', '.join(typed)})"
        return CFunction(notes, {signature: [f"return {call};"]})
    if function.sequence is None:
        typed.append("erp_sequence sequence")
    return CFunction(notes, c_layout.scalar_and_array(function.name, names[0], typed[1:], call))


def biased_definitions() -> list[str]:
    """A biased fluctuator needs no tables, so the plain export's routines serve here too."""
    return list(map(c_writer.helper_definition, with_their_needs([biased_signal()])))


def c_export(selection: Selection) -> CExport:
    is_complex = any(function.quantity.is_complex for function in selection.functions)
    return CExport(
        banner=catalog.banner(PURPOSE),
        functions=[_function(selection, function) for function in selection.functions],
        checks=[check for function in selection.functions for check in selection.checks(function)],
        checked="in mpmath",
        sequence=selection.sequence,
        data=biased_definitions() if is_complex else [],
    )
