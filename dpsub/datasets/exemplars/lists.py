"""Cells that hold vectors: lists in a typed column, or texts such as "[0.1, 0.2]"."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.arrays import Bools, Ints
from dpsub.columns import Column
from dpsub.columns.buffers import to_numpy
from dpsub.datasets.exemplars.vectors import Vectors, blocks, rounded, wrong_dimension
from dpsub.errors import RowError
from dpsub.files.records import Records

_NO_NUMBERS = -1


class Lists:
    """Takes a table's lists as it is read, rounds each by itself, and gives its number instead.

    Without a `dimension`, the first list sets it.
    """

    def __init__(self, dimension: int | None) -> None:
        self.dimension = dimension
        self._vectors: list[Vectors] = []
        self._lengths: list[Ints] = []

    def __call__(self, lists: pa.Array) -> pa.Array:
        """An empty list is missing, as it would be in a column that has no lists."""
        first = sum(map(len, self._lengths))
        lengths = np.full(len(lists), _NO_NUMBERS)
        if "list" in str(lists.type).partition("<")[0]:
            lengths = to_numpy(pc.list_value_length(lists).fill_null(0), np.int64).copy()
        if self.dimension is None and (lengths > 0).any():
            self.dimension = int(lengths[(lengths > 0).argmax()])
        for some in blocks(len(lists), 4 * (self.dimension or 1)):
            self._take(lists[some], lengths[some])
        return pa.array(np.arange(first, first + len(lists)), mask=lengths == 0)

    def of(self, records: Records, role: str, are_lists: Bools) -> Vectors:
        """The vector of each row. `are_lists` marks the rows whose cell this object was given."""
        column = records.column(role)
        numbers = np.full(len(column), -1.0)
        if are_lists.any():
            numbers = np.nan_to_num(column.numbers(), nan=-1)[column.codes]
        if not are_lists.all():
            numbers[~are_lists] = self._spelt(column.take(np.flatnonzero(~are_lists)))
        rows = numbers.astype(np.int64)
        # The number −1 stands for a missing vector.
        lengths = np.concatenate([*self._lengths, [0]])[rows]
        with records.blaming_lines():
            for row in np.flatnonzero((lengths != 0) & (lengths != self.dimension))[:1].tolist():
                if lengths[row] == _NO_NUMBERS:
                    raise RowError(row, "the vector is no list of numbers. Write it as [0.1, 0.2].")
                raise RowError(row, wrong_dimension(lengths[row], self.dimension or 0))
        vectors = np.zeros((len(rows), self.dimension or 1), np.int16)
        order, first = rows.argsort(), 0
        while self._vectors:
            block = self._vectors.pop(0)
            own = order[slice(*rows.searchsorted([first, first + len(block)], sorter=order))]
            vectors[own, : block.shape[1]] = block[rows[own] - first]
            first += len(block)
        return vectors

    def _spelt(self, column: Column) -> Ints:
        texts = pc.utf8_trim(column.texts().fill_null(""), "[](){} \t\n")
        texts = pc.if_else(pc.equal(texts, ""), None, texts)
        numbers = self(pc.split_pattern_regex(texts, r"\s*[,;]\s*|\s+"))
        return np.asarray(to_numpy(numbers.fill_null(-1), np.int64)[column.codes])

    def _take(self, lists: pa.Array, lengths: Ints) -> None:
        vectors, fits = (
            np.zeros((len(lists), self.dimension or 1), np.int16),
            lengths == self.dimension,
        )
        if fits.any():
            try:
                values = (
                    (lists if fits.all() else lists.filter(fits))
                    .flatten()
                    .cast(pa.float64(), safe=False)
                )
            except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
                if len(lists) > 1:
                    half = len(lists) // 2
                    self._take(lists[:half], lengths[:half])
                    return self._take(lists[half:], lengths[half:])
                lengths[:] = _NO_NUMBERS
            else:
                numbers = to_numpy(values.fill_null(np.nan), np.float64)
                vectors[fits] = rounded(numbers.reshape(-1, vectors.shape[1]))
        self._vectors.append(vectors)
        self._lengths.append(lengths)
