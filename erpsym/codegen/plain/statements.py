"""The few kinds of statement that a plain export needs. Their formulas are SymPy expressions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import sympy as sp

from erpsym.base.sequences import PulseSequence
from erpsym.codegen.catalog import Check

# The pulse sequence as a routine passes it on, its count, and the alternating sum of its intervals.
PULSES = sp.Symbol("pulses")
PULSE_COUNT = sp.Symbol("pulse_count", real=True)
NET_AREA = sp.Symbol("net_area", real=True)
# In a loop over the intervals, the share of t that the present one takes.
SHARE = sp.Symbol("share", positive=True)
SERIES = sp.Symbol("series")

# These are written by hand in each language.
polynomial = sp.Function("polynomial")  # (SERIES, x)
product_error = sp.Function("product_error")  # what rounding drops from the product of two numbers


class Assign(NamedTuple):
    target: sp.Symbol
    value: sp.Expr
    note: str = ""


class Start(NamedTuple):
    """The first values of what a loop carries."""

    targets: tuple[sp.Symbol, ...]
    values: tuple[int, ...]


class Unpack(NamedTuple):
    """The results of a routine that gives several."""

    targets: tuple[sp.Symbol, ...]
    call: sp.Expr


class Series(NamedTuple):
    """It sets SERIES to these coefficients, from the constant one up."""

    coefficients: tuple[float, ...]


class Mean(NamedTuple):
    """The mean over a band's rates of `value`, a formula in `variable` and gamma."""

    target: sp.Symbol
    value: sp.Expr
    variable: sp.Symbol
    band: tuple[sp.Expr, sp.Expr, sp.Expr]  # n and the two cutoffs


class If(NamedTuple):
    """The condition is on single numbers."""

    condition: sp.Basic
    body: "Sequence[Statement]"
    note: str = ""


class Refuse(NamedTuple):
    """If the condition holds, it is an error that says what the caller must have."""

    condition: sp.Basic
    needed: str


class ForEachInterval(NamedTuple):
    body: "Sequence[Statement]"


class Return(NamedTuple):
    values: tuple[sp.Expr, ...]


Statement: TypeAlias = (
    Assign | Start | Unpack | Series | Mean | If | Refuse | ForEachInterval | Return
)


def choice(*cases: tuple[sp.Expr, sp.Basic]) -> sp.Expr:
    """The first value whose condition holds. SymPy must not drop a case, as it would for t = 0."""
    return sp.Piecewise(*cases, evaluate=False)


def equals(left: sp.Expr, right: sp.Expr) -> sp.Basic:
    """A test for the code to make, though the symbol's own assumptions would rule it out."""
    return sp.Eq(left, right, evaluate=False)


def returning(*values: sp.Expr) -> Return:
    return Return(values)


@dataclass(frozen=True, eq=False)
class Routine:
    """A function of an export. It calls the routines that it `needs`.

    A public one checks that each of `ranges` holds, such as "0 < gamma_min <= gamma_max", and only
    its first parameter may be an array. One that gives several values names them in `results`.
    """

    name: str
    comment: str
    parameters: tuple[sp.Symbol, ...]
    body: Sequence[Statement]
    needs: tuple["Routine", ...] = ()
    is_public: bool = False
    ranges: tuple[str, ...] = ()
    results: tuple[sp.Symbol, ...] = ()
    is_complex: bool = False

    def __call__(self, *arguments: sp.Expr) -> sp.Expr:
        return sp.Function(self.name)(*arguments)


def with_their_needs(routines: Sequence[Routine]) -> list[Routine]:
    """Each comes once, and after those that it needs."""
    found: dict[str, Routine] = {}
    for routine in routines:
        found |= {x.name: x for x in (*with_their_needs(routine.needs), routine)}
    return list(found.values())


@dataclass(frozen=True)
class Program:
    """A whole export. Each group of `constants` has a comment, and `sequence` is the default."""

    about: list[str]
    functions: list[Routine]
    checks: list[Check]
    sequence: PulseSequence | None = None
    constants: Sequence[tuple[str, dict[sp.Symbol, float]]] = ()

    @property
    def helpers(self) -> list[Routine]:
        return [x for x in with_their_needs(self.functions) if not x.is_public]
