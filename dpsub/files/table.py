"""A table in any number of parts. Each is opened and matched to the roles by itself."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from dpsub.columns import Column
from dpsub.columns.buffers import from_texts
from dpsub.errors import InputError
from dpsub.files import arff
from dpsub.files.cells import Cells, column_of
from dpsub.files.header import Header, folded
from dpsub.files.layout import ARFF, EXCEL, PARQUET, Layout, Request, declared_layout
from dpsub.files.lines import decoded
from dpsub.files.numbers import Marks
from dpsub.files.packing import chunks, opened
from dpsub.files.parts import Part, in_numbered_order, require_readable
from dpsub.files.records import ITEM, ReadPart, Records, TableError
from dpsub.files.source import Batch, OpenPart
from dpsub.files.text import TextPart
from dpsub.files.threads import in_order
from dpsub.files.workbook import sheet_as_csv

# From one part's header, the position of each role's column in that part.
Choose = Callable[[Header], dict[str, int]]
_PARTS_ADVISED_ON = 16


class Table:
    """The records as a release reads them: by the config's keys in `source`, and the parts' names.

    `detection.table.DetectedTable` is the same, but guesses what the config leaves open.
    """

    # Whether ids that no list names are read in their plain spelling.
    unifies_ids = True
    text_part: type[TextPart] = TextPart

    def __init__(self, source: Any, request: Request) -> None:
        self.source, self.request, self.key = source, request, request.key
        self.path_key = "dataset.path" if self.key == "dataset" else self.key
        self.all_parts: list[Part] = source.all_parts()
        self.parts = [part for part in self.all_parts if source.includes(part)]
        require_readable([] if source.sql else self.parts, self.path_key)
        # For messages about the whole table.
        named = [source.path] if isinstance(source.path, Path) else source.path
        first, *more = named or [part.path for part in self.all_parts]
        self.path = f"{first} (and {len(more)} more)" if more else str(first)

    def read(self, choose: Choose) -> Records:
        """The columns that `choose` names. For baskets, a row for each other cell of each line."""
        blocks: dict[str, list[Cells]] = {}
        parts: list[ReadPart] = []
        sizes, rows = [np.empty(0, dtype=np.int64)], 0
        try:
            for part, batch in in_order(self._jobs(choose, parts)):
                found = part.add(batch) if len(batch.lines) else {}
                for role in {**blocks, **found} if len(batch.lines) else ():
                    if role not in blocks:
                        blocks[role] = [Cells.repeating("", rows)] if rows else []
                    blocks[role].append(found.get(role) or Cells.repeating("", len(batch.lines)))
                sizes += [batch.baskets[1]] if batch.baskets else []
                rows += len(batch.lines)
            for part in parts:
                part.opened.finish(part.rows)
        except InputError as error:
            raise TableError(str(error), error.key, self) from None
        roles = list(blocks)
        whole = in_order(partial(column_of, blocks.pop(role)) for role in roles)
        columns = dict(zip(roles, whole, strict=True))
        if not self.request.baskets:
            return Records(self, parts, columns)
        counts = np.concatenate(sizes)
        if len(columns) > 1 and not counts.all():  # One empty cell keeps a line's other columns.
            items = columns[ITEM]
            places = counts.cumsum()[counts == 0]
            codes = np.insert(items.codes.astype(int), places, len(items.labels))
            columns[ITEM] = Column(codes, pa.concat_arrays([items.labels, from_texts([""])]))
            counts = np.maximum(counts, 1)
        owners = np.arange(rows, dtype=np.int32).repeat(counts)
        for role in columns.keys() - {ITEM}:
            columns[role] = Column(columns[role].codes[owners], columns[role].labels)
        return Records(self, parts, columns, owners)

    def open(self, part: Part) -> OpenPart:
        """A part with its header read."""
        if part.opener:
            layout = Layout(self.key, keeps_empty_rows=True, lenient=not self.unifies_ids)
            return part.opener(layout, self.request)
        layout = self.layout(part)
        if layout.form == PARQUET:
            from dpsub.files.parquet import ParquetPart

            return ParquetPart(part.path, layout, self.request)
        return self.text_part(part.path, layout, self.request, self.texts(part.path, layout))

    def layout(self, part: Part) -> Layout:
        """How a file is read."""
        with opened(part.path, self.path_key) as file:
            if not file.seekable():
                message = f"{part.path} is a pipe or a device. Save the data to a file."
                raise InputError(message, self.key)
            return declared_layout(self.source, self.request, part, file.read(5))

    def texts(self, path: Path, layout: Layout) -> Iterator[bytes]:
        """A part's delimited text, in pieces of whole lines."""
        if layout.form == EXCEL:
            return decoded([sheet_as_csv(path, layout.sheet, self.key)], "utf-8", path, None)
        unpacked = chunks(path, layout.packing, layout.in_tar)
        texts = decoded(unpacked, layout.encoding, path, self.key)
        return arff.as_csv(texts, path) if layout.form == ARFF else texts

    def marks(self, column: Column, what: str) -> Marks:
        """The marks in a column of numbers, such as counts. A count has no decimals to speak of."""
        return Marks(self.source.decimal, self.source.thousands, is_wary=what == "count")

    def hint(self, records: Records, row: int) -> str:
        """What may be added to the refusal of a row."""
        return ""

    def _jobs(
        self, choose: Choose, parts: list[ReadPart]
    ) -> Iterator[Callable[[], tuple[ReadPart, Batch]]]:
        for part in in_numbered_order(self.parts) if self.unifies_ids else self.parts:
            one = self.open(part)
            if one.matrix and len(self.all_parts) > 1 and not self.source.skip:
                raise InputError(f"{part.path} is a whole Matrix Market file. Name it alone.")
            if len(parts) >= _PARTS_ADVISED_ON:
                one.head = b""
            if one.names != ():
                header = header_of(part, one, self.unifies_ids)
                parts.append(read := ReadPart(one, header, choose(header)))
                after = [*header.partition.values(), *[""] * self.request.may_be_short]
                for job in one.jobs(read.own_positions(), after if one.names is None else []):
                    yield partial(_tagged, read, job)


def header_of(part: Part, one: OpenPart, is_release: bool = False) -> Header:
    """A part's own columns, and those that its folders add."""
    # In a release, a column that one record spells otherwise may not hide everyone's partition.
    spelt: Callable[[str], str] = str if is_release else folded
    own = set(map(spelt, one.names or ()))
    partition = {key: value for key, value in part.partition if spelt(key) not in own}
    return Header(part.path, one.names, partition, one.matrix, asked={} if is_release else None)


def _tagged(part: ReadPart, job: Callable[[], Batch]) -> tuple[ReadPart, Batch]:
    return part, job()
