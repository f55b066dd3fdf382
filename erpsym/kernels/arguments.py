"""Turning what a caller passes into float64, or into an error that names the parameter."""

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.arrays import anywhere

_PLAIN = (float, int, np.float64)


def real(name: str, value: ArrayLike) -> np.ndarray:
    """The value as float64: a NumPy scalar, which is quicker to work with, or an array."""
    try:
        if type(value) in _PLAIN:
            return value if type(value) is np.float64 else np.float64(value)  # type: ignore
        array = np.asarray(value)
        if value is None or array.dtype.kind not in "iufO":
            raise TypeError
        return array.astype(np.float64, copy=False)[()]
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be a real number or an array of them") from None


def not_negative(name: str, value: ArrayLike, finite: bool = True) -> np.ndarray:
    number = real(name, value)
    if not number.ndim and 0 <= number < np.inf:
        return number
    if anywhere(number < 0):
        raise ValueError(f"{name} must not be negative")
    if finite and anywhere(number == np.inf):
        raise ValueError(f"{name} must be finite")
    return number


def positive(name: str, value: ArrayLike) -> np.ndarray:
    number = real(name, value)
    if anywhere((number <= 0) | (number == np.inf)):
        raise ValueError(f"{name} must be positive and finite")
    return number


def common_shape(**arguments: np.ndarray) -> tuple[int, ...]:
    shape: tuple[int, ...] = ()
    try:
        for x in arguments.values():
            if x.ndim:
                shape = np.broadcast_shapes(shape, x.shape) if shape else x.shape
        return shape
    except ValueError:
        listed = ", ".join(f"{name} {x.shape}" for name, x in arguments.items() if x.ndim)
        raise ValueError(f"these shapes do not broadcast: {listed}") from None
