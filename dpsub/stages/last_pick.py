"""Under costs, one more pick: the greedy set, or one item that is worth more alone."""

import math
from typing import Self

import numpy as np

from dpsub.algorithms.base import Selection
from dpsub.constraints.limited import Limited
from dpsub.privacy.budget import Accounting
from dpsub.privacy.planning import BudgetSplit
from dpsub.stages.base import AuditCase, Auditor, Figure, Pays, Run, Runs, RunStage, Setup

SHARE = 0.15
# The exact sampler has no room for a score of more rounding errors. Hits can total more.
_MOST_ERRORS = 2.0**52


class LastPick(RunStage):
    """Left out where no item is dear enough to call for it, or values have no bound."""

    name = "last_pick"
    purpose = "comparing the picks with each single item"
    pays, runs = Pays.FROM_CHOOSING, Runs.AFTER_PICKS

    @classmethod
    def plan(cls, setup: Setup, split: BudgetSplit) -> Self | None:
        feasible = setup.task.feasible
        if not (setup.only_picks and isinstance(feasible, Limited) and feasible.has_dear_item):
            return None
        if (width := setup.bounds.value_range(feasible.rank)) is None:
            return None
        # A set's value is the sum of its gains, and so carries each one's rounding.
        split.pay_for_pick(cls.name, width, SHARE, terms=feasible.rank)
        return cls(setup)

    def run(self, run: Run) -> None:
        objective, greedy = run.seen, run.chosen
        # One of the set's own items is never worth more alone.
        singles = np.setdiff1d(run.task.feasible.singles(), greedy.candidates)
        if not len(singles):
            return
        if self.setup.is_sum:
            alone = objective.first_gains()[singles]
            together = math.fsum(objective.gains_along(greedy.candidates))
            together = min(together, _MOST_ERRORS * objective.traits.score_error)
        else:
            alone = np.array([objective.value([single]) for single in singles.tolist()])
            together = objective.value(greedy.candidates)
        # The set stands as often as there are single items, or noise would drown it among them.
        scores = np.concatenate([np.full(len(singles), together), alone])
        position = run.curator.pickers[self.name].pick(scores) - len(singles)
        chosen = greedy.candidates if position < 0 else [int(singles[position])]
        run.chosen = Selection(chosen, greedy.evaluations + len(singles), greedy.in_picking_order)

    def rehearse(self, run: Run) -> None:
        """It asks for gains, as the picks do."""

    def forecast(self, spent: Accounting) -> list[Figure]:
        return []

    @classmethod
    def audit_cases(cls, auditor: Auditor) -> list[AuditCase]:
        return auditor.each_mechanism(cls.name)
