"""The check of an approximation across the whole range that is stated for it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
import sympy as sp

from erpsym.asymptotics.conditions import Comparison, in_words
from erpsym.asymptotics.regions import Region
from erpsym.asymptotics.search import MUCH, Values, widest_gap
from erpsym.checking.findings import number
from erpsym.checking.judging import Outcome, Statement
from erpsym.theory.notation import plain
from erpsym.verification.methods.examples import SAME_ORDER, Example, excess, failure, with_footing
from erpsym.verification.notation.band_names import CUTOFFS, spell_out
from erpsym.verification.notation.interpreter import evaluate

_POINTS_A_VARIABLE = 20


@dataclass(frozen=True)
class Across:
    """The sides must stay `within` a margin wherever the `free` symbols meet the conditions.

    The other symbols are those of the `example`, except that the `tied` ones are worked out anew at
    each point. With `is_relative`, the margin is a share of the left side. `held` says in words
    what the example keeps fixed, if that limits the claim.
    """

    conditions: tuple[Comparison, ...]
    free: tuple[sp.Symbol, ...]
    example: Example
    within: float = 0.0
    tied: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    is_relative: bool = False
    held: str = ""

    @property
    def words(self) -> str:
        return " ".join(filter(None, [in_words(self.conditions), self.held]))

    def __call__(self, statement: Statement) -> Outcome:
        scope = f", for {self.words}"
        return with_footing(self._outcome(statement), "approximate", [self.example], scope)

    def _region(self) -> Region:
        scene = self.example.scene(0)
        fixed = {x: Fraction(scene[x]) for x in self.example.inputs}
        spelled = (
            Comparison(spell_out(x.left), x.sign, spell_out(x.right)) for x in self.conditions
        )
        return Region(tuple(spelled), self.free, CUTOFFS, fixed)

    def _at(self, point: Values) -> Example:
        moved = self.example.at(point)
        return moved.at({x: float(evaluate(y, moved.scene(0))) for x, y in self.tied.items()})

    def _gap(self, statement: Statement, point: Values) -> float:
        left, right = self._at(point).values(statement)
        gap = excess(left, statement.sign, right)
        if not (self.is_relative and gap):
            return gap
        size = float(np.abs(left).max())
        return gap / size if size else math.inf

    def _outcome(self, statement: Statement) -> Outcome:
        method = f"search of the range: {self.example.routes[0]}"
        count = _POINTS_A_VARIABLE * len(self.free)
        worst = widest_gap(self._region(), lambda x: self._gap(statement, x), count)
        margin = SAME_ORDER if statement.sign == "~" else self.within
        if worst.gap > margin:
            # Short numbers make a better counterexample, if they still fail.
            short = {x: float(f"{value:.2g}") for x, value in worst.point.items()}
            example = self._at(short if self._gap(statement, short) > margin else worst.point)
            return failure(example, statement, example.sides(statement), method)
        names = ", ".join(map(plain, self.free))
        has_limit = any(x.is_limit for x in self.conditions)
        much = f", with ≪ taken as a factor {MUCH} or more" if has_limit else ""
        evidence = (
            f"A search over {names} tried {worst.points_tried} points where {self.words}{much}. "
            f"{self._finding(statement.sign, worst.gap)}."
        )
        return Outcome(True, method, evidence)

    def _finding(self, sign: str, gap: float) -> str:
        if sign == "~":
            return f"The largest factor between the sides was {number(10**gap, 2)}"
        if sign != "≈":
            return "The inequality held at all of them"
        if self.is_relative:
            return f"The largest gap between the sides was {gap:.0%} (margin {self.within:.0%})"
        return f"The largest gap between the sides was {number(gap, 2)} (margin {self.within:g})"
