"""The rows of a source that keeps types, as the texts of their values.

A writer infers each column's type from all its rows, so nothing here may follow from the type.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.arrays import Bools, Ints
from dpsub.columns import Column
from dpsub.columns.buffers import from_numpy, from_texts, to_numpy
from dpsub.columns.floats import EXACT_BELOW
from dpsub.columns.texts import as_text
from dpsub.errors import InputError, shown
from dpsub.files.cells import Cells, as_cells, clean, is_filled, keyed
from dpsub.files.layout import Layout, Request
from dpsub.files.source import Batch, OpenPart


class ArrowPart(OpenPart):
    """Such as Parquet, a database or a GIS file."""

    unit, is_typed = "row", True
    # Columns that number the rows, and so are never part of a basket.
    index: frozenset[int] = frozenset()

    def __init__(
        self, path: object, layout: Layout, request: Request, fields: list[pa.Field]
    ) -> None:
        super().__init__(path, layout, request)
        self.fields = fields
        self.rounded: list[str] = []
        own = clean(as_cells(from_texts([field.name for field in fields]))).to_pylist()
        self.names = tuple(own)
        self.nested = {i for i, field in enumerate(fields) if _is_nested(field.type)}
        self._flat = [
            i for i, name in enumerate(own) if name and i not in {*self.nested, *self.index}
        ]

    @abstractmethod
    def arrays(self, positions: list[int]) -> Iterator[tuple[int, dict[int, pa.Array]]]:
        """Some columns by position, a batch at a time, each after its number of rows."""

    def jobs(self, positions: list[int], after: Sequence[str]) -> Iterator[Callable[[], Batch]]:
        others = []
        if self.request.baskets:
            lists = [i for i in self.nested if _is_flat_list(self.fields[i].type)]
            others = sorted({*lists, *self._flat} - {*positions})
        nested, take = self.nested & {*positions}, self.request.lists
        for position in () if self.request.baskets or take else nested:
            raise InputError(
                f"{self.path}: the cells of the column {shown(self.fields[position].name)} hold "
                "lists or records. Give each value a row of its own, or for lists of items set "
                "dataset.format to baskets."
            )
        start, own = 0, [i for i in positions if i < len(self.fields) and (take or i not in nested)]
        for count, arrays in self.arrays([*own, *others]):
            arrays |= {i: take(arrays[i]) for i in nested} if take else {}
            yield partial(self._batch, np.arange(start, start + count), arrays, positions, others)
            start += count

    def _batch(
        self, rows: Ints, arrays: dict[int, pa.Array], positions: list[int], others: list[int]
    ) -> Batch:
        nothing = Column(np.zeros(len(rows), dtype=np.int8), from_texts([""]))
        columns = [self._column(arrays[i], i, rows) if i in arrays else nothing for i in positions]
        kept = np.full(len(rows), self.layout.keeps_empty_rows)
        for column in columns:
            kept = kept if kept.all() else kept | _filled(column)
        if not self.request.baskets:
            if kept.all():
                return Batch(rows + 1, [Cells(keyed(one.labels), one.codes) for one in columns])
            kept |= self._filled_rows[rows]
            return Batch(rows[kept] + 1, [_some(one, kept) for one in columns])
        items, owners = self._baskets({i: arrays[i] for i in others}, rows)
        kept[owners[_filled(items)]] = True
        order = np.flatnonzero(kept[owners])[owners[kept[owners]].argsort(kind="stable")]
        baskets = _some(items, order), np.bincount(owners, minlength=len(rows))[kept]
        return Batch(rows[kept] + 1, [_some(one, kept) for one in columns], baskets)

    def _column(self, values: pa.Array, position: int, rows: Ints) -> Column:
        """With raw cells as its labels."""
        if pa.types.is_dictionary(values.type):
            encoded = pc.dictionary_encode(values.indices, null_encoding="encode")
            distinct = values.dictionary.take(encoded.dictionary)
        else:
            is_plain = pa.types.is_integer(values.type) or values.type == pa.float64()
            values = values if is_plain else as_text(values)
            encoded = pc.dictionary_encode(values, null_encoding="encode")
            distinct = encoded.dictionary
        codes = to_numpy(encoded.indices, np.int32).astype(np.min_scalar_type(len(distinct)))
        if self.layout.lenient and distinct.type == pa.float64():
            # For advice. One missing cell makes pandas store the others as floats, which rounds
            # long ones. A release refuses those only as ids, in `Records.ids`.
            sizes = np.abs(to_numpy(distinct, np.float64))
            if (large := (sizes >= EXACT_BELOW) & (sizes <= 2.0**64)).any():
                self.rounded.append(
                    f"{self.path}, row {rows[large[codes].argmax()] + 1}: the column "
                    f"{shown(self.fields[position].name)} holds floats too large to keep all their "
                    "digits. If they are ids, store them as text or as integers; otherwise scale "
                    "them down."
                )
        return Column(codes, as_cells(as_text(distinct)))

    def _baskets(self, arrays: dict[int, pa.Array], rows: Ints) -> tuple[Column, Ints]:
        """The cells of these columns and the entries of their lists, and the row of each."""
        owners, codes, texts = [np.empty(0, np.intp)], [np.empty(0, np.intp)], [from_texts([])]
        for position, values in arrays.items():
            own = np.arange(len(rows))
            if position in self.nested:
                own = own.repeat(to_numpy(pc.list_value_length(values), np.int64))
                values = values.flatten()
            column = self._column(values, position, rows[own])
            owners.append(own)
            codes.append(column.codes.astype(np.intp) + sum(map(len, texts)))
            texts.append(column.labels)
        return Column(np.concatenate(codes), pa.concat_arrays(texts)), np.concatenate(owners)

    @cached_property
    def _filled_rows(self) -> Bools:
        """From the columns not in use too, so it is worked out only when a row seems empty."""
        masks = []
        for count, arrays in self.arrays(self._flat):
            filled = [is_filled(clean(as_cells(as_text(one)))) for one in arrays.values()]
            masks.append(np.any([np.zeros(count, dtype=bool), *filled], axis=0))
        return np.concatenate(masks)


def _filled(column: Column) -> Bools:
    return np.asarray(is_filled(clean(column.labels))[column.codes])


def _some(column: Column, chosen: Bools | Ints) -> Cells:
    """Some cells, with their values again in the order of first use."""
    encoded = pc.dictionary_encode(from_numpy(column.codes[chosen]))
    return Cells(column.labels.take(encoded.dictionary), to_numpy(encoded.indices, np.int32))


def _is_nested(kind: pa.DataType) -> bool:
    if isinstance(kind, pa.BaseExtensionType):
        return not kind.extension_name.startswith("pandas.") and _is_nested(kind.storage_type)
    return bool(pa.types.is_nested(kind))


def _is_flat_list(kind: pa.DataType) -> bool:
    is_list = pa.types.is_list(kind) or pa.types.is_large_list(kind)
    return (is_list or pa.types.is_fixed_size_list(kind)) and not _is_nested(kind.value_type)
