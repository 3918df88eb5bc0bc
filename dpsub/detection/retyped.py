"""Ids that a writer respelt for the type that it gave their whole column.

One missing cell makes pandas write every 7 in a column as 7.0, and text does not say that it did.
One record would then decide how the others count, so a release stops.
"""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.columns import Column, as_text, to_mask
from dpsub.columns.buffers import bytes_of
from dpsub.columns.floats import EXACT_BELOW
from dpsub.detection.findings import doubt
from dpsub.errors import InputError, shown
from dpsub.files.table import Table

_SCIENTIFIC = r"^\d(\.\d+)?[eE]\+\d\d$"
_FLOAT = r"^-?(0|[1-9]\d*)\.0+$|" + _SCIENTIFIC
# With the long tail that a float32 gets in a column of float64.
_FLOAT_OR_WIDENED = _FLOAT + r"|^-?(0|[1-9]\d{0,4})\.\d{8,}$"
_PADDED = r"^(-?(?:0|[1-9]\d*)\.\d*[1-9])0+$"
_IDLE_TIME = (
    (r"(:\d\d:\d\d)(?:\.0+|(\.\d*[1-9])0+)$", r"\1\2"),
    (r"(\d|days) \+?00:00:00$", r"\1"),
)
_ZONED = r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d{1,6})?(Z|[+-]\d\d:?\d\d)$"
_AS_TEXT = "Export the ids again as text or as integers."


class RetypedError(InputError):
    """It stops a release even if only one of many parts shows it."""


def check_rounded(table: Table, ids: pa.Array) -> None:
    """A spreadsheet or a column of floats cuts long ids short, and so merges them."""
    if not _holds(ids, b"+") or not len(cut := ids.filter(_matching(ids, _SCIENTIFIC))):
        return
    size = Column(np.arange(len(cut)), cut).numbers().max()
    digits = pc.max(pc.binary_length(cut)).as_py() - len(".e+00")
    if size >= EXACT_BELOW or size >= 10.0 ** min(digits, 16):
        problem = f"the id {shown(cut[0].as_py())} was stored as a float, and has lost digits."
        _object(f"{table.path}: {problem} {_AS_TEXT}", table.request.strict)


def refuse_floats(path: Path, ids: pa.Array) -> None:
    """For people whom a release cannot compare with the others, or whose ids it hashes."""
    if _holds(ids, b".") and len(floats := ids.filter(_matching(ids, _FLOAT))):
        problem = f"the id {shown(floats[0].as_py())} was written as a float"
        _object(f"{path}: {problem}, as one missing cell can cause. {_AS_TEXT}", True)


def refuse_published(table: Table, ids: pa.Array) -> None:
    """Items that no list names are published as they are spelt, so only one spelling may pass."""
    ids = table.spelt_by_writer(ids)
    plain = _untyped(ids)
    for first in np.flatnonzero(to_mask(pc.not_equal(ids, plain)))[:1].tolist():
        _object(
            f"{table.path}: one odd or missing cell can make a program write "
            f"{shown(plain[first].as_py())} as {shown(ids[first].as_py())}, and a release would "
            "publish that. Spell it the first way, store the ids in a Parquet column, or give "
            "dataset.items.",
            True,
        )


def refuse_twins(path: Path, things: str, ids: pa.Array) -> None:
    if not _holds(ids, b"."):
        return
    floats = ids.filter(_matching(ids, _FLOAT))
    if pair := _first_pair(floats, _untyped(floats), ids, ids):
        problem = f"{shown(pair[0])} and {shown(pair[1])} are read as two {things}"
        _object(f"{path}: {problem}, as one missing cell can cause. {_AS_TEXT}", True)


def refuse_unlisted(path: Path, strays: pa.Array, listed: pa.Array, where: str) -> None:
    if pair := _first_pair(strays, _untyped(strays), listed, _untyped(listed)):
        _object(
            f"{path}: {shown(pair[0])} is listed as {shown(pair[1])} in {where}, and one odd or "
            "missing cell can make a program respell a whole column so. Spell them alike, or "
            "list both if they differ.",
            True,
        )


def _first_pair(
    some: pa.Array, keys: pa.Array, others: pa.Array, other_keys: pa.Array
) -> tuple[str, str] | None:
    if not len(some):
        return None
    places = pc.index_in(keys, value_set=other_keys)
    for first in np.flatnonzero(to_mask(places.is_valid()))[:1].tolist():
        return some[first].as_py(), others[places[first].as_py()].as_py()
    return None


def _untyped(texts: pa.Array) -> pa.Array:
    """As each would be written alone: 7 for 7.0, 1.5 for 1.50, and a date for its midnight."""
    texts = as_text(texts)
    if _holds(texts, b":"):
        for pattern, replacement in _IDLE_TIME:
            texts = pc.replace_substring_regex(texts, pattern, replacement)
        with suppress(pa.ArrowInvalid):
            texts = _read_as(pa.timestamp("us", "UTC"), texts, _ZONED)
    if _holds(texts, b"."):
        texts = pc.replace_substring_regex(texts, _PADDED, r"\1")
        texts = _read_as(pa.float64(), texts, _FLOAT_OR_WIDENED)
    return texts


def _read_as(kind: pa.DataType, texts: pa.Array, pattern: str) -> pa.Array:
    fits = _matching(texts, pattern)
    return pc.replace_with_mask(texts, fits, as_text(texts.filter(fits).cast(kind)))


def _holds(texts: pa.Array, mark: bytes) -> bool:
    """Searching the bytes is far quicker than matching each id."""
    return mark in bytes_of(texts)


def _matching(texts: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(texts, pattern)


def _object(message: str, strict: bool) -> None:
    if strict:
        raise RetypedError(f"{message} Nothing was charged.")
    doubt(message)
