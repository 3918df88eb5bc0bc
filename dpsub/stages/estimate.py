"""How good a solution is: its noisy value after each item, with 95% intervals."""

from typing import Self

import numpy as np

from dpsub.bounds import CountPlan
from dpsub.errors import InputError
from dpsub.privacy.budget import Accounting
from dpsub.privacy.planning import BudgetSplit
from dpsub.stages.base import AuditCase, Auditor, Figure, Pays, Point, Run, Runs, RunStage, Setup


class Estimation(RunStage):
    """A point for each candidate of a sum over people; otherwise one, for all of them."""

    name = "estimate"
    purpose = "estimating how good the choice is"
    pays, runs = Pays.FROM_TOTAL, Runs.LAST

    @classmethod
    def plan(cls, setup: Setup, split: BudgetSplit) -> Self | None:
        if not (setup.budget.estimate and setup.algorithm.access == "picks"):
            return None
        objective, rank = setup.task.valued, setup.task.largest
        sensitivity = objective.bounds(split.neighbours).value_sensitivity(rank)
        error = objective.traits.score_error
        if sensitivity is None:
            raise InputError(
                "one record can move this value without bound, so it has no private estimate. "
                "Remove this key, and judge the choice on other data.",
                "privacy.estimate",
            )
        # A total is a difference of two values, for each topic.
        error, entries = (error, rank) if setup.is_sum else (2 * objective.copies * error, 1)
        split.pay_for_counts(
            cls.name, [CountPlan(sensitivity, setup.budget.estimate, error, entries)]
        )
        return cls(setup)

    def run(self, run: Run) -> None:
        objective, is_sum = run.task.valued, self.setup.is_sum
        order = run.task.solution(run.chosen.candidates)
        if not order:
            return
        sums = objective.gains_along(order) if is_sum else np.array([objective.value(order)])
        noisy = run.curator.counters[self.name].count(sums)
        worth = objective.traits.person_worth
        for terms, value in enumerate((worth * noisy.values.cumsum()).tolist(), start=1):
            half = worth * noisy.noise.margin(np.ones(terms))
            run.curve += (
                Point(terms if is_sum else len(order), value, value - half, value + half),
            )

    def rehearse(self, run: Run) -> None:
        self.forecast(run.spent)
        if not self.setup.plan.ranges:
            # No pick has asked for a gain, and an objective may find its size only then.
            run.task.objective.start()

    def forecast(self, spent: Accounting) -> list[Figure]:
        terms = self.setup.task.largest if self.setup.is_sum else 1
        margin = spent.stage(self.name).counts[0].noise.margin(np.ones(terms))
        margin *= self.setup.task.objective.traits.person_worth
        note = "the 95% interval for the value of the whole solution."
        return [Figure("estimate_margin", "estimate", margin, note, "± ")]

    @classmethod
    def audit_cases(cls, auditor: Auditor) -> list[AuditCase]:
        return auditor.each_mechanism(cls.name)
