"""Averages over rates as weighted sums. Rates are in units of the lowest."""

import numpy as np

from erpsym.kernels.arrays import BLOCK, in_blocks, most, value_at
from erpsym.kernels.derived import GAUSS_NODES, GAUSS_WEIGHTS
from erpsym.kernels.response import Response

# Extra edges, in panels, for an integrand that falls steeply from the lowest rate.
_GRADED = np.array([0.0, 1 / 128, 1 / 32, 1 / 8, 1 / 2])
_STEEP_EXPONENT = 8
_PANEL_FACTOR = 8.0


def _largest(values: np.ndarray) -> float:
    """The largest of the values that are not NaN, and at least 1."""
    return np.fmax.reduce(values, axis=None, initial=1.0)


def power_law_rule(n: np.ndarray, ratio: np.ndarray, steep: bool) -> tuple[np.ndarray, np.ndarray]:
    """Rates and weights, along a new last axis, for the density 1/rate^n from 1 to `ratio`.

    Each Gauss-Legendre panel is a factor 8 wide. Responses are analytic within pi/2 of the real
    axis of log(rate), which puts the error of the rule below 1e-16.
    """
    n = n[..., None]
    ratio = ratio[..., None]
    # A density that rises steeply needs narrower panels throughout.
    growth = _PANEL_FACTOR ** (1 / np.ceil(_largest(-n / 4)))
    panels = max(int(np.ceil(np.log(_largest(ratio)) / np.log(growth))), 1)
    grid = np.arange(panels + 1.0)
    if steep or _largest(n) > _STEEP_EXPONENT:
        grid = np.concatenate([_GRADED, grid[1:]])
    # Edges are rates, not logarithms, whose rounding would move the nodes of a wide band.
    edges = np.minimum(growth**grid, ratio)
    edges[..., -1:] = ratio
    left = edges[..., :-1]
    widths = np.log1p((edges[..., 1:] - left) / left)
    flat = (*left.shape[:-1], left.shape[-1] * GAUSS_NODES.size)
    rates = (left[..., None] * np.exp(widths[..., None] * GAUSS_NODES)).reshape(flat)
    shares = ((widths + (ratio == 1))[..., None] * GAUSS_WEIGHTS).reshape(flat)
    # Measured from the heavier end, the powers cannot overflow. 1 - n would be rounded.
    relative = rates / np.where(n < 1, ratio, 1.0)
    weights = shares * relative * relative**-n
    return rates, weights / weights.sum(axis=-1, keepdims=True)


def weighted_mean(
    response: Response, x: np.ndarray, rates: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The mean of k(x rate) over increasing rates. An exponential is divided by k(x)."""
    if response.exponential:
        rates = rates - 1
    if rates.ndim > 1 or weights.ndim > 1:
        return np.vecdot(value_at(response, x[..., None] * rates), weights)

    def block(x: np.ndarray) -> np.ndarray:
        latest = most(x)
        slow = np.count_nonzero(rates * latest < response.crossover) if latest else 0
        total = np.vecdot(value_at(response, x[..., None] * rates[slow:]), weights[slow:])
        if slow:
            # Fluctuators on the series branch at every x merge into one polynomial.
            terms = len(response.series)
            moments = weights[:slow] @ np.vander(rates[:slow] * latest, terms, True)
            powers = np.vander((x / latest).reshape(-1), terms, True)
            total = total + (powers @ (response.series * moments)).reshape(x.shape)
        return total

    return in_blocks(block, x, size=2 * BLOCK // rates.size + 1)
