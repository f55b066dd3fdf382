"""The best values for one problem, and the choice between minima that fit equally well."""

from dataclasses import dataclass, replace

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
# A minimum within this share of the exchanged values is the other reading.
_MIRRORED = 0.2


@dataclass(frozen=True)
class Exchange:
    """The reading of carrier and coupling that was not taken."""

    values: dict[Key, float]
    fits_as_well: bool


@dataclass(frozen=True)
class Solution:
    """`axes` are one standard error long. `other_reading` exchanges carrier and coupling."""

    estimates: dict[Key, Estimate]
    chi_square: float
    converged: bool
    axes: list[dict[Key, float]]
    other_reading: Exchange | None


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
    if other_reading:
        values = {labels.get(key, key): value for key, value in other_reading.values.items()}
        other_reading = replace(other_reading, values=values)
    return Solution(ordered, minimum.chi_square, minimum.converged, axes, other_reading)


def _with_faster_carrier(
    problem: Problem, found: list[Candidate], margin: float
) -> tuple[list[Candidate], Exchange | None]:
    """A slow fluctuator gives cos(vt) cos(2πft), in which v and 2πf can change places."""
    carriers = [key for key in problem.nonlinear if key.name == "frequency"]
    couplings = [Key(name) for _, name in problem.model.fluctuators if Key(name) in problem.free]
    if len(carriers) != 1 or not couplings:
        return found, None
    (carrier,) = carriers
    _, best = found[0]
    coupling = max(couplings, key=lambda key: best[key])

    def is_slower(point: Point) -> bool:
        return 2 * np.pi * point[carrier] < max(point[key] for key in couplings)

    exchanged = {coupling: 2 * np.pi * best[carrier] + 1e-9, carrier: best[coupling] / (2 * np.pi)}
    (other,) = search.refined(problem, problem.inside(problem.nonlinear, best | exchanged)[None])
    # A slow carrier is poorly known, as its phase can stand in for it, so its image may be far off.
    compared = [carrier] if is_slower(best) else list(exchanged)
    is_mirror = all(abs(other[1][x] - exchanged[x]) < _MIRRORED * exchanged[x] for x in compared)
    if not is_mirror or is_slower(other[1]) == is_slower(best):
        return sorted([*found, other], key=lambda x: x[0]), None
    faster, slower = (other, found[0]) if is_slower(best) else (found[0], other)
    if faster[0] > slower[0] + margin:
        return [slower, *found], Exchange({key: faster[1][key] for key in exchanged}, False)
    rest = [x for x in found[1:] if not is_slower(x[1])]
    if slower[0] > faster[0] + margin:
        return [faster, *rest], None
    return [faster, *rest], Exchange({key: slower[1][key] for key in exchanged}, True)
