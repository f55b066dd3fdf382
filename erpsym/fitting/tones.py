"""A tone that a fit has left in its residuals, and whether the model could have held it."""

import numpy as np
from scipy.optimize import least_squares

from erpsym.fitting.curves import Data, strongest_frequencies
from erpsym.fitting.least_squares import chance, left_by, unexplained
from erpsym.fitting.one_model import Fitted

TOO_FEW = "has too few tones"
_CHANCE = 1e-3
_FEWEST_POINTS = 16
# With fewer cycles, a tone is a trend.
_FEWEST_CYCLES = 2.5
_MOST_TONES = 5
_POINTS_A_TONE = 10
# Two tones are told apart if they differ by this many cycles over the curve.
_RESOLVED = 1.5
# A tone with less than this share of the power may only mend the shape of a stronger one.
_LEAST_POWER = 0.02


def left_over(fitted: Fitted, index: int) -> list[str]:
    curve = fitted.task.curves[index]
    frequency = _strongest(curve, fitted.residuals(index) / fitted.task.errors(index))
    if frequency is None:
        return []
    finding = f"A tone of frequency {frequency:.4g} is left in the residuals."
    if not curve.fringes:
        return [f"{finding} If it is a detuning, add --fringes."]
    lines, _ = sum_of_tones(curve)
    listed = ", ".join(f"{line:.3g}" for line in lines)
    if len(lines) > 2:
        return [
            f"{finding} The curve has {len(lines)} tones, near {listed}, and every model {TOO_FEW} "
            "that it can set freely. Fit a sum of tones elsewhere."
        ]
    if len(lines) == 2:
        return [
            f"{finding} Two tones beat, near {listed}. A fluctuator describes that if they are "
            "equally strong (see --model)."
        ]
    return [
        f"{finding} Either tones beat, which fluctuators can describe (see --model), or the "
        f"carrier was missed, which --fix frequency={frequency:.4g} would show."
    ]


def _waves(x: np.ndarray, envelope: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """A slow trend, and a cosine and a sine for each number of `cycles` over 0 ≤ x ≤ 1."""
    angles = 2 * np.pi * np.outer(x, cycles)
    trend = np.polynomial.legendre.legvander(2 * x - 1, 3)
    return np.c_[trend, envelope[:, None] * np.cos(angles), envelope[:, None] * np.sin(angles)]


def _is_significant(before: float, after: float, points: int, parameters: int) -> bool:
    """The chance is raised by the number of frequencies at which noise could have peaked."""
    return chance(before, after, 2, points - parameters) * 3 * points <= _CHANCE


def _strongest(curve: Data, residuals: np.ndarray) -> float | None:
    if curve.t.size < _FEWEST_POINTS:
        return None
    duration = np.ptp(curve.t)
    x = (curve.t - curve.t[0]) / duration
    # A slow trend is taken out first, or it would pass for a tone.
    values = unexplained(_waves(x, x, np.zeros(0)), residuals)
    found = [
        (left_by(_waves(x, fading, cycles), values), cycles)
        for fading in (np.exp(-rate * x) for rate in (0, 3))
        for cycles in strongest_frequencies(x, values * fading, 3)[:-1]
        if cycles > _FEWEST_CYCLES
    ]
    if not found or not _is_significant(values @ values, min(found)[0], x.size, 10):
        return None
    return float(min(found)[1] / duration)


def sum_of_tones(curve: Data) -> tuple[list[float], np.ndarray]:
    """The signal's frequencies, found one by one under a shared envelope, and what they leave."""
    duration = np.ptp(curve.t)
    x = (curve.t - curve.t[0]) / duration
    signal = curve.signal / np.ptp(curve.signal)

    def residuals(values: np.ndarray) -> np.ndarray:
        linear, quadratic = abs(values[:2])
        return unexplained(_waves(x, np.exp(-linear * x - quadratic * x**2), values[2:]), signal)

    values = np.ones(2)
    left = residuals(values)
    kept = values, left
    least_gain = _LEAST_POWER * (left @ left)
    for count in range(1, min(_MOST_TONES, x.size // _POINTS_A_TONE) + 1):
        new = strongest_frequencies(x, left * np.exp(-abs(values[:2]).sum() * x), 1)[0]
        more = least_squares(residuals, np.append(values, new), max_nfev=30)
        before, after = left @ left, more.fun @ more.fun
        if before - after < least_gain:
            break
        values, left = more.x, more.fun
        # One tone of several may gain little, while the others still count as noise.
        if _is_significant(before, after, x.size, 6 + 3 * count):
            kept = values, left
    values, left = kept
    cycles = np.sort(abs(values[2:]))
    cycles = cycles[cycles > _FEWEST_CYCLES]
    # Tones closer than their width only mend the shape of the envelope.
    width = max(_RESOLVED, abs(values[0]) / np.pi)
    resolved = cycles[np.diff(cycles, prepend=-np.inf) > width]
    return (resolved / duration).tolist(), left * np.ptp(curve.signal)
