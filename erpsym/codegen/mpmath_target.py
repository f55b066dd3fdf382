"""The mpmath export: the closed forms, evaluated with as many guard digits as they need."""

import mpmath
import sympy as sp

from erpsym.base.sequences import ECHO, FID
from erpsym.codegen import catalog, layout
from erpsym.codegen.bundling import private
from erpsym.codegen.catalog import Exported, Selection
from erpsym.reference.precise import function_source
from erpsym.symbols import coupling, t, v
from erpsym.theory.kinds import BiasedSignal, ClosedForm, FilterFunction, TelegraphSignal

_PURPOSE = "the closed forms in mpmath, right to the caller's precision. Inputs are read exactly"
_RUNTIMES = ["erpsym.reference.guard", "erpsym.codegen.runtimes.mpmath_runtime"]
_CHECKED_DIGITS = 31


class _Formulas:
    """The private functions that hold the closed forms. Each is written once, when first needed."""

    def __init__(self, selection: Selection) -> None:
        self.selection = selection
        self.sources: dict[str, str] = {}

    def for_function(self, function: Exported) -> str:
        """The code for the formula that this function evaluates."""
        if isinstance(function.quantity, FilterFunction):
            return "_pulsed_filter(sequence)"
        form = self.selection.form(function)
        if function.sequence:
            return self._closed_form(form)
        if function.quantity.is_fid_or_echo:
            echo = self._closed_form(self.selection.form(function, ECHO))
            return f"_for_fid_or_echo(sequence, {self._closed_form(form)}, {echo})"
        # The runtime builds any sequence from free induction.
        if isinstance(function.quantity, BiasedSignal):
            echo = self._closed_form(self.selection.form(function, ECHO))
            return f"_pulsed_biased(sequence, {self._closed_form(form)}, {echo})"
        if isinstance(function.quantity, TelegraphSignal):
            return f"_pulsed_telegraph(sequence, {self._closed_form(form)}, {self._reach(form)})"
        return f"_pulsed_variance(sequence, {self._closed_form(form)})"

    def _closed_form(self, form: ClosedForm) -> str:
        name = form.quantity.name
        name = private(f"{form.sequence}_{name}" if form.quantity.takes_sequence else name)
        cases = [
            (tests, expr.xreplace({coupling: sp.S.One}))
            for tests, expr in form.cases
            if not any(coupling in pair for pair in tests)
        ]
        parameters = [symbol for symbol in form.parameters if symbol != coupling]
        self.sources[name] = function_source(name, parameters, cases).rstrip()
        return name

    def _reach(self, free: ClosedForm) -> str:
        """The second solution of the telegraph equation, which starts at 0 with slope 1."""
        name = "_telegraph_reach"
        cases = (
            (sp.factor_terms(sp.expand_mul(-x.diff(t) / v**2)), at) for x, at in free.expr.args
        )
        reach = sp.Piecewise(*cases)
        self.sources[name] = function_source(name, free.parameters, [((), reach)]).rstrip()
        return name


def _function(selection: Selection, function: Exported, formula: str) -> str:
    names = selection.arguments(function)
    parameters = [f"{name}: _Number" for name in names]
    if function.sequence is None:
        parameters.append(f"sequence: str | list[_Number] = {(selection.sequence or FID).plain!r}")
    arguments = [formula, f"*_read_exactly({', '.join(f'{name}={name}' for name in names)})"]
    if selection.n is not None:
        # A fixed n stands in the formulas as a constant, whose length also calls for guard bits.
        arguments.append(f"constant_bits={selection.n.denominator.bit_length()}")
    kind = "mpc" if function.quantity.is_complex else "mpf"
    return layout.python_function(
        f"{function.name}({', '.join(parameters)}) -> mpmath.{kind}",
        selection.description(function, "the precision of mpmath.mp.", layout.NOTES_WIDTH),
        [f"return _guarded({', '.join(arguments)})"],
    )


def mpmath_source(selection: Selection) -> str:
    formulas = _Formulas(selection)
    functions = [_function(selection, x, formulas.for_function(x)) for x in selection.functions]
    rows = (
        f'{x.name}, {layout.python_arguments(x)}, "{mpmath.nstr(x.value, _CHECKED_DIGITS)}"'
        for function in selection.functions
        for x in selection.checks(function)
    )
    test = layout.self_test_calling("_compare_precisely", rows, "in mpmath from the closed forms")
    names = (function.name for function in selection.functions)
    parts = [*formulas.sources.values(), *functions, test]
    return layout.python_module(catalog.banner(_PURPOSE), names, _RUNTIMES, parts)
