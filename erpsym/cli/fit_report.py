"""A fit, as `erpsym fit` prints it."""

from collections.abc import Iterator, Mapping, Sequence

import click

from erpsym.fitting.curves import Data
from erpsym.fitting.diagnosis import NOT_A_DECAY
from erpsym.fitting.models import KINDS
from erpsym.fitting.results import Estimate, FitResult


def listed(columns: Mapping[str, str]) -> str:
    return ", ".join(f"{role} = {name}" for role, name in columns.items())


def nyquist_notes(result: FitResult, unit: str) -> Iterator[str]:
    for number, curve in enumerate(result.curves, 1):
        if not curve.nyquist:
            continue
        limit = f"{curve.nyquist:.6g} cycles/{unit}"
        alias = 2 * curve.nyquist - curve.parameters["frequency"].value
        if alias < curve.nyquist:
            yield f"The carrier lies above the Nyquist limit of {limit}."
            continue
        whose = f" of curve {number}" if len(result.curves) > 1 else ""
        yield (
            f"The Nyquist limit{whose} is {limit}: a carrier above it, such as {alias:.6g}, gives "
            "the same evenly spaced points."
        )


def _times(curve: Data) -> str:
    """What was assumed about the file's times."""
    clock = curve.clock
    time = f"(time − {clock.origin:g})" if clock.origin else "time"
    if curve.pulses and clock.time_is not in (None, "total"):
        return f"the file gives the {clock.time_is}, so total time = {clock.factor} × {time}"
    return f"total time = {time.strip('()')}" if clock.origin else "the file gives the total time"


def _assumptions(curves: Sequence[Data]) -> Iterator[str]:
    """Nothing is said where there is only one reading: with no pulses, and no dead time."""
    if not any(curve.pulses or curve.clock.origin for curve in curves):
        return
    said = [_times(curve) for curve in curves]
    if len(set(said)) == 1:
        yield f"Assumed: {said[0]}."
    else:
        yield from (f"Assumed for curve {number}: {x}." for number, x in enumerate(said, 1))


def _values(parameters: Mapping[str, Estimate], rms: float, unit: str) -> None:
    for name, estimate in parameters.items():
        by_power = {1: unit, -1: f"1/{unit}"}.get(KINDS[name].time_power)
        units = {"frequency": f"cycles/{unit}", "phase": "rad"}.get(name, by_power)
        click.echo(f"  {name:<11}{estimate}" + (f"  [{units}]" if units else ""))
    click.echo(f"  {'rms':<11}{rms:.4g}")


def _ranking(result: FitResult) -> None:
    click.echo(f"\n{'model':<16}{'ΔAIC':>10}{'rms':>12}")
    for each in result.ranking:
        groups = (each.parameters, *(curve.parameters for curve in each.curves))
        loose = dict.fromkeys(
            name for x in groups for name, found in x.items() if not found.determined
        )
        remark = f"  not determined: {', '.join(loose)}" if loose else ""
        if not each.converged:
            remark += "  did not converge"
        click.echo(f"{each.model:<16}{each.aic - result.aic:>10.1f}{each.rms:>12.4g}{remark}")


def show(
    result: FitResult,
    curves: Sequence[Data],
    sources: Sequence[tuple[str, Mapping[str, str]]],
    time_unit: str | None,
) -> None:
    """`sources` are the file and the columns of each curve."""
    unit = time_unit or "time unit"
    warnings = [note for note in result.notes if NOT_A_DECAY in note]
    for note in warnings:
        click.echo(note)
    files = dict.fromkeys((x, listed(y)) for x, y in sources)
    for file, columns in files:
        click.echo(f"Columns of {file}: {columns}" if len(files) > 1 else f"Columns: {columns}")
    click.echo(f"{result.points} points; times in {time_unit or 'the unit of the file'}")
    if result.ranking:
        _ranking(result)
    sequence = f", sequence {result.sequence}" if result.noise and len(sources) == 1 else ""
    relaxation = ", with relaxation" if result.relaxation else ""
    click.echo(f"\nModel: {result.model}{sequence}{relaxation}")
    _values(result.parameters, result.rms, unit)
    for number, (curve, (file, _)) in enumerate(zip(result.curves, sources, strict=True), 1):
        if len(sources) > 1:
            click.echo(f"Curve {number}: {curve.sequence}, {curve.points} points of {file}")
            _values(curve.parameters, curve.rms, unit)
    for note in (*_assumptions(curves), *result.notes[len(warnings) :]):
        click.echo(note)
