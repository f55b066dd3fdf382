"""The coherence under N fluctuators with rates drawn from a band: [∫P(γ) Φ(t; v/√N, γ) dγ]^N.

The power would multiply the rounding of Φ by N, so the loss 1 − Φ is propagated instead.
"""

import numpy as np
from numpy.typing import ArrayLike

from erpsym.numerics import kernels


def _free_loss(d: np.ndarray, v: np.ndarray, gamma: np.ndarray, step: np.ndarray) -> np.ndarray:
    """1 − Φ over one free interval, with a small relative error."""
    stay, swing, _ = step
    slow = v * (v / (gamma + np.sqrt((gamma - v) * (gamma + v))))
    # For weak coupling Φ = e^(−slow·d) + slow·swing/v.
    loss = np.where(v < gamma, -np.expm1(-slow * d) - slow * swing / v, 1 - stay)
    short = np.maximum(v, gamma) * d <= 1
    if short.any():
        # Both forms cancel here, but the loss is also the integral of v·swing, which is positive.
        d, v, gamma = d[short], v[short], gamma[short]
        swings = [kernels._telegraph_step(d * node, v, gamma)[1] for node in kernels._NODES]
        loss[short] = v * d * (kernels._WEIGHTS @ swings)
    return loss


def _loss(
    t: np.ndarray, v: np.ndarray, gamma: np.ndarray, lengths: tuple[float, ...]
) -> np.ndarray:
    loss, slope = np.zeros(t.shape), np.zeros(t.shape)
    for index, length in enumerate(lengths):
        if index == 0 or length != lengths[index - 1]:
            _, swing, back = step = kernels._telegraph_step(t * length, v, gamma)
            free = _free_loss(t * length, v, gamma, step)
        signal = 1 - loss
        loss, slope = loss + free * signal + swing * slope, -(swing * signal + back * slope)
    return loss


@np.errstate(all="ignore")
def coherence(
    t: ArrayLike,
    n: ArrayLike,
    v: np.ndarray,
    gamma_min: ArrayLike,
    gamma_max: ArrayLike,
    count: int,
    sequence: str | tuple[float, ...],
) -> np.ndarray:
    lengths, _ = kernels._intervals(sequence)

    def block(t: np.ndarray, v: np.ndarray, *band: np.ndarray) -> np.ndarray:
        n, low, high = (column[:, None] for column in band)
        rates, weights = kernels._quadrature(n, low, high)
        grid = np.broadcast_arrays(t[:, None], v[:, None] / np.sqrt(count), rates)
        times, amplitudes, gammas = (axis.ravel() for axis in grid)
        loss = np.vecdot(_loss(times, amplitudes, gammas, lengths).reshape(rates.shape), weights)
        value = np.where(
            loss < 1, np.exp(count * np.log1p(-np.maximum(loss, 0))), (1 - loss) ** count
        )
        value = np.where(v == 0, 1.0, np.where(t == np.inf, 0.0, value))
        return np.where(np.isnan(t + v + sum(band)), np.nan, value)

    t = kernels._not_negative("t", t, finite=False)
    n, low, high = kernels._band(n, gamma_min, gamma_max)
    shape = kernels._shape(t=t, sigma=v, n=n, gamma_min=low, gamma_max=high)
    columns = (np.broadcast_to(x, shape).flat for x in (t, v, n, low, high))
    return kernels._in_blocks(block, *columns, size=128).reshape(shape)[()]
