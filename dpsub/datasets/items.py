"""The public file of candidates."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from dpsub.arrays import Floats
from dpsub.columns import Column
from dpsub.config.fields import Source
from dpsub.detection.findings import Finding, Findings, tell
from dpsub.detection.readings import Reading, cells_of, reading_of
from dpsub.detection.rows import last_total
from dpsub.detection.table import DetectedTable
from dpsub.errors import RowError, shown
from dpsub.files.header import folded
from dpsub.layouts import Request

_INDEX_NAMES = ("unnamed: 0", "index", "level_0", "x", "row", "rownames", "...1")
# The apostrophe that dpsub writes before what a spreadsheet would run as a formula.
_GUARD = re.compile(r"^'(?='*\s*[=+\-@])")


class Items:
    """The public candidates: ids in the first column, attributes after it."""

    def __init__(
        self,
        source: Source,
        wanted: Sequence[int | str],
        least_columns: int = 1,
        likely_names: Sequence[str] = (),
        **more: Any,
    ) -> None:
        """`more` are further fields of the table's `Request`."""
        least = max(least_columns, 2 if wanted else 1)
        likely = sorted({*likely_names, "item"})
        request = Request("dataset.items", wanted, least, likely_names=likely, **more)
        table = DetectedTable(source, request)
        self.path, self.header, self.request = table.path, table.header, request
        # Each column's role is its position.
        self.records = table.read(lambda header: {f"\0{i}": i for i in header.spare()})
        self.positions = self.header.spare()
        self.blaming_lines = self.records.blaming_lines
        with self.blaming_lines():
            ids = Column.of_ids(self.column(self.positions[0], table.key), "item's id")
            if len(ids.labels) < len(ids):
                row = int((ids.codes != np.arange(len(ids))).argmax())
                repeated = shown(ids.labels[int(ids.codes[row])].as_py())
                problem = f"the item {repeated} is listed twice. List it once"
                raise RowError(row, f"{problem}, with its id in the first column.")
        self.ids: list[str] = ids.labels.to_pylist()
        if self.header.names == ("item",):  # As in found.csv.
            plain = [_GUARD.sub("", one) if one.startswith("'") else one for one in self.ids]
            self.ids = plain if len(set(plain)) == len(plain) else self.ids
        tell(self._findings(ids))

    def column(self, ref: int | str, key: str) -> Column:
        """The cells of a column, by its name or position. `key` is where the config gives it."""
        return self.records.column(self.role(ref, key))

    def with_points(self, ref: int | str, key: str, what: str) -> Column:
        """As `column`, with numbers spelt as in Python. `what` they are, such as "cost"."""
        return self.records.with_points(self.role(ref, key), what)

    def numbers(self, ref: int | str, key: str, what: str) -> Floats:
        """A column's numbers, none of them missing."""
        return self.records.numbers(self.role(ref, key), what)

    def attributes(self) -> dict[str, list[str]]:
        """The other columns by name, with each item's text. A repeated name is numbered."""
        found: dict[str, list[str]] = {}
        for position in self.positions[1:]:
            name = self.header.name(position)
            while name in found:
                name += f".{position}"
            found[name] = cells_of(self.records.column(f"\0{position}"))
        return found

    def reading(self) -> Reading:
        """How the file was read."""
        return reading_of(self.records)

    def role(self, ref: int | str, key: str) -> str:
        """A column's role in `records`."""
        return f"\0{self.header.position(ref, key)}"

    def _findings(self, ids: Column) -> Findings:
        if len(self.positions) < 2:
            return
        yield from last_total(self.records, [ids])
        name = self.header.name(self.positions[0])
        # Row numbers under a name such as pandas' and R's would be taken for the ids.
        if (
            folded(name) in _INDEX_NAMES
            and ids.numbers()[0] in (0, 1)
            and (np.diff(ids.numbers()) == 1).all()
        ):
            yield Finding(
                f"{self.path}: the ids are read from the first column, {shown(name)}, which looks "
                "like row numbers. If it is, remove that column."
            )


def open_items(source: Source | None, wanted: Sequence[int | str]) -> Items | None:
    """The file `dataset.items`, if there is one. `wanted` are the columns that the config names."""
    return None if source is None else Items(source, wanted)
