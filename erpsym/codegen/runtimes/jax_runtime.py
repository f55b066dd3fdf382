"""The hand-written part of the JAX export.

A branch sees harmless stand-ins where it does not apply, or its NaN would reach the gradient.
"""

import jax
import jax.numpy as jnp
from jax.typing import ArrayLike

from erpsym.codegen.runtimes.jax_formulas import (
    CARRIED_A,
    CRITICAL_STEP,
    EVEN_SERIES,
    GAUSS_NODES,
    GAUSS_WEIGHTS,
    ODD_SERIES,
    STRONG_STEP,
    WEAK_STEP,
)
from erpsym.kernels.intervals import Intervals
from erpsym.kernels.limits import FULL_DECAY, MAX_EXPONENT
from erpsym.kernels.response import Response

jax.config.update("jax_enable_x64", True)

# Edges of panels a factor 8 wide in the rate, after four graded ones for integrands that fall
# steeply from gamma_min. Their number is fixed, because jit needs fixed shapes.
_GRID = (1 / 128, 1 / 32, 1 / 8, 1 / 2, *range(1, 25))
# Outside this range of y at the lowest rate, the mean over any band is a pure power of y.
_NEAR, _FAR = 2.0**-700, 2.0**300

# A unit of rate, the rates in that unit along a last axis, and their weights.
Rule = tuple[jax.Array, jax.Array, jax.Array]


def floats(*values: ArrayLike) -> list[jax.Array]:
    return [jnp.asarray(value, dtype=jnp.float64) for value in values]


@jax.custom_jvp
def with_nan_gradients(value: jax.Array, *inputs: ArrayLike) -> jax.Array:
    """The value, whose derivatives in the inputs are NaN wherever it is."""
    return value


def _nan_tangent(primals: tuple, tangents: tuple) -> tuple[jax.Array, jax.Array]:
    value, *inputs = primals
    poison = with_nan_gradients(jnp.where(jnp.isnan(value), jnp.nan, 0.0), *inputs)
    moved = sum(x for x in tangents[1:] if x.dtype != jax.dtypes.float0)
    return with_nan_gradients(value, *inputs), tangents[0] + poison * moved


with_nan_gradients.defjvp(_nan_tangent)


def power_law(n: ArrayLike, gamma_min: ArrayLike, gamma_max: ArrayLike) -> Rule:
    """The rule for the density A / rate^n."""
    n, low, high = (x[..., None] for x in jnp.broadcast_arrays(*floats(n, gamma_min, gamma_max)))
    unit = jax.lax.stop_gradient(low)
    valid = (low > 0) & (low <= high) & (jnp.abs(n) <= MAX_EXPONENT)
    low = low / unit
    high = high / unit
    # The average does not depend on the inner edges, and gradients through them would only cancel.
    inner = jax.lax.stop_gradient(8.0 ** (jnp.array(_GRID) / jnp.ceil(jnp.maximum(-n / 4, 1))))
    valid &= high <= inner[..., -1:]
    edges = jnp.concatenate([low, jnp.where(inner < high, inner, high)], axis=-1)
    left = edges[..., :-1]
    widths = jnp.log1p((edges[..., 1:] - left) / left)
    # Widths count relative to the first, or a narrow band has gradients of 1/width to cancel.
    used = left[..., 1:] < high
    shares = jnp.where(used, widths[..., 1:], 0) / jnp.where(used, widths[..., :1], 1)
    shares = jnp.concatenate([jnp.ones_like(low), shares], axis=-1)
    flat = (*left.shape[:-1], len(_GRID) * len(GAUSS_NODES))
    rates = (left[..., None] * jnp.exp(widths[..., None] * jnp.array(GAUSS_NODES))).reshape(flat)
    ratios = rates / jax.lax.stop_gradient(jnp.where(n < 1, high, low))
    weights = (shares[..., None] * jnp.array(GAUSS_WEIGHTS)).reshape(flat) * ratios * ratios**-n
    weights = jnp.where(valid, weights / weights.sum(axis=-1, keepdims=True), jnp.nan)
    return unit[..., 0], rates, weights


def horner(coefficients: tuple[float, ...], x: jax.Array) -> jax.Array:
    return jnp.polyval(jnp.array(coefficients[::-1]), x, unroll=len(coefficients))


def response_at(response: Response, y: jax.Array) -> jax.Array:
    if not response.series:
        return response.closed(y)
    below = y < response.crossover
    series = horner(response.series, jnp.where(below, y, 0))
    return jnp.where(below, series, response.closed(jnp.where(below, 1, y)))


def _checked(value: jax.Array, sigma: jax.Array) -> jax.Array:
    return jnp.where((sigma >= 0) & jnp.isfinite(sigma), value, jnp.nan)


def average(response: Response, argument: ArrayLike, sigma: ArrayLike, rule: Rule) -> jax.Array:
    """The mean response."""
    x, sigma = floats(argument, sigma)
    if not response.of_time:
        return _checked(_at_frequency(response, jnp.abs(x), sigma, rule), sigma)
    unit, rates, weights = rule
    x = jnp.abs(x) if response.argument == "tau" else x
    growth = response.time_power + response.fast_power
    # A response that levels off has reached its limit at the end of the range.
    levels_off = growth == 0 and not response.exponential
    finite = jnp.where(x == jnp.inf, _FAR / unit if levels_off else 0, x)
    capped = jnp.minimum(finite, _FAR / unit)
    tiny = (finite > 0) & (finite * unit < _NEAR)
    y = jnp.where(tiny, _NEAR, capped * unit)[..., None] * rates
    mean = (response_at(response, y) * weights).sum(axis=-1)
    if response.drop is not None:
        # Near 1, average the drop from 1: the gradients of the weights would cancel against it.
        fallen = (response_at(response.drop, y) * weights).sum(axis=-1)
        mean = jnp.where(fallen < 0.5, 1 - fallen, mean)
    # Beyond the ends of that range, the mean goes on as a power.
    shrunk = (jnp.where(tiny, finite / _NEAR, 0) * unit + ~tiny) ** response.slow_power
    if growth >= 0:
        outer = finite**growth
        inner = capped**-response.fast_power
    else:
        beyond = finite > capped
        outer = (jnp.where(beyond, capped, 1) / jnp.where(beyond, finite, 1)) ** -growth
        inner = capped**response.time_power
    half = sigma ** (response.amplitude_power // 2)
    value = (half * outer * shrunk) * (half * inner * mean)
    limit = value if levels_off else jnp.zeros(())
    if growth > 0:
        limit = jnp.where(
            sigma > 0,
            jnp.copysign(jnp.inf, jax.lax.stop_gradient(response.closed(jnp.array(_FAR)))),
            0,
        )
    value = jnp.where(x == jnp.inf, limit + 0 * mean, value)
    return _checked(jnp.where(x >= 0, value, jnp.nan), sigma)


def _at_frequency(response: Response, omega: jax.Array, sigma: jax.Array, rule: Rule) -> jax.Array:
    unit, rates, weights = rule
    beyond = omega > _FAR * unit
    y = jnp.where(beyond, _FAR, omega / unit)[..., None] / rates
    mean = (response.closed(y) / rates**response.time_power * weights).sum(axis=-1)
    tail = (response.time_power + response.slow_power) / 2
    shrunk = jnp.where(beyond, _FAR * unit, 1) / jnp.where(beyond, omega, 1)
    amplitude = sigma * shrunk**tail
    return amplitude * (amplitude / unit**response.time_power * mean)


def band_constant(response: Response, sigma: ArrayLike, rule: Rule) -> jax.Array:
    (sigma,) = floats(sigma)
    unit, rates, weights = rule
    mean = (response.closed(rates) * weights).sum(axis=-1)
    return _checked(sigma * (sigma * unit**-response.time_power * mean), sigma)


def product_error(a: jax.Array, b: jax.Array) -> jax.Array:
    """What rounding drops from a * b, found by splitting each factor into halves."""
    a, b = jax.lax.stop_gradient((a, b))
    a1, b1 = ((x.view(jnp.int64) & -(2**27)).view(jnp.float64) for x in (a, b))
    a2 = a - a1
    b2 = b - b1
    # Going through the bits keeps the compiler from fusing this rounding away.
    rounded = jnp.maximum((a * b).view(jnp.int64), 0).view(jnp.float64)
    return a1 * b1 - rounded + a1 * b2 + a2 * b1 + a2 * b2


def _critical(d: jax.Array, v: jax.Array, gamma: jax.Array) -> list[jax.Array]:
    """Series in (gamma^2 - v^2) d^2, which passes smoothly through v = gamma."""
    square = ((gamma - v) * d) * ((gamma + v) * d)
    even, odd = horner(EVEN_SERIES, square), horner(ODD_SERIES, square)
    return [entry(jnp.exp(-gamma * d), even, odd, d, v, gamma) for entry in CRITICAL_STEP]


def _root(small: jax.Array, large: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Their ratio r, and sqrt(1 - r^2). A common unit keeps the gradients from overflowing."""
    unit = jax.lax.stop_gradient(large)
    ratio = (small / unit) / (large / unit)
    return ratio, jnp.sqrt((1 - ratio) * (1 + ratio))


def _weak(d: jax.Array, v: jax.Array, gamma: jax.Array) -> list[jax.Array]:
    """In units of gamma. The slow mode is factored out: cosh overflows, and 1 - root cancels."""
    ratio, root = _root(v, gamma)
    share = ratio / (1 + root)
    decay = jnp.exp(-(v * share) * d)
    m = jnp.expm1(-2 * root * jnp.minimum(gamma * d, _FAR))
    return [entry(decay, m, ratio, root, ratio * share) for entry in WEAK_STEP]


def _strong(d: jax.Array, v: jax.Array, gamma: jax.Array) -> list[jax.Array]:
    """In units of v. The phase is kept in two parts, so that many oscillations cost no digits."""
    ratio, root = _root(gamma, v)
    phase = v * d
    rest = product_error(v, d) - gamma * d * (ratio / (1 + root))
    cos = jnp.cos(phase)
    sin = jnp.sin(phase)
    cos_rest = jnp.cos(rest)
    sin_rest = jnp.sin(rest)
    even, odd = cos * cos_rest - sin * sin_rest, sin * cos_rest + cos * sin_rest
    return [entry(jnp.exp(-gamma * d), even, odd, ratio, root) for entry in STRONG_STEP]


def free_step(d: jax.Array, v: jax.Array, gamma: jax.Array) -> jax.Array:
    """The entries (stay, swing, back) of the propagator over a free interval d."""
    square = ((gamma - v) * d) * ((gamma + v) * d)
    step = jnp.zeros((3, *d.shape))
    for regime, where, stand_ins in (
        (_critical, jnp.abs(square) < 1, (1.0, 1.0, 1.0)),
        (_weak, square >= 1, (1.0, 1.0, 2.0)),
        (_strong, (square <= -1) & (gamma * d < FULL_DECAY), (1.0, 2.0, 1.0)),
    ):
        safe = (jnp.where(where, x, y) for x, y in zip((d, v, gamma), stand_ins, strict=True))
        step = jnp.where(where, jnp.stack(regime(*safe)), step)
    return step


def telegraph_signal(
    t: ArrayLike, v: ArrayLike, gamma: ArrayLike, intervals: Intervals
) -> jax.Array:
    t, v, gamma = jnp.broadcast_arrays(*floats(t, v, gamma))

    @jax.checkpoint
    def advance(state: tuple, length: jax.Array) -> tuple[tuple, None]:
        signal, slope = state
        stay, swing, back = free_step(jnp.where(t == jnp.inf, 0, t) * length, v, gamma)
        # The pulse that ends the interval reverses the slope.
        return (stay * signal - swing * slope, -(swing * signal + back * slope)), None

    lengths, net_area = floats(intervals.lengths, intervals.net_area)
    (signal, _), _ = jax.lax.scan(advance, (jnp.ones(t.shape), jnp.zeros(t.shape)), lengths)
    static = jnp.where(net_area == 0, 1.0, jnp.nan)
    at_infinity = jnp.where(v == 0, 1.0, jnp.where(gamma > 0, 0.0, static))
    valid = (t >= 0) & (v >= 0) & (gamma >= 0) & jnp.isfinite(v + gamma + net_area)
    return jnp.where(valid, jnp.where(t == jnp.inf, at_infinity, signal), jnp.nan)


def _mass(n: jax.Array, low: jax.Array, high: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The cutoff at which gamma P is largest, and the band's mass in units of that."""
    width = jnp.log1p((high - low) / low)
    mass = width * response_at(CARRIED_A, jnp.where(n < 1, 1 - n, n - 1) * width / 2)
    valid = (low > 0) & (low <= high) & (jnp.abs(n) <= MAX_EXPONENT)
    return jnp.where(n < 1, high, low), jnp.where(valid, mass, jnp.nan)


def normalization(n: ArrayLike, gamma_min: ArrayLike, gamma_max: ArrayLike) -> jax.Array:
    n, low, high = floats(n, gamma_min, gamma_max)
    end, mass = _mass(n, low, high)
    return end**n / end / mass


def power_density(
    gamma: ArrayLike, n: ArrayLike, gamma_min: ArrayLike, gamma_max: ArrayLike
) -> jax.Array:
    gamma, n, low, high = floats(gamma, n, gamma_min, gamma_max)
    end, mass = _mass(n, low, high)
    inside = (gamma >= low) & (gamma <= high)
    value = jnp.where(inside, (jnp.where(inside, gamma, end) / end) ** -n / (end * mass), 0)
    return jnp.where((gamma >= 0) & ~jnp.isnan(mass), value, jnp.nan)
