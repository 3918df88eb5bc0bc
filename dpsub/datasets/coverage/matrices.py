"""The entries of a caller's matrix of chances, read alike whichever type holds them."""

from collections.abc import Hashable, Sequence
from typing import Any, cast

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, Ints
from dpsub.errors import InputError, RowError
from dpsub.objectives.frames import by_names, widened_if_empty
from dpsub.objectives.sums import real_numbers

# Repeated float32 entries that were meant to total 1 can pass it by this much.
_ROUNDING = 1e-6


def entries_of(
    matrix: Any, items: Sequence[Hashable], weighted: bool
) -> tuple[Ints, Ints, Floats, int]:
    """The row, column and chance of each entry but zeros, and the number of columns."""
    # The first holder of an item adds its column, which is then empty for everyone else.
    matrix = by_names(matrix, items, "items", missing=0)
    is_plain = isinstance(matrix, np.ndarray) and matrix.dtype.kind in "biuf"
    if not (is_plain or sparse.issparse(matrix)):
        matrix = real_numbers(matrix, "entry of the matrix")
    matrix = widened_if_empty(matrix, len(items))
    if matrix.ndim != 2:
        raise InputError("the matrix must have a row for each person and a column for each item.")
    if sparse.issparse(matrix):
        given = cast(Any, matrix).tocoo()
        places, values = given.coords, given.data
    else:
        places = np.nonzero(matrix)
        values = np.asarray(matrix)[places]
    # Repeats add up, as SciPy's do. They are widened first, so that their type cannot round them.
    values = values if values.dtype == bool else real_numbers(values, "entry of the matrix")
    summed = sparse.csr_array((values, places), shape=matrix.shape)
    summed.sum_duplicates()
    if summed.nnz < len(values):
        # A repeated 1 counts once, as a repeated true does: one person can widen their type.
        ones = sparse.csr_array((values == 1, places), shape=matrix.shape)
        summed = ones + sparse.csr_array((values * (values != 1), places), shape=matrix.shape)
    summed.eliminate_zeros()
    rows, columns = summed.tocoo().coords
    chances = summed.data.astype(np.float64)
    chances[(chances > 1) & (chances < 1 + _ROUNDING)] = 1
    if (bad := ~((chances > 0) & (chances <= 1)) if weighted else chances != 1).any():
        first = int(bad.argmax())
        allowed = "a chance from 0 to 1" if weighted else "0 or 1, as weighted=False declares"
        raise RowError(
            int(rows[first]),
            f"column {columns[first]} holds {chances[first]:g}, counting any repeated entries. "
            f"It must be {allowed}.",
        )
    return rows, columns, chances, matrix.shape[1]
