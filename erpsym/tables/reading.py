"""The columns of a file that a decay needs, with notes on those that were left."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from erpsym.tables import cells, choosing, remarks
from erpsym.tables.formats import open_table
from erpsym.tables.pulse_columns import Counted, counted_columns
from erpsym.tables.table import Table

ROLES = ("time", "signal", "error", "quadrature", "reference", "pulses")


@dataclass(frozen=True)
class Reading:
    """`columns` maps each role to the column used. Missing values are NaN.

    `signal` is less any reference, and complex if it has a quadrature. `pulses` tells the curves
    of the file apart, and `counters` names unused columns that might.
    """

    t: np.ndarray
    signal: np.ndarray
    error: np.ndarray | None
    pulses: np.ndarray | None
    columns: dict[str, str]
    time_unit: str | None
    notes: tuple[str, ...]
    counters: tuple[str, ...]


def read_curve(
    path: str | Path,
    delimiter: str | None = None,
    decimal: str | None = None,
    several: bool = False,
    **asked: str | None,
) -> Reading:
    """Columns are asked for by role. With `several`, one column for each pulse count is stacked."""
    table = open_table(path, delimiter, decimal)
    chosen = {
        role: choosing.find(table, role, x) for role in ROLES if (x := asked.get(role)) is not None
    }
    counted = counted_columns(table) if several and chosen.keys() <= {"time", "pulses"} else []
    if counted and _asks_for(table, chosen, counted):
        return _stacked(table, counted)
    chosen = _completed(table, chosen)
    values = dict(zip(chosen, table.load(list(chosen.values())), strict=True))
    labels = {role: table.labels[chosen[role]] for role in ROLES if role in chosen}
    _check(values, labels)
    t, time_name = values["time"], table.columns[chosen["time"]].name
    notes = [*table.notes, *remarks.about_time(time_name, t, asked.get("time") is not None)]
    notes += _unused(table, chosen.values()) if asked.get("signal") is None else []
    beside = choosing.companions(table, chosen.values())[: choosing.MOST_INSPECTED]
    if not {"quadrature", "reference"} & chosen.keys():
        notes += remarks.other_channel(table, chosen["signal"], beside)
    signal = values["signal"] - values.get("reference", 0)
    if "quadrature" in values:
        signal = _with_quadrature(signal, values["quadrature"], labels["quadrature"], notes)
    counters = [table.labels[i] for i in beside if _may_count_pulses(table, i)]
    unit = cells.time_unit(time_name)
    return Reading(
        t,
        signal,
        values.get("error"),
        values.get("pulses"),
        labels,
        unit,
        tuple(notes),
        tuple(counters),
    )


def _completed(table: Table, asked: dict[str, int]) -> dict[str, int]:
    if len(set(asked.values())) < len(asked):
        raise ValueError(
            f"{' and '.join(f'--{role}' for role in asked)} must name different columns"
        )
    if len({table.columns[index].size for index in asked.values()}) > 1:
        sizes = ", ".join(f"{table.labels[i]} has {table.columns[i].size}" for i in asked.values())
        raise ValueError(f"the chosen columns differ in length: {sizes}")
    chosen = dict(asked)
    if "time" not in chosen:
        chosen["time"] = choosing.time_column(table, list(chosen.values()))
    if "signal" not in chosen:
        chosen["signal"] = choosing.signal_column(table, list(chosen.values()), chosen["time"])
    return chosen


def _unused(table: Table, used: Collection[int]) -> list[str]:
    names = [table.labels[i] for i, x in enumerate(table.columns) if x.is_numeric and i not in used]
    advice = "Choose columns with --time, --signal and --error."
    return [f"Not used: {cells.listing(names)}. {advice}"] * bool(names)


def _with_quadrature(
    signal: np.ndarray, other: np.ndarray, name: str, notes: list[str]
) -> np.ndarray:
    if not cells.names_phase(name):
        return signal + 1j * other
    in_degrees = "rad" not in name.lower() and (
        "deg" in name.lower() or "°" in name or np.nanmax(abs(other)) > 7
    )
    notes.append(
        f"The signal was read as a magnitude, and {name} as its phase in "
        f"{'degrees' if in_degrees else 'radians'}."
    )
    return signal * np.exp(1j * (np.radians(other) if in_degrees else other))


def _may_count_pulses(table: Table, index: int) -> bool:
    if (name := table.columns[index].name) and not cells.names_pulses(name):
        return False
    values = table.peek(index)
    return choosing.is_label(values) and bool(np.any(values != values[0]))


def _asks_for(table: Table, chosen: dict[str, int], counted: list[Counted]) -> bool:
    """Whether the flags agree with these curves. --pulses may name the axis of their matrix."""
    has_their_time = all(chosen.get("time", x.time) == x.time for x in counted)
    return has_their_time and (
        "pulses" not in chosen or table.columns[chosen["pulses"]].size == len(counted)
    )


def _stacked(table: Table, counted: list[Counted]) -> Reading:
    times, signals = [x.time for x in counted], [x.signal for x in counted]
    loaded = table.load(times + signals)
    t, signal = np.concatenate(loaded[: len(counted)]), np.concatenate(loaded[len(counted) :])
    pulses = np.repeat([x.pulses for x in counted], [table.columns[i].size for i in signals])
    labels = {
        role: ", ".join(dict.fromkeys(table.labels[i] for i in indices))
        for role, indices in (("time", times), ("signal", signals))
    }
    _check({"time": t, "signal": signal}, labels)
    unit, *others = {cells.time_unit(table.columns[index].name) for index in times}
    if others:
        raise ValueError(
            f"the time columns {labels['time']} differ in their units: name the file once for "
            f"each curve"
        )
    notes = (
        *table.notes,
        *remarks.about_time(table.columns[times[0]].name, loaded[0], False),
        "The columns' names were read as pulse counts; --signal takes one column alone.",
        *_unused(table, times + signals),
    )
    return Reading(t, signal, None, pulses, labels, unit, notes, ())


def _check(values: dict[str, np.ndarray], labels: dict[str, str]) -> None:
    for role, column in values.items():
        if np.isnan(column).all():
            raise ValueError(f"the {role} column, {labels[role]!r}, is empty")
        if np.iscomplexobj(column) and (
            role not in ("signal", "reference") or "quadrature" in values
        ):
            raise ValueError(
                f"{labels[role]!r} is complex, which only a signal without --quadrature may be"
            )
