"""Distributions of switching rates, each of which can average a response."""

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.antiderivative import TABLED_EXPONENTS, TABLED_RANGE, integral
from erpsym.kernels.arguments import common_shape, not_negative, positive, real
from erpsym.kernels.arrays import (
    RULE_BLOCK,
    anywhere,
    everywhere,
    in_blocks,
    least,
    most,
    picked,
    remembered,
    value_at,
)
from erpsym.kernels.limits import MAX_BAND_RATIO, MAX_EXPONENT
from erpsym.kernels.quadrature import power_law_rule, weighted_mean
from erpsym.kernels.response import Response

# In a narrower band the rounding of the two ends would show, and one panel of quadrature is quick.
_NARROWEST = 1.5
# Beyond this y, an exponential falls too steeply for the antiderivative's polynomials.
_EXPONENTIAL_REACH = 2.0
# Above this, the absolute error of a coarse rule is also a small relative one.
_FAINT = 1e-2
_NEGLIGIBLE_SHARE = 1e-20
_shared_rule = remembered(power_law_rule)


class Rates:
    """`low` is the lowest rate, and the unit of the others. It broadcasts with `shaping`.

    Methods take the shaping parameters as arguments, so that callers can pass parts of them.
    """

    low: np.ndarray
    shaping: tuple[np.ndarray, ...] = ()
    # The parameters under the names that the caller knows.
    given: dict[str, np.ndarray]
    # With this many points to each set of parameters, the sets are best taken one at a time.
    points_to_separate = 8192
    # Whether the correlation may fall like an exponential even after the slowest is taken out.
    is_steep = False

    def rule(self, *shaping: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rates over `low`, and their weights, along a last axis."""
        raise NotImplementedError

    def steep_rule(self, *shaping: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same for a response that falls exponentially."""
        return self.rule(*shaping)

    def mean(self, response: Response, x: np.ndarray, *shaping: np.ndarray) -> np.ndarray:
        """The mean of k(y), where y = x at the lowest rate. An exponential is divided by k(x)."""
        return weighted_mean(response, x, *self.rule(*shaping))

    def suits_table(self, response: Response, *shaping: np.ndarray) -> bool:
        """Whether many values of the mean are better interpolated than computed."""
        return True


class OneRate(Rates):
    def __init__(self, gamma: ArrayLike) -> None:
        self.low = not_negative("gamma", gamma)
        self.given = {"gamma": self.low}

    def mean(self, response: Response, x: np.ndarray, *shaping: np.ndarray) -> np.ndarray:
        return 1 + 0 * x if response.exponential else value_at(response, x)

    def suits_table(self, response: Response, *shaping: np.ndarray) -> bool:
        return bool(response.series)


class Discrete(Rates):
    """Any distribution, as increasing rates in units of `low`, with weights.

    A correlation that has all but died comes from the far tail, and needs the finer rule.
    """

    is_steep = True

    def __init__(
        self,
        low: float,
        rates: ArrayLike,
        weights: ArrayLike,
        fine_rates: ArrayLike,
        fine_weights: ArrayLike,
    ) -> None:
        self.low = np.asarray(low)[()]
        self.given = {}
        self.coarse = np.asarray(rates), np.asarray(weights)
        self.fine = np.asarray(fine_rates), np.asarray(fine_weights)

    def rule(self, *shaping: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.coarse

    def steep_rule(self, *shaping: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.fine

    def mean(self, response: Response, x: np.ndarray, *shaping: np.ndarray) -> np.ndarray:
        value = weighted_mean(response, x, *self.coarse)
        if not response.exponential or not anywhere(faint := value * response.closed(x) < _FAINT):
            return value
        rates, weights = self.fine

        def block(late: np.ndarray) -> np.ndarray:
            # Leave out the rates that are negligible even at the earliest of these times.
            first, last = (
                weights * response.closed(x * (rates - 1)) for x in (least(late), most(late))
            )
            matter = first > _NEGLIGIBLE_SHARE * last.sum()
            return response.closed(late[..., None] * (rates[matter] - 1)) @ weights[matter]

        value = np.array(value)
        value[faint] = in_blocks(block, picked(faint, x), size=RULE_BLOCK)
        return value[()]


class PowerLaw(Rates):
    """The density A/gamma^n between two cutoffs."""

    def __init__(self, n: ArrayLike, gamma_min: ArrayLike, gamma_max: ArrayLike) -> None:
        self.n = real("n", n)
        self.low, self.high = positive("gamma_min", gamma_min), positive("gamma_max", gamma_max)
        self.given = {"n": self.n, "gamma_min": self.low, "gamma_max": self.high}
        common_shape(**self.given)
        if anywhere(abs(self.n) > MAX_EXPONENT):
            raise ValueError(f"n must lie between -{MAX_EXPONENT} and {MAX_EXPONENT}")
        if anywhere(self.low > self.high):
            raise ValueError("gamma_min must not exceed gamma_max")
        if anywhere(self.high / MAX_BAND_RATIO > self.low):
            raise ValueError(f"gamma_max / gamma_min must not exceed {MAX_BAND_RATIO:g}")
        self.shaping = (self.n, self.high / self.low)
        if self.n.ndim:
            self.points_to_separate = 32

    def rule(self, *shaping: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        n, ratio = shaping
        return (power_law_rule if n.ndim or ratio.ndim else _shared_rule)(n, ratio, False)

    def steep_rule(self, *shaping: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return power_law_rule(shaping[0], shaping[1], True)

    def suits_table(self, response: Response, *shaping: np.ndarray) -> bool:
        # Below n = -1 the correlation can fall too steeply for a table's polynomials.
        return bool(shaping[0] >= -1) and float(shaping[0]) not in response.closed_means

    def mean(self, response: Response, x: np.ndarray, *shaping: np.ndarray) -> np.ndarray:
        n, ratio = shaping
        if n.ndim or not TABLED_EXPONENTS[0] <= n <= TABLED_EXPONENTS[1]:
            return _by_quadrature(response, x, n, ratio)
        if (closed_mean := response.closed_means.get(float(n))) and everywhere(ratio > 1):
            return closed_mean(x, ratio)
        reach = TABLED_RANGE[1] / ratio
        if not everywhere(is_wide := ratio >= _NARROWEST):
            reach = np.where(is_wide, reach, 0)[()]
        if response.exponential:
            reach = np.minimum(reach, _EXPONENTIAL_REACH)
        tabled = (x >= TABLED_RANGE[0]) & (x <= reach)
        if everywhere(tabled):
            return _by_antiderivative(response, x, n, ratio)
        if not anywhere(tabled):
            return _by_quadrature(response, x, n, ratio)
        out = np.full(tabled.shape, value_at(response, np.zeros(())[()]))
        for method, at in ((_by_antiderivative, tabled), (_by_quadrature, ~tabled & (x != 0))):
            if anywhere(at):
                out[at] = method(response, picked(at, x), n, picked(at, ratio))
        return out + 0 * ratio if anywhere(np.isnan(ratio)) else out


def _by_antiderivative(
    response: Response, x: np.ndarray, n: np.ndarray, ratio: np.ndarray
) -> np.ndarray:
    top = x * ratio
    total = np.log(ratio)
    if n != 1:
        heavy = top if n < 1 else x
        slope = abs(1 - n)
        total = np.expm1(-slope * total) / -slope * heavy * heavy**-n
    if response.exponential:
        total = total * response.closed(x)
    return integral(response, float(n), x, top) / total


def _by_quadrature(
    response: Response, x: np.ndarray, n: np.ndarray, ratio: np.ndarray
) -> np.ndarray:
    if not (n.ndim or ratio.ndim):
        return weighted_mean(response, x, *_shared_rule(n, ratio, response.exponential))

    def block(x: np.ndarray, n: np.ndarray, ratio: np.ndarray) -> np.ndarray:
        return weighted_mean(response, x, *power_law_rule(n, ratio, response.exponential))

    return in_blocks(block, x, n, ratio, size=RULE_BLOCK)
