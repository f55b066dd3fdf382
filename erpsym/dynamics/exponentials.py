"""Steps under a constant linear generator."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

from erpsym.dynamics.pieces import Piece
from erpsym.dynamics.system import AveragedSystem

MAX_WORK = 1e12
TOO_LONG = (
    "times is too long for a system this large and this fast: work in the rotating frame, or "
    "describe the fastest fluctuators by White noise"
)
_MAX_DENSE = 4096
# SciPy's exponential errs by rounding times the norm, which is negligible below this.
_MILD = 1e5
_TERMS = 10
_FIRST_STEP = 1 / 8


def _stiff_exponential(matrix: np.ndarray, dimension: int, thirds: bool) -> np.ndarray:
    """Squaring exp − 1, in which a slow rate is not rounded away against the 1.

    With `thirds` the roundings are all different, so the two results differ by about their error.
    """
    squarings = int(np.ceil(np.log2(abs(matrix).sum(axis=0).max() / _FIRST_STEP)))
    small = matrix * 2.0**-squarings / (3 if thirds else 1)
    diagonal = np.arange(dimension) * (dimension + 1)
    change = small / _TERMS
    for order in range(_TERMS - 1, 0, -1):
        change = (small + small @ change) / order
    if thirds:
        change = 3 * change + (3 * change + change @ change) @ change
    for _ in range(squarings):
        change = 2 * change + change @ change
        # The trace is conserved, and each squaring would double any error in it.
        sizes = abs(change[diagonal])
        change[diagonal] -= change[diagonal].sum(axis=0) * sizes / (sizes.sum(axis=0) + 1e-300)
    return change + np.eye(len(matrix))


def by_exponentials(
    system: AveragedSystem, state: np.ndarray, piece: Piece, ends: np.ndarray
) -> Iterator[tuple[np.ndarray, float]]:
    """The state at each end, and an estimate of the error in ρ."""
    generator = system.generator((piece.start + piece.end) / 2, system.moments)
    norm = abs(generator).sum(axis=0).max()
    size = system.dimension
    if not np.isfinite(norm * piece.end):
        raise ValueError("a rate multiplied by the last of the times is beyond float64")
    # The cost of a sparse step grows with its length, and that of a dense one hardly does.
    work_rate = norm * (generator.nnz + 5000)
    if state.size > _MAX_DENSE and work_rate * (piece.end - piece.start) > MAX_WORK:
        raise ValueError(TOO_LONG)
    now = piece.start
    known_step = np.nan
    second = state
    propagators = [np.zeros(0)]
    for end in ends:
        # Even steps differ only by the rounding of the times, and share their propagators.
        step = known_step if abs(end - now - known_step) <= 4e-16 * end else end - now
        if state.size > _MAX_DENSE or state.size**3 > 4 * (work_rate * step + 1e4):
            gap = second - state
            state = expm_multiply(generator * step, state)
            second = state + gap
        else:
            if step != known_step:
                matrix = generator.toarray() * step
                known_step = step
                propagators = (
                    [expm(matrix)]
                    if norm * piece.end < _MILD or norm * step < 1
                    else [_stiff_exponential(matrix, size, thirds) for thirds in (False, True)]
                )
            state = propagators[0] @ state
            second = propagators[-1] @ second
        now += step
        yield state, float(abs(state - second)[: size**2].max())
