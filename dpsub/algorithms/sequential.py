"""Continuous greedy one element at a time, after Chaturvedi, Nguyen and Zakynthinou (2021)."""

from dataclasses import dataclass

import numpy as np

from dpsub.algorithms.base import Algorithm, Picker, Selection, largest_random_set, require_count
from dpsub.bounds import Bounds, PickPlan
from dpsub.matroids.base import not_a_matroid
from dpsub.matroids.copies import ParallelCopies
from dpsub.matroids.rounding import swap_round
from dpsub.objectives.base import Objective


@dataclass(frozen=True)
class SequentialGreedy(Algorithm):
    """`steps` rounds, each building a base by picks that move the point by 1/steps."""

    name = "sequential-greedy"
    scores_telescope = True
    steps: int = 8

    def __post_init__(self) -> None:
        require_count(self.steps, "steps")

    def plan(self, objective: Objective, matroid: ParallelCopies, bounds: Bounds) -> PickPlan:
        picks = self.steps * matroid.rank
        ranges = (bounds.gradient_range(largest_random_set(objective, picks)) / self.steps,) * picks
        person = bounds.person_share(matroid.rank, self.steps)
        if person and not objective.traits.exact_gradient:
            reason = "sampled gradients do not add up to a person's value"
            return PickPlan(ranges, matroid.size, why_not_per_person=reason)
        return PickPlan(ranges, matroid.size, person)

    def run(
        self,
        objective: Objective,
        matroid: ParallelCopies,
        picker: Picker,
        rng: np.random.Generator,
    ) -> Selection:
        point = objective.relax(self.steps, rng)
        bases = []
        evaluations = 0
        for _ in range(self.steps):
            base = matroid.empty_set()
            for _ in range(matroid.rank):
                if not len(options := base.addable()):
                    raise not_a_matroid(matroid, base.members)
                evaluations += len(options)
                # The extension is linear in each coordinate: this is f(x + e/T) − f(x).
                position = picker.pick(point.gradient(options) / self.steps)
                base.add(int(options[position]))
                point.move(options[position : position + 1])
            bases.append(np.array(base.members))
        return Selection(swap_round(matroid, bases, rng), evaluations)
