"""Under lower bounds, which candidates leave a solution that can still be completed.

The answer is exact, and follows from public figures alone. A candidate is open if there is a
*witness*: a solution that holds it and the members, checked in exact arithmetic. It is closed if
counting shows that there is none, or the integer program does.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from dpsub.arrays import Bools, Floats, Ints
from dpsub.constraints.capped import Capped, CappedSet
from dpsub.constraints.kinds.cost import Cost
from dpsub.constraints.witness_search import WitnessSearch
from dpsub.matroids.base import IndependentSet

# Sums of floats rule a candidate out only by more than this share of the budget.
_ROUNDING = 1e-9
# A try takes about a hundredth as long as the integer program.
_TRIES = 16


class Quotas:
    """The lower bounds of some feasible sets, with the groups of all rules numbered in one run."""

    def __init__(self, capped: Capped) -> None:
        self.capped, self.search = capped, WitnessSearch(capped)
        quotas = [quota for rule in capped.rules if (quota := rule.quota()) is not None]
        starts = np.cumsum([0, *(len(quota.least) for quota in quotas)])
        everyone, copies = capped.with_included(range(capped.size)), capped.copies
        groups = np.zeros((len(quotas), len(everyone)), dtype=np.int64)
        for row, quota in enumerate(quotas):
            groups[row] = quota.group_of[everyone // copies] + starts[row]
        included = len(everyone) - capped.size
        # For each rule, the group of each candidate.
        self.groups = groups[:, included:]
        least = np.concatenate([starts[:0], *(quota.least for quota in quotas)])
        self._least = least - np.bincount(groups[:, :included].ravel(), minlength=len(least))
        self.ask_anything = bool((self._least > 0).any())
        # What each candidate takes of each budget.
        self._costs = [
            (rule, rule.money(capped.numbers))
            for rule in capped.rules
            if isinstance(rule, Cost) and rule.budget and self.ask_anything
        ]

    def lacking(self, members: Sequence[int]) -> Ints:
        """How many items each group still needs; below 0 where it has more."""
        held = np.bincount(self.groups[:, list(members)].ravel(), minlength=len(self._least))
        return np.asarray(self._least - held)

    def are_met(self, members: Sequence[int]) -> bool:
        """Whether these members meet every lower bound."""
        return not (self.lacking(members) > 0).any()

    def helpful(self, chosen: IndependentSet, among: Ints | None = None) -> Ints:
        """The candidates that fit beside `chosen` and belong to a group that lacks one."""
        among = np.arange(self.capped.size) if among is None else among
        is_lacking = self.lacking(chosen.members) > 0
        return chosen.addable(among[is_lacking[self.groups[:, among]].any(axis=0)])

    def hopeless(self, members: Sequence[int], pool: Ints, options: Ints) -> Bools:
        """The options that leave too few places or too little money for the cheapest of `pool`."""
        capped, lacking = self.capped, np.maximum(self.lacking(members), 0)
        if (np.bincount(self.groups[:, pool].ravel(), minlength=len(lacking)) < lacking).any():
            return np.ones(len(options), dtype=bool)
        means: list[tuple[Floats, float]] = [(np.ones(capped.size), capped.rank - len(members))]
        for cost, money in self._costs:
            left = cost.left(capped.with_included(members))
            means.append((money, (left + _ROUNDING * cost.budget) / cost.scale))
        is_hopeless = np.zeros(len(options), dtype=bool)
        for prices, limit in means:
            for groups in self.groups:
                order = pool[np.lexsort((prices[pool], groups[pool]))]
                in_order = groups[order]
                needed = order[
                    np.arange(len(order)) - in_order.searchsorted(in_order) < lacking[in_order]
                ]
                # An option stands in for the dearest that its own group needs.
                saved = np.zeros(len(lacking))
                np.maximum.at(saved, groups[needed], prices[needed])
                total = prices[needed].sum() + prices[options] - saved[groups[options]]
                is_hopeless |= total > limit
        return is_hopeless

    def filled(self, members: Sequence[int], pool: Ints) -> IndependentSet | None:
        """A witness from a few greedy tries on `pool`, if one gives it. They only save time."""
        prices = sum((money / (cost.budget / cost.scale) for cost, money in self._costs), start=0.0)
        prices, rng = (
            np.broadcast_to(prices + _ROUNDING, self.capped.size),
            np.random.default_rng(0),
        )
        for tried in range(_TRIES):
            witness = self._set_of(members)
            blur = rng.lognormal(0, tried / _TRIES, len(pool))
            left = pool[np.argsort(prices[pool] * blur, kind="stable")]
            while len(left := self.helpful(witness, left)):
                lacking, groups = np.maximum(self.lacking(witness.members), 0), self.groups[:, left]
                offered = np.bincount(groups.ravel(), minlength=len(lacking))
                if (offered < lacking).any():
                    break
                # The cheapest that serves the most groups, of the group with the least choice.
                scarcest = (lacking / np.maximum(offered, 1)).argmax()
                helped = (lacking > 0)[groups].sum(axis=0) * (groups == scarcest).any(axis=0)
                witness.add(int(left[helped.argmax()]))
            if self.are_met(witness.members):
                return witness
        return None

    def solved(self, members: Sequence[int], pool: Ints, options: Ints) -> IndependentSet | None:
        """A witness that holds one of the options, or None if there is none."""
        found = self.search.find(members, pool, options)
        return None if found is None else self._set_of([*members, *found])

    def can_complete(self, chosen: IndependentSet) -> bool:
        """Whether more candidates can meet the bounds that these members do not."""
        members, pool = chosen.members, self.helpful(chosen)
        hopeful = pool[~self.hopeless(members, pool, pool)]
        return bool(
            len(hopeful) and (self.filled(members, pool) or self.solved(members, pool, hopeful))
        )

    def _set_of(self, members: Sequence[int]) -> IndependentSet:
        chosen = CappedSet(self.capped)
        for member in members:
            chosen.add(member)
        return chosen


class CompletableSet(IndependentSet):
    """A set that can always be completed. It keeps a witness, which settles most candidates."""

    def __init__(self, quotas: Quotas) -> None:
        super().__init__(quotas.capped)
        self._quotas, self._capped_set = quotas, CappedSet(quotas.capped)
        self._witness: IndependentSet | None = None

    def _fitting(self, outside: Ints) -> Ints:
        options, quotas = self._capped_set.addable(outside), self._quotas
        if not len(options) or quotas.are_met(self.members):
            return options
        is_open = np.zeros(quotas.capped.size, dtype=bool)
        self._follow_members()
        if not len(waiting := self._settle(options, is_open)):
            return options
        pool = quotas.helpful(self._capped_set)
        waiting = waiting[~quotas.hopeless(self.members, pool, waiting)]
        while len(waiting):
            witness = quotas.filled([*self.members, int(waiting[0])], pool)
            if (witness := witness or quotas.solved(self.members, pool, waiting)) is None:
                break
            self._witness = witness
            waiting = self._settle(waiting, is_open)
        return options[is_open[options]]

    def _added(self, element: int) -> None:
        self._capped_set.add(element)

    def _removed(self, element: int) -> None:
        self._capped_set.remove(element)

    def _follow_members(self) -> None:
        """Swap any new members into the witness, or drop it."""
        if (witness := self._witness) is None:
            return
        for member in set(self.members) - set(witness.members):
            swaps = self._swaps(witness, np.array([member]))
            if (swap := next(swaps, None)) is None:
                self._witness = None
                return
            if swap[0] is not None:
                witness.remove(swap[0])
            witness.add(member)

    def _settle(self, waiting: Ints, is_open: Bools) -> Ints:
        """Open what the witness holds, or could with one swap. Gives the others."""
        if self._witness is not None:
            is_open[self._witness.members] = True
            for _, opened in self._swaps(self._witness, waiting[~is_open[waiting]]):
                is_open[opened] = True
        return waiting[~is_open[waiting]]

    def _swaps(self, witness: IndependentSet, options: Ints) -> Iterator[tuple[int | None, Ints]]:
        """The options that the witness takes as it is, then those that can replace each spare."""
        groups, is_left = self._quotas.groups, np.zeros(self._quotas.capped.size, dtype=bool)
        is_left[options] = True
        if len(opened := witness.addable(options)):
            is_left[opened] = False
            yield None, opened
        is_needed = self._quotas.lacking(witness.members) == 0
        is_offered = np.zeros(len(is_needed), dtype=bool)
        is_offered[groups[:, options]] = True
        spares = np.array([one for one in witness.members if self._outside[one]], dtype=np.int64)
        for spare in spares[(is_offered | ~is_needed)[groups[:, spares]].all(axis=0)].tolist():
            if not len(options := options[is_left[options]]):
                return
            own = groups[:, [spare]]
            alike = options[((groups[:, options] == own) | ~is_needed[own]).all(axis=0)]
            witness.remove(spare)
            opened = witness.addable(alike)
            witness.add(spare)
            if len(opened):
                is_left[opened] = False
                yield spare, opened
