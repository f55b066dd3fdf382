"""The variables in a MATLAB file, within its structs and cells."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import IO, Any

import numpy as np

from erpsym.tables import hdf5_file, table
from erpsym.tables.variables import Variable, check_depth, in_memory

SIGNATURE = b"MATLAB"
_HEADER_BYTES = 128
_TAG_BYTES = 8
_COMPRESSED = 15
# This much of a variable holds its name, even when compressed.
_NAME_BYTES = 1024
_MOST_CELLS = 50_000
# Variables must be unpacked to be measured. That stops at this many times the limit.
_MOST_MEASURED = 10
_NOT_NUMBERS = (b"char", b"string", b"logical", b"canonical empty")


def _walk(path: tuple[str, ...], value: Any) -> Iterator[Variable]:
    """A struct is a dict, and a cell or struct array a list."""
    shape: tuple[int, ...] = (-1,)
    if isinstance(value, np.ndarray) and value.dtype == object:
        shape = value.shape
        value = value.ravel(order="F").tolist()
    if isinstance(value, list) and value and all(map(_is_record, value)):
        value = {name: [record.get(name) for record in value] for name in value[0]}
    if isinstance(value, Variable):
        yield replace(value, path=path)
    elif isinstance(value, np.ndarray):
        yield in_memory(path, value)
    elif isinstance(value, dict):
        for name in (x for x in value if not x.startswith("__")):
            yield from _walk((*path, name), value[name])
    elif isinstance(value, list) and all(map(_is_number, value)):
        numbers = [x if np.size(x) else np.nan for x in value]
        yield in_memory(path, np.reshape(numbers, shape, order="F"))
    elif isinstance(value, list):
        for number, inner in enumerate(value, 1):
            yield from _walk((*path[:-1], f"{path[-1]}.{number}"), inner)


def _is_number(value: Any) -> bool:
    """An empty matrix stands for a missing one."""
    is_empty = isinstance(value, np.ndarray) and not value.size
    return is_empty or isinstance(value, int | float | complex | np.number)


def _is_record(value: Any) -> bool:
    """Whether this element of a struct array is one row of a table."""
    is_struct = isinstance(value, dict)
    return is_struct and all(_is_number(x) or isinstance(x, str) for x in value.values())


def _elements(file: IO[bytes], order: str) -> Iterator[tuple[bytes, int]]:
    """Each variable as it is stored, and its size. SciPy would inflate one of any size."""
    while tag := file.read(_TAG_BYTES):
        kind, length = struct.unpack(f"{order}II", tag)
        content = file.read(length if length <= table.MAX_BYTES else _NAME_BYTES)
        file.seek(length - len(content), io.SEEK_CUR)
        if kind == _COMPRESSED and length <= table.MAX_BYTES:
            length = len(zlib.decompressobj().decompress(content, table.MAX_BYTES + 1))
        yield tag + content, length


def in_file(path: str, open_files: ExitStack) -> Iterator[Variable]:
    """Version 7 and earlier, which can only be read a whole variable at a time."""
    from scipy.io import loadmat, whosmat

    file = open_files.enter_context(Path(path).open("rb"))  # noqa: SIM115
    header = file.read(_HEADER_BYTES)
    if not header.startswith(SIGNATURE):  # version 4 has no header, and is never compressed
        table.check_size(sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(file)))
        yield from _walk((), loadmat(file, simplify_cells=True))
        return
    total = 0
    for element, size in _elements(file, "<" if header.endswith(b"IM") else ">"):
        alone = io.BytesIO(header + element)
        total += min(size, table.MAX_BYTES)
        table.check_size(total / _MOST_MEASURED)
        if size <= table.MAX_BYTES:
            yield from _walk((), loadmat(alone, simplify_cells=True))
        else:
            yield in_memory((whosmat(alone)[0][0],), np.zeros(2), unpacked_bytes=size)


def in_hdf5_file(path: str, open_files: ExitStack) -> Iterator[Variable]:
    """Version 7.3, which stores every array transposed, and cells as references."""
    file = hdf5_file.opened(path, open_files)
    visits = count()

    def decoded(item: Any, trail: tuple[str, ...]) -> Any:
        check_depth(trail)
        if next(visits) > _MOST_CELLS:
            raise table.Refusal(f"the file has more than {_MOST_CELLS:,} cells")
        if not hasattr(item, "keys"):
            return array(item, trail)
        inner = {x: y for x, y in hdf5_file.members(item).items() if not x.startswith("#")}
        fields = {name: decoded(member, (*trail, name)) for name, member in inner.items()}
        # The fields of a struct array are lists of references without a class of their own.
        unclassed = (fields[name] for name, x in inner.items() if "MATLAB_class" not in x.attrs)
        if any(isinstance(x, np.ndarray) and x.dtype == object for x in unclassed):
            rows = zip(*(x.ravel(order="F") for x in fields.values()), strict=True)
            return [dict(zip(fields, row, strict=True)) for row in rows]
        return fields

    def array(item: Any, trail: tuple[str, ...]) -> Any:
        size = hdf5_file.unpacked_bytes(item)
        if "MATLAB_empty" in item.attrs or not hdf5_file.is_inside(item):
            return np.zeros(0)
        if item.attrs.get("MATLAB_class") in _NOT_NUMBERS or "MATLAB_object_decode" in item.attrs:
            return ""
        if item.dtype.hasobject:
            table.check_size(size)
            inner = (decoded(file[x], (*trail, "cell")) for x in item[()].flat)
            return np.fromiter(inner, object).reshape(item.shape).T
        if item.size == 1 and size <= table.MAX_BYTES:
            number = item[()].item()
            return complex(*number) if item.dtype.names else number
        return Variable((), item.shape[::-1], item.dtype, lambda: item[()].T, unpacked_bytes=size)

    yield from _walk((), decoded(file, ()))
