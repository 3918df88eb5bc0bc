"""Constraints from their section of the config, the items file and their own files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dpsub.arrays import Floats
from dpsub.columns import Column
from dpsub.config.constraints import ConstraintsSection
from dpsub.config.fields import Source
from dpsub.constraints.base import ColumnRef
from dpsub.constraints.ground import needs_public_list
from dpsub.constraints.rules import Constraints
from dpsub.datasets.base import Loaded
from dpsub.datasets.items import Items
from dpsub.detection.findings import tell
from dpsub.detection.ids import twins
from dpsub.detection.table import DetectedTable
from dpsub.errors import InputError, RowError, shown, suggest
from dpsub.layouts import Request


def build_constraints(
    section: ConstraintsSection | None, loaded: Loaded, unlisted: bool
) -> Constraints:
    """With `unlisted`, the items are still to be found, so any id may be one."""
    if section is None:
        return Constraints()
    files, arguments = _PublicFiles(loaded, unlisted), dict[str, Any]()
    for kind, setting in section.stated().items():
        arguments |= kind.from_config(setting, files)
    return Constraints(**arguments, unlisted=unlisted)


@dataclass(frozen=True)
class _PublicFiles:
    """See `constraints.base.PublicFiles`."""

    loaded: Loaded
    unlisted: bool
    _lists: dict[str, list[Any]] = field(default_factory=dict)

    def ids(self, listed: Any, key: str, with_topics: bool) -> list[Any]:
        if isinstance(listed, Source):
            objective = self.loaded.objective
            known, has_topics = None if self.unlisted else objective.items, objective.copies > 1
            listed = _listed(listed, f"constraints.{key}", known, with_topics and has_topics)
        self._lists[key] = [one if isinstance(one, str) else one[0] for one in listed]
        return list(listed)

    def texts(self, column: ColumnRef, key: str) -> dict[str, str]:
        items, cells = self._column(column, key)
        tell(twins(items.path, "groups", cells.labels))
        return dict(zip(items.ids, cells.texts().take(cells.codes).to_pylist(), strict=True))

    def amounts(
        self, column: ColumnRef, key: str, what: str, unless: Sequence[str]
    ) -> dict[str, str]:
        items, _ = self._column(column, key)
        cells = items.with_points(column, f"constraints.{key}", what)
        texts = cells.texts().take(cells.codes).to_pylist()
        exempt = {one for other in unless for one in self._lists.get(other, ())}
        with items.blaming_lines():
            for row in np.flatnonzero(~(cells.numbers() >= 0)[cells.codes]).tolist():
                if items.ids[row] not in exempt:
                    problem = f"is {shown(texts[row])}" if texts[row] else "is missing"
                    raise RowError(
                        row,
                        f"the {what} of {shown(items.ids[row])} {problem}. Give a number from 0, "
                        "or exclude the item.",
                    )
        return dict(zip(items.ids, texts, strict=True))

    def numbers(self, column: ColumnRef, key: str) -> Floats:
        items, _ = self._column(column, key)
        return items.numbers(column, f"constraints.{key}", "coordinate")

    def coordinates(self) -> dict[str, Floats]:
        if (locations := self.loaded.locations) is None:
            return {}
        return dict(zip(locations.axes, locations.coordinates.T, strict=True))

    def _column(self, column: ColumnRef, key: str) -> tuple[Items, Column]:
        if (items := self.loaded.items) is not None:
            return items, items.column(column, f"constraints.{key}")
        if self.unlisted:
            raise needs_public_list()
        raise InputError(
            f"{shown(column)} names a column of the items file, but there is none. "
            "Add dataset.items.",
            f"constraints.{key}",
        )


def _listed(source: Source, key: str, known: Any, with_topics: bool) -> list[Any]:
    """A file's ids, from the column `item` or the first; with topics, from `topic` or the next."""
    roles = ("item", "topic") if with_topics else ("item",)
    table = DetectedTable(source, Request(key, least_columns=len(roles), likely_names=("item",)))
    if all(map(table.header.has, roles)):
        positions = [table.header.position(role, key) for role in roles]
    elif len(positions := table.header.spare()[: len(roles)]) < len(roles):
        raise InputError(f"{table.path} needs two columns: the item, and its topic.", key)
    records = table.read(lambda _: dict(zip(roles, positions, strict=True)))
    columns = [records.column(role) for role in roles]
    with records.blaming_lines():
        for role, column in zip(roles, columns, strict=True):
            Column.of_ids(column, role)
        if known is not None and (unknown := columns[0].positions_in(known) < 0).any():
            hint = suggest(columns[0].texts()[int(unknown.argmax())].as_py(), known)
            columns[0].refuse(unknown, "{} is no item. " + hint)
    texts = [column.texts().take(column.codes).to_pylist() for column in columns]
    return list(zip(*texts, strict=True)) if with_topics else list(texts[0])
