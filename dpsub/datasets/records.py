"""A file's columns by the role that each plays."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from dpsub.arrays import Floats, Ints
from dpsub.columns import Column, to_mask
from dpsub.detection.findings import doubt
from dpsub.detection.rows import refuse_quoted_lines
from dpsub.errors import renumbering
from dpsub.files.headers import suggests_role
from dpsub.files.table import Table
from dpsub.objectives.sums import group_sizes

Refs = dict[str, int | str | None]

_THOUSANDS = r"^[1-9]\d{0,2}\.\d{3}$"


@dataclass(frozen=True)
class Records:
    table: Table
    positions: dict[str, int]
    columns: dict[str, Column]
    # Each row's number in the table, where rows were left out or repeated.
    origins: Ints | None = None

    @classmethod
    def read(cls, table: Table, positions: dict[str, int]) -> "Records":
        columns = table.read(list(positions.values()))
        return cls(table, positions, dict(zip(positions, columns, strict=True)))

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def name(self, role: str) -> str:
        return self.table.names[self.positions[role]]

    def by_position(self) -> dict[int, Column]:
        return {self.positions[role]: column for role, column in self.columns.items()}

    def take(self, rows: Ints) -> "Records":
        columns = {role: column.take(rows) for role, column in self.columns.items()}
        origins = rows if self.origins is None else self.origins[rows]
        return replace(self, columns=columns, origins=origins)

    @contextmanager
    def blaming_lines(self) -> Iterator[None]:
        with self.table.blaming_lines(), renumbering(self.origins):
            yield

    def ids(self, role: str) -> Column:
        with self.blaming_lines():
            return Column.of_ids(self.columns[role], role)

    def numbers(self, role: str, words: str | None = None) -> Floats:
        column = self.columns[role]
        values = self.table.with_points(column).numbers()
        with self.blaming_lines():
            column.refuse(np.isnan(values), f"the {words or role} {{}} is no number. Correct it.")
        return values[column.codes]

    def counts(self) -> Ints:
        """How many people each row stands for. One person's rows agree on that."""
        column, person = self.columns["count"], self.columns.get("person")
        if self.table.source.decimal is None:
            with self.blaming_lines():
                column.refuse(
                    to_mask(pc.match_substring_regex(column.texts(), _THOUSANDS)),
                    "the point in the count {} may mark thousands. Write it without the point, "
                    "or set dataset.decimal to '.'.",
                )
        counts = self.numbers("count")
        groups = np.arange(len(counts)) if person is None else person.codes
        with self.blaming_lines():
            return group_sizes(counts, groups, len(counts))[groups]


def find_roles(
    table: Table, refs: Refs, key: str = "dataset.columns", taken: Sequence[int] = ()
) -> dict[str, int]:
    """A column for each role: the one given, or the one of its name, or else the next spare."""
    refuse_quoted_lines(table)
    unset = [role for role, ref in refs.items() if ref is None]
    if table.layout.size is not None and unset == list(refs)[:2]:
        refs = refs | dict(zip(unset, (0, 1), strict=True))
    elif unset and all(map(table.has, unset)):
        spare = spare_columns(table, refs, key, taken)
        named = [table.position(role, f"{key}.{role}") for role in unset]
        # With `from,to,source,target` it is the first two that are meant.
        in_order = all(map(suggests_role, (table.names[i] for i in spare), unset))
        if not in_order and set(named) <= set(spare):
            doubt(
                f"{table.path}: taking the {' and the '.join(unset)} by the columns' names, not by "
                f"their order. Set {key} to choose."
            )
            refs = refs | dict(zip(unset, named, strict=True))
    return table.roles(refs, key, taken)


def spare_columns(
    table: Table, refs: Mapping[str, int | str | None], key: str, taken: Sequence[int] = ()
) -> list[int]:
    if not table.names:
        return []
    given = [table.position(ref, f"{key}.{role}") for role, ref in refs.items() if ref is not None]
    return [position for position in table.layout.filled if position not in (*given, *taken)]
