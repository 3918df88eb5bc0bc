"""Telling the decimal mark from all the numbers of a column."""

import numpy as np
import pyarrow.compute as pc

from dpsub.columns import Column
from dpsub.columns.buffers import from_numpy, holds, matching
from dpsub.columns.numbers import CURRENCY, TWO_WAYS, fits, may_hold_marks, tidy
from dpsub.errors import InputError, shown
from dpsub.layouts import Marks

# These never reach a thousand, so a point in them marks decimals.
_SMALL = ("lat", "lon", "latitude", "longitude", "weight", "probability")
_AMOUNTS = ("count", "cost", "distance", "capacity")


def guess_marks(column: Column, what: str, path: str, separator: str | None) -> Marks:
    """The marks that the numbers which read only one way show. `separator` is None for values."""
    texts, may_be_grouped = column.labels, what not in (*_SMALL, "value")
    is_plain = not may_hold_marks(texts, what != "value")
    if is_plain and not (may_be_grouped and holds(texts, b".")):
        return Marks()
    if is_plain:
        # Most columns of measurements settle it within their first cells.
        first = texts[:100]
        if (matching(first, r"\.") & ~matching(first, TWO_WAYS % ".")).any():
            return Marks(".")
    elif what != "value":
        _require_one_currency(texts, what, path)
    tidied = tidy(texts)
    point, comma = fits(tidied, "."), fits(tidied, ",")
    says_point, says_comma = (point & ~comma).any(), (comma & ~point).any()
    if says_comma and not says_point:
        return Marks(",")
    if says_point and not says_comma and may_be_grouped:
        return Marks(".")
    if says_point or not may_be_grouped or not (unclear := matching(tidied, TWO_WAYS % ".")).any():
        return Marks(is_wary=bool(says_comma))
    # A writer that pads 1.2 to 1.200 pads 600 too, and semicolons go with decimal commas.
    is_padded = matching(tidied.filter(from_numpy(unclear)), "0$").any()
    is_mixed = matching(tidied, r"^\d+$" if is_padded else r"^\d{3}$").any()
    is_foreign = what in _AMOUNTS and (separator == ";" or not is_plain)
    return Marks(is_wary=what == "count" or bool(separator and (is_mixed or is_foreign)))


def _require_one_currency(texts: object, what: str, path: str) -> None:
    signs = pc.extract_regex(texts, f"(?P<sign>{CURRENCY})").flatten()[0]
    amounts = signs.filter(from_numpy(np.asarray(matching(texts, r"\d"))))
    if len(distinct := pc.unique(amounts).drop_null().to_pylist()) > 1:
        raise InputError(
            f"{path}: one {what} is in {shown(distinct[0])} and another in {shown(distinct[1])}. "
            "Give them all in one currency."
        )
