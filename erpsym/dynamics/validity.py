"""The range of validity of the Gaussian equation."""

import numpy as np

from erpsym.dynamics.operators import generic_matrix
from erpsym.dynamics.system import AveragedSystem, commutator

SMALL = 0.1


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

    def observe(self, t: float, state: np.ndarray) -> None:
        system, size = self.system, self.system.dimension
        V, K = system.V(t), state.reshape(-1, size, size)[system.moments :].sum(axis=0)
        share, self.time = (t - self.time) / self.duration, t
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
