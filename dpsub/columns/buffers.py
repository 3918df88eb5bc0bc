"""Between NumPy or Python and Arrow by way of their buffers.

PyArrow's own conversions import pandas, which takes a sixth of a run on a million people.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from dpsub.arrays import Bools, offsets_of


def from_numpy(numbers: NDArray[Any]) -> pa.Array:
    """Of integers, floats or truth values."""
    is_mask = numbers.dtype == bool
    data = np.packbits(numbers, bitorder="little") if is_mask else np.ascontiguousarray(numbers)
    kind = pa.from_numpy_dtype(numbers.dtype)
    return pa.Array.from_buffers(kind, len(numbers), [None, pa.py_buffer(data)])


def from_texts(texts: Sequence[str]) -> pa.Array:
    """Of large strings."""
    encoded = [text.encode() for text in texts]
    offsets = offsets_of(np.fromiter(map(len, encoded), np.int64, len(encoded)))
    buffers = pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))
    return pa.LargeStringArray.from_buffers(len(encoded), *buffers)


def bytes_of(texts: pa.Array) -> bytes:
    """All the texts run together, perhaps with others from the array that they were cut from."""
    data = texts.buffers()[2]
    return b"" if data is None else bytes(data.to_pybytes())


def holds(texts: pa.Array, marks: bytes) -> bool:
    """Whether any of these bytes may be in the texts. That is far quicker than matching each."""
    letters = bytes_of(texts)
    if len(marks) > 3:
        return len(letters.translate(None, marks)) < len(letters)
    return any(map(letters.__contains__, marks))


def matching(texts: pa.Array, pattern: str) -> Bools:
    """Which texts hold a match of a regular expression."""
    return to_mask(pc.match_substring_regex(texts, pattern))


def to_mask(flags: pa.Array) -> Bools:
    """Truth values, of which the missing are false."""
    return to_numpy(flags, np.uint8).astype(bool)


def to_numpy(numbers: pa.Array, dtype: DTypeLike, missing: float = 0) -> NDArray[Any]:
    """Read-only, and without a copy where the types agree and nothing is missing."""
    numbers = numbers.cast(pa.from_numpy_dtype(dtype))
    if numbers.null_count:
        numbers = numbers.fill_null(from_numpy(np.array([missing], dtype))[0])
    start = numbers.offset * np.dtype(dtype).itemsize if len(numbers) else 0
    values = np.frombuffer(numbers.buffers()[1] or b"", dtype, len(numbers), start)
    values.flags.writeable = False
    return values
