"""The columns of a file that a decay needs, with notes on those that were left."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from erpsym.tables import cells, choosing
from erpsym.tables.formats import open_table
from erpsym.tables.table import Table

ROLES = ("time", "signal", "error", "quadrature", "reference", "pulses")


@dataclass(frozen=True)
class Reading:
    """`columns` maps each role to the column used. Missing values are NaN.

    `signal` is less any reference, and complex if it has a quadrature. `pulses` tells the curves
    of the file apart, and `settings` names unused columns that might.
    """

    t: np.ndarray
    signal: np.ndarray
    error: np.ndarray | None
    pulses: np.ndarray | None
    columns: dict[str, str]
    time_unit: str | None
    notes: tuple[str, ...]
    settings: tuple[str, ...]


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
    if len(set(chosen.values())) < len(chosen):
        raise ValueError(
            f"{' and '.join(f'--{role}' for role in chosen)} must name different columns"
        )
    if len({table.columns[index].size for index in chosen.values()}) > 1:
        sizes = ", ".join(f"{table.labels[i]} has {table.columns[i].size}" for i in chosen.values())
        raise ValueError(f"the chosen columns differ in length: {sizes}")
    if "time" not in chosen:
        chosen["time"] = choosing.time_column(table, list(chosen.values()))
    counted = _counted_columns(table, chosen["time"]) if several and len(chosen) == 1 else {}
    if "signal" not in chosen:
        chosen["signal"] = next(iter(counted), None) or choosing.signal_column(
            table, list(chosen.values()), chosen["time"]
        )
    used = [*chosen.values(), *counted]
    loaded = table.load(used)
    values, stacked = dict(zip(chosen, loaded, strict=False)), loaded[len(chosen) :]
    labels = {role: table.labels[chosen[role]] for role in ROLES if role in chosen}
    _check(values, labels)
    unit = cells.time_unit(table.columns[chosen["time"]].name)
    notes = [
        *table.notes,
        *_about_time(
            table.columns[chosen["time"]].name, values["time"], asked.get("time") is not None
        ),
    ]
    unused = [i for i, x in enumerate(table.columns) if x.is_numeric and i not in used]
    beside = choosing.companions(table, used)[: choosing.MOST_INSPECTED]
    if unused and asked.get("signal") is None:
        notes.append(
            f"Not used: {cells.listing([table.labels[index] for index in unused])}. Choose columns "
            "with --time, --signal and --error."
        )
    if not (counted or {"quadrature", "reference"} & chosen.keys()):
        notes += _other_channel(table, chosen["signal"], beside)
    signal = values["signal"] - values.get("reference", 0)
    if "quadrature" in values:
        signal = signal + 1j * values["quadrature"]
    t, pulses = values["time"], values.get("pulses")
    if counted:
        labels["signal"] = ", ".join(table.labels[index] for index in counted)
        t, signal, pulses = (
            np.tile(t, len(counted)),
            np.concatenate(stacked),
            np.repeat(list(counted.values()), t.size),
        )
    repeats = np.unique(t).size < t.size or np.any(np.diff(t) < 0)
    settings = [table.labels[i] for i in beside if repeats and _is_setting(table.peek(i))]
    return Reading(
        t, signal, values.get("error"), pulses, labels, unit, tuple(notes), tuple(settings)
    )


def _is_setting(values: np.ndarray) -> bool:
    return choosing.is_label(values) and bool(np.any(values != values[0]))


def _counted_columns(table: Table, time: int) -> dict[int, int]:
    """Columns such as N=1, N=4 and N=16, with their counts."""
    counts = {
        i: cells.pulse_count(table.columns[i].name) for i in choosing.companions(table, [time])
    }
    found = {index: count for index, count in counts.items() if count is not None}
    return found if len(set(found.values())) == len(found) > 1 else {}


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


def _about_time(name: str, t: np.ndarray, was_asked_for: bool) -> list[str]:
    if cells.names_frequency(name):
        problem = f"{name!r} is a frequency, so this looks like a spectrum and not a decay in time"
        if not was_asked_for:
            raise ValueError(f"{problem}; if it does hold the times, name it with --time")
        return [f"The column {problem}."]
    is_count = cells.time_unit(name) is None and t[0] in (0, 1) and np.all(np.diff(t) == 1)
    return ["The times rise in steps of 1. If they count samples, so do the results."] * bool(
        is_count
    )


def _other_channel(table: Table, signal: int, beside: list[int]) -> list[str]:
    """An unused column that is named like a second channel, or is the only one and decays too."""
    own = table.columns[signal]
    others = [
        i
        for i in beside
        if not (
            cells.names_error(table.columns[i].name) or cells.names_counter(table.columns[i].name)
        )
    ]
    for index in others:
        column, label = table.columns[index], table.labels[index]
        if all(any(map(cells.names_quadrature, (x.name, *x.aliases))) for x in (own, column)):
            return [
                f"The other quadrature is not used: --quadrature {cells.quoted(label)} projects "
                f"both on their principal axis."
            ]
        if cells.names_reference(column.name, own.name):
            return [
                f"A reference channel is not used: --reference {cells.quoted(label)} subtracts it."
            ]
    if len(others) != 1:
        return []
    pair = np.array([table.peek(signal), table.peek(others[0])])
    pair = pair[:, np.isfinite(pair).all(axis=0)].real
    if pair.shape[1] < 8 or not np.ptp(pair, axis=1).all() or abs(np.corrcoef(pair)[0, 1]) < 0.7:
        return []
    # A copy, a mean or a fitted curve has no noise of its own.
    first, second = np.diff(pair, 2)
    if (
        not 4 * (first @ second) ** 2
        < (first @ first) * (second @ second)
        > (first @ first) ** 2 / 25
    ):
        return []
    return [
        f"{table.labels[others[0]]} varies with the signal. If it is a second channel, name it "
        f"with "
        "--quadrature or --reference."
    ]
