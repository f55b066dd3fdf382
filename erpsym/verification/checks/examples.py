"""Checks that evaluate both sides of a statement on concrete examples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from erpsym.checking.findings import Counterexample, number
from erpsym.checking.judging import Outcome, Statement
from erpsym.verification.notation import operators as op
from erpsym.verification.notation.interpreter import Scene, evaluate


@dataclass(frozen=True)
class Example:
    """`scene(route)` computes every name by route 0 or by route 1; `routes` says what they are."""

    description: str
    scene: Callable[[int], Scene]
    routes: tuple[str, ...]
    # The class of noise, where that is simpler than the paper's process or is its limit.
    noise: str = ""

    def sides(self, statement: Statement, route: int = 0) -> tuple[np.ndarray, ...]:
        scene = self.scene(route)
        return np.broadcast_arrays(
            evaluate(statement.left, scene), evaluate(statement.right, scene)
        )

    def at(self, words: str, values: Scene) -> "Example":
        """The same example with some values changed."""
        description = ", ".join(filter(None, (self.description, words)))
        return replace(
            self, description=description, scene=lambda route: self.scene(route) | values
        )


def _noise_of(examples: Sequence[Example]) -> str:
    """The class that the examples share, if there is one."""
    classes = {example.noise for example in examples}
    return classes.pop() if len(classes) == 1 else ""


def _with_footing(outcome: Outcome, standard: str, examples: Sequence[Example]) -> Outcome:
    noise = _noise_of(examples)
    valid = f"{standard} for {noise}" if noise else standard
    return replace(outcome, footing=(standard, noise), valid=valid)


def _failure(
    example: Example,
    statement: Statement,
    sides: Sequence[np.ndarray],
    method: str,
    remark: str = "",
) -> Outcome:
    left, right = sides
    gaps = np.abs(left - right)
    # The first of the worst entries, so that rounding cannot decide between equal ones.
    entry = np.unravel_index(np.argmax(gaps > 0.999 * gaps.max()), left.shape)
    place = example.description + (
        f" (matrix entry {entry[0]}, {entry[1]})" if left.size > 1 else ""
    )
    found = Counterexample(place, *_apart(left[entry], right[entry]))

    def second_route() -> str | None:
        if len(example.routes) < 2:
            return None
        again = [side[entry] for side in example.sides(statement, 1)]
        gap = left[entry] - right[entry]
        if not abs(again[0] - again[1] - gap) < 0.2 * abs(gap):
            return None
        return "{} gives {} and {}.".format(example.routes[1], *_apart(*again))

    return Outcome(
        False, method, f"{found}{remark}", counterexample=found, second_route=second_route
    )


def _apart(left: Any, right: Any) -> tuple[str, str]:
    """Both values, with enough digits to show that they differ."""
    closeness = abs(left - right) / max(abs(left), abs(right), 1e-300)
    digits = int(np.clip(2 - np.log10(closeness + 1e-300), 4, 12)) if closeness == closeness else 4
    return number(complex(left), digits), number(complex(right), digits)


@dataclass(frozen=True)
class OnExamples:
    """An equation must hold to 1e-7, and a statement with ≈ to `within`, an absolute margin.

    The sign ~ allows a factor √10. `proof`, if it succeeds, raises the verdict to proved.
    """

    examples: Sequence[Example]
    within: float = 0.0
    proof: Callable[[Statement], bool] | None = None

    def __call__(self, statement: Statement) -> Outcome:
        standard = "exact" if statement.sign == "=" else "approximate, on the examples tested"
        return _with_footing(self._outcome(statement), standard, self.examples)

    def _outcome(self, statement: Statement) -> Outcome:
        method = "numerical: " + "; ".join(
            dict.fromkeys(example.routes[0] for example in self.examples)
        )
        worst, sides = 0.0, []
        for example in self.examples:
            left, right = example.sides(statement)
            if not self._satisfied(left, statement.sign, right):
                return _failure(example, statement, (left, right), method)
            worst = max(worst, _relative_gap(left, right))
            entry = np.abs(left - right).argmax()
            sides.append(" and ".join(number(complex(x.flat[entry])) for x in (left, right)))
        places = "; ".join(example.description for example in self.examples)
        if statement.sign != "=":
            margin = f" (margin {self.within:g})" if self.within else ""
            return Outcome(
                True,
                method,
                f"The sides are {'; '.join(sides)}{margin}.",
                tested_on=places,
            )
        evidence = f"The sides agree to {int(-np.log10(worst + 1e-15))} digits."
        if self.proof and self.proof(statement):
            proved = "The difference from the derived equation reduces to zero."
            return Outcome(
                True,
                f"symbolic, and {method}",
                f"{proved} {evidence}",
                proved=True,
                tested_on=places,
            )
        return Outcome(True, method, evidence, tested_on=places)

    def _satisfied(self, left: np.ndarray, sign: str, right: np.ndarray) -> bool:
        if sign == "=":
            return _relative_gap(left, right) <= 1e-7
        if sign == "~":
            return bool(10**-0.5 < (left / right).real < 10**0.5)
        excess = {"≈": abs(left - right), "≲": (left - right).real, "≳": (right - left).real}[sign]
        return bool(np.all(excess <= self.within))


def _relative_gap(left: np.ndarray, right: np.ndarray) -> float:
    # Against a side that is exactly 0 the gap is absolute; the examples are of order 1.
    scale = max(np.abs(left).max(), np.abs(right).max()) if left.any() and right.any() else 1.0
    return float(np.abs(left - right).max() / scale)


@dataclass(frozen=True)
class OfOrder:
    """The gap between the sides must shrink like the given power of a small parameter.

    An O(…) term in the statement overrides `order`. The order is measured, by halving.
    """

    families: Sequence[Callable[[float], Example]]
    parameter: str
    order: int
    small: float = 0.05

    def __call__(self, statement: Statement) -> Outcome:
        claimed = [int(term.args[1]) for term in statement.right.atoms(op.big_o)]
        order = (claimed or [self.order])[0]
        standard = f"with an error of order {order} in {self.parameter}"
        examples = [family(self.small) for family in self.families]
        return _with_footing(self._outcome(statement, order), standard, examples)

    def _outcome(self, statement: Statement, order: int) -> Outcome:
        measured = []
        for family in self.families:
            larger, smaller = family(self.small), family(self.small / 2)
            method = f"measured error order: {smaller.routes[0]}"
            sides = [example.sides(statement) for example in (larger, smaller)]
            gaps = [np.abs(left - right).max() for left, right in sides]
            slope = float(np.log2(gaps[0] / gaps[1]))
            if not slope > order - 0.25:
                remark = f" The gap is of order {slope:.2f} in {self.parameter}, not {order}."
                return _failure(smaller, statement, sides[1], method, remark)
            measured.append((f"{slope:.2f}", f"{gaps[0]:.1g}", smaller.description))
        slopes, errors, places = zip(*measured, strict=True)
        evidence = (
            f"The measured order of the error in {self.parameter} is {' and '.join(slopes)}. With "
            f"{self.parameter} at {self.small:g} the error is {' and '.join(errors)}."
        )
        return Outcome(True, method, evidence, tested_on="; ".join(places))


def value_on(example: Example, expr: Any, changes: Scene | None = None) -> float:
    """A number for a note to quote."""
    return float(np.real(evaluate(expr, example.scene(0) | (changes or {}))))
