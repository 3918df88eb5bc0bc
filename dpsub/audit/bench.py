"""The config's settings, carried over to a small made-up dataset. The records are never read."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from dpsub.algorithms.base import Algorithm
from dpsub.api import Maximizer
from dpsub.audit import neighbours
from dpsub.audit.neighbours import World
from dpsub.audit.statistics import Observe
from dpsub.config.constraints import ConstraintsSection
from dpsub.config.schema import Config
from dpsub.constraints.rules import Constraints
from dpsub.datasets.coverage.objective import Coverage
from dpsub.datasets.items import open_items
from dpsub.errors import InputError
from dpsub.matroids.laminar import UniformMatroid
from dpsub.objectives.base import Objective
from dpsub.privacy.budget import AccountantName, Budget
from dpsub.privacy.planning import discovery_delta_share, pay_for
from dpsub.problems.constraints import build_constraints
from dpsub.problems.matroids import GroundSet
from dpsub.problems.problem import build_matroid
from dpsub.stages.discovery import GUESSED_ITEMS

# The loss of a longer run shows only in outcomes too rare to measure.
LARGEST_RANK = 4
_LARGEST_PINNED_RANK = 1000
_GUESSED_ITEMS = 1000


@dataclass(frozen=True)
class Case:
    """Pairs of runs whose loss must stay within (`epsilon`, `delta`) for each differing record."""

    stage: str
    maximizer: Maximizer
    epsilon: float
    delta: float
    pairs: dict[str, tuple[Observe, Observe]]
    observed: str
    records: int = 1


class Bench:
    def __init__(self, config: Config, rng: np.random.Generator) -> None:
        self.config, self.rng = config, rng
        self.section = config.constraints or ConstraintsSection()
        self.budget = _after_discovery(config.privacy.per_solution())
        items, self.rank = self._public_size()
        self._pin_accountant(items)

    def maximizer(self, world: World, rank: int, algorithm: Algorithm | None = None) -> Maximizer:
        """Under a uniform matroid, and constraints of the same kinds as the config's."""
        section = self.section
        spare = bool(section.existing) + bool(section.exclude)
        objective = neighbours.build(self.config.dataset, replace(world, spare=spare))
        matroid = UniformMatroid(objective.items, rank)
        constraints = self._constraints(objective, world.items, rank)
        algorithm = algorithm or self.config.algorithm
        return Maximizer(objective, matroid, self.budget, algorithm, constraints=constraints)

    def _constraints(self, objective: Objective, items: int, rank: int) -> Constraints:
        section, settings = self.section, dict[str, Any]()
        if section.existing:
            settings["existing"] = objective.names([items * objective.copies])
        if section.exclude:
            settings["exclude"] = objective.items[-1:]
        if section.per_topic is not None:
            settings["per_topic"] = math.ceil(rank / objective.copies)
        if section.cost:
            # Costs below 1 would show a score that is divided by them. The last item is dear.
            costs = [0.25 * (rank if item == items - 1 else 1) for item in range(objective.size)]
            settings |= {"costs": costs[: len(objective.items)], "cost_budget": 0.25 * rank}
        return Constraints(**settings)

    def _pin_accountant(self, items: int) -> None:
        """To the accountant and p that the config's own size gets, which a small one might not."""
        rank = min(self.rank, _LARGEST_PINNED_RANK)
        probe = self.maximizer(World(rank + 1, 1, range(1)), rank)
        if probe.accounting.picks:
            needs = probe.pipeline.needs()
            picks = replace(needs.picks, candidates=items * probe.objective.copies)
            spent = pay_for(probe.pipeline.budget, replace(needs, picks=picks))
            self.budget = replace(
                self.budget,
                accountant=cast(AccountantName, spent.accountant),
                keep=spent.keep if spent.accountant == "per-person" else None,
            )

    def _public_size(self) -> tuple[int, int]:
        """The number of items and the rank: from the public files, or a guess if there are none."""
        config = self.config
        with suppress(InputError):
            if items := open_items(config.dataset.items, config.item_columns()):
                topics = list(neighbours.topics_of(config.dataset)) or None
                blank = Coverage([], [], topic=topics and [], items=items.ids, topics=topics)
                ground = GroundSet(blank.items, items)
                matroid = build_matroid(config, ground)
                rules = build_constraints(config.constraints, blank, items, unlisted=False)
                feasible = Maximizer(blank, matroid, Budget(1), "random", False, rules).matroid
                return len(feasible.items), feasible.rank
        rank = (config.matroid and config.matroid.rank) or LARGEST_RANK
        return max(GUESSED_ITEMS, rank) if config.privacy.discover else _GUESSED_ITEMS, rank


def _after_discovery(budget: Budget) -> Budget:
    """What the later stages have, once the items are found and so are public."""
    if not budget.discover:
        return budget
    left = 1 - budget.discover
    return replace(
        budget,
        epsilon=budget.epsilon * left,
        delta=budget.delta * (1 - discovery_delta_share(budget)),
        estimate=budget.estimate / left,
        discover=0.0,
    )
