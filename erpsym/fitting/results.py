"""What a fit returns."""

from collections.abc import Container, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.masks import keeping_masks
from erpsym.fitting.curves import read_sequence
from erpsym.fitting.models import MODELS
from erpsym.kernels.arguments import not_negative
from erpsym.numerics.noise import Noise

# Beyond half its own size, a standard error no longer describes an interval.
LOOSE = 0.5


@dataclass(frozen=True)
class Estimate:
    """`stderr` is one standard error; it is None for a fixed parameter, or if it has no bound."""

    value: float
    stderr: float | None = None
    fixed: bool = False
    determined: bool = True

    def __str__(self) -> str:
        if self.fixed:
            return f"{self.value:.6g} (fixed)"
        error = "" if self.stderr is None else f" ± {self.stderr:.3g}"
        return f"{self.value:.6g}{error}{'' if self.determined else ' (not determined)'}"


def _listed(parameters: Mapping[str, Estimate]) -> str:
    return ", ".join(f"{name} = {estimate}" for name, estimate in parameters.items())


@dataclass(frozen=True)
class CurveFit:
    """What belongs to one curve. With a carrier, `nyquist` is half the sampling rate."""

    sequence: str
    parameters: Mapping[str, Estimate]
    rms: float
    points: int
    nyquist: float | None = None


@dataclass(frozen=True, repr=False)
class FitResult:
    """One fitted model. If no model was named, this is the best, and `ranking` lists them all.

    `parameters` are those that the curves share, or for one curve all of them.
    """

    model: str
    sequence: str
    parameters: Mapping[str, Estimate]
    rms: float
    aic: float
    points: int
    converged: bool
    notes: tuple[str, ...] = ()
    ranking: tuple["FitResult", ...] = ()
    curves: tuple[CurveFit, ...] = ()
    relaxation: bool = False
    _mask = None

    def _values(self, own: Mapping[str, Estimate]) -> dict[str, float]:
        return {name: estimate.value for name, estimate in {**self.parameters, **own}.items()}

    @property
    def noise(self) -> Noise | None:
        """The fitted source, for unit coupling; None for a model that only describes the curve."""
        return MODELS[self.model].noise(self._values({}))

    @keeping_masks
    def predict(self, t: ArrayLike, curve: int = 0) -> np.ndarray:
        """The fitted signal at these times, for the curve of this index."""
        curves = self.curves or (self,)  # an early release stored none
        if not isinstance(curve, int | np.integer) or not -len(curves) <= curve < len(curves):
            raise ValueError(f"curve must be an index from 0 to {len(curves) - 1}")
        values = self._values(curves[curve].parameters)
        sequence = read_sequence(curves[curve].sequence)
        if sequence and not self.relaxation:
            values.pop("T1", None)
        return MODELS[self.model].signal(not_negative("t", t), values, sequence)

    def as_dict(self) -> dict[str, Any]:
        """The form that `--json` prints."""
        simple = ("model", "sequence", "rms", "aic", "points", "converged", "relaxation")
        return {name: getattr(self, name) for name in simple} | {
            "parameters": {name: asdict(estimate) for name, estimate in self.parameters.items()},
            "curves": [asdict(curve) for curve in self.curves],
            "notes": list(self.notes),
            "ranking": [result.as_dict() for result in self.ranking],
        }

    def __repr__(self) -> str:
        own = [f"{x.sequence}: {_listed(x.parameters)}" for x in self.curves if self.curves[1:]]
        values = "; ".join(filter(None, [_listed(self.parameters), *own]))
        limits = [f"Nyquist limit {x.nyquist:.4g}." for x in self.curves if x.nyquist]
        return " ".join([f"{self.model}: {values}; rms {self.rms:.3g}.", *limits, *self.notes])


def undetermined(result: FitResult, curve: int, names: Container[str]) -> FitResult:
    """The same fit, with these of the values that one curve bears on called not determined."""

    def doubted(parameters: Mapping[str, Estimate]) -> dict[str, Estimate]:
        return {
            name: replace(x, determined=False) if name in names and not x.fixed else x
            for name, x in parameters.items()
        }

    curves = list(result.curves)
    curves[curve] = replace(curves[curve], parameters=doubted(curves[curve].parameters))
    ranking = tuple(undetermined(each, curve, names) for each in result.ranking)
    return replace(
        result, parameters=doubted(result.parameters), curves=tuple(curves), ranking=ranking
    )


def summary(result: FitResult, curve: int) -> str:
    """The fitted values that shape one curve, for a note."""
    values = {**result.parameters, **result.curves[curve].parameters}
    level = ("amplitude", "offset", "phase")
    return (
        ", ".join(
            f"{name} = {x.value:.4g}"
            for name, x in values.items()
            if not x.fixed and name not in level
        )
        or f"rms {result.rms:.3g}"
    )
