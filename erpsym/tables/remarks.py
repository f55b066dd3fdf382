"""Notes on a table's columns, where the obvious reading may not be the right one."""

import numpy as np

from erpsym.tables import cells
from erpsym.tables.pulse_columns import pulse_count
from erpsym.tables.table import Column, Table


def about_time(name: str, t: np.ndarray, was_asked_for: bool) -> list[str]:
    if cells.names_frequency(name):
        problem = f"{name!r} is a frequency, so this looks like a spectrum and not a decay in time"
        if not was_asked_for:
            raise ValueError(f"{problem}; if it does hold the times, name it with --time")
        return [f"The column {problem}."]
    if cells.time_unit(name) is None and t[0] in (0, 1) and np.all(np.diff(t) == 1):
        return ["The times rise in steps of 1. If they count samples, so do the results."]
    return []


def _quadratures(column: Column) -> set[str]:
    return set().union(*map(cells.quadratures_in, (column.name, *column.aliases)))


def other_channel(table: Table, signal: int, beside: list[int]) -> list[str]:
    """An unused column that is named like a second channel, or is the only one and decays too."""
    own, clues = table.columns[signal], (cells.names_error, cells.names_counter)
    others = [i for i in beside if not any(clue(table.columns[i].name) for clue in clues)]
    for index in others:
        column, flag = table.columns[index], cells.quoted(table.labels[index])
        if _quadratures(own) and _quadratures(column) - _quadratures(own):
            return [
                f"The other quadrature is not used: --quadrature {flag} projects both on their "
                f"principal axis."
            ]
        if cells.names_phase(column.name):
            return [
                f"The phase is not used, and a magnitude alone distorts a decay: --quadrature "
                f"{flag} combines them."
            ]
        if cells.names_reference(column.name, own.name):
            return [f"A reference channel is not used: --reference {flag} subtracts it."]
    if len(others) != 1 or _quadratures(own) or pulse_count(own.name) is not None:
        return []
    if not _vary_together(table.peek(signal), table.peek(others[0])):
        return []
    return [
        f"{table.labels[others[0]]} varies with the signal. If it is another channel of the same "
        "measurement, name it with --quadrature or --reference."
    ]


def _vary_together(signal: np.ndarray, other: np.ndarray) -> bool:
    pair = np.array([signal, other])
    pair = pair[:, np.isfinite(pair).all(axis=0)].real
    if pair.shape[1] < 8 or not np.ptp(pair, axis=1).all() or abs(np.corrcoef(pair)[0, 1]) < 0.7:
        return False
    # A copy, a mean or a fitted curve has no noise of its own.
    (ours, shared), (_, theirs) = np.diff(pair, 2) @ np.diff(pair, 2).T
    return bool(4 * shared**2 < ours * theirs and theirs > ours / 25)
