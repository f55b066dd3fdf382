"""Derived quantities as stable, vectorised, picklable float64 functions."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from erpsym.base.exact import whole_number
from erpsym.base.names import unknown_name
from erpsym.base.sequences import ANY_CPMG, PulseSequence, parse_sequence
from erpsym.formulas.filters import filter_function
from erpsym.kernels import derived
from erpsym.kernels.arguments import common_shape, not_negative, real
from erpsym.kernels.arrays import picked
from erpsym.kernels.averages import average, band_constant
from erpsym.kernels.density import normalization, power_density
from erpsym.kernels.intervals import free_intervals
from erpsym.kernels.limits import MAX_PULSES
from erpsym.kernels.pulsed_variance import variance_response
from erpsym.kernels.rates import PowerLaw
from erpsym.kernels.telegraph_signal import telegraph_signal
from erpsym.numerics.noise import amplitude
from erpsym.theory.kinds import BandAverage
from erpsym.theory.quantities import QUANTITIES


def bind(names: Sequence[str], given: Mapping[str, Any]) -> dict[str, Any]:
    """Match keywords to parameters, in the order of `names`. `coupling` defaults to 1."""
    for name in given:
        if name == "n" and name not in names:
            raise ValueError("n is not a parameter here: it was fixed in derive, or plays no part")
        # One set of keywords may describe a band, though some quantities ignore its amplitude.
        if name not in names and not (name == "sigma" and "gamma_min" in names):
            raise unknown_name("parameter", name, names)
    values = {"coupling": 1, **given}
    if missing := [name for name in names if name not in values]:
        raise ValueError(f"no value given for {', '.join(missing)}")
    return {name: values[name] for name in names}


def _band_average(
    quantity: BandAverage, sequence: PulseSequence, values: dict[str, Any]
) -> np.ndarray:
    """Its response is the one that was generated from the declaration."""
    rates = PowerLaw(values["n"], values["gamma_min"], values["gamma_max"])
    sigma = amplitude(not_negative("sigma", values.get("sigma", 1.0)), values.get("coupling", 1.0))
    if quantity.takes_sequence:
        response = variance_response(sequence.plain)
    else:
        response = getattr(derived, quantity.name.upper())
    if quantity.argument is None:
        return band_constant(response, sigma, rates)
    return average(response, values[quantity.argument.name], sigma, rates)


# The stable kernels of the other quantities. They take the parameters, and then any sequence.
_KERNELS: dict[str, Callable[..., np.ndarray]] = {
    "density": power_density,
    "normalization": normalization,
    "telegraph_coherence": lambda t, v, gamma, pulses: telegraph_signal(
        t, v, gamma, free_intervals(pulses.plain)
    ),
    "filter_function": filter_function,
}


@dataclass(frozen=True)
class NumericFunction:
    """What `Derivation.lambdify` returns."""

    quantity: str
    n: float | None
    sequence: PulseSequence

    @property
    def _names(self) -> list[str]:
        symbols = QUANTITIES[self.quantity].parameters
        names = [symbol.name for symbol in symbols if symbol.name != "n" or self.n is None]
        return sorted(names + ["N"] * (self.sequence == ANY_CPMG), key=lambda x: x == "coupling")

    @property
    def __signature__(self) -> inspect.Signature:
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        return inspect.Signature(
            [
                inspect.Parameter(
                    x, kind, default=1 if x == "coupling" else inspect.Parameter.empty
                )
                for x in self._names
            ]
        )

    def __repr__(self) -> str:
        return f"<function {self.quantity}{self.__signature__}>"

    def __call__(self, *positional: Any, **keywords: Any) -> np.ndarray:
        quantity, names = QUANTITIES[self.quantity], self._names
        if len(positional) > len(names) or keywords.keys() & names[: len(positional)]:
            raise ValueError(f"give each of {', '.join(names)} once")
        values: dict[str, Any] = {"n": self.n} | bind(
            names, dict(zip(names, positional, strict=False)) | keywords
        )
        if self.sequence == ANY_CPMG:
            return self._for_each_count({name: values[name] for name in names})
        if isinstance(quantity, BandAverage):
            return _band_average(quantity, self.sequence, values)
        arguments = [values[x.name] for x in quantity.parameters]
        return _KERNELS[self.quantity](*arguments, *[self.sequence] * quantity.takes_sequence)

    def _for_each_count(self, given: dict[str, Any]) -> np.ndarray:
        values = {name: real(name, value) for name, value in given.items()}
        out = np.empty(common_shape(**values))
        counts = np.broadcast_to(values.pop("N"), out.shape)
        for count in np.unique(counts):
            pulses = parse_sequence(f"cpmg:{whole_number('N', count, MAX_PULSES)}")
            at = counts == count
            out[at] = replace(self, sequence=pulses)(
                **{k: picked(at, x) for k, x in values.items()}
            )
        return out[()]
