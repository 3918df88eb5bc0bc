"""One noisy count of each item's own value, and then the best that fit.

Argued in docs/proofs/picks.md.
"""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from dpsub.algorithms.base import Algorithm, Picker, Selection
from dpsub.bounds import Bounds, CountPlan, PickPlan
from dpsub.errors import InputError
from dpsub.matroids.copies import ParallelCopies
from dpsub.objectives.base import UNIT, Objective

# Noise below this share of a person changes no ranking, so any further ε goes to a higher cap.
_HARMLESS_NOISE = 0.5


@dataclass(frozen=True)
class NoisyTop(Algorithm):
    """Rank the items once, by what each is worth alone. It ignores overlap.

    Attributes:
        cap: The most that one person adds to all of the items together. Someone who would add more
            is scaled down, and the noise grows with it. By default it is 1, unless ε is large.
    """

    name = "noisy-top"
    takes_limits = True
    gains_only = True

    cap: float | None = None

    def __post_init__(self) -> None:
        cap: object = self.cap
        if cap is not None and not (isinstance(cap, Real) and 0 < float(cap) < math.inf):
            raise InputError("cap must be a finite number above 0, such as 1.", "algorithm.cap")

    def plan(self, objective: Objective, matroid: ParallelCopies, bounds: Bounds) -> PickPlan:
        if objective.traits.by_person and (moved := bounds.histogram_sensitivity()):
            return PickPlan(counts=(CountPlan(moved, unit=UNIT),))
        if self.cap is not None:
            raise InputError("this value has no part for each person. Remove it.", "algorithm.cap")
        if (each := bounds.value_sensitivity(1)) is None:
            raise InputError(
                "one record can move an item's value without bound, so noisy-top cannot count it. "
                "Use greedy.",
                "algorithm",
            )
        # A gain is a difference of two values, and a record may move that of the empty set too.
        each, error = max(each, bounds.gain_range(1)), 2 * objective.traits.score_error
        return PickPlan(counts=(CountPlan(each * matroid.size, 1.0, error, matroid.size),))

    def run(
        self,
        objective: Objective,
        matroid: ParallelCopies,
        picker: Picker,
        rng: np.random.Generator,
    ) -> Selection:
        if not objective.traits.by_person:
            noisy = picker.count(picker.everyone.first_gains())
        else:
            # A cap beyond 2**16 would leave a person too few units for each item.
            affordable = _HARMLESS_NOISE / max(picker.noises[0].scale, 2.0**-17)
            noisy = picker.count(picker.everyone.own_values(self.cap or max(affordable, 1.0)))
        scores = matroid.for_money(noisy.values, np.arange(matroid.size))
        chosen = matroid.first_base(np.argsort(-scores, kind="stable"))
        return Selection(chosen.tolist(), matroid.size, in_picking_order=True)
