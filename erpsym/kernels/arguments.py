"""Turning what a caller passes into float64, or into an error that names the parameter."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.arrays import anywhere

_PLAIN = (float, int, np.float64)
_DOUBLE = np.dtype(np.float64)


def without_unit(name: str, value: Any) -> Any:
    """The bare numbers of a quantity from astropy, pint or the like, with a warning."""
    if type(value) in (list, tuple) and value and _unit(value[0]) is not None:
        return [without_unit(name, item) for item in value]
    if (unit := _unit(value)) is None:
        return value
    if str(unit) not in ("", "dimensionless"):
        # Fetched here, so that NumPy stays the one import at the head of an export.
        __import__("warnings").warn(
            f"{name} has the unit {unit}, which is ignored: give plain numbers, with all times in "
            "one unit and all rates in its inverse",
            stacklevel=2,
        )
    bare = getattr(value, "magnitude", value if mask_of(value) is not None else None)
    return np.asarray(value) if bare is None else bare


def _unit(value: Any) -> Any:
    found = (getattr(value, name, None) for name in ("unit", "units"))
    # A QuTiP object has a method of that name.
    return next((x for x in found if x is not None and not hasattr(x, "__self__")), None)


def mask_of(value: Any) -> np.ndarray | None:
    """The mask of a masked array from NumPy or astropy, in the array's shape."""
    mask = getattr(value, "mask", None)
    return np.broadcast_to(mask, value.shape) if isinstance(mask, np.ndarray | np.bool_) else None


def real(name: str, value: ArrayLike) -> np.ndarray:
    """The value as float64, with NaN where masked. A NumPy scalar is quicker than an array."""
    try:
        if type(value) in _PLAIN:
            return value if type(value) is np.float64 else np.float64(value)  # type: ignore
        if type(value) is np.ndarray and value.dtype is _DOUBLE and value.ndim:
            return value
        value = without_unit(name, value)
        mask = mask_of(value)
        array = np.asarray(getattr(value, "unmasked", value))
        if value is None or array.dtype.kind not in "iufO":
            raise TypeError
        if array.dtype.kind == "O" and any(map(np.iscomplexobj, array.flat)):
            raise TypeError
        array = array.astype(np.float64, copy=False)
        return (array if mask is None else np.where(mask, np.nan, array))[()]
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


def up_to_one(name: str, value: ArrayLike) -> np.ndarray:
    number = real(name, value)
    if anywhere(abs(number) > 1):
        raise ValueError(f"{name} must lie between -1 and 1")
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


def amplitude(sigma: ArrayLike, coupling: ArrayLike) -> np.ndarray:
    """v = |D| sigma."""
    if isinstance(coupling, float) and coupling == 1:
        return real("sigma", sigma)
    strength = not_negative("coupling", abs(real("coupling", coupling)))
    common_shape(sigma=np.asarray(sigma), coupling=strength)
    return np.multiply(sigma, strength)
