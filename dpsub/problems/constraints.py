"""Constraints from their section of the config, the items file and their own files."""

from typing import Any

import numpy as np

from dpsub.columns import Column
from dpsub.config.constraints import ConstraintsSection, Cost
from dpsub.config.fields import Source
from dpsub.constraints.rules import Constraints
from dpsub.datasets.items import Items
from dpsub.errors import InputError, RowError, shown, suggest
from dpsub.files.layout import Request
from dpsub.files.table import Table
from dpsub.objectives.base import Objective


def build_constraints(
    section: ConstraintsSection | None, objective: Objective, items: Items | None, unlisted: bool
) -> Constraints:
    """With `unlisted`, the items are still to be found, so any id may be one."""
    if section is None:
        return Constraints()
    known = None if unlisted else objective.items
    existing: Any = section.existing
    if isinstance(existing, Source):
        existing = _listed(existing, "constraints.existing", known, len(objective.topics) > 1)
    exclude: Any = section.exclude
    if isinstance(exclude, Source):
        exclude = _listed(exclude, "constraints.exclude", known, with_topics=False)
    if section.cost is None:
        return Constraints(existing, exclude, per_topic=section.per_topic, unlisted=unlisted)
    closed = [one if isinstance(one, str) else one[0] for one in existing or ()]
    costs = _costs(section.cost, items, [*closed, *(exclude or ())])
    return Constraints(existing, exclude, costs, section.cost.budget, section.per_topic)


def _listed(source: Source, key: str, known: Any, with_topics: bool) -> list[Any]:
    """A file's ids, from the column `item` or the first; with topics, from `topic` or the next."""
    roles = ("item", "topic") if with_topics else ("item",)
    table = Table(source, Request(key, least_columns=len(roles), likely_names=("item",)))
    if all(map(table.has, roles)):
        positions = [table.position(role, key) for role in roles]
    elif len(positions := table.layout.filled[: len(roles)]) < len(roles):
        raise InputError(f"{table.path} needs two columns: the item, and its topic.", key)
    columns = table.read(positions)
    with table.blaming_lines():
        for role, column in zip(roles, columns, strict=True):
            Column.of_ids(column, role)
        if known is not None and (unknown := columns[0].positions_in(known) < 0).any():
            hint = suggest(columns[0].texts()[int(unknown.argmax())].as_py(), known)
            columns[0].refuse(unknown, "{} is no item. " + hint)
    texts = [column.texts().take(column.codes).to_pylist() for column in columns]
    return list(zip(*texts, strict=True)) if with_topics else list(texts[0])


def _costs(cost: Cost, items: Items | None, closed: list[str]) -> dict[str, str]:
    """As written, so that they add exactly. Existing and excluded items need none."""
    if items is None:
        raise InputError(
            f"{shown(cost.column)} names a column of the items file, but there is none. "
            "Add dataset.items.",
            "constraints.cost.column",
        )
    column = items.table.with_points(items.column(cost.column, "constraints.cost.column"))
    texts = column.texts().take(column.codes).to_pylist()
    costs = dict(zip(items.ids, texts, strict=True))
    bad = ~(column.numbers() >= 0)[column.codes] & ~np.isin(items.ids, closed)
    with items.table.blaming_lines():
        if bad.any():
            row = int(bad.argmax())
            problem = f"is {shown(texts[row])}" if texts[row] else "is missing"
            raise RowError(
                row,
                f"the cost of {shown(items.ids[row])} {problem}. Give a number from 0, without a "
                "currency sign, or exclude the item.",
            )
    return costs
