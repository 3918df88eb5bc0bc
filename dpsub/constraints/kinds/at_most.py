"""`at_most`: the most items from each group."""

import math
from typing import Any

import numpy as np

from dpsub.arrays import Bools, Ints
from dpsub.constraints.base import AuditWorld, Rows
from dpsub.constraints.groups import GroupRule


class AtMost(GroupRule):
    """One grouping's limits. Unlike a laminar matroid's, the groups of two rules may cross."""

    key = "at_most"
    description = "The most items from each group, or a list of such rules, whose groups may cross."
    can_bound = True
    no_count = math.inf

    @classmethod
    def audit_case(cls, setting: Any, world: AuditWorld) -> dict[str, Any]:
        contested = world.items[: world.contested]
        groups = {group: contested[group :: world.rank] for group in range(world.rank)}
        return {cls.key: {"groups": groups, "count": 1}}

    def leaves_open(self, members: Ints, options: Ints) -> Bools:
        has_room = np.bincount(self.groups(members), minlength=len(self.counts)) < self.counts
        return has_room[self.groups(options)]

    def rows(self, candidates: Ints) -> Rows:
        return Rows.counting(self.groups(candidates), np.arange(len(candidates)), high=self.counts)

    def most(self) -> float:
        if self.ground.unlisted:
            return math.inf
        groups = self.group_of[self.ground.without("existing", "exclude")]
        sizes = np.bincount(groups, minlength=len(self.counts))
        return float(np.minimum(sizes, self.counts).sum())
