"""The exact baseline, which is not private."""

import math
from dataclasses import dataclass

import numpy as np

from dpsub import limits
from dpsub.algorithms.base import Algorithm, Picker, Selection
from dpsub.arrays import Ints
from dpsub.bounds import Bounds, PickPlan
from dpsub.errors import InputError
from dpsub.matroids.base import not_a_matroid
from dpsub.matroids.copies import ParallelCopies
from dpsub.objectives.base import Objective

_MAX_RANK = 200


@dataclass(frozen=True)
class Optimal(Algorithm):
    """The best solution: by branch and bound where solutions are few, and else by the solver."""

    name = "optimal"
    access = "clear"
    takes_limits = True
    takes_capacity = True
    takes_goal = True
    why_not_releasable = "it is not private"

    def plan(self, objective: Objective, matroid: ParallelCopies, bounds: Bounds) -> PickPlan:
        if not (objective.traits.has_equations or _are_few(matroid)):
            raise _too_large(matroid)
        return PickPlan(())

    def run(
        self,
        objective: Objective,
        matroid: ParallelCopies,
        picker: Picker,
        rng: np.random.Generator,
    ) -> Selection:
        reported = objective.reference().reported()
        # Where gains can rise, the search has no bound to cut it short.
        is_unbounded = objective.traits.has_equations and not reported.traits.submodular
        if matroid.needs_solver or is_unbounded or not _are_few(matroid):
            return _solved(objective, matroid)
        search = _Search(reported, matroid)
        search.extend(np.arange(matroid.size), 0.0)
        if not search.best and matroid.is_matroid:
            raise not_a_matroid(matroid, matroid.first_base(np.arange(matroid.size)).tolist())
        return Selection(sorted(search.best), search.evaluations)


def _are_few(matroid: ParallelCopies) -> bool:
    items, rank = len(matroid.items), matroid.rank
    sizes = range(rank if matroid.is_matroid else 1, rank + 1)
    ways = (math.comb(items, size) * matroid.copies**size for size in sizes)
    return rank <= _MAX_RANK and sum(ways) <= limits.OPTIMAL_SOLUTIONS


def _too_large(matroid: ParallelCopies) -> InputError:
    return InputError(
        f"choosing {matroid.rank} of {len(matroid.items):,} items is too large for optimal, whose "
        f"limit on such data is {limits.OPTIMAL_SOLUTIONS:,} possible solutions and rank "
        f"{_MAX_RANK}. Lower the rank, or use greedy with epsilon: inf.",
        "algorithm",
    )


def _solved(objective: Objective, matroid: ParallelCopies) -> Selection:
    from dpsub.solving.solve import UTMOST, demand_for, solve

    demand = demand_for(objective, matroid.goal) if matroid.needs_solver else objective.demand()
    if demand is None:
        raise _too_large(matroid)
    [plan] = solve(demand, matroid, effort=UTMOST)
    return Selection(plan.candidates, 0, proof=plan)


class _Search:
    def __init__(self, objective: Objective, matroid: ParallelCopies) -> None:
        self.objective = objective
        self.rank, self.is_matroid = matroid.rank, matroid.is_matroid
        self.chosen = matroid.empty_set()
        self.best: list[int] = []
        self.best_value = -math.inf
        self.evaluations = 0

    def extend(self, allowed: Ints, value: float) -> None:
        needed = self.rank - len(self.chosen.members)
        # Every solution of a matroid has its rank; under other limits one may end sooner.
        fewest = needed if self.is_matroid else 1
        options = self.chosen.addable(allowed)
        if not len(options) and not (needed and (self.is_matroid or len(self.chosen.addable()))):
            if value > self.best_value:
                self.best, self.best_value = list(self.chosen.members), value
            return
        if len(options) < fewest:
            return
        gains = self.objective.state_of(self.chosen.members).gains(options)
        self.evaluations += len(options)
        order = np.argsort(-gains, kind="stable")
        options, gains = options[order], gains[order]
        for first in range(len(options) - fewest + 1):
            # Gains only shrink, so no completion beats the sum of the largest that remain.
            most = value + gains[first : first + needed].sum()
            if most <= self.best_value and (self.objective.traits.submodular or needed == 1):
                break
            self.chosen.add(int(options[first]))
            self.extend(options[first + 1 :], value + gains[first])
            self.chosen.remove(int(options[first]))
