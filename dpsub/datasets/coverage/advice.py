"""Whether a table makes sense as people and the items that reach them."""

from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from dpsub.datasets.coverage.basket_advice import of_baskets
from dpsub.datasets.coverage.reader import AGAIN, INDICATOR, NOTHING
from dpsub.datasets.question import Rows
from dpsub.detection.advice import about_counts
from dpsub.detection.findings import Finding, Findings, Level, examples
from dpsub.detection.ids import (
    TELLING_ROWS,
    list_in_a_cell,
    odd_ids,
    present,
    printed_list,
    unmatched,
)
from dpsub.detection.readings import cells_of, first_part, has_header, name_of, peek
from dpsub.detection.rows import TOTALS
from dpsub.errors import shown
from dpsub.files.header import folded, suggests_role
from dpsub.files.records import ITEM, Records
from dpsub.spelling import NO, YES

if TYPE_CHECKING:
    from dpsub.datasets.coverage.question import CoverageQuestion

_MARK_NAMES = {" ": "space", "\t": "tab"}


def advise(question: "CoverageQuestion", rows: Rows) -> Findings:
    """What looks wrong in the mentions, and in how they match the list of items."""
    records, keys, items = rows.records, question.keys, question.items
    path, mentions, listed = records.table.path, rows.roles["item"], items.ids if items else None
    if not len(records):
        return
    if "person" in records.columns:
        yield from odd_ids(records, "people", "person")
    if keys.max_weight:
        yield from _about_the_cap(rows, keys.max_weight)
    if keys.format != "baskets":
        yield from about_counts(records)
    if keys.format == "indicators":
        yield from _lacking_columns(records, listed or [])
        return
    if not keys.has_column("item") and (one_hot := _one_hot(records, set(listed or ()))):
        yield one_hot
        return
    yield from odd_ids(records, "items", ITEM, listed=listed or question.named)
    if keys.format == "baskets":
        yield from of_baskets(
            keys, records, rows.roles["person"], None if listed is None else set(listed)
        )
    elif "count" in records.columns:
        last = cells_of(mentions, -1)
        for total in [one for one in present(mentions.labels, [*TOTALS, "All"]) if [one] != last][
            :1
        ]:
            yield Finding(
                f"{path}: {shown(total)} is read as an item. If it is a sum, remove its row."
            )
    if found := list_in_a_cell(mentions.labels, set(listed or ())):
        remedy = f"set dataset.split to {_MARK_NAMES.get(found[1], repr(found[1]))}"
        problem = f"{shown(found[0])} is read as one item"
        yield Finding(
            f"{path}: {problem}. If it is a list, {remedy}.",
            Level.GRAVE if listed else Level.WARNING,
        )
    elif keys.format == "edges" and (text := printed_list(mentions.labels[:300].to_pylist())):
        yield Finding(f"{path}: {shown(text)} is read as one item. Give one row for each item.")
    if items is not None:
        skipped = mentions.positions_in([NOTHING]) >= 0
        # The objective itself says when most rows match nothing.
        yield from unmatched(
            path, "mentions", mentions, listed, f"dataset.items ({items.path})", skipped=skipped
        )


def _about_the_cap(rows: Rows, cap: float) -> Findings:
    person, path = rows.roles["person"], rows.records.table.path
    weights = np.zeros(len(person.labels))
    np.maximum.at(weights, person.codes, rows.roles["person_weight"])
    sizes = np.ones(len(weights))
    sizes[person.codes] = rows.roles.get("count", 1)
    if not (total := weights @ sizes):
        yield Finding(f"{path}: every person_weight is 0, so nobody counts.", Level.GRAVE)
    elif (lost := np.maximum(weights - cap, 0) @ sizes / total) > 0.005:
        yield Finding(
            f"{path}: max_weight cuts off {lost:.0%} of the total weight, so the heaviest people "
            "count for less. A higher cap would keep it, but add noise.",
            Level.WARNING if lost > 0.05 else Level.NOTE,
        )
    elif 4 * weights.max() < cap:
        yield Finding(
            f"{path}: max_weight is over four times the largest weight, and the noise grows with "
            "it. Lower it, if something public allows."
        )


def _lacking_columns(records: Records, listed: list[str]) -> Findings:
    known = {role.removeprefix(INDICATOR) for part in records.parts for role in part.positions}
    if lacking := [item for item in listed if item not in known]:
        yield Finding(
            f"{records.table.path} has no column for {len(lacking):,} of the {len(listed):,} "
            f"items, such as {examples(lacking)}, so those reach nobody. Check their spelling.",
            Level.GRAVE if len(lacking) == len(listed) else Level.WARNING,
        )
    if repeated := [item for item in listed if item + AGAIN in known]:
        yield Finding(
            f"{records.table.path} has several columns for {examples(repeated)}, and a yes in any "
            "of them counts. If they mean different things, rename one."
        )


def _one_hot(records: Records, listed: set[str]) -> Finding | None:
    """Below a line of names and beside a column of ids there are only a few marks, which repeat."""
    part, is_baskets = first_part(records), records.table.request.baskets
    if part is None or part.header.matrix or not (rows := peek(part)):
        return None
    if not is_baskets and suggests_role(name_of(records, ITEM), ITEM):
        return None
    names, body = (list(part.header.names), rows) if has_header(part) else (rows[0], rows[1:])
    used = {i for role, i in part.positions.items() if role not in (ITEM, "person")} | {0}
    marked = [[cell for i, cell in enumerate(row) if cell and i not in used] for row in body]
    marks = set(chain.from_iterable(marked))
    is_usual = {folded(mark) for mark in marks} <= {*YES, *NO, "?"}
    is_named = sum(folded(name) not in {*YES, *NO} for name in names) >= 2
    repeats = any(len(set(filter(None, row))) < sum(map(bool, row)) for row in body)
    if len(body) < 2 or not 0 < len(marks) <= 2 + is_usual or not marks.isdisjoint(listed):
        return None
    if is_baskets:
        is_rectangle = len(rows) >= 4 and len(set(map(len, rows))) == 1
        fits = (
            (is_named or is_rectangle)
            if is_usual
            else marks.isdisjoint(names) and len(set(names)) > 2
        )
        is_plain = repeats and fits
    else:  # Two items may well be called 0 and 1, or x and y, but hardly True and False.
        is_wide = len(body) > TELLING_ROWS // 2 - 1 and max(map(len, marked)) > 1
        is_plain = is_usual and (
            is_wide or not marks.isdisjoint(["True", "False", "TRUE", "FALSE", "true", "false"])
        )
    if not is_plain:
        return None
    return Finding(
        f"{records.table.path} looks like a one-hot table, with a column of "
        f"{examples(sorted(marks))} for each item. Set dataset.format to indicators.",
        Level.WRONG if is_baskets and is_usual else Level.WARNING,
    )
