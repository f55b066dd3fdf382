"""The arrays in a MATLAB file of version 7 or earlier."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from erpsym.tables import table
from erpsym.tables.arrays import Array

SIGNATURE = b"MATLAB"
_HEADER, _COMPRESSED = 128, 15


def _unpacked_size(data: bytes) -> int:
    """SciPy would inflate a variable of any size, so they are measured first."""
    order, start, size = "<" if data[126:128] == b"IM" else ">", _HEADER, 0
    while start + 8 <= len(data) and size <= table.MAX_BYTES:
        kind, length = struct.unpack_from(f"{order}II", data, start)
        content, start = data[start + 8 : start + 8 + length], start + 8 + length
        if kind == _COMPRESSED:
            content = zlib.decompressobj().decompress(content, table.MAX_BYTES + 1)
        size += len(content)
    return size


def _walk(path: tuple[str, ...], value: Any) -> Iterator[Array]:
    if isinstance(value, dict):
        for name, inner in value.items():
            if not name.startswith("__"):
                yield from _walk((*path, name), inner)
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield Array(path, value)
    elif isinstance(value, list) or (type(value) is np.ndarray and value.dtype == object):
        for number, inner in enumerate(value if isinstance(value, list) else value.flat, 1):
            yield from _walk((*path[:-1], f"{path[-1]}.{number}"), inner)


def in_file(data: bytes) -> Iterator[Array]:
    from scipy.io import loadmat, whosmat

    if data.startswith(SIGNATURE):
        table.check_size(_unpacked_size(data))
    table.check_size(sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(data))))
    return _walk((), loadmat(io.BytesIO(data), simplify_cells=True))
