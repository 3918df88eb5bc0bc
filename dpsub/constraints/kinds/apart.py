"""`apart`: at most one item from each of some lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dpsub.arrays import Bools, Ints, span_positions
from dpsub.constraints.base import AuditWorld, InlineRule, Keys, Rows, Words
from dpsub.constraints.ground import Ground, listed
from dpsub.errors import InputError

if TYPE_CHECKING:
    from dpsub.constraints.rules import Constraints

_MOST_LISTS, _MOST_NAMED = 5, 8


@dataclass(frozen=True, eq=False)
class Apart(InlineRule):
    """The lists may overlap. One that holds an existing item has no room for a new one."""

    key = "apart"
    description = "Lists of ids: at most one from each, and none beside an existing one."

    ground: Ground
    # An entry for each list and each of its items.
    lists: Ints
    items: Ints
    room: Ints

    @classmethod
    def config_type(cls, keys: Keys) -> Any:
        return keys.list_of(keys.list_of(keys.text, 2))

    @classmethod
    def build(cls, constraints: "Constraints", ground: Ground) -> list[Self]:
        members = []
        for ids in constraints.apart or ():
            if isinstance(ids, str) or not hasattr(ids, "__len__"):
                problem = "this is a list of lists, as in [[milk, yogurt], [milk, cream]]."
                raise InputError(problem, "constraints.apart")
            members.append(list(dict.fromkeys(ground.positions(listed(ids, cls.key), cls.key))))
        if not members:
            return []
        lists = np.arange(len(members)).repeat(list(map(len, members)))
        items = np.array([item for one in members for item in one], dtype=np.int64)
        room = np.ones(len(members), dtype=np.int64)
        room[lists[np.isin(items, ground.listed_in("existing"))]] = 0
        return [cls(ground, lists, items, room)]

    @classmethod
    def audit_case(cls, setting: Any, world: AuditWorld) -> dict[str, Any]:
        return {cls.key: [[world.items[0], world.items[world.contested - 1]]]}

    def leaves_open(self, members: Ints, options: Ints) -> Bools:
        copies, is_full = self.ground.copies, self.room == 0
        is_full[self.lists[self._marked(members // copies)[self.items]]] = True
        return np.asarray(~self._marked(self.items[is_full[self.lists]])[options // copies])

    def rows(self, candidates: Ints) -> Rows:
        order = np.argsort(candidates, kind="stable")
        items = candidates[order] // self.ground.copies
        starts = items.searchsorted(self.items)
        counts = items.searchsorted(self.items, side="right") - starts
        columns = order[span_positions(starts, counts)]
        return Rows.counting(self.lists.repeat(counts), columns, high=self.room)

    def phrase(self, words: Words) -> str:
        if len(self.room) > 1:
            return f"at most one from each of {len(self.room):,} lists"
        return f"at most one of {self._names(0, words)}"

    def sentence(self, words: Words, solution: Sequence[int]) -> str:
        shown = [self._names(number, words) for number in range(len(self.room))[:_MOST_LISTS]]
        more = len(self.room) - len(shown)
        lists = "; ".join(shown) + f"; and {more:,} more" * bool(more)
        return f"The choice took at most one from each of these lists: {lists}."

    def _names(self, number: int, words: Words) -> str:
        items = self.items[self.lists == number].tolist()
        names = [words.quoted(str(self.ground.name(item))) for item in items[:_MOST_NAMED]]
        return ", ".join(names) + ", ..." * (len(items) > len(names))

    def _marked(self, items: Ints) -> Bools:
        marks = np.zeros(self.ground.size, dtype=bool)
        marks[items] = True
        return marks
