"""Derived quantities as stable, vectorised, picklable float64 functions."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from erpsym.base.names import unknown_name
from erpsym.base.sequences import PulseSequence
from erpsym.formulas.filters import filter_function
from erpsym.numerics import distribution, kernels
from erpsym.numerics.noise import amplitude
from erpsym.symbols import omega
from erpsym.theory import fluctuator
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


@cache
def _over_spectrum(transverse: bool) -> float:
    """A Bloch–Redfield rate over the spectrum, at ω or at 0. `float` fails unless constant."""
    spectrum = fluctuator.spectrum().expr.subs(omega, omega if transverse else 0)
    return float(sp.cancel(fluctuator.redfield_rate(transverse).expr / spectrum))


_KERNELS: dict[str, Callable[..., np.ndarray]] = {
    "density": distribution.density,
    "normalization": distribution.normalization,
    "relaxation_rate": lambda *given: _over_spectrum(True) * kernels.spectrum(*given),
    "dephasing_rate": lambda *band: _over_spectrum(False) * kernels.spectrum(0.0, *band),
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
        return [symbol.name for symbol in symbols if symbol.name != "n" or self.n is None]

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
        if "coupling" in values:
            sigma = kernels._not_negative("sigma", values["sigma"])
            values["sigma"] = amplitude(sigma, values["coupling"])
        arguments = [values[x.name] for x in quantity.parameters if x.name != "coupling"]
        if self.quantity == "filter_function":
            return filter_function(arguments[0], arguments[1], self.sequence)
        kernel = _KERNELS.get(self.quantity) or getattr(kernels, self.quantity)
        return kernel(*arguments, *([self.sequence.plain] if quantity.takes_sequence else []))
