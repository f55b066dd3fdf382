"""Notes on what a fit may have got wrong. Each names the cause and its remedy; none changes data.

The thresholds are set so that fewer than 2% of clean curves get any note.
"""

from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from erpsym.base.sequences import FID
from erpsym.fitting.curves import Data, mean_at_each_time, strongest_frequencies
from erpsym.fitting.models import MODELS
from erpsym.fitting.one_model import Fitted, Task, fit_model
from erpsym.fitting.results import summary
from erpsym.fitting.stray_rows import stray_rows

_CHANCE = 1e-3
# Half of a χ² with one degree of freedom, as a rate is not negative, exceeds this once in 200.
_RELAXATION_GAIN = 6.6
_MOST_SWEEPS = 64
# With fewer cycles, a tone is a trend.
_FEWEST_CYCLES = 2.5
POOLED = "The rows seem to hold several curves"


def about_curve(index: int, task: Task, notes: list[str]) -> list[str]:
    if len(task.curves) == 1:
        return notes
    return [f"Curve {index + 1} ({task.curves[index].label}): {note}" for note in notes]


def misfit(fitted: Fitted) -> list[str]:
    """The notes that need no further fit."""
    task = fitted.task
    notes = []
    if task.errors_known and abs(fitted.chi_square - fitted.freedom) > 4 * np.sqrt(
        2 * fitted.freedom
    ):
        notes.append(
            f"χ² is {fitted.chi_square:.3g} for {fitted.freedom} degrees of freedom, so the model "
            "or the given errors are off. The uncertainties trust those errors."
        )
    for index, curve in enumerate(task.curves):
        if not _is_exact(fitted, index):
            notes += about_curve(
                index, task, _trend(curve, fitted.residuals(index) / task.errors(index))
            )
    return notes


@np.errstate(all="ignore")
def causes(fitted: Fitted) -> list[str]:
    task = fitted.task
    notes = []
    for index, curve in enumerate(task.curves):
        if not _is_exact(fitted, index):
            residuals = fitted.residuals(index) / task.errors(index)
            # One fault mimics the others, so only the first is named.
            found = (
                _spectrum(curve)
                or _pooled(curve, residuals)
                or stray_rows(fitted, index)
                or _tone(curve, residuals)
            )
            notes += about_curve(index, task, found)
    return notes + _detuning(fitted) + _relaxation(fitted)


def _is_exact(fitted: Fitted, index: int) -> bool:
    return np.abs(fitted.residuals(index)).max() < 1e-6 * np.ptp(fitted.task.curves[index].signal)


def _trend(curve: Data, residuals: np.ndarray) -> list[str]:
    # Repeats of one time are sorted by signal, so only their means can be compared.
    _, means = mean_at_each_time(curve.t, residuals)
    alike = means[1:] @ means[:-1] / (means @ means)
    if alike < max(0.3, 4 / np.sqrt(means.size)):
        return []
    return [
        f"Neighbouring residuals are correlated ({alike:.2f}): the model misses a trend, "
        "so the true uncertainties are larger."
    ]


def _left_by(columns: np.ndarray, values: np.ndarray) -> float:
    """The sum of squares that these columns cannot explain."""
    return float(np.sum((values - columns @ np.linalg.lstsq(columns, values)[0]) ** 2))


def _chance(before: float, after: float, added: int, freedom: int) -> float:
    """How often noise alone would let `added` parameters gain this much."""
    return float(fdtrc(added, freedom, (before / after - 1) * freedom / added)) if after else 0.0


def _spectrum(curve: Data) -> list[str]:
    """A power law over decades, with an even scatter in the logarithm."""
    if (
        curve.t[0] <= 0
        or curve.t.size < 12
        or not curve.signal.max() > 300 * curve.signal.min() > 0
    ):
        return []
    upper = curve.t > np.cbrt(curve.t[0]) * np.cbrt(curve.t[-1]) ** 2
    x, y = np.log(curve.t[upper]), np.log(curve.signal[upper])
    if np.unique(x).size < 6 or np.ptp(x) < 2 or np.corrcoef(x, y)[0, 1] > -0.98:
        return []
    return [
        "The signal falls as a power law over decades, so it looks like a spectrum and not a "
        "decay. "
        "If the file also holds a decay, choose it with --time and --signal."
    ]


def _pooled(curve: Data, residuals: np.ndarray) -> list[str]:
    """Sweeps that follow one another, or are interleaved, and that differ."""
    order = np.argsort(curve.rows)
    t = curve.t[order]
    values = residuals[order]
    steps = np.diff(t)
    restarts = np.cumsum(np.append(False, steps * np.median(steps) < 0))
    starts = np.flatnonzero(np.append(True, steps != 0))
    repeats = np.arange(t.size) - np.repeat(starts, np.diff(starts, append=t.size))
    for sweep in (restarts, repeats):
        count = sweep.max() + 1
        if not 1 < count <= min(_MOST_SWEEPS, t.size / 6):
            continue
        smooth = np.vander(t / t.max(), 3)
        apart = sum(_left_by(smooth[sweep == k], values[sweep == k]) for k in range(count))
        together = _left_by(smooth, values)
        if (
            together > 1.3 * apart
            and _chance(together, apart, 3 * count - 3, t.size - 3 * count) < _CHANCE
        ):
            return [
                f"{POOLED}: the times repeat in {count} sweeps that differ. Split them into "
                "files, or use --pulses COLUMN, if that column counts the pulses."
            ]
    return []


def _tone(curve: Data, residuals: np.ndarray) -> list[str]:
    t = curve.t - curve.t[0]
    found = []
    if t.size < 16:
        return []
    # A slow trend is taken out first, or it would pass for a tone.
    smooth = np.polynomial.legendre.legvander(2 * t / t[-1] - 1, 3)
    values = residuals - smooth @ np.linalg.lstsq(smooth, residuals)[0]
    for fading in (np.exp(-rate * t / t[-1]) for rate in (0, 3)):
        for frequency in strongest_frequencies(t, values * fading, 3)[:-1]:
            angle = 2 * np.pi * frequency * t
            columns = np.c_[smooth, fading * np.cos(angle), fading * np.sin(angle)]
            if frequency * t[-1] > _FEWEST_CYCLES:
                found.append((_left_by(columns, values), frequency))
    left, frequency = min(found, default=(np.inf, 0))
    if not found or _chance(values @ values, left, 2, t.size - 10) * 3 * t.size > _CHANCE:
        return []
    remedy = (
        "Either tones beat, which fluctuators can describe (see --model), or the carrier was "
        "missed, which --fix "
        f"frequency={frequency:.4g} would show."
        if curve.fringes
        else "If it is a detuning, add --fringes."
    )
    return [f"A tone of frequency {frequency:.4g} is left in the residuals. {remedy}"]


def _detuning(fitted: Fitted) -> list[str]:
    """In free induction, a strong fluctuator rings just as a detuned qubit does."""
    task = fitted.task
    values = fitted.result.parameters
    rings = any(values[v].value > 2 * values[rate].value for rate, v in task.model.fluctuators)
    dephased = [curve for curve in task.curves if curve.sequence]
    if not rings or any(curve.sequence != FID or curve.fringes for curve in dephased):
        return []
    curves = [replace(curve, fringes=bool(curve.sequence)) for curve in task.curves]
    tasks = (replace(task, curves=curves, model=MODELS[x]) for x in ("exponential", "gaussian"))
    others = [x.result for each in tasks if (x := fit_model(each, profile=False))]
    other = min(others, key=lambda x: x.aic, default=None)
    index = [x.fringes for x in curves].index(True)
    if (
        other is None
        or other.aic > fitted.result.aic + 10
        or not other.curves[index].parameters["frequency"].determined
    ):
        return []
    return [
        f"The fluctuator may be a plain detuning: with --fringes, the {other.model} model fits as "
        f"well ({summary(other, index)}). An echo would tell the two apart."
    ]


def _relaxation(fitted: Fitted) -> list[str]:
    task, result = fitted.task, fitted.result
    firm = {
        x: found
        for x in task.model.parameters
        if (found := result.parameters.get(x)) and found.determined and found.stderr
    }
    if task.model.source is None or result.relaxation or not firm:
        return []
    if not (other := fit_model(replace(task, relaxation=True), profile=False, near=result)):
        return []
    variance = 1 if task.errors_known else other.chi_square / other.freedom
    moved = [
        x
        for x, found in firm.items()
        if abs(other.result.parameters[x].value - found.value) > 2 * (found.stderr or 0)
    ]
    if (
        not moved
        or result.aic - other.result.aic < 1
        or fitted.chi_square - other.chi_square < _RELAXATION_GAIN * variance
    ):
        return []
    values = ", ".join(
        f"{name} = {other.result.parameters[name].value:.4g}" for name in (*moved, "T1")
    )
    return [
        f"Allowing for relaxation would move the answer, to {values}: add --relaxation, with --fix "
        "T1=VALUE or a t1 curve if you have one."
    ]
