"""`per_topic`: the most items for each topic."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dpsub.arrays import Bools, Floats, Ints
from dpsub.constraints.base import AuditWorld, InlineRule, Keys, Rows, Words
from dpsub.constraints.ground import Ground
from dpsub.constraints.groups import counts_by
from dpsub.errors import InputError

if TYPE_CHECKING:
    from dpsub.constraints.rules import Constraints


@dataclass(frozen=True, eq=False)
class PerTopic(InlineRule):
    """A topic that a mapping leaves out has no limit. Without topics, a number limits the whole."""

    key = "per_topic"
    description = "The most picks for each topic: a number, or a mapping by topic."
    can_bound = True

    ground: Ground
    room: Floats

    @classmethod
    def config_type(cls, keys: Keys) -> Any:
        return keys.either(keys.count, keys.mapping_to(keys.count))

    @classmethod
    def build(cls, constraints: "Constraints", ground: Ground) -> list[Self]:
        if (limits := constraints.per_topic) is None:
            return []
        topics = ground.topics if hasattr(limits, "keys") else ground.topics or ("",)
        room = counts_by(limits, topics, math.inf, "topic", cls.key)
        if len(room) and not room.any():
            raise InputError("this allows no pick at all. Raise a limit.", "constraints.per_topic")
        return [cls(ground, room)] if len(room) else []

    @classmethod
    def audit_case(cls, setting: Any, world: AuditWorld) -> dict[str, Any]:
        size = world.rank + ("include" in world.spare)
        return {cls.key: math.ceil(size / max(len(world.topics), 1))}

    def leaves_open(self, members: Ints, options: Ints) -> Bools:
        topics = len(self.room)
        has_room = np.bincount(members % topics, minlength=topics) < self.room
        return np.asarray(has_room[options % topics])

    def rows(self, candidates: Ints) -> Rows:
        topics = candidates % len(self.room)
        return Rows.counting(topics, np.arange(len(candidates)), high=self.room)

    def most(self) -> float:
        return float(self.room.sum())

    def phrase(self, words: Words) -> str:
        whose = [f"for {words.quoted(str(one))}" for one in self.ground.topics] or ["in all"]
        limits = zip(self.room, whose, strict=True)
        parts = [f"{room:,.0f} {topic}" for room, topic in limits if room < math.inf]
        return f"at most {' and '.join(parts) or 'any number'}"
