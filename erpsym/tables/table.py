"""What every file format becomes: a table of named columns."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

# This holds for a file, and again for whatever it unpacks to.
MAX_BYTES = 20_000_000


class Refusal(ValueError):
    """A reader's own error, as opposed to a library's failure on a damaged file."""


def check_size(size: float) -> None:
    if size > MAX_BYTES:
        raise Refusal(
            f"the file is larger than the limit of {MAX_BYTES // 10**6} MB, once unpacked"
        )


@dataclass(frozen=True)
class Column:
    """`group` is the sheet or the groups that hold it. An unnamed column has the name ""."""

    name: str
    size: int
    group: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    is_numeric: bool = True


@dataclass
class Table:
    """`load` gives columns by index, with NaN for gaps. It raises for a cell that is no number."""

    columns: list[Column]
    load: Callable[[list[int]], list[np.ndarray]]
    notes: list[str] = field(default_factory=list)
    _seen: dict[int, np.ndarray] = field(default_factory=dict)

    @cached_property
    def labels(self) -> list[str]:
        """Each name, with as many of its groups as tell it from its namesakes."""
        paths = [(*column.group, column.name) for column in self.columns]
        homes = Counter(path[-depth:] for path in set(paths) for depth in range(1, len(path) + 1))

        def label(index: int, path: tuple[str, ...]) -> str:
            depth = next((x for x in range(1, len(path)) if homes[path[-x:]] == 1), len(path))
            return ".".join(path[-depth:]) if path[-1] else f"column {index + 1}"

        found = [label(index, path) for index, path in enumerate(paths)]
        twins = {name for name, count in Counter(found).items() if count > 1}
        return [x + f" (column {index + 1})" * (x in twins) for index, x in enumerate(found)]

    def peek(self, index: int) -> np.ndarray:
        """A column for judging by its contents; all NaN if it cannot be read."""
        if index not in self._seen:
            try:
                self._seen[index] = self.load([index])[0]
            except ValueError:
                self._seen[index] = np.full(self.columns[index].size, np.nan)
        return self._seen[index]


def joined(tables: Sequence[Table]) -> Table:
    places = [(table, index) for table in tables for index in range(len(table.columns))]

    def load(indices: list[int]) -> list[np.ndarray]:
        return [places[i][0].load([places[i][1]])[0] for i in indices]

    columns = [table.columns[index] for table, index in places]
    return Table(columns, load, [note for table in tables for note in table.notes])
