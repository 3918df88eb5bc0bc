"""A class for each planner's question: how good a plan is, and what promises to better it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, Ints
from dpsub.errors import InputError
from dpsub.solving.capacity import assign, assign_fairly
from dpsub.solving.demand import Demand
from dpsub.solving.equations import (
    Values,
    reward_least_share,
    reward_total,
)
from dpsub.solving.gains import Gains
from dpsub.solving.goal import Goal
from dpsub.solving.program import Program

# Compared in order: the second figure only breaks ties.
Merit = tuple[float, ...]
# How sharply the search for a fair plan turns to the groups that have least.
_SHARPNESS = 30.0


class Most:
    """The largest total of what people get."""

    # How many of the most promising candidates a swap tries.
    tries = 1

    def __init__(self, demand: Demand, capacities: Floats | None = None) -> None:
        self.demand, self.capacities = demand.merged(), capacities
        self.people: Floats = self.demand.weights.sum(axis=0)
        self.gains = Gains(self.demand)
        if capacities is not None or demand.frequency > 1:
            self.tries = 3

    def served(self, members: Sequence[int]) -> Floats:
        """What each row gets."""
        if self.capacities is None:
            return self.demand.served(members)
        return assign(self.demand, members, self.capacities).served

    def merit(self, members: Sequence[int]) -> Merit:
        """Larger is better."""
        return (float((self.people * self.served(members)).sum()),)

    def may_beat(self, members: Sequence[int], merit: Merit) -> bool:
        """False only if this plan is sure to be no better. It can spare a flow."""
        if self.capacities is None:
            return True
        room = self.capacities[self.demand.open_columns(members)].sum()
        return bool(min(room, self.people @ self.demand.served(members)) > merit[0] * (1 + 1e-9))

    def reported(self, merit: float) -> float:
        """A merit's first figure, in the goal's own terms."""
        return merit

    def promise(self, members: Sequence[int]) -> Floats:
        """A guide to what each candidate would add."""
        return np.asarray(self._gains(members)[1].sum(axis=0))

    def ceiling(self, allowed: Ints, most: int, near: Sequence[int]) -> float:
        """A quick bound on the first figure of any plan's merit. A good plan `near` helps it."""
        return float(self._ceilings(allowed, most, near).sum())

    def envelope(self, near: Sequence[int]) -> Floats:
        """Weights by which the rows' best scores add up to at least that figure, for any plan."""
        return self.people

    def floors(self, members: Sequence[int]) -> Floats:
        """Levels that few rows fall below in a good plan: here, without their best column."""
        demand = self.demand
        if self.capacities is not None or demand.frequency > 1:
            return np.zeros(len(self.people))
        existing = demand.levels([])
        if demand.is_step or len(members) < 2:
            return existing
        scores = demand.by_column[:, list(members)].tocoo()
        is_best = scores.data >= demand.levels(members)[scores.row]
        np.maximum.at(existing, scores.row[~is_best], scores.data[~is_best])
        return existing

    def reward(self, program: Program, values: Values) -> None:
        """Write the merit's first figure as the program's objective."""
        reward_total(program, values)

    @property
    def counts_whole_people(self) -> bool:
        """Whether capacities apply, and that figure is a whole number for every plan."""
        return self.capacities is not None and not (np.r_[self.people, self.capacities] % 1).any()

    def _ceilings(self, allowed: Ints, most: int, near: Sequence[int]) -> Floats:
        """For each group: what it gets if everything opens, or if gains never shrank."""
        demand = self.demand
        ceilings = demand.weights @ demand.served(allowed)
        if demand.frequency == 1:
            levels = demand.levels(near)
            largest = -np.sort(-self.gains.after(levels)[:, allowed])[:, :most]
            ceilings = np.minimum(ceilings, demand.weights @ levels + largest.sum(axis=1))
        if self.capacities is not None:
            room = np.sort(self.capacities[allowed])[::-1][:most].sum()
            ceilings = np.minimum(ceilings, room + self.capacities[demand.size :].sum())
        return np.asarray(ceilings)

    def _gains(self, members: Sequence[int]) -> tuple[Floats, Floats]:
        """What each row gets, and each group's gain from each candidate."""
        if self.capacities is None:
            levels = self.demand.levels(members)
            return levels, self.gains.after(levels)
        served = self.served(members)
        waiting = self.gains.after(served)
        total, room = waiting.sum(axis=0), self.capacities[: self.demand.size]
        # Of the sites that would fill up, the one with the fewest people to spare goes first.
        taken = np.minimum(total, room) * (1 + 1e-3 * room / np.maximum(total, room + 1e-9))
        return served, waiting * (taken / np.maximum(total, 1e-9))


class Nearest(Most):
    """The least mean distance: the largest total of scores that fall in line with the distance."""

    def __init__(self, demand: Demand) -> None:
        assert demand.distances is not None
        rows = np.flatnonzero(demand.weights.any(axis=0))
        self._everyone = float(demand.weights.sum()) or 1.0
        farthest = demand.distances.max(initial=0, where=demand.distances < np.inf)
        scores = np.minimum(demand.distances[rows], farthest)
        # From each row's own farthest column, so that one remote person costs no precision.
        worst = scores.max(axis=1)
        np.subtract(worst[:, None], scores, out=scores)
        self._worst = float(demand.weights[:, rows].sum(axis=0) @ worst)
        self._span = float(scores.max(initial=0)) or 1.0
        nearness = sparse.csr_array(np.divide(scores, self._span, out=scores))
        super().__init__(replace(demand, scores=nearness, weights=demand.weights[:, rows]))

    def reported(self, merit: float) -> float:
        return max(self._worst - self._span * merit, 0.0) / self._everyone


class Fairest(Most):
    """The largest share for the group that gets least, and then the largest total."""

    def __init__(self, demand: Demand, capacities: Floats | None = None) -> None:
        super().__init__(demand, capacities)
        self.tries = 3
        self.groups = demand.listed_groups
        self.totals = demand.totals[self.groups]

    def merit(self, members: Sequence[int]) -> Merit:
        values = self._by_group(members)
        return float((values[self.groups] / self.totals).min(initial=1)), float(values.sum())

    def may_beat(self, members: Sequence[int], merit: Merit) -> bool:
        if self.capacities is None:
            return True
        reached = (self.demand.weights @ self.demand.served(members))[self.groups]
        return bool((reached / self.totals).min(initial=1) >= merit[0] * (1 - 1e-6))

    def ceiling(self, allowed: Ints, most: int, near: Sequence[int]) -> float:
        return float(
            (self._ceilings(allowed, most, near)[self.groups] / self.totals).min(initial=1)
        )

    def envelope(self, near: Sequence[int]) -> Floats:
        worst = (self._by_group(near)[self.groups] / self.totals).argmin()
        return np.asarray(self.demand.weights[self.groups[worst]] / self.totals[worst])

    def reward(self, program: Program, values: Values) -> None:
        reward_least_share(program, values, self.demand)

    @property
    def counts_whole_people(self) -> bool:
        return False

    def _by_group(self, members: Sequence[int]) -> Floats:
        if self.capacities is None:
            return self.demand.weights @ self.served(members)
        return assign_fairly(self.demand, members, self.capacities).by_group

    def promise(self, members: Sequence[int]) -> Floats:
        served, gains = self._gains(members)
        if not len(self.groups):
            return np.asarray(gains.sum(axis=0))
        shares = (self.demand.weights @ served)[self.groups] / self.totals
        after = shares[:, None] + gains[self.groups] / self.totals[:, None]
        # A soft minimum also rewards a gain for one of several groups that have equally little.
        before = np.logaddexp.reduce(-_SHARPNESS * shares)
        return np.asarray(before - np.logaddexp.reduce(-_SHARPNESS * after, axis=0))


def question_of(demand: Demand, goal: Goal, capacities: Floats | None) -> Most:
    """Refuses a goal that this demand cannot answer."""
    if capacities is not None and not (demand.is_step and demand.frequency == 1):
        raise InputError(
            "a capacity counts whole people, each at one site. Use score: step, and no weight "
            "or frequency.",
            "constraints.capacity",
        )
    if goal.kind == "fairest":
        return Fairest(demand, capacities)
    together = replace(demand, weights=demand.weights.sum(axis=0)[None])
    if goal.kind != "nearest":
        return Most(together, capacities)
    if demand.distances is None or capacities is not None:
        raise InputError("nearest needs facility data, and no capacity. Choose another.", "goal")
    return Nearest(together)
