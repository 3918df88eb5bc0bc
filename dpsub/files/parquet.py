"""The columns of a Parquet file, alike whichever program wrote it."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dpsub import limits, refusals
from dpsub.columns.buffers import from_numpy
from dpsub.columns.texts import uuid_texts
from dpsub.files.arrow import ArrowPart
from dpsub.layouts import Layout, Request

_BATCH_CELLS, _LEAST_BATCH_ROWS = 2**19, 2**14
_TEXTS = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


class ParquetPart(ArrowPart):
    """Only the columns in use are read, so the others may hold anything."""

    def __init__(self, path: Path, layout: Layout, request: Request) -> None:
        self._file = path
        with self._open() as file:
            self._metadata, schema = file.metadata, file.schema_arrow
            fields = [one for one in schema if not one.name.startswith("__index_level_")]
            indexes = (schema.pandas_metadata or {}).get("index_columns", ())
            self.index = frozenset(i for i, field in enumerate(fields) if field.name in indexes)
            # pandas stores an index of evenly spaced ids as a note, and any other as a last column.
            # One record can break the spacing, so the note is a last column too.
            self.counted: range | None = None
            for one in indexes:
                if isinstance(one, dict) and one.get("name") not in (None, *schema.names):
                    self.counted = range(one["start"], one["stop"], one["step"])
                    self.index |= {len(fields)}
                    fields.append(pa.field(str(one["name"]), pa.int64()))
            self._kinds = self._logical_kinds()
        super().__init__(path, layout, request, fields)

    def arrays(self, positions: list[int]) -> Iterator[tuple[int, dict[int, pa.Array]]]:
        every, last = [field.name for field in self.fields], len(self.fields) - 1
        counted = self.counted if last in positions else None
        if counted is not None and len(counted) != self._metadata.num_rows:
            raise refusals.LOST_INDEX(self.path, name=every[last])
        stored = [i for i in positions if counted is None or i != last]
        names = list(dict.fromkeys(every[i] for i in stored))
        limits.check_parquet_size(self._file, self._metadata, set(names))
        # Read as a dictionary, a long text that repeats takes its room only once.
        texts = [every[i] for i in stored if self.fields[i].type in _TEXTS]
        size, start = max(_BATCH_CELLS // max(len(names), 1), _LEAST_BATCH_ROWS), 0
        with self._open(metadata=self._metadata, read_dictionary=texts) as file:
            for batch in file.iter_batches(size, columns=names) if self._metadata.num_rows else ():
                batch.validate(full=True)
                arrays = {}
                for i in stored:
                    namesakes = batch.schema.get_all_field_indices(every[i])
                    values = batch.column(namesakes[every[:i].count(every[i])])
                    arrays[i] = _as_meant(values, self._kinds.get(every[i]))
                if counted is not None:
                    ids = counted[start : start + len(batch)]
                    arrays[last] = from_numpy(np.arange(ids.start, ids.stop, ids.step))
                yield len(batch), arrays
                start += len(batch)

    @contextmanager
    def _open(self, **options: object) -> Iterator[pq.ParquetFile]:
        # In nanoseconds, a moment in the year 9999 would overflow.
        options |= {"buffer_size": 2**16, "pre_buffer": False, "coerce_int96_timestamp_unit": "us"}
        with refusals.UNREADABLE.on_error(self._file, form="Parquet"), self._file.open("rb") as one:
            yield pq.ParquetFile(one, **options)

    def _logical_kinds(self) -> dict[str, str]:
        """The columns of UUIDs, which PyArrow 17 reads as bytes, and of Spark's INT96 instants."""
        kinds = {}
        note = (self._metadata.metadata or {}).get(b"ARROW:schema")
        noted = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(note))) if note else []
        zoneless = {one.name for one in noted if "tz=" not in str(one.type)}
        for leaf in self._metadata.schema:
            name = leaf.path if leaf.path == leaf.name else leaf.path.partition(".")[0]
            if leaf.logical_type.type == "UUID":
                kinds[name] = "uuid"
            elif leaf.physical_type == "INT96" and name not in zoneless:
                kinds[name] = "instant"
        return kinds


def _as_meant(values: pa.Array, kind: str | None) -> pa.Array:
    if kind and pa.types.is_list(values.type):
        return pa.ListArray.from_arrays(values.offsets, _as_meant(values.values, kind))
    if kind == "instant" and pa.types.is_timestamp(values.type):
        return values.cast(pa.timestamp("us", "UTC"))
    return uuid_texts(values) if kind == "uuid" and values.type == pa.binary(16) else values
