"""The variables in a netCDF file, with missing values masked and packed ones restored."""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from erpsym.base.names import require_extra
from erpsym.tables import table
from erpsym.tables.variables import Variable, in_memory, unpacked

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
# What netCDF leaves in an entry that was never written, by type.
_DEFAULT_FILL = {"h": -32767, "i": -2147483647, "f": 15 * 2.0**119, "d": 15 * 2.0**119}
_ATTRIBUTES = (
    "units long_name _FillValue missing_value valid_min valid_max valid_range scale_factor "
    "add_offset".split()
)


def in_file(path: str, open_files: ExitStack) -> Iterator[Variable]:
    # The path is absolute, so the library cannot take it for an address.
    yield from _in_group(open_files.enter_context(require_extra("netCDF4", "fit").Dataset(path)))


def _in_group(group: Any) -> Iterator[Variable]:
    for name, item in group.variables.items():
        if isinstance(item.dtype, np.dtype):
            chunks = item.chunking()
            largest = math.prod(chunks) if isinstance(chunks, list) else 0
            yield Variable(
                (*filter(None, group.path.split("/")), name),
                item.shape,
                item.dtype,
                partial(item.__getitem__, ...),
                axes=tuple(f"{x.group().path}/{x.name}" for x in item.get_dims()),
                is_coordinate=item.dimensions == (name,),
                attributes={key: item.getncattr(key) for key in item.ncattrs()},
                inherited={key: group.getncattr(key) for key in group.ncattrs()},
                unpacked_bytes=largest * item.dtype.itemsize,
            )
    for inner in group.groups.values():
        yield from _in_group(inner)


def in_classic_file(path: str, open_files: ExitStack) -> Iterator[Variable]:
    """netCDF-3 needs no extra. SciPy, unlike netCDF4, also notices a file that is cut short."""
    from scipy.io import netcdf_file

    with open(path, "rb") as stream:
        is_beyond_scipy = stream.read(4) == SIGNATURES[2] or os.path.getsize(path) > table.MAX_BYTES
        if is_beyond_scipy:
            yield from in_file(path, open_files)
            return
        stream.seek(0)
        for name, item in netcdf_file(stream, mmap=False).variables.items():
            given = {key: getattr(item, key) for key in _ATTRIBUTES if hasattr(item, key)}
            given.setdefault("_FillValue", _DEFAULT_FILL.get(item.typecode(), ()))
            yield in_memory(
                (name,),
                unpacked(item.data, given),
                axes=item.dimensions,
                is_coordinate=item.dimensions == (name,),
                attributes=given,
            )
