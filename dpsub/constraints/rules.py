"""Constraints as a user states them, and as checked against an objective's items and topics."""

# ruff: noqa: RUF009

import copy
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from dpsub.arrays import Ints
from dpsub.constraints.base import Rule, Words
from dpsub.constraints.ground import Ground, listed
from dpsub.constraints.item_lists import ItemList
from dpsub.constraints.kinds.apart import Apart
from dpsub.constraints.kinds.at_least import AtLeast
from dpsub.constraints.kinds.at_most import AtMost
from dpsub.constraints.kinds.capacity import Capacity
from dpsub.constraints.kinds.cost import Cost
from dpsub.constraints.kinds.exclude import Exclude
from dpsub.constraints.kinds.existing import Existing
from dpsub.constraints.kinds.include import Include
from dpsub.constraints.kinds.per_topic import PerTopic
from dpsub.constraints.kinds.spacing import Spacing
from dpsub.errors import InputError
from dpsub.objectives.base import Estimate, Objective
from dpsub.solving.goal import Goal

if TYPE_CHECKING:
    from dpsub.solving.appraisal import Appraisal

Kind = TypeVar("Kind", bound=Rule)


def _rule(kind: type[Rule]) -> Any:
    """Registers a kind of rule, with the argument that states it."""
    return field(default=None, metadata={"kind": kind})


@dataclass(frozen=True, eq=False)
class Constraints:
    """Public rules on a solution, beside its matroid. Every one is optional.

    A value *by item* is a mapping or Series by id, or a sequence in the items' order.

    Args:
        existing: Items in place already: ids, (id, topic) pairs, or a mask over the items. A
            solution's value is what it adds to them, and they count toward no limit.
        exclude: Items that may not be chosen: ids, or a mask.
        costs: Each item's cost, by item. For several budgets, a list of those, or a mapping or
            DataFrame of them by name.
        cost_budget: The most that a solution may cost; or a list or mapping, like `costs`.
        per_topic: The most items for each topic: a number, or a mapping by topic.
        unlisted: Whether the items are still to be found, so that an unknown id is no error.
        include: Items that every solution holds, given like `existing`. Every limit counts them.
        at_least: `{"by": groups, "count": n}`, with the groups by item and `n` a number or a
            mapping by group; or a list of such rules. `"groups": {name: ids}` may replace `"by"`.
        at_most: Upper limits, in the same form. The groups of two rules may cross.
        apart: Lists of ids: at most one from each, and none beside an existing one.
        spacing: The least distance between sites, also from existing ones. Where the objective
            has no coordinates, a mapping of `distance` and by item `lat` and `lon` or `x` and `y`.
        capacity: The most people that an item serves: one number, or by item. It needs the
            algorithm `synopsis` or `optimal`.
        goal: "most" (the default), `{"share": 0.9}` for the fewest items that reach that share of
            the people, "fairest" or "nearest". The last three need `synopsis` or `optimal` too.
    """

    existing: Iterable[Any] | None = _rule(Existing)
    exclude: Iterable[Hashable] | None = _rule(Exclude)
    costs: Any = _rule(Cost)
    cost_budget: Any = None
    per_topic: int | Mapping[Any, int] | None = _rule(PerTopic)
    unlisted: bool = False
    include: Iterable[Any] | None = _rule(Include)
    at_least: Any = _rule(AtLeast)
    at_most: Any = _rule(AtMost)
    apart: Iterable[Iterable[Hashable]] | None = _rule(Apart)
    spacing: Any = _rule(Spacing)
    capacity: Any = _rule(Capacity)
    goal: Any = None

    def __post_init__(self) -> None:
        # These may come as iterators, and are read more than once.
        for key in (*ITEM_LISTS, "apart"):
            object.__setattr__(self, key, listed(getattr(self, key), key))
        if (self.costs is None) != (self.cost_budget is None):
            raise InputError("`costs` and `cost_budget` go together. Give both or neither.")


# The lists of items come first, since the other rules are built on what they leave.
KINDS: list[type[Rule]] = sorted(
    (one.metadata["kind"] for one in fields(Constraints) if one.metadata),
    key=lambda kind: not issubclass(kind, ItemList),
)
ITEM_LISTS = tuple(kind.key for kind in KINDS if issubclass(kind, ItemList))


class Rules:
    """Constraints on one objective, by the numbers of its candidates.

    Where the items are to be found, an included id that the records lack has a number too, past
    the objective's last. It is worth nothing.
    """

    def __init__(self, constraints: Constraints, objective: Objective) -> None:
        self._objective = objective
        self.ground = ground = Ground(objective, constraints.unlisted)
        self.stated = [rule for kind in KINDS for rule in kind.build(constraints, ground)]
        self.goal = Goal.of(constraints.goal)
        # Those that make the feasible sets no matroid.
        self.limits = [rule for rule in self.stated if not rule.keeps_matroid]
        self.existing = self.held(ground.lists.get("existing", np.empty(0)).tolist())
        self.included: list[int] = ground.lists.get("include", np.empty(0)).tolist()
        # The positions of the items that the picks may choose.
        self.open: Ints = ground.without(*ITEM_LISTS)
        if not (len(self.open) or self.included or ground.unlisted):
            raise InputError(
                "every item exists or is excluded, so none is left to choose. List fewer.",
                f"constraints.{list(ground.lists)[-1]}",
            )

    def on(self, objective: Objective) -> Self:
        """With the objective that an outline stood for."""
        rules = copy.copy(self)
        rules._objective = objective
        return rules

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        """The stated rules of this class."""
        return [rule for rule in self.stated if isinstance(rule, kind)]

    def most(self) -> float:
        """The most items in a solution, as far as any one rule says."""
        return min((rule.most() for rule in self.limits), default=math.inf)

    @property
    def needs_solver(self) -> bool:
        """Whether the goal or a rule depends on where people are."""
        return self.goal.kind != "most" or any(rule.needs_solver for rule in self.stated)

    def phrases(self) -> list[str]:
        """What each rule and the goal ask, in a few words."""
        goal = [f"the goal of {self.goal.phrase()}"] * (self.goal.kind != "most")
        return [rule.phrase(Words()) for rule in self.stated] + goal

    def sentences(self, words: Words, solution: Iterable[Any]) -> list[str]:
        """What a statement says of each rule, for a solution of ids or (id, topic) pairs."""
        # Unlisted items have no costs, and only a cost's sentence depends on the solution.
        chosen = () if self.ground.unlisted else tuple(solution)
        candidates = self.ground.candidates(chosen, "include").tolist()
        goal = [f"The goal was {self.goal.phrase(words.noun)}."] * (self.goal.kind != "most")
        return [rule.sentence(words, candidates) for rule in self.stated] + goal

    def held(self, candidates: Iterable[int]) -> list[int]:
        """Those of these that the objective has."""
        return [one for one in candidates if one < self._objective.size]

    def item(self, candidate: int) -> Hashable:
        """A candidate's item, also an included one that the objective lacks."""
        position, items = candidate // self.ground.copies, self._objective.items
        return items[position] if position < len(items) else self.ground.name(position)

    def costs(self, candidates: Sequence[int]) -> list[float]:
        """What these spend of each budget."""
        return [cost.spent(candidates) for cost in self.of_kind(Cost)]

    def cost(self, candidates: Sequence[int]) -> float | None:
        """What these spend of the first budget, if there is one."""
        return next(iter(self.costs(candidates)), None)

    def utility(self, candidates: Sequence[int], effort: float = 1.0) -> Estimate:
        """What these add to the existing ones or, for `nearest`, the mean distance. Not private."""
        return self.utilities([candidates], effort)[0]

    def utilities(self, solutions: Sequence[Sequence[int]], effort: float = 1.0) -> list[Estimate]:
        if self.goal.kind == "nearest" or self.of_kind(Capacity):
            return [Estimate(self._appraisal.value(candidates)) for candidates in solutions]
        wholes = [sorted([*self.existing, *self.held(candidates)]) for candidates in solutions]
        afters = self._objective.utilities(wholes, effort)
        if not self.existing:
            return afters
        before = self._utility_before
        return [
            Estimate(
                one.value - before.value, math.hypot(one.standard_error, before.standard_error)
            )
            for one in afters
        ]

    def share(self, candidates: Sequence[int]) -> float | None:
        """Everyone's share for a goal of one, or the least group's for `fairest`. Not private."""
        is_asked = self.goal.kind in ("share", "fairest")
        return self._appraisal.share(candidates) if is_asked else None

    @cached_property
    def _appraisal(self) -> "Appraisal":
        from dpsub.solving.appraisal import Appraisal

        capacities = next((one.people for one in self.of_kind(Capacity)), None)
        return Appraisal(self._objective, self.goal, self.existing, capacities)

    @cached_property
    def _utility_before(self) -> Estimate:
        return self._objective.utility(sorted(self.existing))
