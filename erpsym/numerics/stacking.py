"""A sum of many fluctuators, taken as a few arrays with a row for each."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.arguments import real
from erpsym.kernels.intervals import Intervals
from erpsym.kernels.processes import Process, Telegraph, Together
from erpsym.kernels.response import Response

# Fewer fluctuators are as quick one by one, and more at once would not stay in the cache.
_FEWEST_ROWS = 4
_MOST_ROWS = 80
# With more points than this, the overhead of a call for each fluctuator no longer shows.
_MOST_POINTS = 4096


class _Stack(Process):
    """Each row of the array holds a fluctuator's σ and γ."""

    def __init__(self, rows: np.ndarray) -> None:
        self.rows = Telegraph(rows[:, :1], rows[:, 1:])

    def mean_of(self, response: Response, x: ArrayLike, coupling: ArrayLike = 1.0) -> np.ndarray:
        each = self.rows.mean_of(response, np.ravel(x), coupling)
        return each.sum(axis=0).reshape(np.shape(x))

    def coherence(
        self, t: ArrayLike, intervals: Intervals, coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        each = self.rows.coherence(np.ravel(t), intervals, coupling)
        return each.prod(axis=0).reshape(np.shape(t))


class _Stacked(Together):
    """`stacked` stands for the same processes, and is quicker for a few points."""

    def __init__(self, processes: Sequence[Process], stacked: Sequence[Process]) -> None:
        super().__init__(processes)
        self.one_by_one = Together(processes)
        self.stacked = Together(stacked)

    def _quickest(self, x: np.ndarray, coupling: ArrayLike) -> Together:
        suits_stacks = 0 < x.size <= _MOST_POINTS and not np.ndim(coupling)
        return self.stacked if suits_stacks else self.one_by_one

    def mean_of(self, response: Response, x: ArrayLike, coupling: ArrayLike = 1.0) -> np.ndarray:
        x = real(response.argument, x)
        return self._quickest(x, coupling).mean_of(response, x, coupling)

    def coherence(
        self, t: ArrayLike, intervals: Intervals, coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        t = real("t", t)
        return self._quickest(t, coupling).coherence(t, intervals, coupling)


def together(processes: Sequence[Process]) -> Together:
    rows = []
    others = []
    for process in processes:
        if type(process) is Telegraph and not (process.sigma.ndim or process.gamma.ndim):
            rows.append((float(process.sigma), float(process.gamma)))
        else:
            others.append(process)
    if len(rows) < _FEWEST_ROWS:
        return Together(processes)
    # In order of σ/γ, most stacks are all weakly or all strongly coupled, which is quicker.
    rows.sort(key=lambda row: math.atan2(*row))
    stacks = np.array_split(np.array(rows), math.ceil(len(rows) / _MOST_ROWS))
    return _Stacked(processes, [*others, *map(_Stack, stacks)])
