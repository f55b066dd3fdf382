"""The hand-written part of the mpmath export. A formula takes `add` and then its parameters."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any, TypeAlias

import mpmath

from erpsym.kernels.limits import (
    MAX_EXPONENT,
    MAX_PULSES,
    ROUNDING,
    SIMPLEST_DENOMINATOR,
)
from erpsym.kernels.sequences import FAMILIES, family_and_number, listed_times

Number: TypeAlias = int | float | str | Fraction | mpmath.mpf
_SHARES = ("bias", "initial")


def _exact(name: str, value: Number) -> Fraction | float:
    """Read a number without rounding. Only infinities and NaN come back as floats."""
    try:
        if not isinstance(value, int | str | Fraction):
            value = mpmath.mpmathify(value)
            if not mpmath.isfinite(value):
                return float(value)
            sign, mantissa, power, _ = value._mpf_
            return (-1) ** sign * int(mantissa) * Fraction(2) ** int(power)
        return Fraction(value)
    except (AttributeError, TypeError, ValueError, ZeroDivisionError):
        raise ValueError(f"{name} must be a real number") from None


def read_exactly(**given: Number) -> list[Fraction | float]:
    values: dict[str, Any] = {name: _exact(name, value) for name, value in given.items()}
    # The variable of a density may be infinite, like a time.
    variable = "gamma" if "gamma_min" in values else ""
    for name, value in values.items():
        if name in ("tau", "omega"):
            values[name] = abs(value)
        elif name == "n" and abs(value) > MAX_EXPONENT:
            raise ValueError(f"n must lie between -{MAX_EXPONENT} and {MAX_EXPONENT}")
        elif name in _SHARES and abs(value) > 1:
            raise ValueError(f"{name} must lie between -1 and 1")
        elif name.startswith("gamma_") and value <= 0:
            raise ValueError(f"{name} must be positive")
        elif name not in ("n", *_SHARES) and value < 0:
            raise ValueError(f"{name} must not be negative")
        elif name not in ("t", variable) and value == float("inf"):
            raise ValueError(f"{name} must be finite")
    if values.get("gamma_min", 0) > values.get("gamma_max", 0):
        raise ValueError("gamma_min must not exceed gamma_max")
    return list(values.values())


def _named_times(sequence: str) -> list[Fraction]:
    """UDD times are irrational, and have the working precision."""
    name, number = family_and_number(sequence)
    ticks, total = FAMILIES[name].ticks(number)
    if not FAMILIES[name].is_warped:
        return [Fraction(tick, total) for tick in ticks]

    def warped(tick: int) -> Fraction:
        if 2 * tick >= total:  # mirrored exactly, so that equal gaps stay equal
            return Fraction(1, 2) if 2 * tick == total else 1 - warped(total - tick)
        return Fraction(_exact("sequence", mpmath.sinpi(mpmath.mpf(tick) / (2 * total)) ** 2))

    return list(map(warped, ticks))


def _listed_time(given: Number) -> Fraction | float:
    """A float within rounding of a simple fraction means that fraction."""
    time = _exact("sequence", given)
    if isinstance(given, float) and isinstance(time, Fraction):
        simple = time.limit_denominator(SIMPLEST_DENOMINATOR)
        return simple if abs(time - simple) <= ROUNDING * simple else time
    return time


def _switching_times(sequence: str | list[Number]) -> list[Any]:
    """0, the pulse times and 1."""
    listed = listed_times(sequence) if isinstance(sequence, str) else sequence
    pulses = _named_times(str(sequence)) if listed is None else map(_listed_time, listed)
    times = [Fraction(0), *pulses, Fraction(1)]
    if len(times) > MAX_PULSES + 2 or not all(a < b for a, b in pairwise(times)):
        raise ValueError(f"sequence must list up to {MAX_PULSES} increasing times between 0 and 1")
    return times


def _jumps(times: list[Fraction]) -> list[tuple[Fraction, int]]:
    return [(time, (-1) ** j * (2 if 0 < time < 1 else 1)) for j, time in enumerate(times)]


def for_fid_or_echo(sequence: str | list[Number], for_fid: Any, for_echo: Any) -> Any:
    """Choose between two formulas, for a quantity that has no other sequence."""
    pulses = _switching_times(sequence)[1:-1]
    if pulses not in ([], [Fraction(1, 2)]):
        raise ValueError("this quantity is available for the sequences fid and echo only")
    return for_echo if pulses else for_fid


def pulsed_variance(
    sequence: str | list[Number], free_variance: Callable[..., mpmath.mpf]
) -> Callable[..., mpmath.mpf]:
    """The free variance summed over all pairs of jumps of the sign function."""

    def formula(add: Any, t: mpmath.mpf, *band: mpmath.mpf) -> mpmath.mpf:
        times = _switching_times(sequence)
        weights = Counter[Fraction]()
        if t == mpmath.inf:
            return free_variance(add, t, *band)
        for (early, first), (late, second) in combinations(_jumps(times), 2):
            weights[late - early] -= first * second
        return add(
            -1,
            *(
                w * free_variance(add, mpmath.mpmathify(gap) * t, *band)
                for gap, w in weights.items()
            ),
        )

    return formula


def pulsed_filter(sequence: str | list[Number]) -> Callable[..., mpmath.mpf]:
    """|sum of q exp(i omega t x)|^2 / 2, over the jumps q of the sign function at the times x."""

    def formula(add: Any, omega: mpmath.mpf, t: mpmath.mpf) -> mpmath.mpf:
        times = _switching_times(sequence)
        if omega == 0 or t == 0:
            return mpmath.mpf(0)
        terms = [q * mpmath.expj(omega * t * mpmath.mpmathify(x)) for x, q in _jumps(times)]
        return abs(add(-1, *terms)) ** 2 / 2

    return formula


def pulsed_telegraph(
    sequence: str | list[Number],
    free_signal: Callable[..., mpmath.mpf],
    free_reach: Callable[..., mpmath.mpf],
) -> Callable[..., mpmath.mpf]:
    """Propagate the signal and its slope over each free interval; a pulse reverses the slope.

    `free_reach` is the solution that starts at 0 with slope 1.
    """

    def formula(add: Any, t: mpmath.mpf, v: mpmath.mpf, gamma: mpmath.mpf) -> mpmath.mpf:
        times = _switching_times(sequence)
        if t == 0 or v == 0 or (t == mpmath.inf and gamma > 0):
            return free_signal(add, t, v, gamma)
        if gamma == 0:
            area = sum((-1) ** j * (b - a) for j, (a, b) in enumerate(pairwise(times)))
            return free_signal(add, t * mpmath.mpmathify(abs(area)) if area else 0, v, gamma)
        signal = 1
        slope = 0
        for early, late in pairwise(times):
            d = mpmath.mpmathify(late - early) * t
            stay = free_signal(add, d, v, gamma)
            reach = free_reach(add, d, v, gamma)
            signal, slope = (
                add(-1, stay * signal, reach * slope),
                v**2 * reach * signal - (stay - 2 * gamma * reach) * slope,
            )
        return signal

    return formula


def pulsed_biased(
    sequence: str | list[Number],
    free_signal: Callable[..., mpmath.mpc],
    echo_signal: Callable[..., mpmath.mpc],
) -> Callable[..., mpmath.mpc]:
    """Propagate the signal and the mixed moment over each free interval; a pulse reverses v."""

    def formula(
        add: Any,
        t: mpmath.mpf,
        v: mpmath.mpf,
        gamma: mpmath.mpf,
        bias: mpmath.mpf,
        initial: mpmath.mpf,
    ) -> mpmath.mpc:
        times = _switching_times(sequence)
        lengths = [late - early for early, late in pairwise(times)]
        if t in (0, mpmath.inf) or v == 0 or gamma == 0:  # only the net area can matter
            area = sum(lengths[::2]) - sum(lengths[1::2])
            if area == 0:
                return echo_signal(add, t, v, gamma, bias, initial)
            value = free_signal(add, t * mpmath.mpmathify(abs(area)), v, gamma, bias, initial)
            return value if area > 0 else mpmath.conj(value)
        signal = 1
        mixed = initial
        for index, length in enumerate(lengths):
            d = mpmath.mpmathify(length) * t
            # The free signal is linear in `initial`, which gives the propagator's first row.
            stay = free_signal(add, d, v, gamma, bias, 0)
            gain = free_signal(add, d, v, gamma, bias, 1) - stay
            reach = gain / (1j * v)
            step = [stay, gain, gain + 2 * gamma * bias * reach, stay - 2 * gamma * reach]
            stay, gain, drive, relax = map(mpmath.conj, step) if index % 2 else step
            signal, mixed = add(-1, stay * signal, gain * mixed), drive * signal + relax * mixed
        return signal

    return formula


def compare_precisely(*rows: tuple[Callable[..., mpmath.mpf], tuple, str]) -> None:
    with mpmath.workdps(30):
        for function, arguments, expected in rows:
            if not abs(function(*arguments) / mpmath.mpmathify(expected) - 1) < 1e-28:
                raise AssertionError(f"{function.__name__}{arguments} should be {expected}")
