"""The synopsis of baskets. A person's cell is the set of shortlisted items that they hold."""

import copy
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from dpsub import limits
from dpsub.arrays import Bools, Floats, Ints
from dpsub.datasets.coverage.counting import PLAIN, Counting
from dpsub.errors import InputError, shown
from dpsub.synopses.levels import Level
from dpsub.synopses.scheme import Cells, Scheme, Spots

# From so many patterns on, a total that is bought with this share is surer than their sum.
_MANY_PATTERNS, _TOTAL_SHARE = 256, 0.07


class Patterns(Cells):
    """Bit k of a cell's number says whether its people hold the item `names[k]`.

    `items` are those items' positions in the question's list, or -1 for any that it lacks.
    """

    def __init__(self, names: Sequence[str], items: Ints, max_weight: float | None = None) -> None:
        self.names, self.items, self._max_weight = names, items, max_weight
        self.parents = np.zeros(2 ** len(names), dtype=np.int64)

    @cached_property
    def held(self) -> Bools:
        """A row for each pattern, and a column for each item of the shortlist."""
        return np.asarray(
            np.arange(len(self.parents))[:, None] >> np.arange(len(self.names)) & 1 > 0
        )

    def layout(self) -> dict[str, Any]:
        cap = {} if self._max_weight is None else {"max_weight": self._max_weight}
        return {"shortlist": list(self.names)} | cap

    def labels(self) -> Mapping[str, Sequence[Any]]:
        patterns = [""]
        for name in self.names:
            patterns += [f"{one} + {name}" if one else name for one in patterns]
        return {"items": patterns}

    def guess(self, counts: Floats) -> Floats:
        """As if items were held apart, but with as many patterns of each length as were counted."""
        lengths = self.held.sum(axis=1)
        if not counts.any():
            return np.asarray(1 / np.bincount(lengths)[lengths] / 2.0**lengths)
        chances = np.clip(counts @ self.held / counts.sum(), 1e-3, 1 - 1e-3)
        odds = np.exp(self.held @ np.log(chances / (1 - chances)))
        return np.asarray(
            odds * (np.bincount(lengths, counts) / np.bincount(lengths, odds))[lengths]
        )


class PatternScheme(Scheme):
    """For coverage. With `has_chances` or topics it refuses, since a pattern has neither."""

    kind = "patterns"
    has_shortlist = True
    loads_overlap = True

    def __init__(
        self,
        items: Sequence[Hashable],
        topics: Sequence[Hashable],
        groups: Sequence[Hashable],
        has_chances: bool,
        counting: Counting = PLAIN,
    ) -> None:
        super().__init__(items, topics, groups)
        self.frequency, self.person_worth = counting.frequency, counting.max_weight or 1.0
        self._max_weight = counting.max_weight
        self._has_chances = has_chances
        self._shortlist: Sequence[int] = ()

    def shortlisted(self, items: Sequence[int]) -> Self:
        if len(items) > limits.SHORTLIST:
            raise InputError(
                f"with the existing and included items it has {len(items)}, which is past the "
                f"limit of {limits.SHORTLIST}. List fewer.",
                "algorithm.shortlist",
            )
        self.require_room(2 ** len(items), "Shorten it, or merge groups.", "algorithm.shortlist")
        scheme = copy.copy(self)
        scheme._shortlist = items
        return scheme

    def shares(self) -> tuple[float, ...]:
        self._require_plain()
        is_few = 2 ** len(self._shortlist) < _MANY_PATTERNS
        return (1.0,) if is_few else (_TOTAL_SHARE, 1 - _TOTAL_SHARE)

    def cells(self, earlier: Sequence[Level], scale: float) -> Cells:
        if len(earlier) + 1 < len(self.shares()):
            return Cells()
        names = [str(self.items[one]) for one in self._shortlist]
        return Patterns(names, np.array(self._shortlist, dtype=np.int64), self._max_weight)

    def restore(self, levels: Sequence[Level]) -> list[Cells]:
        self._require_plain()
        if (cap := levels[-1].layout.get("max_weight")) != self._max_weight:
            how = "without weights" if cap is None else f"by weight, with a max_weight of {cap:g}"
            raise InputError(
                f"the synopsis counted people {how}. Set person_weight and max_weight as in the "
                "release.",
                "dataset.max_weight",
            )
        names = [str(one) for one in levels[-1].layout["shortlist"][: limits.SHORTLIST]]
        positions = {str(item): position for position, item in enumerate(self.items)}
        items = np.array([positions.get(name, -1) for name in names], dtype=np.int64)
        if names and (items < 0).all():
            raise InputError(
                f"none of the synopsis's shortlist, such as {shown(names[0])}, is among the items. "
                "Use the release's list.",
                "dataset.items",
            )
        return [*[Cells()] * (len(levels) - 1), Patterns(names, items)]

    def answerable(self, cells: Patterns) -> Ints:
        return np.asarray(cells.items[cells.items >= 0])

    def spots(self, cells: Patterns, people: Floats, items: Ints | None, distances: bool) -> Spots:
        patterns, places = (cells.held & (cells.items >= 0)).nonzero()
        scores = sparse.csr_array(
            (np.ones(len(patterns)), (patterns, cells.items[places])),
            shape=(len(people), len(self.items)),
        )
        chosen = scores if items is None else scores[:, items]
        return Spots(np.arange(len(people)), np.ones(len(people)), [chosen])

    def _require_plain(self) -> None:
        if self.topics or self._has_chances:
            role, what = ("topic", "topics") if self.topics else ("weight", "chances")
            raise InputError(
                f"a synopsis counts which items each person holds, and knows no {what}. Remove "
                "this column, or use greedy.",
                f"dataset.columns.{role}",
            )
