"""The cuts that an objective picks in columns of numbers. Argued in docs/proofs/features.md."""

from typing import Self

from dpsub.bounds import CountPlan, CutPlan
from dpsub.privacy.budget import Accounting
from dpsub.privacy.planning import BudgetSplit
from dpsub.stages.base import AuditCase, Auditor, Figure, Pays, Run, Runs, RunStage, Setup

# The exact sampler takes scores in whole numbers of this. Rounding to them, adding the logarithm
# of a run's size, and pooling leave a score off by less than `_UNITS_LOST` of them.
_UNIT, _UNITS_LOST = 2.0**-16, 4


class Cuts(RunStage):
    """A cut with β = 1/scale costs what a count does whose sensitivity is the scores' range."""

    name = "cuts"
    purpose = "cutting columns of numbers"
    pays, runs = Pays.FROM_PICKING, Runs.BEFORE_PICKS

    @classmethod
    def plan(cls, setup: Setup, split: BudgetSplit) -> Self | None:
        # On either dataset, a score may be off in either direction.
        rounding = 4 * (split.score_error + _UNITS_LOST * _UNIT) if split.score_error else 0.0
        plans = [
            CountPlan(plan.sensitivity + rounding, plan.share, unit=_UNIT)
            for plan in setup.fitting(split)
            if isinstance(plan, CutPlan)
        ]
        return cls(setup) if split.pay_for_counts(cls.name, plans) else None

    def run(self, run: Run) -> None:
        """The objective is handed them with its counts."""

    def rehearse(self, run: Run) -> None:
        """Fitting the model reaches them."""

    def forecast(self, spent: Accounting) -> list[Figure]:
        return []

    @classmethod
    def audit_cases(cls, auditor: Auditor) -> list[AuditCase]:
        return auditor.each_mechanism(cls.name, distinct=6)
