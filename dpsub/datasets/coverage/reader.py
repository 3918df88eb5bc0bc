"""Coverage data: a row for each person and item, or a line for each person."""

from typing import Any

import numpy as np

from dpsub.columns import Column, numbers_within
from dpsub.config.fields import Source
from dpsub.datasets.coverage import advice as sense
from dpsub.datasets.coverage.basket_advice import check_baskets
from dpsub.datasets.coverage.keys import CoverageColumns, CoverageData
from dpsub.datasets.items import Items
from dpsub.datasets.matrices import read_entries
from dpsub.datasets.records import Records, Refs, find_roles, spare_columns
from dpsub.errors import InputError
from dpsub.files.layout import Request
from dpsub.files.table import Table

_IF_RAGGED = " If each line is one person's items, set dataset.format to baskets."


def role_refs(data: CoverageData) -> Refs:
    required = ("person", "item") if data.format == "edges" else ()
    given = data.columns or CoverageColumns()
    return {role: ref for role, ref in given if role in required or ref is not None}


def open_table(data: CoverageData, source: Source, strict: bool) -> Table:
    wanted = [*role_refs(data).values(), *(data.ignore or ())]
    if data.format == "baskets":
        return Table(source, Request("dataset", wanted, baskets=True, strict=strict))
    return Table(source, Request("dataset", wanted, if_ragged=_IF_RAGGED, strict=strict))


def read_records(
    data: CoverageData, table: Table, items: Items | None
) -> tuple[Records, dict[str, Any]]:
    """Also each role's checked column. Where rows name no person, `person` numbers the rows."""
    if data.format == "baskets":
        return _read_baskets(data, table, items)
    refs = role_refs(data)
    if _rows_are_groups(table, refs):
        del refs["person"]
    records = read_entries(table, find_roles(table, refs))
    sense.check_records(data, records)
    roles: dict[str, Any] = {
        role: records.ids(role) for role in ("person", "item", "topic") if role in refs
    }
    if "person" not in roles:
        roles["person"] = Column.numbered(np.arange(len(records)), len(records))
    if "weight" in refs:
        with records.blaming_lines():
            roles["weight"] = numbers_within(records.numbers("weight"), 0, 1, "weight")
    if "count" in refs:
        roles["count"] = records.counts()
    if "group" in refs:
        roles["group"] = records.columns["group"]
    return records, roles


def _rows_are_groups(table: Table, refs: Refs) -> bool:
    """With counts, the person may be left out."""
    if "count" not in refs or refs["person"] is not None:
        return False
    return refs["item"] is not None or len(spare_columns(table, refs, "dataset.columns")) < 2


def _read_baskets(
    data: CoverageData, table: Table, items: Items | None
) -> tuple[Records, dict[str, Any]]:
    if table.layout.size is not None:
        raise InputError(
            f"{table.path} is a Matrix Market file, with a line for each person and item. "
            "Set dataset.format to edges.",
        )
    positions = {
        role: _basket_column(table, ref, f"dataset.columns.{role}")
        for role, ref in role_refs(data).items()
        if ref is not None
    }
    ignored = [_basket_column(table, ref, "dataset.ignore") for ref in data.ignore or ()]
    header = table.layout.header
    if header and not header[0] and data.ignore != []:
        ignored.append(0)  # Row numbers, which one more record would shift for everyone below it.
    owners, mentions, apart = table.read_baskets_beside([*positions.values(), *ignored])
    check_baskets(data, table, owners, mentions, items)
    records = Records(table, positions, dict(zip(positions, apart, strict=False)))
    roles: dict[str, Any] = {"person": owners, "item": mentions}
    if "count" in positions:
        roles["count"] = records.counts()[owners.codes]
    if "group" in positions:
        roles["group"] = records.columns["group"].take(owners.codes)
    return records, roles


def _basket_column(table: Table, ref: int | str, key: str) -> int:
    if isinstance(ref, int) and ref < 0:
        raise InputError("baskets differ in length, so count their columns from 0.", key)
    return ref if isinstance(ref, int) else table.position(ref, key)
