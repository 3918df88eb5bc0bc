"""A sparse matrix as columns of codes, which take a byte a cell where values repeat."""

from typing import Any

import numpy as np

from dpsub.columns import Column
from dpsub.errors import InputError

MOST_CELLS = 1_000_000_000


def sparse_columns(matrix: Any) -> list[Column]:
    """A cell that is not stored is 0, as in the dense matrix."""
    rows, width = matrix.shape
    if rows * width > MOST_CELLS:
        raise InputError(
            f"{rows:,} rows times {width:,} columns are past the limit of {MOST_CELLS:,} cells. "
            "Use fewer columns, chosen without looking at the records."
        )
    matrix = matrix.tocsc(copy=True)
    matrix.sum_duplicates()
    columns = []
    for start, end in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        values = np.zeros(end - start + (end - start < rows), matrix.dtype)
        values[: end - start] = matrix.data[start:end]
        stored = Column.of(values)
        codes = np.empty(rows, np.min_scalar_type(len(stored.labels)))
        codes[:] = stored.codes[-1:]
        codes[matrix.indices[start:end]] = stored.codes[: end - start]
        columns.append(Column(codes, stored.labels))
    return columns
