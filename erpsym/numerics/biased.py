"""A fluctuator whose two states are not equally likely."""

from dataclasses import dataclass
from typing import Any

from erpsym.kernels.arguments import common_shape, up_to_one
from erpsym.kernels.processes import Biased
from erpsym.numerics.noise import Source, owned, owned_size


@dataclass(frozen=True, eq=False)
class BiasedFluctuator(Source):
    """A telegraph process that leaves +σ at the rate γ(1 − bias), and −σ at γ(1 + bias)."""

    sigma: Any
    gamma: Any
    bias: Any
    initial: Any = None

    def __post_init__(self) -> None:
        if self.initial is None:
            self.__dict__["initial"] = self.bias
        parameters = {
            "sigma": owned_size("sigma", self.sigma),
            "gamma": owned_size("gamma", self.gamma),
            "bias": up_to_one("bias", owned("bias", self.bias)),
            "initial": up_to_one("initial", owned("initial", self.initial)),
        }
        common_shape(**parameters)
        self._describe(Biased(*parameters.values()), **parameters)
