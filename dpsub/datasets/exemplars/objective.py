"""How near people's vectors are to a chosen one of the pool."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, Ints
from dpsub.bounds import Bounds, Neighbours, SumBounds
from dpsub.columns import Column, require_same_length
from dpsub.datasets.exemplars.clusters import Clusters, ClusterScheme
from dpsub.datasets.exemplars.gains import Nearest
from dpsub.datasets.exemplars.matches import Matches
from dpsub.datasets.exemplars.pool import TOP, Pool
from dpsub.datasets.exemplars.vectors import Vectors, rounded
from dpsub.objectives.base import PERSON, ROW, UNIT, State, Traits
from dpsub.objectives.frames import in_order_of
from dpsub.objectives.means import Owners
from dpsub.objectives.portions import Grouping
from dpsub.objectives.sums import COUNTED_PERSON, WHOLE, SumOverPeople, group_sizes
from dpsub.solving.demand import Demand

# How many pairs of a person and a candidate the boost's count takes at once.
_PAIRS_AT_ONCE = 2**22


def exemplar_traits(has_person: bool, has_counts: bool) -> Traits:
    return Traits(
        COUNTED_PERSON if has_counts else PERSON if has_person else ROW,
        "people represented",
        boost_cap=math.inf if has_person else 1.0,
        boosts_means=has_person,
        by_person=True,
    )


class Exemplars(SumOverPeople):
    """Public vectors that stand for private ones.

    A row scores `(cosine − floor) / (1 − floor)` with its nearest chosen item, and at least 0. A
    person scores the mean of their rows. A vector of zeros, or one that is not finite, scores 0.

    Args:
        vectors: The secret rows, as a matrix or a column of lists. A frame is read by its column
            names if they are the pool's, and else by position.
        pool: The public candidates' vectors, which fix the dimension.
        items: The candidates' ids. By default they are the row numbers, from 0.
        people: Whose each row is. By default each row is a person.
        floor: The cosine that scores 0. By default it comes from the pool alone.
        count: How many people each row, or each of `people`, stands for.
        group: Each row's group, which a synopsis counts by.
        groups: The public list of the groups.

    Attributes:
        floor: The floor in use.
    """

    def __init__(
        self,
        vectors: Any,
        pool: Any,
        *,
        items: Iterable[Hashable] | None = None,
        people: Any = None,
        floor: float | None = None,
        count: Any = None,
        group: Any = None,
        groups: Iterable[Hashable] | None = None,
    ) -> None:
        public = Pool.of(rounded(pool), floor)
        ids = range(len(public)) if items is None else items
        grouping = Grouping.of(group, groups)
        vectors = in_order_of(pool, vectors, public.dimension)
        self._set(rounded(vectors, public.dimension), public, ids, people, count, grouping)

    @classmethod
    def of_rounded(
        cls,
        vectors: Vectors,
        pool: Pool,
        items: Iterable[Hashable],
        people: Any,
        count: Any,
        grouping: Grouping,
    ) -> Self:
        """From vectors that a reader has already rounded."""
        self = cls.__new__(cls)
        self._set(vectors, pool, items, people, count, grouping)
        return self

    def bounds(self, neighbours: Neighbours) -> Bounds:
        return SumBounds(neighbours, max_gain=1, max_total=1)

    def value(self, candidates: Sequence[int]) -> float:
        parts = self.worths(candidates) * TOP * self.units * UNIT
        means = np.bincount(self.owners.of_point, parts, self.groups)
        sizes = 1 if self.counts is None else self.counts
        return float((np.minimum(self.factor * means, 1) * sizes).sum())

    def worths(self, candidates: Sequence[int]) -> Floats:
        """Each row's score."""
        served, matches = np.zeros(len(self.units), dtype=np.int32), self.matches
        for candidate in candidates:
            np.maximum(served, matches.pool.levels(matches.vectors, candidate), out=served)
        return served / TOP

    def start(self) -> State:
        return Nearest(self)

    def portions(self) -> "sparse.csr_array[np.int64]":
        return self._portions

    def locate(self, cells: Clusters) -> Ints:
        return cells.of_candidate[self.matches.nearest]

    def demand(self, distances: bool = False) -> Demand:
        scores = self.matches.scores(np.arange(len(self.units)))
        weights = np.asarray(self._portions.toarray() * UNIT, dtype=np.float64)
        return Demand.of_topics([scores], weights, weights.sum(axis=1), None, len(weights) > 1)

    def _first_gains_of(self, groups: slice) -> "sparse.csr_array[np.float64]":
        offsets = self.owners.offsets[groups.start : groups.stop + 1]
        rows = self.owners.points[offsets[0] : offsets[-1]]
        means: sparse.csr_array[np.float64] = sparse.csr_array(
            (self.units[rows] * TOP * UNIT, np.arange(len(rows)), offsets - offsets[0]),
            shape=(len(offsets) - 1, len(rows)),
        )
        return sparse.csr_array(means @ self.matches.scores(rows))

    def _set(
        self,
        vectors: Vectors,
        pool: Pool,
        items: Iterable[Hashable],
        people: Any,
        count: Any,
        grouping: Grouping,
    ) -> None:
        super().__init__(items)
        require_same_length(self.items, pool.vectors)
        require_same_length(vectors, people, count, grouping.of_row)
        owners, groups = np.arange(len(vectors)), len(vectors)
        if people is not None:
            named = Column.of_ids(people, "person")
            owners, groups = named.codes, len(named.labels)
        traits = exemplar_traits(people is not None, count is not None)
        self.traits = replace(traits, public_domain=grouping.is_public)
        self._set_people(groups, None if count is None else group_sizes(count, owners, groups))
        self.floor, self.matches = pool.floor, Matches(vectors, pool)
        self.owners, self.groups_at_once = (
            Owners.of(owners, groups),
            _PAIRS_AT_ONCE // len(pool) + 1,
        )
        # What one level of each row's score adds to its person's.
        self.units = WHOLE / TOP / np.bincount(owners)[owners]
        self._portions = grouping.portions(np.arange(len(owners)), len(owners), owners, self.counts)
        self.scheme = ClusterScheme(self.items, grouping.names, pool)
