"""One spelling for the ids that a writer respells for the type of their whole column.

One missing cell makes pandas write every 7 in a column as 7.0, and text does not say that it did.
Were those two ids, one record would decide how the others count.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.arrays import Bools
from dpsub.columns.buffers import from_numpy, from_texts, holds, matching, to_numpy
from dpsub.columns.floats import EXACT_BELOW
from dpsub.columns.texts import as_text

_SCIENTIFIC = r"^-?\d((\.\d+)?[eE]\+\d\d|\.\d+E\d\d?)$"
# With the long tail that a float32 gets in a column of float64.
_WIDENED = r"^-?(0|[1-9]\d{0,4})\.\d{8,}$"
_PADDED = r"^(-?(?:0|[1-9]\d*))(?:\.0+|(\.\d*[1-9])0+)$"
_WHOLE = r"^(-?(?:0|[1-9]\d*))()\.0+$"
_IDLE_TIME = (r"(:\d\d:\d\d)(?:\.0+|(\.\d*[1-9])0+)$", r"\1\2"), (r"(\d|days) \+?00:00:00$", r"\1")
_ZONED = r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d{1,9})?(Z|[+-]\d\d:?\d\d)$"


def plain_ids(texts: pa.Array, fractions: bool = True) -> pa.Array:
    """7 for 7.0, and a date for its midnight. Without `fractions`, 1.5 and 1.50 stay two."""
    if not holds(texts, b":.+") or not (chosen := _start_as_numbers(texts)).any():
        return texts
    some = texts.filter(from_numpy(chosen))
    if holds(some, b":"):
        for pattern, replacement in _IDLE_TIME:
            some = pc.replace_substring_regex(some, pattern, replacement)
        some = _respelt(some, _ZONED, _in_utc)
    if holds(some, b".+"):
        some = pc.replace_substring_regex(some, _PADDED if fractions else _WHOLE, r"\1\2")
        some = _respelt(some, f"{_SCIENTIFIC}|{_WIDENED}", lambda t: as_text(t.cast(pa.float64())))
    return pc.replace_with_mask(texts, from_numpy(chosen), some)


@lru_cache(maxsize=2**16)
def plain_partition(value: str) -> str:
    """As `plain_ids`, for the name of one folder."""
    is_text = value.isprintable() and any(mark in value for mark in ".:+")
    return str(plain_ids(from_texts([value]))[0].as_py()) if is_text else value


def lost_digits(texts: pa.Array) -> Bools:
    """Which ids were cut short by a spreadsheet, or were floats too large to keep every digit."""
    if not holds(texts, b".+") or not _start_as_numbers(texts).any():
        return np.zeros(len(texts), dtype=bool)
    lost = matching(texts, rf"{_SCIENTIFIC}|^-?\d{{16}}\.0$")
    lost[lost] = np.abs(to_numpy(texts.filter(from_numpy(lost)), np.float64)) >= EXACT_BELOW
    return lost | matching(texts, r"^\d(\.\d{1,5})?E\+1\d$")


def _start_as_numbers(texts: pa.Array) -> Bools:
    """Far quicker than a pattern, on a million addresses."""
    _, offsets, letters = (texts := texts.cast(pa.large_string())).buffers()
    starts = np.frombuffer(offsets, np.int64)[texts.offset :][: len(texts)]
    first = np.frombuffer(letters, np.uint8).take(starts, mode="clip")
    return np.asarray((first >= ord("-")) & (first <= ord("9")))


def _in_utc(moments: pa.Array) -> pa.Array:
    """A text that only looks like a moment stays as it is, and leaves the others unaffected."""
    try:
        return as_text(moments.cast(pa.timestamp("ns", "UTC")))
    except pa.ArrowInvalid:
        halves = moments[: len(moments) // 2], moments[len(moments) // 2 :]
        return pa.concat_arrays(list(map(_in_utc, halves))) if len(moments) > 1 else moments


def _respelt(texts: pa.Array, pattern: str, spell: Callable[[pa.Array], pa.Array]) -> pa.Array:
    chosen = pc.match_substring_regex(texts, pattern)
    some = texts.filter(chosen)
    return pc.replace_with_mask(texts, chosen, spell(some)) if len(some) else texts
