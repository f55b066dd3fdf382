"""Finding the columns in a .npy or .npz file."""

import io
import math
import zipfile
import zlib
from tokenize import TokenError

import numpy as np

SIGNATURES = (b"\x93NUMPY", b"PK")


def too_large(max_bytes: int) -> ValueError:
    return ValueError(f"the file is larger than the limit of {max_bytes // 10**6} MB")


def parse(data: bytes, max_bytes: int) -> tuple[list[str] | None, list[np.ndarray]]:
    """The names and the columns. An archive may unpack to `max_bytes` at most."""
    try:
        members = {"": data}
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(info.file_size for info in archive.infolist()) > max_bytes:
                    raise too_large(max_bytes)
                members = {
                    name[:-4]: archive.read(name)
                    for name in archive.namelist()
                    if name.endswith(".npy")
                }
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise ValueError("the .npz file is damaged") from None
    if not members:
        raise ValueError("this is not a text table: save it as CSV, .npy or .npz")
    names, columns = [], []
    for name, content in members.items():
        array = _load(content, skip_objects=len(members) > 1)
        if array.dtype.names:
            found = {field: array[field] for field in array.dtype.names}
        elif array.ndim == 2 and min(array.shape) > 1:
            # The longer axis is time.
            found = dict(enumerate(array.T if array.shape[0] >= array.shape[1] else array))  # type: ignore[arg-type]
        else:
            found = {name: np.squeeze(array)}
        for key, column in found.items():
            if column.ndim == 1 and column.dtype.kind == "c":
                raise ValueError(
                    "the file holds complex numbers: save the real signal that is to be fitted"
                )
            if column.ndim == 1 and column.dtype.kind in "iuf":
                names.append(key if isinstance(key, str) else "")
                columns.append(column.astype(float))
    length = max(map(len, columns), default=0)
    kept = [index for index, column in enumerate(columns) if len(column) == length]
    if len(kept) < 2:
        raise ValueError(
            "the file needs two real columns of equal length, for the time and the signal"
        )
    return [names[index] for index in kept], [columns[index] for index in kept]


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
        raise ValueError(
            "the array is damaged, or holds Python objects, which are never unpickled"
        ) from None
