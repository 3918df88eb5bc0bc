"""Given plans, from a file or from Python, held against the public items and topics."""

import logging
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dpsub import limits
from dpsub.config.fields import Source
from dpsub.detection.table import DetectedTable
from dpsub.errors import InputError, RowError, shown, suggest
from dpsub.files.records import Records
from dpsub.layouts import Request
from dpsub.objectives.base import Objective

log = logging.getLogger(__name__)

PLAN_COLUMNS = ("plan", "item", "topic")
# By name: ids or, with topics, (id, topic) pairs, as `Objective.names` gives them.
Plans = dict[str, list[Any]]
_Row = tuple[object, object, object]
_KEY = "--plans"


def read_plans(given: Any, outline: Objective, unlisted: bool = False) -> Plans:
    """From a file's path, a data frame with its columns, or a mapping from names to items.

    With no column `plan`, as in solution.csv, all rows are the plan "1". With `unlisted` the items
    are still to be found, so any id may be one.
    """
    if isinstance(given, str | os.PathLike):
        try:
            records, rows = _of_file(Path(given))
        except InputError as error:
            # No option says how this file is laid out, so a remedy that names one is of no use.
            remedy = "Save it as CSV in UTF-8, with a header and a row for each item of each plan."
            raise InputError(re.sub(rf"(?<=\. )[^.]*{_KEY}\..*", remedy, str(error))) from None
        with records.blaming_lines():
            return _checked(rows, outline, unlisted, str(given))
    try:
        return _checked(_of_python(given, bool(outline.topics)), outline, unlisted, "`plans`")
    except RowError as error:
        raise InputError(f"`plans`: {error.problem}") from None


def _of_file(path: Path) -> tuple[Records, list[_Row]]:
    request = Request(_KEY, ("item",), least_columns=1, likely_names=PLAN_COLUMNS)
    table = DetectedTable(Source.model_construct(path=path), request)
    named = [name for name in PLAN_COLUMNS if table.header.has(name)]
    # Any other table may hold the plans' names under another title.
    is_one_plan = [name.lower() for name in table.header.names[:2]] in (["item"], ["item", "topic"])
    if not (is_one_plan or named[:2] == ["plan", "item"]):
        raise InputError(
            f"{table.path} needs a header with the columns plan and item, and with topics also "
            "topic. Give each item of each plan a row."
        )
    records = table.read(lambda header: {name: header.position(name, _KEY) for name in named})
    columns = map(records.column, named)
    texts = (np.array(one.texts().to_pylist(), object)[one.codes].tolist() for one in columns)
    return records, _rows(dict(zip(named, texts, strict=True)))


def _of_python(given: Any, has_topics: bool) -> list[_Row]:
    if "item" in getattr(given, "columns", ()):
        named = given[[name for name in PLAN_COLUMNS if name in given.columns]]
        return _rows(named.astype(object).where(named.notna(), None).to_dict("list"))
    if not isinstance(given, Mapping):
        raise InputError(
            "`plans` is a file's path, a data frame with the columns plan and item, or a mapping "
            'such as {"council": ["north", "south"]}.'
        )
    rows: list[_Row] = []
    for name, items in given.items():
        if isinstance(items, str) or not isinstance(items, Iterable) or not (items := list(items)):
            raise InputError(f"`plans`: the plan {shown(name)} needs a list of one or more items.")
        for one in items:
            is_pair = has_topics and isinstance(one, tuple | list) and len(one) == 2
            rows.append((name, one[0], one[1]) if is_pair else (name, one, None))
    return rows


def _rows(columns: Mapping[str, list[Any]]) -> list[_Row]:
    count = len(columns["item"])
    plans, topics = columns.get("plan", ["1"] * count), columns.get("topic", [None] * count)
    return list(zip(plans, columns["item"], topics, strict=True))


def _checked(rows: list[_Row], outline: Objective, unlisted: bool, source: str) -> Plans:
    items = None if unlisted else {str(one): one for one in outline.items}
    topics = {str(one): one for one in outline.topics}
    plans: dict[str, dict[Any, Any]] = {}
    for row, cells in enumerate(rows):
        name, item, topic = ("" if one is None else str(one) for one in cells)
        if not name:
            raise RowError(row, "the plan's name is missing. Give it on every row.")
        if topic and not topics:
            raise RowError(row, f"{shown(topic)} is no topic: the config has none. Remove it.")
        known = _known(row, "item", item, items)
        its_topic = _known(row, "topic", topic, topics) if topics else None
        if plans.setdefault(name, {}).setdefault(known, its_topic) != its_topic:
            raise RowError(
                row, f"the plan {shown(name)} gives {shown(item)} two topics. Keep one of them."
            )
    if not plans:
        raise InputError(f"{source} holds no plan. Give each item of each plan a row.")
    if len(plans) > limits.PLANS:
        raise InputError(
            f"{source} holds {len(plans):,} plans, past the limit of {limits.PLANS:,}. List fewer."
        )
    firsts: dict[str, str] = {}
    for name in plans:
        folded = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (first := firsts.setdefault(folded, name)) != name:
            log.warning("%s: %s and %s count as two plans.", source, shown(first), shown(name))
    return {name: list(one.items() if topics else one) for name, one in plans.items()}


def _known(row: int, role: str, text: str, known: Mapping[str, Any] | None) -> Any:
    if not text:
        raise RowError(row, f"the {role} is missing. Give it on every row.")
    if known is None:
        return text
    # dpsub's own files put an apostrophe before what a spreadsheet would take for a formula.
    for spelling in (text, text.removeprefix("'")):
        if spelling in known:
            return known[spelling]
    raise RowError(row, f"{shown(text)} is no {role}. {suggest(text, known)}")
