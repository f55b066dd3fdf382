"""Telling a file's format from its contents, and opening it as a table."""

import io
import zipfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TypeVar

from erpsym.tables import (
    arrays,
    hdf5_file,
    json_file,
    matlab_file,
    numpy_file,
    table,
    text_file,
    workbook,
)
from erpsym.tables.table import Table

_Item = TypeVar("_Item")


def _whole(kind: str, read: Callable[[], Iterable[_Item]]) -> list[_Item]:
    try:
        return list(read())
    except (ModuleNotFoundError, table.Refusal):
        raise
    except Exception as problem:  # each library has its own many ways to fail on a damaged file
        raise ValueError(
            f"the {kind} file is damaged, or of a kind that cannot be read ({str(problem)[:100]})"
        ) from None


def _archive(data: bytes, decimal: str | None) -> Table:
    (archive,) = _whole(".npz or .xlsx", lambda: [zipfile.ZipFile(io.BytesIO(data))])
    table.check_size(sum(member.file_size for member in archive.infolist()))
    if any(name.startswith("xl/") for name in archive.namelist()):
        return workbook.tabulate(_whole(".xlsx", lambda: workbook.new_sheets(data)), decimal)
    if not any(name.endswith(".npy") for name in archive.namelist()):
        raise ValueError(text_file.UNKNOWN_FORMAT)
    return arrays.tabulate(_whole(".npz", lambda: numpy_file.in_archive(archive)))


def open_table(path: str | Path, delimiter: str | None = None, decimal: str | None = None) -> Table:
    try:
        with open(path, "rb") as file:
            data = file.read(table.MAX_BYTES + 1)
    except OSError as problem:
        raise OSError(f"cannot read {path}: {problem.strerror}") from problem
    table.check_size(len(data))
    if not data.strip():
        raise ValueError(f"{path} is empty")
    if data.startswith(b"PK\x03\x04"):
        return _archive(data, decimal)
    if data.startswith(workbook.OLD_SIGNATURE):
        return workbook.tabulate(_whole(".xls", lambda: workbook.old_sheets(data)), decimal)
    is_binary = b"\0" in data[:200]
    for kind, matches, read in (
        (".npy", data.startswith(numpy_file.SIGNATURE), numpy_file.in_file),
        (
            "HDF5",
            any(data.startswith(hdf5_file.SIGNATURE, x) for x in (0, 512, 1024, 2048)),
            hdf5_file.in_file,
        ),
        ("netCDF", data.startswith(hdf5_file.NETCDF_SIGNATURES), hdf5_file.in_netcdf3),
        (
            ".mat",
            is_binary and (data.startswith(matlab_file.SIGNATURE) or Path(path).suffix == ".mat"),
            matlab_file.in_file,
        ),
    ):
        if matches:
            return arrays.tabulate(_whole(kind, partial(read, data)))
    text = text_file.decode(data)
    if (document := json_file.parsed(text)) is not None:
        return arrays.tabulate(json_file.arrays(document))
    return text_file.parse(text, delimiter, decimal)
