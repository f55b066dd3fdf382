"""`erpsym.evolve`."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

from erpsym.dynamics import operators, pieces
from erpsym.dynamics.system import AveragedSystem
from erpsym.dynamics.validity import GaussianWatch
from erpsym.kernels.arguments import not_negative
from erpsym.numerics.noise import Noise, exponentials, scalar_parts
from erpsym.numerics.sources import Fluctuator
from erpsym.numerics.switching import Finite, Gaussian
from erpsym.numerics.white import White

MAX_STATE = 2**18
MAX_OUTPUT = 2**26
_MAX_ENTRIES = 2**25
_MAX_DENSE = 4096
_MAX_WORK = 1e12
_STIFF = 2e4
_BAND_TOLERANCE = 1e-10


def evolve(
    H0: Any,
    V: Any,
    rho0: Any,
    times: ArrayLike,
    noise: Noise,
    collapse: Iterable[Any] = (),
    *,
    resolution: float | None = None,
) -> np.ndarray:
    """The density matrices under H = H0 + ξ(t)V, averaged over the noise; shape (len(times), d, d).

    `rho0` is the state at t = 0. `H0` and `V` are arrays, QuTiP objects or functions of t, and
    `collapse` holds constant Lindblad operators. Fluctuators are treated exactly. Bands use the
    second-order Gaussian equation, and a RuntimeWarning says when it may be inaccurate.

    Functions of t are first scanned for pulses in steps of `resolution`, by default 1/200,000 of
    the last time. Pass a smaller value if a pulse is shorter than that.
    """
    rho = operators.density_matrix(rho0)
    wanted = not_negative("times", times)
    if wanted.ndim != 1 or np.isnan(wanted).any():
        raise ValueError("times must be a one-dimensional list of numbers")
    if wanted.size * rho.size > MAX_OUTPUT:
        raise ValueError(f"times is too long: the result would exceed {MAX_OUTPUT:,} entries")
    system = _system(H0, V, len(rho), noise, collapse)
    rotation = system.split_off_rotation()
    stops, order = np.unique(np.append(0.0, wanted), return_inverse=True)
    states = [rho]
    if stops.size > 1:
        duration = stops[-1]
        if resolution is not None and not resolution >= duration / pieces.MAX_SCAN_POINTS:
            raise ValueError(
                f"resolution must be at least 1/{pieces.MAX_SCAN_POINTS:,} of the last time"
            )
        spans = pieces.split(
            (system.H0, system.V), stops[1:], resolution or duration / pieces.SCAN_POINTS
        )
        states += _through(system, system.initial(rho), spans, stops[1:])
    if rotation is not None:
        energies, basis = np.linalg.eigh(rotation)
        turns = basis * np.exp(-1j * stops[:, None, None] * energies) @ basis.conj().T
        states = list(turns @ states @ turns.conj().swapaxes(1, 2))
    return np.array(states)[order[1:]]


def _system(H0: Any, V: Any, size: int, noise: Noise, collapse: Iterable[Any]) -> AveragedSystem:
    if not isinstance(noise, Noise):
        raise ValueError("noise must be a source such as a Band or a Fluctuator, or a sum of them")
    if any(isinstance(part, Finite) for part in scalar_parts(noise, "evolve")):
        raise ValueError(
            "noise holds a finite() band, whose average over rates has no closed system: "
            "average evolve over draws of band.sample(count) instead"
        )
    fluctuators = [part for part in noise.parts if isinstance(part, Fluctuator) and part.sigma]
    if 2 ** len(fluctuators) * size**2 > MAX_STATE:
        raise ValueError(
            f"noise has too many fluctuators: 2^{len(fluctuators)} × {size}² unknowns, "
            f"and the limit is {MAX_STATE:,}"
        )
    bands = [part for part in noise.parts if isinstance(part, Gaussian) and part.sigma]
    if hasattr(collapse, "full") or getattr(collapse, "ndim", 0) == 2:
        collapse = [collapse]
    return AveragedSystem(
        operators.Hermitian("H0", H0, size),
        operators.Hermitian("V", V, size),
        [operators.matrix("collapse", jump, size) for jump in collapse],
        fluctuators,
        exponentials(bands, _BAND_TOLERANCE),
        sum(part.level for part in noise.parts if isinstance(part, White)),
    )


def _through(
    system: AveragedSystem, state: np.ndarray, spans: list[pieces.Piece], stops: np.ndarray
) -> list[np.ndarray]:
    size, duration = system.dimension, stops[-1]
    tolerance = np.full(state.size, 1e-13)
    watch, visits = None, stops
    if system.band_rates.size:
        watch = GaussianWatch(system, duration)
        # Irregular extra visits, so that no oscillation can hide from the watch.
        visits = np.union1d(stops, duration * (np.arange(1, 17) * 0.6180339887 % 1))
        # An error in a memory operator reaches ρ multiplied by V and by the time.
        reach = duration * max(np.abs(system.V((p.start + p.end) / 2)).max() for p in spans)
        tolerance[system.moments * size**2 :] /= reach or 1
    # A sparse generator of dense operators has about d entries a row for each term, d² for a bath.
    row = size * (system.moments.bit_length() + size * bool(system.collapse))
    fits_sparse = state.size * row <= _MAX_ENTRIES
    found: list[np.ndarray] = []
    for piece in spans:
        first, last = np.searchsorted(visits, (piece.start, piece.end), "right")
        ends = np.union1d(visits[first:last], [piece.end])
        if piece.constant and fits_sparse and not watch:
            steps = _by_exponentials(system, state, piece, ends)
        else:
            steps = _by_integration(system, state, piece, ends, tolerance, fits_sparse)
        for t, state in zip(ends, steps, strict=True):
            if watch:
                watch.observe(t, state)
            if t == stops[len(found)]:
                found.append(state[: size**2].reshape(size, size).copy())
    if watch and (doubt := watch.doubt()):
        warnings.warn(f"the Gaussian equation may be inaccurate: {doubt}", RuntimeWarning, 3)
    return found


def _by_exponentials(
    system: AveragedSystem, state: np.ndarray, piece: pieces.Piece, ends: np.ndarray
) -> Iterator[np.ndarray]:
    generator = system.generator((piece.start + piece.end) / 2)
    # The cost of a sparse step grows with its length, and that of a dense one hardly does.
    work_rate = abs(generator).sum(axis=0).max() * (generator.nnz + 5000)
    if state.size > _MAX_DENSE and work_rate * (piece.end - piece.start) > _MAX_WORK:
        raise ValueError(
            "times is too long for a system this large and this fast: "
            "describe the fastest fluctuators by a Band or by collapse operators"
        )
    for step in np.diff(ends, prepend=piece.start):
        if state.size <= _MAX_DENSE and state.size**3 < 4 * (work_rate * step + 1e4):
            state = expm(generator.toarray() * step) @ state
        else:
            state = expm_multiply(generator * step, state)
        yield state


def _by_integration(
    system: AveragedSystem,
    state: np.ndarray,
    piece: pieces.Piece,
    ends: np.ndarray,
    tolerance: np.ndarray,
    fits_sparse: bool,
) -> Iterator[np.ndarray]:
    # Time runs from the start of the piece, so that the steps at a late jump can be short enough.
    start = piece.start
    options: dict[str, Any] = {"method": "DOP853", "rtol": 1e-12}
    if fits_sparse and system.damping.max() * (piece.end - start) > _STIFF:
        options = {"method": "BDF", "rtol": 1e-11, "jac": lambda t, _: system.generator(start + t)}
    solution = solve_ivp(
        lambda t, y: system.derivative(start + t, y),
        (0, piece.end - start),
        state,
        t_eval=ends - start,
        atol=tolerance,
        max_step=piece.max_step,
        **options,
    )
    if not solution.success:
        raise ArithmeticError(f"the integration failed after t = {start:g}: {solution.message}")
    return iter(solution.y.T)
