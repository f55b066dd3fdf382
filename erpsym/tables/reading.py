"""A measured curve from a file: which columns hold the time, the signal and its error."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from erpsym.base.names import unknown_name
from erpsym.tables import array_table, cells, text_table

MAX_BYTES = 20_000_000

Columns = Callable[[list[int]], list[np.ndarray]]


@dataclass(frozen=True)
class Curve:
    """`columns` maps each role to the column used. Missing values are NaN."""

    t: np.ndarray
    signal: np.ndarray
    error: np.ndarray | None
    columns: dict[str, str]
    time_unit: str | None
    notes: tuple[str, ...]


def read_curve(
    path: str | Path,
    time: str | None = None,
    signal: str | None = None,
    error: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Curve:
    """Columns are chosen by name, or by number from 1."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as problem:
        raise OSError(f"cannot read {path}: {problem.strerror}") from problem
    if len(data) > MAX_BYTES:
        raise array_table.too_large(MAX_BYTES)
    if not data.strip():
        raise ValueError(f"{path} is empty")
    load: Columns
    if data.startswith(array_table.SIGNATURES):
        names, arrays = array_table.parse(data, MAX_BYTES)
        numeric, notes, load = (
            list(range(len(arrays))),
            [],
            lambda chosen: [arrays[i] for i in chosen],
        )
        width = len(arrays)
    else:
        table = text_table.parse(data, delimiter, decimal)
        names, numeric, notes, load = table.names, table.numeric, table.notes, table.columns
        width = len(next(iter(table.rows.values())))
    names = (names or [""] * width)[:width]
    if width > 10 and len(load(numeric[:1])[0]) < 4:
        raise ValueError("the data seem to run along rows: save one row for each time")
    asked = {"time": time, "signal": signal, "error": error}
    chosen = {role: _find(role, text, names) for role, text in asked.items() if text is not None}
    if len(set(chosen.values())) < len(chosen):
        raise ValueError("--time, --signal and --error must name different columns")
    labels = [name or f"column {index + 1}" for index, name in enumerate(names)]
    if "time" not in chosen:
        chosen["time"] = _guess_time(numeric, chosen.values(), names, labels, load)
    others = [index for index in numeric if index not in chosen.values()]
    if "signal" not in chosen:
        chosen["signal"] = _guess_signal(others, chosen["time"], names)
        if rest := [labels[index] for index in others if index != chosen["signal"]]:
            notes.append(
                f"Not used: {', '.join(rest[:8])}. Choose columns with --time, --signal and "
                "--error."
            )
    roles = [role for role in asked if role in chosen]
    values = dict(zip(roles, load([chosen[role] for role in roles]), strict=True))
    unit = cells.time_unit(names[chosen["time"]])
    if unit is None and values["time"][0] in (0, 1) and np.all(np.diff(values["time"]) == 1):
        notes.append("The times rise in steps of 1. If they count samples, so do the results.")
    used = {role: labels[chosen[role]] for role in roles}
    return Curve(
        values["time"],
        values["signal"],
        values.get("error"),
        used,
        unit,
        tuple(notes),
    )


def _find(role: str, text: str, names: list[str]) -> int:
    wanted = text.strip().lower()
    for match in (
        [i for i, name in enumerate(names) if name == text],
        [
            i
            for i, name in enumerate(names)
            if wanted and wanted in (name.lower(), name.lower().split("(")[0].split("[")[0].strip())
        ],
    ):
        if len(match) > 1 and not wanted.isdecimal():
            raise ValueError(f"several columns are named {text!r}: give --{role} a number")
        if len(match) == 1:
            return match[0]
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    if wanted.isdecimal() or not any(names):
        raise ValueError(
            f"there is no column {text!r}: --{role} takes a number from 1 to {len(names)}"
        )
    raise unknown_name(f"--{role} column", text, filter(None, names))


def _guess_time(
    numeric: list[int], taken: Collection[int], names: list[str], labels: list[str], load: Columns
) -> int:
    free = [index for index in numeric if index not in taken]
    if not free:
        raise ValueError("no column is left for the time")
    for clue in (cells.names_time, cells.time_unit, cells.names_abscissa):
        if len(likely := [index for index in free if clue(names[index])]) == 1:
            return likely[0]
        if likely:
            listed = ", ".join(labels[index] for index in likely[:8])
            raise ValueError(
                f"several columns could be the time ({listed}): choose one with --time"
            )
    if empty := [
        x
        for i, x in enumerate(names)
        if i not in numeric and (cells.names_time(x) or cells.names_abscissa(x))
    ]:
        raise ValueError(
            f"the column {empty[0]!r} does not hold the times as numbers: choose one with --time"
        )
    free = [index for index in free if not cells.names_counter(names[index])] or free
    if len(free) > 3 and not any(names) and all(np.all(x % 1 == 0) for x in load(free[:4])):
        raise ValueError(
            "every cell is a whole number, as when commas both mark decimals and separate columns: "
            "save the file with semicolons, or choose columns with --time and --signal"
        )
    first, *rest = load(free[:2])
    counts = len(free) > 2 and first[0] in (0, 1) and np.all(np.diff(first) == 1)
    if rest and np.all(np.diff(rest[0]) >= 0) and (counts or _steadier(rest[0], first)):
        raise ValueError(
            f"either {labels[free[0]]} or {labels[free[1]]} could be the time: choose one with "
            "--time"
        )
    return free[0]


def _steadier(second: np.ndarray, first: np.ndarray) -> bool:
    """Whether the second column rises in equal steps while the first does not rise."""
    steps = np.diff(second)
    return bool(steps.size and np.ptp(steps) < 0.01 * steps.mean() and np.any(np.diff(first) < 0))


def _guess_signal(free: list[int], time: int, names: list[str]) -> int:
    if not free:
        raise ValueError("no column is left for the signal")
    return min(
        free,
        key=lambda i: (cells.names_error(names[i]) or cells.names_counter(names[i]), i < time, i),
    )
