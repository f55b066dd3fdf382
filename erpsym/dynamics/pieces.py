"""Cutting an evolution into pieces on which the operators are constant or smooth.

An adaptive integrator sees only the times at which it evaluates, so it can step over a short
pulse. A dense scan finds the pulse first, and the integrator restarts around it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import Chebyshev

from erpsym.dynamics.operators import Hermitian

SCAN_POINTS = 200_000
MAX_SCAN_POINTS = 20_000_000
_FEWEST_SAMPLES = 16
_DEGREE = 9
_SMOOTH = 1e-8


@dataclass(frozen=True)
class Piece:
    start: float
    end: float
    constant: bool = False
    max_step: float = np.inf


def split(operators: Sequence[Hermitian], stops: np.ndarray, resolution: float) -> list[Piece]:
    """Cover [0, stops[-1]]. For operators that vary, every stop ends a piece."""
    varying = [operator for operator in operators if operator.function is not None]
    if not varying:
        return [Piece(0.0, stops[-1], constant=True)]
    grids = [
        np.linspace(start, end, max(int(np.ceil((end - start) / resolution)), _FEWEST_SAMPLES) + 1)
        for start, end in pairwise([0.0, *stops])
    ]
    scans = [np.array([operator.fingerprints(grid) for operator in varying]) for grid in grids]
    sizes = np.max([np.abs(scan).max(axis=1) for scan in scans], axis=0)
    return [
        piece
        for grid, scan in zip(grids, scans, strict=True)
        for piece in _bisect(grid, scan, sizes)
    ]


def _bisect(times: np.ndarray, scan: np.ndarray, sizes: np.ndarray) -> Iterator[Piece]:
    start, end = times[0], times[-1]
    if (scan == scan[:, :1]).all():
        yield Piece(start, end, constant=True)
    elif times.size <= _FEWEST_SAMPLES:
        yield Piece(start, end, max_step=(end - start) / (times.size - 1))
    elif all(_roughness(row) <= _SMOOTH * size for row, size in zip(scan, sizes, strict=True)):
        yield Piece(start, end)
    else:
        middle = times.size // 2
        yield from _bisect(times[: middle + 1], scan[:, : middle + 1], sizes)
        yield from _bisect(times[middle:], scan[:, middle:], sizes)


def _roughness(values: np.ndarray) -> float:
    places = np.arange(values.size)
    stride = 1 + values.size // 64
    return np.abs(Chebyshev.fit(places[::stride], values[::stride], _DEGREE)(places) - values).max()
