"""A coverage question from its keys and the public list of items."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from dpsub.datasets.coverage.keys import CoverageData
from dpsub.datasets.coverage.question import CoverageQuestion
from dpsub.datasets.items import Items
from dpsub.datasets.question import Rows
from dpsub.detection.findings import examples
from dpsub.detection.ids import list_in_a_cell
from dpsub.detection.table import DetectedTable, detected
from dpsub.errors import InputError
from dpsub.files.header import folded, words_of
from dpsub.spelling import MISSING, NO, YES

log = logging.getLogger(__name__)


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
    if data.format == "indicators" and data.items is None:
        raise InputError(
            "a release may not read its items off the header. Add this key: a file of public ids.",
            "dataset.items",
        )
    return CoverageQuestion(keys=data, items=_items(data, item_columns, _named(data)))


def explore(data: CoverageData, item_columns: Sequence[int | str]) -> tuple[CoverageQuestion, Rows]:
    """The header may name the items, and a list of them may show that cells hold several."""
    source = detected(data)
    table = DetectedTable(data.with_header(source), data.request())
    table.say = lambda finding: None  # The reading below says it all.
    is_paired = data.items and data.format == "edges"
    items = _items(data, item_columns, list(table.header.names) if is_paired else _named(data))
    question = CoverageQuestion(keys=data, items=items)
    if data.format == "indicators" and items is None:
        question = replace(question, indicators=_indicators(data, table))
    rows = question.read(source)
    if items and not data.split and (mark := _mark_between_items(rows, items.ids)):
        log.info(
            "%s: several items share a cell, with %r between them. Set dataset.split to choose.",
            table.path,
            mark,
        )
        question = replace(question, keys=data.model_copy(update={"split": mark}))
        rows = question.read(source)
    if data.has_column("person_weight") and data.max_weight is None:
        if not len(rows.records):
            # Shards never see all of the weights together.
            data.counting()
        log.warning(
            "the largest weight is taken as the cap, which the guarantee does not cover. "
            "Set dataset.max_weight."
        )
    return question, rows


def _indicators(data: CoverageData, table: DetectedTable) -> list[str]:
    """The spare columns whose first cells are all marks of yes and no."""
    header, rows = table.header, table.first_rows()[1]
    taken = [*header.given(data.column_refs()).values()]
    taken += [header.position(ref, "dataset.ignore") for ref in data.ignore or ()]
    marks, found, others = {*YES, *NO, *map(folded, MISSING)}, list[str](), list[str]()
    for position in header.spare(taken):
        name = header.name(position)
        cells = {folded(row[position]) for row in rows if 0 <= position < len(row)} - {folded(name)}
        is_id = not {"id", "respondent", "person"}.isdisjoint(words_of(name))
        (found if position >= 0 and cells <= marks and not is_id else others).append(name)
    if not found:
        raise InputError(f"{table.path} has no column of 0 and 1. Check dataset.format.")
    if others:
        log.warning(
            "%s: no items are read from %s, which hold more than yes and no. "
            "Add them to dataset.ignore, or name them under dataset.columns.",
            table.path,
            examples(others),
        )
    return found


def _mark_between_items(rows: Rows, listed: list[str]) -> str | None:
    """Only if that takes no listed id apart, and so can lose nothing."""
    found = list_in_a_cell(rows.roles["item"].labels, set(listed))
    return (
        found[1]
        if found and found[1] in ";|, \t" and not any(found[1] in one for one in listed)
        else None
    )


def _named(data: CoverageData) -> list[str]:
    return [ref for ref in data.column_refs().values() if isinstance(ref, str)]


def _items(data: CoverageData, columns: Sequence[int | str], likely: list[str]) -> Items | None:
    return Items(data.items, columns, likely_names=likely) if data.items else None
