"""The columns that were read, by the role that each plays, as ids or as numbers."""

import re
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub import refusals
from dpsub.arrays import Bools, Floats, Ints
from dpsub.columns import Column, as_text, to_arrow
from dpsub.columns.buffers import matching
from dpsub.columns.ids import listed_positions, lost_digits, plain_ids, plain_partition
from dpsub.columns.numbers import TWO_WAYS, may_hold_marks, tidy, with_points
from dpsub.errors import RowError
from dpsub.files.cells import Cells, as_cells, column_of
from dpsub.files.header import Header
from dpsub.files.source import Batch, OpenPart
from dpsub.layouts import LEFT_OUT, PARQUET, Marks
from dpsub.objectives.sums import group_sizes
from dpsub.spelling import MISSING

if TYPE_CHECKING:
    from dpsub.files.table import Table

ITEM = "item"  # For baskets, the role of all the cells that have no other.


class ReadPart:
    """One part, and the position of each role in it."""

    def __init__(self, opened: OpenPart, header: Header, positions: dict[str, int]) -> None:
        self.opened, self.header, self.positions = opened, header, positions
        self.rows, self.places = 0, refusals.Places(header.path, opened.unit)
        # For a column in use, those that only spell its name otherwise, and have no other use.
        self.namesakes: dict[int, list[int]] = {}
        used = set(positions.values())
        for position, name in header.asked.items():
            others = [i for i in header.namesakes(name) if i not in used and position in used]
            apart = {*opened.request.wanted} - {name} if others else set()
            if others := [i for i in others if apart.isdisjoint((i, header.names[i]))]:
                self.namesakes[position] = others
        # Its own columns, in the order that is quickest to read, and then its partition's.
        self.used = sorted(used.union(*self.namesakes.values()), key=lambda i: (i < 0, i))

    def add(self, batch: Batch) -> dict[str, Cells]:
        lines, found = batch.lines, dict(zip(self.used, batch.columns, strict=False))
        self.places.add(lines)
        self.rows += len(lines)
        for position in self.used[len(found) :]:
            found[position] = self._named(list(self.header.partition.values())[position], lines)
        for position in found if self.header.repeated else ():
            # One record with this key adds the column, which is then empty for everyone else.
            if text := self.header.repeated.get(self.header.name(position)):
                own, given = column_of([found[position]]), column_of([self._named(text, lines)])
                own = own.unless((own.positions_in(MISSING) >= 0)[own.codes], given)
                found[position] = Cells(as_cells(own.labels), own.codes)
        for position, others in self.namesakes.items():
            found[position] = self._filled({i: found[i] for i in (position, *others)}, lines)
        cells = {r: found[i] for r, i in self.positions.items() if not r.startswith(LEFT_OUT)}
        return cells | ({ITEM: batch.baskets[0]} if batch.baskets else {})

    def doubt(self, role: str) -> int:
        """0 if a role's texts were texts, 1 if a 7.0 may be a number, and 2 if a 1.50 may too."""
        is_spelt = not self.opened.is_typed or self.positions.get(role, 0) < 0
        return 2 if is_spelt else int(not self.opened.layout.keeps_types)

    def _named(self, text: str, lines: Ints) -> Cells:
        # A Parquet column's type shows in its folders' names. Zeros after digits may be meant.
        if self.opened.layout.form == PARQUET and not re.fullmatch(r"-?\d+\.\d*[1-9]0+", text):
            text = plain_partition(text)
        return Cells.repeating(text, len(lines))

    def _filled(self, cells: dict[int, Cells], lines: Ints) -> Cells:
        """Each row's value among namesakes. A writer's filler is likelier to be empty than NA."""
        name, both = self.header.asked[next(iter(cells))], column_of(list(cells.values()))
        codes = both.codes.reshape(len(cells), -1)
        is_exact = np.array([[self.header.names[i] == name] for i in cells])
        marker = both.positions_in([*MISSING[1:], ""])[codes]
        ranks = np.where(marker < 0, 1 + is_exact, -marker)
        chosen = codes[ranks.argmax(axis=0), np.arange(len(lines))]
        for line in lines[((ranks == ranks.max(axis=0)) & (codes != chosen)).any(axis=0)][:1]:
            raise refusals.SEVERAL_VALUES(self.places.of(line), count=len(cells), name=name)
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
    # Writers fill baskets with these to the longest's length, which is one person's doing.
    padding: ClassVar[frozenset[str]] = frozenset([*MISSING, "None"])

    def __len__(self) -> int:
        return self.rows if self.origins is None else len(self.origins)

    @property
    def rows(self) -> int:
        return sum(part.rows for part in self.parts)

    def column(self, role: str) -> Column:
        """A role's cells as they were read. They are empty in the parts that gave it no column."""
        return self.columns[role] if role in self.columns else Column.blank(len(self))

    def with_column(self, role: str, column: Column) -> Self:
        return replace(self, columns=self.columns | {role: column})

    def take(self, rows: Ints) -> Self:
        """Some rows, or some more than once."""
        columns = {role: column.take(rows) for role, column in self.columns.items()}
        origins = rows if self.origins is None else self.origins[rows]
        return replace(self, columns=columns, origins=origins)

    def from_parts(self, of_part: Callable[[ReadPart], int], dtype: type = bool) -> Ints:
        chosen: Ints = np.array([of_part(part) for part in self.parts], dtype=dtype)
        rows = chosen.repeat(np.array([part.rows for part in self.parts], dtype=int))
        return rows if self.origins is None else rows[self.origins]

    def place(self, row: int | np.integer) -> str:
        row = int(row if self.origins is None else self.origins[row])
        return refusals.place_of(row, (part.places for part in self.parts)) or self.table.path

    @contextmanager
    def blaming_lines(self) -> Iterator[None]:
        """Turn an error about a row into one about its part and line."""
        try:
            yield
        except RowError as error:
            message = f"{self.place(error.row)}: {error.problem}"
            raise refusals.TableError(message, None, self.table) from None

    def refuse(self, column: Column, bad_labels: Bools, problem: str) -> None:
        with self.blaming_lines():
            column.refuse(bad_labels, problem)

    def ids(
        self, role: str, listed: Any = None, words: str | None = None, published: bool = False
    ) -> Column:
        """A role's ids, spelt alike whichever type a writer gave them. `listed` are public."""
        with self.blaming_lines():
            column = Column.of_ids(self.column(role), words or role)
        self.refuse(column, lost_digits(column.labels), refusals.LOST_DIGITS)
        texts, comma = column.labels, self.table.source.may_use_comma
        whole = plain_ids(texts, False, comma)
        plain = plain_ids(texts, True, comma) if published and whole is not texts else whole
        return self.respelt(role, listed, [texts, whole, plain])

    def respelt(self, role: str, listed: Any, by_doubt: list[pa.Array] | None = None) -> Column:
        """A role's cells as the public list spells them, or else as `ReadPart.doubt` chooses."""
        column = self.column(role)
        texts, spellings = column.labels, by_doubt or [column.labels] * 3
        if listed is not None and len(listed := as_text(to_arrow(listed))):
            found = listed.take(listed_positions(texts, listed, self.table.source.may_use_comma))
            spellings = [pc.coalesce(found, one) for one in spellings]
        if all(one is texts or one.equals(texts) for one in spellings):
            return column
        doubts = self.from_parts(lambda part: part.doubt(role), np.int64)
        return Column(column.codes + doubts * len(texts), pa.concat_arrays(spellings)).merged()

    def marks(self, column: Column, what: str) -> Marks:
        """Those that the config declares. A count has no decimals to speak of."""
        return Marks(self.table.source.decimal, self.table.source.thousands, what == "count")

    def with_points(self, role: str, what: str, currency: bool = True) -> Column:
        """A role's cells, with its numbers spelt as Python spells them. `what` they are."""
        column = self.column(role)
        marks, texts = self.marks(column, what), column.labels
        if "." in marks.decimals() and not (marks.is_wary or may_hold_marks(texts, currency)):
            return column
        tidied = tidy(texts, currency)
        for mark in marks.unclear():
            problem = refusals.unclear_mark(mark, what, self.table.key)
            self.refuse(column, matching(tidied, TWO_WAYS % mark), problem)
        if marks.decimals() == ",":
            # A number that was stored as one has a point, whatever the config says of text.
            typed = np.flatnonzero(self.from_parts(lambda part: part.opened.is_typed))
            stored, has_point = Column(column.codes[typed], texts), matching(tidied, TWO_WAYS % ".")
            self.take(typed).refuse(stored, has_point, refusals.STORED_NUMBER)
        return Column(column.codes, with_points(texts, tidied, marks))

    def numbers(self, role: str, what: str | None = None) -> Floats:
        """A role's numbers, none of them missing."""
        column = self.with_points(role, what or role)
        values = column.numbers()
        self.refuse(column, np.isnan(values), f"the {what or role} {{}} is no number. Correct it.")
        return values[column.codes]

    def people(
        self, named: Container[str], groups: Any, person: Column | None = None
    ) -> dict[str, Any]:
        """Those of `person`, `count` and `group` that are `named`. `groups` is the public list."""
        person = self.ids("person") if person is None and "person" in named else person
        roles: dict[str, Any] = {} if person is None else {"person": person}
        if "count" in named:
            owners = Column.numbered(np.arange(len(self)), len(self)) if person is None else person
            with self.blaming_lines():  # One person's rows must agree on the count.
                sizes = group_sizes(self.numbers("count"), owners.codes, len(owners.labels))
            roles["count"] = sizes[owners.codes]
        return roles | ({"group": self.respelt("group", groups)} if "group" in named else {})
