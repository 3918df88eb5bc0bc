"""The counts that an objective makes between the picks. Argued in docs/proofs/features.md."""

from itertools import repeat
from typing import Self

from dpsub.privacy.budget import Accounting, Count
from dpsub.privacy.mechanisms import FloatCounter
from dpsub.privacy.planning import BudgetSplit
from dpsub.stages.base import AuditCase, Auditor, Figure, Pays, Run, Runs, RunStage, Setup


class Fitting(RunStage):
    """It is in every run, so that an objective which planned no count is refused one."""

    name = "counts"
    purpose = "fitting the model between picks"
    pays, runs = Pays.FROM_PICKING, Runs.BEFORE_PICKS

    @classmethod
    def plan(cls, setup: Setup, split: BudgetSplit) -> Self:
        if setup.algorithm.access == "picks":
            plans = setup.bounds.counts(setup.task.feasible.rank, 0, split.epsilon * split.pot)
            split.pay_for_counts(cls.name, plans)
        return cls(setup)

    def run(self, run: Run) -> None:
        run.seen = run.seen.fitted_by(run.curator.counters[self.name])

    def rehearse(self, run: Run) -> None:
        run.seen = run.seen.fitted_by(FloatCounter(repeat(Count(0.0)), run.rng))

    def forecast(self, spent: Accounting) -> list[Figure]:
        return []

    @classmethod
    def audit_cases(cls, auditor: Auditor) -> list[AuditCase]:
        return auditor.each_mechanism(cls.name, distinct=4)
