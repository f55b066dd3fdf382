"""`erpsym fit`."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from erpsym.base.exact import as_float
from erpsym.base.files import destination
from erpsym.cli.common import echo_json, examples, json_option, say

if TYPE_CHECKING:
    from erpsym.fitting.curves import Data
    from erpsym.fitting.results import FitResult

_DESCRIPTIVE = ("exponential", "gaussian", "stretched")


def _column(role: str, text: str) -> Any:
    return click.option(f"--{role}", metavar="COLUMN", multiple=True, help=text)


def _fixed_values(pairs: tuple[str, ...]) -> dict[str, float]:
    fixed: dict[str, float] = {}
    for pair in pairs:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or name in fixed:
            raise ValueError(f"--fix takes NAME=VALUE, once for each name, not {pair!r}")
        fixed[name] = as_float(name, value)
    return fixed


def _window(text: str | None) -> tuple[float, float]:
    start, colon, stop = (part.strip() for part in (text or ":").partition(":"))
    if not colon:
        raise ValueError("--window takes START:STOP, either of which may be left empty")
    low, high = (
        as_float("--window", x) if x else float(end) for x, end in ((start, "-inf"), (stop, "inf"))
    )
    if low >= high:
        raise ValueError("--window must start before it stops")
    return low, high


def _for_each(flag: str, given: Sequence[str], count: int, shared: bool = True) -> list[str | None]:
    """A flag's value for each file. For one file the last counts, as with any flag."""
    if len(given) == count:
        return list(given)
    if count == 1 or len(given) <= shared:
        return [given[-1] if given else None] * count
    raise ValueError(
        f"there are {count} files, so give --{flag} {'once, or ' * shared}once for each, in "
        f"their order"
    )


@contextmanager
def _naming(place: str, hint: str = "") -> Iterator[None]:
    try:
        yield
    except ValueError as problem:
        raise ValueError(f"{place}{problem}{hint}") from None


def _check_outputs(
    files: Sequence[str], plot: str | None, export: str | None, target: str | None
) -> str:
    """Refuse bad output files before the fit. Gives the target of the export."""
    from erpsym.fitting.plot import image_format

    if plot is not None:
        image_format(plot)
    target = target or ("c" if Path(export or "").suffix.lower() == ".c" else "numpy")
    header = os.path.splitext(export)[0] + ".h" if export and target == "c" else None
    for flag, path in (("--plot", plot), ("--export", export), ("--export", header)):
        if path is not None and destination(path) in [Path(os.path.realpath(x)) for x in files]:
            raise ValueError(f"{flag} would overwrite the data file")
    return target


def _export(result: "FitResult", target: str, path: str, unit: str) -> None:
    import erpsym

    best = next((each for each in (result, *result.ranking) if each.noise), None)
    if best is None:
        raise ValueError("--export needs a noise model, and none was fitted")
    erpsym.export(target, path, noise=best.noise)
    say(f"Wrote {path}: the {best.model} model, for times in {unit}.")
    if best is not result:
        say(
            f"The {result.model} model only describes the curve; this is the best noise model "
            f"(ΔAIC = {best.aic - result.aic:.1f})."
        )


@click.command(
    epilog=examples(
        "fit decay.csv --sequence echo --plot fit.png",
        "fit ramsey.csv --model telegraph --fringes --json",
        "fit decay.csv --model exponential --time time_ms --signal 4 --error 5 --fix offset=0",
        "fit a.csv b.csv c.h5 --sequence fid --sequence echo --sequence t1 --model band",
        "fit cpmg.xlsx --pulses N --model band --relaxation --export qubit.py",
    )
)
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--model",
    metavar="MODEL",
    help="exponential, gaussian, stretched, telegraph, two-fluctuator, band, two-band or "
    "band-fluctuator. Without it they are ranked by AIC; the last two only for several curves.",
)
@click.option(
    "--sequence",
    multiple=True,
    metavar="SEQ",
    help="What was measured, once for each file: fid (the default), echo, cpmg:N, udd:N, pdd:N, "
    "cdd:K, pulse times, or t1 for a relaxation curve.",
)
@click.option(
    "--fringes", is_flag=True, help="Multiply by a Ramsey carrier, cos(2π frequency t + phase)."
)
@click.option("--relaxation", is_flag=True, help="Multiply by exp(−t/2T1).")
@click.option(
    "--fix",
    multiple=True,
    metavar="NAME=VALUE",
    help="Hold a parameter, in the file's units. May be repeated.",
)
@_column("time", "The time column, by name or by number from 1.")
@_column("signal", "The signal column.")
@_column("error", "The column of standard errors.")
@_column("quadrature", "The other quadrature; both are projected on their principal axis.")
@_column("reference", "A column to subtract from the signal.")
@_column("pulses", "The column of pulse counts, which splits the rows into CPMG curves.")
@click.option("--window", metavar="START:STOP", help="Use only these times; either may be empty.")
@click.option(
    "--drop-first",
    metavar="K",
    type=click.IntRange(0),
    default=0,
    help="Leave out the first K rows of each curve.",
)
@click.option(
    "--drop-last",
    metavar="K",
    type=click.IntRange(0),
    default=0,
    help="Leave out the last K rows of each curve.",
)
@click.option(
    "--delimiter",
    type=click.Choice(["comma", "tab", "semicolon", "space", "pipe"]),
    help="The column separator, if the guess is wrong.",
)
@click.option(
    "--decimal",
    type=click.Choice(["point", "comma"]),
    help="The decimal mark, if the file is ambiguous.",
)
@click.option(
    "--plot",
    metavar="FILE",
    help="Draw the curves, residuals and spectrum (.png, .pdf, .svg or .jpg).",
)
@click.option(
    "--export", metavar="FILE", help="Write the fitted noise as code: C for .c, or else NumPy."
)
@click.option(
    "--target", type=click.Choice(["numpy", "c", "jax"]), help="The language of --export."
)
@json_option
def fit(
    files: tuple[str, ...], model: str | None, plot: str | None, export: str | None, **options: Any
) -> int:
    """Fit decay models to one measured curve, or one noise model to several.

    A FILE is a text table, HDF5, netCDF, .mat, .xlsx, .xls, JSON, .npy or .npz. A column flag holds
    for every file, or is given once for each. No starting values are needed, and results are in the
    first file's time unit. Exits with 1 if the fit did not converge.
    """
    from erpsym.cli import fit_report
    from erpsym.fitting import diagnosis, estimate, preparing
    from erpsym.fitting.plot import save_plot
    from erpsym.tables import cells, reading, text_table

    fixed, target = (
        _fixed_values(options["fix"]),
        _check_outputs(files, plot, export, options["target"]),
    )
    if export is not None and model in _DESCRIPTIVE:
        raise ValueError(f"--export needs a noise model, and {model} only describes a curve")
    cuts = preparing.Cuts(options["drop_first"], options["drop_last"], _window(options["window"]))
    sequences = _for_each("sequence", options["sequence"], len(files), shared=False)
    if files[1:] and not (options["sequence"] or options["pulses"] or model in _DESCRIPTIVE):
        raise ValueError(
            f"there are {len(files)} files, so give --sequence once for each, in their order"
        )
    asked = {role: _for_each(role, options[role], len(files)) for role in reading.ROLES}
    places, readings = [f"{file}: " * (len(files) > 1) for file in files], []
    for index, file in enumerate(files):
        with _naming(places[index]):
            readings.append(
                reading.read_curve(
                    file,
                    text_table.DELIMITERS.get(options["delimiter"]),
                    {"point": ".", "comma": ","}.get(options["decimal"]),
                    preparing.family_of(sequences[index]) is not None,
                    **{role: values[index] or None for role, values in asked.items()},
                )
            )
    readings, time_unit = preparing.in_one_unit(readings)
    curves: list[Data] = []
    sources, notes = list[tuple[str, dict[str, str]]](), list[str]()
    for file, place, found, sequence in zip(files, places, readings, sequences, strict=True):
        with _naming(
            place, f" (columns used: {fit_report.listed(found.columns)}; see --time and --signal)"
        ):
            own = list(preparing.curves_in(found, sequence, options["fringes"], cuts))
        curves, sources = curves + own, sources + [(file, found.columns)] * len(own)
        notes += [place + note for note in found.notes]
    fitted = estimate.best_fit(
        preparing.with_own_carriers(curves), model, fixed, options["relaxation"]
    )
    unit, settings = (
        time_unit or "time unit",
        [name for found in readings for name in found.settings],
    )
    for note in fitted.result.notes:
        splits = settings and diagnosis.POOLED in note
        notes.append(note.replace("COLUMN", cells.quoted(settings[0])) if splits else note)
    result = replace(fitted.result, notes=(*notes, *fit_report.nyquist_notes(fitted.result, unit)))
    if options["as_json"]:
        found_in = [{"file": file, "columns": columns} for file, columns in sources]
        whole = {"columns": readings[0].columns, "time_unit": time_unit, **result.as_dict()}
        echo_json(
            whole | {"curves": [x | y for x, y in zip(found_in, whole["curves"], strict=True)]}
        )
        for note in result.notes:
            say(note)
    else:
        fit_report.show(result, sources, time_unit)
    if plot is not None:
        time = readings[0].columns["time"] if len(files) == 1 else f"time ({unit})"
        labels = [(time, columns["signal"]) for _, columns in sources]
        say(f"Wrote {save_plot(plot, fitted, labels, unit)}")
    if export is not None:
        _export(result, target, export, time_unit or "the unit of the file")
    return int(not result.converged)
