"""`erpsym.evolve`."""

from __future__ import annotations  # so that `help` shows the types as they are written

import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.exact import plain_number
from erpsym.base.progress import progress
from erpsym.dynamics import factors, operators, pieces
from erpsym.dynamics.exponentials import by_exponentials
from erpsym.dynamics.integration import by_integration
from erpsym.dynamics.system import AveragedSystem, Switching
from erpsym.dynamics.validity import GaussianWatch, rounding_doubt
from erpsym.kernels.arguments import not_negative
from erpsym.kernels.processes import Biased, Finite, Flat, Gaussian, Telegraph
from erpsym.numerics.exponentials import exponentials
from erpsym.numerics.kinds import by_kind
from erpsym.numerics.noise import Noise, single_processes

MAX_STATE = 2**18
MAX_OUTPUT = 2**26
_BAND_TOLERANCE = 1e-10
_ADVICE: dict[type, str] = {
    Finite: "its average over rates has no closed system, so average evolve over draws of "
    "band.sample(count) instead"
}


def evolve(
    H0: Any,
    V: Any,
    rho0: Any,
    times: ArrayLike,
    noise: Noise,
    collapse: Iterable[Any] | None = (),
    *,
    resolution: float | None = None,
) -> np.ndarray:
    """The density matrix under H = H0 + ξ(t)V, averaged over the noise ξ.

    Fluctuators and white noise are treated exactly. Bands use the master equation of second order,
    which is exact in pure dephasing. A RuntimeWarning says when it may be inaccurate. Here ħ = 1.

    Parameters
    ----------
    H0, V : array_like, qutip.Qobj or callable
        Hermitian matrices of size d, or functions of t that give them. V = −D σ_z/2 gives the
        dephasing of `Noise.coherence`.
    rho0 : array_like or qutip.Qobj
        The density matrix or the state vector at t = 0.
    times : array_like
        The times at which the state is wanted.
    noise : Noise
        The source of ξ.
    collapse : list of array_like, optional
        Constant Lindblad operators.
    resolution : float, optional
        The step with which a function of t is scanned for pulses. By default it is 1/200,000 of the
        last time. Pass a smaller one if a pulse is shorter than that.

    Returns
    -------
    ndarray
        The density matrices, in the shape (len(times), d, d).

    Raises
    ------
    ValueError
        If an operator or the state is invalid, the noise holds a finite band, or the problem is too
        large.
    ArithmeticError
        If rounding has spoiled the result.

    Examples
    --------
    >>> import erpsym, numpy as np
    >>> z = np.diag([1, -1])
    >>> rho = erpsym.evolve(0 * z, -z / 2, np.full((2, 2), 0.5), [1], erpsym.Fluctuator(2, 1))
    >>> print((2 * rho[0, 0, 1].real).round(6))
    0.150574
    """
    rho = operators.density_matrix(rho0)
    wanted = not_negative("times", times)
    if wanted.ndim != 1 or np.isnan(wanted).any():
        raise ValueError("times must be a one-dimensional list of numbers, none NaN or masked")
    if wanted.size * rho.size > MAX_OUTPUT:
        raise ValueError(f"times is too long: the result would exceed {MAX_OUTPUT:,} entries")
    hamiltonian, coupling = (operators.Hermitian(*x, len(rho)) for x in (("H0", H0), ("V", V)))
    jumps = _listed(collapse)
    dims = [("rho0", getattr(rho0, "dims", None)), ("H0", hamiltonian.dims), ("V", coupling.dims)]
    bath = [operators.matrix("collapse", jump, len(rho)) for jump in jumps]
    operators.require_one_space([*dims, *(("collapse", getattr(x, "dims", None)) for x in jumps)])
    parts = _sorted_noise(noise, len(rho))
    system = AveragedSystem(hamiltonian, coupling, bath, [], np.zeros((2, 0)), 0.0)
    if not (only_dephases := system.only_dephases()):
        system = _with_noise(system, parts)
    rotation = system.split_off_rotation()
    states = np.empty((wanted.size, *rho.shape), complex)
    error = 0.0
    doubts: list[str] = []
    states[:] = rho
    with np.errstate(all="ignore"):
        if (stops := np.unique(wanted[wanted > 0])).size:
            spans = pieces.split((system.H0, system.V), stops, _resolution(resolution, stops[-1]))
            if not only_dephases or bath:
                error, doubts = _through(system, system.initial(rho), spans, wanted, states)
        if only_dephases:
            factors.dephase(states, wanted, coupling(0), noise)
        if rotation is not None:
            error += factors.rotate(states, wanted, rotation)
        states[wanted == 0] = rho
        for doubt in doubts:
            warnings.warn(doubt, RuntimeWarning, 2)
        if lost := rounding_doubt(states, np.trace(rho), error):
            warnings.warn(lost, RuntimeWarning, 2)
    return states


def _listed(collapse: Any) -> list[Any]:
    if hasattr(collapse, "full") or getattr(collapse, "ndim", 0) == 2:
        return [collapse]
    if collapse is not None and not isinstance(collapse, Iterable):
        raise ValueError("collapse must be a list of constant operators")
    return [] if collapse is None else list(collapse)


def _resolution(given: float | None, duration: float) -> float:
    if given is None:
        return duration / pieces.SCAN_POINTS
    if not (step := float(plain_number("resolution", given))) >= duration / pieces.MAX_SCAN_POINTS:
        raise ValueError(
            f"resolution must be at least 1/{pieces.MAX_SCAN_POINTS:,} of the last time"
        )
    return step


class _Noise(NamedTuple):
    """The parts of a noise, sorted by how they enter the equations. Silent ones are left out."""

    fluctuators: list[Switching]
    bands: list[Gaussian]
    white_level: float


def _sorted_noise(noise: Noise, size: int) -> _Noise:
    if not isinstance(noise, Noise):
        raise ValueError("noise must be a source such as a Band or a Fluctuator, or a sum of them")
    kinds = by_kind(
        single_processes(noise, "evolve"), (Telegraph, Biased, Gaussian, Flat), "evolve", _ADVICE
    )
    fluctuators = [Switching(x.sigma, x.gamma) for x in kinds[Telegraph] if x.sigma]
    fluctuators += [
        Switching(x.height, x.gamma, x.bias, x.initial) for x in kinds[Biased] if x.height
    ]
    if 2 ** len(fluctuators) * size**2 > MAX_STATE:
        raise ValueError(
            f"noise has too many fluctuators: 2^{len(fluctuators)} × {size}² unknowns, and the "
            f"limit is {MAX_STATE:,}"
        )
    bands = [x for x in kinds[Gaussian] if x.sigma]
    return _Noise(fluctuators, bands, sum(x.level for x in kinds[Flat]))


def _with_noise(quiet: AveragedSystem, noise: _Noise) -> AveragedSystem:
    memory = exponentials(noise.bands, _BAND_TOLERANCE)
    return AveragedSystem(
        quiet.H0, quiet.V, quiet.collapse, noise.fluctuators, memory, noise.white_level
    )


def _through(
    system: AveragedSystem,
    state: np.ndarray,
    spans: list[pieces.Piece],
    wanted: np.ndarray,
    states: np.ndarray,
) -> tuple[float, list[str]]:
    """Fill `states` at the `wanted` times. Gives an estimate of the error, and any doubt."""
    size = system.dimension
    duration = wanted.max()
    order = np.argsort(wanted)
    tolerance = np.full(state.size, 1e-13)
    watch = None
    visits = wanted
    ordered = wanted[order]
    if system.band_rates.size:
        watch = GaussianWatch(system, duration)
        # Irregular extra visits, so that no oscillation can hide from the watch.
        visits = np.append(wanted, duration * (np.arange(1, 17) * 0.6180339887 % 1))
        # An error in a memory operator reaches ρ multiplied by V and by the time.
        reach = duration * max(np.abs(system.V((p.start + p.end) / 2)).max() for p in spans)
        tolerance[system.moments * size**2 :] /= reach or 1
    visits = np.unique(visits)
    error = 0.0
    with progress() as show:

        def report(t: float) -> None:
            show(f"evolve: {t / duration:.0%} of the time")

        for piece in spans:
            first, last = np.searchsorted(visits, (piece.start, piece.end), "right")
            ends = np.union1d(visits[first:last], [piece.end])
            is_linear = piece.constant and not watch and system.fits_sparse(system.moments)
            steps: Iterable[tuple[np.ndarray, Any]] = (
                by_exponentials(system, state, piece, ends)
                if is_linear
                else by_integration(system, state, piece, ends, tolerance, report)
            )
            for t, (state, extra) in zip(ends, steps, strict=True):
                if is_linear:
                    error = np.maximum(error, extra)
                elif watch:
                    watch.observe(t, extra)
                rows = order[np.searchsorted(ordered, t) : np.searchsorted(ordered, t, "right")]
                states[rows] = state[: size**2].reshape(size, size)
                report(t)
    doubt = watch and watch.doubt()
    return error, [f"the Gaussian equation may be inaccurate: {doubt}"] if doubt else []
