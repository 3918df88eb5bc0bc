"""What the reader needs of a source of rows, whatever its kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence, Set
from typing import NamedTuple

from dpsub.arrays import Ints
from dpsub.files.cells import Cells
from dpsub.files.header import Matrix
from dpsub.layouts import Layout, Request


class Batch(NamedTuple):
    lines: Ints
    columns: list[Cells]
    # For baskets: the cells of all other columns, row by row, and how many each row has.
    baskets: tuple[Cells, Ints] | None = None


class OpenPart(ABC):
    """One part, whose header has been read. Its rows can be read once."""

    unit = "line"
    is_typed = False  # Its cells are values, which dpsub spells, and not text that a writer spelt.
    names: tuple[str, ...] | None = None  # None without a header, and () if the part is empty.
    matrix: Matrix | None = None
    nested: Set[int] = frozenset()  # The columns whose cells hold lists or records.
    head = b""  # For advice: the start of its text.

    def __init__(self, path: object, layout: Layout, request: Request) -> None:
        self.path, self.layout, self.request = path, layout, request

    @abstractmethod
    def jobs(self, positions: list[int], after: Sequence[str]) -> Iterator[Callable[[], Batch]]:
        """Each gives a batch, on any thread. A row goes on after its own cells with `after`."""

    def finish(self, rows: int) -> None:  # noqa: B027 - only some kinds need it
        """Refuse the part, now that all its `rows` are read, if it was not whole."""
