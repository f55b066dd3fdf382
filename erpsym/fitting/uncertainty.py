"""What a minimum says about each parameter: by its curvature, checked by the profile likelihood."""

from dataclasses import replace

import numpy as np

from erpsym.fitting.models import KINDS
from erpsym.fitting.polish import Minimum, predicted
from erpsym.fitting.problem import Key, Point, Problem, encode
from erpsym.fitting.projection import descend, thinned
from erpsym.fitting.results import Estimate

# Beyond half its own size, a standard error no longer describes an interval.
_LOOSE = 0.5
# The profile is looked at this many standard errors out, where √Δχ² should be the same number.
_REACH = 3.0
# The curvature stands if the profile comes to this share of that, or if the error is this small.
_PARABOLIC, _SHARP = 0.75, 0.003
_PROFILED_POINTS = 1500


def error_axes(minimum: Minimum) -> np.ndarray:
    """Rows whose outer products add up to the covariance of the encoded values, at unit scatter."""
    _, strengths, directions = np.linalg.svd(minimum.jacobian, full_matrices=False)
    return directions / np.maximum(strengths, 1e-12 * max(strengths[0], 1))[:, None]


def estimates(
    problem: Problem, minimum: Minimum, scatter: float, rivals: list[Point], profile: bool
) -> dict[Key, Estimate]:
    """`rivals` are other minima that fit about as well, of which the curvature knows nothing."""
    if not problem.free:
        return {}
    point, sizes = minimum.point, np.linalg.norm(error_axes(minimum), axis=0)
    errors = dict(zip(problem.free, sizes * scatter, strict=True))
    # Even data without noise cannot fix what has no effect on the curve.
    least = 1e-7 * np.mean([trace.weight.mean() for trace in problem.traces.values()])
    doubts = dict(zip(problem.free, sizes * max(scatter, least), strict=True))
    at_bound = (
        abs(problem.bounds(problem.free) - [encode(x, point[x]) for x in problem.free]) < 1e-3
    ).any(axis=0)
    doubts |= {key: np.inf for key, flag in zip(problem.free, at_bound, strict=True) if flag}
    disputed = _disputed(problem, point, errors, rivals)
    for curve in problem.traces:
        # A carrier that cannot be told from 0 can take over any share of its curve's decay.
        if doubts.get(carrier := Key("frequency", curve), 0) > _LOOSE * point.get(carrier, 0):
            others = {key for x in problem.traces if x != curve for key in problem.shape_keys(x)}
            disputed |= set(problem.shape_keys(curve)) - others
    doubtful = {
        key: errors[key]
        for key in problem.nonlinear
        if errors[key] > _SHARP
        and doubts[key] < _LOOSE * _natural(key, point)
        and key not in disputed
    }
    widened = _profiled(problem, minimum, scatter, doubtful) if profile else {}
    errors, doubts = errors | widened, doubts | widened
    return {
        key: Estimate(
            float(point[key]),
            float(_absolute(key, point, errors[key]))
            if doubts[key] < 1e4 * _natural(key, point)
            else None,
            determined=bool(doubts[key] < _LOOSE * _natural(key, point) and key not in disputed),
        )
        for key in problem.free
    }


def _natural(key: Key, point: Point) -> float:
    size = abs(point[key])
    return {"amplitude": size, "frequency": size, "offset": 2, "phase": 2}.get(key.name, 1)


def _absolute(key: Key, point: Point, error: float) -> float:
    return error * point[key] if KINDS[key.name].logarithmic else error


def _disputed(
    problem: Problem, best: Point, errors: dict[Key, float], rivals: list[Point]
) -> set[Key]:
    """The parameters that some rival places more than three standard errors away."""
    disputed, ours = set(), problem.swaps(best)
    for rival in rivals:
        # Pair the rival's labels with those of the best fit, whichever way round each came out.
        theirs = problem.swaps(rival)
        for role in problem.nonlinear:
            key = ours.get(role, role)
            gap = abs(rival[theirs.get(role, role)] - best[key])
            if gap > max(3 * _absolute(key, best, errors[key]), 1e-3 * abs(best[key])):
                disputed.add(key)
    return disputed


def _profiled(
    problem: Problem, minimum: Minimum, scatter: float, errors: dict[Key, float]
) -> dict[Key, float]:
    """Wider errors, for those parameters whose χ² rises more slowly than the curvature says."""
    if not errors:
        return {}
    keys, point = problem.nonlinear, minimum.point
    if problem.points > _PROFILED_POINTS:
        # Fewer points would move the minimum, so they are put on the fitted curve.
        problem = thinned(problem, _PROFILED_POINTS // 3, _PROFILED_POINTS)
        exact = {
            i: replace(x, signal=predicted(problem, i, point)) for i, x in problem.traces.items()
        }
        problem = replace(problem, traces=exact)
    best, (low, high) = problem.inside(keys, point), problem.bounds(keys)
    floor = descend(problem, best[None], steps=3)[1][0]
    axes = error_axes(minimum)[:, [problem.free.index(key) for key in keys]]
    covariance = axes.T @ axes
    # Each probe holds one parameter on one side, and starts where the curvature expects the rest.
    index = np.repeat([keys.index(key) for key in errors], 2)
    held, sides = np.eye(len(keys), dtype=bool)[index], np.resize([-1.0, 1.0], index.size)
    error = np.repeat(list(errors.values()), 2)
    offsets = (
        covariance[index] / covariance[index, index][:, None] * (sides * _REACH * error)[:, None]
    )
    rows, widened = best + np.where(held, offsets, np.clip(offsets, -1, 1)), dict[Key, float]()
    # χ² is even in a carrier, so a descent could not leave one that is near 0.
    rows = np.where([key.name == "frequency" for key in keys], np.maximum(rows, 0.25), rows)
    for attempt in range(3):
        rows[held] = best[index] + sides * _REACH * error
        rows, cost = descend(problem, rows, held, steps=25)
        reached = np.sqrt(np.maximum(cost - floor, 1e-300)) / (scatter * _REACH)
        # A probe that a bound has stopped could not show its rise.
        short = (
            (reached < (0.95 if attempt else _PARABOLIC))
            & (rows[held] > low[index])
            & (rows[held] < high[index])
        )
        error = error / np.maximum(reached, 0.25)
        for place, value in zip(index[short], error[short], strict=True):
            widened[keys[place]] = max(value, widened.get(keys[place], 0))
        short &= [widened.get(keys[i], 0) < _LOOSE * _natural(keys[i], point) for i in index]
        rows, index, held, sides, error = (x[short] for x in (rows, index, held, sides, error))
        if not index.size:
            return widened
    # These have not risen enough even now, so the data set them no limit on that side.
    return widened | {
        keys[i]: np.inf for i, x in zip(index, reached[short], strict=True) if x < _PARABOLIC
    }
