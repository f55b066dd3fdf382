"""Checks that evaluate both sides of a statement on concrete examples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from erpsym.checking.findings import Counterexample, number
from erpsym.checking.judging import Outcome, Statement
from erpsym.theory.notation import plain
from erpsym.verification.notation import operators as op
from erpsym.verification.notation.interpreter import evaluate
from erpsym.verification.notation.scene import Scene, Values

# The sign ~ allows this many decades between the sides.
SAME_ORDER = 0.5


@dataclass(frozen=True)
class Part:
    """Words for an input that is no number, and the names whose meanings depend on it."""

    words: str
    names: frozenset[Any]


@dataclass(frozen=True)
class Example:
    """`scene(route)` computes every name by route 0 or by route 1; `routes` says what they are.

    Evidence always names the `setting`. Of the numbers in `inputs` and of the `parts`, it names
    those that the statement really used.
    """

    setting: str
    scene: Callable[[int], Scene]
    routes: tuple[str, ...]
    # The class of noise, where that is simpler than the paper's process or is its limit.
    noise: str = ""
    inputs: tuple[sp.Symbol, ...] = ()
    parts: tuple[Part, ...] = ()

    def values(self, statement: Statement, scene: Scene | None = None) -> tuple[np.ndarray, ...]:
        scene = self.scene(0) if scene is None else scene
        return np.broadcast_arrays(
            evaluate(statement.left, scene), evaluate(statement.right, scene)
        )

    def sides(self, statement: Statement, route: int = 0) -> "Sides":
        scene = self.scene(route).given({})
        left, right = self.values(statement, scene)
        used = set(scene.used)
        words = [part.words for part in self.parts if part.names & used]
        words += [f"{plain(x)} = {number(scene[x], 6)}" for x in self.inputs if x in used]
        return Sides(left, right, ", ".join(filter(None, [self.setting, *words])))

    def at(self, values: Values, words: str = "") -> "Example":
        """The same example with other inputs. `words` describe those that are no numbers."""
        numbers = [key for key, value in values.items() if np.isscalar(value)]
        part = Part(words, frozenset(values).difference(numbers))
        return replace(
            self,
            scene=lambda route: self.scene(route).given(values),
            inputs=tuple(dict.fromkeys([*self.inputs, *numbers])),
            parts=(*self.parts, part) if words else self.parts,
        )


class Sides(NamedTuple):
    left: np.ndarray
    right: np.ndarray
    place: str


def _noise_of(examples: Sequence[Example]) -> str:
    """The class that the examples share, if there is one."""
    classes = {example.noise for example in examples}
    return classes.pop() if len(classes) == 1 else ""


def with_footing(
    outcome: Outcome, standard: str, examples: Sequence[Example], scope: str = ""
) -> Outcome:
    noise = _noise_of(examples)
    valid = f"{standard} for {noise}" if noise else standard
    return replace(outcome, footing=(standard, noise), valid=valid + scope)


def failure(
    example: Example, statement: Statement, sides: Sides, method: str, remark: str = ""
) -> Outcome:
    left, right, place = sides
    gaps = np.abs(left - right)
    # The first of the worst entries, so that rounding cannot decide between equal ones.
    entry = np.unravel_index(np.argmax(gaps > 0.999 * gaps.max()), left.shape)
    if left.size > 1:
        place += f" (matrix entry {entry[0]}, {entry[1]})"
    found = Counterexample(place, *_apart(left[entry], right[entry]))

    def second_route() -> str | None:
        if len(example.routes) < 2:
            return None
        again = [side[entry] for side in example.sides(statement, 1)[:2]]
        gap = left[entry] - right[entry]
        if not abs(again[0] - again[1] - gap) < 0.2 * abs(gap):
            return None
        return "{} gives {} and {}.".format(example.routes[1], *_apart(*again))

    return Outcome(
        False, method, f"{found}{remark}", counterexample=found, second_route=second_route
    )


def excess(left: np.ndarray, sign: str, right: np.ndarray) -> float:
    """How far the sides go against the sign. For ~ it is the logarithm of their ratio."""
    if sign == "~":
        ratio = (left / right).real
        return float(np.abs(np.log10(ratio)).max()) if np.all(ratio > 0) else np.inf
    beyond = {"≈": abs(left - right), "≲": (left - right).real, "≳": (right - left).real}[sign]
    return float(np.max(beyond))


def _apart(left: Any, right: Any) -> tuple[str, str]:
    """Both values, with enough digits to show that they differ."""
    closeness = abs(left - right) / max(abs(left), abs(right), 1e-300)
    digits = int(np.clip(2 - np.log10(closeness + 1e-300), 4, 12)) if closeness == closeness else 4
    return number(complex(left), digits), number(complex(right), digits)


@dataclass(frozen=True)
class OnExamples:
    """An equation must hold to 1e-7, and a statement with ≈ to `within`, an absolute margin.

    The sign ~ allows a factor √10. If `proof` succeeds, it says how, and the verdict is proved.
    """

    examples: Sequence[Example]
    within: float = 0.0
    proof: Callable[[Statement], str | None] | None = None

    def __call__(self, statement: Statement) -> Outcome:
        if statement.sign == "=":
            return with_footing(self._outcome(statement), "exact", self.examples)
        scope = ", on the examples tested"
        return with_footing(self._outcome(statement), "approximate", self.examples, scope)

    def _outcome(self, statement: Statement) -> Outcome:
        routes = dict.fromkeys(example.routes[0] for example in self.examples)
        method = f"numerical: {'; '.join(routes)}"
        found = []
        for example in self.examples:
            found.append(example.sides(statement))
            if not self._satisfied(found[-1], statement.sign):
                return failure(example, statement, found[-1], method)
        places = "; ".join(dict.fromkeys(x.place for x in found))
        if statement.sign != "=":
            margin = f" (margin {self.within:g})" if self.within else ""
            evidence = f"The sides are {'; '.join(map(_worst_entry, found))}{margin}."
            return Outcome(True, method, evidence, tested_on=places)
        worst = max(_relative_gap(x.left, x.right) for x in found)
        evidence = f"The sides agree to {int(-np.log10(worst + 1e-15))} digits."
        if self.proof and (proof := self.proof(statement)):
            method = f"symbolic, and {method}"
            return Outcome(True, method, f"{proof} {evidence}", proved=True, tested_on=places)
        return Outcome(True, method, evidence, tested_on=places)

    def _satisfied(self, sides: Sides, sign: str) -> bool:
        if sign == "=":
            return _relative_gap(sides.left, sides.right) <= 1e-7
        return excess(sides.left, sign, sides.right) <= (SAME_ORDER if sign == "~" else self.within)


def _worst_entry(sides: Sides) -> str:
    entry = np.abs(sides.left - sides.right).argmax()
    return " and ".join(number(complex(side.flat[entry])) for side in sides[:2])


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
        return with_footing(self._outcome(statement, order), standard, examples)

    def _outcome(self, statement: Statement, order: int) -> Outcome:
        measured = []
        for family in self.families:
            larger, smaller = family(self.small), family(self.small / 2)
            method = f"measured error order: {smaller.routes[0]}"
            sides = [example.sides(statement) for example in (larger, smaller)]
            gaps = [np.abs(left - right).max() for left, right, _ in sides]
            slope = float(np.log2(gaps[0] / gaps[1]))
            if not slope > order - 0.25:
                remark = f" The gap is of order {slope:.2f} in {self.parameter}, not {order}."
                return failure(smaller, statement, sides[1], method, remark)
            measured.append((f"{slope:.2f}", f"{gaps[0]:.1g}", sides[1].place))
        slopes, errors, places = zip(*measured, strict=True)
        evidence = (
            f"The measured order of the error in {self.parameter} is {' and '.join(slopes)}. With "
            f"{self.parameter} at {self.small:g} the error is {' and '.join(errors)}."
        )
        return Outcome(True, method, evidence, tested_on="; ".join(places))


def value_on(example: Example, expr: Any, changes: Values | None = None) -> float:
    """A number for a note to quote."""
    return float(np.real(evaluate(expr, example.scene(0) | (changes or {}))))
