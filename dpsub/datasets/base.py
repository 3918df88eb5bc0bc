"""What a dataset type is. The built-in ones and those of plug-ins are written alike."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from dpsub.config.fields import Count, SideFile, Source
from dpsub.datasets.locations import Locations
from dpsub.datasets.question import DatasetQuestion, Rows
from dpsub.datasets.scenario import Scenario
from dpsub.datasets.wording import Wording
from dpsub.errors import InputError
from dpsub.objectives.base import Objective

if TYPE_CHECKING:
    from dpsub.datasets.items import Items
    from dpsub.detection.findings import Finding
    from dpsub.detection.readings import Reading


@dataclass(frozen=True)
class Loaded:
    """An objective with its records, and the public side that it was built on."""

    objective: Objective
    items: "Items | None"
    readings: "list[Reading]"
    locations: Locations | None = None


class Dataset(Source):
    """The `dataset` section of one type. A subclass's annotated fields are its keys in a config.

    A subclass sets `name` and defines `declare`. It then works in experiments, plans and releases,
    and with `worst_case` in audits too.
    """

    name: ClassVar[str]
    config_section: ClassVar[str] = "dataset"
    # For a sum over people that can be sharded: how much text makes one shard.
    shard_bytes: ClassVar[int | None] = None
    items: SideFile | None = None
    people: Count | None = None
    type: str

    @abstractmethod
    def declare(self, item_columns: Sequence[int | str]) -> DatasetQuestion:
        """The question, from these keys and the public files. The records' path is empty here.

        `item_columns` are the columns of the items file that the rules will ask for.
        """

    def explore(self, item_columns: Sequence[int | str]) -> tuple[DatasetQuestion, Rows]:
        """For an experiment, which may take from the records whatever the keys leave open."""
        from dpsub.detection.table import detected

        question = self.declare(item_columns)
        return question, question.read(detected(self.records()))

    def advise(self, question: Any, rows: Rows) -> "Iterable[Finding]":
        """What looks wrong in the rows that `question` read. It is text for their holder alone."""
        return ()

    def findings(self, question: DatasetQuestion, rows: Rows) -> "Iterator[Finding]":
        """This type's advice, and then what is said of any table."""
        from dpsub.detection.advice import of_any_table

        yield from self.advise(question, rows) or ()
        yield from of_any_table(rows.records)

    def review(self, question: DatasetQuestion, rows: Rows) -> "Reading":
        """For an experiment: show the findings, and stop if the file is plainly something else."""
        from dpsub.detection.findings import tell
        from dpsub.detection.readings import reading_of

        tell(self.findings(question, rows))
        return reading_of(rows.records)

    def worst_case(self, scenario: Scenario) -> Objective:
        """A small objective of these keys' kind, for an audit. It opens no file."""
        raise InputError(
            f"{type(self).__name__} has no worst cases to audit on. Define `worst_case`, or audit "
            "the algorithm on one of the built-in dataset types.",
            "dataset.type",
        )

    @classmethod
    def wording(cls, settings: Mapping[str, Any], unit: str, neighbours: str) -> Wording:
        """`settings` are the section's published values, and `unit` is the objective's."""
        return Wording("item", "to reach the largest value", unit)

    def records(self) -> Source:
        """The secret source."""
        return self

    def without_records(self) -> Self:
        return self.without_rows()

    def settled(self, protected: str | None, may_read_header: bool) -> Self:
        """With the defaults of a release. `protected` is its ledger's kind of record, if fixed."""
        return self

    def some_people(self, rows: Rows, wanted: int) -> Rows:
        """The rows of a fixed random draw of people, for the key `people`."""
        from dpsub.datasets.people import some_of

        return some_of(rows, wanted)

    def loaded(self, item_columns: Sequence[int | str]) -> Loaded:
        """For an experiment."""
        question, rows = self.explore(item_columns)
        readings = [self.review(question, rows), *question.readings()]
        if self.people is not None:
            rows = self.some_people(rows, self.people)
        with rows.blaming_lines():
            objective = question.objective(rows.roles, rows.found)
        return Loaded(objective, question.items, readings, question.locations)

    @property
    def is_simulated(self) -> bool:
        """Whether its values are estimates, with a standard error."""
        return False

    def has_column(self, role: str) -> bool:
        """Whether `columns` names this role."""
        return getattr(getattr(self, "columns", None), role, None) is not None

    def column_refs(self) -> dict[str, int | str | None]:
        """The roles in use, and the column that `columns` gives for each."""
        return {role: ref for role, ref in getattr(self, "columns", None) or () if ref is not None}

    def topic_names(self) -> list[str]:
        """The topics that the keys themselves name."""
        return []

    @property
    def can_find_items(self) -> bool:
        """Whether `privacy.discover` can stand in for a list of the items."""
        return False

    @property
    def has_map(self) -> bool:
        """Whether its question will have locations."""
        return False

    @property
    def is_sum_of_reach(self) -> bool:
        """Whether a record that favours no item moves the scores as little as no record does."""
        return True
