"""The arrays in a JSON file: lists, records, matrices, and the forms of pandas and xarray."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from erpsym.tables import cells
from erpsym.tables.arrays import Array

_WRAPPERS = ("data", "values", "value")
_MAX_DEPTH = 20


def parsed(text: str) -> Any:
    """One document, or one record to a line. None if the text is something else."""
    start = text.lstrip()[:1]
    if start not in ("{", "["):
        return None
    try:
        try:
            return json.loads(text, parse_int=float)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line, parse_int=float) for line in text.splitlines() if line.strip()]
    except RecursionError:
        raise ValueError("the JSON is nested too deeply") from None
    except json.JSONDecodeError as error:
        # An instrument's header may begin with [Section].
        if start == "[" and text.lstrip()[1:].lstrip()[:1] not in ("{", "["):
            return None
        raise ValueError(f"the JSON is damaged at line {error.lineno}: {error.msg}") from None


def _number(item: Any) -> float | None:
    if item is None or isinstance(item, float):
        return np.nan if item is None else item
    if isinstance(item, str) and cells.fits(item, ".") and "," not in item:
        return cells.to_float(item, ".")
    return np.nan if isinstance(item, str) and cells.is_gap(item) else None


def _vector(items: Any) -> list[float | None] | None:
    numbers: list[float | None] = list(map(_number, items)) if isinstance(items, list) else [None]
    return None if None in numbers else numbers


def _numbers(items: list[Any]) -> np.ndarray | None:
    if (vector := _vector(items)) is not None:
        return np.array(vector)
    rows = [_vector(row) for row in items]
    return None if None in rows or len({len(row or ()) for row in rows}) > 1 else np.array(rows)


def arrays(
    value: Any, path: tuple[str, ...] = (), attributes: Mapping[str, Any] | None = None
) -> Iterator[Array]:
    if len(path) > _MAX_DEPTH:
        raise ValueError("the JSON is nested too deeply")
    if isinstance(value, dict) and value and all(key.isdecimal() for key in value):
        # pandas writes a column as a mapping from row numbers.
        value = list(value.values()) if _vector(list(value.values())) else value
    if isinstance(value, dict):
        yield from _in_mapping(value, path)
    elif not isinstance(value, list) or not value:
        return
    elif (numbers := _numbers(value)) is not None:
        yield Array(path or ("",), numbers, attributes or {})
    elif all(
        isinstance(x, dict) and not any(isinstance(y, list) for y in x.values()) for x in value
    ):
        keys = list(dict.fromkeys(key for record in value for key in record))
        if len(keys) * len(value) > 20 * sum(map(len, value)):
            return  # these are not the rows of one table
        yield from _in_mapping({key: [record.get(key) for record in value] for key in keys}, path)
    elif isinstance(value[0], list) and (rows := _numbers(value[1:])) is not None:
        yield Array(path or ("",), rows, {"columns": value[0]})
    else:
        for number, item in enumerate(value, 1):
            yield from arrays(item, (*path, str(number)))


def _in_mapping(value: dict[str, Any], path: tuple[str, ...]) -> Iterator[Array]:
    parts = [_vector(value.get(key)) for key in ("real", "imag")]
    if path and parts[0] and parts[1] and len(parts[0]) == len(parts[1]):
        yield Array(path, np.array(parts[0]) + 1j * np.array(parts[1]))
        return
    inner = value["attrs"] if isinstance(value.get("attrs"), dict) else {}
    described = {
        key: x
        for key, x in (value | inner).items()
        if isinstance(x, str) or (isinstance(x, list) and all(isinstance(y, str) for y in x))
    }
    numeric = [key for key, x in value.items() if isinstance(x, list) and key not in described]
    for key, item in value.items():
        if key in _WRAPPERS and set(numeric) <= {key, "index", "shape"}:
            yield from arrays(item, path, described)
        elif not (key == "index" and "columns" in described):
            yield from arrays(
                item, (*path, key), {k: x for k, x in described.items() if isinstance(x, list)}
            )
