"""The public file of candidates."""

from collections.abc import Sequence

import numpy as np

from dpsub.columns import Column
from dpsub.config.fields import Source
from dpsub.errors import RowError, shown
from dpsub.files.layout import Request
from dpsub.files.table import Table


class Items:
    """The public candidates: ids in the first column, attributes after it."""

    def __init__(
        self,
        source: Source,
        wanted: Sequence[int | str],
        least_columns: int = 1,
        likely_names: Sequence[str] = (),
    ) -> None:
        least = max(least_columns, 2 if wanted else 1)
        self.table = Table(source, Request("dataset.items", wanted, least, likely_names))
        self.columns = self.table.read(range(len(self.table.names)))
        self.id_position = self.table.layout.filled[0]
        with self.table.blaming_lines():
            ids = Column.of_ids(self.columns[self.id_position], "item's id")
            if len(ids.labels) < len(ids):
                row = int((ids.codes != np.arange(len(ids))).argmax())
                repeated = shown(ids.labels[int(ids.codes[row])].as_py())
                problem = f"the item {repeated} is listed twice. List it once"
                raise RowError(row, f"{problem}, with its id in the first column.")
        self.ids: list[str] = ids.labels.to_pylist()

    def column(self, ref: int | str, key: str) -> Column:
        return self.columns[self.table.position(ref, key)]

    def attributes(self) -> dict[str, list[str]]:
        """The other columns by name, with each item's text. A repeated name is numbered."""
        found: dict[str, list[str]] = {}
        for position in self.table.layout.filled[1:]:
            name, column = self.table.names[position], self.columns[position]
            while name in found:
                name += f".{position}"
            found[name] = column.labels.take(column.codes).to_pylist()
        return found


def open_items(source: Source | None, wanted: Sequence[int | str]) -> Items | None:
    return None if source is None else Items(source, wanted)
