"""Whether a curve is a decay at all.

The rule is that a decay must describe the curve clearly better than something that is no decay
does. The rivals are a constant, which a stationary trace scatters about, and a line shape.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import correlate

from erpsym.fitting.curves import Data, mean_at_each_time
from erpsym.fitting.one_model import Fitted, described
from erpsym.fitting.tones import sum_of_tones

_FEWEST_TIMES = 12
# The χ² by which one description must beat another. A decay, with a carrier of any frequency,
# seldom gains this much on noise.
_CLEAR_GAIN = 25
# A curve has settled if its last third spreads over less than this share of the whole.
_SETTLED = 1 / 3
# A spectrum spans at least this ratio, and its scatter grows at least as this power of its value.
# Shot noise has the power 1/2.
_LEAST_RATIO = 5
_PROPORTIONAL = 0.7
_MOST_POINTS = 2000
# A decay stretched further than this is a power law in all but name.
_LEAST_POWER = 0.3
_NO_OVERFLOW = 100
# Residuals wander if neighbours are this alike. They may then keep this share of the variance.
_WANDERING = 0.3
_LEFT_AT_MOST = 0.2


def why_not_a_decay(fitted: Fitted, index: int, without_strays: Fitted | None) -> str | None:
    curve = fitted.task.curves[index]
    if np.unique(curve.t).size < _FEWEST_TIMES:
        return None
    if _is_line_shape(curve, curve.signal - fitted.residuals(index)):
        return (
            "The signal falls as a power law and scatters in proportion to its value, so it looks "
            "like a spectrum. If the file also holds a decay, choose it with --time and --signal."
        )
    # Beside other curves, one that stays flat may be just what the shared model predicts.
    if (
        fitted.task.curves[1:]
        and fitted.task.model.source
        and not _wanders(fitted.residuals(index))
    ):
        return None
    if _settles(curve) or any(map(_beats_a_constant, _decays(fitted, index, without_strays))):
        return None
    return (
        "The signal does not settle, and no decay describes it clearly better than a constant, as "
        "with a stationary trace or noise alone."
    )


def _decays(
    fitted: Fitted, index: int, without_strays: Fitted | None
) -> Iterator[tuple[Data, np.ndarray]]:
    """Curves with their residuals. A poor model or a few bad rows must not get the blame."""
    for each in filter(None, (fitted, without_strays)):
        yield each.task.curves[index], each.residuals(index)
    curve = (without_strays or fitted).task.curves[index]
    for fringes in (False, True):
        if other := described(replace(curve, fringes=fringes)):
            yield curve, other.residuals(0)
    # A few tones follow some of any trace, so they count only if they follow nearly all of it.
    _, left = sum_of_tones(curve)
    if np.var(left) < _LEFT_AT_MOST * np.var(curve.signal):
        yield curve, left


def _settles(curve: Data) -> bool:
    _, means = mean_at_each_time(curve.t, curve.signal)
    whole, late = (np.ptp(np.quantile(x, (0.05, 0.95))) for x in (means, means[-means.size // 3 :]))
    return bool(late < _SETTLED * whole)


def _beats_a_constant(fit: tuple[Data, np.ndarray]) -> bool:
    curve, residuals = fit
    _, signal = mean_at_each_time(curve.t, curve.signal)
    _, left = mean_at_each_time(curve.t, residuals)
    # Any smooth curve follows part of a trace that wanders, so there it must follow most of it.
    if _wanders(left) and np.var(left) > _LEFT_AT_MOST * np.var(signal):
        return False
    return _gain(signal - signal.mean(), left) > _CLEAR_GAIN


def _wanders(residuals: np.ndarray) -> bool:
    return bool(residuals[1:] @ residuals[:-1] > _WANDERING * (residuals @ residuals))


def _gain(worse: np.ndarray, better: np.ndarray) -> float:
    """The fall in χ² between two sets of residuals. Points that move together count as one."""
    alike = correlate(better, better)[better.size :] / (better @ better)
    together = 1 + 2 * alike[: np.argmax(alike <= 0)].sum()
    return float((worse @ worse / (better @ better) - 1) * better.size / together)


def _is_line_shape(curve: Data, predicted: np.ndarray) -> bool:
    """A/(1 + (f/f₀)^α) on a floor, which takes in a Lorentzian and a power law."""
    stride = 1 + curve.t.size // _MOST_POINTS
    kept = np.flatnonzero(curve.t > 0)[::stride]
    signal = curve.signal[kept]
    if not signal.max() > _LEAST_RATIO * signal.min() > 0 or not _scatters_in_proportion(signal):
        return False
    x = np.log(curve.t[kept])
    y = np.log(signal)

    def misses(falling: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Of the best shape whose logarithm is this function of α ln(f/f₀)."""

        def residuals(values: np.ndarray) -> np.ndarray:
            height, floor, corner, power = values
            return (
                np.logaddexp(
                    height + falling(np.minimum(power * (x - corner), _NO_OVERFLOW)), floor
                )
                - y
            )

        bounds = ([-np.inf, -np.inf, -np.inf, _LEAST_POWER], np.inf)
        starts = ([y.max(), y.min() - 1, corner, 1] for corner in (x[0], np.median(x)))
        fits = [least_squares(residuals, start, bounds=bounds, max_nfev=60) for start in starts]
        return min(fits, key=lambda fit: fit.cost).fun

    line = misses(lambda u: -np.logaddexp(0, u))
    decays = [misses(lambda u: -np.exp(u))]
    if np.all(predicted[kept] > 0):
        decays.append(np.log(predicted[kept]) - y)
    return all(_gain(decay, line) > _CLEAR_GAIN / 2 for decay in decays)


def _scatters_in_proportion(signal: np.ndarray) -> bool:
    """As an estimated spectrum does, and a decay with noise from its readout does not."""
    level = (signal[:-2] + signal[1:-1] + signal[2:]) / 3
    rough = abs(np.diff(signal, 2))
    if np.count_nonzero(rough) < rough.size / 2:
        return False
    slope = np.polyfit(np.log(level[rough > 0]), np.log(rough[rough > 0]), 1)[0]
    return bool(slope > _PROPORTIONAL)
