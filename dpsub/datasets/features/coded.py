"""All features as category numbers, arranged for fast sums over the rows."""

from collections.abc import Iterator, Sequence

import numpy as np

from dpsub.arrays import Floats, Ints, offsets_of
from dpsub.datasets.features.cuts import SIDES, Numbers
from dpsub.datasets.features.kernels import count_exceptions, sum_by_category

# Neighbouring features are summed in one pass while their joint table fits the fastest cache.
_MOST_PACK_CELLS = 5000
_ROWS_PER_PACK_CELL = 16


class CodedFeatures:
    """Category v of feature j has the number `offsets[j] + v` among all categories."""

    def __init__(self, coded: Sequence[tuple[Ints, int]], rows: int) -> None:
        self.alphabets = np.array([alphabet for _, alphabet in coded], dtype=np.int64)
        self.offsets = offsets_of(self.alphabets)
        self.codes = np.stack([codes for codes, _ in coded]) if coded else np.empty((0, rows), "u1")
        self._firsts = _pack_starts(
            self.alphabets.tolist(), min(rows // _ROWS_PER_PACK_CELL, _MOST_PACK_CELLS)
        )
        self._packs = self.codes[self._firsts[:-1]].astype(np.result_type(self.codes, np.uint16))
        for pack, first, end in zip(self._packs, self._firsts, self._firsts[1:], strict=False):
            for feature in range(first + 1, end):
                pack *= int(self.alphabets[feature])
                pack += self.codes[feature]

    def sums(self, weights: Ints) -> Ints:
        """For each category of each feature, the exact sum of its rows' whole-number weights."""
        narrow = np.ascontiguousarray(weights, dtype=np.int32)
        return sum_by_category(self._packs, self._firsts, self.offsets, narrow)


class MixedFeatures:
    """The features that have categories, and those that are `uncut` numbers."""

    def __init__(self, columns: Sequence[tuple[Ints, int] | Numbers], rows: int) -> None:
        self.uncut = {j: one for j, one in enumerate(columns) if isinstance(one, Numbers)}
        self.listed = CodedFeatures([one for one in columns if isinstance(one, tuple)], rows)
        self.alphabets = [one[1] if isinstance(one, tuple) else SIDES for one in columns]
        # Each feature's position among the listed, or -1.
        is_listed = np.array([isinstance(one, tuple) for one in columns])
        self.places = np.where(is_listed, is_listed.cumsum() - 1, -1)

    def binned(self) -> CodedFeatures:
        """All of them, with bins for the numbers. These are read off the records."""
        listed = self.listed
        if not self.uncut:
            return listed
        coded = [
            self.uncut[j].binned() if place < 0 else (listed.codes[place], self.alphabets[j])
            for j, place in enumerate(self.places)
        ]
        return CodedFeatures(coded, listed.codes.shape[1])


class Distances:
    """How many rows must change before a feature can be told from one of the chosen features."""

    def __init__(self, features: CodedFeatures) -> None:
        self._features = features
        # For each chosen feature: its rows by category, where each category ends, and what is
        # known of each feature's distance from it. That is exact where it is below the goal.
        self._chosen: list[tuple[Ints, Ints, Ints, Ints]] = []

    def add(self, codes: Ints, alphabet: int) -> None:
        """A chosen feature, as each row's category."""
        none = np.empty(0, dtype=np.int64)
        rows = np.argsort(codes, kind="stable").astype(np.uint32)
        ends = np.searchsorted(codes[rows], np.arange(alphabet, dtype=codes.dtype), "right")
        known, goals = np.zeros((2, len(self._features.alphabets)), dtype=np.int64)
        self._chosen.append((rows, ends, known, goals))
        self._count(rows, ends, none, none)  # A release compiles before it is charged.

    def at_most(self, features: Ints, limits: Floats) -> Floats:
        """The least of each feature's limit and its distances. Counting stops at the limit."""
        for rows, ends, known, goals in self._chosen:
            is_open = (known[features] < limits) & (known[features] == goals[features])
            if is_open.any():
                asked = features[is_open]
                goals[asked] = np.ceil(1.25 * limits[is_open])
                known[asked] = self._count(rows, ends, asked, goals[asked])
            limits = np.minimum(limits, known[features])
        return limits

    def _count(self, rows: Ints, ends: Ints, features: Ints, enough: Ints) -> Ints:
        table = self._features
        return count_exceptions(table.codes, table.alphabets, rows, ends, features, enough)


def by_size(offsets: Ints, features: Ints) -> Iterator[tuple[Ints, Ints]]:
    """For each number of categories: the positions of such features, and their categories."""
    sizes = np.diff(offsets)[features]
    for size in np.unique(sizes):
        positions = np.flatnonzero(sizes == size)
        yield positions, offsets[features[positions], None] + np.arange(size)


def _pack_starts(alphabets: list[int], most_cells: int) -> Ints:
    starts, cells = [], most_cells + 1
    for feature, alphabet in enumerate(alphabets):
        cells *= alphabet
        if cells > most_cells:
            starts.append(feature)
            cells = alphabet
    return np.array([*starts, len(alphabets)])
