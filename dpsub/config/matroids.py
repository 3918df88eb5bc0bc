"""The `matroid` section."""

from abc import abstractmethod
from collections.abc import Hashable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from dpsub.config.fields import ColumnRef, ColumnRefs, Count, Model, SideFile, Text, fault
from dpsub.matroids.base import Matroid

Room = Annotated[int, Field(ge=0)]


class Capped(Model):
    rank: Count | None = None

    def item_columns(self) -> list[int | str]:
        """The columns of the items file that this matroid reads."""
        return []


class Limit(Model):
    by: ColumnRef | None = None
    groups: dict[Text, list[Text]] | None = None
    capacity: Room | dict[Text, Room]

    @model_validator(mode="after")
    def _one_grouping(self) -> Self:
        if (self.by is None) == (self.groups is None):
            raise fault("give either `by` (a column of the items file) or `groups`.")
        return self


class Uniform(Capped):
    type: Literal["uniform"]
    rank: Count


class Partition(Limit, Capped):
    type: Literal["partition"]

    def item_columns(self) -> list[int | str]:
        return [] if self.by is None else [self.by]


class Laminar(Capped):
    type: Literal["laminar"]
    limits: Annotated[list[Limit], Field(min_length=1)]

    def item_columns(self) -> list[int | str]:
        return [limit.by for limit in self.limits if limit.by is not None]


class Graphic(Capped):
    type: Literal["graphic"]
    ends: Annotated[ColumnRefs, Field(min_length=2, max_length=2)]

    def item_columns(self) -> list[int | str]:
        return self.ends


class Linear(Capped):
    type: Literal["linear"]
    vectors: Annotated[ColumnRefs, Field(min_length=1)]

    def item_columns(self) -> list[int | str]:
        return self.vectors


class Transversal(Capped):
    type: Literal["transversal"]
    slots: SideFile


class MatroidType(Capped):
    """A matroid type of one's own. A subclass's annotated fields are its keys in a config."""

    name: ClassVar[str]
    config_section: ClassVar[str] = "matroid"
    type: str

    @abstractmethod
    def build(self, items: tuple[Hashable, ...], attributes: dict[str, list[str]]) -> Matroid:
        """The matroid on `items`, capped at `rank` if that is given.

        `attributes` holds the other columns of the items file by name, as text.
        """


class GivenMatroid(MatroidType):
    given: Any

    def build(self, items: tuple[Hashable, ...], attributes: dict[str, list[str]]) -> Matroid:
        matroid: Matroid = self.given.value
        return matroid


MatroidSpec = Uniform | Partition | Laminar | Graphic | Linear | Transversal | MatroidType
