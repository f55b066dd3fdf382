"""Sorting processes by kind, for code that can handle only some kinds."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from erpsym.kernels.processes import Process

_Entry = TypeVar("_Entry")


def entry_for(
    process: Process,
    table: Mapping[type, _Entry],
    purpose: str,
    advice: Mapping[type, str] | None = None,
) -> _Entry:
    """The table's entry for this very kind. A kind that only derives from a listed one has none."""
    if type(process) in table:
        return table[type(process)]
    reason = (advice or {}).get(type(process))
    raise ValueError(
        f"{purpose} cannot take {process.description}" + (f": {reason}" if reason else "")
    )


def by_kind(
    processes: Iterable[Process],
    kinds: Iterable[type],
    purpose: str,
    advice: Mapping[type, str] | None = None,
) -> dict[type, list[Any]]:
    """The processes of each kind. One of any other kind is an error, and is never left out."""
    groups: dict[type, list[Any]] = {kind: [] for kind in kinds}
    for process in processes:
        entry_for(process, groups, purpose, advice).append(process)
    return groups
