"""The exact coherence under one biased fluctuator, which is complex.

The equations are Phi' = i v X and X' = i v Phi - 2 gamma (X - bias Phi), with v reversed at each
pulse. The mode that lasts longest turns at about v * lean, where `lean` is the bias for weak
coupling and its sign for strong. With that turning taken out, and with Y = X - lean * Phi,

    Phi' = i v Y   and   Y' = drive * Phi - 2 (gamma + i v lean) Y.

The slow rate of these equations is then small, and no large phase multiplies its rounding.
"""

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.arguments import common_shape, not_negative, up_to_one
from erpsym.kernels.arrays import everywhere, in_blocks
from erpsym.kernels.intervals import Intervals
from erpsym.kernels.limits import FULL_DECAY
from erpsym.kernels.telegraph_signal import product_error

# Only root^2 matters as the two modes merge, so a tiny root serves for critical coupling.
_LEAST_ROOT = 1e-30
# A complex number takes twice the room of a real one.
_COMPLEX_BLOCK = 6000


def _turning(v: np.ndarray, lean: np.ndarray, d: np.ndarray) -> np.ndarray:
    """exp(i v lean d). The phase is kept in two parts, so that many turns cost no digits."""
    rate = v * lean
    rest = product_error(rate, d) + product_error(v, lean) * d
    return np.exp(1j * (rate * d)) * np.exp(1j * rest)


class _BiasedModes:
    """The rates are in the `unit` max(v, gamma), so that their squares cannot overflow."""

    def __init__(self, v: np.ndarray, gamma: np.ndarray, bias: np.ndarray) -> None:
        self.v = v
        self.lean = np.where(v > gamma, np.copysign(1.0, bias), bias)[()]
        self.unit = np.maximum(v, gamma)
        self.coupling = v / self.unit
        self.rate = gamma / self.unit
        spread = (1 - self.lean) * (1 + self.lean)
        self.drive = 1j * self.coupling * spread - 2 * self.rate * (self.lean - bias)
        # Half the gap between the two rates. Its imaginary part has the sign of the lean.
        detuning = (gamma - v) / self.unit * (self.rate + self.coupling)
        root = np.sqrt(detuning + 2j * self.rate * self.coupling * abs(bias)) + _LEAST_ROOT
        self.root = np.where(self.lean < 0, root.conj(), root)[()]
        damping = self.rate + 1j * self.coupling * self.lean
        # This is root - damping, which would cancel.
        self.slow = 1j * self.coupling * self.drive / (self.root + damping)

    def change(self, d: np.ndarray) -> tuple[np.ndarray, ...]:
        """The propagator over a free interval d less the unit matrix, row by row.

        Without the 1, a long train of small steps does not add up its rounding.
        """
        span = self.unit * d
        slow_change = np.expm1(self.slow * span)
        fast = np.exp(-2 * (self.rate + self.slow) * span) * _turning(self.v, self.lean, -2 * d)
        is_short = abs(self.root) * span < 1
        fast_change = np.where(is_short, np.expm1(-2 * self.root * span), fast - 1)
        kept = 1 + slow_change
        reach = -kept * fast_change / (2 * self.root)
        return (
            slow_change - self.slow * reach,
            1j * self.coupling * reach,
            self.drive * reach,
            slow_change + kept * fast_change + self.slow * reach,
        )


def _carried(
    t: np.ndarray, modes: _BiasedModes, initial: np.ndarray, intervals: Intervals
) -> np.ndarray:
    signal = np.complex128(1)
    excess = initial - modes.lean
    is_reversed = False
    for length, repeats in intervals.runs:
        forward = modes.change(t * length)
        backward = [entry.conj() for entry in forward]
        for _ in range(repeats):
            stay, gain, drive, relax = backward if is_reversed else forward
            signal, excess = (
                signal + (stay * signal + gain * excess),
                excess + (drive * signal + relax * excess),
            )
            is_reversed = not is_reversed
    return signal * _turning(modes.v, modes.lean, t * intervals.net_area)


def _at_the_end(
    t: np.ndarray,
    v: np.ndarray,
    gamma: np.ndarray,
    bias: np.ndarray,
    initial: np.ndarray,
    net_area: float,
) -> np.ndarray:
    """The signal where the phase is infinite, or as good as. It is NaN if that phase matters."""
    # Under a bias of +-1 it switches at most once, and under a balanced sequence that is all.
    share = gamma / np.maximum(v, gamma) / ((gamma + 1j * bias * v) / np.maximum(v, gamma))
    settled = np.where(gamma == 0, 1, (1 + bias * initial + (1 - bias * initial) * share) / 2)
    lasts = (gamma == 0) | ((abs(bias) == 1) & (gamma * t > FULL_DECAY))
    has_decayed = gamma * t * (1 - abs(bias)) > FULL_DECAY
    return np.select([v == 0, has_decayed, lasts & (net_area == 0)], [1, 0, settled], np.nan)


@np.errstate(all="ignore")
def biased_signal(
    t: ArrayLike,
    v: ArrayLike,
    gamma: ArrayLike,
    bias: ArrayLike,
    initial: ArrayLike,
    intervals: Intervals,
) -> np.ndarray:
    def block(
        t: np.ndarray, v: np.ndarray, gamma: np.ndarray, bias: np.ndarray, initial: np.ndarray
    ) -> np.ndarray:
        signal = _carried(t, _BiasedModes(v, gamma, bias), initial, intervals)
        if everywhere(np.isfinite(signal)):
            return signal[()]
        limit = _at_the_end(t, v, gamma, bias, initial, intervals.net_area)
        limit = np.where(np.isnan(t + v + gamma + bias + initial), np.nan, limit)
        return np.where(np.isfinite(signal), signal, limit)[()]

    given = {
        "t": not_negative("t", t, finite=False),
        "v": not_negative("v", v),
        "gamma": not_negative("gamma", gamma),
        "bias": up_to_one("bias", bias),
        "initial": up_to_one("initial", initial),
    }
    common_shape(**given)
    return in_blocks(block, *given.values(), size=_COMPLEX_BLOCK, kind=complex)
