"""Ids that are probably one thing spelt two ways, several things in one, or no id at all."""

import re
import string
from collections.abc import Iterable, Set
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.arrays import Bools
from dpsub.columns import Column, as_text, to_arrow, to_mask
from dpsub.columns.buffers import bytes_of, from_numpy, from_texts
from dpsub.columns.ids import listed_positions, lost_digits, plain_ids
from dpsub.detection.findings import Finding, Findings, Level, examples
from dpsub.detection.records import GuessedRecords
from dpsub.errors import shown
from dpsub.files.records import Records
from dpsub.spelling import MISSING

BLANKS = [*(one for one in MISSING if len(one.strip(".:_")) > 1 or one in ("?", ".")), "None", "-"]
# With fewer rows than this, matching nothing may be chance.
TELLING_ROWS = 10
_MOST_COMPARED, _SAMPLE_LABELS = 20_000, 300
_CLOSING = {"(": ")", "[": "]", "{": "}", "'": "'"}
_LOOSE_SPELLINGS = (
    (r"[\p{Mn}\p{Sc}\s_'\"%]", ""),
    (r"(\pL)[-.]", r"\1"),
    (r"(\d),(\d{3})\b", r"\1\2"),
    (r"^0+(\d)", r"\1"),
    (r"\.0*$", ""),
    (r"^(true|yes|t|y)$", "1"),
    (r"^(false|no|f|n)$", "0"),
)
_AS_TEXT = "Export the ids again as text or as integers."


def present(labels: pa.Array, texts: Iterable[str]) -> list[str]:
    """Those of a few texts that are among many labels."""
    letters, texts = bytes_of(labels), list(texts)
    # Searching the bytes rules most texts out far faster than comparing each label.
    held = {byte for byte in set("".join(texts).encode()) if byte in letters}
    if not (likely := [text for text in texts if held.issuperset(text.encode())]):
        return []
    found = labels.filter(pc.is_in(labels, value_set=from_texts(likely)))
    return list(dict.fromkeys(found.to_pylist()))


def odd_ids(records: Records, things: str, *roles: str, listed: Any = None) -> Findings:
    """One person read as two is half protected, and many read as one are hardly counted."""
    path = records.table.path
    ids = pa.concat_arrays([records.column(role).labels for role in roles])
    for lost in ids.filter(from_numpy(lost_digits(ids)))[:1].to_pylist():
        yield Finding(
            f"{path}: the id {shown(lost)} was stored as a float, and has lost digits. {_AS_TEXT}"
        )
    respelt = list(_respelt(records, things, roles[0], ids, listed))
    yield from respelt or twins(path, things, ids)
    for blank in present(ids, BLANKS)[:1] if listed is None else ():
        yield Finding(
            f"{path}: {shown(blank)} is read as one of the {things}. "
            "If it stands for a missing id, remove those rows."
        )


def twins(path: object, things: str, ids: pa.Array) -> Findings:
    """Two ids that differ only in letter case, accents or a last `.0`."""
    letters = bytes_of(ids)
    in_both_cases = any(
        letter in letters and letter + 32 in letters for letter in string.ascii_uppercase.encode()
    )
    has_point = b"." in letters and (
        pc.any(pc.or_(pc.ends_with(ids, "."), pc.ends_with(ids, ".0"))).as_py()
    )
    if letters.isascii() and not in_both_cases and not has_point:
        return
    plain = ids = pc.unique(ids)
    if not letters.isascii():
        plain = pc.utf8_normalize(plain, "NFKD")
    if has_point:
        plain = pc.replace_substring_regex(plain, r"\.0?$", "")
    folded = Column.of(pc.utf8_lower(plain))
    if len(folded.labels) < len(ids):
        pair = ids.filter(
            from_numpy(folded.codes == np.bincount(folded.codes).argmax())
        ).to_pylist()
        yield Finding(
            f"{path}: {shown(pair[0])} and {shown(pair[1])} differ only in letter case or the "
            f"like, and are read as two {things}. If they are one, spell them alike."
        )


def unmatched(
    path: object,
    things: str,
    column: Column,
    listed: Any,
    where: str,
    *,
    enough: float = 0.0,
    remedy: str = "Check their spelling, and that the right columns are read.",
    matched: Bools | None = None,
    skipped: Bools | None = None,
) -> Findings:
    """The share of the rows that a public list does not name.

    `matched` and `skipped` are by label. If less than `enough` of the rows match, it is a warning.
    """
    texts, listed = column.texts(), as_text(to_arrow(listed))
    if matched is None:
        matched = to_mask(pc.is_in(texts, value_set=listed))
    missed = ~matched if skipped is None else ~(matched | skipped)
    rows = np.bincount(column.codes, minlength=len(texts)) if missed.any() else np.zeros(len(texts))
    hits, misses = int(rows[matched].sum()), int(rows[missed].sum())
    if not misses:
        return
    commonest = np.flatnonzero(missed)[np.argsort(-rows[missed], kind="stable")[:_MOST_COMPARED]]
    strays = texts.take(from_numpy(commonest))
    # A listed value that no row has is the likeliest to be misspelt.
    met = to_mask(pc.is_in(listed, value_set=texts))
    listed = listed.take(from_numpy(np.argsort(met, kind="stable")[:_MOST_COMPARED]))
    start = f"{path}: {misses:,} of {hits + misses:,} {things} match nothing in {where}"
    if pair := _first_pair(strays, listed, pc.index_in(_loosely(strays), _loosely(listed))):
        yield Finding(
            f"{start}, among them {shown(pair[0])}, which is listed as {shown(pair[1])}. "
            "If those are the same, spell them alike.",
            Level.WARNING if hits else Level.GRAVE,
        )
    elif hits and hits >= enough * (hits + misses):
        share = f"{misses / (hits + misses):.0%}"
        yield Finding(f"{start} ({share}), such as {examples(strays[:3].to_pylist())}.", Level.NOTE)
    else:
        level = Level.WARNING if hits or misses < TELLING_ROWS else Level.GRAVE
        yield Finding(f"{start}, such as {examples(strays[:3].to_pylist())}. {remedy}", level)


def list_in_a_cell(labels: pa.Array, listed: Set[str]) -> tuple[str, str] | None:
    """An id whose pieces are all items by themselves, and the mark between them.

    A name may hold a comma or a space, but then its pieces are not items too.
    """
    texts = [one for one in labels[:_SAMPLE_LABELS].to_pylist() if one not in listed]
    known = listed or set(texts)
    for mark in ";|,/+\t ":
        joined = [text for text in texts if mark in text]
        lists = [one for one in joined if known >= {p.strip() for p in one.split(mark)} - {""}]
        # Without a public list, a few that hold spaces may just be names.
        is_plain = (
            bool(listed) or mark in ";|,\t" or (len(lists) > 2 and 3 * len(lists) > len(joined))
        )
        if lists and is_plain:
            return lists[0], mark
    return None


def printed_list(texts: list[str]) -> str | None:
    """Among first cells: one that shows that these are lists as a program prints them."""
    quoted = [text for text in texts if re.match(r"[\[{]['\"]|[\[{].*,.*[\]}]$", text)]
    # A bracket or quote that the cell opens, and does not close.
    unclosed = [text for text in texts if _CLOSING.get(text[:1], "") not in text[1:]]
    is_usual = len(unclosed) > 1 and 2 * len(unclosed) > len(texts)
    return next(iter(quoted or (unclosed if is_usual else [])), None)


def _respelt(records: Records, things: str, role: str, ids: pa.Array, listed: Any) -> Findings:
    """One missing cell makes pandas write every 7 of a column as 7.0."""
    path, is_release = records.table.path, not isinstance(records, GuessedRecords)
    keys = records.table.source
    fractions = things != "people" and any(one.doubt(role) == 2 for one in records.parts)
    plain, pair = plain_ids(ids, fractions, keys.may_use_comma), None
    if listed is not None and len(listed := as_text(to_arrow(listed))):
        strays = ids.filter(pc.invert(pc.is_in(ids, value_set=listed)))
        pair = _first_pair(strays, listed, listed_positions(strays, listed, keys.may_use_comma))
    is_text = any(one.doubt(role) for one in records.parts)
    if (
        not pair
        and is_release
        and is_text
        and plain is not ids
        and (listed is None or things == "people")
    ):
        changed = pc.not_equal(ids, plain)
        # Items are published as they are spelt. People matter only if they have both spellings.
        others = ids if things == "people" else plain
        places = pc.index_in(plain.filter(changed), value_set=others)
        pair = _first_pair(ids.filter(changed), others, places)
    if pair:
        yield Finding(
            f"{path}: {shown(pair[0])} is read as {shown(pair[1])} among the {things}, since one "
            f"odd or missing cell can make a program respell a whole column so. {_AS_TEXT}",
            Level.GRAVE,
        )


def _first_pair(some: pa.Array, others: pa.Array, places: pa.Array) -> tuple[str, str] | None:
    for first in np.flatnonzero(to_mask(places.is_valid()))[:1].tolist():
        return some[first].as_py(), others[places[first].as_py()].as_py()
    return None


def _loosely(texts: pa.Array) -> pa.Array:
    texts = pc.utf8_lower(pc.utf8_normalize(texts, "NFKD"))
    for pattern, replacement in _LOOSE_SPELLINGS:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts
