"""A plain export as NumPy."""

import re
from collections.abc import Iterator
from typing import ClassVar

import sympy as sp

from erpsym.base.sequences import FID
from erpsym.codegen import layout
from erpsym.codegen.bundling import private, python_bundle
from erpsym.codegen.plain import statements, writing
from erpsym.codegen.plain.statements import PULSES, Program, Routine
from erpsym.codegen.plain.writing import INDENT, WIDTH, Printer, Writer

_RUNTIME = "erpsym.codegen.runtimes.plain_numpy"
_FUNCTIONS = ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos")


class _Printer(Printer):
    words: ClassVar = {name: f"np.{name}" for name in (*_FUNCTIONS, "pi", "inf", "nan")} | {
        "atan": "np.arctan",
        "Abs": "abs",
        "conjugate": "np.conj",
        "i": "1j",
        "Max": "np.maximum",
        "polynomial": "np.polyval",
        "choice": "np.where({}, {}, {})",
        "and": "&",
        "or": "|",
        "pulses": "lengths, net_area",
        "pulse_count": "len(lengths) - 1",
        "net_area": "net_area",
    }

    def _print_Function(self, expr: sp.Function) -> str:
        name = type(expr).__name__
        return self.call(private(name) if self.is_ours(expr) else name, *expr.args)


class _Writer(Writer):
    printer = _Printer()
    comment_marks = ("# ", "")

    def breakable(self, text: str) -> str:
        if re.fullmatch(r"(return|[\w, ]+ =) [\w.]*(\[.*\]|\(lambda .*\))|assert .*", text):
            return text
        return re.sub(r"^(return|if|[\w, ]+ =) (.*?)(:?)$", r"\1 (\2)\3", text)

    def assign(self, statement: statements.Assign, depth: int) -> Iterator[str]:
        return self.line(
            f"{statement.target} = {self.code(statement.value)}", depth, statement.note
        )

    def start(self, statement: statements.Start, depth: int) -> Iterator[str]:
        targets, values = (", ".join(map(str, side)) for side in statement)
        return self.line(f"{targets} = {values}", depth)

    def unpack(self, statement: statements.Unpack, depth: int) -> Iterator[str]:
        targets = ", ".join(map(str, statement.targets))
        return self.line(f"{targets} = {self.code(statement.call)}", depth)

    def series(self, statement: statements.Series, depth: int) -> Iterator[str]:
        return self.line(f"series = [{writing.coefficient_list(statement)}]", depth)

    def mean(self, statement: statements.Mean, depth: int) -> Iterator[str]:
        x = statement.variable
        function = private(type(statement.value).__name__)
        others = [self.code(argument) for argument in statement.value.args[2:]]
        arguments = ", ".join([function, str(x), *map(self.code, statement.band), *others])
        return self.line(f"{statement.target} = _band_mean({arguments})", depth)

    def branch(self, statement: statements.If, depth: int) -> Iterator[str]:
        yield from self.line(f"if {self.code(statement.condition)}:", depth, statement.note)
        yield from self.lines(statement.body, depth + 1)

    def refusal(self, statement: statements.Refuse, depth: int) -> Iterator[str]:
        yield from self.line(f"if {self.code(statement.condition)}:", depth)
        yield from self.line(f'raise ValueError("must have {statement.needed}")', depth + 1)

    def loop(self, statement: statements.ForEachInterval, depth: int) -> Iterator[str]:
        yield from self.line("for share in lengths:", depth)
        yield from self.lines(statement.body, depth + 1)

    def result(self, statement: statements.Return, depth: int) -> Iterator[str]:
        values = ", ".join(map(self.code, statement.values))
        # For one number, np.where gives an array without axes.
        unwrap = "[()]" if isinstance(statement.values[0], sp.Piecewise) else ""
        return self.line(f"return {values}{unwrap}", depth)

    def routine(self, routine: Routine, program: Program) -> str:
        parameters = [self.code(x) for x in routine.parameters]
        name = routine.name if routine.is_public else private(routine.name)
        if routine.is_public and PULSES in routine.parameters:
            parameters[-1] = f"sequence={(program.sequence or FID).plain!r}"
        lines = [f"def {name}({', '.join(parameters)}):", *_docstring(routine.comment, INDENT)]
        if routine.is_public:
            # np.where works out the branch that it does not take too, and a time may be infinite.
            lines.insert(0, '@np.errstate(all="ignore")')
            lines += self._opening(routine)
        return "\n".join([*lines, *self.lines(routine.body, 1)])

    def _opening(self, routine: Routine) -> Iterator[str]:
        first = routine.parameters[0]
        yield f"{INDENT}{first} = np.asarray({first}, dtype=float)"
        on_first = [x for x in routine.ranges if writing.mentions(x, first)]
        links = [link for chain in on_first for link in writing.comparisons(chain)]
        tests = [f"np.any({writing.violation(link)})" for link in links]
        if others := [x for x in routine.ranges if x not in on_first]:
            tests.append(f"not ({' and '.join(others)})")
        if tests:
            yield from self.line(f"if {' or '.join(tests)}:", 1)
            message = f'"must have {", ".join(routine.ranges)}"'
            if len(line := f"{INDENT * 2}raise ValueError({message})") <= WIDTH:
                yield line
            else:
                yield from (f"{INDENT * 2}raise ValueError(", f"{INDENT * 3}{message})")
        if PULSES in routine.parameters:
            yield f"{INDENT}lengths, net_area = _free_intervals(sequence)"


def _docstring(text: str, margin: str) -> list[str]:
    return writing.wrapped(f'"""{text}"""', margin, margin)


def _self_test(program: Program) -> str:
    lines = ["def self_test():", f'{INDENT}"""Raises if a value differs from its reference."""']
    for check in program.checks:
        call = check.name + layout.python_arguments(check).replace(",)", ")")
        test = f"assert abs({call} - {check.number!r}) <= {check.bound:.0e}"
        lines += _Writer().line(test, 1)
    return "\n".join(lines)


def numpy_source(program: Program) -> str:
    writer = _Writer()
    helpers = [writer.routine(routine, program) for routine in program.helpers]
    functions = [writer.routine(routine, program) for routine in program.functions]
    imports, runtime = python_bundle([_RUNTIME], "\n".join([*helpers, *functions]), is_typed=False)
    about = writing.banner(program, "Only the first argument of a function may be an array.")
    head = [
        *_docstring(about, ""),
        "",
        "import math\nimport numpy as np" if "math" in imports else "import numpy as np",
    ]
    if program.constants:
        head.append("")
    for note, values in program.constants:
        assignment = f"{', '.join(map(str, values))} = {', '.join(map(repr, values.values()))}"
        head += writer.line(assignment, 0, note)
    parts = ["\n".join(head), *functions, *helpers, runtime, _self_test(program), layout.MAIN]
    return "\n\n\n".join(filter(None, parts))
