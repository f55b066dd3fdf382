"""The decay models: signal = offset + amplitude × envelope, times any carrier."""

from collections.abc import Callable, Container, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from erpsym.base.sequences import PulseSequence
from erpsym.numerics.noise import Noise
from erpsym.numerics.sources import Band, Fluctuator
from erpsym.numerics.white import White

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


_RATE = Kind(time_power=-1, low=1e-9, high=1e9, logarithmic=True)
_RATES = "v gamma v1 gamma1 v2 gamma2 gamma_min gamma_max gamma0 echo_rate".split()
KINDS = dict.fromkeys(_RATES, _RATE) | {
    "T": Kind(time_power=1, low=1e-9, high=1e6, logarithmic=True),
    "T1": Kind(time_power=1, low=1e-12, high=1e12, logarithmic=True),
    "p": Kind(low=0.05, high=20, logarithmic=True),
    "n": Kind(low=-1, high=8),
    "amplitude": Kind(signal_power=1),
    "offset": Kind(signal_power=1),
    "frequency": Kind(time_power=-1, low=0),
    "phase": Kind(),
}


def relaxation_noise(t1: float) -> Noise:
    """Relaxation costs the coherence what white noise of this level would."""
    return White(1 / (2 * np.pi * t1))


@dataclass(frozen=True)
class Model:
    """`starts` is how many trial shapes a search draws, and `refined` how many it follows up.

    A model without a `source` only describes a curve. `cutoffs` are in rising order, and each of
    the `fluctuators` is a rate and an amplitude. With `has_recipe`, some values may follow from
    others as in the paper. One that `needs_several_curves` is not ranked for a single curve.
    """

    name: str
    parameters: tuple[str, ...]
    _: KW_ONLY
    starts: int
    refined: int
    source: Callable[[Values], Noise] | None = None
    stretch: float | None = None
    cutoffs: tuple[str, ...] = ()
    fluctuators: tuple[tuple[str, str], ...] = ()
    has_recipe: bool = False
    needs_several_curves: bool = False

    def swaps(self, values: Values, fixed: Container[str]) -> dict[str, str]:
        """Where to find each value so that the slower rate comes first. The curve is the same."""
        found: dict[str, str] = {}
        for roles in ([(name,) for name in self.cutoffs], self.fluctuators):
            movable = [role for role in roles if not any(name in fixed for name in role)]
            for new, old in zip(movable, sorted(movable, key=lambda x: values[x[0]]), strict=True):
                found |= zip(new, old, strict=True)
        return found

    def noise(self, values: Values) -> Noise | None:
        if self.source is None:
            return None
        source = self.source(values)
        return source + relaxation_noise(values["T1"]) if "T1" in values else source

    @np.errstate(over="ignore", under="ignore")
    def envelope(self, t: np.ndarray, values: Values, sequence: PulseSequence | None) -> np.ndarray:
        """With no sequence, the decay of the population."""
        if sequence is None:
            return np.exp(-t / values["T1"])
        relaxed = np.exp(-t / (2 * values["T1"])) if "T1" in values else 1
        if self.source is not None:
            return self.source(values).coherence(t, sequence) * relaxed
        return np.exp(-((t / values["T"]) ** (self.stretch or values["p"]))) * relaxed

    def signal(self, t: np.ndarray, values: Values, sequence: PulseSequence | None) -> np.ndarray:
        carrier = np.cos(2 * np.pi * values.get("frequency", 0) * t + values.get("phase", 0))
        return values["offset"] + values["amplitude"] * self.envelope(t, values, sequence) * carrier


def _rising(values: Values, *names: str) -> np.ndarray:
    """A search may carry one cutoff past another, which then exchange their roles."""
    return np.sort(np.broadcast_arrays(*(values[name] for name in names)), axis=0)


def _band(values: Values) -> Noise:
    return Band(values["n"], values["v"], *_rising(values, "gamma_min", "gamma_max"))


def _two_bands(values: Values) -> Noise:
    low, middle, high = _rising(values, "gamma_min", "gamma_max", "gamma0")
    return Band(1, values["v1"], low, middle) + Band(2, values["v2"], middle, high)


def _first_fluctuator(values: Values) -> Noise:
    return Fluctuator(values["v1"], values["gamma1"])


_CUTOFFS = ("gamma_min", "gamma_max")
_DECLARED = (
    Model("exponential", ("T",), starts=60, refined=3, stretch=1),
    Model("gaussian", ("T",), starts=60, refined=3, stretch=2),
    Model("stretched", ("T", "p"), starts=200, refined=3),
    Model(
        "telegraph",
        ("v", "gamma"),
        starts=900,
        refined=8,
        source=lambda values: Fluctuator(values["v"], values["gamma"]),
        fluctuators=(("gamma", "v"),),
    ),
    Model(
        "two-fluctuator",
        ("v1", "gamma1", "v2", "gamma2"),
        starts=1500,
        refined=10,
        source=lambda values: (
            _first_fluctuator(values) + Fluctuator(values["v2"], values["gamma2"])
        ),
        fluctuators=(("gamma1", "v1"), ("gamma2", "v2")),
        has_recipe=True,
    ),
    Model("band", ("v", "n", *_CUTOFFS), starts=120, refined=3, source=_band, cutoffs=_CUTOFFS),
    Model(
        "two-band",
        ("v1", "v2", *_CUTOFFS, "gamma0"),
        starts=600,
        refined=6,
        source=_two_bands,
        cutoffs=(*_CUTOFFS, "gamma0"),
        needs_several_curves=True,
    ),
    Model(
        "band-fluctuator",
        ("v", "n", *_CUTOFFS, "v1", "gamma1"),
        starts=500,
        refined=5,
        source=lambda values: _band(values) + _first_fluctuator(values),
        cutoffs=_CUTOFFS,
        fluctuators=(("gamma1", "v1"),),
        needs_several_curves=True,
    ),
)
MODELS = {model.name: model for model in _DECLARED}
