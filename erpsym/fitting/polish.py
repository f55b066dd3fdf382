"""The final least-squares fit, with lmfit, and what it says about each parameter."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from erpsym.base.names import require_extra
from erpsym.fitting.models import KINDS
from erpsym.fitting.results import Estimate
from erpsym.fitting.search import Problem, candidates, decode

_MAX_EVALUATIONS = 600
# Beyond half its own size, a standard error no longer describes an interval.
_LOOSE = 0.5


@dataclass(frozen=True)
class Solution:
    estimates: dict[str, Estimate]
    chi_square: float
    converged: bool


def free_parameters(problem: Problem) -> list[str]:
    return problem.free("amplitude", "offset", *["phase"] * problem.fringes)


def solve(problem: Problem, errors_known: bool) -> Solution:
    lmfit, names = require_extra("lmfit", "fit"), free_parameters(problem)

    def residuals(encoded: Any) -> np.ndarray:
        values = {name: decode(name, float(encoded[name])) for name in names} | problem.fixed
        return (
            problem.model.signal(problem.t, values, problem.sequence) - problem.signal
        ) * problem.weight

    fixed = {name: Estimate(value, fixed=True) for name, value in problem.fixed.items()}
    if not names:
        return Solution(fixed, float(np.sum(residuals({}) ** 2)), True)
    (_, start), *others = candidates(problem)
    parameters = lmfit.Parameters()
    for name in names:
        low, high = problem.bounds(name)
        parameters.add(name, problem.inside(name, start[name]), min=low, max=high)
    # lmfit warns when it inverts a singular Jacobian; `_estimates` reports that case itself.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        # Where the data leave a long flat valley, settle for steps that gain 0.01 in χ².
        for tolerance in (1e-10, 0.01 / problem.t.size):
            result = lmfit.minimize(
                residuals,
                parameters,
                "least_squares",
                max_nfev=_MAX_EVALUATIONS,
                ftol=tolerance,
                gtol=1e-12,
            )
            parameters = result.params
            if result.success:
                break
    best = {name: float(result.params[name].value) for name in names}
    chi_square = float(np.sum(residuals(best) ** 2))
    jacobian = np.transpose([_slope(residuals, best, name) for name in names])
    scatter = 1.0 if errors_known else np.sqrt(chi_square / (problem.t.size - len(names)))
    estimates = _estimates(problem, best, jacobian, scatter)
    # The curvature here says nothing of another minimum that fits within two standard deviations.
    rivals = [values for cost, values in others if cost < chi_square + 4 * scatter**2]
    for name in _disputed(problem, estimates, rivals):
        estimates[name] = replace(estimates[name], determined=False)
    return Solution(estimates | fixed, chi_square, bool(result.success))


def _disputed(
    problem: Problem, estimates: dict[str, Estimate], rivals: list[dict[str, float]]
) -> set[str]:
    """The parameters that some rival places more than three standard errors away."""
    best = {name: estimate.value for name, estimate in estimates.items()} | problem.fixed
    swaps = problem.model.swaps(best, problem.fixed)
    disputed = set()
    for rival in rivals:
        # Pair the rival's labels with those of the best fit, whichever way round each came out.
        label = problem.model.swaps(rival, problem.fixed)
        for name in problem.free():
            role = swaps.get(name, name)
            gap = abs(rival[label.get(role, role)] - best[name])
            if gap > max(3 * (estimates[name].stderr or np.inf), 1e-3 * abs(best[name])):
                disputed.add(name)
    return disputed


def _slope(residuals: Any, best: dict[str, float], name: str) -> np.ndarray:
    step = 1e-5
    above, below = (residuals(best | {name: best[name] + sign * step}) for sign in (1, -1))
    return (above - below) / (2 * step)


def _estimates(
    problem: Problem, best: dict[str, float], jacobian: np.ndarray, scatter: float
) -> dict[str, Estimate]:
    _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
    floor = 1e-12 * max(strengths[0], 1)
    sensitivities = np.linalg.norm(directions / np.maximum(strengths, floor)[:, None], axis=0)
    estimates = {}
    for (name, encoded), sensitivity in zip(best.items(), sensitivities, strict=True):
        value, error = decode(name, encoded), float(sensitivity * scatter)
        natural = {"amplitude": abs(value), "frequency": abs(value), "offset": 2, "phase": 2}.get(
            name, 1
        )
        at_bound = min(abs(encoded - bound) for bound in problem.bounds(name)) < 1e-3
        # Even data without noise cannot fix what has no effect on the curve.
        doubt = sensitivity * max(scatter, 1e-7 * problem.weight.mean())
        bounded = doubt < 1e4 * natural and not at_bound
        stderr = error * value if KINDS[name].logarithmic else error
        estimates[name] = Estimate(
            value,
            stderr if bounded else None,
            determined=bool(bounded and doubt < _LOOSE * natural),
        )
    return estimates
