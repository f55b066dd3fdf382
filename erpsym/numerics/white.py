"""Noise with a flat spectrum."""

from dataclasses import dataclass
from typing import Any

from erpsym.kernels.processes import Flat
from erpsym.numerics.noise import Source, owned_size


@dataclass(frozen=True, eq=False)
class White(Source):
    """S(ω) = level. The coherence is exp(−π D² level t) under every sequence."""

    level: Any

    def __post_init__(self) -> None:
        level = owned_size("level", self.level)
        self._describe(Flat(level), level=level)
