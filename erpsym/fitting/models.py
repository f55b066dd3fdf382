"""The decay models: signal = offset + amplitude × envelope, times any carrier."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from erpsym.base.sequences import PulseSequence
from erpsym.numerics.noise import Noise
from erpsym.numerics.sources import Band, Fluctuator

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Kind:
    """How a parameter scales with the units, and the range that a fit may search.

    The range is in units of the last time and of the signal's spread. A `logarithmic` parameter
    is positive, and is varied by factors.
    """

    time_power: int = 0
    signal_power: int = 0
    low: float = -np.inf
    high: float = np.inf
    logarithmic: bool = False


_RATE, _LEVEL = Kind(-1, 0, 1e-9, 1e9, logarithmic=True), Kind(0, 1)
KINDS = {
    "T": Kind(1, 0, 1e-9, 1e6, logarithmic=True),
    "p": Kind(0, 0, 0.05, 20, logarithmic=True),
    "n": Kind(0, 0, -1, 8),
    **dict.fromkeys(
        ("v", "gamma", "v1", "gamma1", "v2", "gamma2", "gamma_min", "gamma_max"), _RATE
    ),
    **dict.fromkeys(("gamma0", "echo_rate"), _RATE),
    "amplitude": _LEVEL,
    "offset": _LEVEL,
    "frequency": Kind(-1, 0, 0),
    "phase": Kind(),
}


@dataclass(frozen=True)
class Model:
    """`starts` is how many trial shapes a search draws, and `refined` how many it follows up."""

    name: str
    parameters: tuple[str, ...]
    starts: int
    refined: int
    source: Callable[[Values], Noise] | None = None
    stretch: float | None = None
    interchangeable: tuple[tuple[str, str], ...] = ()

    def swaps(self, values: Values, fixed: Container[str]) -> dict[str, str]:
        """The names to exchange so that the slower rate comes first. The curve is the same."""
        pairs = self.interchangeable
        if not pairs or any(name in fixed for pair in pairs for name in pair):
            return {}
        in_order = values[pairs[0][0]] <= values[pairs[0][1]]
        return {} if in_order else dict([*pairs, *((second, first) for first, second in pairs)])

    def envelope(self, t: np.ndarray, values: Values, sequence: PulseSequence) -> np.ndarray:
        if self.source is not None:
            return self.source(values).coherence(t, sequence)
        with np.errstate(over="ignore", under="ignore"):
            return np.exp(-((t / values["T"]) ** (self.stretch or values["p"])))

    def signal(self, t: np.ndarray, values: Values, sequence: PulseSequence) -> np.ndarray:
        carrier = (
            np.cos(2 * np.pi * values["frequency"] * t + values["phase"])
            if "phase" in values
            else 1
        )
        return values["offset"] + values["amplitude"] * self.envelope(t, values, sequence) * carrier


def _band(values: Values) -> Noise:
    # A search may carry one cutoff past the other, which then exchange their roles.
    ends = values["gamma_min"], values["gamma_max"]
    return Band(values["n"], values["v"], np.minimum(*ends), np.maximum(*ends))


MODELS = {
    model.name: model
    for model in (
        Model("exponential", ("T",), 60, 3, stretch=1),
        Model("gaussian", ("T",), 60, 3, stretch=2),
        Model("stretched", ("T", "p"), 200, 3),
        Model("telegraph", ("v", "gamma"), 900, 8, lambda p: Fluctuator(p["v"], p["gamma"])),
        Model(
            "two-fluctuator", ("v1", "gamma1", "v2", "gamma2"), 1500, 10,
            lambda p: Fluctuator(p["v1"], p["gamma1"]) + Fluctuator(p["v2"], p["gamma2"]),
            interchangeable=(("gamma1", "gamma2"), ("v1", "v2")),
        ),
        Model(
            "band", ("v", "n", "gamma_min", "gamma_max"), 120, 3, _band,
            interchangeable=(("gamma_min", "gamma_max"),),
        ),
    )
}  # fmt: skip
