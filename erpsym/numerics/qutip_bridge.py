"""Noise sources as QuTiP environments. QuTiP takes C(t) = χ and the two-sided spectrum 2πS."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.names import require_extra
from erpsym.kernels.processes import Process

Curve = Callable[[ArrayLike], np.ndarray]


def require_zero_mean(processes: Iterable[Process]) -> None:
    if any(process.is_complex for process in processes):
        raise ValueError(
            "a QuTiP environment is stationary and has no mean, so it cannot stand for a biased "
            "fluctuator: use evolve, or add bias·sigma·V to the Hamiltonian and convert "
            "Fluctuator(sigma·√(1 − bias²), gamma)"
        )


@cache
def _environment_class() -> type:
    base: Any = require_extra("qutip", "qutip").BosonicEnvironment

    class ClassicalEnvironment(base):
        """Supplies both functions, because QuTiP's FFT between them is wrong for a wide band."""

        def __init__(self, correlation: Curve, spectrum: Curve) -> None:
            super().__init__()
            self._curves = correlation, spectrum

        def correlation_function(self, t: ArrayLike, **_: Any) -> np.ndarray:
            return self._curves[0](t)

        def power_spectrum(self, w: ArrayLike, **_: Any) -> np.ndarray:
            return 2 * np.pi * self._curves[1](w)

        def spectral_density(self, w: ArrayLike) -> np.ndarray:
            """The odd part of the power spectrum, which classical noise does not have."""
            return np.zeros(np.shape(w))[()]

        def __reduce__(self) -> tuple[Any, ...]:
            return exact_environment, self._curves

    return ClassicalEnvironment


def exact_environment(correlation: Curve, spectrum: Curve) -> Any:
    return _environment_class()(correlation, spectrum)


def exponential_environment(variances: np.ndarray, rates: np.ndarray) -> Any:
    # Unless told not to, QuTiP merges all rates that differ by less than 1e-7.
    return require_extra("qutip", "qutip").ExponentialBosonicEnvironment(
        list(variances), list(2 * rates), [], [], combine=False
    )
