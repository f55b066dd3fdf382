"""Which columns of a table hold the time and the signal, by their names and their contents."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from erpsym.base.names import unknown_name
from erpsym.tables import cells
from erpsym.tables.table import Table

# Looking into a column of text is slow, so only this many are judged by their contents.
MOST_INSPECTED = 40


def find(table: Table, role: str, text: str) -> int:
    """By name, with or without its unit and groups, or by number from 1."""

    def spellings(index: int) -> set[str]:
        column = table.columns[index]
        bare = column.name.split("(")[0].split("[")[0].strip()
        return {
            mark.join([*column.group[depth:], name]).lower()
            for name in filter(None, (column.name, bare, *column.aliases))
            for depth in range(len(column.group) + 1)
            for mark in "./"
        }

    wanted, count = text.strip().lower().lstrip("/"), len(table.columns)
    for match in (
        [index for index in range(count) if table.labels[index] == text],
        [index for index in range(count) if wanted in spellings(index)],
    ):
        if len(match) > 1 and not wanted.isdecimal():
            listed = cells.listing([f"{index + 1}: {table.labels[index]}" for index in match])
            raise ValueError(
                f"several columns are named {text!r} ({listed}): give --{role} a number"
            )
        if len(match) == 1:
            return match[0]
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= count:
        return int(wanted) - 1
    if wanted.isdecimal() or not any(column.name for column in table.columns):
        raise ValueError(f"there is no column {text!r}: --{role} takes a number from 1 to {count}")
    raise unknown_name(f"--{role} column", text, table.labels)


def companions(table: Table, taken: Collection[int]) -> list[int]:
    """The other numeric columns that could go with these, the nearest groups first."""
    columns = table.columns
    sizes = Counter(column.size for column in columns if column.is_numeric)
    free = [
        i for i, x in enumerate(columns) if x.is_numeric and i not in taken and sizes[x.size] > 1
    ]
    if not taken:
        return free
    first = columns[next(iter(taken))]
    return sorted(
        (i for i in free if columns[i].size == first.size),
        key=lambda i: columns[i].group != first.group,
    )


def _choose_one(table: Table, likely: list[int]) -> int:
    """Groups that each keep a copy of the same times leave nothing to choose."""
    in_own_groups = len({table.columns[index].group for index in likely}) == len(likely)
    copies = (np.array_equal(table.peek(likely[0]), table.peek(index)) for index in likely[1:])
    if in_own_groups and all(copies):
        return likely[0]
    listed = cells.listing([table.labels[index] for index in likely])
    raise ValueError(f"several columns could be the time ({listed}): choose one with --time")


def time_column(table: Table, taken: Collection[int]) -> int:
    free, columns = companions(table, taken), table.columns
    if not free:
        raise ValueError("no column is left for the time")
    for clue in (cells.names_time, cells.time_unit, cells.names_abscissa):
        likely = [i for i in free if any(map(clue, (columns[i].name, *columns[i].aliases[:1])))]
        near = [i for i in likely if any(columns[i].group == columns[j].group for j in taken)]
        if likely:
            # A signal may be named after the time that it measures, as T1 is.
            timely = [i for i in near or likely if likely[1:] and is_time_like(table.peek(i))]
            return _choose_one(table, timely or near or likely)
    for column in columns:
        if not column.is_numeric and (
            cells.names_time(column.name) or cells.names_abscissa(column.name)
        ):
            raise ValueError(
                f"the column {column.name!r} does not hold the times as numbers: choose one with "
                f"--time"
            )
    free = [index for index in free if columns[index].size == columns[free[0]].size]
    return _by_contents(
        table, [i for i in free if not cells.names_counter(columns[i].name)] or free
    )


def _rises(values: np.ndarray, strictly: bool = False) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return not np.iscomplexobj(values) and bool(
        steps.size and np.all(steps > 0 if strictly else steps >= 0) and steps.any()
    )


def _is_swept(values: np.ndarray) -> bool:
    """Whether these lie on an even or a geometric grid, or all repeat alike, in whatever order."""
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if np.iscomplexobj(values) or levels.size < 3 or np.ptp(counts) > (counts.min() > 1):
        return False
    return bool(counts.min() > 1 or np.ptp(np.diff(levels)) < 0.01 * np.diff(levels).mean())


def is_time_like(values: np.ndarray) -> bool:
    return (_rises(values) or _is_swept(values)) and not is_label(values)


def _by_contents(table: Table, free: list[int]) -> int:
    """A time is monotonic, or at least a sweep; a measured signal is neither."""
    is_unnamed = not any(column.name for column in table.columns)
    if len(free) > 3 and is_unnamed and all(np.all(x.real % 1 == 0) for x in table.load(free[:4])):
        raise ValueError(
            "every cell is a whole number, as when commas both mark decimals and separate columns: "
            "save the file with semicolons, or choose columns with --time and --signal"
        )
    first, *rest = table.load(free[:2])
    counts = len(free) > 2 and first[0] in (0, 1) and np.all(np.diff(first) == 1)
    if counts and _rises(rest[0]):
        raise ValueError(
            f"either {table.labels[free[0]]} or {table.labels[free[1]]} could be the time: "
            f"choose one with --time"
        )
    if is_time_like(first):
        return free[0]
    others = (
        free[1:]
        if len(free) <= 2 * MOST_INSPECTED
        else free[1:MOST_INSPECTED] + free[-MOST_INSPECTED:]
    )
    rising = [index for index in others if _rises(table.peek(index), strictly=True)]
    swept = [
        index
        for index in rising or others
        if _is_swept(table.peek(index)) and not is_label(table.peek(index))
    ]
    return _choose_one(table, swept or rising) if swept or rising else free[0]


def is_label(values: np.ndarray) -> bool:
    """Whether a column takes only a few whole values, or one, as a setting does."""
    levels = np.unique(values[np.isfinite(values)])
    is_few = levels.size**2 * 2 <= values.size and np.all(levels.real % 1 == 0)
    return bool(levels.size == 1 < values.size or (levels.size and is_few))


def signal_column(table: Table, taken: Collection[int], time: int) -> int:
    free = companions(table, [time, *taken])
    if not free:
        raise ValueError("no column is left for the signal")

    def doubts(index: int) -> tuple[bool, ...]:
        column = table.columns[index]
        return (
            cells.names_error(column.name)
            or cells.names_counter(column.name)
            or column.name == table.columns[time].name != "",
            column.group != table.columns[time].group,
            not cells.names_signal(column.name),
            index < time,
        )

    ranked = sorted(free, key=doubts)
    varying = (x for x in ranked[:MOST_INSPECTED] if not (doubts(x)[0] or is_label(table.peek(x))))
    return ranked[0] if len(ranked) == 1 or not doubts(ranked[0])[2] else next(varying, ranked[0])
