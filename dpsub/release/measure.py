"""Measure: the only step of a release that is given the records."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from dpsub.api import Maximizer, Solution
from dpsub.config.fields import Source
from dpsub.datasets.question import DatasetQuestion, Rows
from dpsub.files.table import Reading

if TYPE_CHECKING:
    from dpsub.release.declare import Question

# Is shown the rows, to tell the holder about them. Whatever it does, the release goes on.
Adviser = Callable[[DatasetQuestion, Rows], None]


@dataclass(frozen=True)
class Measurement:
    """Records that have been read against a question, and wait for the charge."""

    # With the number of people, where that is public.
    question: "Question"
    # These two are for the holder alone.
    readings: list[Reading]
    maximizer: Maximizer

    def rehearse(self) -> None:
        self.maximizer.pipeline.rehearse()

    def draw(self) -> Solution:
        """The noisy outputs. Each call spends the question's budget."""
        return self.maximizer.solve()


@contextmanager
def measuring(
    question: "Question", records: Source, advise: Adviser, cluster: str | None = None
) -> Iterator[Measurement]:
    """With a `cluster`, the records stay on its workers until the block ends."""
    dataset = question.dataset
    with ExitStack() as stack:
        if cluster is None:
            rows = dataset.read(records)
            advise(dataset, rows)
            if question.config.privacy.neighbours == "replace":
                question = question.for_people(dataset.public_size(rows) or None)
            with rows.blaming_lines():
                objective = dataset.objective(rows.roles, rows.found)
            readings = [rows.records.table.reading()]
            del rows
        else:
            from dpsub.shards.loading import spread

            objective, readings = stack.enter_context(spread(dataset, records, advise, cluster))
        yield Measurement(question, readings, Maximizer.planned(question.pipeline, objective))
