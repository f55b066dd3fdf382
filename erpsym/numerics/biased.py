"""A fluctuator whose two states are not equally likely."""

from dataclasses import dataclass
from typing import Any

from erpsym.kernels.arguments import common_shape, up_to_one
from erpsym.kernels.processes import Biased
from erpsym.numerics.noise import Source, owned, owned_size


@dataclass(frozen=True, eq=False)
class BiasedFluctuator(Source):
    """A telegraph process that leaves +σ at the rate γ(1 − bias), and −σ at γ(1 + bias).

    It has the methods of `Noise`, except for `to_qutip`. Its coherence is complex. Its correlation,
    spectrum and variances are those of the fluctuations about the mean in equilibrium, which have
    the variance σ²(1 − bias²).

    Parameters
    ----------
    sigma : array_like
        The amplitude σ.
    gamma : array_like
        The mean γ of the two rates of leaving.
    bias : array_like
        The mean of ξ/σ in equilibrium. If +σ lies lower by the energy ε, it is tanh(ε/2kT).
    initial : array_like, optional
        The mean of ξ/σ at t = 0. By default it is `bias`.

    Raises
    ------
    ValueError
        If `sigma` or `gamma` is negative, or `bias` or `initial` lies outside [−1, 1].

    Examples
    --------
    >>> import erpsym
    >>> print(erpsym.BiasedFluctuator(sigma=2, gamma=1, bias=0.5).coherence(1).round(4))
    (0.007+0.4952j)
    """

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
