"""Columns of ids or values, held as small codes into their distinct labels."""

import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.arrays import Bools, Floats, Ints
from dpsub.columns.buffers import from_numpy, from_texts, holds, matching, to_mask, to_numpy
from dpsub.columns.convert import to_arrow
from dpsub.columns.floats import EXACT_BELOW, cut_tails
from dpsub.columns.ids import listed_positions
from dpsub.columns.texts import as_text
from dpsub.errors import RowError, shown
from dpsub.spelling import NUMBER

_NUMBER = re.compile(NUMBER)
_FEW_LABELS = 64


@dataclass(frozen=True)
class Column:
    """Row i holds `labels[codes[i]]`."""

    codes: Ints
    labels: pa.Array

    @classmethod
    def of(cls, values: Any) -> "Column":
        """From a list, an array, a pandas column or another `Column`."""
        if isinstance(values, Column):
            return values
        array = to_arrow(values)
        is_whole = pa.types.is_signed_integer(array.type) and not array.null_count
        if is_whole and (dense := _dense_codes(array.to_numpy())):
            return cls(dense[0], array.take(dense[1]))
        encoded = pc.dictionary_encode(array, null_encoding="encode")
        return cls(to_numpy(encoded.indices, np.int32), encoded.dictionary)

    @classmethod
    def numbered(cls, codes: Ints, count: int) -> "Column":
        """Ids that are just the numbers from 0 to `count` − 1."""
        return cls(codes, from_numpy(np.arange(count)))

    @classmethod
    def blank(cls, rows: int) -> "Column":
        return cls(np.zeros(rows, np.int8), from_texts([""][:rows]))

    @classmethod
    def joined(cls, columns: list["Column"]) -> "Column":
        """One below the other. Their labels may repeat until it is `merged`."""
        starts = np.cumsum([0, *(len(one.labels) for one in columns)])
        codes = [one.codes.astype(np.intp) + at for one, at in zip(columns, starts, strict=False)]
        return cls(np.concatenate(codes), pa.concat_arrays([one.labels for one in columns]))

    @classmethod
    def of_ids(cls, values: Any, role: str) -> "Column":
        """As `of`, but every row must have a value, and no two labels share a text."""
        column = cls.of(values)
        if pa.types.is_integer(column.labels.type):
            empty = to_mask(column.labels.is_null())
        else:
            empty = to_numpy(pc.binary_length(column.texts()), np.int64) == 0
        column.refuse(empty, f"the {role} is missing. Fill it in, or remove the row.")
        if pa.types.is_floating(column.labels.type):
            column.refuse(
                np.abs(column.numbers()) >= EXACT_BELOW,
                f"the {role} {{}} is a float too large to keep all its digits. "
                "Store the ids as text or as integers.",
            )
        is_text = column.labels.type in (pa.string(), pa.large_string())
        if holds(column.labels, b"\0") if is_text else not pa.types.is_integer(column.labels.type):
            # These are respelt, and one may then be spelt as another is.
            alike = cls.of(column.texts()).codes
            return cls(alike[column.codes], column.labels.take(np.unique(alike, True)[1]))
        return column

    def __len__(self) -> int:
        return len(self.codes)

    def texts(self) -> pa.Array:
        """Each label's text."""
        return as_text(self.labels)

    def take(self, rows: Ints | Bools | slice) -> Self:
        """Some rows, without the labels that they no longer use."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.labels)) > 0
        return type(self)((used.cumsum() - 1)[codes], self.labels.filter(from_numpy(used)))

    def merged(self) -> "Column":
        """With equal labels made one, and the labels in the order of first use."""
        labels = Column.of(self.labels)
        used = Column.of(from_numpy(labels.codes[self.codes].view(np.uint32)))
        return Column(used.codes, labels.labels.take(used.labels))

    def unless(self, rows: Bools, other: "Column") -> "Column":
        """With the other's values in these rows."""
        codes = np.where(rows, other.codes + np.int64(len(self.labels)), self.codes)
        return Column(codes, pa.concat_arrays([self.labels, other.labels])).merged()

    def positions_in(self, ids: Any) -> Ints:
        """For each label, its position among `ids` compared as text, or -1."""
        found = pc.index_in(self.texts(), value_set=as_text(to_arrow(ids)))
        return to_numpy(found, np.int32, missing=-1).copy()

    def matched_to(self, listed: Any) -> Ints:
        """As `positions_in`, for records and a public list: however one record respelt the rest."""
        found = listed_positions(self.texts(), as_text(to_arrow(listed)))
        return to_numpy(found, np.int32, missing=-1).copy()

    def numbers(self) -> Floats:
        """For each label, its value as a finite number, or NaN."""
        labels = self.labels
        if pa.types.is_integer(labels.type) or pa.types.is_floating(labels.type):
            values = labels.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        else:
            values = cut_tails(_parsed(self.texts()))
        return np.where(np.isfinite(values), values, np.nan)

    def refuse(self, bad_labels: Bools, problem: str, key: str | None = None) -> None:
        """Raise at the first row whose label is bad. `{}` in `problem` stands for that label."""
        if bad_labels.any() and (bad_rows := bad_labels[self.codes]).any():
            row = int(bad_rows.argmax())
            label = self.texts()[int(self.codes[row])].as_py()
            raise RowError(row, problem.replace("{}", shown(label), 1), key)


def _dense_codes(values: Ints) -> tuple[Ints, Ints] | None:
    """Codes in order of appearance, and each one's first row, where a table can replace hashing."""
    count = len(values)
    if not 0 < count < 2**31 or (span := int(values.max()) - int(values.min())) > 4 * count:
        return None
    shifted = values.astype(np.int64) - values.min()
    table = np.full(span + 1, count, np.int32)
    np.minimum.at(table, shifted, np.arange(count, dtype=np.int32))
    first_rows = np.sort(table[table < count])
    table[shifted[first_rows]] = np.arange(len(first_rows))
    return table.take(shifted), first_rows


def _parsed(texts: pa.Array) -> Floats:
    """Arrow compiles its pattern at each call, which a table of many short columns would feel."""
    if len(texts) <= _FEW_LABELS:
        return np.array([float(t) if _NUMBER.fullmatch(t) else np.nan for t in texts.to_pylist()])
    is_number, numbers = matching(texts, f"^{NUMBER}$"), np.full(len(texts), np.nan)
    numbers[is_number] = to_numpy(texts.filter(from_numpy(is_number)), np.float64)
    return numbers
