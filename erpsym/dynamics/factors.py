"""Parts of an evolution that commute with the rest, applied to its result in closed form."""

from collections.abc import Callable

import numpy as np

from erpsym.numerics.noise import Noise


def _in_eigenbasis(
    states: np.ndarray, operator: np.ndarray, factor: Callable[[slice, np.ndarray], np.ndarray]
) -> None:
    """Multiply each entry by a factor of the rows' times and of the gap between its eigenvalues."""
    values, basis = np.linalg.eigh(operator)
    gaps, where = np.unique(values[:, None] - values, return_inverse=True)
    # Rounding splits equal eigenvalues of a full matrix, and a long time would show it.
    gaps[abs(gaps) < 1e-15 * np.count_nonzero(np.triu(operator, 1)) ** 0.5 * abs(values).max()] = 0
    together = max(2**16 // operator.size, 1)
    for rows in (slice(x, x + together) for x in range(0, len(states), together)):
        factors = factor(rows, gaps)[:, where.reshape(operator.shape)]
        states[rows] = basis @ (basis.conj().T @ states[rows] @ basis * factors) @ basis.conj().T


def dephase(states: np.ndarray, times: np.ndarray, V: np.ndarray, noise: Noise) -> None:
    """An entry turns by exp(−i gap ∫ξ), which is the coherence at the coupling −gap."""
    _in_eigenbasis(states, V, lambda rows, gaps: noise.coherence(times[rows, None], coupling=-gaps))


def rotate(states: np.ndarray, times: np.ndarray, H0: np.ndarray) -> float:
    """Gives the error that rounding of the phases may cause."""
    sizes = [np.abs(H0 @ state - state @ H0).max() for state in states]
    _in_eigenbasis(states, H0, lambda rows, gaps: np.exp(-1j * times[rows, None] * gaps))
    return float(np.max(1e-16 * times * sizes, initial=0))
