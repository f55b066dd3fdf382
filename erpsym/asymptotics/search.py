"""The search of a region, at finite values of its parameters, for the point where a gap is widest.

An approximation is usually worst where its conditions are only just met, so most points are put
on the region's edges.
"""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from erpsym.asymptotics.regions import Region

# Here ≪ means at least this factor.
MUCH = 10
_DECADES = 6
_SLACK = 1e-9
_MOST_DRAWS = 40
_REPAIRS = 4
_NEWTON_STEPS = 12

Values = dict[sp.Symbol, float]
_Ratio = Callable[..., float]


class Worst(NamedTuple):
    gap: float
    point: Values
    points_tried: int


def widest_gap(region: Region, gap_at: Callable[[Values], float], count: int) -> Worst:
    """Half of the points are drawn at random, and the rest climb from the worst so far."""
    sampler = _Sampler(region)
    tried: list[tuple[float, list[float]]] = []
    for index in range(count):
        if index < count / 2:
            logs = sampler.drawn()
        else:
            logs = sampler.near(max(tried)[1], index, reach=6 * (1 - index / count) ** 1.5 + 0.05)
        gap = gap_at(sampler.point(logs))
        tried.append((math.inf if math.isnan(gap) else gap, logs))
    gap, logs = max(tried)
    return Worst(gap, sampler.point(logs), len(tried))


class _Sampler:
    """A point is the list of the decimal logarithms of the region's coordinates."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self.rng = random.Random(0)
        self.bounds = [
            (self._compiled(x.ratio * (MUCH if x.is_limit else 1)), x.sign == "=")
            for x in region.comparisons
        ]
        self.variables = {x: self._compiled(x) for x in region.variables}

    def _compiled(self, expr: sp.Expr) -> _Ratio:
        function = sp.lambdify(
            self.region.coordinates, self.region.in_coordinates(expr), "math", dummify=True
        )
        return lambda logs: function(*(10**x for x in logs))

    def point(self, logs: list[float]) -> Values:
        return {x: value(logs) for x, value in self.variables.items()}

    def drawn(self) -> list[float]:
        for _ in range(_MOST_DRAWS):
            reaches = self.rng.choices([1, 2, _DECADES], k=len(self.region.coordinates))
            logs = [self.rng.uniform(-reach, reach) for reach in reaches]
            if self._moved_inside(logs):
                return logs
        raise ValueError(f"no values were found that meet the conditions {self.region}")

    def near(self, centre: list[float], turn: int, reach: float) -> list[float]:
        """Each coordinate in its turn goes up, and then down."""
        logs = list(centre)
        logs[turn // 2 % len(logs)] += (-1) ** turn * reach * self.rng.uniform(0.3, 1)
        return logs if self._moved_inside(logs, to_edges=False) else centre

    def _moved_inside(self, logs: list[float], to_edges: bool = True) -> bool:
        for ratio, _ in self.bounds:
            if to_edges and self.rng.random() < 0.6:
                self._move_to_edge(logs, ratio)
        for _ in range(_REPAIRS):
            broken = [x for x, is_equality in self.bounds if not _is_met(x(logs), is_equality)]
            if not broken:
                return max(map(abs, logs)) <= 2 * _DECADES
            self._move_to_edge(logs, self.rng.choice(broken))
        return False

    def _move_to_edge(self, logs: list[float], ratio: _Ratio) -> None:
        """By Newton's method, along a coordinate on which the ratio depends strongly."""
        for _ in range(_NEWTON_STEPS):
            excess = math.log10(ratio(logs))
            slopes = [
                math.log10(ratio([x + 0.01 * (i == j) for j, x in enumerate(logs)])) - excess
                for i in range(len(logs))
            ]
            usable = [i for i, slope in enumerate(slopes) if abs(slope) > 0.003]
            if abs(excess) < _SLACK / 10 or not usable:
                return
            index = self.rng.choice(usable)
            logs[index] -= max(-_DECADES, min(_DECADES, 0.01 * excess / slopes[index]))


def _is_met(ratio: float, is_equality: bool) -> bool:
    return abs(ratio - 1) < _SLACK if is_equality else ratio < 1 + _SLACK
