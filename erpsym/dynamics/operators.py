"""Reading the operators that users give: arrays, QuTiP objects, or functions of time."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from erpsym.kernels.arguments import mask_of, without_unit

MAX_DIMENSION = 256


def _dense(name: str, value: Any) -> np.ndarray:
    value = without_unit(name, value)
    if (mask := mask_of(value)) is not None and mask.any():
        raise ValueError(f"{name} has a masked entry")
    shape = getattr(value, "shape", ())
    if max(shape, default=0) > MAX_DIMENSION:
        raise ValueError(f"{name} has dimension {max(shape)}; the limit is {MAX_DIMENSION}")
    for method in ("full", "toarray"):  # QuTiP's and SciPy's
        if hasattr(value, method):
            return getattr(value, method)()
    try:
        return np.asarray(value, dtype=complex)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be a matrix of numbers or a Qobj; H0 and V may also be a function of t "
            "or a QobjEvo"
        ) from None


def matrix(name: str, value: Any, dimension: int | None = None) -> np.ndarray:
    array = _dense(name, value)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not 0 < len(array) <= MAX_DIMENSION:
        raise ValueError(
            f"{name} must be a square matrix of dimension 1 to {MAX_DIMENSION}, "
            f"not of shape {array.shape}"
        )
    if dimension is not None and len(array) != dimension:
        raise ValueError(f"{name} has dimension {len(array)}, but rho0 has dimension {dimension}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} has an entry that is NaN or infinite")
    return array.astype(complex)


def require_one_space(dims: Iterable[tuple[str, Any]]) -> None:
    """QuTiP objects of one size may still order or split their subsystems differently."""
    spaces = [(name, x) for name, x in dims if isinstance(x, list)]
    for name, (rows, columns) in spaces:
        if rows != spaces[0][1][0] or (columns != rows and np.prod(columns) != 1):
            raise ValueError(
                f"{name} has dims {[rows, columns]}, which do not act on the space "
                f"{spaces[0][1][0]} of {spaces[0][0]}"
            )


def generic_matrix(dimension: int) -> np.ndarray:
    """A fixed matrix with no symmetry, for probing an operator."""
    return np.exp(1j * np.arange(1, dimension**2 + 1) ** 1.5).reshape(dimension, dimension)


def require_hermitian(name: str, matrices: np.ndarray) -> None:
    if np.abs(matrices - matrices.conj().swapaxes(-1, -2)).max() > 1e-10 * np.abs(matrices).max():
        raise ValueError(f"{name} is not Hermitian")


def density_matrix(value: Any) -> np.ndarray:
    array = _dense("rho0", value)
    if (
        array.size <= MAX_DIMENSION
        and array.shape in ((array.size,), (array.size, 1))
        and array.size > 1
    ):
        array = np.outer(array, array.conj())  # a state vector
    rho = matrix("rho0", array)
    require_hermitian("rho0", rho)
    if abs(np.trace(rho) - 1) > 1e-6:
        raise ValueError(f"rho0 has trace {np.trace(rho).real:.7g}: normalise it to 1")
    return rho


class Hermitian:
    """A Hermitian operator, constant or a function of time."""

    def __init__(self, name: str, value: Any, dimension: int) -> None:
        self.name, self.dimension = name, dimension
        # A constant QuTiP object is callable too.
        varies = callable(value) and not hasattr(value, "full")
        self.function: Callable[[float], Any] | None = value if varies else None
        try:
            start = value(0.0) if varies else value
        except TypeError as error:
            raise ValueError(
                f"{name} must be a function of t alone, but {name}(0.0) failed: {error}"
            ) from error
        self.dims = getattr(start, "dims", None)
        self._start = matrix(name, start, dimension)
        require_hermitian(name, self._start)

    def __call__(self, t: float) -> np.ndarray:
        if self.function is None:
            return self._start
        value = self.function(t)
        array = value if type(value) is np.ndarray else _dense(self.name, value)
        if array.shape != self._start.shape:
            raise ValueError(f"{self.name} changes its shape to {array.shape} at t = {t:g}")
        return array

    def fingerprints(self, times: np.ndarray) -> np.ndarray:
        """One number for each time, which changes whenever the operator does."""
        weights = generic_matrix(self.dimension).ravel()
        parts = []
        for block in np.array_split(times, min(times.size, 1 + times.size * weights.size // 2**18)):
            values = np.empty((block.size, *self._start.shape), complex)
            for index, t in enumerate(block.tolist()):
                values[index] = self(t)
            if not np.isfinite(values).all():
                raise ValueError(f"{self.name} has an entry that is NaN or infinite at some time")
            require_hermitian(f"{self.name} at some time", values)
            parts.append((values.reshape(block.size, -1) * weights).real.sum(axis=1))
        return np.concatenate(parts)
