"""A sheet of an Excel workbook as CSV text."""

import csv
import io
import warnings
import zipfile
from pathlib import Path
from typing import IO, Any

from dpsub import limits
from dpsub.columns.floats import EXACT_BELOW
from dpsub.errors import InputError, require_extra, shown, suggest
from dpsub.files.packing import check_unpacked_size


def sheet_as_csv(path: Path, sheet: str | None, key: str) -> bytes:
    """The named sheet, or the first. Each row ends at its own last filled cell."""
    require_extra("openpyxl", "excel", "An Excel workbook")
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            return _as_csv(_sheet(file, path, sheet, key), path)
    except InputError:
        raise
    except Exception as error:  # openpyxl raises all sorts of errors on damaged files.
        message = f"{path} cannot be read as Excel ({error}). Export it again, or as CSV."
        raise InputError(message) from None


def _sheet(file: IO[bytes], path: Path, sheet: str | None, key: str) -> Any:
    """Straight from openpyxl: pandas would let one cell's type change the cells below it."""
    import openpyxl

    with zipfile.ZipFile(file) as archive:
        check_unpacked_size(path, sum(member.file_size for member in archive.infolist()))
    book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    if (name := sheet or book.sheetnames[0]) not in book.sheetnames:
        message = f"{path} has no sheet {shown(name)}. {suggest(name, book.sheetnames)}"
        raise InputError(message, f"{key}.sheet")
    book[name].reset_dimensions()
    return book[name]


def _as_csv(sheet: Any, path: Path) -> bytes:
    text, count = io.StringIO(), 0
    for row in sheet.iter_rows(values_only=True):
        if (count := count + max(len(row), 1)) > limits.WORKBOOK_CELLS:
            limit = f"the limit of {limits.WORKBOOK_CELLS:,} cells"
            raise InputError(f"{path} is past {limit}. Save it as CSV.")
        cells = list(map(_cell_text, row))
        while cells and not cells[-1]:
            cells.pop()
        # A row with a line break is quoted whole, so that it cannot start like a comment.
        has_break = any("\n" in cell or "\r" in cell for cell in cells)
        csv.writer(text, quoting=csv.QUOTE_ALL if has_break else csv.QUOTE_MINIMAL).writerow(cells)
        check_unpacked_size(path, text.tell())
    return text.getvalue().encode()


def _cell_text(cell: Any) -> str:
    """Excel has one kind of number, so it cannot matter whether a writer stored 7 or 7.0."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < EXACT_BELOW:
        return str(int(cell))
    return "" if cell is None else str(cell)
