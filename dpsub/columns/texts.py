"""The text of each value in an Arrow array.

A value's text depends on that value alone. Were it to depend on the column's type, which writers
infer from all the rows, one person's record could respell everyone's ids.
"""

import uuid
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from dpsub.columns.buffers import holds
from dpsub.columns.floats import float_texts


def as_text(values: pa.Array | pa.ChunkedArray) -> pa.Array:
    """The text by which values are compared, and "" for a missing one."""
    values = flat(values)
    kind = values.type
    if pa.types.is_floating(kind):
        values = float_texts(values)
    elif pa.types.is_timestamp(kind):
        values = _moment_texts(values)
    elif pa.types.is_decimal(kind) or (pa.types.is_temporal(kind) and not pa.types.is_date(kind)):
        values = _each_distinct(values)
    texts = values.cast(pa.large_string())
    texts = texts.fill_null("") if texts.null_count else texts
    # One value of bytes makes a writer store all the texts as bytes, so both are spelt alike.
    return _each_distinct(texts.cast(pa.large_binary())) if holds(texts, b"\0") else texts


def flat(values: pa.Array | pa.ChunkedArray) -> pa.Array:
    """In one piece and without an encoding. Types that Arrow cannot compute on become text."""
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    kind = values.type
    if pa.types.is_dictionary(kind):
        return flat(values.dictionary).take(values.indices)
    if pa.types.is_run_end_encoded(kind):
        return flat(pc.run_end_decode(values))
    if isinstance(kind, pa.BaseExtensionType):
        name = kind.extension_name
        if name in ("arrow.uuid", "arrow.bool8"):
            return uuid_texts(values.storage) if "uuid" in name else values.storage.cast(pa.bool_())
        return _each(values.to_pandas()) if name.startswith("pandas.") else flat(values.storage)
    if pa.types.is_null(kind) or pa.types.is_string_view(kind):
        with suppress(pa.ArrowNotImplementedError):
            return values.cast(pa.large_string())
    if pa.types.is_nested(kind) or pa.types.is_string_view(kind) or pa.types.is_binary_view(kind):
        return _each(values.to_pylist())
    if kind in (pa.binary(), pa.large_binary()) or pa.types.is_fixed_size_binary(kind):
        values = values.cast(pa.large_binary())
        with suppress(pa.ArrowInvalid):
            return values.cast(pa.large_string())
        return _each_distinct(values)
    return values


def uuid_texts(raw: pa.Array) -> pa.Array:
    """Values of 16 bytes, spelt as UUIDs are."""
    return pa.array([one and str(uuid.UUID(bytes=one)) for one in raw.to_pylist()], "large_string")


def _moment_texts(values: pa.Array) -> pa.Array:
    texts = values.cast(pa.timestamp(values.type.unit)).cast(pa.large_string())
    texts = pc.replace_substring_regex(texts, r"\.0+$|(\.\d*[1-9])0+$", r"\1")
    if values.type.tz:
        return pc.replace_substring_regex(texts, r"(.)$", r"\1Z")
    return pc.replace_substring_regex(texts, " 00:00:00$", "")


def _each_distinct(values: pa.Array) -> pa.Array:
    encoded = pc.dictionary_encode(values)
    return _each(encoded.dictionary.to_pylist()).take(encoded.indices)


def _each(values: Iterable[Any]) -> pa.Array:
    from dpsub.columns.scalars import each_as_text

    return each_as_text(values)
