"""Rows that do not belong to a curve: a block at either end, or outliers."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from erpsym.fitting.curves import Data
from erpsym.fitting.one_model import Fitted, Task, fit_model
from erpsym.fitting.results import summary

# In standard deviations: a step between neighbours that is worth a second fit, and a row that is
# off.
_JUMP, _OFF = 4.0, 5.0
_FEWEST_ROWS, _MOST_CALIBRATION_ROWS, _MOST_LISTED = 12, 24, 8


def stray_rows(fitted: Fitted, index: int) -> list[str]:
    """Suspects come from jumps in the residuals. A fit without them must leave them far off."""
    task, curve = fitted.task, fitted.task.curves[index]
    if curve.t.size < _FEWEST_ROWS:
        return []
    order, errors = np.argsort(curve.rows), task.errors(index)
    floor = 1e-6 * np.ptp(curve.signal) / errors.mean()
    suspect = np.zeros(order.size, bool)
    suspect[order] = _suspects((fitted.residuals(index) / errors)[order], floor)
    early = _before_the_peak(curve, fitted.residuals(index))
    suspect |= early
    if not suspect.any() or not (again := _without(task, index, suspect)):
        return []
    misses = ((curve.signal - again.result.predict(curve.t, index)) / errors)[order]
    kept = ~suspect[order]
    # With few points the scatter is itself uncertain.
    limit = _OFF * (1 + 8 / kept.sum()) * max(np.sqrt(np.mean(misses[kept] ** 2)), floor)
    off = ~kept & (
        abs(misses)
        > np.maximum(
            limit, _OFF * _local_scatter(np.diff(misses)).take(np.arange(order.size), mode="clip")
        )
    )
    # A fit that has to reach out to a row may miss it, and yet have passed through it at no cost.
    times = np.unique(curve.t).size
    gain = (fitted.chi_square - again.chi_square) * again.freedom / max(again.chi_square, 1e-300)
    if not off.any() or gain < (_OFF * (1 + 8 / times)) ** 2 * order.size / times:
        return []
    ordered = curve.only(order)
    first, last = _end_block(off, ordered.signal), _end_block(off[::-1], ordered.signal[::-1])
    if first and early[order][: early.sum()].all():
        first = max(first, early.sum())
    stray = off.copy()
    stray[:first], stray[stray.size - last :] = True, True
    notes = [_first_rows(ordered, first)] if first else []
    if last:
        count = curve.given - ordered.rows[-last]
        notes.append(
            f"The last {f'{count} rows do' if count > 1 else 'row does'} not follow the curve, as "
            f"with calibration points: try --drop-last {count}."
        )
    if (inner := ordered.rows[first : off.size - last][off[first : off.size - last]] + 1).size:
        more = f" and {inner.size - _MOST_LISTED} more" * (inner.size > _MOST_LISTED)
        listed = ", ".join(map(str, inner[:_MOST_LISTED])) + more
        which = f"rows {listed} are outliers" if inner.size > 1 else f"row {listed} is an outlier"
        notes.append(f"Data {which}: check the measurement, and empty the cell or use --window.")
    suspect[order] = stray
    if final := _without(task, index, suspect):
        notes[-1] += f" Leaving out what is named gives {summary(final.result, index)}."
    return notes


def _without(task: Task, index: int, rows: np.ndarray) -> Fitted | None:
    rest = task.curves[index].only(~rows)
    if np.unique(rest.t).size < _FEWEST_ROWS // 2 or np.ptp(rest.signal) == 0:
        return None
    curves = [*task.curves[:index], rest, *task.curves[index + 1 :]]
    return fit_model(replace(task, curves=curves), profile=False)


def _local_scatter(steps: np.ndarray) -> np.ndarray:
    """A robust standard deviation near each step, as shot noise varies along a curve."""
    sizes = abs(steps)
    # The quantile serves for coarsely rounded data, most of whose steps are 0.
    overall = max(np.median(sizes), np.quantile(sizes, 0.8) / 2)
    return np.maximum(median_filter(sizes, 21, mode="mirror"), overall) / (0.6745 * np.sqrt(2))


def _suspects(residuals: np.ndarray, floor: float) -> np.ndarray:
    steps = np.diff(residuals)
    scatter = np.maximum(_local_scatter(steps), floor)
    jumps = abs(steps) > _JUMP * np.sqrt(2) * scatter
    # A spike, a few rows wide at most, stands out from the running median.
    apart = abs(residuals - median_filter(residuals, 7, mode="mirror"))
    suspect = apart > _JUMP * np.append(scatter, scatter[-1])
    lasting = np.flatnonzero(jumps & ~suspect[1:] & ~suspect[:-1])
    late = max(residuals.size - 1 - _MOST_CALIBRATION_ROWS, 2 * residuals.size // 3)
    suspect[: max(lasting[lasting < residuals.size // 3], default=-1) + 1] = True
    suspect[min(lasting[lasting >= late], default=residuals.size) + 1 :] = True
    return suspect


def _before_the_peak(curve: Data, residuals: np.ndarray) -> np.ndarray:
    """A decay that starts late, as after a dead time, first rises to its largest value."""
    height = abs(curve.signal - np.median(curve.signal[-curve.t.size // 5 :]))
    peak, noise = height.argmax(), np.median(abs(np.diff(residuals)))
    is_late = peak < curve.t.size / 2 and height[0] < min(
        0.7 * height[peak], height[peak] - 10 * noise
    )
    start = np.argmax(height > height[peak] - 3 * noise)
    return np.arange(curve.t.size) < start * (is_late and not curve.fringes)


def _end_block(off: np.ndarray, signal: np.ndarray) -> int:
    """How many rows at the start form a block of which at least half are off."""
    counts = np.arange(1, off.size + 1)
    size = int(
        max(counts[off & (2 * np.cumsum(off) >= counts) & (counts <= off.size / 2)], default=0)
    )
    if not size or size > _MOST_CALIBRATION_ROWS // 2 or not off[:size].all():
        return size
    # Calibration rows come for both states. Those for the state that the curve has here blend in.
    here, there = np.median(signal[size : 2 * size]), np.median(signal[-3:])
    share = (signal[:size] - here) / (there - here) if there != here else np.zeros(1)
    return 2 * size if np.all((share > 0.92) & (share < 1.5)) else size


def _first_rows(ordered: Data, size: int) -> str:
    count = ordered.rows[size - 1] + 1
    if count == 1:
        return "Data row 1 does not follow the curve: try --drop-first 1."
    is_early = ordered.t[:size].max() < ordered.t[size:].min()
    window = f"--window {ordered.t[size:].min():.10g}: or " * bool(is_early)
    return (
        f"The first {count} rows do not follow the curve, as with calibration points or a dead "
        f"time: try {window}--drop-first {count}."
    )
