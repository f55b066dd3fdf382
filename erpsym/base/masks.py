"""Masked entries go through a calculation as NaN, and come out masked."""

from collections.abc import Callable, Iterable
from functools import reduce, wraps
from typing import Any

import numpy as np

from erpsym.kernels.arguments import mask_of

_NEVER_MASKED = frozenset((float, int, str, np.float64, np.ndarray))


def joint_mask(masks: Iterable[np.ndarray | None]) -> np.ndarray | None:
    found = [mask for mask in masks if mask is not None]
    return reduce(np.logical_or, found) if found else None


def keeping_masks(method: Callable[..., Any]) -> Callable[..., Any]:
    """For an elementwise method of an object whose own parameters have the mask `_mask`."""

    @wraps(method)
    def masked(self: Any, *arguments: Any, **keywords: Any) -> Any:
        result = method(self, *arguments, **keywords)
        mask = self._mask
        for value in (*arguments, *keywords.values()) if keywords else arguments:
            if type(value) not in _NEVER_MASKED:
                mask = joint_mask((mask, mask_of(value)))
        if mask is None:
            return result
        values, mask = np.broadcast_arrays(result, mask)
        return np.ma.masked_array(values.copy(), mask.copy())[()]

    return masked
