"""Pulse sequences for the JAX export. A name is static; pulse times may be traced."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.typing import ArrayLike

from erpsym.codegen.runtimes.jax_formulas import (
    ECHO_PHASE_VARIANCE,
    FID_PHASE_VARIANCE,
    INTERVAL_COEFFICIENTS,
    interval_sums,
)
from erpsym.codegen.runtimes.jax_runtime import floats, response_at, with_nan_gradients
from erpsym.kernels.filter_forms import SERIES_REACH, jumps_and_places, listed_series, named_filter
from erpsym.kernels.intervals import Intervals, free_intervals
from erpsym.kernels.limits import MAX_PULSES, ROUNDING
from erpsym.kernels.response import Response


def compiled(function: Callable[..., jax.Array]) -> Callable[..., jax.Array]:
    """`jax.jit` for a function whose last argument is a sequence."""
    signature = inspect.signature(function)

    def poisoned(*arguments: Any) -> jax.Array:
        *rest, sequence = arguments
        pulses = 0.0 if isinstance(sequence, str) else sequence.sum()
        return with_nan_gradients(function(*arguments), *rest, pulses)

    by_name = jax.jit(poisoned, static_argnums=len(signature.parameters) - 1)
    by_times = jax.jit(poisoned)

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> jax.Array:
        given = signature.bind(*arguments, **keywords)
        given.apply_defaults()
        *rest, sequence = given.args
        if isinstance(sequence, str):
            return by_name(*floats(*rest), sequence)
        return by_times(*floats(*rest, sequence))

    return call


def _zero_where(condition: jax.Array, x: jax.Array) -> jax.Array:
    """The value is removed and its gradient kept."""
    return x - jax.lax.stop_gradient(jnp.where(condition, x, 0))


def pulse_intervals(sequence: Any) -> Intervals:
    """The net area is NaN for bad pulse times."""
    if isinstance(sequence, str):
        return free_intervals(sequence)
    if sequence.ndim != 1 or sequence.size > MAX_PULSES:
        raise ValueError(f"sequence must list up to {MAX_PULSES} times")
    gaps = jnp.diff(sequence, prepend=0.0, append=1.0)
    signs = (-1) ** jnp.arange(sequence.size)
    # The leading bits of the times add exactly, and a nearly balanced sequence needs that.
    leading = jax.lax.stop_gradient(jnp.round(sequence * 2**36) / 2**36)
    rough = 2 * (signs * leading).sum() + (-1) ** sequence.size
    net = rough + 2 * (signs * (sequence - leading)).sum()
    # One that is balanced but for the rounding of its times is meant to be balanced.
    net = _zero_where(abs(net) <= ROUNDING * sequence.sum() / 2, net)
    return Intervals(gaps, jnp.where((gaps > 0).all(), net, jnp.nan))


def variance_response(intervals: Intervals) -> Response:
    """A sum of squares, g(1)^2 + 4 y * integral of g^2, where g' = f - 2 y g for the signs f."""
    if intervals.family and intervals.number < 2:
        return ECHO_PHASE_VARIANCE if intervals.number else FID_PHASE_VARIANCE
    lengths, net_area = floats(intervals.lengths, intervals.net_area)

    def sum_of_squares(y: jax.Array) -> jax.Array:
        @jax.checkpoint
        def step(state: tuple, area: jax.Array) -> tuple[tuple, None]:
            coefficients = (response_at(x, y * abs(area)) for x in INTERVAL_COEFFICIENTS)
            g, leak, store = interval_sums(state[0], area, *coefficients)
            return (g, state[1] + leak, state[2] + store), None

        areas = lengths * (-1) ** jnp.arange(lengths.size)
        (g, leaked, stored), _ = jax.lax.scan(step, (jnp.zeros_like(y),) * 3, areas)
        # For a slow fluctuator g(1) is a small remainder of the net area, so take it from the leak.
        return jnp.where(y < 1, net_area - leaked, g) ** 2 + stored + 0 * net_area

    return Response(
        sum_of_squares, argument="t", time_power=2, fast_power=-1, white=FID_PHASE_VARIANCE.white
    )


def pulse_filter(omega: ArrayLike, t: ArrayLike, intervals: Intervals) -> jax.Array:
    omega, t, lengths, net_area = floats(omega, t, intervals.lengths, intervals.net_area)
    jumps, places = jumps_and_places(lengths, jnp)
    z = jnp.abs(omega * t)
    if intervals.family:
        _, reach = named_filter(intervals.family, intervals.number, 0.0, jnp)
        near = z < reach
        low, _ = named_filter(intervals.family, intervals.number, jnp.where(near, z, 0), jnp)
    else:
        series, vanishing = listed_series(jumps, places, jnp)
        series = _zero_where(vanishing, series).at[1].set(-net_area)
        near = z < SERIES_REACH
        total = jnp.polyval(series[::-1] + 0j, 1j * jnp.where(near, z, 0))
        low = (total.real**2 + total.imag**2) / 2
    phases = z[..., None] * places
    high = ((jnp.cos(phases) @ jumps) ** 2 + (jnp.sin(phases) @ jumps) ** 2) / 2
    return jnp.where(t >= 0, jnp.where(near, low, high) + 0 * net_area, jnp.nan)
