"""Ids that are probably one thing spelt two ways, or no id at all."""

import string
from collections.abc import Iterable, Set
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.columns import Column, to_mask
from dpsub.columns.buffers import bytes_of, from_texts
from dpsub.detection import retyped
from dpsub.detection.findings import doubt
from dpsub.errors import shown
from dpsub.files.table import Table
from dpsub.spelling import MISSING

BLANKS = [*filter(None, MISSING), "None", "<NA>", "\\N", "-"]
INFINITIES = ("inf", "Inf", "Infinity", "infinity")
FLAGS = {"0", "1", "0.0", "1.0", "true", "false", "t", "f", "yes", "no", "y", "n", "x", "?"}

TOTALS = ("Total", "total", "TOTAL", "Totals", "Grand Total", "Sum")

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


def present(labels: pa.Array, texts: Iterable[str]) -> list[str]:
    """Those of a few texts that are among many labels."""
    letters = bytes_of(labels)
    # Searching the bytes rules most texts out far faster than comparing each label.
    likely = [text for text in texts if all(byte in letters for byte in text.encode())]
    if not likely:
        return []
    found = labels.filter(pc.is_in(labels, value_set=from_texts(likely)))
    return list(dict.fromkeys(found.to_pylist()))


def are_flags(column: Column) -> bool:
    """Whether the column holds only marks of yes and no."""
    labels = column.labels
    return len(labels) <= 4 and {label.lower() for label in labels.to_pylist()} - {""} <= FLAGS


def unclosed(text: str) -> str:
    """The mark that would close the bracket or quote that this text starts with, if none does."""
    closing = _CLOSING.get(text[:1], "")
    return "" if closing in text[1:] else closing


def spaced_list(texts: Iterable[str], listed: Set[str] = frozenset()) -> str | None:
    """One of many texts whose words are all items by themselves. A few may just be names."""
    distinct = dict.fromkeys(texts)
    known = distinct.keys() | listed
    spaced = [text for text in distinct if " " in text and text not in listed]
    lists = [text for text in spaced if known >= set(text.split())]
    return lists[0] if len(lists) > 2 and 3 * len(lists) > len(spaced) else None


def near_miss(found: pa.Array, declared: pa.Array) -> tuple[str, str] | None:
    """The first found text that only its spelling keeps from being a declared one."""
    places = pc.index_in(_loosely(found), value_set=_loosely(declared))
    if not (is_near := to_mask(places.is_valid())).any():
        return None
    first = int(is_near.argmax())
    return found[first].as_py(), declared[places[first].as_py()].as_py()


def check_ids(table: Table, things: str, *columns: Column) -> None:
    """One person read as two is half protected, and many read as one are hardly counted."""
    path, ids = table.path, pa.concat_arrays([column.labels for column in columns])
    retyped.check_rounded(table, ids)
    if table.request.strict:
        retyped.refuse_twins(path, things, ids)
        if not table.is_whole:  # The twins may be in parts that another worker reads.
            retyped.refuse_floats(path, ids)
    check_twins(path, things, ids)
    check_blanks(path, things, ids)


def check_blanks(path: Path, things: str, ids: pa.Array) -> None:
    for blank in present(ids, BLANKS)[:1]:
        doubt(
            f"{path}: {shown(blank)} is read as one of the {things}. "
            "If it stands for a missing id, remove those rows."
        )


def check_twins(path: Path, things: str, ids: pa.Array) -> None:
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
        twins = ids.filter(folded.codes == np.bincount(folded.codes).argmax()).to_pylist()
        doubt(
            f"{path}: {shown(twins[0])} and {shown(twins[1])} differ only in letter case or the "
            f"like, and are read as two {things}. If they are one, spell them alike."
        )


def _loosely(texts: pa.Array) -> pa.Array:
    texts = pc.utf8_lower(pc.utf8_normalize(texts, "NFKD"))
    for pattern, replacement in _LOOSE_SPELLINGS:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts
