"""What a dataset type supplies for a synopsis: public cells, and what its items give them."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from dpsub import limits
from dpsub.arrays import Floats, Ints
from dpsub.errors import InputError

if TYPE_CHECKING:
    from scipy import sparse

    from dpsub.synopses.levels import Level


class Cells:
    """The public cells of one level. This class itself is one cell, which holds everyone.

    An objective's `locate` says which of a subclass's cells each of its records is in.

    Attributes:
        parents: For each cell, the one that holds it on the level before, or 0 on the first level.
            They rise, and every cell of the level before is among them.
    """

    parents: Ints = np.zeros(1, dtype=np.int64)

    def layout(self) -> dict[str, Any]:
        """What `Scheme.restore` needs beside the parents, as plain JSON."""
        return {}

    def labels(self) -> Mapping[str, Sequence[Any]]:
        """Columns that tell a reader of synopsis.csv what each cell is."""
        return {}

    def guess(self, counts: Floats) -> Floats:
        """Positive odds for each cell, from the others' `counts`. Those are all 0 at first."""
        return np.ones(len(counts))


@dataclass(frozen=True)
class Spots:
    """Where in the last level's cells people are taken to be, and what some items give them there.

    Attributes:
        cells: The cell of each spot. A cell with none is out of every item's reach.
        portions: The share of its cell's people that each spot has.
        scores: For each topic, a row for each spot and a column for each item, from 0 to 1.
        distances: Likewise, for all topics, where they are known and were asked for.
        nearest: Where distances are known: given some of the columns, each spot's distance to the
            nearest of them, and its position among them.
        gathering: For each cell: by how many of its spots' standard deviations its people may be
            better off than is taken. These add up over the cells, as they all err the same way.
    """

    cells: Ints
    portions: Floats
    scores: Sequence["sparse.csr_array[np.float64]"]
    distances: Floats | None = None
    nearest: Callable[[Ints], tuple[Floats, Ints]] | None = None
    gathering: Floats | float = 0.0


class Scheme(ABC):
    """The public side of one question: the cells to count people in, and how to read their counts.

    It is made from the config and the public files alone, and never holds a record.

    Attributes:
        kind: The name of its cells in a stored synopsis. It never changes its meaning.
        figures: Those of value, share, load and distance that its counts can give.
        has_shortlist: Whether its cells tell only a few items apart, which `shortlisted` names.
        loads_overlap: Whether a person counts in the load of every item that reaches them, and
            not only in that of their best.
        groups: The public list of groups. With any, one more holds the people of none.
        frequency: How many items must reach a person.
        person_worth: What one counted person is worth in a reported value.
        open: The candidates that a plan may choose from, or None for all.
        existing: The candidates that count in every plan.
    """

    kind: ClassVar[str]
    figures: ClassVar[tuple[str, ...]] = ("value", "share", "load")
    has_shortlist: ClassVar[bool] = False
    loads_overlap: ClassVar[bool] = False
    frequency = 1
    person_worth = 1.0
    open: Ints | None = None
    existing: tuple[int, ...] = ()

    def __init__(
        self, items: Sequence[Hashable], topics: Sequence[Hashable], groups: Sequence[Hashable]
    ) -> None:
        self.items, self.topics, self.groups = items, tuple(topics), tuple(groups)
        self.copies = max(len(self.topics), 1)

    @abstractmethod
    def shares(self) -> tuple[float, ...]:
        """Each level's share of the counts' ε. A question that no cells suit is refused here."""

    @abstractmethod
    def cells(self, earlier: Sequence["Level"], scale: float) -> Cells:
        """The next level's cells. Their counts, added over the groups, get noise of this scale."""

    @abstractmethod
    def restore(self, levels: Sequence["Level"]) -> list[Cells]:
        """Each level's cells. Levels that cannot answer this question are refused."""

    @abstractmethod
    def spots(self, cells: Any, people: Floats, items: Ints | None, distances: bool) -> Spots:
        """For the last level's cells, which hold about so many `people`.

        `items` is None for a solver, which wants them all and few spots. Otherwise it is one
        plan's, and the spots are as close as its figures need.
        """

    def require_distances(self) -> None:
        """Refuse, before anything is counted, where a solver could not have `distances`."""
        raise InputError("these counts say nothing of distances. Choose another goal.", "goal")

    def answerable(self, cells: Any) -> Ints | None:
        """The only items that the last level's cells can tell of, or None for all."""
        return None

    def shortlisted(self, items: Sequence[int]) -> Self:
        """With cells that tell these items apart."""
        raise NotImplementedError

    def among(self, candidates: Ints, existing: Sequence[int]) -> Self:
        """For plans that choose from these candidates, and add to the `existing` ones."""
        narrowed = copy.copy(self)
        narrowed.open, narrowed.existing = candidates, tuple(existing)
        return narrowed

    @property
    def group_rows(self) -> int:
        """How many counts each cell has."""
        return len(self.groups) + 1

    def require_room(self, cells: int, remedy: str, key: str) -> None:
        """Refuse a level of so many cells if, with the groups, it is past the limit."""
        if cells * self.group_rows > limits.SYNOPSIS_COUNTS:
            times = f" times {self.group_rows} groups" * bool(self.groups)
            raise InputError(
                f"a synopsis of {cells:,} cells{times} is past the limit of "
                f"{limits.SYNOPSIS_COUNTS:,} counts. {remedy}",
                key,
            )
