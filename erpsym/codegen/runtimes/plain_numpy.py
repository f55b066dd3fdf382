"""The hand-written part of the plain NumPy export, which drops the annotations."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

NODES, WEIGHTS = np.polynomial.legendre.leggauss(16)


def band_mean(one: Callable, x: np.ndarray, n: float, low: float, high: float, *pulses: Any) -> Any:
    """The mean of one(x, gamma) over a band, by Gauss-Legendre panels in ln(gamma)."""
    ratio = max(high / low, 1 + 1e-15)  # a band of no width would give 0/0
    edges = [1.0]
    while edges[-1] < ratio:  # the panels start narrow, as a late correlation falls steeply
        edges.append(min(ratio, 1 + max(1 / 256, (edges[-1] - 1) * 4 ** min(1, 8 / (1 + abs(n))))))
    widths = np.log(np.divide(edges[1:], edges[:-1]))[:, None]
    rates = (np.c_[edges[:-1]] * np.exp(widths * (NODES + 1) / 2)).ravel()
    weights = (widths * WEIGHTS).ravel() * (rates / (ratio if n < 1 else 1)) ** (1 - n)
    blocks = np.array_split(x.reshape(-1, 1), 1 + x.size // 50)  # to keep the memory small
    means = [one(block, low * rates, *pulses) @ weights for block in blocks]
    return np.concatenate(means).reshape(x.shape) / weights.sum()


def free_intervals(sequence: Any) -> tuple[np.ndarray, float]:
    """The intervals and their alternating sum: fid, echo, cpmg:N, udd:N, pdd:N, cdd:K or times."""
    if isinstance(sequence, str):
        name = sequence.strip().lower()
        family, _, digits = {"fid": "cpmg:0", "echo": "cpmg:1"}.get(name, name).partition(":")
        largest = {"cpmg": 4096, "udd": 4096, "pdd": 4096, "cdd": 12}.get(family, -1)
        if not (digits.isdecimal() and int(digits) <= largest):
            raise ValueError(f"sequence must be a known name or a list of times, not {sequence!r}")
        j = np.arange(int(digits) + 1)
        ticks = np.ones(j.size)  # pdd
        if family == "cpmg":
            ticks[1:-1] = 2
        if family == "udd":
            ticks = np.sin(np.pi * (np.minimum(j, j[::-1]) + 0.5) / j.size)
        if family == "cdd":  # the runs of the Thue-Morse signs
            flips = np.diff(np.bitwise_count(np.arange(2 ** j[-1])) % 2, prepend=2, append=2)
            ticks = np.diff(np.flatnonzero(flips))
        is_balanced = j.size > 1 and (family != "pdd" or j.size % 2 == 0)
        return ticks / ticks.sum(), 0.0 if is_balanced else 1 / j.size
    lengths = np.diff([0.0, *sequence, 1.0])
    if not np.all(lengths > 0):
        raise ValueError("sequence must list increasing times between 0 and 1")
    area = math.fsum([2 * x * (-1) ** j for j, x in enumerate(sequence)] + [(-1) ** len(sequence)])
    return lengths, area if abs(area) > 2**-51 * sum(sequence) else 0.0  # less is only rounding


def product_error(a: Any, b: Any) -> Any:
    """What rounding drops from a*b, found by splitting each factor into halves."""
    a1, b1 = (x * 134217729 - (x * 134217729 - x) for x in (a, b))  # 2^27 + 1
    return a1 * b1 - a * b + a1 * (b - b1) + (a - a1) * b1 + (a - a1) * (b - b1)
