"""The random processes that sources are made of. Each gives its averages and its coherence."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from erpsym.kernels.arguments import amplitude, common_shape, real
from erpsym.kernels.arrays import anywhere, product_of_powers
from erpsym.kernels.averages import average, band_constant, checked_argument
from erpsym.kernels.biased_signal import biased_signal
from erpsym.kernels.finite_signal import finite_signal
from erpsym.kernels.intervals import Intervals
from erpsym.kernels.pulsed_variance import variance_response
from erpsym.kernels.rates import OneRate, Rates
from erpsym.kernels.response import Response
from erpsym.kernels.telegraph_signal import telegraph_signal


class Process:
    """Fluctuators of total variance sigma^2, with a distribution of rates.

    Whatever is of second order in the noise depends on nothing more. The coherence does.
    """

    # What to call it in a message.
    description = "fluctuators"
    # Whether its coherence is complex, as it is for noise that has a mean.
    is_complex = False

    def __init__(self, sigma: np.ndarray, rates: Rates) -> None:
        self.sigma = sigma
        self.rates = rates

    def mean_of(self, response: Response, x: ArrayLike, coupling: ArrayLike = 1.0) -> np.ndarray:
        return average(response, x, amplitude(self.sigma, coupling), self.rates)

    def constant(self, response: Response) -> np.ndarray:
        """The mean over the rates of a response that has no argument."""
        return band_constant(response, 1.0, self.rates)

    def coherence(
        self, t: ArrayLike, intervals: Intervals, coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        raise NotImplementedError

    def beat_frequency(self) -> np.ndarray | float:
        """A bound on the angular frequency of any beats in the coherence, at unit coupling."""
        return 0.0


class Gaussian(Process):
    """Infinitely many fluctuators."""

    description = "a Gaussian band"

    @np.errstate(under="ignore")
    def coherence(
        self, t: ArrayLike, intervals: Intervals, coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        exponent = self.mean_of(variance_response(intervals), t, coupling)
        exponent *= -0.5
        return np.exp(exponent, out=exponent if exponent.ndim else None)


class Finite(Process):
    """`count` fluctuators of amplitude sigma/sqrt(count), averaged over their rates."""

    description = "a finite() band"

    def __init__(self, sigma: np.ndarray, rates: Rates, count: int) -> None:
        super().__init__(sigma, rates)
        self.count = count

    def coherence(
        self, t: ArrayLike, intervals: Intervals, coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        return finite_signal(t, amplitude(self.sigma, coupling), self.rates, self.count, intervals)

    def beat_frequency(self) -> np.ndarray | float:
        return self.sigma / self.count**0.5


class Telegraph(Process):
    """One fluctuator."""

    description = "a fluctuator"

    def __init__(self, sigma: np.ndarray, gamma: ArrayLike) -> None:
        super().__init__(sigma, OneRate(gamma))
        self.gamma = self.rates.low

    def coherence(
        self, t: ArrayLike, intervals: Intervals, coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        return telegraph_signal(t, amplitude(self.sigma, coupling), self.gamma, intervals)

    def beat_frequency(self) -> np.ndarray | float:
        return self.sigma


class Biased(Process):
    """One fluctuator that jumps between +-height, and has the mean bias * height in equilibrium.

    Its mean at the time 0 is initial * height. Its averages are those of the fluctuations in
    equilibrium, whose size is `sigma`.
    """

    description = "a biased fluctuator"
    is_complex = True

    def __init__(
        self, height: np.ndarray, gamma: ArrayLike, bias: np.ndarray, initial: np.ndarray
    ) -> None:
        super().__init__(height * np.sqrt((1 - bias) * (1 + bias)) + 0 * initial, OneRate(gamma))
        self.height = height
        self.gamma = self.rates.low
        self.bias = bias
        self.initial = initial

    def coherence(
        self, t: ArrayLike, intervals: Intervals, coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        v = amplitude(self.height, coupling)
        # A coupling of the other sign sees the two states exchanged.
        sign = np.copysign(1.0, real("coupling", coupling))
        common_shape(coupling=sign, bias=np.asarray(self.bias), initial=np.asarray(self.initial))
        return biased_signal(t, v, self.gamma, sign * self.bias, sign * self.initial, intervals)

    def beat_frequency(self) -> np.ndarray | float:
        return self.height


class Flat(Gaussian):
    """White noise: a fluctuator whose rate and variance grow without bound, at a fixed S(0)."""

    description = "white noise"

    def __init__(self, level: np.ndarray) -> None:
        self.level = level

    @np.errstate(all="ignore")
    def mean_of(self, response: Response, x: ArrayLike, coupling: ArrayLike = 1.0) -> np.ndarray:
        x = abs(checked_argument(response, x))
        strength = amplitude(1.0, coupling)
        common_shape(**{response.argument: x}, level=np.asarray(self.level), coupling=strength)
        if response.exponential and anywhere(x == 0):
            raise ValueError(
                "the correlation of white noise is a delta function, with no value at tau = 0"
            )
        power = response.time_power - 1 if response.of_time else 1 - response.time_power
        return product_of_powers((response.white, 1), (self.level, 1), (strength, 2), (x, power))

    def constant(self, response: Response) -> np.ndarray:
        raise ValueError(
            "white noise has infinite variance and no memory, so it has no effective_rate or "
            "correlation_time, even in a sum"
        )


class Together(Process):
    """Independent processes: their averages add, and their coherences multiply."""

    def __init__(self, processes: Sequence[Process]) -> None:
        self.processes = processes
        self.is_complex = any(each.is_complex for each in processes)

    def mean_of(self, response: Response, x: ArrayLike, coupling: ArrayLike = 1.0) -> np.ndarray:
        return _combined(np.add, (each.mean_of(response, x, coupling) for each in self.processes))

    def coherence(
        self, t: ArrayLike, intervals: Intervals, coupling: ArrayLike = 1.0
    ) -> np.ndarray:
        signals = (each.coherence(t, intervals, coupling) for each in self.processes)
        return _combined(np.multiply, signals)

    @np.errstate(all="ignore")
    def constant(self, response: Response) -> np.ndarray:
        """The mean by variance. Where every process is silent, they count equally."""
        values = [each.constant(response) for each in self.processes]
        loudest = _combined(np.maximum, (np.array(each.sigma) for each in self.processes))
        weights = [np.where(loudest == 0, 1, (x.sigma / loudest) ** 2) for x in self.processes]
        total = sum(np.where(w == 0, 0, w * x) for w, x in zip(weights, values, strict=True))
        return np.divide(total, sum(weights))

    def beat_frequency(self) -> np.ndarray | float:
        return sum(each.beat_frequency() for each in self.processes)


@np.errstate(all="ignore")
def _combined(operation: np.ufunc, terms: Iterator[np.ndarray]) -> np.ndarray:
    total = np.asarray(next(terms))
    for term in terms:
        # In place where the term fits, so that a long sum needs only one more array.
        fits = np.shape(term) == total.shape and term.dtype == total.dtype
        total = np.asarray(operation(total, term, out=total if fits else None))
        del term
    return total[()]
