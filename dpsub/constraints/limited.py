"""The feasible sets that an algorithm gets where rules stand beside the matroid."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.constraints.base import Rows, Rule
from dpsub.constraints.capped import Capped, CappedSet
from dpsub.constraints.completion import CompletableSet, Quotas
from dpsub.constraints.kinds.cost import Cost
from dpsub.matroids.base import IndependentSet, Matroid

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Where an item takes more than one part in this many, picking by value for money can miss it.
DEAR_PARTS = 3
# Cheaper items than this share of the median count as costing that much.
FLOOR_SHARE = 0.25


class Limited(Capped):
    """`rank` is a public bound on the picks, and at least 1. `room` is any bound known already."""

    def __init__(
        self,
        matroid: Matroid,
        copies: int,
        rules: Sequence[Rule],
        numbers: Ints,
        included: Sequence[int],
        room: float,
    ) -> None:
        super().__init__(matroid, copies, rules, numbers, included)
        self.rank = int(max(min(self.rank, room), 1))
        self.is_full = room < 1
        self._quotas = Quotas(self)
        self._factors: Floats | None = None
        self._is_any_dear = False
        if costs := [rule for rule in rules if isinstance(rule, Cost)]:
            self._price(costs)

    @property
    def has_dear_item(self) -> bool:
        """Whether one item alone could beat a set that was picked by value for money."""
        return self._is_any_dear and bool(len(self.singles()))

    def empty_set(self) -> IndependentSet:
        return CompletableSet(self._quotas) if self._quotas.ask_anything else CappedSet(self)

    def is_complete(self, members: Iterable[int]) -> bool:
        return self._quotas.are_met(list(members))

    def is_spent(self) -> bool:
        """Whether no candidate fits beside the included items."""
        return not len(CappedSet(self).addable())

    def singles(self) -> Ints:
        lacking = self._quotas.lacking([])
        if (lacking > 1).any():
            return np.empty(0, dtype=np.int64)
        meets_all = (lacking > 0)[self._quotas.groups].sum(axis=0) == (lacking > 0).sum()
        return CappedSet(self).addable(np.flatnonzero(meets_all))

    def linear_rows(self) -> tuple["csr_array", Floats, Floats]:
        everyone = np.arange(self.size)
        rows = Rows.total(everyone, high=0) if self.is_full else self.rows([], everyone)
        matrix = rows.matrix(self.size)
        binds = np.flatnonzero((rows.low > 0) | (rows.high < matrix.sum(axis=1)))
        return matrix[binds], rows.low[binds], rows.high[binds]

    def for_money(self, gains: Floats, candidates: Ints) -> Floats:
        return gains if self._factors is None else gains * self._factors[candidates]

    def first_base(self, order: Ints) -> Ints:
        chosen, asked = self.empty_set(), 1
        # Deciding a candidate can be dear, so few are asked about at first. A closed one stays so.
        while len(order):
            fitting = chosen.addable(order[:asked])
            order = np.append(fitting[1:], order[asked:])
            asked = 1 if len(fitting) else 4 * asked
            if len(fitting):
                chosen.add(int(fitting[0]))
        return np.array(chosen.members, dtype=np.int64)

    def random_bases(self, count: int, rng: np.random.Generator) -> Ints:
        if count != 1:
            raise RuntimeError("these solutions differ in size, so draw one at a time")
        return self.first_base(rng.permutation(self.size))[None, :]

    def _price(self, budgets: list[Cost]) -> None:
        """Set each item's factor, and lower the rank to what the budgets can buy."""
        fitting = np.unique(CappedSet(self).addable() // self.copies)
        if not len(fitting):
            return
        firsts, included = self.numbers[:: self.copies], self.with_included([])
        left = {one: one.left(included) for one in budgets}
        if len(budgets) == 1:
            costs = budgets[0].money(firsts)
            share = left[budgets[0]] / (budgets[0].scale * self.rank)
        else:
            shares = [one.units[firsts] / left[one] for one in budgets if left[one]]
            costs = np.array(shares or [np.zeros(len(firsts))], dtype=np.float64).max(axis=0)
            share = 1 / self.rank
        least_cost = max(costs[fitting].min(), FLOOR_SHARE * float(np.median(costs[fitting])))
        if self.rank < len(fitting):
            # With only so many places, nothing is saved by an item below its place's share.
            least_cost = max(least_cost, share)
        least_cost = least_cost or costs[costs > 0].min(initial=costs.max() or 1.0)
        self._factors = np.repeat(least_cost / np.maximum(costs, least_cost), self.copies)
        for budget in budgets:
            units = budget.units[firsts]
            # A matroid's cheapest base starts with its cheapest independent set of every size.
            cheapest = self.inner.scan(fitting[np.argsort(units[fitting], kind="stable")]).members
            self.rank = int((units[cheapest[: self.rank]].cumsum() <= left[budget]).sum())
            self._is_any_dear |= bool((units[fitting] * DEAR_PARTS > left[budget]).any())
        # Where all count as equally dear, the first pick is already the best single item.
        self._is_any_dear &= bool(costs[fitting].max() > least_cost)
