"""The C99 export."""

import re

from erpsym.base.sequences import PulseSequence
from erpsym.codegen import catalog
from erpsym.codegen.bundling import c_bundle, runtime_text
from erpsym.codegen.catalog import Exported, Selection
from erpsym.codegen.formula_modules import c_function
from erpsym.codegen.responses import response_name
from erpsym.theory.kinds import BandAverage
from erpsym.theory.quantities import QUANTITIES

_SELF_TEST_NOTE = [
    "Compares with values computed in mpmath, and returns how many differ.",
    "Compile with -DERP_SELF_TEST for a program that runs it.",
]


def _comment(lines: list[str]) -> str:
    return "/* " + "\n".join(f"   {line}".rstrip() for line in lines).lstrip() + " */"


def _literal(sequence: PulseSequence) -> str:
    if sequence.family != "list":
        return f"(erp_sequence){{ERP_{sequence.family.upper()}, {sequence.number}, NULL}}"
    times = ", ".join(map(repr, sequence.plain))
    return f"(erp_sequence){{ERP_TIMES, {sequence.count}, (const double[]){{{times}}}}}"


def _entry_points(selection: Selection, function: Exported) -> dict[str, list[str]]:
    """Each signature, and its body."""
    typed = [f"double {name}" for name in selection.arguments(function)]
    passed, quantity = selection.passed_on(function), QUANTITIES[function.quantity]
    name, x = f"erp_{function.name}", passed[0]
    if function.sequence is None:
        typed.append("erp_sequence sequence")
    if not isinstance(quantity, BandAverage):
        start = "telegraph_into("
        passed.append(_literal(function.sequence) if function.sequence else "sequence")
    elif function.sequence is None:
        start = "band_into(variance_response(sequence), "
    elif quantity.argument is not None:
        start = f"band_into({response_name(quantity, function.sequence).upper()}, "
    else:
        band = [x, "sigma" if "sigma" in passed else "1", *passed[-2:]]
        call = f"band_constant({quantity.name.upper()}, {', '.join(band)})"
        return {f"double {name}({', '.join(typed)})": [f"return {call};"]}
    rest, fixed = ", ".join(passed[1:]), ", ".join(typed[1:])
    return {
        f"double {name}({', '.join(typed)})": [
            "double out;",
            f"{start}&{x}, 1, {rest}, &out);",
            "return out;",
        ],
        f"void {name}_array(const double *{x}, size_t count, {fixed}, double *out)": [
            f"{start}{x}, count, {rest}, out);"
        ],
    }


def _self_test(selection: Selection, function: Exported) -> list[str]:
    lines = []
    for arguments, sequence, value in selection.references(function):
        passed = [*map(repr, arguments), *([_literal(sequence)] if sequence else [])]
        call = f"erp_{function.name}({', '.join(passed)})"
        bound = catalog.allowed_error(function, float(value))
        lines.append(f"failures += !(fabs({call} - ({float(value)!r})) <= {bound:.1e});")
    return lines


def c_sources(selection: Selection, header_name: str | None) -> tuple[str, str]:
    """The source and its header. Without a header name, the source has the header inside it."""
    declarations, definitions, tests = [], [], []
    for function in selection.functions:
        entries = _entry_points(selection, function)
        notes = selection.description(function, catalog.float_accuracy(function), 94)
        declarations.append("\n".join([_comment(notes), *(f"{entry};" for entry in entries)]))
        definitions += [c_function(*entry) for entry in entries.items()]
        tests += _self_test(selection, function)
    if selection.sequence:
        macro = f"#define ERP_SEQUENCE ({_literal(selection.sequence)})"
        declarations.insert(0, f"/* The sequence that this export was made for. */\n{macro}")
    banner = _comment(
        catalog.banner(
            "C99 functions. Link with -lm, and do not compile with -ffast-math. They keep no "
            "state, so any thread may call them. Bad arguments give NaN. Each _array form writes "
            "`count` results to `out`, which may be its input"
        )
    )
    guard = "ERP_" + re.sub(r"[^A-Z0-9]", "_", (header_name or "inline.h").upper())
    declarations.append(f"{_comment(_SELF_TEST_NOTE)}\nint erp_self_test(void);")
    header = "\n\n".join(
        [
            f"#ifndef {guard}\n#define {guard}",
            runtime_text("sequence.h"),
            '#ifdef __cplusplus\nextern "C" {\n#endif',
            *declarations,
            "#ifdef __cplusplus\n}\n#endif",
            "#endif",
        ]
    )
    test = c_function("int erp_self_test(void)", ["int failures = 0;", *tests, "return failures;"])
    code = "\n\n".join([*definitions, test, runtime_text("self_test.c")])
    include = f'#include "{header_name}"' if header_name else header
    source = [banner, include, c_bundle("runtime.c", code, supplied="sequence.h"), code]
    return "\n\n".join(source) + "\n", f"{banner}\n\n{header}\n"
