"""A flat spectrum, whose correlation function is 2 pi level delta(tau)."""

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.arguments import common_shape, not_negative, real
from erpsym.kernels.arrays import anywhere, product_of_powers


def _constant(name: str, argument: ArrayLike, value: ArrayLike) -> np.ndarray:
    x, number = real(name, argument), real("level", value)
    common_shape(**{name: x, "level": number})
    return np.where(np.isnan(x), np.nan, number)[()]


def white_correlation(tau: ArrayLike, level: ArrayLike) -> np.ndarray:
    if anywhere(real("tau", tau) == 0):
        raise ValueError(
            "the correlation of white noise is a delta function, with no value at tau = 0"
        )
    return _constant("tau", tau, 0 * real("level", level))


def white_spectrum(omega: ArrayLike, level: ArrayLike) -> np.ndarray:
    return _constant("omega", omega, level)


@np.errstate(all="ignore")
def white_variance(
    t: ArrayLike, level: ArrayLike, coupling: np.ndarray | float = 1.0
) -> np.ndarray:
    t, level = not_negative("t", t, finite=False), real("level", level)
    common_shape(t=t, level=level, coupling=np.asarray(coupling))
    return product_of_powers((2 * np.pi, 1), (level, 1), (coupling, 2), (t, 1))
