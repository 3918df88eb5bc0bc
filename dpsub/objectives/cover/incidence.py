"""Which candidates cover which rows, laid out so that a pick's rows are quick to read."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from dpsub.arrays import Bools, Floats, Ints, largest_by_pair, offsets_of, span_positions

# Rows are gathered this many at a time, so that the temporaries stay in the cache.
_ROWS_AT_ONCE = 8_192
# Lists up to this long are searched for repeats without a sort, and may be padded.
_SHORT = 16


@dataclass(frozen=True)
class Lists:
    """One list of targets for each row (or column) of a sparse matrix, with optional chances."""

    offsets: Ints
    targets: Ints
    chances: Floats | None

    def span(self, index: int) -> slice:
        return slice(self.offsets[index], self.offsets[index + 1])

    def of(self, index: int) -> Ints:
        """One list, in the type by which NumPy indexes fastest."""
        return self.targets[self.span(index)].astype(np.intp)

    def boosted_chances(self, positions: Ints | slice, factor: float) -> Floats | float:
        if self.chances is None:
            return 1.0
        chances = self.chances[positions]
        return chances if factor == 1 else np.minimum(chances * factor, 1.0)

    def gather(self, indices: Ints) -> Iterator[tuple[slice, Ints, Ints]]:
        """For each chunk of `indices`: its slice, its lists' lengths and their positions."""
        for first in range(0, len(indices), _ROWS_AT_ONCE):
            chunk = slice(first, first + _ROWS_AT_ONCE)
            starts = self.offsets.take(indices[chunk]).astype(np.intp)
            counts = self.offsets[1:].take(indices[chunk]) - starts
            yield chunk, counts, span_positions(starts, counts)


@dataclass(frozen=True)
class PaddedLists:
    """Short lists again, padded to one width, so that reading one misses the cache once, not twice.

    Padding uses the `width` numbers from `size` on. A longer list is all padding here.
    """

    slots: Ints
    # The slots past this many hold padding alone.
    used: int
    is_long: Bools | None

    @classmethod
    def of(cls, lists: Lists, size: int) -> "PaddedLists | None":
        lengths = np.diff(lists.offsets)
        usual = min(int(lengths.max(initial=0)), 1.5 * len(lists.targets) / max(len(lengths), 1))
        if not 0 < usual <= _SHORT or size + _SHORT > 2**16:
            return None
        # NumPy copies rows fastest where their bytes are a power of two.
        width = 2 ** max(math.ceil(math.log2(usual)), 0)
        is_long, targets = lengths > width, lists.targets
        if is_long.any():
            targets, lengths = targets[~is_long.repeat(lengths)], np.where(is_long, 0, lengths)
        slots = np.tile(np.arange(size, size + width, dtype=np.uint16), (len(lengths), 1))
        slots[np.tri(width + 1, width, -1, dtype=bool).take(lengths, axis=0)] = targets
        return cls(slots, int(lengths.max()), is_long if is_long.any() else None)

    def targets_of(self, indices: Ints) -> Iterator[Ints]:
        for first in range(0, len(indices), _ROWS_AT_ONCE):
            block = self.slots.take(indices[first : first + _ROWS_AT_ONCE], axis=0)
            # By columns, since NumPy is slow to convert many short rows.
            yield block[:, : self.used].T.astype(np.intp, order="C").ravel()


@dataclass(frozen=True)
class Incidence:
    """Which candidates cover which rows, stored both ways round."""

    by_row: Lists
    by_candidate: Lists
    short_rows: PaddedLists | None = None

    @classmethod
    def of_pairs(
        cls, rows: Ints, candidates: Ints, shape: tuple[int, int], chances: Floats | None = None
    ) -> "Incidence":
        """A repeated pair counts once, at its largest chance."""
        if chances is None and (grouped := _from_short_runs(rows, candidates, shape)) is not None:
            return cls.of_matrix(grouped)
        if chances is not None:
            rows, candidates, chances = largest_by_pair(rows, candidates, chances)
        entries = np.ones(len(rows), dtype=bool) if chances is None else chances
        places = (rows.astype(np.int32, copy=False), candidates.astype(np.int32, copy=False))
        matrix = sparse.csr_array((entries, places), shape=shape)
        # Some versions of SciPy keep repeats, and a repeat would count one person twice.
        matrix.sum_duplicates()
        return cls.of_matrix(matrix)

    @classmethod
    def of_matrix(cls, matrix: "sparse.csr_array[np.bool_ | np.float64]") -> "Incidence":
        certain = matrix.dtype == bool
        by_row, by_candidate = (
            Lists(part.indptr, part.indices, None if certain else np.asarray(part.data, float))
            for part in (matrix, matrix.tocsc())
        )
        # Rows are read in no order, so the smaller they are, the fewer miss the cache.
        if matrix.shape[1] <= 2**16:
            by_row = replace(by_row, targets=by_row.targets.astype(np.uint16))
        return cls(by_row, by_candidate)

    def packed(self) -> "Incidence":
        size = len(self.by_candidate.offsets) - 1
        return (
            replace(self, short_rows=PaddedLists.of(self.by_row, size)) if self.is_certain else self
        )

    @property
    def rows(self) -> int:
        return len(self.by_row.offsets) - 1

    @cached_property
    def is_certain(self) -> bool:
        return self.by_row.chances is None or bool((self.by_row.chances == 1).all())


def _from_short_runs(
    rows: Ints, candidates: Ints, shape: tuple[int, int]
) -> "sparse.csr_array[np.bool_] | None":
    """The matrix, where its rows come in order and are short, as in most files."""
    if (rows[1:] < rows[:-1]).any():
        return None
    lengths = np.zeros(shape[0], dtype=np.int64)
    np.add.at(lengths, rows, 1)  # `bincount` would first copy all the rows to a wider type.
    if (longest := lengths.max(initial=0)) > _SHORT:
        return None
    is_first = np.ones(len(rows), dtype=bool)
    for lag in range(1, longest):
        alike = np.flatnonzero(candidates[lag:] == candidates[:-lag])
        is_first[alike[rows[alike] == rows[alike + lag]] + lag] = False
    np.subtract.at(lengths, rows[np.flatnonzero(~is_first)], 1)
    targets = candidates[is_first].astype(np.int32, copy=False)
    entries = np.ones(len(targets), dtype=bool)
    return sparse.csr_array((entries, targets, offsets_of(lengths).astype(np.int32)), shape=shape)
