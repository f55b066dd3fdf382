"""The coherence under a biased fluctuator for JAX, by the method of `kernels/biased_signal.py`."""

import jax
import jax.numpy as jnp
from jax.typing import ArrayLike

from erpsym.codegen.runtimes.jax_formulas import EVEN_SERIES, ODD_SERIES
from erpsym.codegen.runtimes.jax_runtime import floats, horner, product_error
from erpsym.kernels.intervals import Intervals


def _turning(v: jax.Array, lean: jax.Array, d: jax.Array) -> jax.Array:
    """exp(i v lean d). The phase is kept in two parts, so that many turns cost no digits."""
    rate = v * lean
    sign = jnp.sign(rate * d)
    rest = product_error(abs(rate), abs(d)) + product_error(v, abs(lean)) * jax.lax.stop_gradient(
        abs(d)
    )
    return jnp.exp(1j * (rate * d)) * jnp.exp(1j * sign * rest)


def _biased_step(
    d: jax.Array, v: jax.Array, gamma: jax.Array, bias: jax.Array, lean: jax.Array
) -> jax.Array:
    """The propagator over a free interval, row by row."""
    drive = (1j * v * (1 - lean) * (1 + lean) - 2 * gamma * (lean - bias)) * d
    damping = (gamma + 1j * v * lean) * d
    gain = 1j * v * d
    square = ((gamma - v) * d) * ((gamma + v) * d) + 2 * gain * (gamma * d) * bias
    # A series in the square passes smoothly through critical coupling, where the root would not.
    is_short = abs(square) < 1
    even, odd = (horner(x, jnp.where(is_short, square, 0)) for x in (EVEN_SERIES, ODD_SERIES))
    short = jnp.exp(-damping) * jnp.stack(
        [even + damping * odd, gain * odd, drive * odd, even - damping * odd]
    )
    root = jnp.sqrt(jnp.where(is_short, 1, square))
    root = jnp.where((root * damping.conj()).real < 0, -root, root)
    slow = jnp.where(is_short, 0, gain * drive / (root + damping))  # root - damping would cancel
    fast = jnp.exp(-2 * (gamma * d + slow)) * _turning(v, lean, -2 * d)
    reach = (1 - fast) / (2 * root)
    long = jnp.exp(slow) * jnp.stack(
        [1 - slow * reach, gain * reach, drive * reach, fast + slow * reach]
    )
    return jnp.where(is_short, short, long)


def biased_signal(
    t: ArrayLike,
    v: ArrayLike,
    gamma: ArrayLike,
    bias: ArrayLike,
    initial: ArrayLike,
    intervals: Intervals,
) -> jax.Array:
    t, v, gamma, bias, initial = jnp.broadcast_arrays(*floats(t, v, gamma, bias, initial))
    lengths, net_area = floats(intervals.lengths, intervals.net_area)
    # Any lean gives the same result, so no gradient need pass through it.
    lean = jax.lax.stop_gradient(jnp.where(v > gamma, jnp.copysign(1.0, bias), bias))
    finite = jnp.where(t == jnp.inf, 0, t)

    @jax.checkpoint
    def advance(state: tuple, length: jax.Array) -> tuple[tuple, None]:
        """Reversing v is the same as taking the complex conjugate."""
        signal, excess = state
        stay, gain, drive, relax = _biased_step(finite * length, v, gamma, bias, lean)
        moved = (stay * signal + gain * excess, drive * signal + relax * excess)
        return tuple(x.conj() for x in moved), None

    (signal, _), _ = jax.lax.scan(
        advance, (jnp.ones(t.shape, complex), initial - lean + 0j), lengths
    )
    signal = signal.conj() if lengths.size % 2 else signal
    signal *= _turning(v, lean, finite * net_area)
    # Under a bias of +-1 it switches at most once, and under a balanced sequence that is all.
    rate = jnp.where(gamma > 0, gamma, 1)
    once = (1 + bias * initial + (1 - bias * initial) * rate / (rate + 1j * bias * v)) / 2
    lasting = jnp.where(net_area == 0, jnp.where(gamma > 0, once, 1), jnp.nan)
    at_infinity = jnp.where(v == 0, 1, jnp.where((gamma > 0) & (abs(bias) < 1), 0, lasting))
    valid = (t >= 0) & (v >= 0) & (gamma >= 0) & jnp.isfinite(v + gamma + net_area)
    valid &= (abs(bias) <= 1) & (abs(initial) <= 1)
    return jnp.where(valid, jnp.where(t == jnp.inf, at_infinity, signal), jnp.nan)
