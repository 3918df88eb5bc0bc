"""Declare: everything public about a release, settled before a record is opened."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from dpsub.config.matroids import MatroidType
from dpsub.config.schema import Config
from dpsub.constraints.ground import needs_public_list
from dpsub.constraints.rules import Constraints
from dpsub.datasets.base import Loaded
from dpsub.datasets.question import DatasetQuestion
from dpsub.errors import InputError
from dpsub.matroids.base import Matroid
from dpsub.objectives.base import Outline
from dpsub.privacy.budget import Budget
from dpsub.problems.problem import build_problem
from dpsub.stages.evaluation import Evaluation
from dpsub.stages.pipeline import Pipeline

# Where the noise depends on the number of people, a config is first checked for this many.
_SUPPOSED_PEOPLE = 10**6


@dataclass(frozen=True, eq=False)
class Question:
    """The candidates, the rules and the accounting. It holds no record, and no way to one."""

    # Without the records' path.
    config: Config
    dataset: DatasetQuestion
    outline: Outline
    matroid: Matroid | None
    constraints: Constraints
    exact: bool = True
    # By name. With these, nothing is chosen, and the question is how good they are.
    plans: Mapping[str, list[Any]] | None = None

    @cached_property
    def pipeline(self) -> Pipeline:
        """The run, planned and paid for."""
        budget, algorithm = self.config.privacy.per_solution(), self.config.algorithm
        return Pipeline(self.outline, self.matroid, self.constraints, budget, algorithm, self.exact)

    @cached_property
    def evaluation(self) -> Evaluation | None:
        """The count of the plans' values, planned and paid for, if there are plans."""
        if self.plans is None:
            return None
        privacy, existing = self.config.privacy, self.constraints.existing
        budget = Budget(privacy.epsilon, privacy.delta, privacy.neighbours)
        return Evaluation(self.outline, self.plans, existing, budget, self.exact)

    @property
    def paid_for(self) -> Pipeline | Evaluation:
        """Whichever of the two answers it."""
        return self.evaluation or self.pipeline

    def for_people(self, people: int | None) -> "Question":
        """With the one figure that neighbours share, and that may so come from the records."""
        return self if people is None else replace(self, outline=self.dataset.outline(people))


def declare(config: Config, people: int | None = None) -> Question:
    """From a config without the records' path, and the public files that it names."""
    data = config.dataset
    if data.records().path or data.records().sql:
        raise RuntimeError("a question is declared without the records' path")
    if data.people is not None:
        raise InputError(
            "this key is for experiments, and a release uses everyone. Remove it.", "dataset.people"
        )
    if data.can_find_items and not config.privacy.discover:
        raise InputError(
            "a release may not read its candidates off the records. Add this key: a file of "
            "public ids. Or set `privacy.discover: picks` and a delta, to find them privately.",
            "dataset.items",
        )
    if data.can_find_items and isinstance(config.matroid, MatroidType):
        raise needs_public_list()
    dataset = data.declare(config.item_columns())
    config = config.model_copy(update={"dataset": data.model_copy(update=dataset.defaults)})
    outline = dataset.outline(people or (_SUPPOSED_PEOPLE if dataset.needs_size else None))
    problem = build_problem(config, Loaded(outline, dataset.items, [], dataset.locations))
    return Question(config, dataset, outline, problem.matroid, problem.constraints)
