"""A dataset's side of a question: all that is public, and how records are held against it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from dpsub.arrays import Ints
from dpsub.config.fields import Source
from dpsub.datasets.locations import Locations
from dpsub.errors import renumbering
from dpsub.objectives.base import Objective, Outline

if TYPE_CHECKING:
    from dpsub.datasets.base import Dataset
    from dpsub.datasets.items import Items
    from dpsub.detection.readings import Reading
    from dpsub.files.records import Records

# Each role's checked column.
Roles = Mapping[str, Any]
# For each role whose ids nothing public lists: those in the records, as they first appear.
Found = Mapping[str, list[str]]


@dataclass(frozen=True, eq=False)
class Rows:
    """The records, as a question reads them. They are secret."""

    records: "Records"
    roles: Roles
    found: Found = field(default_factory=dict)
    # Each row's number among `records`, where only some people are kept.
    origins: Ints | None = None

    @contextmanager
    def blaming_lines(self) -> Iterator[None]:
        with self.records.blaming_lines(), renumbering(self.origins):
            yield


@dataclass(frozen=True, eq=False, kw_only=True)
class DatasetQuestion(ABC):
    """What `Dataset.declare` settles. It is frozen before a record is opened.

    `read` and `objective` are the only code of a type that a release gives records to. In both, a
    record may change nothing but its own person's term.

    Attributes:
        keys: The config's `dataset` section.
        items: The public file of candidates, if there is one.
    """

    keys: "Dataset"
    items: "Items | None" = None

    @abstractmethod
    def outline(self, people: int | None) -> Outline:
        """The objective's public side. `people` is their number, where that is public."""

    @abstractmethod
    def read(self, source: Source) -> Rows:
        """Each part of `source`, read by itself against this question, through `source.open`."""

    @abstractmethod
    def objective(self, roles: Roles, found: Found) -> Objective:
        """The objective that `outline` stands for, on these rows."""

    def about(self, ids: Sequence[str]) -> Self:
        """Where no list has the items: to be read with these public ids spelt as they are here."""
        return self

    def public_size(self, rows: Rows) -> int | None:
        """The number of people, if the bounds need it. Only `replace` makes it public."""
        return None

    @property
    def needs_size(self) -> bool:
        """Whether the noise cannot be told without the number of people."""
        return False

    @property
    def unlisted(self) -> tuple[str, ...]:
        """The roles whose ids only the records hold."""
        return ()

    @property
    def locations(self) -> Locations | None:
        """Where the items are, for the map and for rules about distance."""
        return None

    @property
    def item_names(self) -> Mapping[str, str]:
        """What pictures call the items, by id, where that is not the id."""
        return {}

    @property
    def defaults(self) -> Mapping[str, Any]:
        """The keys that were left open and that public files have settled, for the statement."""
        return {}

    def readings(self) -> "list[Reading]":
        """How the public files were read, the items file aside."""
        return []
