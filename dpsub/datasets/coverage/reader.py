"""Coverage data: a row for each person and item, or a line for each person."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow.compute as pc

from dpsub import refusals
from dpsub.arrays import Bools, Ints, offsets_of, span_positions
from dpsub.columns import Column, as_text
from dpsub.columns.buffers import from_numpy, from_texts, to_numpy
from dpsub.config.fields import Source
from dpsub.datasets.coverage.counting import checked_chances, checked_weights
from dpsub.datasets.coverage.keys import CoverageData
from dpsub.datasets.question import Rows
from dpsub.files.cells import PADDING, is_filled
from dpsub.files.header import Header, name_key
from dpsub.files.matrices import read_entries
from dpsub.files.records import ITEM, Records
from dpsub.layouts import LEFT_OUT
from dpsub.spelling import MISSING, NO, YES

# Stands in for the items of somebody who has none, and who still counts as a person.
NOTHING = "(nothing)"
# Starts the role of an item's own column, and is added to it for each further one.
INDICATOR, AGAIN = "\0+", "\0"


def read_records(data: CoverageData, source: Source, listed: Sequence[str] | None) -> Rows:
    """A row for each mention of an item. Where rows name no person, `person` numbers them."""
    table, known = data.with_header(source).open(data.request(listed or ())), listed or ()
    if data.format == "edges":
        records = _with_groups(read_entries(table, partial(_edge_roles, data.column_refs())))
        needs_lines = data.split or "person" not in records.columns
        lines, people = np.arange(len(records) if needs_lines else 0), len(records)
    else:
        if table.request.baskets:
            records = _unpadded(table.read(partial(_basket_roles, data)), known)
        else:
            records = _ticked(table.read(partial(_indicator_roles, data, known)), known)
        lines, people = np.asarray(records.origins), records.rows
    if data.split or table.request.baskets:
        # Somebody without an item needs a row only if other columns say something of them.
        needs_row = listed is not None and len(records.columns) > 1
        records, lines = _pieces(records, lines, data.split, needs_row)
    is_named = "person" in records.columns or (data.has_column("person") and not len(records))
    person = records.ids("person") if is_named else Column.numbered(lines, people)
    roles: dict[str, Any] = {"item": records.ids(ITEM, listed, published=True)}
    if data.has_column("topic"):
        roles["topic"] = records.ids("topic", data.topics, published=True)
    for role, checked in (("weight", checked_chances), ("person_weight", checked_weights)):
        with records.blaming_lines():
            roles |= {role: checked(records.numbers(role))} if data.has_column(role) else {}
    return Rows(records, records.people(data.column_refs(), data.groups, person) | roles)


def _edge_roles(refs: dict[str, int | str | None], header: Header) -> dict[str, int]:
    """With counts, the person may be left out."""
    if "count" in refs and refs["person"] is None:
        spare = header.spare(header.given(refs).values())
        if refs["item"] is not None or len(spare) < 2:
            refs = {role: ref for role, ref in refs.items() if role != "person"}
    return header.roles(refs)


def _with_groups(records: Records) -> Records:
    """A row with a count and no person is a group of its own, whatever the other rows have."""
    if "count" not in records.columns or "person" not in records.columns:
        return records
    person, item = records.columns["person"], records.column(ITEM)
    is_short = records.from_parts(lambda part: part.header.own is None)
    is_short &= records.table.request.may_be_short & ~is_filled(item.labels)[item.codes]
    is_alone = is_short | records.from_parts(lambda part: "person" not in part.positions)
    if not is_alone.any():
        return records
    records = records.with_column(ITEM, item.unless(is_short, person))
    del records.columns["person"]
    if not is_alone.all():  # No cell starts with a line break, and no other shard has this part.
        rows, start = np.flatnonzero(is_alone), f"\n{records.parts[0].header.path!a}\n"
        own = pc.utf8_replace_slice(as_text(from_numpy(rows)), 0, 0, start)
        records.columns["person"] = person.unless(is_alone, Column(is_alone.cumsum() - 1, own))
    return records


def _basket_roles(data: CoverageData, header: Header) -> dict[str, int]:
    if header.matrix and not data.skip:
        raise refusals.MATRIX_AS_BASKETS(header.path)
    refs = data.basket_columns()
    if header.own and not header.own[0] and data.ignore != []:
        # Row numbers, which one more record would shift for everyone below it.
        refs[LEFT_OUT] = 0, ""
    return {r: i if isinstance(i, int) else header.position(i, key) for r, (i, key) in refs.items()}


def _unpadded(records: Records, listed: Sequence[str]) -> Records:
    cells = records.column(ITEM)
    is_padding = cells.positions_in(sorted(records.padding - {*listed})) >= 0
    labels = pc.if_else(is_padding, "", cells.labels) if is_padding.any() else cells.labels
    return records.with_column(ITEM, Column(cells.codes, labels))


def _indicator_roles(data: CoverageData, listed: Sequence[str], header: Header) -> dict[str, int]:
    """Each column is matched by its own name alone, since one record can add or remove another.

    So an item may have no column, as writers leave out those that nobody ticked, or several.
    """
    roles, exact = header.given(data.column_refs()), set(listed)
    near = {name_key(item): item for item in reversed(listed)}
    for position in header.spare(roles.values()):
        name = header.name(position)
        is_ignored = name in (data.ignore or ())
        if item := name if name in exact else not is_ignored and near.get(name_key(name)):
            role = INDICATOR + item
            while role in roles:
                role += AGAIN
            roles[role] = position
    return roles


def _ticked(records: Records, listed: Sequence[str]) -> Records:
    """A row for each item that a line says yes to, and one for each line that has none."""
    rows = []
    for item in listed:
        role, is_ticked = INDICATOR + item, np.zeros(len(records), dtype=bool)
        while role in records.columns:
            is_ticked |= _says_yes(records, records.columns[role], item)
            role += AGAIN
        rows.append(np.flatnonzero(is_ticked))
    rows.append(np.setdiff1d(np.arange(len(records)), np.concatenate([np.empty(0, int), *rows])))
    lines, items = np.concatenate(rows), np.arange(len(rows)).repeat(list(map(len, rows)))
    order = lines.argsort(kind="stable")
    others = {role: one for role, one in records.columns.items() if not role.startswith(INDICATOR)}
    mentions = replace(records, columns=others).take(lines[order])
    return mentions.with_column(ITEM, Column(items[order], from_texts([*listed, NOTHING])).merged())


def _says_yes(records: Records, column: Column, item: str) -> Bools:
    marks, numbers = list(map(name_key, column.labels.to_pylist())), column.numbers()
    yes = np.array([mark in YES or mark == name_key(item) for mark in marks], dtype=bool)
    no = np.array([mark in NO for mark in marks], dtype=bool) | (column.positions_in(MISSING) >= 0)
    yes, no = yes | (numbers == 1), no | (numbers == 0)
    problem = f"{{}} under {item!r} is neither yes nor no. Write 1 or 0, or leave it empty."
    records.refuse(column, ~(yes | no), problem)
    return np.asarray((yes & ~no)[column.codes])


def _pieces(
    records: Records, lines: Ints, mark: str | None, needs_row: bool
) -> tuple[Records, Ints]:
    """A row for each item between the marks of a cell, and the line that each came from."""
    cells = records.column(ITEM)
    if mark is None and is_filled(cells.labels).all():
        return records, lines
    lists = pc.split_pattern(cells.labels, mark or "\0")
    pieces = pc.utf8_trim(lists.flatten(), PADDING)
    sizes = to_numpy(pc.list_value_length(lists), np.int64)
    places = span_positions(offsets_of(sizes)[cells.codes], sizes[cells.codes])
    rows, kept = np.arange(len(cells)).repeat(sizes[cells.codes]), is_filled(pieces)[places]
    if needs_row:
        is_first = np.diff(lines[rows], prepend=-1) > 0
        kept |= is_first & ~np.isin(lines[rows], lines[rows[kept]])
        pieces = pc.replace_substring_regex(pieces, "^$", NOTHING)
    mentions = records.take(rows[kept]).with_column(ITEM, Column(places[kept], pieces).merged())
    return mentions, lines[rows[kept]]
