"""A plain export as a MATLAB class of static methods, in the language that Octave shares."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

import sympy as sp

from erpsym.base.sequences import FID, PulseSequence
from erpsym.codegen.bundling import matlab_bundle
from erpsym.codegen.plain import statements, writing
from erpsym.codegen.plain.statements import PULSES, Program, Routine
from erpsym.codegen.plain.writing import INDENT, Printer, Writer

_KEYWORDS = """break case catch classdef continue do else elseif end enumeration events for function
    global if methods otherwise parfor persistent properties return spmd switch try until
    while""".split()
_LONGEST_NAME = 63


class _Printer(Printer):
    words: ClassVar = {
        "Abs": "abs",
        "conjugate": "conj",
        "i": "1i",
        "Max": "max",
        "polynomial": "polyval",
        "choice": "choose({}, {}, {})",
        "pi": "pi",
        "inf": "Inf",
        "nan": "NaN",
        "and": "&",
        "or": "|",
        "!=": "~=",
        "pulses": "lengths, net_area",
        "pulse_count": "numel(lengths) - 1",
        "net_area": "net_area",
    }

    def doprint(self, expr: sp.Basic) -> str:
        """Every product, quotient and power acts on each element."""
        return re.sub(r"\*\*|[*/]", lambda x: "." + x[0].replace("**", "^"), super().doprint(expr))


class _Writer(Writer):
    printer = _Printer()
    comment_marks = ("% ", "")
    continuation = " ..."

    def __init__(self, program: Program, class_name: str) -> None:
        super().__init__()
        self.program = program
        self.results: list[str] = []
        constants = (x.name for _, values in program.constants for x in values)
        self.spellings = {name: f"{class_name}.{name}" for name in constants}

    def assign(self, statement: statements.Assign, depth: int) -> Iterator[str]:
        text = f"{statement.target} = {self.code(statement.value)};"
        return self.line(text, depth, statement.note)

    def start(self, statement: statements.Start, depth: int) -> Iterator[str]:
        targets, values = (", ".join(map(str, side)) for side in statement)
        return self.line(f"[{targets}] = deal({values});", depth)

    def unpack(self, statement: statements.Unpack, depth: int) -> Iterator[str]:
        targets = ", ".join(map(str, statement.targets))
        return self.line(f"[{targets}] = {self.code(statement.call)};", depth)

    def series(self, statement: statements.Series, depth: int) -> Iterator[str]:
        return self.line(f"series = [{writing.coefficient_list(statement)}];", depth)

    def mean(self, statement: statements.Mean, depth: int) -> Iterator[str]:
        function = f"@{type(statement.value).__name__}"
        others = (statement.variable, *statement.band, *statement.value.args[2:])
        arguments = ", ".join([function, *map(self.code, others)])
        return self.line(f"{statement.target} = band_mean({arguments});", depth)

    def branch(self, statement: statements.If, depth: int) -> Iterator[str]:
        yield from self.line(f"if {self.code(statement.condition)}", depth, statement.note)
        yield from self.lines(statement.body, depth + 1)
        if isinstance(statement.body[-1], statements.Return):
            yield from self.line("return", depth + 1)
        yield from self.line("end", depth)

    def refusal(self, statement: statements.Refuse, depth: int) -> Iterator[str]:
        return self.line(f"refuse({self.code(statement.condition)}, '{statement.needed}');", depth)

    def loop(self, statement: statements.ForEachInterval, depth: int) -> Iterator[str]:
        yield from self.line("for share = lengths", depth)
        yield from self.lines(statement.body, depth + 1)
        yield from self.line("end", depth)

    def result(self, statement: statements.Return, depth: int) -> Iterator[str]:
        for name, value in zip(self.results, statement.values, strict=True):
            yield from self.line(f"{name} = {self.code(value)};", depth)

    def routine(self, routine: Routine, depth: int) -> str:
        self.results = [str(x) for x in routine.results] or ["value"]
        results = f"[{', '.join(self.results)}]" if routine.results else "value"
        parameters = [self.code(x) for x in routine.parameters]
        if routine.is_public and PULSES in routine.parameters:
            parameters[-1] = "sequence"
        margin = INDENT * (depth + 1) + "% "
        lines = [
            *self.line(f"function {results} = {routine.name}({', '.join(parameters)})", depth),
            *writing.wrapped(routine.comment, margin, margin),
            *(self._opening(routine, depth + 1) if routine.is_public else ()),
            *self.lines(routine.body, depth + 1),
            f"{INDENT * depth}end",
        ]
        return "\n".join(lines)

    def _opening(self, routine: Routine, depth: int) -> Iterator[str]:
        numbers = ", ".join(str(x) for x in routine.parameters if x != PULSES)
        links = [link for chain in routine.ranges for link in writing.comparisons(chain)]
        yield from self.line(f"require_doubles({numbers});", depth)
        if links:
            is_bad = " | ".join(map(writing.violation, links))
            yield from self.line(f"refuse({is_bad}, ...", depth)
            yield f"{INDENT * (depth + 1)}'{', '.join(routine.ranges)}');"
        if PULSES in routine.parameters:
            default = _sequence(self.program.sequence or FID)
            count = len(routine.parameters)
            yield from self.line(f"if nargin < {count}, sequence = {default}; end", depth)
            yield from self.line("[lengths, net_area] = free_intervals(sequence);", depth)

    def self_test(self, class_name: str) -> str:
        lines = [
            f"{INDENT * 2}function self_test()",
            f"{INDENT * 3}% Raises an error if a value differs from its reference.",
        ]
        for check in self.program.checks:
            arguments = list(map(repr, check.arguments))
            if check.sequence:
                arguments.append(_sequence(check.sequence))
            call = f"{class_name}.{check.name}({', '.join(arguments)})"
            lines += self.line(f"assert(abs({call} - {check.number!r}) <= {check.bound:.0e});", 3)
        return "\n".join([*lines, f"{INDENT * 2}end"])

    def constants(self) -> Iterator[str]:
        if self.program.constants:
            yield f"{INDENT}properties (Constant)"
            for note, values in self.program.constants:
                yield f"{INDENT * 2}% {note}"
                yield from (f"{INDENT * 2}{name} = {value!r};" for name, value in values.items())
            yield f"{INDENT}end"


def _sequence(sequence: PulseSequence) -> str:
    if isinstance(sequence.plain, str):
        return f"'{sequence.plain}'"
    return f"[{', '.join(map(repr, sequence.plain))}]"


def require_file_name(file: Path) -> None:
    is_name = re.fullmatch(rf"[A-Za-z]\w{{0,{_LONGEST_NAME - 1}}}", file.stem, re.ASCII)
    if not is_name or file.suffix != ".m" or file.stem in _KEYWORDS:
        raise ValueError(
            "a MATLAB file is named after its class, as erp.m is: a letter, then letters, digits "
            "or _, and .m"
        )


def _require_a_free_name(class_name: str, code: str) -> None:
    """A class hides any function of its name, and a method of its name would be its constructor."""
    bare = re.sub(r"%.*|'[^'\n]*'", "", code)
    if re.search(rf"(?<![\w.]){class_name}\b(?!\.[A-Za-z])", bare):
        raise ValueError(f"a MATLAB class cannot be called {class_name}, a name that its code uses")


def matlab_source(program: Program, class_name: str) -> str:
    writer = _Writer(program, class_name)
    methods = [*(writer.routine(x, 2) for x in program.functions), writer.self_test(class_name)]
    helpers = [writer.routine(routine, 0) for routine in program.helpers]
    local = [*helpers, *matlab_bundle("plain.m", "\n".join([*methods, *helpers]))]
    _require_a_free_name(class_name, "\n".join([*methods, *local]))
    usage = (
        f"Call its functions as {class_name}.{program.functions[0].name}(...). Only the first "
        "argument may be an array."
    )
    head = [
        f"classdef {class_name}",
        *writing.wrapped(writing.banner(program, usage), f"{INDENT}% ", f"{INDENT}% "),
        *writer.constants(),
        f"{INDENT}methods (Static)",
        "\n\n".join(methods),
        f"{INDENT}end",
        "end",
    ]
    return "\n\n".join(["\n".join(head), *local]) + "\n"
