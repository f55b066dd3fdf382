"""A plain export as C99."""

from collections.abc import Iterator
from typing import ClassVar

import sympy as sp

from erpsym.codegen import c_layout
from erpsym.codegen.c_layout import CExport, CFunction
from erpsym.codegen.plain import statements, writing
from erpsym.codegen.plain.statements import PULSES, Program, Routine
from erpsym.codegen.plain.writing import INDENT, Printer, Writer
from erpsym.symbols import gamma

_ABOUT = "C99: link with -lm, and do not use -ffast-math. Bad arguments give NaN."
# A function of one of these has an array form too.
_VARIABLES = ("t", "tau", "omega", "gamma")

_FOR_COMPLEX = {"exp": "cexp", "expm1": "complex_expm1", "sqrt": "csqrt", "Abs": "cabs"}


def _is_complex(atom: sp.Basic) -> bool:
    return atom == sp.I or (atom.is_Symbol and not atom.is_real)


class _Printer(Printer):
    words: ClassVar = {
        "Abs": "fabs",
        "conjugate": "conj",
        "i": "I",
        "Max": "fmax",
        "choice": "({} ? {} : {})",
        "pi": "PI",
        "inf": "INFINITY",
        "nan": "NAN",
        "and": "&&",
        "or": "||",
        "pulses": "sequence",
        "pulse_count": "pulse_count(sequence)",
        "net_area": "net_area(sequence)",
    }

    def call(self, name: str, *arguments: sp.Basic) -> str:
        if name in _FOR_COMPLEX and any(map(_is_complex, arguments[0].atoms())):
            name = _FOR_COMPLEX[name]
        return super().call(name, *arguments)

    def _print_Rational(self, expr: sp.Rational) -> str:
        return f"{expr.p}.0/{expr.q}" if expr.q != 1 else str(expr.p)

    _print_Half = _print_Rational

    def _print_Function(self, expr: sp.Function) -> str:
        if expr.func == statements.polynomial:
            series, x = map(self._print, expr.args)
            return f"polynomial({series}, sizeof {series} / sizeof(double), {x})"
        return super()._print_Function(expr)

    def power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        return self.call("pow", base, exponent)


class _Writer(Writer):
    """It writes one routine, and keeps track of the names that are declared in it."""

    printer = _Printer()
    comment_marks = ("/* ", " */")

    def __init__(self, routine: Routine) -> None:
        super().__init__()
        self.routine = routine
        self.declared = set(routine.parameters)

    def _target(self, symbol: sp.Symbol) -> str:
        is_new = symbol not in self.declared
        self.declared.add(symbol)
        return f"{c_layout.number_type(_is_complex(symbol))} {symbol}" if is_new else str(symbol)

    def assign(self, statement: statements.Assign, depth: int) -> Iterator[str]:
        text = f"{self._target(statement.target)} = {self.code(statement.value)};"
        return self.line(text, depth, statement.note)

    def start(self, statement: statements.Start, depth: int) -> Iterator[str]:
        self.declared.update(statement.targets)
        pairs = (f"{name} = {value}" for name, value in zip(*statement, strict=True))
        return self.line(f"double {', '.join(pairs)};", depth)

    def unpack(self, statement: statements.Unpack, depth: int) -> Iterator[str]:
        kind = c_layout.number_type(_is_complex(statement.targets[0]))
        yield from self.line(f"{kind} {', '.join(map(str, statement.targets))};", depth)
        addresses = ", ".join(f"&{x}" for x in statement.targets)
        yield from self.line(f"{self.code(statement.call).removesuffix(')')}, {addresses});", depth)

    def series(self, statement: statements.Series, depth: int) -> Iterator[str]:
        numbers = ", ".join(f"{x:.16g}" for x in statement.coefficients)
        return self.line(f"static const double series[] = {{{numbers}}};", depth)

    def mean(self, statement: statements.Mean, depth: int) -> Iterator[str]:
        walk = "band" if statement.target.name == "average" else f"{statement.target}_walk"
        value = self.code(statement.value.xreplace({gamma: sp.Symbol(f"{walk}.gamma")}))
        band = ", ".join(map(self.code, statement.band))
        yield from self.line(f"band_walk {walk} = walk_over({band});", depth)
        adding = f"{walk}.total += {walk}.weight*{value};"
        yield from self.line(f"while (next_rate(&{walk})) {adding}", depth)
        self.spellings[statement.target.name] = f"({walk}.total/{walk}.mass)"

    def _block(self, body: list[statements.Statement], depth: int) -> Iterator[str]:
        outer = set(self.declared)
        yield from self.lines(body, depth + 1)
        yield from self.line("}", depth)
        self.declared = outer

    def branch(self, statement: statements.If, depth: int) -> Iterator[str]:
        yield from self.line(f"if ({self.code(statement.condition)}) {{", depth, statement.note)
        yield from self._block(list(statement.body), depth)

    def refusal(self, statement: statements.Refuse, depth: int) -> Iterator[str]:
        text = f"if ({self.code(statement.condition)}) return NAN;"
        return self.line(text, depth, f"it needs {statement.needed}")

    def loop(self, statement: statements.ForEachInterval, depth: int) -> Iterator[str]:
        yield from self.line("for (size_t j = 0; j <= pulse_count(sequence); j++) {", depth)
        yield from self.line("double share = interval(sequence, j);", depth + 1)
        yield from self._block(list(statement.body), depth)

    def result(self, statement: statements.Return, depth: int) -> Iterator[str]:
        if not self.routine.results:
            yield from self.line(f"return {self.code(statement.values[0])};", depth)
            return
        for name, value in zip(self.routine.results, statement.values, strict=True):
            yield from self.line(f"*{name} = {self.code(value)};", depth)
        if depth > 1:
            yield from self.line("return;", depth)

    def parameters(self) -> list[str]:
        given = self.routine.parameters
        typed = ["erp_sequence sequence" if x == PULSES else f"double {x}" for x in given]
        return typed + [
            f"{c_layout.number_type(_is_complex(x))} *{x}" for x in self.routine.results
        ]

    def body(self) -> list[str]:
        ranges = (chain.replace("abs(", "fabs(") for chain in self.routine.ranges)
        links = [link for chain in ranges for link in writing.comparisons(chain)]
        if self.routine.is_public and PULSES in self.routine.parameters:
            links.append("is_sequence(sequence)")
        check: list[str] = []
        if links:
            test = f"if (!({' && '.join(links)}))"
            check = list(self.line(f"{test} return NAN;", 1))
            if len(check) > 1:
                check = [*self.line(test, 1), *self.line("return NAN;", 2)]
        return [x.removeprefix(INDENT) for x in (*check, *self.lines(self.routine.body, 1))]


def _notes(text: str) -> list[str]:
    return writing.wrapped(text, "", "", ending="/*  */")


def helper_definition(routine: Routine) -> str:
    writer = _Writer(routine)
    kind = "void" if routine.results else c_layout.number_type(routine.is_complex)
    signature = f"static {kind} {routine.name}({', '.join(writer.parameters())})"
    comment = c_layout.comment(_notes(routine.comment))
    return f"{comment}\n{c_layout.definition(signature, writer.body())}"


def public_function(routine: Routine) -> CFunction:
    writer = _Writer(routine)
    name = c_layout.public(routine.name)
    typed = writer.parameters()
    kind = c_layout.number_type(routine.is_complex)
    bodies = {f"{kind} {name}({', '.join(typed)})": writer.body()}
    x, *others = map(writer.code, routine.parameters)
    if x in _VARIABLES:
        array = ", ".join([f"const double *{x}", "size_t count", *typed[1:], f"{kind} *out"])
        each = f"out[i] = {name}({', '.join([f'{x}[i]', *others])});"
        bodies[f"void {name}_array({array})"] = [f"for (size_t i = 0; i < count; i++) {each}"]
    return CFunction(_notes(routine.comment), bodies)


def c_export(program: Program) -> CExport:
    constants = [
        f"static const double {', '.join(f'{x} = {value!r}' for x, value in values.items())};  /* "
        f"{note} */"
        for note, values in program.constants
    ]
    return CExport(
        banner=_notes(writing.banner(program, _ABOUT)),
        functions=list(map(public_function, program.functions)),
        checks=program.checks,
        checked="apart from this file",
        sequence=program.sequence,
        data=[*filter(None, ["\n".join(constants)]), *map(helper_definition, program.helpers)],
        runtimes=("plain.c",),
    )
