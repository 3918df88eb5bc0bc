"""What the rules that list items share: `existing`, `exclude` and `include`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from dpsub.arrays import Bools, Ints
from dpsub.constraints.base import AuditWorld, ColumnRef, Keys, PublicFiles, Rows, Rule, Words
from dpsub.constraints.ground import Ground
from dpsub.errors import InputError, shown

if TYPE_CHECKING:
    from dpsub.constraints.rules import Constraints

_MOST_NAMED = 20
_IS = {"existing": "exists", "exclude": "is excluded", "include": "is included"}


@dataclass(frozen=True, eq=False)
class ItemList(Rule):
    """Items that the picks cannot choose. A config gives a list of them, or a file."""

    keeps_matroid = True
    needs_spare = True
    with_topics: ClassVar[bool] = True

    ground: Ground
    candidates: Ints

    @classmethod
    def config_type(cls, keys: Keys) -> Any:
        entry = keys.either(keys.text, keys.list_of(keys.text, 2, 2))
        return keys.either(keys.list_of(entry if cls.with_topics else keys.text), keys.file)

    @classmethod
    def columns(cls, setting: Any) -> list[ColumnRef]:
        return []

    @classmethod
    def from_config(cls, setting: Any, files: PublicFiles) -> dict[str, Any]:
        return {cls.key: files.ids(setting, cls.key, cls.with_topics)}

    @classmethod
    def build(cls, constraints: "Constraints", ground: Ground) -> list[Self]:
        if not (entries := ground.unmasked(getattr(constraints, cls.key), cls.key)):
            return []
        if cls.with_topics:
            candidates = ground.candidates(entries, cls.key)
        else:
            candidates = np.unique(ground.positions(entries, cls.key)) * ground.copies
        for other in ground.lists:
            twice = np.intersect1d(candidates // ground.copies, ground.listed_in(other))
            if ids := [ground.name(position) for position in twice.tolist()]:
                raise InputError(
                    f"{shown(min(ids, key=str))} both {_IS[other]} and {_IS[cls.key]}. List it "
                    f"in one of `{other}` and `{cls.key}`.",
                    f"constraints.{cls.key}",
                )
        ground.lists[cls.key] = candidates
        return [cls(ground, candidates)]

    @classmethod
    def audit_case(cls, setting: Any, world: AuditWorld) -> dict[str, Any]:
        item = world.spare[cls.key]
        return {cls.key: [(item, world.topics[0]) if cls.with_topics and world.topics else item]}

    def leaves_open(self, members: Ints, options: Ints) -> Bools:
        copies = self.ground.copies
        return np.isin(options // copies, self.candidates // copies, invert=True)

    def rows(self, candidates: Ints) -> Rows:
        return Rows.total(np.flatnonzero(~self.leaves_open(candidates[:0], candidates)), high=0)

    def names(self, words: Words) -> str:
        """The first few, each with its topic."""
        ground, names = self.ground, []
        for candidate in self.candidates[:_MOST_NAMED].tolist():
            item, topic = divmod(candidate, ground.copies)
            topics = f" ({ground.topics[topic]})" if ground.copies > 1 else ""
            names.append(words.quoted(f"{ground.name(item)}{topics}"))
        more = len(self.candidates) - len(names)
        return ", ".join(names) + f", and {more:,} more" * bool(more)
