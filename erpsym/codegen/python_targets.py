"""The NumPy, JAX and mpmath exports."""

import ast
import inspect
import re
import textwrap

import mpmath
import sympy as sp
from sympy.codegen.cfunctions import expm1
from sympy.printing.numpy import NumPyPrinter

from erpsym.base.sequences import FID, PulseSequence
from erpsym.codegen import assembly, catalog, stable
from erpsym.codegen.assembly import BLOCK_GAP
from erpsym.codegen.catalog import Exported, Selection
from erpsym.reference import guard
from erpsym.reference.precise import function_source
from erpsym.symbols import coupling, t, v
from erpsym.theory.edges import with_edges
from erpsym.theory.quantities import closed_form

_PRIVATE = re.compile(r"^(?:def |class )?(_\w+)", re.MULTILINE)
_COMMENTS = re.compile(r'""".*?"""|#[^\n]*', re.DOTALL)


class _ArrayPrinter(NumPyPrinter):
    def __init__(self, alias: str) -> None:
        super().__init__({"strict": True})
        self.alias = alias

    def _module_format(self, fqn: str, register: bool = True) -> str:
        return f"{self.alias}.{fqn.rpartition('.')[2]}"


def _docstring(lines: list[str]) -> str:
    return '"""' + "\n".join(lines) + ("\n" if len(lines) > 1 else "") + '"""'


def _function(signature: str, notes: list[str], body: list[str]) -> str:
    return f"def {signature}:\n" + textwrap.indent("\n".join([_docstring(notes), *body]), "    ")


def _module(purpose: str, imports: str, selection: Selection, body: str) -> str:
    names = sorted([*(function.name for function in selection.functions), "self_test"])
    head = [
        _docstring(catalog.banner(purpose)),
        f"# fmt: off\n{imports}",
        "__all__ = [\n" + "".join(f'    "{name}",\n' for name in names) + "]",
    ]
    return "\n\n".join(head) + BLOCK_GAP + assembly.reachable(body, _PRIVATE, _COMMENTS)


def _signature(selection: Selection, function: Exported, takes: str, gives: str) -> str:
    arguments = [f"{name}: {takes}" for name in selection.arguments(function)]
    if function.sequence is None:
        kind = "str | list[Number]" if takes == "Number" else f"str | {takes}"
        arguments.append(f"sequence: {kind} = {(selection.sequence or FID).plain!r}")
    return f"{function.name}({', '.join(arguments)}) -> {gives}"


def _call(arguments: list[float], sequence: PulseSequence | None) -> str:
    return repr((*arguments, *([sequence.plain] if sequence else [])))


def _array_kernel(name: str, kernel: stable.StableKernel, alias: str) -> str:
    code = _ArrayPrinter(alias).doprint
    array = "np.ndarray" if alias == "np" else "jax.Array"
    series, crossover = f"_{name.upper()}_SERIES", f"_{name.upper()}_CROSSOVER"
    setup, closed, constants = (
        f"m = {code(expm1(-kernel.rate * stable.y))}",
        code(kernel.closed),
        "",
    )
    if not kernel.series:
        body = [setup, f"return {closed}"]
    elif alias == "np":
        constants = f"{series} = np.array({assembly.number_list(kernel.series, '[]')})\n"
        body = [setup, f"return np.where(y < {crossover}, _polynomial({series}, y), {closed})"]
    else:
        constants = f"{series} = {assembly.number_list(kernel.series, '()')}\n"
        body = [
            f"below = y < {crossover}",
            f"series, y = _polynomial({series}, jnp.where(below, y, 0)), jnp.where(below, 1, y)",
            setup,
            f"return jnp.where(below, series, {closed})",
        ]
    if constants:
        constants += f"{crossover} = {kernel.crossover}{BLOCK_GAP}"
    notes = "\n\n".join(assembly.kernel_notes(kernel)).splitlines()
    return constants + _function(f"_{name}(y: {array}) -> {array}", notes, body)


def _array_body(selection: Selection, alias: str, relative: float) -> str:
    functions, references = [], []
    for function in selection.functions:
        passed = selection.passed_on(function)
        if function.sequence is None:
            passed.append(
                f"{'_intervals' if function.is_telegraph else '_sequence_kernel'}(sequence)"
            )
        elif function.takes_sequence:
            passed.append(
                f"_{str(function.sequence).upper()}{'_INTERVALS' * function.is_telegraph}"
            )
        gives = "np.ndarray" if alias == "np" else "jax.Array"
        functions.append(
            ("@jax.jit\n" if alias == "jnp" else "")
            + _function(
                _signature(selection, function, "ArrayLike", gives),
                selection.description(function, catalog.float_accuracy(function, relative), 92),
                [f"return _{function.quantity}({', '.join(passed)})"],
            )
        )
        for arguments, sequence, value in selection.references(function):
            bound = catalog.tolerance(function, relative) * (
                1 if function.is_telegraph else float(value)
            )
            references.append(
                f"({function.name}, {_call(arguments, sequence)}, {float(value)!r}, {bound:.1e}),"
            )
    kernels = (_array_kernel(name, kernel, alias) for name, kernel in stable.kernels().items())
    coefficients = (f"{name} = _{name}(y)" for name in assembly.interval_coefficients())
    return assembly.fill(
        "numpy" if alias == "np" else "jax",
        assembly.shared_values(_ArrayPrinter(alias).doprint, "[]")
        | {
            "kernels": BLOCK_GAP.join(kernels),
            "interval_coefficients": "\n".join(coefficients),
            "functions": BLOCK_GAP.join(functions),
            "references": "\n".join(references),
        },
    )


def numpy_source(selection: Selection) -> str:
    purpose = (
        "NumPy 2 functions.\nArguments broadcast, NaN passes through, and bad values raise "
        "ValueError"
    )
    imports = "import numpy as np\nfrom numpy.typing import ArrayLike"
    return _module(purpose, imports, selection, _array_body(selection, "np", 1e-14))


def jax_source(selection: Selection) -> str:
    purpose = (
        "JAX functions for jit, vmap and grad. Importing this file turns on float64. Bad values "
        "give NaN, as does gamma_max / gamma_min above 4e21 (less for n below -4)"
    )
    imports = (
        "import jax\nimport jax.numpy as jnp\nfrom jax.typing import ArrayLike\n\n"
        'jax.config.update("jax_enable_x64", True)'
    )
    return _module(purpose, imports, selection, _array_body(selection, "jnp", 1e-13))


def _mpmath_formulas(selection: Selection) -> list[str]:
    sources = []
    for function in catalog.FUNCTIONS.values():
        if function.sequence is not None:
            form = selection.form(function)
            cases = [
                (tests, expr.xreplace({coupling: sp.S.One}))
                for tests, expr in with_edges(form)
                if not any(coupling in pair for pair in tests)
            ]
            parameters = [symbol for symbol in form.parameters if symbol != coupling]
            sources.append(function_source(f"_{function.name}", parameters, cases))
    # The second solution of the telegraph equation, which starts at 0 with slope 1.
    free = closed_form("telegraph_coherence")
    reach = sp.Piecewise(
        *((sp.factor_terms(sp.expand_mul(-x.diff(t) / v**2)), at) for x, at in free.expr.args)
    )
    sources.append(function_source("_telegraph_reach", free.parameters, [((), reach)]))
    return [source.rstrip() for source in sources]


def mpmath_source(selection: Selection) -> str:
    functions, references = [], []
    # A fixed n stands in the formulas as a constant, whose length also calls for guard bits.
    bits = "" if selection.n is None else f", constant_bits={selection.n.denominator.bit_length()}"
    for function in selection.functions:
        pulsed = "_pulsed_telegraph" if function.is_telegraph else "_pulsed_variance"
        formula = f"_{function.name}" if function.sequence else f"{pulsed}(sequence)"
        named = ", ".join(f"{name}={name}" for name in selection.arguments(function))
        functions.append(
            _function(
                _signature(selection, function, "Number", "mpmath.mpf"),
                selection.description(function, "the precision of mpmath.mp.", 92),
                [f"return _guarded({formula}, *_read({named}){bits})"],
            )
        )
        references += [
            f'({function.name}, {_call(arguments, sequence)}, "{mpmath.nstr(value, 31)}"),'
            for arguments, sequence, value in selection.references(function)
        ]
    guard_source = inspect.getsource(guard)
    last_import = [node for node in ast.parse(guard_source).body if isinstance(node, ast.Import)][
        -1
    ]
    body = assembly.fill(
        "mpmath",
        assembly.LIMITS
        | {
            "guard": "\n".join(guard_source.splitlines()[last_import.lineno :]).strip(),
            "formulas": BLOCK_GAP.join(_mpmath_formulas(selection)),
            "functions": BLOCK_GAP.join(functions),
            "references": "\n".join(references),
        },
    )
    imports = (
        "from collections import Counter\nfrom collections.abc import Callable\n"
        "from fractions import Fraction\nfrom itertools import combinations, pairwise\n\n"
        "import mpmath\n\nNumber = int | float | str | Fraction | mpmath.mpf"
    )
    purpose = "the closed forms in mpmath, right to the caller's precision. Inputs are read exactly"
    return _module(purpose, imports, selection, body)
