"""Items are vectors, and solutions are linearly independent, decided in exact arithmetic."""

import math
import re
from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.errors import InputError, shown
from dpsub.matroids.base import IndependentSet, Matroid, per_item

_HUGE_EXPONENT = re.compile(r"[eE][+-]?[\d_]{4,}")


class LinearMatroid(Matroid):
    """Items are vectors, and those of a solution are linearly independent.

    Args:
        items: The public ids of the items.
        vectors: Each item's coordinates, by id or in the items' order. Each counts as the decimal
            that it prints as.
        rank: The most items in a solution. By default, as many as fit.
    """

    is_proven = True

    def __init__(self, items: Iterable[Hashable], vectors: Any, rank: int | None = None) -> None:
        items = tuple(items)
        listed = per_item(items, vectors, "vector")
        columns = [_whole_multiple(*pair) for pair in zip(items, listed, strict=True)]
        if len({len(column) for column in columns}) != 1:
            raise InputError("all vectors must have the same length.", "matroid.vectors")
        # Every entry met in elimination is a minor, which Hadamard's inequality bounds.
        longest = max(sum(entry * entry for entry in column) for column in columns)
        fits_in_64_bits = longest ** len(columns[0]) < 2**61
        self.matrix = np.array(columns, dtype=np.int64 if fits_in_64_bits else object).T
        self._settle(items, rank)

    def _keep(self, positions: Ints) -> None:
        self.matrix = self.matrix[:, positions]

    def empty_set(self) -> IndependentSet:
        return _Tableau(self)


class _Tableau(IndependentSet):
    """Fraction-free Gauss-Jordan elimination: each member owns the row that it was pivoted on."""

    def __init__(self, matroid: LinearMatroid) -> None:
        super().__init__(matroid)
        self._table = matroid.matrix
        self._divisor = 1
        self._free = np.ones(len(self._table), dtype=bool)
        self._row_of: dict[int, int] = {}

    def walk(self, members: Ints, log_weights: Floats, places: Ints, coins: Floats) -> int:
        from dpsub.matroids.walk_kernels import LARGEST_ENTRY, walk_tableaus

        if np.abs(self._table).max() > LARGEST_ENTRY:
            return 0
        table = np.array(self._table, dtype=np.int64, order="C")
        rows = np.array([self._row_of[member] for member in self.members])
        return walk_tableaus(table, int(self._divisor), rows, members, log_weights, places, coins)

    def _fitting(self, outside: Ints) -> Ints:
        return np.compress((self._table[:, outside][self._free] != 0).any(axis=0), outside)

    def _added(self, element: int) -> None:
        column = self._table[:, element]
        row = int(((column != 0) & self._free).argmax())
        pivot, pivot_row = column[row], self._table[row]
        self._table = pivot * self._table
        touched = column.nonzero()[0]
        self._table[touched] -= column[touched, None] * pivot_row
        self._table //= self._divisor
        self._table[row] = pivot_row
        self._divisor = pivot
        self._free[row] = False
        self._row_of[element] = row

    def _removed(self, element: int) -> None:
        self._free[self._row_of.pop(element)] = True


def _whole_multiple(item: Hashable, vector: Iterable[Any]) -> list[int]:
    entries = []
    for entry in map(str, vector):
        try:
            if _HUGE_EXPONENT.search(entry):
                raise ValueError(entry)
            entries.append(Fraction(entry))
        except (ValueError, ZeroDivisionError):
            raise InputError(
                f"the item {shown(item)} has the coordinate {shown(entry)}. "
                "Write a number such as 2, 0.5 or 1/3.",
                "matroid.vectors",
            ) from None
    multiple = math.lcm(*(entry.denominator for entry in entries))
    return [int(entry * multiple) for entry in entries]
