"""One spelling for the ids that a writer respells for the type of their whole column.

One missing cell makes pandas write every 7 in a column as 7.0, and text does not say that it did.
Were those two ids, one record would decide how the others count.
"""

import re
from collections.abc import Callable, Iterable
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
_ZONED = r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d{1,9})?(Z|[+-]\d\d:?\d\d)$"
# Patterns with their replacements, which Python and Arrow read alike.
_IDLE_TIME = (
    (r"(:\d\d:\d\d)(?:\.0+|(\.\d*[1-9])0+)$", r"\1\2"),
    (r"(\d|days)[ T]\+?00:00:00$", r"\1"),
)
_IDLE_COMMA = r"^(-?(?:0|[1-9]\d*)),0+$", r"\1"
# A band of pandas' `cut`, such as (0.0, 40.0].
_IDLE_BAND = (
    (r"^([\[(]-?\d+)\.0(, [^ ]+[\])])$", r"\1\2"),
    (r"^([\[(][^ ]+, -?\d+)\.0([\])])$", r"\1\2"),
)
# Too bold for ids that stand by themselves. A code such as F32.0 stays, and so does 1,000.
_LOOSE = (
    *[(r"(^|[^A-Za-z\d.])(\d+)\.0($|[^\d.])", r"\1\2\3")] * 2,  # Two matches may overlap.
    (r"^(-?(?:0|[1-9]\d*)),00?$", r"\1"),
    (r"(\d{4}-\d\d-\d\d)[ T]00:00:00(?:\.0+)?($|[^\d.:Z+-])", r"\1\2"),
    (r"^(\d{4})[/-](\d\d)[/-](\d\d)(?:[ T]00:00:00Z)?$", r"\1-\2-\3"),
    (r"^(\d{4})[/-](\d\d)[/-](\d\d)[ T](\d\d:)", r"\1-\2-\3 \4"),
)
_IDLE_IN_NAMES = *_IDLE_TIME, *_LOOSE, (r"(\d)\.0+$", r"\1")
_MAY_BE_LOOSE = r"\d([.,]0|[/T]\d|E|Z$|:00:00)"
_BARE_EXPONENT = r"^-?\d(\.\d+)?E-?\d$"  # As SciPy writes 10 in a matrix of reals.
# False and true in turn. One number in their column makes them all numbers, and one word text.
TRUTHS = from_texts(["0", "1", "0.0", "1.0", "false", "true", "False", "True", "FALSE", "TRUE"])


def plain_ids(texts: pa.Array, fractions: bool = True, comma: bool = False) -> pa.Array:
    """7 for 7.0, or with `comma` for 7,0 too, and a date for its midnight.

    With `fractions` also 1.5 for 1.50, which among people may well be two.
    """
    if not holds(texts, b":.+" + b"," * comma) or not (chosen := _start_as_numbers(texts)).any():
        return texts
    some = texts.filter(from_numpy(chosen))
    if holds(some, b":"):
        some = _respelt(_replaced(some, _IDLE_TIME), _ZONED, _in_utc)
    some = _replaced(some, [_IDLE_COMMA]) if comma else some
    if holds(some, b".+"):
        padded = _PADDED if fractions else _WHOLE, r"\1\2"
        some = _replaced(some, [padded, *(_IDLE_BAND if holds(some, b"([") else ())])
        some = _respelt(some, f"{_SCIENTIFIC}|{_WIDENED}", _as_floats)
    return pc.replace_with_mask(texts, from_numpy(chosen), some)


def loose_ids(texts: pa.Array, comma: bool = False) -> pa.Array:
    """Plainer still, and only to be compared with a public list: shop_7 for shop_7.0."""
    texts = plain_ids(texts, comma=comma)
    return _respelt(texts, _MAY_BE_LOOSE, _loosened) if holds(texts, b".,/:E") else texts


def listed_positions(texts: pa.Array, listed: pa.Array, comma: bool = False) -> pa.Array:
    """Each text's place in a public list, or null.

    It is sought as it is spelt, then plainly, then loosely, and last with true as 1 and false as 0.
    """
    found = pc.index_in(texts, value_set=listed)
    for spell in (plain_ids, loose_ids, _truths_as_numbers):
        if found.null_count and len(listed):
            strays, keys = texts.filter(found.is_null()), spell(listed, comma=comma)
            if (own := spell(strays, comma=comma)) is not strays or keys is not listed:
                near = pc.index_in(own, value_set=keys)
                found = pc.replace_with_mask(found, found.is_null(), near)
    return found


@lru_cache(maxsize=2**16)
def loose_name(name: str) -> str:
    """Much as `loose_ids`, for one column's name. A pivot names its columns by values."""
    for pattern, replacement in _IDLE_IN_NAMES if "0" in name or "/" in name else ():
        name = re.sub(pattern, replacement, name)
    return name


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
    """Or as bands. This is far quicker than a pattern, on a million addresses."""
    _, offsets, letters = (texts := texts.cast(pa.large_string())).buffers()
    starts = np.frombuffer(offsets, np.int64)[texts.offset :][: len(texts)]
    first = np.frombuffer(letters, np.uint8).take(starts, mode="clip")
    return np.asarray((first >= ord("(")) & (first <= ord("9")) | (first == ord("[")))


def _truths_as_numbers(texts: pa.Array, comma: bool) -> pa.Array:
    found = pc.index_in(texts, value_set=TRUTHS)
    if found.null_count == len(found):
        return texts
    return pc.coalesce(from_texts("01" * 5).cast(texts.type).take(found), texts)


def _loosened(texts: pa.Array) -> pa.Array:
    return _respelt(_replaced(texts, _LOOSE), _BARE_EXPONENT, _as_floats)


def _as_floats(texts: pa.Array) -> pa.Array:
    return as_text(texts.cast(pa.float64()))


def _replaced(texts: pa.Array, rules: Iterable[tuple[str, str]]) -> pa.Array:
    for pattern, replacement in rules:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts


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
