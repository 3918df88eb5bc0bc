"""The algorithm's run, with the picks that it planned. Argued in docs/proofs/picks.md."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np

from dpsub.noise import CONFIDENCE
from dpsub.privacy.budget import Accounting
from dpsub.privacy.planning import BudgetSplit
from dpsub.stages.asking import run_algorithm
from dpsub.stages.base import AuditCase, Auditor, Figure, Pays, Run, Runs, RunStage, Setup

# A gain is worth having where a pick loses at most this share of it on average.
BEARABLE_LOSS = 0.5
ODDS = CONFIDENCE / (1 - CONFIDENCE)


class Picks(RunStage):
    """The one stage that may see only a sample of the people."""

    name = "picks"
    purpose = "picking the items"
    pays, runs = Pays.THE_REST, Runs.AS_PICKS

    @classmethod
    def plan(cls, setup: Setup, split: BudgetSplit) -> Self | None:
        if setup.picks_find_items:
            return None
        if setup.plan.ranges:
            split.pay_for_picks(cls.name, setup.plan)
        return cls(setup)

    def run(self, run: Run) -> None:
        run.chosen = run_algorithm(self.setup, run)

    def rehearse(self, run: Run) -> None:
        if not self.setup.plan.ranges:
            if not self.setup.algorithm.counts_cells:
                # An objective may find that it is too large only when it is asked for gains.
                run.seen.start()
            return
        first = np.zeros(1, dtype=np.int64)
        for view in (run.seen, run.seen.boosted(run.boost)) if run.boost > 1 else (run.seen,):
            state = view.subsampled(run.curator.coins).start()
            state.gains(first)
            state.add(0)
            if view.traits.exact_gradient and not self.setup.algorithm.gains_only:
                view.relax(2, run.rng).move(first)

    def forecast(self, spent: Accounting) -> list[Figure]:
        if not spent.weights:
            return []
        error, rank = PickError.of(self.setup, spent), self.setup.task.feasible.rank
        needed = self._gain_needed(error, spent)
        typical = ", at the median cost," if error.has_costs else ""
        figures = [
            Figure(
                "typical_shortfall",
                "short by",
                error.shortfall(needed),
                "the most that a pick loses against the best one, 19 times in 20, where that "
                "adds the gain needed.",
            ),
            Figure(
                "gain_needed",
                "gain needed",
                needed,
                f"what a pick should add{typical} to be worth having.",
            ),
        ]
        if person := self.setup.bounds.person_share(rank):
            worth = self.setup.task.objective.traits.person_worth
            people = math.ceil(rank * needed / (person.to_solution * worth))
            note = "the fewest people who could give every pick that gain."
            figures.append(Figure("people_needed", "people needed", people, note))
        return figures

    @classmethod
    def audit_cases(cls, auditor: Auditor) -> list[AuditCase]:
        return auditor.whole_runs()

    def _gain_needed(self, error: "PickError", spent: Accounting) -> float:
        return error.gain_needed()


@dataclass(frozen=True)
class PickError:
    """How far a pick falls short of the best open gain. Argued in docs/proofs/plan.md."""

    rivals: int
    # The loss of gain that makes a candidate e times less likely.
    noise: float
    # Times the root of a gain: the deviation of the gap between two such gains on a sample.
    sampling: float
    has_costs: bool = False

    @classmethod
    def of(cls, setup: Setup, spent: Accounting) -> Self:
        """For a run that has picks."""
        feasible = setup.task.feasible
        # What a score makes of one unit of gain: less under costs, and in a fractional step.
        scales = feasible.for_money(np.ones(feasible.size), np.arange(feasible.size))
        scale = float(np.median(scales)) / (getattr(setup.algorithm, "steps", None) or 1)
        worth = setup.task.objective.traits.person_worth
        noise = worth / (min(spent.weights) * spent.keep * scale)
        sampling = math.sqrt(2 * worth * (1 - spent.keep) / spent.keep)
        return cls(max(setup.plan.candidates - 1, 1), noise, sampling, bool((scales != 1).any()))

    def bound(self) -> tuple[float, float]:
        """a and b: with `CONFIDENCE`, a pick falls short of a best gain g by at most a + b·√g."""
        deviations = NormalDist().inv_cdf(CONFIDENCE)
        return self.noise * math.log(ODDS * self.rivals), self.sampling * deviations

    def shortfall(self, gain: float) -> float:
        """That bound at this gain."""
        fixed, per_root = self.bound()
        return fixed + per_root * math.sqrt(gain)

    def gain_needed(self) -> float:
        """The g whose mean shortfall is at most `BEARABLE_LOSS` of it."""
        fixed = self.noise * math.log(self.rivals + 1)
        # The mean of a normal variable's positive part.
        per_root = self.sampling / math.sqrt(2 * math.pi)
        root = per_root + math.sqrt(per_root**2 + 4 * BEARABLE_LOSS * fixed)
        return (root / (2 * BEARABLE_LOSS)) ** 2
