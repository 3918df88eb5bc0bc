"""`capacity`: the most people that an item can serve."""

from dataclasses import dataclass
from numbers import Number
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dpsub.arrays import Bools, Floats, Ints
from dpsub.constraints.base import AuditWorld, ColumnRef, Keys, PublicFiles, Rows, Rule, Words
from dpsub.constraints.ground import Ground
from dpsub.constraints.money import amount_of, amounts_of

if TYPE_CHECKING:
    from dpsub.constraints.rules import Constraints


@dataclass(frozen=True, eq=False)
class Capacity(Rule):
    """It changes what a plan is worth, which only a solver can heed, and closes no candidate."""

    key = "capacity"
    description = "The most people that a site serves: a column of the items file, or one number."
    keeps_matroid = True
    needs_solver = True

    # By item; 0 for an excluded one.
    people: Floats
    is_uniform: bool

    @classmethod
    def config_type(cls, keys: Keys) -> Any:
        return keys.length_or_column

    @classmethod
    def columns(cls, setting: Any) -> list[ColumnRef]:
        return [setting] if isinstance(setting, str) else []

    @classmethod
    def from_config(cls, setting: Any, files: PublicFiles) -> dict[str, Any]:
        if isinstance(setting, str):
            return {cls.key: files.amounts(setting, cls.key, "capacity", ["exclude"])}
        return {cls.key: setting}

    @classmethod
    def build(cls, constraints: "Constraints", ground: Ground) -> list[Self]:
        if (stated := constraints.capacity) is None:
            return []
        people, used = np.zeros(ground.size), ground.without("exclude")
        if is_uniform := isinstance(stated, Number):
            people[:] = float(amount_of(stated, "the capacity", "constraints.capacity"))
        else:
            amounts, which = amounts_of(stated, ground, used, "capacity", "capacity")
            people[used] = np.array(amounts, dtype=np.float64)[which]
        return [cls(people, is_uniform)]

    @classmethod
    def audit_case(cls, setting: Any, world: AuditWorld) -> dict[str, Any]:
        return {cls.key: 1}

    def leaves_open(self, members: Ints, options: Ints) -> Bools:
        return np.ones(len(options), dtype=bool)

    def rows(self, candidates: Ints) -> Rows:
        return Rows.stacked([])

    def phrase(self, words: Words) -> str:
        capacity = (
            f"a capacity of {self.people[0]:,.12g}" if self.is_uniform else "its own capacity"
        )
        return f"each site within {capacity}"
