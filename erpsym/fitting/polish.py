"""The final least-squares fit, with lmfit, and what it says about each parameter."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from erpsym.base.names import require_extra
from erpsym.fitting.models import KINDS
from erpsym.fitting.results import Estimate
from erpsym.fitting.search import Problem, decode, starting_values

_MAX_EVALUATIONS = 1500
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
    start, parameters = starting_values(problem), lmfit.Parameters()
    for name in names:
        low, high = problem.bounds(name)
        parameters.add(name, problem.inside(name, start[name]), min=low, max=high)
    # lmfit warns when it inverts a singular Jacobian; `_estimates` reports that case itself.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        result = lmfit.minimize(
            residuals,
            parameters,
            "least_squares",
            max_nfev=_MAX_EVALUATIONS,
            ftol=1e-10,
            gtol=1e-12,
        )
    best = {name: float(result.params[name].value) for name in names}
    chi_square = float(np.sum(residuals(best) ** 2))
    jacobian = np.transpose([_slope(residuals, best, name) for name in names])
    scatter = 1.0 if errors_known else np.sqrt(chi_square / (problem.t.size - len(names)))
    return Solution(
        _estimates(problem, best, jacobian, scatter) | fixed, chi_square, bool(result.success)
    )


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
