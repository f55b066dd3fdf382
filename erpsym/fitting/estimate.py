"""`erpsym.fit`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.names import require_known
from erpsym.base.sequences import PulseSequence, SequenceLike, parse_sequence
from erpsym.fitting import polish, recipe
from erpsym.fitting.models import KINDS, MODELS, Model
from erpsym.fitting.results import Estimate, FitResult
from erpsym.fitting.search import Problem, mean_at_each_time
from erpsym.kernels.arguments import real

MAX_POINTS = 200_000
_PAPER_NAMES = {"gamma_m": "gamma_min", "gamma_c": "gamma_max"}


@dataclass(frozen=True)
class Data:
    """The usable points in order of time, and a note for each kind that was left out."""

    t: np.ndarray
    signal: np.ndarray
    error: np.ndarray | None
    notes: tuple[str, ...]


def _unmasked(name: str, value: ArrayLike) -> np.ndarray:
    array = real(name, value)
    return np.where(value.mask, np.nan, array) if isinstance(value, np.ma.MaskedArray) else array


def usable(t: ArrayLike, signal: ArrayLike, error: ArrayLike | None) -> Data:
    times, values = _unmasked("t", t), _unmasked("signal", signal)
    errors = np.ones(values.shape) if error is None else _unmasked("error", error)
    if times.ndim != 1 or values.shape != times.shape or errors.shape not in ((), times.shape):
        raise ValueError("t, signal and error must be one-dimensional and of one length")
    if times.size > MAX_POINTS:
        raise ValueError(
            f"there are more than {MAX_POINTS:,} points: average neighbouring ones first"
        )
    columns = np.array(np.broadcast_arrays(times, values, errors))
    missing = ~np.isfinite(columns).all(axis=0)
    negative = ~missing & (times < 0)
    notes = tuple(
        f"Left out {rows.sum()} of {times.size} rows for {reason} (the first is data row "
        f"{np.argmax(rows) + 1})."
        for rows, reason in ((missing, "a missing value"), (negative, "a negative time"))
        if rows.any()
    )
    columns = columns[:, ~(missing | negative)]
    if np.any(columns[2] <= 0):
        raise ValueError("error must be positive at every point")
    if np.unique(columns[0]).size < 3:
        raise ValueError(" ".join(["a fit needs at least 3 different times.", *notes]))
    if np.ptp(columns[1]) == 0:
        raise ValueError("signal is constant, so there is no decay to fit")
    times, values, errors = columns[:, np.lexsort(columns[::-1])]
    return Data(times, values, None if error is None else errors, notes)


def fit(
    t: ArrayLike,
    signal: ArrayLike,
    model: str | None = None,
    sequence: SequenceLike = "fid",
    error: ArrayLike | None = None,
    *,
    fringes: bool = False,
    fix: Mapping[str, float] | None = None,
) -> FitResult:
    """Fit a decay curve. No starting values are needed, and results are in the unit of `t`.

    `model` is exponential, gaussian, stretched, telegraph, two-fluctuator or band. Without it, all
    are fitted and the one of lowest AIC is returned, with its `ranking`. `error` is the standard
    error of each point. `fringes` adds a Ramsey carrier, and `fix` holds named parameters.
    Points with a missing value or a negative time are left out, and counted in the `notes`.
    """
    models = (
        list(MODELS.values()) if model is None else [MODELS[require_known("model", model, MODELS)]]
    )
    pulses, data = parse_sequence(sequence), usable(t, signal, error)
    fixed = _checked(fix or {}, {name for each in models for name in _fixable(each, fringes)})
    results, notes = [], list(data.notes)
    for each in models:
        own = {name: value for name, value in fixed.items() if name in _fixable(each, fringes)}
        if (result := _fit_one(data, each, pulses, fringes, own)) is None:
            notes.append(f"There are too few points for the {each.name} model.")
        else:
            results.append(result)
    if not results:
        raise ValueError(
            f"{data.t.size} points are too few: a fit needs more points than free parameters"
        )
    results.sort(key=lambda result: result.aic)
    return replace(
        results[0], notes=(*notes, *results[0].notes), ranking=() if model else tuple(results)
    )


def _fixable(model: Model, fringes: bool) -> list[str]:
    extra = recipe.INPUTS if model.name == "two-fluctuator" else ()
    return [*model.parameters, *extra, "amplitude", "offset", *("frequency", "phase") * fringes]


def _checked(fix: Mapping[str, float], known: set[str]) -> dict[str, float]:
    fixed = {}
    for given, number in fix.items():
        name = require_known("parameter to fix", _PAPER_NAMES.get(given, given), sorted(known))
        value = real(name, number)
        if value.ndim or not np.isfinite(value):
            raise ValueError(f"{name} must be fixed at one finite number")
        needs_positive = name in ("T", "p", "gamma_min", "gamma_max")
        if (value < 0 and KINDS[name].logarithmic) or (value == 0 and needs_positive):
            raise ValueError(
                f"{name} must {'be positive' if needs_positive else 'not be negative'}"
            )
        fixed[name] = float(value)
    return fixed


def _fit_one(
    data: Data, model: Model, sequence: PulseSequence, fringes: bool, fixed: dict[str, float]
) -> FitResult | None:
    if model.name == "two-fluctuator":
        fixed = recipe.implied_values(fixed)
    # The search works in units of the last time and of the signal's range, about its middle.
    duration, spread, middle = data.t[-1], np.ptp(data.signal), np.median(data.signal)

    def unit(name: str) -> float:
        return float(duration ** KINDS[name].time_power * spread ** KINDS[name].signal_power)

    def origin(name: str) -> float:
        return float(middle) if name == "offset" else 0.0

    weight = np.ones(data.t.size) if data.error is None else spread / data.error
    scaled = {name: (value - origin(name)) / unit(name) for name, value in fixed.items()}
    problem = Problem(
        data.t / duration, (data.signal - middle) / spread, weight, model, sequence, fringes, scaled
    )
    count, points = len(polish.free_parameters(problem)), data.t.size
    if points <= count:
        return None
    solution = polish.solve(problem, errors_known=data.error is not None)
    estimates = {
        name: replace(
            found,
            value=fixed.get(name, found.value * unit(name) + origin(name)),
            stderr=None if found.stderr is None else found.stderr * unit(name),
        )
        for name in _fixable(model, fringes)
        if (found := solution.estimates.get(name))
    }
    estimates, notes = _in_standard_form(estimates, model), []
    if model.name == "two-fluctuator" and "gamma_max" in fixed:
        if gamma0 := recipe.upper_cutoff(estimates["gamma2"], fixed["gamma_max"]):
            estimates["gamma0"] = gamma0
        else:
            notes.append(
                "No upper cutoff gamma0 gives this gamma2: it must lie above gamma_max, and "
                "below 228 times that."
            )
    if not solution.converged:
        notes.append("The fit did not converge: do not rely on its values or errors.")
    if loose := [name for name, estimate in estimates.items() if not estimate.determined]:
        notes.append(
            f"The data do not determine {', '.join(loose)}, so the other uncertainties are only "
            "rough."
        )
    if data.error is None:
        # The floor is rounding, so that exact data rank the simplest exact model first.
        aic = points * np.log(max(solution.chi_square / points, 1e-16) * spread**2) + 2 * count
    else:
        aic = solution.chi_square + 2 * count
        freedom = points - count
        if abs(solution.chi_square - freedom) > 4 * np.sqrt(2 * freedom):
            notes.append(
                f"χ² is {solution.chi_square:.3g} for {freedom} degrees of freedom, so the model "
                "or the given errors are off. The uncertainties trust those errors."
            )
    result = FitResult(
        model.name,
        str(sequence),
        estimates,
        0.0,
        float(aic),
        points,
        solution.converged,
        tuple(notes),
    )
    residuals = data.signal - result.predict(data.t)
    return replace(
        result, rms=float(np.sqrt(np.mean(residuals**2))), notes=(*notes, *_trend(data, residuals))
    )


def _trend(data: Data, residuals: np.ndarray) -> list[str]:
    """A note if neighbouring residuals are alike, since the standard errors assume they are not."""
    if np.abs(residuals).max() < 1e-6 * np.ptp(data.signal):
        return []
    # Repeats of one time are sorted by signal, so only their means can be compared.
    _, means = mean_at_each_time(data.t, residuals / (1 if data.error is None else data.error))
    alike = means[1:] @ means[:-1] / (means @ means)
    if alike < max(0.3, 4 / np.sqrt(means.size)):
        return []
    return [
        f"Neighbouring residuals are correlated ({alike:.2f}): the model misses a trend, "
        "so the true uncertainties are larger."
    ]


def _in_standard_form(estimates: dict[str, Estimate], model: Model) -> dict[str, Estimate]:
    """Settle the symmetries: the slower fluctuator and the lower cutoff first, the phase in ±π."""
    values = {name: estimate.value for name, estimate in estimates.items()}
    swaps = model.swaps(values, [name for name, estimate in estimates.items() if estimate.fixed])
    estimates = {name: estimates[swaps.get(name, name)] for name in estimates}
    if (phase := estimates.get("phase")) and not phase.fixed:
        estimates["phase"] = replace(phase, value=float(np.angle(np.exp(1j * phase.value))))
    return estimates
