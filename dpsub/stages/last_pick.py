"""Under costs, one more pick: the greedy set, or one item that is worth more alone."""

import math

import numpy as np

from dpsub.algorithms.base import Selection
from dpsub.bounds import Bounds
from dpsub.constraints.limited import Limited
from dpsub.matroids.copies import ParallelCopies
from dpsub.objectives.base import Objective
from dpsub.privacy.mechanisms import FloatPicker


def plan(feasible: ParallelCopies, bounds: Bounds) -> float | None:
    """The range of the pick, or None if there is no call for it or values have no bound."""
    if isinstance(feasible, Limited) and feasible.has_dear_item:
        return bounds.value_range(feasible.rank)
    return None


def choose(
    objective: Objective,
    feasible: ParallelCopies,
    is_sum: bool,
    greedy: Selection,
    picker: FloatPicker,
) -> Selection:
    # One of the set's own items is never worth more alone.
    singles = np.setdiff1d(feasible.empty_set().addable(), greedy.candidates)
    if not len(singles):
        return greedy
    if is_sum:
        alone = objective.first_gains()[singles]
        together = math.fsum(objective.gains_along(greedy.candidates))
    else:
        alone = np.array([objective.value([single]) for single in singles.tolist()])
        together = objective.value(greedy.candidates)
    # The set stands as often as there are single items, or noise would drown it among them.
    position = picker.pick(np.concatenate([np.full(len(singles), together), alone])) - len(singles)
    chosen = greedy.candidates if position < 0 else [int(singles[position])]
    return Selection(chosen, greedy.evaluations + len(singles), greedy.in_picking_order)
