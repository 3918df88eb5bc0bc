"""The entries of a Matrix Market file, the same whichever banner its writer chose."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from dpsub.columns import Column
from dpsub.files.header import Header
from dpsub.files.records import Records
from dpsub.files.table import Choose, Table

_ROW, _COLUMN, _VALUE = _OWN = "\0row", "\0column", "\0value"


def read_entries(table: Table, choose: Choose, mirror: bool = True, zeros: bool = False) -> Records:
    """As `Table.read`, but a matrix's zeros are dropped and a symmetric one is written out."""

    def with_own(header: Header) -> dict[str, int]:
        own = _OWN[: 2 + header.matrix.has_values] if header.matrix else ()
        return choose(header) | {role: position for position, role in enumerate(own)}

    records = table.read(with_own)
    if _ROW not in records.columns:
        return records
    if len(records.parts) == 1 and (matrix := records.parts[0].header.matrix):
        for role, most in ((_ROW, matrix.rows), (_COLUMN, matrix.columns)):
            what, indices = (
                "node" if table.request.graph else role[1:],
                records.columns[role].numbers(),
            )
            most = max(matrix.rows, matrix.columns) if table.request.graph else most
            with records.blaming_lines():
                fits = (indices >= 1) & (indices <= most) & (indices % 1 == 0)
                records.columns[role].refuse(
                    ~fits & (not table.source.skip),
                    f"{{}} is no {what} from 1 to {most}. Correct it.",
                )
    # A writer that finds the matrix symmetric keeps or drops a stored zero as it likes.
    value = records.column(_VALUE)
    if not zeros and (zero := value.numbers() == 0).any():
        records = records.take(np.flatnonzero(~zero[value.codes]))
    records = _mirrored(records) if mirror else records
    return replace(records, columns={r: one for r, one in records.columns.items() if r not in _OWN})


def _mirrored(records: Records) -> Records:
    """Each part's own banner says whether its entries stand for two."""
    parts = [part for part in records.parts if part.header.matrix and part.header.matrix.symmetric]
    if not parts:
        return records
    columns, rows = dict(records.columns), len(records)
    ends = [columns[role] for role in (_ROW, _COLUMN)]
    both = Column.of(pa.concat_arrays([end.labels.take(end.codes) for end in ends]))
    first, second = both.codes[:rows], both.codes[rows:]
    twice = np.flatnonzero((first != second) & records.from_parts(parts.__contains__))
    doubled = records.take(np.concatenate([np.arange(rows), twice]))
    for role, position in parts[0].positions.items():
        if position in (0, 1):
            own, labels = columns[role], pa.concat_arrays([both.labels, columns[role].labels])
            merged, other = Column.of(labels), (second, first)[position][twice]
            codes = np.concatenate([merged.codes[len(both.labels) :][own.codes], other])
            doubled.columns[role] = Column(codes, merged.labels)
    return doubled
