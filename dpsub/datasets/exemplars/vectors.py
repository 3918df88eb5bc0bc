"""Vectors as whole numbers, whose products are exact in any order. See docs/proofs/exemplars.md.

A matrix product's last bits can depend on a row's place in its batch, so with floats one person
could tip everyone else's ties.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsub import limits
from dpsub.arrays import Floats, Ints
from dpsub.compiled import compiled
from dpsub.errors import InputError, RowError
from dpsub.objectives.frames import widened_if_empty

# A rounded vector has about this length, so a cosine of 1 is a product of `ONE`.
LENGTH = 2**11
ONE = LENGTH**2
# How many products are held at once.
_BLOCK = 2**23

Vectors = NDArray[np.int16]
Products = NDArray[np.float32]


def rounded(values: Any, dimension: int | None = None) -> Vectors:
    """Each row by itself, at the common length. One of zeros, or not finite, becomes zeros.

    `values` is a matrix or a sequence of rows. Each must have any given `dimension`.
    """
    rows = _as_matrix(values, dimension)
    if dimension is not None:
        rows = widened_if_empty(rows, dimension)
        if rows.shape[1] != dimension:
            raise RowError(0, wrong_dimension(rows.shape[1], dimension))
    if not 1 <= rows.shape[1] <= limits.DIMENSIONS:
        raise RowError(
            0, f"the vector has {rows.shape[1]:,} numbers. Give 1 to {limits.DIMENSIONS:,}."
        )
    vectors = np.zeros(rows.shape, dtype=np.int16)
    for some in blocks(len(rows), rows.shape[1]):
        _round(np.ascontiguousarray(rows[some], dtype=np.float64), vectors[some])
    return vectors


def wrong_dimension(found: int, wanted: int) -> str:
    return (
        f"the vector has {found:,} numbers, and the pool's first has {wanted:,}. Make all vectors "
        "with one model."
    )


def blocks(rows: int, width: int) -> Iterator[slice]:
    """Runs of rows that fit in memory at `width` numbers each."""
    step = max(_BLOCK // width, 1)
    return (slice(first, first + step) for first in range(0, rows, step))


def products(vectors: Vectors, pool: Products) -> Products:
    """Every partial sum is a whole number below 2²⁴, which 32-bit floats hold exactly."""
    return vectors.astype(np.float32) @ pool.T


def nearest(vectors: Vectors, others: Products) -> Ints:
    """For each vector, the first of the others with the largest product."""
    some = blocks(len(vectors), len(others))
    return np.concatenate([products(vectors[one], others).argmax(axis=1) for one in some])


def _as_matrix(values: Any, dimension: int | None) -> NDArray[Any]:
    if hasattr(values, "toarray"):
        values = values.toarray()
    try:
        if getattr(values, "ndim", 1) == 1:
            values = _stacked(getattr(values, "to_pylist", lambda: list(values))(), dimension)
        rows = np.asarray(values)
        if rows.ndim != 2 or rows.dtype.kind in "cmMV":
            raise TypeError(f"this is an array of shape {rows.shape} and type {rows.dtype}")
        return rows if rows.dtype.kind in "biuf" else rows.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"give the vectors as rows of plain numbers: {error}.") from None


def _stacked(rows: list[Any], dimension: int | None) -> NDArray[Any]:
    """A row that is missing, as None or NaN, is a vector of zeros."""
    lengths = np.array([-1 if one is None or _is_nan(one) else len(one) for one in rows], dtype=int)
    present = np.flatnonzero(lengths >= 0)
    wanted = dimension or (int(lengths[present[0]]) if len(present) else 1)
    for row in present[lengths[present] != wanted][:1].tolist():
        raise RowError(row, wrong_dimension(lengths[row], wanted))
    stacked = np.zeros((len(rows), wanted))
    if len(present):
        stacked[present] = [rows[row] for row in present.tolist()]
    return stacked


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


@compiled
def _round(rows: Floats, vectors: Vectors) -> None:
    for number in range(len(rows)):
        row, largest, squares = rows[number], 0.0, 0.0
        for value in row:
            largest = max(largest, abs(value)) if np.isfinite(value) else np.inf
        if 0 < largest < np.inf:
            for value in row:
                squares += (value / largest) ** 2
            factor = LENGTH / np.sqrt(squares)
            for place in range(len(row)):
                vectors[number, place] = np.rint(row[place] / largest * factor)
