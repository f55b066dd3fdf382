"""The C99 export."""

import re

import sympy as sp
from sympy.codegen.cfunctions import expm1
from sympy.printing.c import C99CodePrinter

from erpsym.base.sequences import ECHO, FID, PulseSequence
from erpsym.codegen import assembly, catalog, stable
from erpsym.codegen.assembly import BLOCK_GAP
from erpsym.codegen.catalog import Exported, Selection
from erpsym.theory.quantities import QUANTITIES

_PRIVATE = re.compile(r"^static [\w ]+? \*?(\w+)(?:\(| =)|^\} (\w+);", re.MULTILINE)
_COMMENTS = re.compile(r"/\*.*?\*/", re.DOTALL)
_SHARED = {FID: "FREE_INDUCTION", ECHO: "SPIN_ECHO"}
_INCLUDES = "\n".join(f"#include <{name}.h>" for name in ("math", "stdint", "stdlib", "string"))


class _Printer(C99CodePrinter):
    def _print_Pi(self, expr: sp.Expr) -> str:
        return repr(float(expr))  # strict C99 has no M_PI


def _code(expr: sp.Expr) -> str:
    return _Printer({"strict": True, "math_macros": {}}).doprint(expr)


def _comment(lines: list[str]) -> str:
    return "/* " + "\n".join(f"   {line}".rstrip() for line in lines).lstrip() + " */"


def _kernel(name: str, kernel: stable.StableKernel) -> str:
    body = []
    if kernel.series:
        numbers = assembly.number_list(kernel.series, "{}")
        body = [
            *f"static const double series[] = {numbers};".splitlines(),
            f"if (y < {kernel.crossover})",
            f"    return polynomial(series, {len(kernel.series)}, y);",
        ]
    body += [
        f"double m = {_code(expm1(-kernel.rate * stable.y))};",
        f"return {_code(kernel.closed)};",
    ]
    definition = _define(f"static double kernel_{name}(double y)", body)
    return f"{_comment(assembly.kernel_notes(kernel))}\n{definition}"


def _define(signature: str, body: list[str]) -> str:
    return "\n".join([signature, "{", *(f"    {line}" for line in body), "}"])


def _literal(sequence: PulseSequence) -> str:
    if sequence.family != "list":
        return f"(erp_sequence){{ERP_{sequence.family.upper()}, {sequence.count}, NULL}}"
    times = ", ".join(map(repr, sequence.plain))
    return f"(erp_sequence){{ERP_TIMES, {sequence.count}, (const double[]){{{times}}}}}"


def _entry_points(selection: Selection, function: Exported) -> dict[str, list[str]]:
    """Each signature, and its body."""
    typed = [f"double {name}" for name in selection.arguments(function)]
    passed = selection.passed_on(function)
    name = f"erp_{function.name}"
    if QUANTITIES[function.quantity].argument is None:
        call = f"rate_average({function.quantity}_of, {', '.join(passed)})"
        return {f"double {name}({', '.join(typed)})": [f"return {call};"]}
    if function.takes_sequence:
        typed += [] if function.sequence else ["erp_sequence sequence"]
        passed.append(_SHARED[function.sequence] if function.sequence else "sequence")
    x, rest, fixed = passed[0], ", ".join(passed[1:]), ", ".join(typed[1:])
    return {
        f"double {name}({', '.join(typed)})": [
            "double out;",
            f"{function.quantity}_into(&{x}, 1, {rest}, &out);",
            "return out;",
        ],
        f"void {name}_array(const double *{x}, size_t count, {fixed}, double *out)": [
            f"{function.quantity}_into({x}, count, {rest}, out);"
        ],
    }


def _self_test(selection: Selection, function: Exported) -> list[str]:
    lines = []
    for arguments, sequence, value in selection.references(function):
        passed = [*map(repr, arguments), *([_literal(sequence)] if sequence else [])]
        call = f"erp_{function.name}({', '.join(passed)})"
        bound = catalog.tolerance(function) * (1 if function.is_telegraph else float(value))
        lines.append(f"failures += !(fabs({call} - ({float(value)!r})) <= {bound:.1e});")
    return lines


def c_sources(selection: Selection, header_name: str | None) -> tuple[str, str]:
    """The source and its header. Without a header name, the source has the header inside it."""
    declarations, definitions, tests = [], [], []
    for function in selection.functions:
        entries = _entry_points(selection, function)
        notes = selection.description(function, catalog.float_accuracy(function), 94)
        declarations.append("\n".join([_comment(notes), *(f"{entry};" for entry in entries)]))
        definitions += [_define(*entry) for entry in entries.items()]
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
    header = assembly.fill("c_header", {"guard": guard, "declarations": "\n\n".join(declarations)})
    names = assembly.interval_coefficients()
    body = assembly.fill(
        "c",
        assembly.shared_values(_code, "{}")
        | {
            "pi": _code(sp.pi),
            "kernels": BLOCK_GAP.join(_kernel(*item) for item in stable.kernels().items()),
            "interval_variables": ", ".join(f"{name} = 0" for name in names),
            "interval_coefficients": "\n".join(f"{name} = kernel_{name}(y);" for name in names),
            "functions": BLOCK_GAP.join(definitions),
            "references": "\n".join(tests),
        },
    )
    include = f'#include "{header_name}"' if header_name else header
    body = assembly.reachable(body, _PRIVATE, _COMMENTS)
    return f"{banner}\n\n{include}\n\n{_INCLUDES}{BLOCK_GAP}{body}", f"{banner}\n\n{header}\n"
