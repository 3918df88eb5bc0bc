"""The counts that an objective makes between the picks. Argued in docs/proofs/features.md."""

from itertools import repeat
from types import SimpleNamespace
from typing import Self

from dpsub.bounds import CutPlan
from dpsub.privacy.budget import Accounting, Count
from dpsub.privacy.mechanisms import FloatCounter
from dpsub.privacy.planning import BudgetSplit
from dpsub.stages.base import AuditCase, Auditor, Figure, Pays, Run, Runs, RunStage, Setup
from dpsub.stages.cuts import Cuts


class Fitting(RunStage):
    """It is in every run, so that an objective which planned no count is refused one."""

    name = "counts"
    purpose = "fitting the model between picks"
    pays, runs = Pays.FROM_PICKING, Runs.BEFORE_PICKS

    @classmethod
    def plan(cls, setup: Setup, split: BudgetSplit) -> Self:
        plans = [plan for plan in setup.fitting(split) if not isinstance(plan, CutPlan)]
        split.pay_for_counts(cls.name, plans)
        return cls(setup)

    def run(self, run: Run) -> None:
        counters = run.curator.counters
        fitter = SimpleNamespace(count=counters[self.name].count, cut=counters[Cuts.name].cut)
        run.seen = run.seen.fitted_by(fitter)

    def rehearse(self, run: Run) -> None:
        run.seen = run.seen.fitted_by(FloatCounter(repeat(Count(0.0)), run.rng))

    def forecast(self, spent: Accounting) -> list[Figure]:
        return []

    @classmethod
    def audit_cases(cls, auditor: Auditor) -> list[AuditCase]:
        return auditor.each_mechanism(cls.name, distinct=4)
