"""Raw cells: how they are cleaned, and how blocks of them become one column.

Hashing text is most of the cost of reading. So a cell of up to eight bytes is held as the integer
that those bytes spell, and only a column's distinct cells are turned back into text and cleaned.
"""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.arrays import Bools, Ints, offsets_of
from dpsub.columns import Column
from dpsub.columns.buffers import bytes_of, from_numpy, from_texts, holds, to_numpy

# Every kind of space, and the invisible marks that come along with copied text.
PADDING = " \t\n\v\f\u00a0\u200e\u200f\u202a\u202c\u202f\u205f\u2060\u3000\ufeff"
PADDING += "".join(map(chr, range(0x2000, 0x200C)))


class Cells(NamedTuple):
    """One column of a block: `values`, or `values[codes]`. They are raw texts, or their keys."""

    values: pa.Array | Ints
    codes: Ints | None = None

    @classmethod
    def of(cls, values: pa.Array | Ints) -> "Cells":
        is_small = isinstance(values, np.ndarray) and values.itemsize <= 2
        return cls(values) if is_small else cls(*_encoded(values))

    @classmethod
    def repeating(cls, text: str, rows: int) -> "Cells":
        return cls(as_cells(from_texts([text])), np.broadcast_to(np.int8(0), rows))


def clean(cells: pa.Array) -> pa.Array:
    """Raw cells without their quotes and padding, accents composed."""
    letters = np.frombuffer(cells.buffers()[2] or b"", np.int8)
    # Spaces, the quote and all that is beyond ASCII come before #, as signed bytes.
    if letters.min(initial=127) >= ord("#"):
        return cells
    cells = pc.utf8_trim(cells, PADDING)
    quoted = pc.and_(pc.starts_with(cells, '"'), pc.ends_with(cells, '"'))
    if pc.any(quoted).as_py():
        inner = pc.utf8_slice_codeunits(cells.filter(quoted), 1, -1)
        unquoted = pc.utf8_trim(pc.replace_substring(inner, '""', '"'), PADDING)
        cells = pc.replace_with_mask(cells, quoted, unquoted)
    accented = pc.invert(pc.string_is_ascii(cells))
    if pc.any(accented).as_py():
        composed = [unicodedata.normalize("NFC", one) for one in cells.filter(accented).to_pylist()]
        cells = pc.replace_with_mask(cells, accented, from_texts(composed).cast(cells.type))
    return cells


def as_cells(texts: pa.Array) -> pa.Array:
    """Texts that come from no text file, as the raw cells that `clean` gives them back from."""
    if holds(texts, b'"\r'):
        texts = pc.replace_substring(pc.replace_substring_regex(texts, "\r\n?", "\n"), '"', '""')
        texts = pc.replace_substring_regex(texts, '(?s)^(.*".*)$', r'"\1"')
    return texts


def is_filled(texts: pa.Array) -> Bools:
    return to_numpy(pc.binary_length(texts), np.int64) > 0


def keys_of(padded: Ints, starts: Ints, lengths: Ints, size: int) -> Ints:
    """Text holds no NUL, so two cells have the same key just if they have the same bytes."""
    if size == 1:
        return np.asarray(padded.take(starts) * (lengths > 0))
    windows: Ints = np.ndarray(len(padded) - size + 1, f"u{size}", padded.data, strides=(1,))
    keys: Ints = windows[starts.astype(np.intp)].view(f">u{size}").astype(f"u{size}")
    keys >>= (8 * (size - lengths)).astype(np.uint8)
    return keys


def keyed(texts: pa.Array) -> pa.Array | Ints:
    """Raw texts without a NUL, as their keys if all are short enough."""
    if (lengths := to_numpy(pc.binary_length(texts), np.int64)).max(initial=0) > 8:
        return texts
    padded = np.frombuffer(bytes_of(pa.concat_arrays([texts])) + bytes(8), np.uint8)
    return keys_of(padded, offsets_of(lengths)[:-1], lengths, 8)


def column_of(blocks: Sequence[Cells]) -> Column:
    """The blocks as one column of clean texts, whose labels are in the order of first use."""
    if all(isinstance(block.values, np.ndarray) for block in blocks):
        keys, renumbered = _encoded(np.concatenate([block.values for block in blocks]))
        labels = clean(raw := _texts(keys))
        if labels is not raw and not labels.equals(raw):
            labels, merged = _encoded(labels)
            renumbered = merged.take(renumbered)
    else:
        blocks = [_with_texts(block) for block in blocks]
        raw = pa.concat_arrays([one.values for one in blocks])
        labels, renumbered = _encoded(clean(raw))
    owns = np.split(renumbered, np.cumsum([len(block.values) for block in blocks[:-1]], dtype=int))
    pairs = zip(owns, blocks, strict=True)
    codes = [own if block.codes is None else own.take(block.codes) for own, block in pairs]
    return Column(np.concatenate(codes), labels)


def _texts(keys: Ints) -> pa.Array:
    letters = keys.astype(">u8").view(np.uint8)
    is_letter = letters > 0
    offsets = offsets_of(np.bitwise_count(is_letter.view(np.uint64)))
    buffers = pa.py_buffer(offsets), pa.py_buffer(letters[is_letter])
    return pa.LargeStringArray.from_buffers(len(keys), *buffers)


def _with_texts(block: Cells) -> Cells:
    if not isinstance(block.values, np.ndarray):
        return Cells(block.values.cast(pa.large_string()), block.codes)
    keys, codes = _encoded(block.values) if block.codes is None else block
    return Cells(_texts(keys), codes)


def _encoded(values: pa.Array | Ints) -> tuple[pa.Array | Ints, Ints]:
    """The distinct texts or keys, and each one's number among them in the smallest type."""
    is_keys = isinstance(values, np.ndarray)
    # Keys rise with the numbers that they spell, so a column sorted by id needs no hashing.
    if is_keys and len(values) and (values[1:] >= values[:-1]).all():
        is_new = np.concatenate([[True], values[1:] != values[:-1]])
        distinct, codes = values.compress(is_new), is_new.cumsum(dtype=np.int32) - 1
    else:
        encoded = pc.dictionary_encode(from_numpy(values) if is_keys else values)
        distinct, codes = encoded.dictionary, to_numpy(encoded.indices, np.int32)
        distinct = to_numpy(distinct, values.dtype) if is_keys else distinct
    return distinct, codes.astype(np.min_scalar_type(-len(distinct) - 1))
