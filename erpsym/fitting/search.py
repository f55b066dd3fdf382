"""Starting values, found from the data alone.

Many seeded trial shapes are scored with their best amplitude, offset and phase, which enter
linearly. The best few are then refined. Times and signals here are scaled to be of order 1.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import least_squares

from erpsym.base.sequences import PulseSequence
from erpsym.fitting.models import KINDS, Model

_PEAKS = 5
_POINTS, _POINTS_WITH_FRINGES = 250, 1200


@dataclass(frozen=True)
class Problem:
    """`t` is sorted, and `weight` is 1/error."""

    t: np.ndarray
    signal: np.ndarray
    weight: np.ndarray
    model: Model
    sequence: PulseSequence
    fringes: bool
    fixed: dict[str, float]

    def free(self, *more: str) -> list[str]:
        names = (*self.model.parameters, *["frequency"] * self.fringes, *more)
        return [name for name in names if name not in self.fixed]

    def bounds(self, name: str) -> tuple[float, float]:
        low, high = KINDS[name].low, KINDS[name].high
        # A fixed cutoff limits the free one.
        if name == "gamma_min" and "gamma_max" in self.fixed:
            high = self.fixed["gamma_max"]
            low = min(low, high / 10)
        elif name == "gamma_max" and "gamma_min" in self.fixed:
            low = self.fixed["gamma_min"]
            high = max(high, low * 10)
        return encode(name, low), encode(name, high)

    def inside(self, name: str, value: float) -> float:
        """The value as the optimiser sees it, just within its bounds."""
        low, high = self.bounds(name)
        return float(np.clip(encode(name, value), low + 1e-6, high - 1e-6))


def encode(name: str, value: float) -> float:
    return float(np.log(value) if KINDS[name].logarithmic else value)


def decode(name: str, value: float) -> float:
    return float(np.exp(value) if KINDS[name].logarithmic else value)


def mean_at_each_time(t: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    times, group = np.unique(t, return_inverse=True)
    return times, np.bincount(group, values) / np.bincount(group)


def _frequencies(t: np.ndarray, signal: np.ndarray) -> tuple[np.ndarray, float]:
    """The strongest frequencies in the signal, and the typical step in time."""
    times, means = mean_at_each_time(t, signal)
    step = max(float(np.median(np.diff(times))), (times[-1] - times[0]) / 2**16)
    even = np.interp(np.arange(times[0], times[-1] + step / 2, step), times, means)
    power = np.abs(np.fft.rfft(even - even.mean(), 16 * even.size))
    peaks = 1 + np.flatnonzero((power[1:-1] >= power[:-2]) & (power[1:-1] >= power[2:]))
    strongest = peaks[np.argsort(-power[peaks], kind="stable")[:_PEAKS]]
    return np.append(strongest, 8) / (16 * even.size * step), step


def _trials(problem: Problem, peaks: np.ndarray, step: float) -> dict[str, np.ndarray]:
    rng, count = np.random.default_rng(0), problem.model.starts
    shortest = min(step, problem.t[problem.t > 0][0] if problem.t[0] == 0 else problem.t[0])

    def spread(low: float, high: float) -> np.ndarray:
        # One draw from each equal slice of the logarithm, in random order.
        return np.exp(np.log(low) + np.log(high / low) * (rng.permutation(count) + 0.5) / count)

    # A beat shows as one peak, or with fringes as two on either side of the carrier.
    beats = (
        np.pi * np.array([abs(a - b) for a, b in combinations(peaks, 2)])
        if problem.fringes
        else 2 * np.pi * peaks
    )
    trials = {}
    for name in problem.model.parameters:
        if name in problem.fixed:
            trials[name] = np.full(count, problem.fixed[name])
        elif name.startswith("v"):
            trials[name] = spread(0.3, min(np.pi / shortest, 1e6))
            if problem.model.name != "band":
                trials[name] = np.where(
                    rng.random(count) < 0.3, rng.choice(beats[beats > 0], count), trials[name]
                )
        else:
            ranges = {"T": (shortest / 2, 5), "p": (0.3, 4), "n": (0.4, 3), "gamma_min": (1e-3, 10)}
            trials[name] = spread(*ranges.get(name, (0.02, min(1 / shortest, 1e5))))
    return trials


class _Projection:
    """The best linear parameters for given envelopes, on about `kept` of the points."""

    def __init__(self, problem: Problem, kept: int) -> None:
        size = problem.t.size
        index = np.arange(size)
        if size > kept:
            # Irregular, so that it cannot alias; and dense at first, where a fast decay lies.
            early = np.geomspace(1, size, kept // 3).astype(int) - 1
            index = np.union1d(
                early, np.random.default_rng(0).choice(size, 2 * kept // 3, replace=False)
            )
        self.problem, self.t = problem, problem.t[index]
        self.weight = problem.weight[index] / problem.weight.mean()
        self.target = (problem.signal[index] - problem.fixed.get("offset", 0)) * self.weight

    def solve(self, envelopes: np.ndarray, frequency: float) -> tuple[np.ndarray, np.ndarray]:
        """Residuals and coefficients for each row of `envelopes`."""
        fixed, angle = self.problem.fixed, 2 * np.pi * frequency * self.t
        waves = [np.cos(angle + fixed.get("phase", 0))]
        if self.problem.fringes and "phase" not in fixed:
            waves.append(-np.sin(angle))
        columns, target = [envelopes * wave * self.weight for wave in waves], self.target
        if "amplitude" in fixed and len(waves) == 1:
            target, columns = target - fixed["amplitude"] * columns[0], [0 * columns[0]]
        columns.append(np.broadcast_to(self.weight * ("offset" not in fixed), envelopes.shape))
        design = np.stack(columns, axis=1)
        # A slight ridge keeps an envelope that is nearly flat, or nearly zero, from winning.
        normal = design @ design.swapaxes(1, 2) + 1e-9 * np.eye(len(columns))
        coefficients = np.linalg.solve(
            normal, design @ np.broadcast_to(target, envelopes.shape)[..., None]
        )
        return (coefficients * design).sum(axis=1) - target, coefficients[..., 0]


@np.errstate(under="ignore")
def candidates(problem: Problem) -> list[tuple[float, dict[str, float]]]:
    """The χ² and the values of each minimum found, the best first."""
    model, names = problem.model, problem.free()
    projection = _Projection(problem, _POINTS_WITH_FRINGES if problem.fringes else _POINTS)
    everything = _Projection(problem, problem.t.size)
    peaks, step = _frequencies(problem.t, problem.signal)
    trials = _trials(problem, peaks, step)
    envelopes = model.envelope(
        projection.t, {name: x[:, None] for name, x in trials.items()}, problem.sequence
    )
    carriers = [problem.fixed.get("frequency", 0.0)]
    if "frequency" in names:
        carriers = [*peaks, *((a + b) / 2 for a, b in combinations(peaks[:4], 2))]
    costs = np.array([(projection.solve(envelopes, f)[0] ** 2).sum(axis=1) for f in carriers])

    def project(
        vector: np.ndarray, onto: _Projection
    ) -> tuple[dict[str, float], np.ndarray, np.ndarray]:
        values = {x: decode(x, y) for x, y in zip(names, vector, strict=True)} | problem.fixed
        envelope = model.envelope(onto.t, values, problem.sequence)
        residuals, linear = onto.solve(envelope[None], values.get("frequency", 0.0))
        return values, residuals[0], linear[0]

    def refine(start: np.ndarray) -> np.ndarray:
        bounds = np.transpose([problem.bounds(name) for name in names])
        return least_squares(
            lambda x: project(x, projection)[1], start, bounds=bounds, ftol=1e-6, max_nfev=40
        ).x

    refined = map(refine, _distinct(problem, trials, carriers, costs)) if names else [np.zeros(0)]
    found = []
    for values, residuals, (*wave, offset) in (project(x, everything) for x in refined):
        linear = {"amplitude": wave[0], "offset": offset}
        if len(wave) == 2:
            linear |= {"amplitude": np.hypot(*wave), "phase": np.arctan2(wave[1], wave[0])}
        found.append((float(residuals @ residuals * problem.weight.mean() ** 2), linear | values))
    return sorted(found, key=lambda candidate: candidate[0])


def _distinct(
    problem: Problem, trials: dict[str, np.ndarray], carriers: list[float], costs: np.ndarray
) -> list[np.ndarray]:
    """The best trials, leaving out those close to a better one; and the best for each carrier."""

    def vector(carrier: int, trial: int) -> np.ndarray:
        values = {name: x[trial] for name, x in trials.items()} | {"frequency": carriers[carrier]}
        return np.array([problem.inside(name, values[name]) for name in problem.free()])

    chosen: list[np.ndarray] = []

    def offer(new: np.ndarray) -> None:
        if all(np.abs(new - other).max() > 0.4 for other in chosen):
            chosen.append(new)

    for flat in np.argsort(costs, axis=None, kind="stable")[:300]:
        if len(chosen) < problem.model.refined:
            offer(vector(*divmod(flat, costs.shape[1])))
    # One strong line can fill that list, and hide the carrier that lies between two lines.
    for carrier in np.argsort(costs.min(axis=1), kind="stable")[: problem.model.refined]:
        offer(vector(carrier, costs[carrier].argmin()))
    return chosen
