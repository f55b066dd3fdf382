"""What a fit returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from erpsym.base.sequences import parse_sequence
from erpsym.fitting.models import MODELS
from erpsym.kernels.arguments import not_negative
from erpsym.numerics.noise import Noise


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


@dataclass(frozen=True, repr=False)
class FitResult:
    """One fitted model. If no model was named, this is the best, and `ranking` lists them all."""

    model: str
    sequence: str
    parameters: Mapping[str, Estimate]
    rms: float
    aic: float
    points: int
    converged: bool
    notes: tuple[str, ...] = ()
    ranking: tuple["FitResult", ...] = ()

    @property
    def _values(self) -> dict[str, float]:
        return {name: estimate.value for name, estimate in self.parameters.items()}

    @property
    def noise(self) -> Noise | None:
        """The fitted source, for unit coupling; None for a model that only describes the curve."""
        source = MODELS[self.model].source
        return source(self._values) if source else None

    def predict(self, t: ArrayLike) -> np.ndarray:
        """The fitted signal at these times."""
        times = not_negative("t", t)
        return MODELS[self.model].signal(times, self._values, parse_sequence(self.sequence))

    def as_dict(self) -> dict[str, Any]:
        """The form that `--json` prints."""
        simple = ("model", "sequence", "rms", "aic", "points", "converged")
        return {name: getattr(self, name) for name in simple} | {
            "parameters": {name: asdict(estimate) for name, estimate in self.parameters.items()},
            "notes": list(self.notes),
            "ranking": [result.as_dict() for result in self.ranking],
        }

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {estimate}" for name, estimate in self.parameters.items())
        return " ".join([f"{self.model}: {values}; rms {self.rms:.3g}.", *self.notes])
