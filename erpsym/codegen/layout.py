"""How an exported file is laid out: banner, interface, the source that it needs, and self-test."""

import re
import textwrap
from collections.abc import Iterable

from erpsym.base.sequences import PulseSequence
from erpsym.codegen.bundling import c_bundle, python_bundle, runtime_text
from erpsym.codegen.formula_modules import c_function

RUNTIMES = "erpsym.codegen.runtimes"
_MAIN = 'if __name__ == "__main__":\n    self_test()\n    print("self-test passed")\n'


def _docstring(lines: list[str]) -> str:
    return '"""' + "\n".join(lines) + ("\n" if len(lines) > 1 else "") + '"""'


def python_function(signature: str, notes: list[str], body: list[str]) -> str:
    return f"def {signature}:\n" + textwrap.indent("\n".join([_docstring(notes), *body]), "    ")


def python_self_test(compare: str, rows: list[str], source: str) -> str:
    notes = [f"Compare with values computed {source}. Raises if any differs."]
    return python_function(
        "self_test() -> None", notes, [f"{compare}(", *(f"    {x}," for x in rows), ")"]
    )


def python_module(
    banner: list[str], names: Iterable[str], sources: list[str], parts: list[str]
) -> str:
    code = "\n\n\n".join([*parts, _MAIN])
    imports, definitions = python_bundle(sources, code)
    head = [
        _docstring(banner),
        f"# fmt: off\n{imports}",
        "__all__ = [\n" + "".join(f'    "{x}",\n' for x in sorted([*names, "self_test"])) + "]",
    ]
    return "\n\n\n".join(["\n\n".join(head), definitions, code])


def c_comment(lines: list[str]) -> str:
    return "/* " + "\n".join(f"   {line}".rstrip() for line in lines).lstrip() + " */"


def c_sequence(sequence: PulseSequence) -> str:
    if sequence.family != "list":
        return f"(erp_sequence){{ERP_{sequence.family.upper()}, {sequence.number}, NULL}}"
    times = ", ".join(map(repr, sequence.plain))
    return f"(erp_sequence){{ERP_TIMES, {sequence.count}, (const double[]){{{times}}}}}"


def c_entry_points(name: str, x: str, typed: list[str], call: str) -> dict[str, list[str]]:
    """The scalar and the array form. `call` has a {} for the input, and one for the output."""
    rest = "".join(f", {argument}" for argument in typed)
    return {
        f"double erp_{name}(double {x}{rest})": [
            "double out;",
            call.replace("{}", f"&{x}, 1", 1).replace("{}", "&out") + ";",
            "return out;",
        ],
        f"void erp_{name}_array(const double *{x}, size_t count{rest}, double *out)": [
            call.replace("{}", f"{x}, count", 1).replace("{}", "out") + ";"
        ],
    }


def c_check(name: str, arguments: list[str], value: float, bound: float) -> str:
    return f"failures += !(fabs(erp_{name}({', '.join(arguments)}) - ({value!r})) <= {bound:.1e});"


def c_files(
    banner: list[str],
    functions: list[tuple[list[str], dict[str, list[str]]]],
    checks: list[str],
    *,
    checked: str,
    sequence: PulseSequence | None,
    header_name: str | None,
    data: Iterable[str] = (),
) -> tuple[str, str]:
    """The source and its header. Without a header name, the source has the header inside it.

    Each function is its comment, and the body of each of its signatures.
    """
    declarations = [
        "\n".join([c_comment(notes), *(f"{signature};" for signature in entries)])
        for notes, entries in functions
    ]
    if sequence:
        macro = f"#define ERP_SEQUENCE ({c_sequence(sequence)})"
        declarations.insert(0, f"/* The sequence that this export was made for. */\n{macro}")
    note = [
        f"Compares with values computed {checked}, and returns how many differ.",
        "Compile with -DERP_SELF_TEST for a program that runs it.",
    ]
    guard = "ERP_" + re.sub(r"[^A-Z0-9]", "_", (header_name or "inline.h").upper())
    header = "\n\n".join(
        [
            f"#ifndef {guard}\n#define {guard}",
            runtime_text("sequence.h"),
            '#ifdef __cplusplus\nextern "C" {\n#endif',
            *declarations,
            f"{c_comment(note)}\nint erp_self_test(void);",
            "#ifdef __cplusplus\n}\n#endif",
            "#endif",
        ]
    )
    test = c_function("int erp_self_test(void)", ["int failures = 0;", *checks, "return failures;"])
    definitions = [c_function(*entry) for _, entries in functions for entry in entries.items()]
    code = "\n\n".join([*data, *definitions, test, runtime_text("self_test.c")])
    include = f'#include "{header_name}"' if header_name else header
    runtime = c_bundle(("density_and_filter.c", "model.c"), code, supplied="sequence.h")
    head = c_comment(banner)
    return "\n\n".join([head, include, runtime, code]) + "\n", f"{head}\n\n{header}\n"
