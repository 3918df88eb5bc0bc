"""The columns that were read, by the role that each plays, as ids or as numbers."""

import re
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.arrays import Bools, Floats, Ints
from dpsub.columns import Column, as_text, to_arrow
from dpsub.columns.buffers import from_texts, matching
from dpsub.errors import InputError, RowError, shown
from dpsub.files.cells import Cells, as_cells, column_of, is_filled
from dpsub.files.header import Header
from dpsub.files.ids import lost_digits, plain_ids, plain_partition
from dpsub.files.layout import PARQUET
from dpsub.files.numbers import TWO_WAYS, may_hold_marks, tidy, with_points
from dpsub.files.source import Batch, OpenPart
from dpsub.objectives.sums import group_sizes

if TYPE_CHECKING:
    from dpsub.files.table import Table

# For baskets, the role of all the cells that have no other. `LEFT_OUT` starts those not kept.
ITEM, LEFT_OUT = "item", "\0-"


class TableError(InputError):
    """A refusal that knows its table, so that advice can add the likely cause."""

    def __init__(self, message: str, key: str | None = None, table: "Table | None" = None) -> None:
        super().__init__(message, key)
        self.table = table


@dataclass(eq=False)
class ReadPart:
    """One part, the position of each role in it, and the lines that its rows came from."""

    opened: OpenPart
    header: Header
    positions: dict[str, int]
    lines: list[range | Ints] = field(default_factory=list)
    rows: int = 0

    @cached_property
    def namesakes(self) -> dict[int, list[int]]:
        """For a column in use, those that only spell its name otherwise, and have no other use."""
        header, used, found = self.header, set(self.positions.values()), {}
        for position, name in (header.asked or {}).items():
            others = [i for i in header.namesakes(name) if i not in used]
            apart = {*self.opened.request.wanted} - {name} if others else set()
            if others := [i for i in others if apart.isdisjoint((i, header.names[i]))]:
                found[position] = others
        return {position: others for position, others in found.items() if position in used}

    def own_positions(self) -> list[int]:
        """The columns to take from the part itself, in the order in which that is quickest."""
        used = chain(self.positions.values(), *self.namesakes.values())
        return sorted({position for position in used if position >= 0})

    def add(self, batch: Batch) -> dict[str, Cells]:
        """Note a batch's lines, and give each role's cells."""
        lines, found = batch.lines, dict(zip(self.own_positions(), batch.columns, strict=True))
        is_unbroken = lines[-1] - lines[0] == len(lines) - 1
        self.lines.append(range(lines[0], lines[-1] + 1) if is_unbroken else lines)
        self.rows += len(lines)
        for position in set(chain(self.positions.values(), *self.namesakes.values())) - set(found):
            text = list(self.header.partition.values())[position]
            # A Parquet column's type shows in its folders' names. Zeros after digits may be meant.
            if self.opened.layout.form == PARQUET and not re.fullmatch(r"-?\d+\.\d*[1-9]0+", text):
                text = plain_partition(text)
            found[position] = Cells.repeating(text, len(lines))
        for position, others in self.namesakes.items():
            found[position] = self._filled({i: found[i] for i in (position, *others)}, lines)
        cells = {r: found[i] for r, i in self.positions.items() if not r.startswith(LEFT_OUT)}
        return cells | ({ITEM: batch.baskets[0]} if batch.baskets else {})

    def _filled(self, cells: dict[int, Cells], lines: Ints) -> Cells:
        """Each row's filled cell among namesakes. One under the config's own spelling wins."""
        name = (self.header.asked or {})[next(iter(cells))]
        both = column_of(list(cells.values()))
        codes = both.codes.reshape(len(cells), -1)
        is_exact = np.array([[self.header.names[i] == name] for i in cells])
        ranks = is_filled(both.labels)[codes] * (1 + is_exact)
        chosen = codes[ranks.argmax(axis=0), np.arange(len(lines))]
        for line in lines[((ranks == ranks.max(axis=0)) & (codes != chosen)).any(axis=0)][:1]:
            raise InputError(
                f"{self.header.path}, {self.opened.unit} {line}: the row has several values in the "
                f"{len(cells)} columns named {shown(name)}. Rename one, or give a position."
            )
        column = Column(chosen, both.labels).merged()
        return Cells(as_cells(column.labels), column.codes)


@dataclass(frozen=True, eq=False)
class Records:
    """A column of text for each role, and where each row came from."""

    table: "Table"
    parts: list[ReadPart]
    columns: dict[str, Column]
    # Each row's number among the rows of the parts, where rows were left out or repeated.
    origins: Ints | None = None

    def __len__(self) -> int:
        return self.rows if self.origins is None else len(self.origins)

    @property
    def rows(self) -> int:
        """How many rows the parts have."""
        return sum(part.rows for part in self.parts)

    def column(self, role: str) -> Column:
        """A role's cells as they were read. They are empty in the parts that gave it no column."""
        if role in self.columns:
            return self.columns[role]
        return Column(np.zeros(len(self), np.int8), from_texts([""][: len(self)]))

    def take(self, rows: Ints) -> "Records":
        """Some rows, or some more than once."""
        columns = {role: column.take(rows) for role, column in self.columns.items()}
        origins = rows if self.origins is None else self.origins[rows]
        return replace(self, columns=columns, origins=origins)

    def from_parts(self, is_chosen: Callable[[ReadPart], bool]) -> Bools:
        """Which rows come from the chosen parts."""
        chosen = np.array([is_chosen(part) for part in self.parts], dtype=bool)
        rows = chosen.repeat(np.array([part.rows for part in self.parts], dtype=int))
        return rows if self.origins is None else rows[self.origins]

    def place(self, row: int | np.integer) -> str:
        """A row's part and line."""
        row = int(row if self.origins is None else self.origins[row])
        for part in self.parts:
            for lines in part.lines:
                if row < len(lines):
                    return f"{part.header.path}, {part.opened.unit} {lines[row]}"
                row -= len(lines)
        return self.table.path

    @contextmanager
    def blaming_lines(self) -> Iterator[None]:
        """Turn an error about a row into one about its part and line."""
        try:
            yield
        except RowError as error:
            message = f"{self.place(error.row)}: {error.problem}"
            raise TableError(message + self.table.hint(self, error.row), None, self.table) from None

    def ids(
        self, role: str, listed: Any = None, words: str | None = None, published: bool = False
    ) -> Column:
        """A role's ids, none of them missing, and spelt alike whichever type a writer gave them.

        `listed` are the public ids, if any. Without them, these ids may get `published`.
        """
        with self.blaming_lines():
            column = Column.of_ids(self.column(role), words or role)
            if not self.table.unifies_ids:
                return self.respelt(role, listed)
            problem = "was stored as a float, and has lost digits. Export the ids as text."
            column.refuse(lost_digits(column.labels), f"the id {{}} {problem}")
        return self.respelt(role, listed, plain_ids(column.labels, fractions=published))

    def respelt(self, role: str, listed: Any, plain: pa.Array | None = None) -> Column:
        """A role's cells as the public list spells them. Others that were text become `plain`."""
        column = self.column(role)
        texts = column.labels
        spellings = [texts, texts if plain is None else plain]
        if listed is not None and len(listed := as_text(to_arrow(listed))):
            keys, listed_keys = plain_ids(texts), plain_ids(listed)
            if keys is not texts or listed_keys is not listed:
                near = pc.index_in(keys, value_set=listed_keys)
                found = listed.take(pc.coalesce(pc.index_in(texts, value_set=listed), near))
                spellings = [pc.coalesce(found, one) for one in spellings]
        if all(one is texts or one.equals(texts) for one in spellings):
            return column
        is_text = self.from_parts(lambda p: not p.opened.is_typed or p.positions.get(role, 0) < 0)
        return Column(column.codes + is_text * len(texts), pa.concat_arrays(spellings)).merged()

    def with_points(self, role: str, what: str, currency: bool = True) -> Column:
        """A role's cells, with its numbers spelt as Python spells them. `what` they are."""
        column = self.column(role)
        marks, texts = self.table.marks(column, what), column.labels
        if "." in marks.decimals() and not (marks.is_wary or may_hold_marks(texts, currency)):
            return column
        tidied = tidy(texts, currency)
        remedy = f"Set {self.table.key}.decimal to ',' or '.', or {self.table.key}.thousands."
        unclear = {",": "comma", ".": "point"} if marks.is_wary else {",": "comma"}
        for mark, name in unclear.items() if marks.is_open() else ():
            with self.blaming_lines():
                problem = f"the {name} in the {what} {{}} may mark thousands. {remedy}"
                column.refuse(matching(tidied, TWO_WAYS % mark), problem)
        if marks.decimals() == ",":
            # A number that was stored as one has a point, whatever the config says of text.
            typed = np.flatnonzero(self.from_parts(lambda part: part.opened.is_typed))
            with self.take(typed).blaming_lines():
                problem = "{} may be a stored number, whose point marks decimals. Remove `decimal`."
                Column(column.codes[typed], texts).refuse(matching(tidied, TWO_WAYS % "."), problem)
        return Column(column.codes, with_points(texts, tidied, marks))

    def numbers(self, role: str, what: str | None = None) -> Floats:
        """A role's numbers, none of them missing."""
        column = self.with_points(role, what or role)
        values = column.numbers()
        with self.blaming_lines():
            column.refuse(np.isnan(values), f"the {what or role} {{}} is no number. Correct it.")
        return values[column.codes]

    def people(self, named: Container[str], groups: Any) -> dict[str, Any]:
        """Those of `person`, `count` and `group` that are `named`. `groups` is the public list."""
        roles: dict[str, Any] = {}
        if "person" in named:
            roles["person"] = self.ids("person")
        if "count" in named:
            roles["count"] = self.counts(roles.get("person"))
        if "group" in named:
            roles["group"] = self.respelt("group", groups)
        return roles

    def counts(self, person: Column | None) -> Ints:
        """How many people each row stands for. One person's rows agree on that."""
        groups = np.arange(len(self)) if person is None else person.codes
        counts, size = self.numbers("count"), len(self if person is None else person.labels)
        with self.blaming_lines():
            return group_sizes(counts, groups, size)[groups]
