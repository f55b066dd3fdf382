"""The averaged equations of motion, as `averaged_equations` and `gaussian_equation` derive them.

The state is the 2^k moments ⟨ζᵢζⱼ…ρ⟩, each divided by its amplitudes, and then one memory
operator K for each exponential in the correlation function of the bands.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from erpsym.dynamics.operators import Hermitian

_MAX_ENTRIES = 2**25


class Switching(NamedTuple):
    """A fluctuator between ±sigma. Its mean, over sigma, relaxes from `initial` to `bias`."""

    sigma: float
    gamma: float
    bias: float = 0.0
    initial: float = 0.0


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
        fluctuators: Sequence[Switching],
        exponentials: np.ndarray,
        white_level: float,
    ) -> None:
        self.white = np.pi * white_level  # its Lindblad term is −πS[V, [V, ρ]]
        self.H0 = H0
        self.V = V
        self.collapse = collapse
        self.dimension = H0.dimension
        self.variances, self.band_rates = exponentials
        self.moments = 2 ** len(fluctuators)
        self.leak = sum(
            (jump.conj().T @ jump / 2 for jump in collapse), np.zeros((self.dimension,) * 2)
        )
        # Bit i of a moment's index says whether it holds ζᵢ. Multiplying by ζᵢ flips that bit.
        index = np.arange(self.moments)
        damping = np.zeros(self.moments)
        self.noise = sparse.csr_array((self.moments,) * 2)
        # A bias draws a moment that holds ζᵢ towards the one without it.
        self.drift = sparse.csr_array((self.moments,) * 2)
        self.initial_moments = np.ones(self.moments)
        for bit, part in enumerate(fluctuators):
            is_held = index >> bit & 1
            flipped = (index, index ^ 1 << bit)
            damping += 2 * part.gamma * is_held
            self.noise += sparse.csr_array((np.full(self.moments, part.sigma), flipped))
            self.drift += sparse.csr_array((2.0 * part.gamma * part.bias * is_held, flipped))
            self.initial_moments *= np.where(is_held, part.initial, 1)
        self.amplitudes, self.rates = np.reshape(
            [(x.sigma, x.gamma) for x in fluctuators], (-1, 2)
        ).T
        self.damping = np.concatenate([damping, 2 * self.band_rates])

    @property
    def is_constant(self) -> bool:
        return self.H0.function is None and self.V.function is None

    def _is_conserved(self, A: np.ndarray, other: np.ndarray) -> bool:
        """Whether a rotation about A commutes with `other` and with the bath."""
        # A collapse operator may gain a phase, which its dissipator does not see.
        phased = (
            (commutator(A, c) - c * np.vdot(c, commutator(A, c)) / np.vdot(c, c), c)
            for c in self.collapse
            if c.any()
        )
        # Entry by entry, so that a weak drive is not lost beside a large splitting.
        return all(
            np.all(abs(change) <= 1e-15 * self.dimension * (abs(A) @ abs(x) + abs(x) @ abs(A)))
            for change, x in ((commutator(A, other), other), *phased)
        )

    def only_dephases(self) -> bool:
        """Whether the noise commutes with all else, so that its effect is a known factor."""
        return self.is_constant and self._is_conserved(self.V(0), self.H0(0))

    def split_off_rotation(self) -> np.ndarray | None:
        """Remove and return H0 if it commutes with all else, so that no step must resolve it."""
        H0 = self.H0(0)
        if not (self.is_constant and H0.any() and self._is_conserved(H0, self.V(0))):
            return None
        self.H0 = Hermitian("H0", 0 * H0, self.dimension)
        return H0

    def initial(self, rho: np.ndarray) -> np.ndarray:
        state = np.zeros((self.damping.size, *rho.shape), complex)
        state[: self.moments] = self.initial_moments[:, None, None] * rho
        return state.ravel()

    def bath(self, rho: np.ndarray) -> np.ndarray:
        jumps = sum(jump @ rho @ jump.conj().T for jump in self.collapse)
        return jumps - self.leak @ rho - rho @ self.leak

    def unpacked(self, flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The moments, and the memory operators if the state holds them."""
        state = flat.reshape(-1, self.dimension, self.dimension)
        return state[: self.moments], state[self.moments :]

    def derivative(self, t: float, flat: np.ndarray, K: np.ndarray | None = None) -> np.ndarray:
        """Given their sum `K`, the state may leave out the memory operators."""
        state = flat.reshape(-1, self.dimension, self.dimension)
        V = self.V(t)
        moments, memory = state[: self.moments], state[self.moments :]
        change = (
            -1j * commutator(self.H0(t), state) - self.damping[: len(state), None, None] * state
        )
        if memory.size:
            K = memory.sum(axis=0)
            change[self.moments :] += self.variances[:, None, None] * V
        driven = -commutator(self.white * V + (0 if K is None else K), moments)
        rows = moments.reshape(self.moments, -1)
        if self.moments > 1:
            driven -= 1j * (self.noise @ rows).reshape(moments.shape)
        if self.drift.nnz:
            change[: self.moments] += (self.drift @ rows).reshape(moments.shape)
        change[: self.moments] += commutator(V, driven)
        if self.collapse:
            change[: self.moments] += self.bath(moments)
        return change.ravel()

    def generator(self, t: float, size: int, K: np.ndarray | None = None) -> sparse.csr_array:
        """The part of `derivative` that is linear at a given `K`, for a state of `size` parts."""
        one = np.eye(self.dimension)
        V = self.V(t)
        bath = sum(_sandwich(jump, jump.conj().T) for jump in self.collapse)
        bath = bath - _sandwich(self.leak, one) - _sandwich(one, self.leak)
        kick = _rotation(V)
        bath = bath + kick @ _rotation(self.white * V + (0 if K is None else K))
        noise = self.noise.copy()
        noise.resize((size, size))
        drift = self.drift.copy()
        drift.resize((size, size))
        blocks = (
            (sparse.eye_array(size), _rotation(self.H0(t))),
            (drift - sparse.diags_array(self.damping[:size]), sparse.eye_array(one.size)),
            (sparse.diags_array(1.0 * (np.arange(size) < self.moments)), bath),
            (noise, kick),
        )
        return sum(sparse.kron(*pair, format="csr") for pair in blocks)

    def fits_sparse(self, size: int) -> bool:
        """A generator of dense operators has about d entries a row for each term, d² for a bath."""
        is_full = bool(self.collapse or self.white or self.band_rates.size)
        rows = size * self.moments.bit_length() + self.moments * self.dimension * is_full
        return rows * self.dimension**3 <= _MAX_ENTRIES
