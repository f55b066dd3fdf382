"""The best values for one problem, and the choice between minima that fit equally well."""

from dataclasses import dataclass

import numpy as np

from erpsym.fitting import search, uncertainty
from erpsym.fitting.polish import polished
from erpsym.fitting.problem import Key, Point, Problem
from erpsym.fitting.results import Estimate
from erpsym.fitting.search import Candidate

# The Δχ² of 99% confidence. At 95%, the fits that shut a rival out by chance are the biased ones.
_RIVAL = 6.6
# Within this Δχ², two readings of the carrier fit equally well.
_EQUAL_FIT = 9


@dataclass(frozen=True)
class Solution:
    """`axes` are one standard error long. `other_reading` exchanges carrier and coupling."""

    estimates: dict[Key, Estimate]
    chi_square: float
    converged: bool
    axes: list[dict[Key, float]]
    other_reading: dict[Key, float]


def solve(problem: Problem, errors_known: bool, profile: bool, near: Point) -> Solution:
    """`near` may give every nonlinear value but T1, which spares the search."""

    def variance(chi_square: float) -> float:
        return 1.0 if errors_known else chi_square / max(problem.points - len(problem.free), 1)

    found = search.around(problem, near) if near else search.candidates(problem)
    found, other_reading = _with_faster_carrier(problem, found, _EQUAL_FIT * variance(found[0][0]))
    minimum = polished(problem, found[0][1])
    scatter = variance(minimum.chi_square) ** 0.5
    rivals = [x for cost, x in found[1:] if cost < minimum.chi_square + _RIVAL * scatter**2]
    estimates = uncertainty.estimates(problem, minimum, scatter, rivals, profile)
    estimates |= {
        key: Estimate(problem.fixed[key], fixed=True)
        for key in problem.keys
        if key in problem.fixed
    }
    swaps = problem.swaps(minimum.point)
    labels = {old: new for new, old in swaps.items()}
    axes = [
        {labels.get(key, key): x * scatter for key, x in zip(problem.free, axis, strict=True)}
        for axis in (uncertainty.error_axes(minimum) if problem.free else [])
    ]
    ordered = {key: estimates[swaps.get(key, key)] for key in problem.keys}
    other_reading = {labels.get(key, key): value for key, value in other_reading.items()}
    return Solution(ordered, minimum.chi_square, minimum.converged, axes, other_reading)


def _with_faster_carrier(
    problem: Problem, found: list[Candidate], margin: float
) -> tuple[list[Candidate], Point]:
    """A slow fluctuator gives cos(vt) cos(2πft), in which v and 2πf can change places."""
    carriers = [key for key in problem.nonlinear if key.name == "frequency"]
    couplings = [Key(name) for _, name in problem.model.fluctuators if Key(name) in problem.free]
    if len(carriers) != 1 or not couplings:
        return found, {}
    (carrier,) = carriers
    cost, best = found[0]
    coupling = max(couplings, key=lambda key: best[key])

    def is_slower(point: Point) -> bool:
        return 2 * np.pi * point[carrier] < max(point[key] for key in couplings)

    exchanged = {coupling: 2 * np.pi * best[carrier] + 1e-9, carrier: best[coupling] / (2 * np.pi)}
    (other,) = search.refined(problem, problem.inside(problem.nonlinear, best | exchanged)[None])
    is_mirror = all(abs(other[1][key] - value) < 0.2 * value for key, value in exchanged.items())
    if not is_mirror or is_slower(other[1]) == is_slower(best) or abs(other[0] - cost) > margin:
        return sorted([*found, other], key=lambda x: x[0]), {}
    faster, slower = (other, found[0]) if is_slower(best) else (found[0], other)
    rest = [x for x in found[1:] if not is_slower(x[1])]
    return [faster, *rest], {key: slower[1][key] for key in exchanged}
