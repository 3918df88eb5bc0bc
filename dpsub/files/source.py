"""What the reader needs of a source of rows, whatever its kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence, Set
from typing import NamedTuple

from dpsub.arrays import Ints
from dpsub.files.cells import Cells
from dpsub.files.layout import Layout, Request
from dpsub.files.matrix import Matrix


class Batch(NamedTuple):
    """Some rows of one part."""

    lines: Ints
    columns: list[Cells]
    # For baskets: the cells of all other columns, row by row, and how many each row has.
    baskets: tuple[Cells, Ints] | None = None


class OpenPart(ABC):
    """One part, whose header has been read. Its rows can be read once."""

    # What its rows are counted in, for messages.
    unit = "line"
    # Whether its cells are values, which dpsub spells, and not text that a writer spelt.
    is_typed = False
    # The names in its header. None without a header, and () if it is empty.
    names: tuple[str, ...] | None = None
    matrix: Matrix | None = None
    # The columns whose cells hold lists or records.
    nested: Set[int] = frozenset()
    # For advice: the start of its text.
    head = b""

    def __init__(self, path: object, layout: Layout, request: Request) -> None:
        self.path, self.layout, self.request = path, layout, request

    @abstractmethod
    def jobs(self, positions: list[int], after: Sequence[str]) -> Iterator[Callable[[], Batch]]:
        """Work that gives these columns, a batch at a time. Several jobs may run at once.

        Without a header, each row goes on after its own cells with the texts `after`.
        """

    def finish(self, rows: int) -> None:  # noqa: B027 - only some kinds need it
        """Refuse the part, now that all its `rows` are read, if it was not whole."""
