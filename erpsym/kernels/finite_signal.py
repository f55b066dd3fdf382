"""The coherence under N fluctuators with rates drawn from a band: mean(Phi(v/sqrt(N)))^N.

The power would multiply the rounding of Phi by N, so the loss 1 - Phi is propagated instead.
"""

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.arguments import common_shape, not_negative
from erpsym.kernels.arrays import RULE_BLOCK, anywhere, in_blocks, polynomial
from erpsym.kernels.intervals import Intervals
from erpsym.kernels.limits import FULL_DECAY
from erpsym.kernels.rates import Rates
from erpsym.kernels.telegraph_signal import free_step

# Term k of the series is below 2^k/(k + 2)!.
_LOSS_TERMS = 23


def _free_loss(
    d: np.ndarray, v: np.ndarray, gamma: np.ndarray, stay: np.ndarray, swing: np.ndarray
) -> np.ndarray:
    """1 - Phi over one free interval, with a small relative error."""
    ratio = v / gamma
    share = ratio / (1 + np.sqrt((1 - ratio) * (1 + ratio)))
    # For weak coupling Phi = exp(-share v d) + share swing.
    loss = np.where(v < gamma, -np.expm1(-(share * v) * d) - share * swing, 1 - stay)
    fastest = np.maximum(v, gamma)
    short = fastest * d <= 1
    if not anywhere(short):
        return loss
    # Both forms cancel here, so use the Taylor series of L'' + 2 gamma L' + v^2 L = v^2.
    damping = 2 * (gamma / fastest)
    stiffness = (v / fastest) ** 2
    terms = [0.5, -damping / 6]
    for k in range(2, _LOSS_TERMS):
        terms.append(damping / -(k + 2) * terms[-1] - stiffness / (k + 1) / (k + 2) * terms[-2])
    return np.where(short, (v * d) ** 2 * polynomial(terms, fastest * d), loss)


def _loss(t: np.ndarray, v: np.ndarray, gamma: np.ndarray, intervals: Intervals) -> np.ndarray:
    """As for the telegraph signal itself, with `lost` in place of 1 - stay."""
    loss = slope = np.zeros(())
    for length, repeats in intervals.runs:
        stay, swing, back = free_step(t * length, v, gamma)
        lost = _free_loss(t * length, v, gamma, stay, swing)
        while repeats:
            if repeats % 2:
                signal = 1 - loss
                loss = loss + lost * signal + swing * slope
                slope = -(swing * signal + back * slope)
            repeats //= 2
            if repeats:
                mixed = swing * swing
                swing = swing * (1 - back - lost)
                lost = lost * (2 - lost) - mixed
                back = -mixed - back * back
    return loss


@np.errstate(all="ignore")
def finite_signal(
    t: ArrayLike, v: ArrayLike, rates: Rates, count: int, intervals: Intervals
) -> np.ndarray:
    def block(t: np.ndarray, v: np.ndarray, low: np.ndarray, *shaping: np.ndarray) -> np.ndarray:
        ratios, weights = rates.rule(*shaping)
        gamma = low[..., None] * ratios
        losses = _loss(t[..., None], v[..., None] / np.sqrt(count), gamma, intervals)
        # Where the phase overflows, a fluctuator that has switched many times has lost everything.
        losses = np.where(np.isnan(losses) & (gamma * t[..., None] > FULL_DECAY), 1.0, losses)
        # The weights add up to 1 only to within rounding, which must not leave a signal behind.
        loss = np.where((losses == 1).all(axis=-1), 1.0, np.vecdot(losses, weights))
        kept = np.exp(count * np.log1p(-np.maximum(loss, 0)))
        value = np.where(loss < 1, kept, (1 - loss) ** count)
        value = np.where(v == 0, 1.0, value)
        return np.where(np.isnan(t + v + low + weights[..., 0]), np.nan, value)[()]

    t = not_negative("t", t, finite=False)
    v = not_negative("sigma", v)
    common_shape(t=t, sigma=v, **rates.given)
    return in_blocks(block, t, v, rates.low, *rates.shaping, size=RULE_BLOCK)
