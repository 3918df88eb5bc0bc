"""From a config to an objective, a matroid and constraints."""

import logging
from dataclasses import dataclass, field, replace

from dpsub.api import Maximizer
from dpsub.config.matroids import MatroidType, Uniform
from dpsub.config.schema import Config
from dpsub.constraints.ground import needs_public_list
from dpsub.constraints.rules import Constraints
from dpsub.datasets.base import Loaded
from dpsub.matroids.base import Matroid
from dpsub.matroids.laminar import UniformMatroid
from dpsub.objectives.base import Objective
from dpsub.problems.constraints import build_constraints
from dpsub.problems.matroids import BUILDERS, GroundSet, plugged_in

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Problem:
    objective: Objective
    matroid: Matroid | None
    constraints: Constraints = field(default_factory=Constraints)

    def maximizer(self, config: Config, exact: bool = False) -> Maximizer:
        budget = config.privacy.per_solution()
        return Maximizer(
            self.objective, self.matroid, budget, config.algorithm, exact, self.constraints
        )


def load_dataset(config: Config) -> Loaded:
    """For an experiment, which may take from the records whatever the config leaves open."""
    return config.dataset.loaded(config.item_columns())


def build_problem(config: Config, loaded: Loaded) -> Problem:
    objective, unlisted = loaded.objective, bool(config.privacy.discover)
    build = _matroid_to_find if unlisted and objective.traits.discoverable else build_matroid
    matroid = build(config, GroundSet(objective.items, loaded.items))
    constraints = build_constraints(config.constraints, loaded, unlisted)
    return Problem(objective, matroid, replace(constraints, goal=config.goal))


def _matroid_to_find(config: Config, ground: GroundSet) -> Matroid | None:
    """The ground set is secret here, so no message may name its items or give their number."""
    spec = config.matroid
    if not isinstance(spec, Uniform | MatroidType | None):
        raise needs_public_list()
    if not isinstance(spec, Uniform):
        return build_matroid(config, ground)
    matroid = UniformMatroid(ground.ids, min(spec.rank, len(ground.ids)))
    matroid.asked_rank = spec.rank
    return matroid


def build_matroid(config: Config, ground: GroundSet) -> Matroid | None:
    if isinstance(config.matroid, MatroidType):
        return plugged_in(config.matroid, ground)
    return BUILDERS[config.matroid.type](config.matroid, ground) if config.matroid else None


def warn_of_private_domain() -> None:
    log.warning(
        "the items, topics or categories were read off the records, so the guarantee does not "
        "cover them (public_domain=false). Declare dataset.items, topics or domains to mend that."
    )
