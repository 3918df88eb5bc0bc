"""Choosing how much to boost weak ties, from a noisy count. Argued in docs/proofs/boost.md."""

import logging
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from dpsub.bounds import CountPlan
from dpsub.errors import InputError
from dpsub.objectives.base import UNIT, Objective
from dpsub.privacy.budget import Accounting
from dpsub.privacy.planning import BudgetSplit
from dpsub.stages.base import AuditCase, Auditor, Figure, Pays, Run, Runs, RunStage, Setup

log = logging.getLogger(__name__)

SHARE = 0.05
# At this signal, the picks can tell the best candidates from the rest without a boost.
ENOUGH_SIGNAL = 4.5
# A person's mean grows with every pick, so a high boost would fill it long before the last.
LARGEST_FOR_MEANS = 5.0


@dataclass(frozen=True)
class Boost(RunStage):
    """The boost that was asked for, which is free, or one that a count of the ties suggests."""

    name = "boost"
    purpose = "choosing how much to boost weak ties"
    pays, runs = Pays.FROM_CHOOSING, Runs.BEFORE_PICKS
    fixed: float | None
    # What the count and the picks may spend together.
    epsilon: float = 0.0

    @classmethod
    def plan(cls, setup: Setup, split: BudgetSplit) -> Self | None:
        asked, objective = setup.budget.boost, setup.task.objective
        traits, epsilon = objective.traits, split.epsilon * split.pot
        applies = setup.only_picks and traits.boost_cap > 1
        lacks_gradient = traits.boosts_means and not setup.algorithm.gains_only
        if asked == 1 or setup.algorithm.access != "picks":
            return None
        if asked != "auto":
            if not applies:
                log.info("privacy.boost changes nothing here, so it is left at 1.")
            elif lacks_gradient:
                raise InputError(
                    f"a boost of people's means has no gradient, which {setup.algorithm.name} "
                    "needs. Use greedy or sampled-greedy, or boost: 1.",
                    "privacy.boost",
                )
            return cls(setup, float(asked)) if applies else None
        is_idle = lacks_gradient or (traits.seems_unweighted and not setup.exact)
        if is_idle or not (applies and setup.is_sum and split.is_private):
            return None
        if largest(objective, setup.task.feasible.rank, epsilon) == 1:
            return None
        split.pay_for_counts(cls.name, [CountPlan(1.0, SHARE, error=traits.score_error)])
        return cls(setup, None, epsilon)

    def run(self, run: Run) -> None:
        run.boost = self.fixed or self._choose(run)
        run.seen = run.seen if run.boost == 1 else run.seen.boosted(run.boost)

    def rehearse(self, run: Run) -> None:
        run.boost = 2.0
        if not self.fixed:
            self._strength(run)

    def forecast(self, spent: Accounting) -> list[Figure]:
        return []

    @classmethod
    def audit_cases(cls, auditor: Auditor) -> list[AuditCase]:
        return auditor.each_mechanism(cls.name)

    def _choose(self, run: Run) -> float:
        noisy = run.curator.counters[self.name].count(np.array([self._strength(run)])).values[0]
        return factor_for(float(noisy), run.task.objective, run.task.feasible.rank, self.epsilon)

    def _strength(self, run: Run) -> float:
        # Where the picks will find the items, the task gives the public sizes but has no ties.
        objective = run.unlisted.objective if run.unlisted else run.task.objective
        return strength(objective, run.task.feasible.rank)


def strength(objective: Objective, rank: int) -> float:
    """The total of the `rank` largest strengths, which one record moves by at most 1."""
    return float(np.sort(objective.strengths(rank))[-rank:].sum() * UNIT)


def factor_for(noisy_strength: float, objective: Objective, rank: int, epsilon: float) -> float:
    """The boost for this answer to the count."""
    # What a good candidate has over the noise, which grows with the log of its rivals.
    signal = epsilon * noisy_strength / (rank * math.log1p(objective.size / rank))
    lack = ENOUGH_SIGNAL / max(signal, 1e-9)
    factor = math.sqrt(lack) if objective.traits.boosts_means else lack**2
    return min(max(factor, 1.0), largest(objective, rank, epsilon))


def largest(objective: Objective, rank: int, epsilon: float) -> float:
    """The boost where the count shows no signal at all, from public figures."""
    useful = LARGEST_FOR_MEANS if objective.traits.boosts_means else 11 / epsilon ** (2 / 3)
    # Among few candidates even noisy picks do well, so there is more to lose than to gain.
    safe = 1 + objective.size / (4 * rank)
    return max(1.0, min(objective.traits.boost_cap, useful, safe))
