"""Rows of a table that are not data: headers that were not detected, size lines and sums."""

import re
from collections import Counter
from itertools import chain

import numpy as np
import pyarrow.compute as pc

from dpsub.columns import Column
from dpsub.detection.findings import Finding, Findings
from dpsub.detection.headers import is_number, sounds_like_header
from dpsub.detection.ids import BLANKS, present, printed_list
from dpsub.detection.readings import cells_of, has_header, peek
from dpsub.errors import shown
from dpsub.files.records import ReadPart, Records
from dpsub.spelling import INFINITIES

Rows = list[list[str]]

TOTALS = ("Total", "total", "TOTAL", "Totals", "Grand Total", "Sum")
TELLING_LINES = 20
_TOP_ROWS, _SAMPLE_ROWS, _FEWEST_BELOW, _MOST_COLUMNS, _TELLING_WIDTH = 4, 1000, 6, 12, 5
_NUMBERED = re.compile(r"(.*?)(\d{1,6})")


def odd_rows(records: Records, part: ReadPart) -> Findings:
    """For a table with a column for each role. `part` is its first."""
    table, roles = records.table, [role for role in part.positions if role in records.columns]
    columns = [records.columns[role] for role in roles[:_MOST_COLUMNS]]
    samples = [cells_of(column, 0, _SAMPLE_ROWS) for column in columns]
    for text in filter(None, (printed_list(one[:_FEWEST_BELOW]) for one in samples[:1])):
        yield Finding(
            f"{records.place(0)}: a bracket or quote is read as part of {shown(text)}. "
            "Write the values alone, with commas between them."
        )
    yield from last_total(records, columns)
    if has_header(part):
        yield from _repeats(
            records, columns, [part.header.name(part.positions[r]) for r in roles], 0
        )
        yield from _long_header(records, samples)
    elif table.source.header is None and not part.opened.matrix:
        # A header that comes again looks like data, and so is not detected.
        first = [sample[0] for sample in samples]
        if sounds_like_header(first) or any(map(_is_lone_word, samples)):
            yield from _repeats(records, columns, first, 1)
        if (
            table.source.skip is None
            and not part.opened.layout.skip
            and len(records) > _FEWEST_BELOW
        ):
            yield from _first_row(records, columns, peek(part))


def last_total(records: Records, columns: list[Column]) -> Findings:
    """A word for a sum that stands in the last row and in no other."""
    for column in columns if len(records) > 1 else ():
        [text] = cells_of(column, -1)
        if text in TOTALS and column.codes[-1] not in column.codes[:-1]:
            place = records.place(len(records) - 1)
            yield Finding(
                f"{place}: the row of {shown(text)} is read as data. If it is a sum, remove it."
            )
            return


def is_numbered_header(rows: Rows) -> bool:
    """As pandas' 0, 1, 2 or R's V1, V2, V3: as wide as any row, and unlike all of them."""
    first, *rest = rows
    names = first if _NUMBERED.fullmatch(first[0]) else first[1:]
    parts = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    if not rest or len(parts) < max(len(names), 2) or len({part[1] for part in parts}) > 1:
        return False
    start = int(parts[0][2])
    in_order = [int(part[2]) for part in parts] == list(range(start, start + len(parts)))
    # The lines are one cell wider if they start with an index, which has no name.
    wider = max(map(len, rest)) - len(first)
    if start > 1 or not in_order or wider > 1:
        return False
    others = {cell for one in rest if one != first for cell in one[max(wider, 0) :]}
    return others.isdisjoint(names) or (wider == 0 and len(names) >= _TELLING_WIDTH)


def is_worded_header(rows: Rows) -> bool:
    """A widest line of words that never recur, where nearly all others do."""
    first, *rest = rows
    others = Counter(chain.from_iterable(rest))
    singles = sum(count == 1 for count in others.values())
    is_apart = others.keys().isdisjoint(first) and not any(map(is_number, first))
    is_telling = len(rest) >= TELLING_LINES and 50 * singles <= others.total()
    return is_apart and is_telling and len(first) >= max(map(len, rest)) > 1


def header_as_data(records: Records, first: list[str]) -> Finding:
    """For a first line that looks like a header."""
    return Finding(
        f"{records.place(0)}: {shown(', '.join(first))} is read as data, but looks like a header. "
        f"Set {records.table.key}.header to true or false to settle it."
    )


def _first_row(records: Records, columns: list[Column], rows: Rows) -> Findings:
    if not rows or len(first := rows[0]) < 2:
        return
    if len(first) == 3 and all(map(str.isdecimal, first)) and first[2] == str(records.rows - 1):
        if all((one.numbers() <= max(map(float, first[:2]))).all() for one in columns[:2]):
            yield Finding(
                f"{records.place(0)}: read as data, but it looks like a matrix's size. "
                f"Set {records.table.key}.skip to the lines up to it, or to 0 if it is data."
            )
    elif is_numbered_header(rows) and all(
        len(present(one.labels, first)) == 1 and one.codes[0] not in one.codes[1:]
        for one in columns
    ):
        yield header_as_data(records, first)


def _repeats(records: Records, columns: list[Column], header: list[str], start: int) -> Findings:
    repeats = np.True_
    for name, column in zip(header, columns, strict=False):
        if not present(column.labels, [name]):
            return
        repeats = repeats & (column.codes[start:] == pc.index(column.labels, name).as_py())
    if columns and repeats.any():
        yield Finding(
            f"{records.place(start + int(repeats.argmax()))}: this repeats the header, and is read "
            f"as data. Remove such lines, or give {records.table.key}.path the separate files."
        )


def _is_lone_word(cells: list[str]) -> bool:
    """Whether the first cell is the one word among numbers, or among ids that have digits."""
    distinct = set(cells)
    kinds = ({c for c in distinct if not is_number(c)}, {c for c in distinct if _lacks_digits(c)})
    return len(distinct) > 2 and {cells[0]} in kinds


def _lacks_digits(cell: str) -> bool:
    return not any(map(str.isdigit, cell))


def _long_header(records: Records, samples: Rows) -> Findings:
    """Survey tools put each question's wording, or each column's unit, below its name."""
    if (top := min(_TOP_ROWS, len(records) - _FEWEST_BELOW)) < 1:
        return
    verdicts = [odd for cells in samples if (odd := _odd_cells(cells, top))]
    votes = np.array([[False] * top, *verdicts]).sum(axis=0)
    if extra := int(np.cumprod((votes >= 2) & (2 * votes > len(verdicts))).sum()):
        where = records.place(0) + f" and the {extra - 1} after it" * (extra > 1)
        rows = records.parts[0].opened.layout.header_rows + extra
        yield Finding(
            f"{where}: read as data, but unlike the rows below, as more of a header would be. "
            f"If so, set {records.table.key}.header_rows to {rows}."
        )


def _odd_cells(cells: list[str], top: int) -> list[bool] | None:
    """Which top cells are words unlike all below, or None if the column has no pattern to break."""
    below = Counter(cells[top:])
    words = {
        cell for cell in set(cells).difference(["", *BLANKS, *INFINITIES]) if not is_number(cell)
    }
    if not words.isdisjoint(below) and 20 * sum(n == 1 for n in below.values()) > len(cells):
        words = set(filter(_lacks_digits, words))
        # Such ids have a say only against a word, since a header may have digits too.
        if not words or not words.isdisjoint(below):
            return None
    return [cell in words and cell not in below for cell in cells[:top]]
