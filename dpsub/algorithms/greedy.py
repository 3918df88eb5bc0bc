"""Algorithm 3 of the paper."""

from dataclasses import dataclass

import numpy as np

from dpsub.algorithms.base import Algorithm, Picker, Selection
from dpsub.arrays import Ints
from dpsub.bounds import Bounds, PickPlan
from dpsub.errors import InputError
from dpsub.matroids.base import IndependentSet, not_a_matroid
from dpsub.matroids.copies import ParallelCopies
from dpsub.objectives.base import Objective


@dataclass(frozen=True)
class Greedy(Algorithm):
    """One pick a position, among all feasible candidates, scored by marginal gain."""

    name = "greedy"
    takes_limits = True
    gains_only = True
    scores_telescope = True
    is_plain_greedy = True

    def plan(self, objective: Objective, matroid: ParallelCopies, bounds: Bounds) -> PickPlan:
        ranges = tuple(bounds.gain_range(size) for size in range(1, matroid.rank + 1))
        return PickPlan(ranges, matroid.size, bounds.person_share(matroid.rank))

    def run(
        self,
        objective: Objective,
        matroid: ParallelCopies,
        picker: Picker,
        rng: np.random.Generator,
    ) -> Selection:
        chosen, state = matroid.empty_set(), objective.start()
        picked: list[int] = []
        is_picked = np.zeros(matroid.size, dtype=bool)
        evaluations = 0
        while len(picked) < matroid.rank:
            options = self.options(matroid, chosen, rng)
            # Scores add up to a value only if the state sees each pick, once.
            if chosen.members != picked or is_picked[options].any():
                raise InputError(
                    f"{type(self).__name__}.options must leave `chosen` as it is, and offer only "
                    "what can be added to it. Override `run` to do more.",
                    "algorithm",
                )
            if not len(options):
                if matroid.is_matroid:
                    raise not_a_matroid(matroid, chosen.members)
                break
            if picked:
                state.add(picked[-1])
            evaluations += len(options)
            scores = matroid.for_money(state.gains(options), options)
            picked.append(int(options[picker.pick(scores)]))
            is_picked[picked[-1]] = True
            chosen.add(picked[-1])
        return Selection(chosen.members, evaluations, in_picking_order=True)

    def options(
        self, matroid: ParallelCopies, chosen: IndependentSet, rng: np.random.Generator
    ) -> Ints:
        """The candidates of the next pick, none if nothing fits. It may not see the records."""
        return chosen.addable()
