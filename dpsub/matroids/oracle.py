"""A matroid given by the user's own independence test."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

from dpsub.arrays import Ints
from dpsub.matroids.base import IndependentSet, Matroid


class OracleMatroid(Matroid):
    """A matroid given by a test of one's own.

    Args:
        items: The public ids of the items.
        is_independent: Whether a frozenset of items is allowed. It must not read the records.
        rank: The most items in a solution. By default, as many as fit.
    """

    def __init__(
        self,
        items: Iterable[Hashable],
        is_independent: Callable[[frozenset[Any]], bool],
        rank: int | None = None,
    ) -> None:
        self.is_independent = is_independent
        self._settle(items, rank)

    def _keep(self, positions: Ints) -> None:
        """The test takes ids, so it serves any part of them."""

    def empty_set(self) -> IndependentSet:
        return _TestedSet(self)


class _TestedSet(IndependentSet):
    def __init__(self, matroid: OracleMatroid) -> None:
        super().__init__(matroid)
        self._items = matroid.items
        self._test = matroid.is_independent
        self._held: frozenset[Hashable] = frozenset()

    def _fitting(self, outside: Ints) -> Ints:
        fits = [bool(self._test(self._held | {self._items[element]})) for element in outside]
        return np.compress(fits, outside)

    def _added(self, element: int) -> None:
        self._held |= {self._items[element]}

    def _removed(self, element: int) -> None:
        self._held -= {self._items[element]}
