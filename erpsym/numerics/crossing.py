"""The first time at which a coherence, which may oscillate, falls to 1/e."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

_LEVEL = np.exp(-1)
_STEPS_PER_RADIAN = 8
_MAX_FINE_STEPS = 200_000
_WINDOW = 512
_RESOLVED = 1e-12

Signal = Callable[[ArrayLike], np.ndarray]


def first_crossing(signal: Signal, variance: Signal, frequency: float) -> float:
    """`variance` bounds that of the phase, and `frequency` bounds any beats."""
    # The signal is at least 1 − variance/2, so nothing happens while the variance is small.
    octaves = np.ldexp(1.0, np.arange(-1022, 1024, 2))
    grown = np.flatnonzero(variance(octaves) > 0.05)
    if not grown.size:
        return np.inf
    earliest = start = float(octaves[max(grown[0] - 1, 0)])
    while (found := _scan(signal, _up_from(start))) is None:
        start *= 256
        if start > 1e100 * earliest or start == np.inf:
            return np.inf
    # That grid may have stepped over beats, so go back over the stretch before it.
    found = _while_beats_cross(signal, earliest, found, frequency * _STEPS_PER_RADIAN)
    steps = int(min((found - earliest) * frequency * _STEPS_PER_RADIAN, _MAX_FINE_STEPS))
    if steps:
        grid = found - np.arange(steps + 1, 0, -1) / (frequency * _STEPS_PER_RADIAN)
        return _scan(signal, np.maximum(grid, 0)) or found
    return found


def _while_beats_cross(signal: Signal, early: float, late: float, density: float) -> float:
    """Halve a stretch that is too long to scan with `density` steps to the unit of time.

    Over so many periods, the depth of the beats changes slowly, so a short window tells whether
    they reach the level yet.
    """
    while (late - early) * density > _MAX_FINE_STEPS and late - early > _RESOLVED * late:
        middle = early + (late - early) / 2
        if (crossing := _scan(signal, middle + np.arange(_WINDOW) / density)) is None:
            early = middle
        else:
            late = crossing
    return late


@np.errstate(over="ignore")
def _up_from(start: float) -> np.ndarray:
    return np.minimum(start * np.geomspace(1, 256, 513), np.finfo(float).max)


def _scan(signal: Signal, times: np.ndarray) -> float | None:
    from scipy.optimize import brentq, minimize_scalar  # kept out of the package's start-up

    def excess(t: float) -> float:
        return float(signal(t) - _LEVEL)

    def root(early: float, late: float) -> float:
        # On the level to within rounding, the two ends may no longer differ in sign.
        if excess(early) <= 0 or excess(late) >= 0:
            return float(early if excess(early) <= 0 else late)
        return float(
            late
            * brentq(
                lambda x: excess(max(x * late, early)), early / late / (1 + 1e-15), 1, xtol=1e-16
            )
        )

    values = signal(times) - _LEVEL
    below = np.flatnonzero(values <= 0)
    end = below[0] if below.size else times.size
    # A dip can touch the level between samples, but by less than its curvature there.
    middle = values[1:-1]
    curvature = np.diff(values, 2)
    dips = (middle < values[:-2]) & (middle < values[2:]) & (middle < curvature / 4)
    for index in np.flatnonzero(dips[: max(end - 1, 0)]):
        early = times[index]
        span = times[index + 2] - times[index]
        lowest = minimize_scalar(
            lambda share, early=early, span=span: excess(early + share * span),
            bounds=(0, 1),
            options={"xatol": 1e-8},
        )
        if lowest.fun <= 0:
            return root(early, early + lowest.x * span)
    return root(times[max(end - 1, 0)], times[end]) if below.size else None
