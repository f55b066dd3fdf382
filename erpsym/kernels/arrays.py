"""Small array tools. They spare a scalar NumPy's overhead, which would outweigh its arithmetic."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from erpsym.kernels.response import Response

# Temporaries of this many elements stay in the cache, and below the 128 KiB at which malloc would
# ask the system for fresh pages each time.
BLOCK = 12_000
# The same for points that each need a whole rule of rates.
RULE_BLOCK = 128
# Below this size `argmin` is quicker than `min`, because it has less overhead.
_SHORT = 2048
_REMEMBERED = 32


def anywhere(mask: np.ndarray) -> bool:
    return bool(np.count_nonzero(mask) if mask.ndim else mask)


def everywhere(mask: np.ndarray) -> bool:
    return bool(np.count_nonzero(mask) == mask.size if mask.ndim else mask)


def least(values: np.ndarray) -> np.ndarray:
    """The smallest value, or NaN if there is one."""
    if not values.ndim:
        return values
    return values.flat[values.argmin()] if 0 < values.size < _SHORT else values.min(initial=np.inf)


def most(values: np.ndarray) -> np.ndarray:
    """The largest of values that are not negative."""
    if not values.ndim:
        return values
    return values.flat[values.argmax()] if 0 < values.size < _SHORT else values.max(initial=0.0)


def picked(mask: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The values where the mask holds. A scalar stays one."""
    if not values.ndim:
        return values
    return (values if values.shape == mask.shape else np.broadcast_to(values, mask.shape))[mask]


def polynomial(coefficients: Sequence[Any] | np.ndarray, x: Any) -> Any:
    total = coefficients[-1] * x
    for index in range(len(coefficients) - 2, 0, -1):
        total += coefficients[index]
        total *= x
    return total + coefficients[0]


def value_at(response: Response, y: np.ndarray) -> np.ndarray:
    if not response.series or not anywhere(below := y < response.crossover):
        return response.closed(y)
    series = polynomial(response.series, y)
    return series if everywhere(below) else np.where(below, series, response.closed(y))


def product_of_powers(*factors: tuple[Any, Any]) -> np.ndarray:
    """The product of base^power for whole powers, with no overflow on the way. 0 * inf is 0."""
    mantissa = np.float64(1)
    exponent = 0
    vanishes = np.False_
    unknown = np.False_
    for base, power in factors:
        fraction, octave = np.frexp(base)
        factor = fraction**power
        mantissa = mantissa * factor
        exponent = exponent + octave * power
        vanishes = vanishes | (factor == 0)
        unknown = unknown | np.isnan(base)
    return np.where(unknown, np.nan, np.where(vanishes, 0.0, np.ldexp(mantissa, exponent)))[()]


def in_blocks(
    function: Callable[..., np.ndarray],
    *arguments: np.ndarray,
    size: int = BLOCK,
    kind: type = float,
) -> np.ndarray:
    """An elementwise function of broadcast arguments, at most `size` elements at a time."""
    whole = np.broadcast(*arguments)
    if whole.size <= size:
        return function(*arguments)
    out: np.ndarray = np.empty(whole.shape, kind)
    axis = next(axis for axis in range(-out.ndim, 0) if out.shape[axis] > 1)
    rows = max(size * out.shape[axis] // out.size, 1)
    varies = [x.ndim >= -axis and x.shape[axis] > 1 for x in arguments]
    for start in range(0, out.shape[axis], rows):
        cut: Any = (..., slice(start, start + rows), *[slice(None)] * (-axis - 1))
        parts = (x[cut] if along else x for x, along in zip(arguments, varies, strict=True))
        out[cut] = in_blocks(function, *parts, size=size, kind=kind)
    return out


def remembered(function: Callable[..., Any]) -> Callable[..., Any]:
    """Keep a few results. Threads may share them, and at worst compute one twice."""
    results: dict[tuple, Any] = {}

    def recall(*arguments: Any) -> Any:
        found = results.get(arguments)
        if found is None:
            if len(results) >= _REMEMBERED:
                results.clear()
            found = results[arguments] = function(*arguments)
        return found

    return recall
