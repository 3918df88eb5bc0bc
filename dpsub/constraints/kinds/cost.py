"""`cost`: a cost for each item, and a budget; or several of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dpsub.arrays import Bools, Floats, Ints
from dpsub.constraints.base import (
    AuditWorld,
    ColumnRef,
    Keys,
    PublicFiles,
    Rows,
    Rule,
    Words,
    several,
)
from dpsub.constraints.ground import Ground
from dpsub.constraints.money import amount_of, amounts_of
from dpsub.errors import InputError, shown

if TYPE_CHECKING:
    from dpsub.constraints.rules import Constraints

_FREE = ("existing", "exclude")


@dataclass(frozen=True, eq=False)
class Cost(Rule):
    """One budget. Amounts are whole numbers of `1/scale`, so they add exactly."""

    key = "cost"
    description = "A cost for each item and a budget, or a list of such budgets."
    can_bound = True

    # None where it is the only one.
    name: str | None
    stated: str
    budget: int
    # By candidate.
    units: Ints
    scale: int

    @classmethod
    def config_type(cls, keys: Keys) -> Any:
        cost = keys.section(
            "Cost",
            column=(keys.column, "The column of the items file with each item's cost."),
            budget=(keys.amount, "The most that a solution may cost."),
        )
        return keys.either(cost, keys.list_of(cost, 1))

    @classmethod
    def columns(cls, setting: Any) -> list[ColumnRef]:
        return [one.column for one in several(setting)]

    @classmethod
    def from_config(cls, setting: Any, files: PublicFiles) -> dict[str, Any]:
        costs, budgets = {}, {}
        for place, one in enumerate(several(setting)):
            key = f"cost.{place}.column" if isinstance(setting, list) else "cost.column"
            if one.column in costs:
                problem = f"{shown(one.column)} has two budgets. Keep the smaller."
                raise InputError(problem, f"constraints.{key}")
            costs[one.column] = files.amounts(one.column, key, "cost", _FREE)
            budgets[one.column] = one.budget
        return {"costs": costs, "cost_budget": budgets}

    @classmethod
    def build(cls, constraints: "Constraints", ground: Ground) -> list[Self]:
        costs, budgets = constraints.costs, constraints.cost_budget
        if costs is None:
            return []
        if hasattr(budgets, "keys"):
            names = list(budgets.keys())
            is_matched = hasattr(costs, "keys") and all(name in costs for name in names)
            labels = list(map(str, names))
        elif isinstance(budgets, list | tuple) or np.ndim(budgets):
            names = list(range(len(budgets)))
            is_matched = isinstance(costs, list | tuple | np.ndarray) and len(costs) == len(names)
            labels = [f"cost {place + 1}" for place in names]
        else:
            return [cls._of(None, costs, budgets, ground)]
        if not (names and is_matched):
            raise InputError(
                "several budgets need costs for each. Give two lists in the same order, or two "
                "mappings with the same names.",
                "constraints.cost",
            )
        return [
            cls._of(label if len(names) > 1 else None, costs[name], budgets[name], ground)
            for name, label in zip(names, labels, strict=True)
        ]

    @classmethod
    def _of(cls, name: str | None, costs: Any, stated: Any, ground: Ground) -> Self:
        budget = amount_of(stated, "the budget", "constraints.cost.budget")
        priced = ground.without(*_FREE)
        amounts, which = amounts_of(costs, ground, priced, "cost", "costs")
        if min(amounts, default=0) > budget:
            raise InputError(
                f"a budget of {float(budget):.12g}{f' for {shown(name)}' if name else ''} fits no "
                f"item: the cheapest costs {float(min(amounts)):.12g}. Raise it.",
                "constraints.cost.budget",
            )
        scale = math.lcm(*(one.denominator for one in (budget, *amounts)))
        levels = [int(one * scale) for one in amounts]
        largest = max(scale, int(budget * scale), max(levels, default=0) * len(priced))
        # Past what a float holds exactly, Python's own integers take over.
        units = np.zeros(len(ground.items), dtype=np.int64 if largest < 2**53 else object)
        units[priced] = np.array(levels, dtype=units.dtype)[which]
        return cls(name, str(stated), int(budget * scale), units.repeat(ground.copies), scale)

    @classmethod
    def audit_case(cls, setting: Any, world: AuditWorld) -> dict[str, Any]:
        # Costs below 1 would show a score that is divided by them. Each budget has one dear item.
        costs = np.zeros((len(several(setting)), len(world.items)))
        costs[:, : world.contested] = 0.25
        costs[0, world.contested - 1] = 0.25 * world.rank
        costs[1:, 0] = 0.125
        return {"costs": costs, "cost_budget": [0.25 * world.rank] * len(costs)}

    def leaves_open(self, members: Ints, options: Ints) -> Bools:
        return np.asarray(self.units[options] <= self.left(members))

    def rows(self, candidates: Ints) -> Rows:
        # As shares of the budget, so that a solver's tolerance means the same in any currency.
        # Whatever is past the budget is as good as twice that.
        units = np.minimum(self.units[candidates], 2 * self.budget or 1)
        columns = np.flatnonzero(units)
        shares = np.asarray(units[columns] / (self.budget or 1), dtype=np.float64)
        return Rows.total(columns, high=bool(self.budget))._replace(weight=shares)

    def phrase(self, words: Words) -> str:
        return f"a budget of {words.quoted(self.stated)}{self._whose(words)}"

    def sentence(self, words: Words, solution: Sequence[int]) -> str:
        return f"Together they cost {self.spent(solution):.15g}, of {self.phrase(words)}."

    def left(self, members: Ints) -> int:
        """The units that these leave of the budget."""
        return self.budget - int(self.units[members].sum())

    def spent(self, solution: Sequence[int]) -> float:
        """What these cost together, in money."""
        return float(Fraction(int(self.units[list(solution)].sum()), self.scale))

    def money(self, candidates: Ints) -> Floats:
        """What each of these costs."""
        return np.asarray(self.units[candidates] / self.scale, dtype=np.float64)

    def _whose(self, words: Words) -> str:
        return f" for {words.quoted(self.name)}" if self.name else ""
