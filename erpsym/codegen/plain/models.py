"""One noise model as a plain export: its parameters by name, and a term for each source."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import sympy as sp

from erpsym.base.sequences import FID
from erpsym.codegen.models import Model, ModelFunction, biased_values
from erpsym.codegen.plain import biased, fluctuators, functions
from erpsym.codegen.plain.statements import (
    NET_AREA,
    PULSES,
    Assign,
    Mean,
    Program,
    Routine,
    Statement,
    choice,
    equals,
    returning,
)
from erpsym.kernels.processes import Biased, Finite, Flat, Gaussian, Telegraph
from erpsym.kernels.rates import PowerLaw
from erpsym.numerics.kinds import entry_for
from erpsym.symbols import gamma, omega, t, v
from erpsym.theory import expansion, fluctuator
from erpsym.theory.kinds import BandAverage
from erpsym.theory.quantities import QUANTITIES

_PURPOSE = "a plain export"
_USE_THE_FULL_ONE = "export it to numpy, c or jax without plain"


class _Term(NamedTuple):
    """A source's share of a function: its value, after these statements."""

    value: sp.Expr
    statements: tuple[Statement, ...] = ()
    needs: tuple[Routine, ...] = ()


@dataclass(frozen=True)
class _Source:
    """`values` are its parameters. In the code, each is named in capitals with its `number`."""

    about: str
    number: int
    values: dict[str, float]

    def __getitem__(self, name: str) -> sp.Symbol:
        return sp.Symbol(f"{name.upper()}_{self.number}", real=True)

    def mean_of(self, quantity: BandAverage) -> _Term:
        raise NotImplementedError

    def signal(self) -> _Term | None:
        """Its factor in the coherence. None means the Gaussian law."""
        return None


def _one(quantity: BandAverage) -> Routine:
    return fluctuators.one_fluctuator(quantity, None if quantity.takes_sequence else FID)


class _Band(_Source):
    def mean_of(self, quantity: BandAverage) -> _Term:
        one = _one(quantity)
        mean = sp.Symbol(f"band_{self.number}", real=True)
        band = (self["n"], self["gamma_min"], self["gamma_max"])
        average = Mean(mean, one(*one.parameters), quantity.argument, band)
        return _Term(self["sigma"] ** 2 * mean, (average,), (one,))


class _Fluctuator(_Source):
    def mean_of(self, quantity: BandAverage) -> _Term:
        if self.values["gamma"] == 0:
            return _Term(
                self["sigma"] ** 2 * _static(quantity) if self.values["sigma"] else sp.S.Zero
            )
        one = _one(quantity)
        value = one(*one.parameters).subs(gamma, self["gamma"])
        return _Term(self["sigma"] ** 2 * value, needs=(one,))

    def signal(self) -> _Term:
        return _Term(_telegraph()(t, self["sigma"], self["gamma"], PULSES), needs=(_telegraph(),))


class _Biased(_Fluctuator):
    def mean_of(self, quantity: BandAverage) -> _Term:
        """Those of the fluctuations in equilibrium."""
        if abs(self.values["bias"]) == 1:
            return _Term(sp.S.Zero)
        term = super().mean_of(quantity)
        return _Term((1 - self["bias"]) * (1 + self["bias"]) * term.value, needs=term.needs)

    def signal(self) -> _Term:
        one = biased.biased_signal()
        return _Term(one(t, *(self[name] for name in self.values), PULSES), needs=(one,))


class _White(_Source):
    def mean_of(self, quantity: BandAverage) -> _Term:
        result = quantity.kernel(FID).expr
        if expansion.is_exponential(result):  # a delta function, which has no value at 0
            return _Term(_at_zero(quantity.argument, sp.nan))
        if not self.values["level"]:
            return _Term(sp.S.Zero)
        return _Term(self["level"] * fluctuators.of_size(fluctuator.white_limit(result)))


def _at_zero(x: sp.Symbol, value: sp.Expr) -> sp.Expr:
    return choice((value, equals(x, 0)), (0, True))


def _static(quantity: BandAverage) -> sp.Expr:
    """The result for a fluctuator that never switches. Its spectrum is a line at 0."""
    if quantity.argument == omega:
        return _at_zero(omega, sp.oo)
    result = expansion.limit_at_zero(quantity.kernel(FID).expr, gamma)
    if not quantity.takes_sequence:
        return result
    return sp.Piecewise((0, sp.Eq(NET_AREA, 0)), (result.subs(t, NET_AREA * t), True))


@cache
def _telegraph() -> Routine:
    comment = "The coherence under one fluctuator, carried over each free interval in turn."
    body = fluctuators.telegraph_body(None)
    return Routine(
        "one_coherence", comment, (t, v, gamma, PULSES), body, (fluctuators.free_step(),)
    )


def _band(band: Gaussian, number: int) -> _Source:
    if not isinstance(band.rates, PowerLaw):
        raise ValueError(f"{_PURPOSE} cannot take an Ensemble: {_USE_THE_FULL_ONE}")
    values = {"sigma": band.sigma} | band.rates.given
    return _Band("a band", number, {name: float(x) for name, x in values.items()})


_SOURCES: dict[type, Callable[[Any, int], _Source]] = {
    Gaussian: _band,
    Telegraph: lambda one, number: _Fluctuator(
        "a fluctuator", number, {"sigma": float(one.sigma), "gamma": float(one.gamma)}
    ),
    Biased: lambda one, number: _Biased("a biased fluctuator", number, biased_values(one)),
    Flat: lambda white, number: _White("white noise", number, {"level": float(white.level)}),
}
# Longer sums and products are built up a line at a time.
_MOST_TERMS = 4


def _combined(terms: list[_Term], operation: type[sp.Add | sp.Mul]) -> _Term:
    statements = [statement for term in terms for statement in term.statements]
    needs = tuple(routine for term in terms for routine in term.needs)
    if len(terms) <= _MOST_TERMS:
        return _Term(operation(*(term.value for term in terms)), tuple(statements), needs)
    total = sp.Symbol("total", real=not any(routine.is_complex for routine in needs))
    statements.append(Assign(total, terms[0].value))
    statements += [Assign(total, operation(total, term.value)) for term in terms[1:]]
    return _Term(total, tuple(statements), needs)


def _coherence(sources: list[_Source]) -> _Term:
    variance = QUANTITIES["phase_variance"]
    assert isinstance(variance, BandAverage)
    factors = []
    for source in sources:
        if (signal := source.signal()) is None:
            gaussian = source.mean_of(variance)
            signal = _Term(sp.exp(-gaussian.value / 2), gaussian.statements, gaussian.needs)
        factors.append(signal)
    return _combined(factors, sp.Mul)


def _function(function: ModelFunction, sources: list[_Source]) -> Routine:
    if function.quantity is None:
        x, term = t, _coherence(sources)
    else:
        x = function.quantity.argument
        term = _combined([source.mean_of(function.quantity) for source in sources], sp.Add)
    value = term.value
    if (
        x.name not in map(str, value.free_symbols) and not term.statements
    ):  # a constant, but with the shape of x and its NaN
        value = choice((sp.nan, sp.Ne(x, x, evaluate=False)), (value, True))
    return Routine(
        function.name,
        function.note,
        (x, PULSES) if function.takes_sequence else (x,),
        [*term.statements, returning(value)],
        term.needs,
        is_public=True,
        is_complex=any(routine.is_complex for routine in term.needs),
        ranges=(functions.RANGES["t"],) if x == t else (),
    )


def program(model: Model) -> Program:
    sources = [
        entry_for(process, _SOURCES, _PURPOSE, {Finite: _USE_THE_FULL_ONE})(process, number)
        for number, process in enumerate(model.processes, 1)
    ]
    constants = [
        (f"Source {x.number} is {x.about}.", {x[name]: value for name, value in x.values.items()})
        for x in sources
    ]
    last_checks = {check.name: check for check in model.checks()}
    return Program(
        ["The qubit sees H = -xi sigma_z / 2, where xi is the sum of the sources below."],
        [_function(function, sources) for function in model.functions],
        [replace(check, bound=10 * check.bound) for check in last_checks.values()],
        model.sequence,
        constants,
    )
