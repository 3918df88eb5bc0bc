"""The counts and tests that an algorithm plans for itself. It makes them while it runs."""

from typing import Self

from dpsub.bounds import CountPlan
from dpsub.privacy.budget import Accounting
from dpsub.privacy.mechanisms import TEST_SCALES
from dpsub.privacy.planning import BudgetSplit
from dpsub.stages.base import AuditCase, Auditor, Figure, Pays, Run, Runs, RunStage, Setup


class AlgorithmCounts(RunStage):
    """The counts in `PickPlan.counts`."""

    name = "algorithm_counts"
    purpose = "counting with noise"
    pays, runs = Pays.FROM_ALGORITHM, Runs.AS_PICKS

    @classmethod
    def plan(cls, setup: Setup, split: BudgetSplit) -> Self | None:
        shares_delta = setup.plan.ranges and setup.budget.composes
        counts = split.pay_for_counts(cls.name, setup.plan.counts, 0.5 if shares_delta else 1.0)
        return cls(setup) if counts else None

    def run(self, run: Run) -> None:
        """The algorithm is handed them through its picker."""

    def rehearse(self, run: Run) -> None:
        for count in run.spent.stage(self.name).counts:
            count.noise.margin()

    def forecast(self, spent: Accounting) -> list[Figure]:
        margin = spent.stage(self.name).counts[-1].noise.margin()
        margin *= self.setup.task.objective.traits.person_worth
        note = "the noise in each number of the algorithm's last count, 19 times in 20."
        return [Figure("count_margin", "each count", margin, note, "± ")]

    @classmethod
    def audit_cases(cls, auditor: Auditor) -> list[AuditCase]:
        return auditor.each_mechanism(cls.name)


class AlgorithmTests(AlgorithmCounts):
    """The tests in `PickPlan.tests`. Each is paid for as a count of one sum would be."""

    name = "algorithm_tests"
    purpose = "testing against a threshold"

    @classmethod
    def plan(cls, setup: Setup, split: BudgetSplit) -> Self | None:
        plans = [CountPlan(t.sensitivity, t.share, t.error, unit=t.unit) for t in setup.plan.tests]
        return cls(setup) if split.pay_for_counts(cls.name, plans) else None

    def forecast(self, spent: Accounting) -> list[Figure]:
        margin = max(test.noise.margin(TEST_SCALES) for test in spent.stage(self.name).counts)
        note = "the noise between a number and the threshold that it is held to, 19 times in 20."
        return [Figure("test_margin", "each test", margin, note, "± ")]
