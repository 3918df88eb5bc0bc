"""Measure: the only step of a release that is given the records."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from dpsub.api import Maximizer, Solution
from dpsub.config.fields import Source
from dpsub.datasets.question import DatasetQuestion, Rows
from dpsub.errors import InputError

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
    maximizer: Maximizer

    def rehearse(self) -> None:
        self.maximizer.pipeline.rehearse()

    def draw(self) -> Solution:
        """The noisy outputs. Each call spends the question's budget."""
        return self.maximizer.solve()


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
        yield Measurement(question, Maximizer.planned(question.pipeline, objective))
