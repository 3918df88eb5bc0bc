"""Rows of a table that are not data: headers that were not detected, size lines and sums."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pyarrow.compute as pc

from dpsub.arrays import Bools
from dpsub.columns import Column, to_mask
from dpsub.columns.buffers import from_numpy
from dpsub.detection.findings import doubt
from dpsub.detection.labels import BLANKS, INFINITIES, TOTALS, present, unclosed
from dpsub.errors import InputError, shown
from dpsub.files.headers import sounds_like_header
from dpsub.files.table import Table

_TOP_ROWS, _SAMPLE_ROWS, _FEWEST_BELOW = 4, 1000, 6
_MOST_COLUMNS = 12
_NUMBERED = re.compile(r"(\D*)([01])")


def check_rows(table: Table, columns: Mapping[int, Column]) -> None:
    """`columns` are by their position in the table."""
    some = dict(list(columns.items())[:_MOST_COLUMNS])
    if not all(map(len, some.values())):
        return
    for column in some.values():
        _check_brackets(table, column)
    check_last_row(table, some.values())
    if table.layout.header is not None:
        _check_repeats(table, some, [table.names[position] for position in some])
        _check_long_header(table, list(some.values()))
    elif table.source.header is None:
        # A header that comes again looks like data, and so is not detected.
        first = [column.labels[int(column.codes[0])].as_py() for column in some.values()]
        if any(first) and (sounds_like_header(first) or any(map(_is_lone_word, some.values()))):
            _check_repeats(table, some, first, start=1)
        if table.source.skip is None and not table.layout.last_skipped_line:
            _check_first_row(table, list(some.values()))


def check_last_row(table: Table, columns: Iterable[Column]) -> None:
    if total := next(filter(None, map(last_total, columns)), None):
        doubt(
            f"{table.place(table.rows - 1)}: the row of {shown(total)} is read as data. "
            "If it is a sum, remove it."
        )


def last_total(column: Column) -> str | None:
    """A word for a sum that stands in the last row and in no other."""
    if len(column) < 2:
        return None
    text = column.labels[int(column.codes[-1])].as_py()
    return text if text in TOTALS and column.codes[-1] not in column.codes[:-1] else None


def refuse_quoted_lines(table: Table) -> None:
    """For a table that needs several columns. Reads it only if it has just one."""
    if table.layout.width != 1:
        return
    [lines] = table.read([0])
    holds_cells = pc.match_substring(lines.labels, table.layout.dialect.separator)
    if table.source.separator is None and not table.request.strict:
        holds_cells = pc.or_(holds_cells, pc.match_substring_regex(lines.labels, "[;|\t]"))
    if len(lines) and to_mask(holds_cells).mean() > 0.5:
        raise InputError(
            f"{table.path} has one column, since each line is in quotes as a whole: "
            f"{shown(lines.labels[0].as_py())}. Save it with each value in a cell of its own."
        )


def _check_brackets(table: Table, column: Column) -> None:
    labels = column.labels[:_FEWEST_BELOW].to_pylist()
    if len(labels) > 1 and all(map(unclosed, labels)):
        doubt(
            f"{table.place(0)}: a bracket or quote is read as part of {shown(labels[0])}. "
            "Write the values alone, with commas between them."
        )


def _check_first_row(table: Table, columns: list[Column]) -> None:
    """For a table in which no header was detected."""
    first, below = table.layout.first_row, table.rows - 1
    if below < _FEWEST_BELOW or len(first) < 2:
        return
    if len(first) == 3 and all(map(str.isdecimal, first)) and first[2] == str(below):
        sizes = Column.of(first[:2]).numbers()
        if all((one.numbers() <= sizes.max()).all() for one in columns[:2]):
            doubt(
                f"{table.place(0)}: read as data, but it looks like a matrix's size. "
                f"Set {table.key}.skip to the lines up to it, or to 0 if it is data."
            )
    elif _are_numbered_names(first, columns):
        doubt(
            f"{table.place(0)}: {shown(', '.join(first))} is read as data, but looks like a "
            f"header. Set {table.key}.header to true or false to settle it."
        )


def _are_numbered_names(first: list[str], columns: list[Column]) -> bool:
    """As pandas' 0, 1 or R's V1, V2, where no other row has one of them, or the next in turn."""
    if not (match := _NUMBERED.fullmatch(first[0])):
        return False
    names = [f"{match[1]}{int(match[2]) + step}" for step in range(len(first) + 1)]
    return first == names[:-1] and all(
        len(present(column.labels, names)) == 1 and column.codes[0] not in column.codes[1:]
        for column in columns
    )


def _check_repeats(
    table: Table, columns: Mapping[int, Column], header: list[str], start: int = 0
) -> None:
    repeats = np.True_
    for name, column in zip(header, columns.values(), strict=True):
        if not present(column.labels, [name]):
            return
        repeats = repeats & (column.codes[start:] == pc.index(column.labels, name).as_py())
    if repeats.any():
        doubt(
            f"{table.place(start + int(repeats.argmax()))}: this repeats the header, and is read "
            f"as data. Remove such lines, or give {table.key}.path the files that were joined."
        )


def _is_lone_word(column: Column) -> bool:
    """Whether the first cell is the one word among numbers, or among ids that have digits."""
    sample = Column(column.codes, column.labels[:_SAMPLE_ROWS])
    return len(sample.labels) > 2 and any(
        np.flatnonzero(words).tolist() == [column.codes[0]]
        for words in (np.isnan(sample.numbers()), _lack_digits(sample))
    )


def _lack_digits(column: Column) -> Bools:
    return ~to_mask(pc.match_substring_regex(column.labels, r"\d"))


def _check_long_header(table: Table, columns: list[Column]) -> None:
    """Survey tools put each question's wording, or each column's unit, below its name."""
    top = min(_TOP_ROWS, table.rows - _FEWEST_BELOW)
    if top < 1:
        return
    verdicts = [odd for column in columns if (odd := _odd_cells(column, top)) is not None]
    votes = np.sum([np.zeros(top, dtype=int), *verdicts], axis=0)
    extra = int(np.cumprod((votes >= 2) & (2 * votes > len(verdicts))).sum())
    if extra:
        where = table.place(0)
        start, _, first = where.rpartition(" ")
        if extra > 1 and (last := table.place(extra - 1)).startswith(start):
            where = f"{start}s {first} {'and' if extra == 2 else 'to'} {last.split()[-1]}"
        doubt(
            f"{where}: read as data, but unlike the rows below, as more of a header would be. "
            "Remove what is not data."
        )


def _odd_cells(column: Column, top: int) -> Bools | None:
    """Which top cells are words unlike all below, or None if the column has no pattern to break."""
    used, codes = np.unique(column.codes[:_SAMPLE_ROWS], return_inverse=True)
    sample = Column(codes, column.labels.take(from_numpy(used)))
    filled = sample.positions_in(["", *BLANKS, *INFINITIES]) < 0
    words = np.isnan(sample.numbers()) & filled
    below = np.bincount(codes[top:], minlength=len(used))
    if words[below > 0].any() and 20 * (below == 1).sum() > len(codes):
        words &= _lack_digits(sample)
        # Such ids have a say only against a word, since a header may have digits too.
        if words[below > 0].any() or not words.any():
            return None
    return np.asarray((words & (below == 0))[codes[:top]])
