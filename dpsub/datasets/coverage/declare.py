"""A coverage question from its keys and the public list of items."""

from collections.abc import Sequence

from dpsub.datasets.coverage.keys import CoverageData
from dpsub.datasets.coverage.question import CoverageQuestion
from dpsub.datasets.coverage.reader import open_table, read_records, role_refs
from dpsub.datasets.items import Items
from dpsub.datasets.question import Rows
from dpsub.errors import InputError


def declare(data: CoverageData, item_columns: Sequence[int | str]) -> CoverageQuestion:
    if data.has_column("topic") and data.topics is None:
        raise InputError(
            "a release may not read its topics off the records. Add this key: their public list.",
            "dataset.topics",
        )
    if data.topics and not data.has_column("topic"):
        raise InputError(
            "topics are listed, but no column says which one a row is for. Name that column.",
            "dataset.columns.topic",
        )
    return CoverageQuestion(keys=data, items=_items(data, item_columns, _named(data)))


def explore(data: CoverageData, item_columns: Sequence[int | str]) -> tuple[CoverageQuestion, Rows]:
    table = open_table(data, data, strict=False)
    names = (table.layout.header or []) if data.format == "edges" else _named(data)
    items = _items(data, item_columns, names)
    question = CoverageQuestion(keys=data, items=items, strict=False)
    return question, Rows(*read_records(data, table, items))


def _named(data: CoverageData) -> list[str]:
    return [ref for ref in role_refs(data).values() if isinstance(ref, str)]


def _items(data: CoverageData, columns: Sequence[int | str], likely: list[str]) -> Items | None:
    return Items(data.items, columns, likely_names=likely) if data.items else None
