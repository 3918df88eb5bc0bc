"""Whether a table makes sense as rows of a person and an item."""

from typing import TYPE_CHECKING

import pyarrow.compute as pc

from dpsub.columns import Column
from dpsub.datasets.coverage.keys import CoverageColumns, CoverageData
from dpsub.datasets.items import Items
from dpsub.datasets.question import Rows
from dpsub.datasets.records import Records
from dpsub.detection import retyped
from dpsub.detection.findings import doubt
from dpsub.detection.labels import (
    TOTALS,
    are_flags,
    check_blanks,
    check_ids,
    check_twins,
    present,
    spaced_list,
)
from dpsub.detection.matching import Declared, check_item_ids, check_match
from dpsub.detection.rows import check_rows, last_total
from dpsub.errors import shown
from dpsub.files.headers import suggests_role
from dpsub.files.table import Table

if TYPE_CHECKING:
    from dpsub.datasets.coverage.question import CoverageQuestion


_SAMPLE_LABELS = 300
_BRACKETED_LIST = r"^[\[{].*['\",].*[\]}]$"


def advise(question: "CoverageQuestion", rows: Rows) -> None:
    check_items(rows.records.table, rows.roles["item"], question.items, question.strict)


def check_records(data: CoverageData, records: Records) -> None:
    table, columns = records.table, records.columns
    check_rows(table, records.by_position())
    if "person" in columns:
        check_ids(table, "people", columns["person"])
    else:
        check_unused_person(records)
    if (data.columns or CoverageColumns()).item is None and _is_one_hot(records):
        doubt(
            f"{table.path} looks like a one-hot table, with a column for each item. Give one row "
            "for each item that a person has, and none for the others. Or else set dataset.columns."
        )
    check_twins(table.path, "items", columns["item"].labels)
    if data.items is None:
        check_blanks(table.path, "items", columns["item"].labels)
    sums = present(columns["item"].labels, [*TOTALS, "All"]) if "count" in columns else []
    if sums and sums[0] != last_total(columns["item"]):
        doubt(f"{table.path}: {shown(sums[0])} is read as an item. If it is a sum, remove its row.")
    if listed := _list_in_a_cell(columns["item"]):
        doubt(f"{table.path}: {shown(listed)} is read as one item. Give one row for each item.")


def check_items(table: Table, mentions: Column, items: Items | None, strict: bool) -> None:
    retyped.check_rounded(table, mentions.labels)
    if items is None and strict:
        retyped.refuse_published(table, mentions.labels)
    if items is not None:
        check_item_ids(items)
        # The objective itself says when most rows match nothing.
        check_match(table.path, "mentions", mentions, Declared.items(items), strict, enough=0)


def check_unused_person(records: Records) -> None:
    """Where rows have counts and no person, one group's rows are read as several groups."""
    table = records.table
    for position in table.layout.filled if "count" in records.columns else ():
        name = table.names[position]
        if position not in records.positions.values() and suggests_role(name, "person"):
            doubt(
                f"{table.path}: each row is read as a group of its own. If {shown(name)} says "
                "which rows are the same people, name it as dataset.columns.person."
            )
            return


def _is_one_hot(records: Records) -> bool:
    table, item = records.table, records.columns["item"]
    if table.layout.header is None:
        item = item.take(slice(1, _SAMPLE_LABELS))
    spare = len(table.layout.filled) - len(records.positions)
    if table.layout.size or not len(item) or not are_flags(item):
        return False
    if table.layout.header is not None and suggests_role(records.name("item"), "item"):
        return False
    # Two items may well be called 0 and 1, or x and y, but hardly True and False.
    is_binary = present(item.labels, ["0", "1", "0.0", "1.0"]) and spare > 0 and len(item) > 4
    return bool(is_binary or present(pc.utf8_lower(item.labels), ["true", "false"]))


def _list_in_a_cell(item: Column) -> str | None:
    labels = item.labels[:_SAMPLE_LABELS]
    joined = labels.filter(pc.match_substring_regex(labels, "[,;|]"))
    pieces = pc.split_pattern_regex(joined, r"\s*[,;|]\s*").to_pylist()
    known = set(labels.to_pylist())
    lists = labels.filter(pc.match_substring_regex(labels, _BRACKETED_LIST)).to_pylist()
    # A name may hold a comma, but then its pieces are not items too.
    lists += [one for one, its in zip(joined.to_pylist(), pieces, strict=True) if known >= set(its)]
    return lists[0] if lists else spaced_list(labels.to_pylist())
