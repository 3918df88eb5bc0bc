"""The text of one Python value. It depends on that value alone, and equal values share it."""

import datetime
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.columns.floats import EXACT_BELOW, float_texts
from dpsub.errors import InputError, shown

_MOST_PLAIN_DIGITS = 100


def each_as_text(values: Iterable[Any]) -> pa.Array:
    """The text of each value, and null for a missing one."""
    # Arrow spells floats, and is quick only with many at once.
    values = list(values)
    floats = pa.array([one if isinstance(one, float) else None for one in values], pa.float64())
    others = [None if isinstance(one, float) else text_of(one) for one in values]
    try:
        return pc.coalesce(float_texts(floats), pa.array(others, pa.large_string()))
    except UnicodeError as error:
        raise InputError(f"a value is not valid text ({error}). Decode it again.") from None


def text_of(value: Any) -> str | None:
    """None for a missing value."""
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, tuple):
        parts = [_as_part(one) for one in value]
        return f"({', '.join(parts)}{',' if len(parts) == 1 else ''})"
    if isinstance(value, frozenset):
        return f"{{{', '.join(sorted(map(_as_part, value)))}}}"
    if isinstance(value, bytes | bytearray):
        return _bytes_text(value)
    if pd.api.types.is_list_like(value):
        raise InputError(
            f"a cell holds several values: {shown(value)}. Give one row for each item, "
            "as the explode method of a data frame does."
        )
    if isinstance(value, np.ndarray):
        return text_of(value[()])
    if value.is_nan() if isinstance(value, Decimal) else pd.isna(value):
        return None
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return _duration_text(value)
    if isinstance(value, numbers.Number):
        return _number_text(value)
    if isinstance(value, datetime.date | np.datetime64):
        return _moment_text(value)
    if isinstance(value, datetime.time):
        return _without_idle_zeros(value.isoformat())
    if isinstance(value, pd.Interval):
        opening, closing = "[" if value.closed_left else "(", "]" if value.closed_right else ")"
        return f"{opening}{text_of(value.left)}, {text_of(value.right)}{closing}"
    return str(value)


def _as_part(value: Any) -> str:
    text = text_of(value)
    return repr(text) if isinstance(value, str) else str(text)


def _bytes_text(value: bytes | bytearray) -> str:
    text = value.decode(errors="replace")
    return text if text.encode() == value and "\0" not in text else f"0x{value.hex()}"


def _number_text(value: Any) -> str:
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, Decimal):
        return _decimal_text(value)
    if isinstance(value, numbers.Rational):
        return str(value.numerator) if value.denominator == 1 else _float_text(float(value))
    if value.imag:
        return str(complex(value) + 0)
    return _float_text(float(value.real))


def _float_text(value: float) -> str:
    if value.is_integer() and abs(value) < EXACT_BELOW:
        return str(int(value))
    return str(float_texts(pa.array([value]))[0].as_py())


def _decimal_text(value: Decimal) -> str:
    """Without the trailing zeros that the longest value in its column would give it."""
    if not value.is_finite() or not value or abs(value.adjusted()) > _MOST_PLAIN_DIGITS:
        return _float_text(float(value))
    if value == value.to_integral_value():
        return str(int(value))
    if Decimal(repr(float(value))) == value:
        return _float_text(float(value))
    return f"{value:f}".rstrip("0")


def _moment_text(value: datetime.date | np.datetime64) -> str:
    """A date, or a date and time. A moment in a time zone is given in UTC."""
    if isinstance(value, np.datetime64):
        text = str(value + np.timedelta64(0, "s"))
    elif isinstance(value, datetime.datetime) and value.utcoffset() is not None:
        in_utc = value.astimezone(datetime.UTC).replace(tzinfo=None)
        return _without_idle_zeros(in_utc.isoformat(" ")) + "Z"
    else:
        text = value.isoformat()
    return _without_idle_zeros(text.replace("T", " ")).removesuffix(" 00:00:00")


def _duration_text(value: datetime.timedelta | np.timedelta64) -> str:
    try:
        return str(pd.Timedelta(value))
    except (ValueError, OverflowError):  # In months, or too long.
        return str(value)


def _without_idle_zeros(time: str) -> str:
    return re.sub(r"\.0+$|(\.\d*[1-9])0+$", r"\1", time)
