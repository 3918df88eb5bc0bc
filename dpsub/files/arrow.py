"""The rows of a source that keeps types, as the texts of their values.

A writer infers each column's type from all its rows, so nothing here may follow from the type.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub import refusals
from dpsub.arrays import Bools, Ints
from dpsub.columns import Column
from dpsub.columns.buffers import from_texts, to_numpy
from dpsub.columns.texts import as_text
from dpsub.files.cells import Cells, as_cells, clean, is_filled, keyed
from dpsub.files.source import Batch, OpenPart
from dpsub.layouts import Layout, Request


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
        self.names = tuple(clean(as_cells(from_texts([one.name for one in fields]))).to_pylist())
        self.nested = {i for i, field in enumerate(fields) if _is_nested(field.type)}
        self._flat = {i for i, name in enumerate(self.names) if name} - self.nested - self.index

    @abstractmethod
    def arrays(self, positions: list[int]) -> Iterator[tuple[int, dict[int, pa.Array]]]:
        """Some columns by position, a batch at a time, each after its number of rows."""

    def jobs(self, positions: list[int], after: Sequence[str]) -> Iterator[Callable[[], Batch]]:
        nested, take, others = self.nested & {*positions}, self.request.lists, []
        if self.request.baskets:
            lists = {i for i in self.nested if _is_flat_list(self.fields[i].type)}
            others = sorted((lists | self._flat) - {*positions})
        elif nested and not take:
            raise refusals.NESTED_CELLS(self.path, name=self.fields[min(nested)].name)
        start, own = 0, [i for i in positions if i < len(self.fields) and (take or i not in nested)]
        for count, arrays in self.arrays([*own, *others]):
            arrays |= {i: take(arrays[i]) for i in nested} if take else {}
            yield partial(self._batch, np.arange(start, start + count), arrays, positions, others)
            start += count

    def _batch(
        self, rows: Ints, arrays: dict[int, pa.Array], positions: list[int], others: list[int]
    ) -> Batch:
        columns = [_raw(arrays[i]) if i in arrays else Column.blank(len(rows)) for i in positions]
        kept, baskets = np.full(len(rows), self.layout.keeps_empty_rows), None
        for column in columns:
            kept = kept if kept.all() else kept | _filled(column)
        if self.request.baskets:
            items, owners = _baskets([arrays[i] for i in others])
            kept[owners[_filled(items)]] = True
            order = np.flatnonzero(kept[owners])[owners[kept[owners]].argsort(kind="stable")]
            baskets = _some(items, order), np.bincount(owners, minlength=len(rows))[kept]
        elif kept.all():
            return Batch(rows + 1, [Cells(keyed(one.labels), one.codes) for one in columns])
        else:
            kept |= self._filled_rows[rows]
        return Batch(rows[kept] + 1, [_some(one, kept) for one in columns], baskets)

    @cached_property
    def _filled_rows(self) -> Bools:
        """From the columns not in use too, so it is worked out only when a row seems empty."""
        masks = [
            np.any([np.zeros(count, bool), *(_filled(_raw(one)) for one in arrays.values())], 0)
            for count, arrays in self.arrays(sorted(self._flat))
        ]
        return np.concatenate(masks)


def _raw(values: pa.Array) -> Column:
    """With raw cells as its labels. Only the distinct values are spelt, where that is quicker."""
    is_coded = pa.types.is_dictionary(values.type)
    is_plain = pa.types.is_integer(values.type) or values.type == pa.float64()
    keys = values.indices if is_coded else values if is_plain else as_text(values)
    encoded = pc.dictionary_encode(keys, null_encoding="encode")
    distinct = values.dictionary.take(encoded.dictionary) if is_coded else encoded.dictionary
    codes = to_numpy(encoded.indices, np.int32).astype(np.min_scalar_type(len(distinct)))
    return Column(codes, as_cells(as_text(distinct)))


def _baskets(arrays: list[pa.Array]) -> tuple[Column, Ints]:
    """The cells of these columns and the entries of their lists, and the row of each."""
    owners, columns = [np.empty(0, np.intp)], [Column.blank(0)]
    for values in arrays:
        is_list = _is_flat_list(values.type)
        lengths = to_numpy(pc.list_value_length(values), np.int64) if is_list else 1
        owners.append(np.arange(len(values)).repeat(lengths))
        columns.append(_raw(values.flatten() if is_list else values))
    return Column.joined(columns), np.concatenate(owners)


def _filled(column: Column) -> Bools:
    return np.asarray(is_filled(clean(column.labels))[column.codes])


def _some(column: Column, chosen: Bools | Ints) -> Cells:
    some = Column(column.codes[chosen], column.labels).merged()
    return Cells(some.labels, some.codes)


def _is_nested(kind: pa.DataType) -> bool:
    if isinstance(kind, pa.BaseExtensionType):
        return not kind.extension_name.startswith("pandas.") and _is_nested(kind.storage_type)
    return bool(pa.types.is_nested(kind))


def _is_flat_list(kind: pa.DataType) -> bool:
    is_list = pa.types.is_list(kind) or pa.types.is_large_list(kind)
    return (is_list or pa.types.is_fixed_size_list(kind)) and not _is_nested(kind.value_type)
