"""The averaged equations of motion, as `averaged_equations` and `gaussian_equation` derive them.

The state is the 2^k moments ⟨ζᵢζⱼ…ρ⟩, each divided by its amplitudes, and then one memory
operator K for each exponential in the correlation function of the bands.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from erpsym.dynamics.operators import Hermitian
from erpsym.numerics.sources import Fluctuator


def commutator(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a @ b - b @ a


def _sandwich(left: np.ndarray, right: np.ndarray) -> sparse.csr_array:
    """ρ → left ρ right, on ρ flattened by rows."""
    return sparse.kron(sparse.csr_array(left), sparse.csr_array(right.T), format="csr")


def _rotation(hamiltonian: np.ndarray) -> sparse.csr_array:
    one = np.eye(len(hamiltonian))
    return -1j * (_sandwich(hamiltonian, one) - _sandwich(one, hamiltonian))


class AveragedSystem:
    def __init__(
        self,
        H0: Hermitian,
        V: Hermitian,
        collapse: Sequence[np.ndarray],
        fluctuators: Sequence[Fluctuator],
        exponentials: np.ndarray,
        white_level: float,
    ) -> None:
        self.white = np.pi * white_level  # its Lindblad term is −πS[V, [V, ρ]]
        self.H0, self.V, self.collapse, self.dimension = H0, V, collapse, H0.dimension
        self.variances, self.band_rates = exponentials
        self.moments = 2 ** len(fluctuators)
        self.leak = sum(
            (jump.conj().T @ jump / 2 for jump in collapse), np.zeros((self.dimension,) * 2)
        )
        # Bit i of a moment's index says whether it holds ζᵢ. Multiplying by ζᵢ flips that bit.
        index = np.arange(self.moments)
        damping, self.noise = np.zeros(self.moments), sparse.csr_array((self.moments,) * 2)
        for bit, part in enumerate(fluctuators):
            damping += 2 * part.gamma * (index >> bit & 1)
            self.noise += sparse.csr_array(
                (np.full(self.moments, part.sigma), (index, index ^ 1 << bit))
            )
        self.damping = np.concatenate([damping, 2 * self.band_rates])

    def split_off_rotation(self) -> np.ndarray | None:
        """Remove and return H0 if it commutes with all else, so that no step must resolve it."""
        if self.H0.function is not None or self.V.function is not None:
            return None
        H0, V = self.H0(0), self.V(0)
        # A collapse operator may gain a phase, which its dissipator does not see.
        phased = (
            (commutator(H0, c) - c * np.vdot(c, commutator(H0, c)) / np.vdot(c, c), c)
            for c in self.collapse
            if c.any()
        )
        for change, operator in ((commutator(H0, V), V), *phased):
            if np.abs(change).max() > 1e-15 * np.abs(H0).max() * np.abs(operator).max():
                return None
        self.H0 = Hermitian("H0", 0 * H0, self.dimension)
        return H0

    def initial(self, rho: np.ndarray) -> np.ndarray:
        state = np.zeros((self.damping.size, *rho.shape), complex)
        state[0] = rho
        return state.ravel()

    def bath(self, rho: np.ndarray) -> np.ndarray:
        jumps = sum(jump @ rho @ jump.conj().T for jump in self.collapse)
        return jumps - self.leak @ rho - rho @ self.leak

    def derivative(self, t: float, flat: np.ndarray) -> np.ndarray:
        state, V = flat.reshape(-1, self.dimension, self.dimension), self.V(t)
        moments, memory = state[: self.moments], state[self.moments :]
        change = -1j * commutator(self.H0(t), state) - self.damping[:, None, None] * state
        driven = -1j * (self.noise @ moments.reshape(self.moments, -1)).reshape(moments.shape)
        if self.white:
            driven -= self.white * commutator(V, moments)
        if memory.size:
            driven -= commutator(memory.sum(axis=0), moments)
            change[self.moments :] += self.variances[:, None, None] * V
        change[: self.moments] += commutator(V, driven)
        if self.collapse:
            change[: self.moments] += self.bath(moments)
        return change.ravel()

    def generator(self, t: float) -> sparse.csr_array:
        """The linear part of `derivative`, which is all of it when there is no band."""
        one, size = np.eye(self.dimension), self.damping.size
        bath = sum(_sandwich(jump, jump.conj().T) for jump in self.collapse)
        bath = bath - _sandwich(self.leak, one) - _sandwich(one, self.leak)
        kick = _rotation(self.V(t))
        bath = bath + self.white * (kick @ kick)
        noise = self.noise.copy()
        noise.resize((size, size))
        blocks = (
            (sparse.eye_array(size), _rotation(self.H0(t))),
            (sparse.diags_array(-self.damping), sparse.eye_array(one.size)),
            (sparse.diags_array(1.0 * (np.arange(size) < self.moments)), bath),
            (noise, kick),
        )
        return sum(sparse.kron(*pair, format="csr") for pair in blocks)
