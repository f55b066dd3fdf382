"""Finding the table in a text file, whatever its encoding, delimiter and preamble."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from erpsym.tables import cells
from erpsym.tables.table import Column, Table
from erpsym.tables.text_rows import along_rows

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
UNKNOWN_FORMAT = "this is not a text table, nor HDF5, netCDF, .mat, .xlsx, .xls, JSON, .npy or .npz"
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 2000, 2000
_MAX_CELL = 100_000
_MAX_STRAY_ROWS = 3


@dataclass
class _Cells:
    """The cells of each data row, by the number of its `place` in the file."""

    rows: dict[int, list[str]]
    delimiter: str
    point: str | None
    place: str = "line"

    def table(self, names: list[str], numeric: Collection[int], notes: list[str]) -> Table:
        size = len(self.rows)
        columns = [
            Column(name[:200], size, is_numeric=i in numeric) for i, name in enumerate(names)
        ]
        return Table(columns, self.columns, notes)

    def columns(self, indices: list[int]) -> list[np.ndarray]:
        """Gaps become NaN. Any other cell that is not a number is an error."""
        point = self.point or self._decimal_mark(indices)
        return [
            np.array([_value(row[i], point, self.place, line) for line, row in self.rows.items()])
            for i in indices
        ]

    def _decimal_mark(self, indices: list[int]) -> str:
        proof: dict[str, str] = {}
        doubtful = None
        for index in indices:
            column = {line: row[index] for line, row in self.rows.items()}
            # Beside whole numbers or semicolons, the point in 1.500 may well mark thousands.
            suspect = self.delimiter == ";" or (
                self.delimiter != "," and any(map(str.isdigit, column.values()))
            )
            for line, cell in column.items():
                marks = [point for point in ".," if cells.fits(cell, point)]
                if len(marks) == 1:
                    proof.setdefault(marks[0], f"{cell!r} on {self.place} {line}")
                elif marks and ("," in cell or (suspect and "." in cell)):
                    doubtful = doubtful or f"{cell!r} on {self.place} {line}"
        if len(proof) == 2:
            raise ValueError(
                f"the file mixes decimal marks, as in {' and '.join(proof.values())}: use one "
                "throughout"
            )
        if doubtful and not proof:
            raise ValueError(
                f"the mark in {doubtful} may set off decimals or thousands: pass --decimal comma "
                "or --decimal point"
            )
        return next(iter(proof), ".")


def _value(cell: str, point: str, place: str, line: int) -> float:
    if cells.fits(cell, point):
        return cells.to_float(cell, point)
    if cells.is_gap(cell):
        return np.nan
    hint = "check --decimal" if cells.is_number(cell) else "correct it, or leave the cell empty"
    raise ValueError(f"{place} {line}: {cell[:40]!r} is not a number; {hint}")


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    zeros = [data[start:2000:2].count(0) for start in (0, 1)]
    if encoding is None and max(zeros) > min(len(data), 2000) / 4:
        encoding = "utf-16-be" if zeros[0] > zeros[1] else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode(encoding or "cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise ValueError(UNKNOWN_FORMAT)
    return text.replace("\ufeff", "")


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        parts = re.findall(r'"[^"]*"|\S+', line)
    elif len(line) > _MAX_CELL:  # too long for the csv module
        parts = line.split(delimiter)
    else:
        parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    if len(line) > _MAX_CELL and max(map(len, parts)) > _MAX_CELL:
        raise ValueError(f"a cell is longer than {_MAX_CELL:,} characters: see --delimiter")
    return [cells.clean(part) for part in parts]


def _score(lines: list[str], delimiter: str) -> float:
    """Rows with two numbers count, and the more so if all their cells are numbers."""
    rows = (_split(line, delimiter) for line in lines)
    counts = ((sum(map(cells.is_number, row)), sum(map(bool, row))) for row in rows)
    return sum(numbers / filled for numbers, filled in counts if numbers >= 2)


def parse(text: str, delimiter: str | None = None, point: str | None = None) -> Table:
    lines = {
        number: line for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1) if line.strip()
    }
    content = {
        number: re.sub(r"\s#\s.*", "", line)
        for number, line in lines.items()
        if not cells.is_comment(line)
    }
    sample = [x[:_SAMPLED_CHARACTERS] for x in content.values()][
        :: 1 + len(content) // _SAMPLED_LINES
    ]
    delimiter = delimiter or max(DELIMITERS.values(), key=lambda mark: _score(sample, mark))
    split = {number: row for number, line in content.items() if any(row := _split(line, delimiter))}
    if turned := along_rows(list(split.values())):
        points = dict(enumerate(map(list, zip(*turned[1], strict=True)), 1))
        note = "The data run along rows, so each row was read as a column."
        return _Cells(points, delimiter, point, "point").table(
            turned[0], range(len(turned[0])), [note]
        )
    full = [row for row in split.values() if sum(map(cells.is_number, row)) >= 2]
    if not full:
        raise _no_table(content)
    width = Counter(map(len, full)).most_common(1)[0][0]
    counts = Counter(
        i for row in full for i, cell in enumerate(row[:width]) if cells.is_number(cell)
    )
    numeric = sorted(index for index, count in counts.items() if 2 * count > len(full))
    if len(numeric) < 2:
        raise _no_table(content)
    numbers, notes = _data_lines(split, numeric, width)
    if _is_numbered_header([split[number] for number in numbers]):
        notes.append(f"Line {numbers.pop(0)} was read as column numbers, as pandas writes them.")
    rows = {}
    for number in numbers:
        row = split[number]
        if any(map(cells.is_number, row[width:])):
            raise ValueError(
                f"line {number} has {len(row)} cells where the table has {width}; if commas mark "
                "decimals, separate the columns by semicolons or tabs"
            )
        # Between spaces, nothing shows which value is the missing one.
        rows[number] = (
            [""] * width
            if delimiter == " " and len(row) < width
            else row + [""] * (width - len(row))
        )
    above = [line for number, line in lines.items() if number < numbers[0]]
    names = (_names(above, delimiter, numeric, width) or [""] * width)[:width]
    return _Cells(rows, delimiter, point).table(names, numeric, notes)


def _empty_column(lines: list[str]) -> str | None:
    """The name of an empty column, in a table that has only one other."""
    for delimiter in DELIMITERS.values():
        header, *rows = [_split(line, delimiter) for line in lines[:_SAMPLED_LINES]] or [[]]
        filled = {i for row in rows for i, cell in enumerate(row) if not cells.is_gap(cell)}
        numbers = all(cells.is_gap(x) or cells.is_number(x) for row in rows for x in row)
        empty = [name for i, name in enumerate(header) if name and i not in filled]
        if len(filled) == 1 and numbers and empty and (delimiter != " " or len(rows[0]) > 1):
            return empty[0]
    return None


def _no_table(content: dict[int, str]) -> ValueError:
    if name := _empty_column(list(content.values())):
        role = "time" if cells.names_time(name) else "signal"
        return ValueError(f"the {role} column, {name[:50]!r}, is empty")
    middle = list(content.items())[len(content) // 2 :][:1]
    example = "".join(f" (line {number} is {line[:50]!r})" for number, line in middle)
    return ValueError(
        f"found no table with two columns of plain real numbers{example}: "
        "keep units and % out of the cells, or name the separator with --delimiter"
    )


def _is_numbered_header(rows: list[list[str]]) -> bool:
    """0,1 may be a first point, but not in a file that writes whole numbers as 2.0."""
    names = rows[0][1:] if rows[0][:1] == [""] else rows[0]
    if len(rows) < 2 or len(names) < 2 or names != [str(index) for index in range(len(names))]:
        return False
    return names != rows[0] or any(cell.endswith(".0") for row in rows for cell in row)


def _data_lines(
    split: dict[int, list[str]], numeric: list[int], width: int
) -> tuple[list[int], list[str]]:
    """The line numbers of the table's rows, and a note on any text that was passed over."""

    def is_data(number: int) -> bool:
        row = [cell for index, cell in enumerate(split[number]) if index in numeric]
        return bool(row) and (
            cells.is_number(row[0]) or all(cells.is_gap(x) or cells.is_number(x) for x in row)
        )

    blocks = [(kind, list(numbers)) for kind, numbers in groupby(split, is_data)]
    longest = max((numbers for kind, numbers in blocks if kind), key=len)
    # A few rows of numbers above the column names belong to the instrument's header.
    first = next(
        numbers
        for kind, numbers in blocks
        if kind and (len(numbers) > _MAX_STRAY_ROWS or numbers is longest)
    )
    stray = [number for number in split if number < first[0] and is_data(number)]
    names = split[max(number for number in split if number < first[0])] if stray else []
    if stray and (len(names) < width - 1 or any(map(cells.is_number, names))):
        first = stray
    header = [split[number] for number in split if number < first[0]]
    if (
        len(header) > 1
        and any(map(cells.names_time, header[-2]))
        and any(map(cells.is_number, header[-1][1:]))
        and len(header[-1]) == len(header[-2]) >= width
    ):
        # Straight after the column names, this is a damaged first row and not more header.
        first = [max(number for number in split if number < first[0])]
        header.pop()
    last = max(numbers[-1] for kind, numbers in blocks if kind)
    rows = [
        number
        for number in split
        if first[0] <= number <= last and split[number] not in header[-2:]
    ]
    for number in rows:
        if not is_data(number):
            raise ValueError(
                f"line {number} interrupts the table with {' '.join(split[number])[:40]!r}: "
                "remove it, or start it with #"
            )
    notes = (
        [f"Lines 1 to {first[0] - 1} were read as a header."]
        if len(header) > 1 or any(cells.is_number(cell) for row in header for cell in row)
        else []
    )
    if below := [number for number in split if number > last]:
        notes.append(
            f"{len(below)} line(s) of text after the table, from line {below[0]}, were not used."
        )
    return rows, notes


def _names(above: list[str], delimiter: str, numeric: list[int], width: int) -> list[str] | None:
    """The column names from the lines above the table, joined with any row of units."""

    def read(line: str) -> list[str] | None:
        text = line.lstrip("#% ") if line.lstrip().startswith(("#", "%")) else line
        options = [_split(text, delimiter)]
        if delimiter == " " or cells.is_comment(line):
            # Names may hold spaces, and a unit in brackets belongs to the name before it.
            options += [
                re.split(gap, text.strip())
                for gap in (r"\s*[,;\t]\s*", r"\s{2,}", r"\s+(?![(\[/])(?<!/ )")
            ]
        # Between real separators there may be a spare name, such as LabVIEW's Comment.
        spare = delimiter != " " and not cells.is_comment(line)
        fitting = (x for x in options if max(numeric) < len(x) and (spare or not any(x[width:])))
        return next((row + [""] * (width - len(row)) for row in fitting), None)

    above = [line for line in above if len(line) <= _MAX_CELL and re.search(r"\w", line)]
    plain = [line for line in above if not cells.is_comment(line)]
    found = [names for line in (plain or above)[-3:] if (names := read(line))]
    # After the names and units Origin puts a row of comments, with none for the time.
    if (
        len(found) > 1
        and not found[-1][numeric[0]]
        and any(map(cells.names_time, found[0] + found[-2]))
    ):
        found.pop()
    found = found[-2:]
    if (
        plain
        and not found
        and delimiter == ","
        and 1 < len(_split(plain[-1], ",")) < width
        and cells.names_time(plain[-1])
    ):
        raise ValueError(
            f"the header names {len(_split(plain[-1], ','))} columns but the rows have {width}; "
            "if commas mark decimals, separate the columns by semicolons or tabs"
        )
    if len(found) == 2 and any(
        cells.time_unit(x) and not cells.names_time(x) and len(x) < 9 for x in found[1]
    ):
        return [
            f"{name} ({unit.strip('()[]')})" if unit else name
            for name, unit in zip(*found, strict=False)
        ]
    # A comment is taken for names only if it looks like them.
    if found and (
        plain
        or any(
            clue(name)
            for name in found[-1]
            for clue in (cells.names_time, cells.time_unit, cells.names_frequency)
        )
    ):
        return found[-1]
    return None
