"""Any column that a caller in Python hands in, as an Arrow array. Its type decides no text."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from dpsub.columns.buffers import from_texts
from dpsub.columns.floats import widened
from dpsub.columns.texts import as_text, flat
from dpsub.errors import InputError, shown

_PLAIN_KINDS = ("string", "integer", "boolean", "empty")
# Up to this many texts, converting them here is quicker than importing pandas.
_FEW = 100_000
_UNCONVERTIBLE = (pa.ArrowException, OverflowError, TypeError, ValueError)


def texts_of(ids: list[Any]) -> list[str]:
    """The text by which each id is compared."""
    return list(as_text(to_arrow(ids)).to_pylist()) if ids else []


def to_arrow(values: Any) -> pa.Array:
    """An array in which two values are equal just if their texts are."""
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        values = _from_python(values)
    values = flat(values)
    return widened(values) if pa.types.is_floating(values.type) else values


def _from_python(values: Any) -> pa.Array | pa.ChunkedArray:
    if isinstance(values, list | tuple) and len(values) <= _FEW and set(map(type, values)) == {str}:
        with suppress(UnicodeError):
            return from_texts(values)
    import pandas as pd

    from dpsub.columns.scalars import each_as_text

    is_column = hasattr(values, "__iter__") and getattr(values, "ndim", 1) == 1
    if not is_column or isinstance(values, Mapping):
        raise InputError(
            f"expected one column of values, such as a list or a Series, not {_kind_of(values)}."
        )
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        coded = pd.Categorical(values)
        return to_arrow(coded.categories).take(pa.array(coded.codes, mask=coded.codes < 0))
    if type(values) is pd.arrays.NumpyExtensionArray:  # Its dtype hides that it may be mixed.
        values = values.to_numpy()
    # Arrow would cut NumPy's bytes short at a zero.
    is_bytes = isinstance(values, np.ndarray) and values.dtype.kind == "S"
    if is_bytes or not hasattr(values, "dtype") or isinstance(values, pd.MultiIndex):
        values = list(values)
    has_one_type = getattr(values, "dtype", object) != object  # noqa: E721 - a dtype, not a class
    with suppress(*_UNCONVERTIBLE):
        kind = "" if has_one_type else pd.api.types.infer_dtype(values)
        if has_one_type or kind in _PLAIN_KINDS:
            return pa.array(values, from_pandas=True)
        if kind == "floating":
            return pa.array(np.asarray(values, dtype=np.float64))
    return each_as_text(values)


def _kind_of(values: Any) -> str:
    shape = getattr(values, "shape", ())
    return f"a table of shape {shape}" if shape else shown(values)
