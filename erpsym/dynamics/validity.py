"""Whether an evolution can be trusted: the range of the Gaussian equation, and rounding."""

import numpy as np

from erpsym.dynamics.operators import generic_matrix
from erpsym.dynamics.system import AveragedSystem, commutator

SMALL = 0.1
# Errors in a density matrix that call for a warning, and for no result at all.
_NOTICEABLE = 1e-7
_HOPELESS = 1e-2


def _size(matrix: np.ndarray) -> float:
    return float(np.linalg.norm(matrix, 2))


class GaussianWatch:
    """Estimates, along an evolution, what the bands' second-order term leaves out.

    The term is exact while V commutes with its own past, which the memory operator K sums up,
    and with the bath. Otherwise the next term is smaller by about (‖V‖σ × memory time)².
    """

    def __init__(self, system: AveragedSystem, duration: float) -> None:
        self.system, self.duration = system, duration
        # Each exponential's memory time, which the length of the evolution cuts off.
        memory = duration / (1 + 2 * system.band_rates * duration)
        self.memory_time = system.variances @ memory**2 / (system.variances @ memory)
        self.time = self.twist = self.bath_twist = 0.0

    def observe(self, t: float, K: np.ndarray) -> None:
        system = self.system
        size = self.system.dimension
        V = system.V(t)
        share = (t - self.time) / self.duration
        self.time = t
        self.twist += share * 2 * _size(commutator(V, K)) * self.memory_time
        if system.collapse and V.any():
            generic = generic_matrix(size)
            clash = system.bath(commutator(V, generic)) - commutator(V, system.bath(generic))
            self.bath_twist += share * _size(clash) / (_size(V) * _size(generic)) * self.memory_time

    def doubt(self) -> str | None:
        if self.twist > SMALL:
            return (
                "V does not commute with the Hamiltonian, and the band acts strongly within its "
                f"memory time (estimate {self.twist:.2g}, above {SMALL})"
            )
        if self.bath_twist > SMALL:
            return (
                "the collapse operators do not commute with V, and act within the band's "
                f"memory time (estimate {self.bath_twist:.2g}, above {SMALL})"
            )
        return None


def rounding_doubt(states: np.ndarray, trace: complex, estimate: float) -> str | None:
    """Trace and Hermiticity are conserved, so their drift shows how wrong the rest may be."""
    errors = {
        "the error estimate": estimate,
        "the drift of the trace": 0.0,
        "the loss of Hermiticity": 0.0,
    }
    for block in np.array_split(states, 1 + states.size // 2**16):
        drifts = np.trace(block, axis1=1, axis2=2) - trace, block - block.conj().swapaxes(1, 2)
        for name, drift in zip(list(errors)[1:], drifts, strict=True):
            errors[name] = np.maximum(errors[name], abs(drift).max(initial=0))
    name = max(errors, key=lambda x: np.nan_to_num(errors[x], nan=np.inf))
    if errors[name] <= _NOTICEABLE:
        return None
    doubt = (
        f"{name} is {errors[name]:.1g}, as the rates and times span too many decades for float64"
    )
    if not errors[name] < _HOPELESS:
        raise ArithmeticError(f"no accurate result: {doubt}")
    return f"the result has lost accuracy: {doubt}"
