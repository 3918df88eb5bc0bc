"""One grammar for costs, counts, distances and coordinates. Each cell is read by itself."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.arrays import Bools
from dpsub.columns.buffers import from_numpy, holds, matching
from dpsub.layouts import Marks

CURRENCY = r"(?:[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|CAD|AUD|JPY|INR|SEK|NOK|DKK|PLN|CZK|kr\.?|zł|Kč)"
# The mark in 1.200 or 1,200 stands before the decimals, or between the thousands.
TWO_WAYS = r"^[+-]?[1-9]\d{0,2}[%s]\d{3}$"
_OTHER = {".": ",", ",": "."}


def may_hold_marks(texts: pa.Array, currency: bool) -> bool:
    """False only if `with_points` would change nothing. It is far quicker."""
    signs = b",' " + bytes(range(128, 256)) + (b"$ACDGIJKNRSUk" if currency else b"")
    points = pc.max(pc.count_substring(texts, ".")).as_py() if holds(texts, b".") else 0
    return (points or 0) > 1 or holds(texts, signs)


def tidy(texts: pa.Array, currency: bool = True) -> pa.Array:
    """With plain digits, spaces and minus signs, and perhaps without a currency sign."""
    if holds(texts, bytes(range(128, 256))):
        texts = pc.replace_substring(pc.utf8_normalize(texts, "NFKC"), "−", "-")
    if currency:
        texts = pc.replace_substring_regex(texts, rf"^([+-]?){CURRENCY} ?| ?{CURRENCY}$", r"\1")
    return texts


def fits(texts: pa.Array, decimal: str, thousands: str | None = None) -> Bools:
    """Which tidy texts are numbers with these marks. Groups may be of two digits, as in India."""
    marks = f"{_OTHER[decimal]} '\u2019" if thousands is None else thousands.replace("'", "'\u2019")
    groups = "".join(rf"|[1-9]\d{{0,2}}(?:[{m}]\d{{3}})+" for m in marks)
    groups += r"|[1-9]\d?(?:,\d\d)+,\d{3}" * ("," in marks)
    digits = rf"(?:\d+{groups})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return matching(texts, rf"^[+-]?(?:{digits})(?:[eE][+-]?\d+)?$")


def with_points(texts: pa.Array, tidied: pa.Array, marks: Marks) -> pa.Array:
    """The `texts` that are numbers, spelt as Python spells them. The others stay as they are."""
    done = np.zeros(len(texts), dtype=bool)
    for decimal in marks.decimals():
        chosen = fits(tidied, decimal, marks.thousands) & ~done
        bare = pc.replace_substring_regex(tidied, f"[{_OTHER[decimal]} '\u2019]", "")
        texts = pc.if_else(from_numpy(chosen), pc.replace_substring(bare, ",", "."), texts)
        done |= chosen
    return texts
