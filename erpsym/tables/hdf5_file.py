"""The variables in an HDF5 file, which netCDF-4 and MATLAB 7.3 files also are."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np

from erpsym.base.names import require_extra
from erpsym.tables import netcdf_file
from erpsym.tables.variables import Variable, texts, unpacked

SIGNATURE = b"\x89HDF\r\n\x1a\n"
# A list of the names of a matrix's columns is no larger than this.
_LONGEST_LIST_BYTES = 64_000


def opened(path: str, open_files: ExitStack) -> Any:
    # Without locking, a file can be read while the measurement still holds it open.
    return open_files.enter_context(require_extra("h5py", "fit").File(path, "r", locking=False))


def members(group: Any) -> dict[str, Any]:
    """The groups and datasets that lie in the file itself. No link is followed."""
    h5py = require_extra("h5py", "fit")
    names = [x for x in group if isinstance(group.get(x, getlink=True), h5py.HardLink)]
    return {name: group[name] for name in names if is_inside(group[name])}


def is_inside(item: Any) -> bool:
    return not (getattr(item, "external", None) or getattr(item, "is_virtual", False))


def unpacked_bytes(dataset: Any) -> int:
    return max(dataset.size or 0, math.prod(dataset.chunks or ())) * dataset.dtype.itemsize


def _attributes(item: Any) -> dict[str, Any]:
    found = {}
    # The bookkeeping of dimensions is in capitals.
    for key in (x for x in item.attrs if x not in ("NAME", "CLASS") and not x.endswith("_LIST")):
        with suppress(OSError, TypeError):  # a type that h5py cannot read names no column
            found[key] = item.attrs[key]
    return found


def _names(dataset: Any) -> list[str]:
    """The fields of a record, such as a name and a remark, make one name."""
    rows = (list(row) if dataset.dtype.names else [row] for row in dataset[()])
    return [" ".join(texts(row)).strip() for row in rows]


def _axes(dataset: Any) -> tuple[str | None, ...]:
    if dataset.is_scale and dataset.ndim == 1:
        return (dataset.name,)
    return tuple(scales[0].name if len(scales) else None for scales in dataset.dims)


def _variable(dataset: Any, inherited: dict[str, Any]) -> Variable:
    attributes = _attributes(dataset)
    # Of several scales along one dimension, all lie along the first.
    users = dataset.attrs.get("REFERENCE_LIST", ()) if dataset.ndim == 1 else ()
    shared = [(_axes(dataset.file[user])[side],) for user, side in users[:1]]
    return Variable(
        tuple(dataset.name.split("/")[1:]),
        dataset.shape,
        dataset.dtype,
        lambda: unpacked(np.asarray(dataset), attributes),
        axes=shared[0] if shared else _axes(dataset),
        is_coordinate=dataset.is_scale,
        attributes=attributes,
        inherited=inherited,
        unpacked_bytes=unpacked_bytes(dataset),
    )


def _in_group(group: Any) -> Iterator[Variable]:
    datasets = {name: x for name, x in members(group).items() if getattr(x, "shape", None)}
    inherited = _attributes(group)
    for name, item in datasets.items():
        is_short = item.ndim == 1 and unpacked_bytes(item) < _LONGEST_LIST_BYTES
        if is_short and name.lower().endswith(("names", "units")):
            inherited[name] = _names(item)
    for item in datasets.values():
        is_placeholder = "This is a netCDF dimension" in "".join(texts(item.attrs.get("NAME", "")))
        if not (is_placeholder or item.dtype.hasobject):
            yield _variable(item, inherited)


def in_file(path: str, open_files: ExitStack) -> Iterator[Variable]:
    file = opened(path, open_files)
    items = [file]
    # This visits each object once, by hard links only, so it never leaves the file.
    file.visititems(lambda _, item: items.append(item))
    groups = [item for item in items if hasattr(item, "keys")]
    # netCDF4 would follow links, so it is given only a plain tree.
    is_plain = sum(map(len, groups)) == len(items) - 1 and all(map(is_inside, items))
    if "_NCProperties" in file.attrs and is_plain:
        file.close()
        yield from netcdf_file.in_file(path, open_files)
    else:
        yield from (variable for group in groups for variable in _in_group(group))
