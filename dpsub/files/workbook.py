"""A sheet of an Excel workbook as CSV text."""

import csv
import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from dpsub import limits, refusals
from dpsub.columns.floats import EXACT_BELOW
from dpsub.errors import require_extra


def sheet_as_csv(path: Path, sheet: str | None, key: str) -> bytes:
    """Straight from openpyxl: pandas would let one cell's type change the cells below it."""
    require_extra("openpyxl", "excel", "An Excel workbook")
    import openpyxl

    refusing = refusals.UNREADABLE.on_error(path, form="Excel")
    with refusing, path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        with zipfile.ZipFile(file) as archive:
            limits.check_unpacked_size(path, sum(one.file_size for one in archive.infolist()))
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        if (name := sheet or book.sheetnames[0]) not in book.sheetnames:
            raise refusals.NO_SHEET(path, f"{key}.sheet", name=name, choices=book.sheetnames)
        book[name].reset_dimensions()
        return _as_csv(book[name], path)


def _as_csv(sheet: Any, path: Path) -> bytes:
    """Each row ends at its own last filled cell."""
    text, count = io.StringIO(), 0
    for row in sheet.iter_rows(values_only=True):
        if (count := count + max(len(row), 1)) > limits.WORKBOOK_CELLS:
            raise refusals.LARGE_SHEET(path)
        cells = list(map(_cell_text, row))
        while cells and not cells[-1]:
            cells.pop()
        # A row with a line break is quoted whole, so that it cannot start like a comment.
        has_break = any("\n" in cell or "\r" in cell for cell in cells)
        csv.writer(text, quoting=csv.QUOTE_ALL if has_break else csv.QUOTE_MINIMAL).writerow(cells)
        limits.check_unpacked_size(path, text.tell())
    return text.getvalue().encode()


def _cell_text(cell: Any) -> str:
    """Excel has one kind of number, so it cannot matter whether a writer stored 7 or 7.0."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < EXACT_BELOW:
        return str(int(cell))
    return "" if cell is None else str(cell)
