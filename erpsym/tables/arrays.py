"""Named arrays, from any binary or nested format, as the columns of one table."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from erpsym.tables import cells
from erpsym.tables.table import Column, Table

MAX_COLUMNS = 10_000
PACKING = ("_FillValue", "missing_value", "scale_factor", "add_offset")
_COMPLEX_FIELDS = (("real", "imag"), ("r", "i"), ("re", "im"))


@dataclass(frozen=True)
class Array:
    """`attributes` are its own. `inherited` are its group's, which may name a matrix's columns."""

    path: tuple[str, ...]
    values: np.ndarray
    attributes: Mapping[str, Any] = field(default_factory=dict)
    inherited: Mapping[str, Any] = field(default_factory=dict)


def texts(value: Any) -> list[str]:
    """The strings in an attribute."""
    items = value if isinstance(value, list) else np.ravel(value).tolist()
    decoded = (x.decode(errors="replace") if isinstance(x, bytes) else x for x in items)
    return [" ".join(x.split()).strip("\"'")[:200] for x in decoded if isinstance(x, str)]


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit and not name.endswith((f"({unit})", f"[{unit}]")) else name


def _column(array: Array, size: int) -> Column:
    given = {
        key.lower(): x[0] for key, value in array.attributes.items() if len(x := texts(value)) == 1
    }
    key, unit = array.path[-1], given.get("units") or given.get("unit", "")
    names = [given[x] for x in ("long_name", "label", "name", "standard_name") if given.get(x)]
    # A description serves as the name, unless it would hide that this is the time.
    hides = cells.names_time(key) and not any(map(cells.names_time, names[:1]))
    shown = key if hides or not names else names[0]
    return Column(_with_unit(shown, unit), size, array.path[:-1], (key, *names))


def _listed(array: Array, count: int, words: tuple[str, ...]) -> list[str]:
    """An entry for each column of a matrix: one list, or the swept ones and then the measured."""
    for attributes in (array.attributes, array.inherited):
        keys = sorted(attributes, key=lambda x: not any(y in x.lower() for y in ("sweep", "param")))
        keys = [
            x
            for x in keys
            if any(y in x.lower() for y in words) and ("unit" in x.lower()) == ("unit" in words)
        ]
        lists = [texts(attributes[key]) for key in keys]
        split = [[x.strip() for x in found[0].split(",")] for found in lists if len(found) == 1]
        for found in (*lists, [x for part in lists for x in part], *split):
            if len(found) == count:
                return found
    return [""] * count


def _unpacked(array: Array) -> Iterator[Array]:
    """Fields become arrays, and stored numbers what they stand for."""
    values, fields = np.squeeze(array.values), array.values.dtype.names
    if fields in _COMPLEX_FIELDS and all(values.dtype[x].kind in "iuf" for x in (0, 1)):
        yield replace(array, values=values[fields[0]] + 1j * values[fields[1]])
    elif fields:
        for name in fields:
            yield from _unpacked(Array((*filter(None, array.path), name), values[name]))
    elif values.dtype.kind in "iufc" and values.size > 1:
        given = {key: np.ravel(x) for key, x in array.attributes.items() if key in PACKING}
        packing = {key: x[0] for key, x in given.items() if x.size == 1 and x.dtype.kind in "iuf"}
        gaps = np.isin(values, [packing.get(key, np.nan) for key in PACKING[:2]])
        with np.errstate(all="ignore"):
            numbers = values.astype(complex if values.dtype.kind == "c" else float)
            numbers = numbers * packing.get("scale_factor", 1) + packing.get("add_offset", 0)
        yield replace(array, values=np.where(gaps, np.nan, numbers))


def _is_rising(values: np.ndarray) -> bool:
    return values.dtype.kind != "c" and bool(np.all(values[1:] > values[:-1]))


def _matrix(array: Array, axes: list[Array], alone: bool) -> Iterator[tuple[Column, np.ndarray]]:
    """Time runs along the side that fits one of the rising `axes`, or else the longer one."""
    (rows, width), lengths = array.values.shape, {axis.values.size for axis in axes}
    along_rows = rows < width if (rows in lengths) == (width in lengths) else width in lengths
    parts = array.values if along_rows else array.values.T
    if len(parts) > MAX_COLUMNS:
        raise ValueError(f"the file has more than {MAX_COLUMNS:,} columns")
    names, units = (
        _listed(array, len(parts), x) for x in (("name", "column", "label", "header"), ("unit",))
    )
    for axis in axes:
        if axis.values.size == len(parts) and cells.names_pulses(axis.path[-1]) and not any(names):
            names = [f"{array.path[-1]} N={count:g}" for count in axis.values]
    for number, (name, unit, part) in enumerate(zip(names, units, parts, strict=True), 1):
        numbered = "" if alone else f"{array.path[-1]}.{number}"
        group = array.path if name else array.path[:-1]
        yield Column(_with_unit(name or numbered, unit), part.size, group, (numbered,)), part


def tabulate(found: Iterable[Array]) -> Table:
    arrays = [part for array in found for part in _unpacked(array)]
    axes = [x for x in arrays if x.values.ndim == 1 and _is_rising(x.values)]
    pairs: list[tuple[Column, np.ndarray]] = []
    for array in arrays:
        if array.values.ndim == 1:
            pairs.append((_column(array, array.values.size), array.values))
        elif array.values.ndim == 2:
            pairs += _matrix(array, axes, len(arrays) == 1)
        if len(pairs) > MAX_COLUMNS:
            raise ValueError(f"the file has more than {MAX_COLUMNS:,} columns")
    deep = [".".join(x.path) or "the array" for x in arrays if x.values.ndim > 2]
    notes = [f"Not read, for having over two dimensions: {cells.listing(deep)}."] * bool(deep)
    if max(Counter(column.size for column, _ in pairs).values(), default=0) < 2:
        problem = "the file needs two numeric columns of equal length, for the time and the signal."
        raise ValueError(" ".join([problem, *notes]))
    pairs.sort(key=lambda pair: -pair[0].size)
    # A column of a complex matrix may well be real, as the time is.
    values = [x if np.iscomplexobj(x) and np.nan_to_num(x.imag).any() else x.real for _, x in pairs]
    return Table([column for column, _ in pairs], lambda chosen: [values[i] for i in chosen], notes)
