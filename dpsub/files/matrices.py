"""The entries of a Matrix Market file, the same whichever banner its writer chose."""

from dataclasses import replace

import numpy as np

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
    if not table.source.skip and (matrix := records.parts[0].header.matrix):
        for role, own in ((_ROW, matrix.rows), (_COLUMN, matrix.columns)):
            nodes = "node", max(matrix.rows, matrix.columns)
            what, most = nodes if table.request.graph else (role[1:], own)
            indices = (column := records.columns[role]).numbers()
            fits = (indices >= 1) & (indices <= most) & (indices % 1 == 0)
            records.refuse(column, ~fits, f"{{}} is no {what} from 1 to {most}. Correct it.")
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
    ends = [records.columns[_ROW], records.columns[_COLUMN]]
    first, second = Column.joined(ends).merged().codes.reshape(2, len(records))
    twice = np.flatnonzero((first != second) & records.from_parts(parts.__contains__))
    doubled = records.take(np.concatenate([np.arange(len(records)), twice]))
    for role, position in parts[0].positions.items():
        if position in (0, 1):
            every = Column.joined([*ends, records.columns[role]]).merged()
            *both, own = every.codes.reshape(3, len(records))
            doubled.columns[role] = Column(np.r_[own, both[1 - position][twice]], every.labels)
    return doubled
