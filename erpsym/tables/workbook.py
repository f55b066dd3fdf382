"""Excel workbooks. Each sheet is written out as text, and read by the same rules."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from erpsym.base.names import require_extra
from erpsym.tables import text_file
from erpsym.tables.table import Table, check_size, joined

OLD_SIGNATURE = b"\xd0\xcf\x11\xe0"

Sheet = tuple[str, str]


def _cell(value: Any) -> str:
    if isinstance(value, float):
        # With an exponent, its point cannot be taken to mark thousands.
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.16e}"
    return "" if value is None else " ".join(str(value).replace('"', "").split())


def _text(rows: Iterable[Iterable[Any]]) -> str:
    lines, size = [], 0
    for row in rows:
        lines.append("\t".join(map(_cell, row)))
        check_size(size := size + len(lines[-1]) + 1)
    return "\n".join(lines)


def new_sheets(data: bytes) -> Iterator[Sheet]:
    """Formulas give the values that were saved with them; nothing is computed or fetched."""
    book = require_extra("openpyxl", "fit").load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the stated ones are often wrong
        yield sheet.title, _text(sheet.iter_rows(values_only=True))
    book.close()


def old_sheets(data: bytes) -> Iterator[Sheet]:
    xlrd = require_extra("xlrd", "fit")
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    # These are stored as numbers, but are none.
    other = {
        xlrd.XL_CELL_ERROR: "#N/A",
        xlrd.XL_CELL_DATE: "a date",
        xlrd.XL_CELL_BOOLEAN: "a truth value",
    }
    for sheet in book.sheets():
        yield (
            sheet.name,
            _text([other.get(x.ctype, x.value) for x in row] for row in sheet.get_rows()),
        )


def tabulate(sheets: list[Sheet], point: str | None) -> Table:
    tables, problems = [], []
    for name, text in (sheet for sheet in sheets if sheet[1].strip()):
        try:
            found = text_file.parse(text, "\t", point)
        except ValueError as problem:
            problems.append(f"sheet {name!r}: {problem}")
            continue
        columns = [replace(x, group=(name,)) for x in found.columns]
        notes = [f"Sheet {name!r}: " * (len(sheets) > 1) + note for note in found.notes]
        tables.append(replace(found, columns=columns, notes=notes))
    if not tables:
        raise ValueError(problems[0] if problems else "the workbook is empty")
    whole = joined(tables) if tables[1:] else tables[0]
    return replace(whole, notes=[*whole.notes, *(f"Passed over {x}." for x in problems)])
