"""The description of one fluctuator's result, which is all that an average needs."""

from collections.abc import Callable
from typing import Any


class Response:
    """The result T^time_power k(y) for one unit fluctuator, where y = gamma T.

    T is the `argument` "t" or "tau". For "omega" it is 1/omega, and with no argument any T serves.
    k is `series` below `crossover`, and `closed` above it. It tends to y^slow_power at 0 and to
    y^fast_power at infinity, unless it is an `exponential`. `one_over_f(y, ratio)` is its mean over
    the n = 1 band from y to ratio * y, where that has a form that does not cancel.
    """

    def __init__(
        self,
        closed: Callable[[Any], Any],
        series: tuple[float, ...] = (),
        crossover: float = 0.0,
        *,
        argument: str = "",
        time_power: int = 0,
        slow_power: int = 0,
        fast_power: int = 0,
        exponential: bool = False,
        one_over_f: Callable[[Any, Any], Any] | None = None,
    ) -> None:
        self.closed, self.series, self.crossover = closed, series, crossover
        self.argument, self.time_power = argument, time_power
        self.slow_power, self.fast_power = slow_power, fast_power
        self.exponential, self.one_over_f = exponential, one_over_f
        self.of_time = argument in ("t", "tau")
