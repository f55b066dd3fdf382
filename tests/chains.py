"""One fluctuator as a Markov chain in mpmath. It shares nothing with erpsym's derivations."""

from itertools import pairwise

import mpmath


def lengths_of(times):
    edges = [0, *map(mpmath.mpmathify, times), 1]
    return [late - early for early, late in pairwise(edges)]


def chain_signal(t, v, gamma, bias=0, initial=0, times=()):
    """⟨exp(iφ)⟩, from the weights of the two states. The pulse `times` are fractions of t."""
    t, v, gamma, bias, initial = map(mpmath.mpmathify, (t, v, gamma, bias, initial))
    down, up = gamma * (1 - bias), gamma * (1 + bias)
    weights = mpmath.matrix([(1 + initial) / 2, (1 - initial) / 2])
    steps = {}
    for index, length in enumerate(lengths_of(times)):
        turn = 1j * v * (-1) ** index
        if (length, turn) not in steps:
            generator = mpmath.matrix([[turn - down, up], [down, -turn - up]])
            steps[length, turn] = mpmath.expm(generator * t * length)
        weights = steps[length, turn] * weights
    return weights[0] + weights[1]


def chain_cumulant(t, gamma, times=()):
    """κ₄ for v = 1, as the fourth derivative of ln Φ in v."""
    with mpmath.workdps(90):
        step = mpmath.mpf(10) ** -10 / t
        near, far = (mpmath.log(chain_signal(t, k * step, gamma, times=times).real) for k in (1, 2))
        return (2 * far - 8 * near) / step**4
