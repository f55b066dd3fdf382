"""A pulse sequence as the free intervals between its pulses."""

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.arguments import real
from erpsym.kernels.arrays import remembered
from erpsym.kernels.limits import MAX_PULSES, ROUNDING
from erpsym.kernels.sequence_names import family_and_number

# The lengths, and their alternating sum, as fractions of t.
Intervals = tuple[tuple[float, ...], float]
FID_INTERVALS: Intervals = ((1.0,), 1.0)
ECHO_INTERVALS: Intervals = ((0.5, 0.5), 0.0)


def free_intervals(sequence: str | ArrayLike) -> Intervals:
    if isinstance(sequence, str):
        return _named(sequence)
    pulses = real("sequence", sequence)
    if pulses.ndim != 1 or pulses.size > MAX_PULSES:
        raise ValueError(f"sequence must list up to {MAX_PULSES} times")
    return _listed(tuple(pulses.tolist()))


@remembered
def _named(sequence: str) -> Intervals:
    family, count = family_and_number(sequence)
    if count < 2:
        return ECHO_INTERVALS if count else FID_INTERVALS
    if family == "cpmg":
        return (0.5 / count, *[1 / count] * (count - 1), 0.5 / count), 0.0
    if family == "pdd":
        return (1 / (count + 1),) * (count + 1), (1 - count % 2) / (count + 1)
    if family == "cdd":
        signs = np.bitwise_count(np.arange(2**count)) % 2
        return _listed(tuple((np.flatnonzero(signs[1:] != signs[:-1]) + 1) / 2**count))
    # Differences of the pulse times sin^2(j angle), as products that do not cancel.
    angle, odd = np.pi / (2 * count + 2), np.arange(1, 2 * count + 2, 2)
    return tuple((np.sin(np.minimum(odd, odd[::-1]) * angle) * np.sin(angle)).tolist()), 0.0


@remembered
def _listed(pulses: tuple[float, ...]) -> Intervals:
    lengths = np.diff([0.0, *pulses, 1.0])
    if not (lengths > 0).all():
        raise ValueError("sequence must list increasing times between 0 and 1")
    # Whole numbers add exactly, and a nearly balanced sequence needs that.
    twice = 2 * sum((-1) ** j * int(pulse * 2.0**200) for j, pulse in enumerate(pulses))
    area = (twice + (-1) ** len(pulses) * 2**200) / 2**200
    # One that is balanced but for the rounding of its times is meant to be balanced.
    return tuple(lengths.tolist()), area if abs(area) > ROUNDING * sum(pulses) / 2 else 0.0
