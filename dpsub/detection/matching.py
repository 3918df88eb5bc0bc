"""Whether a declared list of ids or values matches the rows that it is meant for."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.arrays import Bools
from dpsub.columns import Column, as_text, to_arrow, to_mask
from dpsub.columns.buffers import from_numpy
from dpsub.datasets.items import Items
from dpsub.detection.findings import doubt, examples, object_to
from dpsub.detection.labels import near_miss
from dpsub.detection.retyped import refuse_unlisted
from dpsub.detection.rows import check_last_row
from dpsub.errors import shown
from dpsub.files.headers import folded

# With fewer rows than this, matching nothing may be chance.
TELLING_ROWS = 10
_MOST_COMPARED = 20_000
_INDEX_NAMES = ("unnamed: 0", "index", "level_0", "x", "row", "rownames", "...1")


@dataclass(frozen=True)
class Declared:
    """A public list, and the words for it in a message."""

    values: pa.Array
    where: str
    remedy: str = "Check their spelling, and that the right columns are read."

    @classmethod
    def items(cls, items: Items) -> "Declared":
        return cls(as_text(to_arrow(items.ids)), f"dataset.items ({items.table.path})")


def check_match(
    path: Path,
    things: str,
    column: Column,
    declared: Declared,
    strict: bool,
    *,
    matched: Bools | None = None,
    skipped: Bools | None = None,
    enough: float = 0.5,
) -> None:
    """`matched` and `skipped` are by label. Less than `enough` of the rows is worth a word."""
    texts = column.texts()
    if matched is None:
        matched = to_mask(pc.is_in(texts, value_set=declared.values))
    missed = ~matched if skipped is None else ~(matched | skipped)
    if not missed.any():
        return
    if strict:
        refuse_unlisted(path, texts.filter(from_numpy(missed)), declared.values, declared.where)
    rows = np.bincount(column.codes, minlength=len(texts))
    hits, misses = int(rows[matched].sum()), int(rows[missed].sum())
    commonest = np.flatnonzero(missed)[np.argsort(-rows[missed], kind="stable")[:_MOST_COMPARED]]
    strays = texts.take(from_numpy(commonest))
    pair = near_miss(strays, _unmet_first(declared.values, texts))
    if pair:
        message = (
            f"{path}: {misses:,} of {hits + misses:,} {things} match nothing in {declared.where}, "
            f"among them {shown(pair[0])}, which is listed as {shown(pair[1])}. "
            "If those are the same, spell them alike."
        )
    elif hits < enough * (hits + misses) or not hits:
        message = (
            f"{path}: {misses:,} of {hits + misses:,} {things} match nothing in {declared.where}, "
            f"such as {examples(strays[:3].to_pylist())}. {declared.remedy}"
        )
    else:
        return
    object_to(message, strict and not hits and (bool(pair) or misses >= TELLING_ROWS))


def check_item_ids(items: Items) -> None:
    """Row numbers under a name such as pandas' and R's would be taken for the ids."""
    name = items.table.names[items.id_position]
    if len(items.columns) > 1:
        check_last_row(items.table, [items.columns[items.id_position]])
    if folded(name) not in _INDEX_NAMES or len(items.table.layout.filled) < 2:
        return
    numbers = items.columns[items.id_position].numbers()
    if numbers[0] in (0, 1) and (np.diff(numbers) == 1).all():
        doubt(
            f"{items.table.path}: the ids are read from the first column, {shown(name)}, which "
            "looks like row numbers. If it is, remove that column."
        )


def _unmet_first(declared: pa.Array, found: pa.Array) -> pa.Array:
    """A listed value that no row has is the likeliest to be misspelt."""
    met = to_mask(pc.is_in(declared, value_set=found))
    return declared.take(from_numpy(np.argsort(met, kind="stable")[:_MOST_COMPARED]))
