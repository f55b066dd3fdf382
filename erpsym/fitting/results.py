"""What a fit returns."""

from __future__ import annotations  # so that `help` shows the types as they are written

from collections.abc import Container, Mapping
from dataclasses import asdict, dataclass, replace
from html import escape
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
    """One parameter of a fit.

    Attributes
    ----------
    value : float
        The best value, in the units of the data.
    stderr : float or None
        One standard error. It is None for a fixed parameter, or if it has no bound.
    fixed : bool
        Whether the value was held, or follows from values that were.
    determined : bool
        Whether the data settle the value. If not, neither it nor its error should be quoted.
    """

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
    """What belongs to one curve of a fit.

    Attributes
    ----------
    sequence : str
        What was measured.
    parameters : mapping of str to Estimate
        The values that the curve does not share, such as its amplitude and offset.
    rms : float
        The root mean square of its residuals, in the unit of the signal.
    points : int
        How many of its points were used.
    nyquist : float or None
        With a carrier, half the sampling rate, in cycles per unit of time.
    """

    sequence: str
    parameters: Mapping[str, Estimate]
    rms: float
    points: int
    nyquist: float | None = None


@dataclass(frozen=True, repr=False)
class FitResult:
    """One fitted model, as `fit` and `fit_jointly` return it.

    Attributes
    ----------
    model, sequence : str
        The name of the model, and what was measured.
    parameters : mapping of str to Estimate
        Those that the curves share, or for one curve all of them.
    rms : float
        The root mean square of the residuals, in the unit of the signal.
    aic : float
        χ² + 2k if errors were given, and otherwise N ln(RSS/N) + 2k, for k free parameters.
    points : int
        How many points were used, N.
    converged : bool
        Whether the search ended at a minimum.
    notes : tuple of str
        What was left out, and what may be wrong, with the remedy.
    ranking : tuple of FitResult
        If no model was named, every model that was tried, the best first.
    curves : tuple of CurveFit
        What belongs to each curve.
    relaxation : bool
        Whether the envelopes include exp(−t/(2 T1)).
    """

    model: str
    sequence: str
    parameters: Mapping[str, Estimate]
    rms: float
    aic: float
    points: int
    converged: bool
    notes: tuple[str, ...] = ()
    ranking: tuple[FitResult, ...] = ()
    curves: tuple[CurveFit, ...] = ()
    relaxation: bool = False
    _mask = None

    def _values(self, own: Mapping[str, Estimate]) -> dict[str, float]:
        return {name: estimate.value for name, estimate in {**self.parameters, **own}.items()}

    @property
    def noise(self) -> Noise | None:
        """The fitted source, for unit coupling, with any relaxation as `White(1/(2π T1))`.

        Returns
        -------
        Noise or None
            None for a model that only describes the curve.
        """
        return MODELS[self.model].noise(self._values({}))

    @keeping_masks
    def predict(self, t: ArrayLike, curve: int = 0) -> np.ndarray:
        """The fitted signal: offset + amplitude × envelope(t), times any carrier.

        Parameters
        ----------
        t : array_like
            Total times, in the unit of the fit.
        curve : int, default 0
            The index of the curve.

        Returns
        -------
        numpy.ndarray
            The signal, in the shape of `t`.

        Raises
        ------
        ValueError
            If a time is negative, or there is no such curve.
        """
        curves = self.curves or (self,)  # an early release stored none
        if not isinstance(curve, int | np.integer) or not -len(curves) <= curve < len(curves):
            raise ValueError(f"curve must be an index from 0 to {len(curves) - 1}")
        values = self._values(curves[curve].parameters)
        sequence = read_sequence(curves[curve].sequence)
        if sequence and not self.relaxation:
            values.pop("T1", None)
        return MODELS[self.model].signal(not_negative("t", t), values, sequence)

    def as_dict(self) -> dict[str, Any]:
        """The result as plain values, in the form that `erpsym fit --json` prints.

        Returns
        -------
        dict
            An entry for each attribute.
        """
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

    def _repr_html_(self) -> str:
        groups = {"": self.parameters}
        for number, curve in enumerate(self.curves if self.curves[1:] else (), 1):
            groups[f" of curve {number} ({curve.sequence})"] = curve.parameters
        rows = [_html_row("th", "parameter", "value", "standard error", "remark")]
        for owner, parameters in groups.items():
            rows += [_html_row("td", name + owner, *_cells(x)) for name, x in parameters.items()]
        caption = escape(f"{self.model}: {self.points} points, rms {self.rms:.3g}")
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<table><caption>{caption}</caption>{''.join(rows)}</table>{notes}"


def _cells(estimate: Estimate) -> tuple[str, str, str]:
    error = "" if estimate.stderr is None else f"{estimate.stderr:.3g}"
    doubt = "" if estimate.determined else "not determined"
    return f"{estimate.value:.6g}", error, "fixed" if estimate.fixed else doubt


def _html_row(tag: str, *cells: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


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
