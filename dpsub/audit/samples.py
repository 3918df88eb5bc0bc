"""The config's settings, carried over to small made-up datasets. The records are never read."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from dpsub.algorithms.base import Algorithm
from dpsub.algorithms.random_base import RandomBase
from dpsub.api import Maximizer
from dpsub.config.constraints import ConstraintsSection
from dpsub.config.schema import Config
from dpsub.constraints.audit_cases import audited_rules, spare_items
from dpsub.constraints.rules import Constraints
from dpsub.datasets.coverage.objective import Coverage
from dpsub.datasets.scenario import Scenario
from dpsub.errors import InputError
from dpsub.matroids.laminar import UniformMatroid
from dpsub.objectives.base import Objective
from dpsub.privacy.budget import AccountantName, Budget
from dpsub.release.requirements import question_of
from dpsub.stages.pipeline import Pipeline
from dpsub.stages.registry import plan_stages

# The loss of a longer run shows only in outcomes too rare to measure.
LARGEST_RANK = 4
_LARGEST_PINNED_RANK = 1000
_GUESSED_ITEMS = 1000


class Samples:
    """Runs like the config's, on small datasets that its dataset type makes up."""

    def __init__(self, config: Config, rng: np.random.Generator) -> None:
        self.config, self.rng = config, rng
        self.section = config.constraints or ConstraintsSection()
        # The names of the stages that any of these runs paid for.
        self.paid: set[str] = set()
        self.budget = config.privacy.per_solution()
        items, self.rank = self._public_size()
        rank = min(self.rank, _LARGEST_PINNED_RANK)
        if self.budget.discover:
            self._follow(self.on_rows([0], [0], rank))
        else:
            self._follow(self.pipeline(Scenario(rank + 1, 1, range(1)), rank), items)
        self.paid.clear()

    def pipeline(
        self, scenario: Scenario, rank: int, algorithm: Algorithm | None = None
    ) -> Pipeline:
        """Under a uniform matroid, and constraints of the same kinds as the config's."""
        stated = self.section.stated()
        objective = self.config.dataset.worst_case(replace(scenario, spare=spare_items(stated)))
        rank, constraints = audited_rules(stated, objective, rank)
        return self._planned(objective, rank, self.budget, algorithm, constraints)

    def on_rows(self, person: Sequence[object], item: Sequence[object], rank: int) -> Pipeline:
        """With the config's whole budget, on these rows and no list of items."""
        most = self.config.dataset.worst_case(Scenario(1, 1, range(1))).traits.most_items
        objective = Coverage(person, item, most_items=most)
        return self._planned(objective, rank, self.config.privacy.per_solution())

    def contrasts(self, items: int, marked: int) -> dict[str, tuple[range, range]]:
        """What the telling record favours on either side of each pair of neighbours."""
        inside, outside, nothing = range(marked), range(marked, items), range(0)
        if marked == items and self.config.dataset.is_sum_of_reach:
            return {"a record for all items, or none": (inside, nothing)}
        if self.budget.neighbours == "replace":
            return {"a record for the marked items, or one for the rest": (inside, outside)}
        return {
            "a record for the marked items, or none": (inside, nothing),
            "a record for the unmarked items, or none": (outside, nothing),
        }

    def _planned(
        self,
        objective: Objective,
        rank: int,
        budget: Budget,
        algorithm: Algorithm | None = None,
        constraints: Constraints | None = None,
    ) -> Pipeline:
        matroid, algorithm = (
            UniformMatroid(objective.items, rank),
            algorithm or self.config.algorithm,
        )
        pipeline = Maximizer(objective, matroid, budget, algorithm, False, constraints).pipeline
        self.paid.update(stage.name for stage in pipeline.accounting.stages)
        return pipeline

    def _follow(self, real: Pipeline, items: int | None = None) -> None:
        """Take the accountant and p of the config's own size, which a small one might not get."""
        spent, budget = real.accounting, self.budget
        if spent.picks:
            if items:
                plan = replace(real.plan, candidates=items * real.outline.copies)
                spent = plan_stages(replace(real.setup, plan=plan))[1]
            keep = spent.keep if spent.accountant == "per-person" else None
            budget = replace(budget, accountant=cast(AccountantName, spent.accountant), keep=keep)
        # Once the items are found they are public, and the later stages have what is left.
        left = 1 - budget.discover_share
        self.budget = replace(
            budget,
            epsilon=budget.epsilon * left,
            delta=budget.delta * (0.5 if budget.composes else 0.0)
            if budget.discover == "picks"
            else budget.delta - spent.stage("discover").delta,
            estimate=budget.estimate / left,
            discover=0.0,
        )

    def _public_size(self) -> tuple[int, int]:
        """The number of items and the rank: from the public files, or a guess if there are none."""
        config = self.config
        if not config.privacy.discover:
            with suppress(InputError):
                everyone = config.dataset.model_copy(update={"people": None})
                question = question_of(config.model_copy(update={"dataset": everyone}))
                problem = (question.outline, question.matroid, question.constraints)
                feasible = Pipeline(*problem, Budget(1), RandomBase(), False).task.feasible
                return len(feasible.items), feasible.rank
        return _GUESSED_ITEMS, (config.matroid and config.matroid.rank) or LARGEST_RANK
