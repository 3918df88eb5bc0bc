"""Dataset types that build an objective in one step, which serves experiments only."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from pydantic import field_validator

from dpsub.config.fields import fault
from dpsub.datasets.base import Dataset, Loaded
from dpsub.datasets.items import open_items
from dpsub.datasets.question import DatasetQuestion
from dpsub.errors import InputError
from dpsub.objectives.base import Objective, Outline

if TYPE_CHECKING:
    import pandas as pd


class DatasetType(Dataset):
    """The short way to a dataset type of one's own: define `load`.

    A subclass's annotated fields are its keys in a config. `load` sees the records before anything
    public is settled, so only `run`, `sweep` and `check` take such a type.
    """

    @abstractmethod
    def load(self, items: list[str] | None) -> Objective:
        """The objective. `items` holds the ids in the file `dataset.items`, if there is one."""

    def read(self, *columns: int | str) -> "pd.DataFrame":
        """These columns of `path`, by name or position, as text."""
        import pandas as pd

        from dpsub.detection.table import DetectedTable
        from dpsub.layouts import Request

        table = DetectedTable(self, Request("dataset", columns, len(columns)))
        refs = {str(number): ref for number, ref in enumerate(columns)}
        records = table.read(
            lambda h: {r: h.position(ref, "dataset.path") for r, ref in refs.items()}
        )
        read = map(records.column, refs)
        texts = (column.texts().take(column.codes).to_pandas() for column in read)
        return pd.DataFrame(dict(zip(columns, texts, strict=True)))

    @field_validator("people")
    @classmethod
    def _everyone(cls, people: int) -> int:
        raise fault("only the built-in dataset types can draw some of the people. Remove it.")

    def declare(self, item_columns: Sequence[int | str]) -> DatasetQuestion:
        raise InputError(
            "a release settles all that is public before it opens a record, which a type with "
            "only `load` cannot. Use one of the built-in dataset types, subclass dpsub.Dataset, "
            "or call dpsub.maximize(..., exact=True).",
            "dataset.type",
        )

    def loaded(self, item_columns: Sequence[int | str]) -> Loaded:
        items = open_items(self.items, item_columns)
        objective: object = self.load(items.ids if items else None)
        if not isinstance(objective, Objective):
            raise InputError(
                f"{type(self).__name__}.load must return an Objective.", "dataset.type"
            )
        if items and list(objective.items) != items.ids:
            raise InputError(
                f"{type(self).__name__}.load must build its objective on `items`, in their order.",
                "dataset.items",
            )
        return Loaded(objective, items, [])


class GivenObjective(DatasetType):
    given: Any

    def load(self, items: list[str] | None) -> Objective:
        objective: Objective = self.given.value
        return objective

    def declare(self, item_columns: Sequence[int | str]) -> DatasetQuestion:
        return _OutlineAlone(keys=self)

    @property
    def is_simulated(self) -> bool:
        return bool(getattr(self.load(None), "is_simulated", False))


class _OutlineAlone(DatasetQuestion):
    """The public side of a given objective, for questions on a synopsis."""

    keys: GivenObjective

    def outline(self, people: int | None) -> Outline:
        return self.keys.load(None).outline()

    def read(self, *_: object) -> NoReturn:
        raise RuntimeError("a given objective has no file of records")

    objective = read  # type: ignore[assignment]
