"""A matroid with costs or limits by topic beside it. Together they are no matroid."""

import math
from fractions import Fraction
from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.constraints.money import Prices
from dpsub.errors import InputError
from dpsub.matroids.base import IndependentSet, Matroid
from dpsub.matroids.copies import ParallelCopies

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Where an item takes more of the budget than this, picking by value for money can miss it.
DEAR_SHARE = Fraction(1, 3)
# Cheaper items than this share of the median count as costing that much.
FLOOR_SHARE = 0.25


class Limited(ParallelCopies):
    is_matroid = False

    def __init__(
        self,
        matroid: Matroid,
        copies: int,
        prices: Prices | None,
        topic_room: tuple[float, ...] | None,
    ) -> None:
        super().__init__(matroid, copies)
        self.prices, self.topic_room = prices, topic_room
        self.rank = int(min(self.rank, sum(topic_room or [math.inf])))
        self.has_dear_item = False
        self._factors: Floats | None = None
        if prices is not None:
            self._price(prices)

    def empty_set(self) -> IndependentSet:
        return _LimitedSet(self, super().empty_set())

    def linear_rows(self) -> tuple["csr_array", Floats, Floats]:
        from scipy.sparse import csr_array

        topics = np.arange(self.size) % self.copies
        rows = [(topics == topic, room) for topic, room in enumerate(self.topic_room or ())]
        if self.prices is not None:
            rows.append((self.prices.floats().repeat(self.copies), float(self.prices.budget)))
        weights, high = (np.array(part, dtype=np.float64) for part in zip(*rows, strict=True))
        return csr_array(weights), np.full(len(high), -np.inf), high

    def for_money(self, gains: Floats, candidates: Ints) -> Floats:
        return gains if self._factors is None else gains * self._factors[candidates]

    def first_base(self, order: Ints) -> Ints:
        chosen = self.empty_set()
        while len(order := chosen.addable(order)):
            chosen.add(int(order[0]))
        return np.array(chosen.members, dtype=np.int64)

    def random_bases(self, count: int, rng: np.random.Generator) -> Ints:
        if count != 1:
            raise RuntimeError("these solutions differ in size, so draw one at a time")
        return self.first_base(rng.permutation(self.size))[None, :]

    def _price(self, prices: Prices) -> None:
        allowed = self.inner.empty_set().addable()
        fitting = allowed[prices.within(allowed, prices.budget)]
        if not len(fitting):
            least = prices.levels[int(prices.level_of[allowed].min())]
            raise InputError(
                f"a budget of {float(prices.budget):.12g} fits no item: the cheapest costs "
                f"{float(least):.12g}. Raise it.",
                "constraints.cost.budget",
            )
        costs = prices.floats()
        least_cost = max(costs[fitting].min(), FLOOR_SHARE * float(np.median(costs[fitting])))
        if self.rank < len(fitting):
            # With only so many places, nothing is saved by an item below its place's share.
            least_cost = max(least_cost, float(prices.budget / self.rank))
        least_cost = least_cost or costs[costs > 0].min(initial=costs.max() or 1.0)
        self._factors = np.repeat(least_cost / np.maximum(costs, least_cost), self.copies)
        # A matroid's cheapest base starts with its cheapest independent set of every size.
        cheapest = self.inner.first_base(np.argsort(prices.level_of, kind="stable"))
        totals = accumulate(map(prices.of, cheapest[: self.rank]))
        self.rank = sum(total <= prices.budget for total in totals)
        is_dear = ~prices.within(fitting, prices.budget * DEAR_SHARE)
        # Where all count as equally dear, the first pick is already the best single item.
        self.has_dear_item = bool(is_dear.any() and costs[fitting].max() > least_cost)


class _LimitedSet(IndependentSet):
    def __init__(self, limited: Limited, independent: IndependentSet) -> None:
        super().__init__(limited)
        self._independent, self._copies = independent, limited.copies
        self._prices = limited.prices
        self._money = limited.prices.budget if limited.prices else Fraction(0)
        self._room = None if limited.topic_room is None else np.array(limited.topic_room, float)

    def _fitting(self, outside: Ints) -> Ints:
        if self._prices is not None:
            outside = outside[self._prices.within(outside // self._copies, self._money)]
        if self._room is not None:
            outside = outside[self._room[outside % self._copies] > 0]
        return self._independent.addable(outside)

    def _added(self, element: int) -> None:
        self._independent.add(element)
        self._spend(element, 1)

    def _removed(self, element: int) -> None:
        self._independent.remove(element)
        self._spend(element, -1)

    def _spend(self, element: int, times: int) -> None:
        item, topic = divmod(element, self._copies)
        if self._prices is not None:
            self._money -= times * self._prices.of(item)
        if self._room is not None:
            self._room[topic] -= times
