"""Columns of ids or values, from files or from Python, and the text by which they are compared."""

from dpsub.columns.buffers import to_mask
from dpsub.columns.checks import distinct_ids, numbers_within, require_same_length
from dpsub.columns.column import Column
from dpsub.columns.convert import texts_of, to_arrow
from dpsub.columns.texts import as_text

__all__ = [
    "Column",
    "as_text",
    "distinct_ids",
    "numbers_within",
    "require_same_length",
    "texts_of",
    "to_arrow",
    "to_mask",
]
