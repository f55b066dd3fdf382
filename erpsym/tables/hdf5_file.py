"""The arrays in an HDF5 file, which netCDF-4 and MATLAB 7.3 files also are; and in netCDF-3."""

import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from erpsym.base.names import require_extra
from erpsym.tables.arrays import PACKING, Array, texts
from erpsym.tables.table import check_size

SIGNATURE = b"\x89HDF\r\n\x1a\n"
NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02")


def _attributes(item: Any) -> dict[str, Any]:
    found = {}
    # netCDF's own bookkeeping is in capitals.
    for key in (x for x in item.attrs if x not in ("NAME", "CLASS") and not x.endswith("_LIST")):
        try:
            found[key] = item.attrs[key]
        except (OSError, TypeError):
            continue  # a type that h5py cannot read names no column
    return found


def _holds_data(dataset: Any) -> bool:
    marks = [x for key in ("NAME", "MATLAB_class") for x in texts(dataset.attrs.get(key, ""))]
    is_placeholder = any(x == "char" or x.startswith("This is a netCDF dimension") for x in marks)
    return bool(dataset.shape) and not is_placeholder and not dataset.dtype.hasobject


def _holds_names(name: str, dataset: Any) -> bool:
    """A short list beside a matrix may name its columns."""
    is_short = dataset.ndim == 1 and dataset.size <= 64 and dataset.dtype.itemsize < 1000
    return (
        is_short
        and math.prod(dataset.chunks or ()) < 10_000
        and name.lower().endswith(("names", "units"))
    )


def _names(values: np.ndarray) -> list[str]:
    """The fields of a record, such as a name and a remark, make one name."""
    return [" ".join(texts(list(x) if values.dtype.names else [x])).strip() for x in values]


def in_file(data: bytes) -> Iterator[Array]:
    h5py = require_extra("h5py", "fit")
    with h5py.File(io.BytesIO(data), "r") as file:
        items: list[tuple[str, Any]] = []
        # This follows hard links only, so it never leaves the file.
        file.visititems(lambda name, item: items.append((name, item)))
        inside = [
            (name, item)
            for name, item in items
            if isinstance(item, h5py.Dataset)
            and not (item.external or item.is_virtual or name.startswith("#"))
        ]
        datasets = [(name, item) for name, item in inside if _holds_data(item)]
        lists = [(name.rpartition("/"), item) for name, item in inside if _holds_names(name, item)]
        sizes = (
            max(math.prod(x.shape), math.prod(x.chunks or ())) * x.dtype.itemsize
            for _, x in datasets
        )
        check_size(sum(sizes))
        for name, item in datasets:
            beside = {
                x[2]: _names(y[()])
                for x, y in lists
                if item.ndim > 1 and x[0] == name.rpartition("/")[0]
            }
            yield Array(
                tuple(name.split("/")),
                item[()],
                _attributes(item),
                _attributes(item.parent) | beside,
            )


def in_netcdf3(data: bytes) -> Iterator[Array]:
    from scipy.io import netcdf_file

    with netcdf_file(io.BytesIO(data), mmap=False) as file:
        for name, variable in file.variables.items():
            known = ("units", "long_name", *PACKING)
            attributes = {key: getattr(variable, key) for key in known if hasattr(variable, key)}
            yield Array((name,), np.array(variable.data), attributes)
