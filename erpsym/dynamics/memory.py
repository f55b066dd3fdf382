"""The bands' memory operators in closed form, while H0 and V are constant.

Each obeys dK/dt = −i[H0, K] − 2γK + cV. In the eigenbasis of H0 every entry relaxes by itself.
"""

import numpy as np

from erpsym.dynamics.system import AveragedSystem


class Memory:
    """Times count from the moment at which the operators were `start`."""

    def __init__(self, system: AveragedSystem, at: float, start: np.ndarray) -> None:
        energies, self.basis = np.linalg.eigh(system.H0(at))
        self.back = self.basis.conj().T
        self.rates = 2 * system.band_rates
        self.turning = -1j * (energies[:, None] - energies)
        drive = system.variances[:, None, None] * (self.back @ system.V(at) @ self.basis)
        self.limits = drive / (self.rates[:, None, None] - self.turning)
        self.start = self.back @ start @ self.basis
        self.totals = self.start.sum(axis=0), self.limits.sum(axis=0)
        self.gaps = (self.limits - self.start).reshape(len(start), -1)

    def _at(self, t: float, start: np.ndarray, limit: np.ndarray, gained: np.ndarray) -> np.ndarray:
        # In this form the huge limit of a slow rate cancels nowhere.
        turned = np.expm1(self.turning * t)
        return self.basis @ ((1 + turned) * (start + gained) - turned * limit) @ self.back

    def total(self, t: float) -> np.ndarray:
        gained = -np.expm1(-self.rates * t) @ self.gaps
        return self._at(t, *self.totals, gained.reshape(self.basis.shape))

    def each(self, t: float) -> np.ndarray:
        gained = -np.expm1(-self.rates * t)[:, None] * self.gaps
        return self._at(t, self.start, self.limits, gained.reshape(self.start.shape))
