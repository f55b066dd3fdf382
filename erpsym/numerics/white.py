"""Noise with a flat spectrum."""

from dataclasses import dataclass
from typing import Any

from erpsym.kernels.processes import Flat
from erpsym.numerics.noise import Source, owned_size


@dataclass(frozen=True, eq=False)
class White(Source):
    """Noise with a flat spectrum.

    Its coherence is exp(−π D² level t) under every sequence. It has the methods of `Noise`, but its
    variance is infinite, so it has no χ(0), effective rate, correlation time or trace.

    Parameters
    ----------
    level : array_like
        The value of S(ω).

    Raises
    ------
    ValueError
        If `level` is negative or not finite.

    Examples
    --------
    >>> import erpsym
    >>> print(erpsym.White(0.1).coherence(1, "cpmg:8").round(4))
    0.7304
    """

    level: Any

    def __post_init__(self) -> None:
        level = owned_size("level", self.level)
        self._describe(Flat(level), level=level)
