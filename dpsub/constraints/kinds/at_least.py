"""`at_least`: the fewest items from each group."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dpsub.arrays import Bools, Ints
from dpsub.constraints.base import AuditWorld, Quota, Rows
from dpsub.constraints.ground import Ground, needs_public_list
from dpsub.constraints.groups import GroupRule

if TYPE_CHECKING:
    from dpsub.constraints.rules import Constraints


class AtLeast(GroupRule):
    """One grouping's lower bounds. They close candidates only together with the other rules."""

    key = "at_least"
    description = "The fewest items from each group, or a list of such rules."
    no_count = 0.0

    @classmethod
    def build(cls, constraints: "Constraints", ground: Ground) -> list[Self]:
        if constraints.at_least is not None and ground.unlisted:
            raise needs_public_list("the lower bounds of `at_least`")
        return super().build(constraints, ground)

    @classmethod
    def audit_case(cls, setting: Any, world: AuditWorld) -> dict[str, Any]:
        return {cls.key: {"groups": {"even": world.items[: world.contested : 2]}, "count": 1}}

    def leaves_open(self, members: Ints, options: Ints) -> Bools:
        return np.ones(len(options), dtype=bool)

    def quota(self) -> Quota:
        return Quota(self.group_of, self.counts.astype(np.int64))

    def rows(self, candidates: Ints) -> Rows:
        return Rows.counting(self.groups(candidates), np.arange(len(candidates)), low=self.counts)
