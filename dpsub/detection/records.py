"""Records and headers whose reading may be guessed from all of the rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from operator import is_
from typing import Any

import numpy as np
import pyarrow as pa

from dpsub.columns import Column
from dpsub.columns.buffers import holds
from dpsub.columns.floats import EXACT_BELOW
from dpsub.detection.findings import Finding, Findings
from dpsub.detection.numbers import guess_marks
from dpsub.errors import InputError, RowError, hinting, shown
from dpsub.files.arrow import ArrowPart
from dpsub.files.header import Header, folded
from dpsub.files.records import ITEM, ReadPart, Records
from dpsub.layouts import Marks


class GuessedHeader(Header):
    """Columns whose names are alike are not read as one."""

    def position(self, ref: int | str, key: str) -> int:
        position = super().position(ref, key)
        if (name := self.asked.pop(position, None)) is not None:
            alike = self.namesakes(name)
            if (count := len([i for i in alike if self.names[i] == name] or alike)) > 1:
                problem = f"has {count} columns named {shown(ref)}. Give a position."
                raise InputError(f"{self.path} {problem}", key)
        return position


@dataclass(frozen=True, eq=False, kw_only=True)
class GuessedRecords(Records):
    """Ids stay as they are spelt, and a column's numbers show its decimal mark."""

    padding = frozenset()
    # None where the cells are values.
    separator: str | None

    def ids(
        self, role: str, listed: Any = None, words: str | None = None, published: bool = False
    ) -> Column:
        with self.blaming_lines():
            Column.of_ids(self.column(role), words or role)
        return self.respelt(role, listed)

    def marks(self, column: Column, what: str) -> Marks:
        guessed = guess_marks(column, what, self.table.path, self.separator)
        declared = super().marks(column, what)
        return guessed if declared.unclear() else declared

    @contextmanager
    def blaming_lines(self) -> Iterator[None]:
        with super().blaming_lines(), hinting(self._hint):
            yield

    def rounded_floats(self) -> Findings:
        """One missing cell makes pandas store the others as floats, which rounds long ones."""
        suspects = {role for role, one in self.columns.items() if holds(one.labels, b"+")}
        floats = ((part, *one) for part in self.parts if suspects for one in _from_floats(part))
        for part, role, words in (one for one in floats if one[1] in suspects):
            sizes = np.abs((column := self.columns[role]).numbers())
            is_large = ((sizes >= EXACT_BELOW) & (sizes <= 2.0**64))[column.codes]
            if (is_large := is_large & self.from_parts(partial(is_, part))).any():
                yield Finding(
                    f"{self.place(is_large.argmax())}: {words} holds floats too large to keep all "
                    "their digits. If they are ids, store them as text or as integers; otherwise "
                    "scale them down."
                )
                return

    def _hint(self, error: RowError) -> str:
        row, part, key = error.row, self.parts[0], self.table.key
        if row == 0 and not part.opened.layout.header_rows and not part.opened.is_typed:
            is_open = self.table.source.header is None and not part.opened.matrix
            return f" If this line is a header or a title, set {key}.header or skip." * is_open
        defaults = part.header.defaults
        if row > 1 or all(folded(part.header.name(part.positions[r])) == r for r in defaults):
            return ""
        names = (f"{shown(part.header.name(part.positions[r]))} as the {r}" for r in defaults)
        return f" It is read with {', '.join(names)}: set {min(defaults.values())} to choose."


def _from_floats(part: ReadPart) -> Iterator[tuple[str, str]]:
    """Each role that is read from floats, and what to call its column."""
    fields = part.opened.fields if isinstance(part.opened, ArrowPart) else []
    kinds = (getattr(one.type, "value_type", one.type) for one in fields)
    floats = {i for i, kind in enumerate(kinds) if kind == pa.float64()}
    for role, position in part.positions.items():
        if position in floats:
            yield role, f"the column {shown(fields[position].name)}"
    if part.opened.request.baskets and floats - {*part.positions.values()}:
        yield ITEM, "a column of items"
