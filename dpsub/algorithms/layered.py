"""Algorithm 2 of the paper."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dpsub import limits
from dpsub.algorithms.base import Picker
from dpsub.algorithms.continuous import ContinuousGreedy
from dpsub.arrays import Ints
from dpsub.bounds import Bounds, PickPlan
from dpsub.errors import InputError
from dpsub.matroids.copies import ParallelCopies
from dpsub.objectives.base import Objective, Relaxation

LAYERS = 1000
LAYERS_PER_RANGE = 10


@dataclass(frozen=True)
class LayeredGreedy(ContinuousGreedy):
    """Continuous greedy on a sample of the covering, with scores rounded down to layers.

    Attributes:
        steps, cover: As for `ContinuousGreedy`.
    """

    name = "layered-greedy"
    why_not_releasable = "it rounds floating-point scores to layers, which is not done exactly"

    def plan(self, objective: Objective, matroid: ParallelCopies, bounds: Bounds) -> PickPlan:
        entries = _points(matroid) * self.cover * matroid.rank
        if entries > limits.LAYERED_ENTRIES:
            raise InputError(
                f"layered-greedy would sample {entries:,} elements a step, past the limit of "
                f"{limits.LAYERED_ENTRIES:,}. Use continuous-greedy, or fewer items.",
                "algorithm",
            )
        plan = super().plan(objective, matroid, bounds)
        width = plan.ranges[0] / LAYERS_PER_RANGE
        # Rounding can move one score up and another down by a layer each.
        widened = tuple(unrounded + 2 * width for unrounded in plan.ranges)
        return replace(plan, ranges=widened, layer_width=width, sampling_error=0.0)

    def direction(
        self, point: Relaxation, matroid: ParallelCopies, picker: Picker, rng: np.random.Generator
    ) -> tuple[list[Ints], int]:
        sample = matroid.random_bases(_points(matroid) * self.cover, rng)
        consulted = np.flatnonzero(np.bincount(sample.ravel(order="K")))
        gradient = np.zeros(matroid.size)
        gradient[consulted] = point.gradient(consulted)
        scores = gradient[sample].sum(axis=1).reshape(-1, self.cover).mean(axis=1)
        # A layer by size times weight, then a member uniformly, is one pick by rounded score.
        first = picker.pick(scores) * self.cover
        return list(sample[first : first + self.cover].copy()), len(consulted)


def _points(matroid: ParallelCopies) -> int:
    """ln(layers/θ)/λ², with λ = 1/√|E| and θ = 1/|E|²."""
    items = len(matroid.items)
    return math.ceil(items * math.log(LAYERS * items**2))
