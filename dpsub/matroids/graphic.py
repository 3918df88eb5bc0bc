"""Items are edges, and solutions are forests."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.errors import InputError
from dpsub.matroids.base import IndependentSet, Matroid, per_item


class GraphicMatroid(Matroid):
    """Items are the edges of a graph, and a solution holds no cycle.

    Args:
        items: The public ids of the items.
        ends: Each item's two vertices, by id or in the items' order. A loop is never chosen.
        rank: The most items in a solution. By default, as many as fit.
    """

    is_proven = True

    def __init__(self, items: Iterable[Hashable], ends: Any, rank: int | None = None) -> None:
        items = tuple(items)
        pairs = per_item(items, ends, "pair of ends")
        if any(len(pair) != 2 for pair in pairs):
            raise InputError("each item needs exactly two ends.", "matroid.ends")
        numbers: dict[Hashable, int] = {}
        coded = [[numbers.setdefault(end, len(numbers)) for end in pair] for pair in pairs]
        self.first, self.second = np.array(coded, dtype=np.int64).reshape(-1, 2).T.copy()
        self.vertices = len(numbers)
        self._settle(items, rank)

    def _keep(self, positions: Ints) -> None:
        self.first, self.second = self.first[positions], self.second[positions]

    def empty_set(self) -> IndependentSet:
        return _Forest(self)


class _Forest(IndependentSet):
    def __init__(self, matroid: GraphicMatroid) -> None:
        super().__init__(matroid)
        self._first, self._second = matroid.first, matroid.second
        # Each tree is labelled by one of its own vertices.
        self._tree_of = np.arange(matroid.vertices)
        self._neighbours: defaultdict[int, set[int]] = defaultdict(set)

    def walk(self, members: Ints, log_weights: Floats, places: Ints, coins: Floats) -> int:
        from dpsub.matroids.walk_kernels import walk_forests

        graph = self._first, self._second, len(self._tree_of)
        walk_forests(*graph, members, log_weights, places, coins)
        return len(places)

    def _fitting(self, outside: Ints) -> Ints:
        joins = self._tree_of[self._first[outside]] != self._tree_of[self._second[outside]]
        return np.compress(joins, outside)

    def _added(self, element: int) -> None:
        one, other = int(self._first[element]), int(self._second[element])
        self._tree_of[self._reach(other)] = self._tree_of[one]
        self._neighbours[one].add(other)
        self._neighbours[other].add(one)

    def _removed(self, element: int) -> None:
        one, other = int(self._first[element]), int(self._second[element])
        self._neighbours[one].remove(other)
        self._neighbours[other].remove(one)
        for end in (one, other):
            self._tree_of[self._reach(end)] = end

    def _reach(self, start: int) -> list[int]:
        reached, seen = [start], {start}
        for vertex in reached:
            fresh = self._neighbours[vertex] - seen
            seen |= fresh
            reached.extend(fresh)
        return reached
