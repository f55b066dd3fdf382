"""A sum of sources, for the JAX export of a model."""

from typing import Any

import jax
import jax.numpy as jnp
from jax.typing import ArrayLike

from erpsym.codegen.runtimes.jax_formulas import CORRELATION, SPECTRUM
from erpsym.codegen.runtimes.jax_pulses import pulse_intervals, variance_response
from erpsym.codegen.runtimes.jax_runtime import (
    Rule,
    average,
    floats,
    free_step,
    telegraph_signal,
    with_nan_gradients,
)
from erpsym.kernels.response import Response

# Term k of the series is below 2^k/(k + 2)!.
_LOSS_TERMS = 23


def rule_pair(unit: float, *tables: list[float]) -> tuple[Rule, Rule]:
    """The usual rule, and the finer one that the correlation needs."""
    low, rates, weights, fine_rates, fine_weights = floats(unit, *tables)  # type: ignore[arg-type]
    return (low, rates, weights), (low, fine_rates, fine_weights)


def _free_loss(d: jax.Array, v: float, gamma: jax.Array, step: jax.Array) -> jax.Array:
    """1 - Phi over one free interval, with a small relative error."""
    ratio = jnp.where(v < gamma, v / gamma, 0)
    share = ratio / (1 + jnp.sqrt((1 - ratio) * (1 + ratio)))
    loss = jnp.where(v < gamma, -jnp.expm1(-(share * v) * d) - share * step[1], 1 - step[0])
    # Both forms cancel at short times, so use the series of L'' + 2 gamma L' + v^2 L = v^2.
    fastest = jnp.maximum(v, gamma)
    damping, stiffness, short = 2 * (gamma / fastest), (v / fastest) ** 2, fastest * d <= 1
    terms = [0.5 + 0 * damping, -damping / 6]
    for k in range(2, _LOSS_TERMS):
        terms.append(damping / -(k + 2) * terms[-1] - stiffness / (k + 1) / (k + 2) * terms[-2])
    brief = jnp.where(short, d, 0)
    series = jnp.polyval(jnp.stack(terms[::-1]), fastest * brief, unroll=_LOSS_TERMS)
    return jnp.where(short, (v * brief) ** 2 * series, loss)


def _finite(t: jax.Array, sigma: float, rule: Rule, count: float, lengths: jax.Array) -> jax.Array:
    """mean(Phi)^count. The power would multiply the rounding of Phi, so 1 - Phi is propagated."""
    v, gamma = sigma / count**0.5, rule[0] * rule[1]
    time = jnp.where(t == jnp.inf, 0, t)[..., None] + 0 * gamma

    @jax.checkpoint
    def advance(state: tuple, length: jax.Array) -> tuple[tuple, None]:
        (loss, slope), d = state, time * length
        step = free_step(*jnp.broadcast_arrays(d, v, gamma))
        loss, signal = loss + _free_loss(d, v, gamma, step) * (1 - loss), 1 - loss
        return (loss + step[1] * slope, -(step[1] * signal + step[2] * slope)), None

    loss = jax.lax.scan(advance, (0 * time, 0 * time), lengths)[0][0] @ rule[2]
    kept = jnp.exp(count * jnp.log1p(-jnp.where(loss < 1, loss, 0)))
    value = jnp.where(loss < 1, kept, jnp.where(loss < 1, 1, 1 - loss) ** count)
    return jnp.where((t == jnp.inf) & (sigma > 0), 0, value)


class Model:
    """Each spread is its sigma, its rules and its number of fluctuators, or 0 if it is Gaussian.

    `sigmas` and `gammas` are those of single fluctuators, and `white` is a flat spectrum.
    """

    def __init__(
        self,
        spreads: list[tuple[float, tuple[Rule, Rule], int]],
        sigmas: list[float],
        gammas: list[float],
        white: float | None,
    ) -> None:
        self.spreads, self.white = spreads, white
        self.sigmas, self.gammas = jnp.array(sigmas, float), jnp.array(gammas, float)

    def total(self, response: Response, x: jax.Array) -> jax.Array:
        # A fluctuator that never switches has a constant correlation, and a spectral line at 0.
        static, one = (self.gammas == 0) & (response.argument != "t"), jnp.ones(1)
        each = average(
            response, x[..., None], self.sigmas, (jnp.where(static, 1, self.gammas), one, one)
        )
        line = jnp.where((x[..., None] == 0) & (self.sigmas > 0), jnp.inf, 0)
        value = jnp.where(static, self.sigmas**2 if response.exponential else line, each).sum(
            axis=-1
        ) + jnp.where(jnp.isnan(x), jnp.nan, 0)
        for sigma, rules, _ in self.spreads:
            value += average(response, x, sigma, rules[response.exponential])
        return value

    def correlation(self, tau: ArrayLike) -> jax.Array:
        (x,) = floats(tau)
        delta = (x == 0) & (self.white is not None)
        return with_nan_gradients(jnp.where(delta, jnp.nan, self.total(CORRELATION, x)), x)

    def spectrum(self, omega: ArrayLike) -> jax.Array:
        (x,) = floats(omega)
        return with_nan_gradients(self.total(SPECTRUM, x) + (self.white or 0), x)

    def white_variance(self, t: jax.Array, sequence: Any) -> jax.Array:
        value = 2 * jnp.pi * self.white * t if self.white else 0
        return jnp.where(t >= 0, value + 0 * pulse_intervals(sequence).net_area, jnp.nan)

    def phase_variance(self, t: jax.Array, sequence: Any) -> jax.Array:
        return self.total(variance_response(pulse_intervals(sequence)), t) + self.white_variance(
            t, sequence
        )

    def coherence(self, t: jax.Array, sequence: Any) -> jax.Array:
        intervals = pulse_intervals(sequence)
        signal = jnp.exp(-self.white_variance(t, sequence) / 2)
        for sigma, (rule, _), count in self.spreads:
            if count:
                signal *= _finite(t, sigma, rule, float(count), jnp.asarray(intervals.lengths))
            else:
                signal *= jnp.exp(-average(variance_response(intervals), t, sigma, rule) / 2)
        if self.sigmas.size:
            signal *= telegraph_signal(t[..., None], self.sigmas, self.gammas, intervals).prod(-1)
        return signal
