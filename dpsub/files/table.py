"""A table in any number of parts. Each is opened and matched to the roles by itself."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from dpsub import refusals
from dpsub.arrays import Ints
from dpsub.columns import Column
from dpsub.errors import InputError
from dpsub.files import arff
from dpsub.files.cells import Cells, column_of
from dpsub.files.header import Header, folded
from dpsub.files.lines import LineEnds, decoded
from dpsub.files.packing import chunks
from dpsub.files.parts import Part
from dpsub.files.records import ITEM, ReadPart, Records
from dpsub.files.source import Batch, OpenPart
from dpsub.files.text import TextPart
from dpsub.files.workbook import sheet_as_csv
from dpsub.layouts import ARFF, EXCEL, PARQUET, TEXT, Layout, Request, declared_layout
from dpsub.paths import opened, require_readable
from dpsub.threads import in_order

# From one part's header, the position of each role's column in that part.
Choose = Callable[[Header], dict[str, int]]
_PARTS_ADVISED_ON = 16


class Table:
    """As a release reads it. `DetectedTable` guesses what the keys in `source` leave open."""

    text_part: type[TextPart] = TextPart

    def __init__(self, source: Any, request: Request) -> None:
        self.source, self.request, self.key = source, request, request.key
        self.path_key = "dataset.path" if self.key == "dataset" else self.key
        self.all_parts: list[Part] = source.all_parts()
        self.parts = [part for part in self.all_parts if source.includes(part)]
        if not source.sql:
            require_readable([(part.path, part.found_by) for part in self.parts], self.path_key)
        self.path: str = source.named(self.all_parts)

    def read(self, choose: Choose) -> Records:
        """The columns that `choose` names. For baskets, a row for each other cell of each line."""
        parts, batches, sizes = list[ReadPart](), [], [np.empty(0, dtype=np.int64)]
        try:
            for part, batch in in_order(self._jobs(choose, parts)):
                batches += [(part.add(batch), len(batch.lines))] if len(batch.lines) else []
                sizes += [batch.baskets[1]] if batch.baskets else []
            for part in parts:
                part.opened.finish(part.rows)
        except InputError as error:
            raise refusals.TableError(str(error), error.key, self) from None

        def whole(role: str) -> tuple[str, Column]:
            cells = [one.pop(role) if role in one else Cells.repeating("", n) for one, n in batches]
            return role, column_of(cells)

        roles = dict.fromkeys(role for found, _ in batches for role in found)
        records = Records(self, parts, dict(in_order(partial(whole, role) for role in roles)))
        return _by_item(records, np.concatenate(sizes)) if self.request.baskets else records

    def open(self, part: Part) -> OpenPart:
        layout = self.layout(part)
        if part.opener:
            return cast(OpenPart, part.opener(layout, self.request))
        if layout.form == PARQUET:
            from dpsub.files.parquet import ParquetPart

            return ParquetPart(part.path, layout, self.request)
        return self.text_part(part.path, layout, self.request, self.texts(part.path, layout))

    def layout(self, part: Part) -> Layout:
        """The declared layout, with what the part's own name adds to it."""
        if part.opener:
            return Layout(self.key, keeps_empty_rows=True)
        with opened(part.path, self.path_key) as file:
            if not file.seekable():
                raise refusals.PIPE(part.path, self.key)
            head = file.read(5)
        # Hive names its parts without a suffix. No text that starts as Parquet does is accepted, so
        # no record can turn a part that is read as text into one that is read as Parquet.
        is_hive = head.startswith((b"PAR1\x15", b"PAR1\x19")) and not part.path.suffix
        suffixes = [".parquet"] if is_hive else part.path.suffixes
        # The name of a partition says nothing of whether the file has a header.
        names = {folded(ref) for ref in self.request.wanted if isinstance(ref, str)}
        names -= {folded(key) for key, _ in part.partition}
        layout = declared_layout(self.source, self.request, suffixes, bool(names))
        if not head and (layout.packing or layout.in_tar or layout.form in (PARQUET, EXCEL)):
            raise refusals.NO_BYTES(part.path)
        # A row whose own cells are all empty still has its partition's values.
        is_labelled = any(value for _, value in part.partition)
        keeps_all = is_labelled and (layout.form == PARQUET or self.request.every_row)
        return replace(layout, keeps_empty_rows=layout.keeps_empty_rows or keeps_all)

    def texts(self, path: Path, layout: Layout) -> Iterator[bytes]:
        """A part's delimited text, in pieces of whole lines."""
        if layout.form == EXCEL:
            return decoded([sheet_as_csv(path, layout.sheet, self.key)], "utf-8", path, None)
        unpacked = chunks(path, layout.packing, layout.in_tar)
        ends = LineEnds(path, layout) if layout.form == TEXT and not layout.lenient else None
        texts = decoded(unpacked, layout.encoding, path, self.key, ends)
        return arff.as_csv(texts, path) if layout.form == ARFF else texts

    def header_of(self, part: Part, one: OpenPart) -> Header:
        """A column that one record spells otherwise may not hide everyone's partition."""
        repeated = {key: value for key, value in part.partition if key in (one.names or ())}
        partition = {key: value for key, value in part.partition if key not in repeated}
        return Header(part.path, one.names, partition, one.matrix, repeated)

    def _jobs(
        self, choose: Choose, parts: list[ReadPart]
    ) -> Iterator[Callable[[], tuple[ReadPart, Batch]]]:
        for part in self.parts:
            one = self.open(part)
            if one.matrix and len(self.all_parts) > 1 and not self.source.skip:
                raise refusals.MATRIX_AMONG_PARTS(part.path)
            one.head = one.head if len(parts) < _PARTS_ADVISED_ON else b""
            if one.names != ():
                header = self.header_of(part, one)
                parts.append(read := ReadPart(one, header, choose(header)))
                after = [*header.partition.values(), *[""] * self.request.may_be_short]
                own = [position for position in read.used if position >= 0]
                for job in one.jobs(own, after if one.names is None else []):
                    yield partial(lambda read, job: (read, job()), read, job)


def _by_item(records: Records, counts: Ints) -> Records:
    """From a row for each line, which has `counts` items."""
    columns = dict(records.columns)
    if len(columns) > 1 and not counts.all():  # One empty cell keeps a line's other columns.
        items = Column.joined([columns[ITEM], Column.blank(1)])
        codes = np.insert(items.codes[:-1], counts.cumsum()[counts == 0], items.codes[-1])
        columns[ITEM], counts = Column(codes, items.labels), np.maximum(counts, 1)
    owners = np.arange(len(counts), dtype=np.int32).repeat(counts)
    others = {r: Column(one.codes[owners], one.labels) for r, one in columns.items() if r != ITEM}
    return replace(records, columns=columns | others, origins=owners)
