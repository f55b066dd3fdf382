"""How an exported C file and its header are laid out."""

import re
import textwrap
from dataclasses import dataclass, field
from typing import NamedTuple

from erpsym.base.sequences import PulseSequence
from erpsym.codegen.bundling import c_bundle, runtime_text
from erpsym.codegen.catalog import Check

# The width of a function's comment, without its marks.
NOTES_WIDTH = 94
_RUNTIME_FILES = ("density_and_filter.c", "model.c")


class CFunction(NamedTuple):
    """A comment, and the body of each signature that it covers."""

    notes: list[str]
    bodies: dict[str, list[str]]


class CFiles(NamedTuple):
    source: str
    header: str


def comment(lines: list[str]) -> str:
    return "/* " + "\n".join(f"   {line}".rstrip() for line in lines).lstrip() + " */"


def definition(signature: str, body: list[str]) -> str:
    return "\n".join([signature, "{", textwrap.indent("\n".join(body), "    "), "}"])


def sequence_literal(sequence: PulseSequence) -> str:
    if sequence.family != "list":
        return f"(erp_sequence){{ERP_{sequence.family.upper()}, {sequence.number}, NULL}}"
    times = ", ".join(map(repr, sequence.plain))
    return f"(erp_sequence){{ERP_TIMES, {sequence.count}, (const double[]){{{times}}}}}"


def scalar_and_array(name: str, x: str, others: list[str], call: str) -> dict[str, list[str]]:
    """Two signatures with their bodies. In `call`, INPUT and OUTPUT stand for the arrays."""
    scalar = ", ".join([f"double {x}", *others])
    array = ", ".join([f"const double *{x}", "size_t count", *others, "double *out"])
    return {
        f"double erp_{name}({scalar})": [
            "double out;",
            call.replace("INPUT", f"&{x}, 1").replace("OUTPUT", "&out") + ";",
            "return out;",
        ],
        f"void erp_{name}_array({array})": [
            call.replace("INPUT", f"{x}, count").replace("OUTPUT", "out") + ";"
        ],
    }


def _check_line(check: Check) -> str:
    arguments = list(map(repr, check.arguments))
    if check.sequence:
        arguments.append(sequence_literal(check.sequence))
    error = f"fabs(erp_{check.name}({', '.join(arguments)}) - ({float(check.value)!r}))"
    return f"failures += !({error} <= {check.bound:.1e});"


@dataclass(frozen=True)
class CExport:
    """`checked` says where the values of the self-test come from. `data` precedes the functions."""

    banner: list[str]
    functions: list[CFunction]
    checks: list[Check]
    checked: str
    sequence: PulseSequence | None
    data: list[str] = field(default_factory=list)

    def files(self, header_name: str | None) -> CFiles:
        """Without a header name, the source has the header inside it."""
        header = self._header(header_name or "inline.h")
        include = f'#include "{header_name}"' if header_name else header
        code = self._code()
        runtime = c_bundle(_RUNTIME_FILES, code, supplied="sequence.h")
        head = comment(self.banner)
        return CFiles("\n\n".join([head, include, runtime, code]) + "\n", f"{head}\n\n{header}\n")

    def _code(self) -> str:
        test = ["int failures = 0;", *map(_check_line, self.checks), "return failures;"]
        parts = [
            *self.data,
            *(definition(*item) for function in self.functions for item in function.bodies.items()),
            definition("int erp_self_test(void)", test),
            runtime_text("self_test.c"),
        ]
        return "\n\n".join(parts)

    def _header(self, name: str) -> str:
        declarations = [
            "\n".join([comment(notes), *(f"{signature};" for signature in bodies)])
            for notes, bodies in self.functions
        ]
        if self.sequence:
            macro = f"#define ERP_SEQUENCE ({sequence_literal(self.sequence)})"
            declarations.insert(0, f"/* The sequence that this export was made for. */\n{macro}")
        test_note = [
            f"Compares with values computed {self.checked}, and returns how many differ.",
            "Compile with -DERP_SELF_TEST for a program that runs it.",
        ]
        guard = "ERP_" + re.sub(r"[^A-Z0-9]", "_", name.upper())
        parts = [
            f"#ifndef {guard}\n#define {guard}",
            runtime_text("sequence.h"),
            '#ifdef __cplusplus\nextern "C" {\n#endif',
            *declarations,
            f"{comment(test_note)}\nint erp_self_test(void);",
            "#ifdef __cplusplus\n}\n#endif",
            "#endif",
        ]
        return "\n\n".join(parts)
