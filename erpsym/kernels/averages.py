"""A response, averaged over a distribution of rates, in any unit of time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.arguments import common_shape, not_negative, real
from erpsym.kernels.arrays import anywhere, in_blocks, least, most, product_of_powers
from erpsym.kernels.interpolation import SteepTable, Table, span_within, table_size
from erpsym.kernels.rates import Rates
from erpsym.kernels.response import Response

# While every input lies in this range, no intermediate product can overflow or underflow.
_MODERATE = (2.0**-150, 2.0**150)
# Outside this range of y at the lowest rate, the mean over any band is a pure power of y.
_ASYMPTOTIC = (2.0**-700, 2.0**300)
# A table pays from this many points on, and only with this many points to each of its panels.
_FEWEST_TABLED = 2048
_POINTS_A_PANEL = 14
_ONE = np.ones(())[()]


def checked_argument(response: Response, argument: ArrayLike) -> np.ndarray:
    """A time must not be negative. In a lag or a frequency the sign does not matter."""
    if response.argument == "t":
        return not_negative("t", argument, finite=False)
    return real(response.argument, argument)


@np.errstate(all="ignore")
def average(response: Response, argument: ArrayLike, sigma: ArrayLike, rates: Rates) -> np.ndarray:
    name = response.argument or "gamma_min"
    x = checked_argument(response, argument)
    parameters = (not_negative("sigma", sigma), rates.low, *rates.shaping)
    shape = common_shape(**{name: x, "sigma": parameters[0]} | rates.given)
    if not shape:
        return _direct(response, rates, abs(x), *parameters)
    if 0 in shape:
        return np.empty(shape)
    sets = np.broadcast(*parameters)
    if not sets.ndim:
        return _for_one_set(response, rates, x, *parameters)
    if rates.points_to_separate * sets.size > np.prod(shape):
        return in_blocks(lambda x, *rest: _direct(response, rates, abs(x), *rest), x, *parameters)
    out = np.empty(shape)
    x = np.broadcast_to(x, shape)
    columns = np.broadcast_arrays(*(np.array(p, ndmin=len(shape)) for p in parameters))
    lengths = columns[0].shape
    for index in np.ndindex(lengths):
        part = tuple(i if size > 1 else slice(None) for i, size in zip(index, lengths, strict=True))
        out[part] = _for_one_set(response, rates, x[part], *(p[index] for p in columns))
    return out


def band_constant(response: Response, sigma: ArrayLike, rates: Rates) -> np.ndarray:
    """The same for a response that has no argument."""
    return average(response, rates.low, sigma, rates)


def _for_one_set(
    response: Response, rates: Rates, x: np.ndarray, sigma: np.ndarray, *parameters: np.ndarray
) -> np.ndarray:
    """Many arguments, and scalar parameters."""
    if x.size <= _FEWEST_TABLED:
        return _direct(response, rates, abs(x), sigma, *parameters)
    low, *shaping = parameters
    inner_sigma = _ONE if response.exponential else sigma

    def computed(x: np.ndarray) -> np.ndarray:
        return _smooth(response, rates, x, inner_sigma, *parameters)

    smooth: Callable[[np.ndarray], np.ndarray] = computed
    if rates.suits_table(response, *shaping) and _stays_in_range(response, inner_sigma, low):
        span = span_within(x, *_MODERATE)
        if x.size > _POINTS_A_PANEL * table_size(*span):
            kind = SteepTable if response.exponential and rates.is_steep else Table
            smooth = kind(lambda x: in_blocks(computed, x), *span)

    def block(x: np.ndarray) -> np.ndarray:
        x = abs(x)
        if response.exponential:
            return _with_decay(response, smooth(x), x, sigma, low)
        return smooth(x)

    return in_blocks(block, x)


def _direct(
    response: Response, rates: Rates, x: np.ndarray, sigma: np.ndarray, *parameters: np.ndarray
) -> np.ndarray:
    if not response.exponential:
        return _smooth(response, rates, x, sigma, *parameters)
    smooth = _smooth(response, rates, x, _ONE, *parameters)
    return _with_decay(response, smooth, x, sigma, parameters[0])


def _with_decay(
    response: Response, smooth: np.ndarray, x: np.ndarray, sigma: np.ndarray, low: np.ndarray
) -> np.ndarray:
    """Put back the slowest exponential, without which the rest is smooth in log(x)."""
    # Half of it goes to each factor sigma, whose square could overflow. A rate of 0 never decays.
    amplitude = response.closed(x * (low / 2) if least(low) > 0 else np.fmax(x * low / 2, 0))
    amplitude = amplitude * sigma
    return smooth * amplitude * amplitude


def _is_moderate(values: np.ndarray) -> bool:
    low, high = (least(values), most(values)) if values.ndim else (values, values)
    return bool(_MODERATE[0] <= low and high <= _MODERATE[1])


def _stays_in_range(response: Response, sigma: np.ndarray, low: np.ndarray) -> bool:
    """Whether no product can overflow at a moderate argument. Higher powers always could."""
    return response.amplitude_power == 2 and _is_moderate(sigma) and _is_moderate(low)


def _smooth(response: Response, rates: Rates, x: np.ndarray, *parameters: np.ndarray) -> np.ndarray:
    value = _scaled_mean(response, rates, x, *parameters)
    # The exponentials all start at 1, and the rounding of their weights must not show there.
    return np.maximum(np.minimum(value, 1), x == 0) if response.exponential else value


def _scaled_mean(
    response: Response,
    rates: Rates,
    x: np.ndarray,
    sigma: np.ndarray,
    low: np.ndarray,
    *shaping: np.ndarray,
) -> np.ndarray:
    y = low * x if response.of_time else low / x
    # The sign of the power of x that goes with a power of the time.
    sign = 1 if response.of_time else -1
    # A curve often starts at the time 0, which needs no care.
    is_x_moderate = _is_moderate(x) or (response.of_time and _is_moderate(x + (x == 0)))
    if is_x_moderate and _stays_in_range(response, sigma, low):
        value = rates.mean(response, y, *shaping) * (sigma * sigma)
        for _ in range(abs(response.time_power)):
            if sign * response.time_power > 0:
                value *= x
            else:
                value /= x
        return value
    if anywhere(low == 0):  # a static fluctuator has y = 0, except at the frequency 0
        static = np.where(response.of_time | (x > 0), 0.0, np.inf)
        y = np.where((low == 0) & (x >= 0), static, y)
    clipped = np.clip(y, *_ASYMPTOTIC)
    tail = np.select([y > clipped, y < clipped], [response.fast_power, response.slow_power])
    return product_of_powers(
        (rates.mean(response, clipped, *shaping), 1),
        (sigma, response.amplitude_power),
        (x, sign * (response.time_power + tail)),
        (low, tail),
        (clipped, -tail),
    )
