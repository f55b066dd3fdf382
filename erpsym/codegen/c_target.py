"""The C99 export."""

from erpsym.codegen import catalog, layout
from erpsym.codegen.catalog import Exported, Selection
from erpsym.codegen.responses import response_name
from erpsym.theory.kinds import BandAverage
from erpsym.theory.quantities import QUANTITIES


def _entry_points(selection: Selection, function: Exported) -> dict[str, list[str]]:
    """Each signature, and its body."""
    typed = [f"double {name}" for name in selection.arguments(function)]
    passed, quantity = selection.passed_on(function), QUANTITIES[function.quantity]
    if not function.has_variable:
        call = f"{function.kernel}({', '.join(passed)})"
        if isinstance(quantity, BandAverage):
            band = [passed[0], "sigma" if "sigma" in passed else "1", *passed[-2:]]
            call = f"band_constant({quantity.name.upper()}, {', '.join(band)})"
        return {f"double erp_{function.name}({', '.join(typed)})": [f"return {call};"]}
    if function.sequence is None:
        typed.append("erp_sequence sequence")
    if not isinstance(quantity, BandAverage):
        start = f"{function.kernel}_into("
        if function.takes_sequence:
            passed.append(layout.c_sequence(function.sequence) if function.sequence else "sequence")
    elif function.sequence is None:
        start = "band_into(variance_response(sequence), "
    else:
        start = f"band_into({response_name(quantity, function.sequence).upper()}, "
    call = f"{start}{{}}, {', '.join(passed[1:])}, {{}})"
    return layout.c_entry_points(function.name, passed[0], typed[1:], call)


def c_sources(selection: Selection, header_name: str | None) -> tuple[str, str]:
    functions, checks = [], []
    for function in selection.functions:
        notes = selection.description(function, catalog.float_accuracy(function), 94)
        functions.append((notes, _entry_points(selection, function)))
        for arguments, sequence, value in selection.references(function):
            passed = [*map(repr, arguments), *([layout.c_sequence(sequence)] if sequence else [])]
            bound = catalog.allowed_error(function, float(value))
            checks.append(layout.c_check(function.name, passed, float(value), bound))
    return layout.c_files(
        catalog.banner(catalog.PURPOSES["c"]),
        functions,
        checks,
        checked="in mpmath",
        sequence=selection.sequence,
        header_name=header_name,
    )
