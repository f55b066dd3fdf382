"""Steps by an adaptive integrator, for bands and for operators that vary."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.integrate import BDF, DOP853

from erpsym.dynamics.exponentials import MAX_WORK, TOO_LONG
from erpsym.dynamics.memory import Memory
from erpsym.dynamics.pieces import Piece
from erpsym.dynamics.system import AveragedSystem

# An implicit step costs more, and needs more steps to a radian. It pays if the fastest decay over
# the piece exceeds the first number, plus the second for each radian of oscillation.
_STIFF = 1e4
_STIFF_PER_RADIAN = 30


def _spread(operator: np.ndarray) -> float:
    return float(np.ptp(np.linalg.eigvalsh(operator)))


def _rates(system: AveragedSystem, piece: Piece, memory: Memory | None) -> tuple[float, float]:
    """Bounds on the fastest oscillation and the fastest decay, the bands' dephasing included."""
    times = np.linspace(piece.start, piece.end, 7)[1:-1]
    energy, kick = (max(_spread(operator(t)) for t in times) for operator in (system.H0, system.V))
    # A fluctuator that switches faster than it turns the state causes no oscillation.
    turns = kick * system.amplitudes
    if memory:
        damping = system.damping[: system.moments].max()
        dephasing = kick * max(_spread(memory.total(t - piece.start)) for t in (*times, piece.end))
    else:
        damping = system.damping.max()
        dephasing = (
            kick**2 * system.variances @ (piece.end / (1 + 2 * system.band_rates * piece.end))
        )
    decay = damping + dephasing + kick**2 * system.white + 4 * np.linalg.norm(system.leak, 2)
    return energy + turns[turns > system.rates].sum(), decay


def by_integration(
    system: AveragedSystem,
    state: np.ndarray,
    piece: Piece,
    ends: np.ndarray,
    tolerance: np.ndarray,
    report: Callable[[float], None],
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """At each end, the state and the sum of its memory operators.

    While these have a closed form they are left out of the state, except at the last end.
    """
    # Time runs from the start of the piece, so that the steps at a late jump can be short enough.
    start = piece.start
    length = piece.end - piece.start
    memory = None
    middle = start + length / 2
    if piece.constant and system.band_rates.size:
        moments, operators = system.unpacked(state)
        memory = Memory(system, middle, operators)
        state = moments.ravel()
    size = state.size // system.dimension**2

    def total(t: float, flat: np.ndarray) -> np.ndarray:
        return memory.total(t) if memory else system.unpacked(flat)[1].sum(axis=0)

    def derivative(t: float, flat: np.ndarray) -> np.ndarray:
        if memory:
            return system.derivative(middle, flat, memory.total(t))
        return system.derivative(start + t, flat)

    oscillation, decay = (rate * length for rate in _rates(system, piece, memory))
    is_stiff = system.fits_sparse(size) and decay > _STIFF + _STIFF_PER_RADIAN * oscillation
    evaluations = 40 * oscillation + (0 if is_stiff else 2 * decay)
    if not evaluations * (1e4 + state.size * system.dimension) <= MAX_WORK:
        raise ValueError(TOO_LONG)
    options = {"atol": tolerance[: state.size], "max_step": piece.max_step}
    if is_stiff:
        solver = BDF(
            derivative, 0, state, length, rtol=1e-11, **options,
            jac=lambda t, flat: system.generator(start + t, size, total(t, flat)),
        )  # fmt: skip
    else:
        first = min(length / max(10 * (oscillation + decay), 1), piece.max_step)
        solver = DOP853(derivative, 0, state, length, rtol=1e-12, first_step=first, **options)
    offsets = ends - start
    for end, flat in zip(offsets, _states_at(solver, offsets, start, report), strict=True):
        whole = np.append(flat, memory.each(end)) if memory and end == length else flat
        yield whole, total(end, flat)
    vars(solver).clear()  # it refers to itself, and would keep its many states until a collection


def _states_at(
    solver: BDF | DOP853, offsets: np.ndarray, start: float, report: Callable[[float], None]
) -> Iterator[np.ndarray]:
    between = None
    for offset in offsets:
        while solver.t < offset:
            between = None
            if message := solver.step():
                raise ArithmeticError(
                    f"the integration failed at t = {start + solver.t:g}: {message}"
                )
            report(start + solver.t)
        if offset < solver.t:
            between = between or solver.dense_output()
            yield between(offset)
        else:
            yield solver.y
