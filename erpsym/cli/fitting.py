"""`erpsym fit`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from erpsym.base.exact import exact
from erpsym.cli.common import echo_json, examples, json_option, say

if TYPE_CHECKING:
    from erpsym.fitting.results import FitResult
    from erpsym.tables.reading import Curve

_COLUMN = "by name, or by number from 1"


def _fixed_values(pairs: tuple[str, ...]) -> dict[str, float]:
    fixed: dict[str, float] = {}
    for pair in pairs:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or name in fixed:
            raise ValueError(f"--fix takes NAME=VALUE, once for each name, not {pair!r}")
        fixed[name] = float(exact(name, value))
    return fixed


def _columns(curve: "Curve") -> str:
    return ", ".join(f"{role} = {name}" for role, name in curve.columns.items())


def _show(result: "FitResult", curve: "Curve") -> None:
    from erpsym.fitting.models import KINDS

    unit = curve.time_unit or "time unit"
    click.echo(f"Columns: {_columns(curve)}")
    click.echo(f"{result.points} points; times in {curve.time_unit or 'the unit of the file'}")
    if result.ranking:
        click.echo(f"\n{'model':<16}{'ΔAIC':>10}{'rms':>12}")
        for each in result.ranking:
            loose = [name for name, estimate in each.parameters.items() if not estimate.determined]
            remark = f"  not determined: {', '.join(loose)}" * bool(
                loose
            ) + "  did not converge" * (not each.converged)
            click.echo(f"{each.model:<16}{each.aic - result.aic:>10.1f}{each.rms:>12.4g}{remark}")
    click.echo(
        f"\nModel: {result.model}" + (f", sequence {result.sequence}" if result.noise else "")
    )
    for name, estimate in result.parameters.items():
        units = {"frequency": f"cycles/{unit}", "phase": "rad"}.get(name) or {
            1: unit,
            -1: f"1/{unit}",
        }.get(KINDS[name].time_power)
        click.echo(f"  {name:<11}{estimate}" + (f"  [{units}]" if units else ""))
    click.echo(f"  {'rms':<11}{result.rms:.4g}")
    for note in result.notes:
        click.echo(note)


@click.command(
    epilog=examples(
        "fit decay.csv --sequence echo --plot fit.png",
        "fit ramsey.csv --model telegraph --fringes --json",
        "fit decay.csv --model exponential --time time_ms --signal 4 --error 5 --fix offset=0",
    )
)
@click.argument("file")
@click.option(
    "--model",
    metavar="MODEL",
    help="exponential, gaussian, stretched, telegraph, two-fluctuator or band. Without it, all "
    "are fitted and ranked by AIC.",
)
@click.option(
    "--sequence",
    default="fid",
    show_default=True,
    metavar="SEQ",
    help="The sequence that was measured: fid, echo, cpmg:N, udd:N or pulse times.",
)
@click.option(
    "--fringes", is_flag=True, help="Multiply by a Ramsey carrier, cos(2π frequency t + phase)."
)
@click.option("--time", metavar="COLUMN", help=f"The time column, {_COLUMN}.")
@click.option("--signal", metavar="COLUMN", help=f"The signal column, {_COLUMN}.")
@click.option("--error", metavar="COLUMN", help=f"The column of standard errors, {_COLUMN}.")
@click.option(
    "--fix",
    multiple=True,
    metavar="NAME=VALUE",
    help="Hold a parameter, in the file's units. May be repeated.",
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
    "--plot", metavar="FILE", help="Draw the data, curves and residuals (.png, .pdf, .svg or .jpg)."
)
@json_option
def fit(
    file: str,
    model: str | None,
    sequence: str,
    fringes: bool,
    fix: tuple[str, ...],
    delimiter: str | None,
    decimal: str | None,
    plot: str | None,
    as_json: bool,
    **columns: str | None,
) -> int:
    """Fit decay models to a measured curve.

    FILE is a text table, .npy or .npz. No starting values are needed, and results are in the
    file's own time unit. Exits with 1 if the fit did not converge.
    """
    from erpsym.fitting import estimate
    from erpsym.fitting.plot import image_format, save_plot
    from erpsym.tables import reading, text_table

    fixed = _fixed_values(fix)
    if plot is not None:
        image_format(plot)
        if Path(plot).resolve() == Path(file).resolve():
            raise ValueError("--plot would overwrite the data file")
    curve = reading.read_curve(
        file,
        delimiter=text_table.DELIMITERS.get(delimiter or ""),
        decimal={"point": ".", "comma": ","}.get(decimal or ""),
        **columns,
    )
    try:
        data = estimate.usable(curve.t, curve.signal, curve.error)
    except ValueError as problem:
        raise ValueError(
            f"{problem} (columns used: {_columns(curve)}; see --time and --signal)"
        ) from None
    result = estimate.fit(
        curve.t, curve.signal, model, sequence, curve.error, fringes=fringes, fix=fixed
    )
    result = replace(result, notes=(*curve.notes, *result.notes))
    if plot is not None:
        say(
            f"Wrote {save_plot(plot, data, result, curve.columns['time'], curve.columns['signal'])}"
        )
    if as_json:
        echo_json({"columns": curve.columns, "time_unit": curve.time_unit, **result.as_dict()})
        for note in result.notes:
            say(note)
    else:
        _show(result, curve)
    return int(not result.converged)
