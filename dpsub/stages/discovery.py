"""Finding the items where no public list exists: each person names one, and common names count."""

import sys
from typing import Self

import numpy as np

from dpsub.bounds import CountPlan
from dpsub.constraints.task import Task
from dpsub.errors import InputError
from dpsub.noise import CONFIDENCE, NOISES
from dpsub.privacy.budget import Accounting
from dpsub.privacy.planning import BudgetSplit
from dpsub.stages.base import AuditCase, Auditor, Figure, Pays, Run, Runs, RunStage, Setup
from dpsub.stages.unlisted import named_items

_LONE_PEOPLE = 30_000


def take_delta_to_find_items(name: str, setup: Setup, split: BudgetSplit) -> float:
    """All of δ, or half where the algorithm's accountant or its counts need some too."""
    is_shared = setup.budget.composes or any(
        NOISES[count.noise].needs_delta for count in setup.plan.counts
    )
    delta = split.take_delta(name, 0.5 if is_shared else 1.0)
    if delta < sys.float_info.min:
        raise InputError("this is too small to find any item. Try 1e-6.", "privacy.delta")
    return delta


class Discovery(RunStage):
    """A count of the people who name each item, and a threshold that a lone name seldom passes."""

    name = "discover"
    purpose = "finding the items"
    pays, runs = Pays.FROM_TOTAL, Runs.FIRST

    @classmethod
    def plan(cls, setup: Setup, split: BudgetSplit) -> Self | None:
        if not (setup.finds_items and setup.budget.discover_share):
            return None
        moved = 2 if split.neighbours == "replace" else 1
        [count] = split.pay_for_counts(cls.name, [CountPlan(moved, setup.budget.discover_share)])
        delta = take_delta_to_find_items(cls.name, setup, split)
        split.amend(cls.name, threshold=1 + round(count.noise.threshold(delta)))
        return cls(setup)

    def run(self, run: Run) -> None:
        assert run.unlisted is not None
        unlisted, run.unlisted, run.found = run.unlisted, None, {}
        tally = unlisted.objective.tally(run.curator.coins, unlisted.rules.open)
        named = np.flatnonzero(tally)
        noisy = run.curator.counters[self.name].count(tally[named]).values
        passing = named[noisy >= run.spent.stage(self.name).threshold]
        if task := unlisted.among(unlisted.rules.open[passing]):
            self._require_paid_for(task)
            run.task, run.seen = task, task.objective
            run.found = named_items(task, range(len(task.objective.items)))
        else:
            run.is_over = True

    def rehearse(self, run: Run) -> None:
        assert run.unlisted is not None
        run.unlisted.objective.tally(run.curator.coins, run.unlisted.rules.open)

    def forecast(self, spent: Accounting) -> list[Figure]:
        paid = spent.stage(self.name)
        needed = round(paid.threshold + paid.counts[0].noise.threshold(1 - CONFIDENCE)) - 1
        note = (
            "how many people must name an item for it to be found, 19 times in 20. Each person "
            "names one of theirs."
        )
        return [Figure("names_needed", "names needed", needed, note)]

    @classmethod
    def audit_cases(cls, auditor: Auditor) -> list[AuditCase]:
        if not auditor.budget.discover_share:
            return []
        # One person, with many rows, names an item that another names too; or the other item.
        is_swap = auditor.budget.neighbours == "replace"
        first, second = (
            auditor.on_rows(["a", "b", *"c" * len(items)], ["tea", "jam", *items], 1)
            for items in (["tea"] * 9, ["jam"] * 9 * is_swap)
        )
        words = f"a person who names one item, or {'the other' if is_swap else 'nobody'}"
        counted = auditor.each_mechanism(cls.name, neighbours=(words, first, second))
        return [*counted, cls._lone_items(auditor)]

    @classmethod
    def _lone_items(cls, auditor: Auditor) -> AuditCase:
        """δ pays for an item that one person holds. Each of many such people counts as a run."""
        people = range(_LONE_PEOPLE)
        pipeline = auditor.on_rows(people, people, 1)
        outcomes = (
            int(person in found)
            for found in iter(lambda: pipeline.run(auditor.rng).found or {}, None)
            for person in people
        )
        delta = pipeline.accounting.stage(cls.name).delta
        pairs = {"a person with an item of their own, or nobody": (outcomes.__next__, lambda: 0)}
        return AuditCase(cls.name, pipeline, 0.0, delta, pairs, "found")

    def _require_paid_for(self, task: Task) -> None:
        setup = self.setup
        needed = setup.algorithm.plan(task.objective.outline(), task.feasible, setup.bounds)
        ranges, paid = needed.ranges, setup.plan.ranges[: len(needed.ranges)]
        asked = [(*plan.counts, *plan.tests) for plan in (needed, setup.plan)]
        if len(paid) < len(ranges) or (np.array(ranges) > paid).any() or asked[0] != asked[1]:
            raise InputError(
                f"the plan of {setup.algorithm.name} depends on the number of items, so it cannot "
                "be paid for before they are found. List the items.",
                "privacy.discover",
            )
