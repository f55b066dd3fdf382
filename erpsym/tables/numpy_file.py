"""The arrays in a .npy or .npz file."""

import io
import math
import zipfile
from collections.abc import Iterator
from tokenize import TokenError

import numpy as np

from erpsym.tables.arrays import Array
from erpsym.tables.table import Refusal

SIGNATURE = b"\x93NUMPY"


def in_file(data: bytes) -> Iterator[Array]:
    yield Array(("",), _load(data, skip_objects=False))


def in_archive(archive: zipfile.ZipFile) -> Iterator[Array]:
    members = [name for name in archive.namelist() if name.endswith(".npy")]
    for name in members:
        values = _load(archive.read(name), skip_objects=len(members) > 1)
        yield Array(tuple(name[:-4].split("/")), values)


def _load(content: bytes, skip_objects: bool) -> np.ndarray:
    """The header is checked first, because NumPy allocates whatever it claims."""
    try:
        stream = io.BytesIO(content)
        old = np.lib.format.read_magic(stream) == (1, 0)
        shape, _, kind = (
            np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        )(stream)
        if kind.hasobject and skip_objects:
            return np.zeros(())
        if math.prod(shape) * kind.itemsize > len(content):
            raise ValueError
        return np.load(io.BytesIO(content), allow_pickle=False)
    except (ValueError, EOFError, SyntaxError, TokenError):
        raise Refusal(
            "the array is damaged, or holds Python objects, which are never unpickled"
        ) from None
