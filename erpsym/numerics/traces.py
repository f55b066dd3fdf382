"""Stationary time traces, exact at any increasing times. Each has the shape (count, times)."""

from __future__ import annotations  # so that numpy.random loads only when it is used

import numpy as np

MAX_SAMPLES = 2**26
MAX_DRAWS = 2**31
_CHUNK = 2**18


def flips(times: np.ndarray, rates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One unit fluctuator for each rate. It has flipped if it jumped an odd number of times."""
    chances = np.full((rates.size, times.size), 0.5)
    chances[:, 1:] = -np.expm1(-2 * rates[:, None] * np.diff(times)) / 2
    return 1.0 - 2.0 * np.logical_xor.accumulate(rng.random(chances.shape) < chances, axis=1)


def gaussian_modes(
    times: np.ndarray, rates: np.ndarray, weights: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """A sum of Ornstein–Uhlenbeck processes of total variance 1.

    Each starts from its stationary distribution, so the slowest give the quasi-static part.
    """
    out, steps = np.empty((count, times.size)), np.diff(times, prepend=-np.inf)
    rows = max(_CHUNK // rates.size, 1)
    for first in range(0, count, rows):
        batch = out[first : first + rows]
        state, length = np.zeros((len(batch), rates.size)), max(rows // len(batch), 1)
        for start in range(0, times.size, length):
            exponents = -2 * steps[start : start + length, None, None] * rates
            kept = np.exp(exponents)
            kicks = rng.standard_normal((len(kept), *state.shape))
            kicks *= np.sqrt(-np.expm1(2 * exponents) * weights)
            kicks[0] += kept[0] * state
            modes = _recurrence(kept, kicks)
            batch[:, start : start + length], state = modes.sum(axis=2).T, modes[-1]
    return out


def _recurrence(kept: np.ndarray, kicks: np.ndarray) -> np.ndarray:
    """x[i] = kept[i] x[i − 1] + kicks[i] in place of `kicks`, solving for every other i first."""
    if len(kicks) > 1:
        even, odd = slice(0, len(kicks) - 1, 2), slice(1, None, 2)
        kicks[odd] += kept[odd] * kicks[even]
        _recurrence(kept[odd] * kept[even], kicks[odd])
        kicks[2::2] += kept[2::2] * kicks[1:-1:2]
    return kicks
