"""The processes of `kernels/processes.py`, for the JAX export of a model."""

import math
from typing import Any

import jax
import jax.numpy as jnp

from erpsym.codegen.runtimes.jax_biased import biased_signal
from erpsym.codegen.runtimes.jax_pulses import variance_response
from erpsym.codegen.runtimes.jax_runtime import (
    Rule,
    average,
    floats,
    free_step,
    response_at,
    telegraph_signal,
)
from erpsym.kernels.intervals import Intervals
from erpsym.kernels.response import Response

# Term k of the series is below 2^k/(k + 2)!.
_LOSS_TERMS = 23


def _free_loss(d: jax.Array, v: float, gamma: jax.Array, step: jax.Array) -> jax.Array:
    """1 - Phi over one free interval, with a small relative error."""
    ratio = jnp.where(v < gamma, v / gamma, 0)
    share = ratio / (1 + jnp.sqrt((1 - ratio) * (1 + ratio)))
    loss = jnp.where(v < gamma, -jnp.expm1(-(share * v) * d) - share * step[1], 1 - step[0])
    # Both forms cancel at short times, so use the series of L'' + 2 gamma L' + v^2 L = v^2.
    fastest = jnp.maximum(v, gamma)
    damping = 2 * (gamma / fastest)
    stiffness = (v / fastest) ** 2
    short = fastest * d <= 1
    terms = [0.5 + 0 * damping, -damping / 6]
    for k in range(2, _LOSS_TERMS):
        terms.append(damping / -(k + 2) * terms[-1] - stiffness / (k + 1) / (k + 2) * terms[-2])
    brief = jnp.where(short, d, 0)
    series = jnp.polyval(jnp.stack(terms[::-1]), fastest * brief, unroll=_LOSS_TERMS)
    return jnp.where(short, (v * brief) ** 2 * series, loss)


def _finite(t: jax.Array, sigma: float, rule: Rule, count: float, lengths: jax.Array) -> jax.Array:
    """mean(Phi)^count. The power would multiply the rounding of Phi, so 1 - Phi is propagated."""
    v = sigma / count**0.5
    gamma = rule[0] * rule[1]
    time = jnp.where(t == jnp.inf, 0, t)[..., None] + 0 * gamma

    @jax.checkpoint
    def advance(state: tuple, length: jax.Array) -> tuple[tuple, None]:
        loss, slope = state
        d = time * length
        step = free_step(*jnp.broadcast_arrays(d, v, gamma))
        loss, signal = loss + _free_loss(d, v, gamma, step) * (1 - loss), 1 - loss
        return (loss + step[1] * slope, -(step[1] * signal + step[2] * slope)), None

    loss = jax.lax.scan(advance, (0 * time, 0 * time), lengths)[0][0] @ rule[2]
    kept = jnp.exp(count * jnp.log1p(-jnp.where(loss < 1, loss, 0)))
    value = jnp.where(loss < 1, kept, jnp.where(loss < 1, 1, 1 - loss) ** count)
    return jnp.where((t == jnp.inf) & (sigma > 0), 0, value)


class Discrete:
    """The usual rule, and the finer one that the correlation needs."""

    def __init__(self, unit: float, *tables: Any) -> None:
        low, rates, weights, fine_rates, fine_weights = floats(unit, *tables)
        self.coarse = (low, rates, weights)
        self.fine = (low, fine_rates, fine_weights)


class Gaussian:
    def __init__(self, sigma: float, rates: Discrete) -> None:
        self.sigma = sigma
        self.rates = rates

    def mean_of(self, response: Response, x: jax.Array) -> jax.Array:
        rule = self.rates.fine if response.exponential else self.rates.coarse
        return average(response, x, self.sigma, rule)

    def coherence(self, t: jax.Array, intervals: Intervals) -> jax.Array:
        return jnp.exp(-self.mean_of(variance_response(intervals), t) / 2)


class Finite(Gaussian):
    def __init__(self, sigma: float, rates: Discrete, count: int) -> None:
        super().__init__(sigma, rates)
        self.count = float(count)

    def coherence(self, t: jax.Array, intervals: Intervals) -> jax.Array:
        return _finite(t, self.sigma, self.rates.coarse, self.count, *floats(intervals.lengths))


class Flat(Gaussian):
    def __init__(self, level: float) -> None:
        self.level = level

    def mean_of(self, response: Response, x: jax.Array) -> jax.Array:
        power = response.time_power - 1 if response.of_time else 1 - response.time_power
        strength = response.white * self.level
        size = x if response.argument == "t" else jnp.abs(x)
        value = strength * size**power if strength else jnp.zeros_like(x)
        # Its correlation is a delta function.
        is_valid = size > 0 if response.exponential else size >= 0
        return jnp.where(is_valid, value, jnp.nan)


class Telegraph:
    """One fluctuator, or with lists of parameters, the sum of several."""

    def __init__(self, sigma: Any, gamma: Any) -> None:
        self.sigma = sigma
        self.gamma = gamma

    def mean_of(self, response: Response, x: jax.Array) -> jax.Array:
        sigma, gamma = floats(self.sigma, self.gamma)
        x = x[..., None]
        one = jnp.ones(1)
        moving = average(response, x, sigma, (jnp.where(gamma == 0, 1, gamma), one, one))
        return jnp.where(gamma == 0, _static(response, x, sigma), moving).sum(axis=-1)

    def coherence(self, t: jax.Array, intervals: Intervals) -> jax.Array:
        return telegraph_signal(t[..., None], self.sigma, self.gamma, intervals).prod(axis=-1)


class Biased(Telegraph):
    """Its averages are those of the fluctuations in equilibrium."""

    def __init__(self, height: float, gamma: float, bias: float, initial: float) -> None:
        super().__init__(height * math.sqrt((1 - bias) * (1 + bias)), gamma)
        self.parameters = (height, gamma, bias, initial)

    def coherence(self, t: jax.Array, intervals: Intervals) -> jax.Array:
        return biased_signal(t, *self.parameters, intervals)


def _static(response: Response, x: jax.Array, sigma: jax.Array) -> jax.Array:
    """A fluctuator that never switches has the response k(0), and a spectral line at 0."""
    if not response.of_time:
        return jnp.where((x == 0) & (sigma > 0), jnp.inf, 0)
    start = sigma**2 * response_at(response, jnp.zeros(()))
    return start * jnp.where((start == 0) & jnp.isinf(x), 0, jnp.abs(x)) ** response.time_power


class Together:
    """Independent processes. The fluctuators are joined, or each would be compiled by itself."""

    def __init__(self, processes: list[Any]) -> None:
        singles = [x for x in processes if type(x) is Telegraph]
        self.processes = [x for x in processes if type(x) is not Telegraph]
        if singles:
            self.processes.append(Telegraph([x.sigma for x in singles], [x.gamma for x in singles]))

    def mean_of(self, response: Response, x: jax.Array) -> jax.Array:
        (x,) = floats(x)
        total = sum(each.mean_of(response, x) for each in self.processes)
        is_valid = x >= 0 if response.argument == "t" else ~jnp.isnan(x)
        # The response is NaN for bad pulse times.
        return jnp.where(is_valid, total + 0 * response_at(response, jnp.ones(())), jnp.nan)

    def coherence(self, t: jax.Array, intervals: Intervals) -> jax.Array:
        total = math.prod(each.coherence(t, intervals) for each in self.processes)
        return jnp.where(t >= 0, total + 0 * intervals.net_area, jnp.nan)
