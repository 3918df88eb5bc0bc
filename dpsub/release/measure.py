"""Measure: the only step of a release that is given the records."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from dpsub.api import Maximizer, Solution
from dpsub.config.fields import Source
from dpsub.datasets.question import DatasetQuestion, Rows
from dpsub.errors import InputError
from dpsub.objectives.base import Objective
from dpsub.synopses.synopsis import Figure

if TYPE_CHECKING:
    from dpsub.release.declare import Question


class Advice(Protocol):
    """Text for the holder. Whatever it does, the release goes on as it would have."""

    def __call__(self, question: DatasetQuestion, rows: Rows) -> Any:
        """Is shown the rows, to tell the holder about them."""

    def explain(self, error: InputError) -> str:
        """Better words for a refusal of the records."""


@dataclass(frozen=True)
class Measurement:
    """Records that have been read against a question, and wait for the charge."""

    # With the number of people, where that is public.
    question: "Question"
    # For the holder alone.
    objective: Objective

    @cached_property
    def maximizer(self) -> Maximizer:
        return Maximizer.planned(self.question.pipeline, self.objective)

    def rehearsed(self) -> Callable[[], Solution | list[Figure]]:
        """What draws the noisy outputs, once all else is done. Each call spends the budget."""
        if (evaluation := self.question.evaluation) is None:
            self.maximizer.pipeline.rehearse()
            return self.maximizer.solve
        curator = evaluation.curator(np.random.default_rng())
        return partial(evaluation.figures, evaluation.sums(self.objective), curator)


@contextmanager
def measuring(
    question: "Question", records: Source, advise: Advice, cluster: str | None = None
) -> Iterator[Measurement]:
    """With a `cluster`, the records stay on its workers until the block ends."""
    dataset = question.dataset
    with ExitStack() as stack:
        if cluster is None:
            try:
                rows = dataset.read(records)
            except InputError as error:
                raise InputError(advise.explain(error), error.key) from None
            advise(dataset, rows)
            if question.config.privacy.neighbours == "replace":
                question = question.for_people(dataset.public_size(rows) or None)
            with rows.blaming_lines():
                objective = dataset.objective(rows.roles, rows.found)
            del rows
        else:
            from dpsub.shards.loading import spread

            objective, _ = stack.enter_context(
                spread(dataset, records, advise, cluster, advise.explain)
            )
        yield Measurement(question, objective)
