"""The matroid that algorithms see: each item once per topic, its copies parallel."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.matroids.base import IndependentSet, Matroid

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from dpsub.solving.goal import Goal


class Capacities(NamedTuple):
    """How many people each item can serve."""

    # For each item of the feasible sets.
    open: Floats
    # For each item that is in place before the picks: the existing ones, then the included ones.
    given: Floats


class ParallelCopies(Matroid):
    """Element `item * copies + topic` is that item with that topic.

    Args:
        matroid: The matroid on the items.
        copies: How many topics there are, or 1 without any.
    """

    # False where costs or limits by topic apply too. `rank` is then the most picks that can fit.
    is_matroid = True
    capacities: Capacities | None = None
    # What an algorithm with `takes_goal` aims at, where that is not the largest value.
    goal: "Goal | None" = None

    def __init__(self, matroid: Matroid, copies: int) -> None:
        matroid.require_axioms()
        self.inner = matroid
        self.copies = copies
        self.items = matroid.items
        self.size = matroid.size * copies
        self.rank = matroid.rank
        self.asked_rank = matroid.asked_rank
        self.is_proven = matroid.is_proven
        self.draw_error = matroid.draw_error

    @property
    def needs_solver(self) -> bool:
        """Whether a goal or capacities apply. Picks can aim at neither."""
        return self.goal is not None or self.capacities is not None

    def empty_set(self) -> IndependentSet:
        return self.inner.empty_set() if self.copies == 1 else _CopiesSet(self)

    def ids_of(self, elements: Iterable[int]) -> list[Hashable]:
        return self.inner.ids_of(element // self.copies for element in elements)

    def linear_rows(self) -> tuple["csr_array", Floats, Floats]:
        """The rules as `low <= A @ x <= high`, for an `x` of 0 or 1 for each candidate.

        The matroid, and one topic an item, are not among them. Costs are rounded to floats here,
        so confirm a solver's answer with `allows`.
        """
        from scipy.sparse import csr_array

        return csr_array((0, self.size)), np.empty(0), np.empty(0)

    def is_complete(self, members: Iterable[int]) -> bool:
        """Whether these candidates meet every lower bound."""
        return True

    def allows(self, members: Iterable[int]) -> bool:
        """Whether these candidates are a solution: exactly, by the matroid and every rule."""
        chosen = self.empty_set()
        for member in members:
            if not len(chosen.addable(np.array([member]))):
                return False
            chosen.add(int(member))
        return self.is_complete(chosen.members)

    def singles(self) -> Ints:
        """The candidates that are a solution by themselves, beside any included ones."""
        return self.empty_set().addable()

    def for_money(self, gains: Floats, candidates: Ints) -> Floats:
        """The gains, each lowered by a public factor where its candidate is dear."""
        return gains

    def copies_of(self, items: Ints) -> Ints:
        """The elements of these items, with every topic."""
        return np.ravel(items[:, None] * self.copies + np.arange(self.copies))

    def random_bases(self, count: int, rng: np.random.Generator) -> Ints:
        bases = self.inner.random_bases(count, rng)
        if self.copies == 1:
            return bases
        return np.asarray(bases * self.copies + rng.integers(self.copies, size=bases.shape))

    def draw_base(self, log_weights: Floats, rng: np.random.Generator, copies: int = 1) -> Ints:
        # An item weighs the sum of its copies; given the items, their topics are independent.
        by_item = (log_weights - log_weights.max()).reshape(-1, self.copies)
        items = self.inner.draw_base(np.logaddexp.reduce(by_item, axis=1), rng, self.copies)
        chosen = by_item[items] - by_item[items].max(axis=1, keepdims=True)
        topics = (chosen + rng.gumbel(size=chosen.shape)).argmax(axis=1)
        return np.asarray(items * self.copies + topics)


class _CopiesSet(IndependentSet):
    def __init__(self, matroid: ParallelCopies) -> None:
        super().__init__(matroid)
        self._copies = matroid.copies
        self._size = matroid.inner.size
        self._items = matroid.inner.empty_set()

    def _fitting(self, outside: Ints) -> Ints:
        items = outside // self._copies
        asked, fits = np.zeros((2, self._size), dtype=bool)
        asked[items] = True
        fits[self._items.addable(asked.nonzero()[0])] = True
        return np.compress(fits[items], outside)

    def _added(self, element: int) -> None:
        self._items.add(element // self._copies)

    def _removed(self, element: int) -> None:
        self._items.remove(element // self._copies)
