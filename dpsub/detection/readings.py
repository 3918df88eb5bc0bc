"""How a table was read, and its first rows, for `dpsub check`."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from dpsub.columns import Column, as_text
from dpsub.columns.buffers import from_numpy
from dpsub.detection.layout import sample_of
from dpsub.detection.separators import NAMES
from dpsub.files.arrow import ArrowPart
from dpsub.files.records import ITEM, ReadPart, Records
from dpsub.layouts import ARFF, EXCEL, PARQUET

_PREVIEW_ROWS, _PEEK_ROWS = 5, 300


@dataclass(frozen=True)
class Reading:
    """It quotes the records, so it is for their holder alone."""

    path: Path
    how: str
    rows: int
    titles: list[str]
    first_rows: list[list[str]]


def reading_of(records: Records) -> Reading:
    """What `check` shows of a table."""
    table, part = records.table, first_part(records)
    if part is None:
        return Reading(Path(table.path), "empty", 0, [], [])
    how = [f"{len(table.all_parts):,} parts"] * (len(table.all_parts) > 1) + _how(records, part)
    if comments := sum(len(getattr(one.opened, "comments", ())) for one in records.parts):
        how.append(f"{comments:,} comment lines")
    if table.request.baskets and records.origins is not None:
        ends = records.origins.searchsorted(
            np.arange(min(records.rows, _PREVIEW_ROWS) + 1, dtype=np.int32)
        )
        rows = [[" | ".join(cells_of(records.column(ITEM), *span))] for span in pairwise(ends)]
        return Reading(Path(table.path), ", ".join(how), records.rows, ["basket"], rows)
    # A role that starts with a NUL is the reader's own, and has no name to show.
    roles = {i: role for role, i in reversed(part.positions.items()) if role in records.columns}
    roles = dict(reversed(roles.items()))
    names = {i: part.header.name(i) for i in roles}
    titles = [
        name if roles[i] == name or roles[i].startswith("\0") else f"{name} ({roles[i]})"
        for i, name in names.items()
    ]
    cells = [cells_of(records.columns[role], 0, _PREVIEW_ROWS) for role in roles.values()]
    rows = [list(row) for row in zip(*cells, strict=True)]
    return Reading(Path(table.path), ", ".join(how), records.rows, titles, rows)


def first_part(records: Records) -> ReadPart | None:
    """The first that has rows, or else the first of all."""
    return next((part for part in records.parts if part.rows), next(iter(records.parts), None))


def name_of(records: Records, role: str) -> str:
    """The name of a role's column, or its position."""
    part = first_part(records)
    return part.header.name(part.positions[role]) if part and role in part.positions else role


def has_header(part: ReadPart) -> bool:
    """Whether the file itself names its columns."""
    return bool(part.opened.layout.header_rows) or isinstance(part.opened, ArrowPart)


def peek(part: ReadPart) -> list[list[str]]:
    """A part's first rows of data, with the columns that are not in use too."""
    one = part.opened
    if not isinstance(one, ArrowPart):
        rows = sample_of(iter([one.head]), one.layout, one.request, one.path).rows
        return rows[one.layout.header_rows :]
    flat = [i for i in range(len(one.names or ())) if i not in one.nested | one.index]
    if one.layout.form != PARQUET or not (batch := next(one.arrays(flat), None)):
        return []
    cells = {i: as_text(values[:_PEEK_ROWS]).to_pylist() for i, values in batch[1].items()}
    rows_read, width = range(min(batch[0], _PEEK_ROWS)), len(one.names or ())
    return [[cells[i][row] if i in cells else "" for i in range(width)] for row in rows_read]


def cells_of(column: Column, start: int = 0, end: int | None = None) -> list[str]:
    """The texts of some rows."""
    return list(column.labels.take(from_numpy(column.codes[start:end])).to_pylist())


def _how(records: Records, part: ReadPart) -> list[str]:
    layout, matrix = part.opened.layout, part.opened.matrix
    if layout.form == EXCEL or isinstance(part.opened, ArrowPart):
        how = [layout.form]
    else:
        encoding = getattr(records.table, "encodings", {}).get(part.header.path, layout.encoding)
        how = [*filter(None, [layout.packing, "tar" * layout.in_tar]), encoding]
        separator = NAMES.get(layout.separator, repr(layout.separator))
        how.append(ARFF if layout.form == ARFF else f"separated by {separator}")
    how.append("with a header" if has_header(part) else "no header")
    how += [f"quotes escaped by {layout.escape}"] * bool(layout.escape)
    how += [f"without the last {layout.skip_last:,} lines"] * bool(layout.skip_last)
    if matrix:
        how.append("Matrix Market" + ", symmetric" * matrix.symmetric)
    if part.header.partition:
        how.append(f"partitioned by {' and '.join(part.header.partition)}")
    return how
