"""What an algorithm is handed: an objective and feasible sets, on the items open to it."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.constraints.clash import require_compatible
from dpsub.constraints.kinds.capacity import Capacity
from dpsub.constraints.kinds.cost import Cost
from dpsub.constraints.limited import Limited
from dpsub.constraints.remainder import Remainder
from dpsub.constraints.rules import Rules
from dpsub.constraints.solvable import require_solvable
from dpsub.errors import InputError
from dpsub.matroids.base import Matroid
from dpsub.matroids.contraction import contracted
from dpsub.matroids.copies import Capacities, ParallelCopies
from dpsub.matroids.laminar import UniformMatroid
from dpsub.objectives.base import Objective

if TYPE_CHECKING:
    from dpsub.algorithms.base import Algorithm


@dataclass(frozen=True)
class Task:
    """To the algorithm, included items are existing ones that have used up some of each limit."""

    objective: Objective
    feasible: ParallelCopies
    whole: Objective
    rules: Rules

    @classmethod
    def of(cls, whole: Objective, matroid: Matroid | None, rules: Rules) -> "Task":
        """Refuses rules that cannot be met together."""
        is_limited = rules.most() < math.inf or rules.of_kind(Cost) or rules.goal.share
        if matroid is None and not is_limited:
            raise InputError(
                "nothing limits the solution. Give a matroid, a cost, `at_most`, or a limit for "
                "every topic.",
                "matroid",
            )
        if rules.ground.unlisted and rules.included:
            rank = (matroid and matroid.asked_rank) or rules.ground.size
            return cls.among(whole, rules.open, None, rank, rules)
        if rules.limits or rules.included:
            require_compatible(rules, matroid)
        if len(rules.open) == len(whole.items):
            matroid = matroid or UniformMatroid(whole.items, len(whole.items))
            return cls._of(whole, whole, matroid, rules, math.inf)
        included = np.array(rules.included, dtype=np.int64) // whole.copies
        room = len(rules.open)
        if matroid and rules.included and not len(matroid.set_of(included).addable(rules.open)):
            matroid, room = None, 0
        objective = _remainder(whole, rules.open, None, rules)
        if matroid is None:
            matroid = UniformMatroid(objective.items, max(room, 1))
        elif rules.included:
            matroid = contracted(matroid, included, rules.open)
        else:
            matroid = matroid.only(rules.open)
        return cls._of(whole, objective, matroid, rules, room)

    @classmethod
    def among(
        cls,
        whole: Objective,
        positions: Ints,
        names: Iterable[Hashable] | None,
        rank: int,
        rules: Rules,
    ) -> "Task":
        """Solutions of up to `rank` items: the included ones, and any of those at `positions`.

        The items may be secret: the rank and any refusal follow from the ids in the rules alone.
        """
        if rules.included:
            size = rules.ground.size
            require_compatible(rules, UniformMatroid(range(size), min(rank, size)))
        objective = _remainder(whole, positions, names, rules)
        room = min(rank - len(rules.included), len(positions))
        return cls._of(whole, objective, UniformMatroid(objective.items, max(room, 1)), rules, room)

    @classmethod
    def _of(
        cls, whole: Objective, objective: Objective, matroid: Matroid, rules: Rules, room: float
    ) -> "Task":
        numbers = objective.numbers if isinstance(objective, Remainder) else np.arange(whole.size)
        room, copies = min(room, rules.most() - len(rules.included)), whole.copies
        if rules.limits or room < 1:
            feasible: ParallelCopies = Limited(
                matroid, copies, rules.limits, numbers, rules.included, room
            )
        else:
            feasible = ParallelCopies(matroid, copies)
        for capacity in rules.of_kind(Capacity):
            given = np.array(_given(rules), dtype=np.int64)
            people = capacity.people / whole.traits.person_worth
            by_item = (people[part // copies] for part in (numbers[::copies], given))
            feasible.capacities = Capacities(*by_item)
        if rules.goal.kind != "most":
            feasible.goal = rules.goal
        return cls(objective, feasible, whole, rules)

    def on(self, whole: Objective) -> "Task":
        """With the objective that an outline stood for."""
        view = self.objective
        objective = view.on(whole) if isinstance(view, Remainder) else whole
        return replace(self, objective=objective, whole=whole, rules=self.rules.on(whole))

    def require_heeded_by(self, algorithm: "Algorithm") -> None:
        """Refuse an algorithm that would break or ignore one of the rules."""
        for rule in self.rules.stated:
            if rule.needs_solver and not algorithm.takes_capacity and algorithm.access != "none":
                raise InputError(
                    f"`{rule.key}` depends on where people are, which {algorithm.name} cannot "
                    "heed. Use `algorithm: synopsis`, or `optimal` in an experiment.",
                    f"constraints.{rule.key}",
                )
        if self.feasible.goal and not algorithm.takes_goal:
            raise InputError(
                f"this goal depends on where people are, which {algorithm.name} cannot heed. Use "
                "`algorithm: synopsis`, or `optimal` in an experiment.",
                "goal",
            )
        if self.rules.needs_solver:
            require_solvable(self.whole.scheme, self.rules.goal, bool(self.rules.of_kind(Capacity)))
        if not (self.feasible.is_matroid or algorithm.takes_limits):
            keys = dict.fromkeys(f"`{rule.key}`" for rule in self.rules.limits)
            if not keys:
                raise InputError(
                    "these leave nothing to choose. Raise the rank.", "constraints.include"
                )
            raise InputError(
                f"{algorithm.name} needs a matroid, and with {' and '.join(keys)} the solutions "
                "make none. Use greedy or sampled-greedy, or remove such rules.",
                "algorithm",
            )

    def numbers(self, candidates: Sequence[int]) -> list[int]:
        """Candidates as the whole objective numbers them."""
        if isinstance(self.objective, Remainder):
            return list(self.objective.numbers[list(candidates)].tolist())
        return [int(candidate) for candidate in candidates]

    def solution(self, picks: Sequence[int]) -> list[int]:
        """The included candidates and then the picks, as the whole objective numbers them."""
        return [*self.rules.included, *self.numbers(picks)]

    @cached_property
    def is_spent(self) -> bool:
        """Whether the rules leave nothing to pick, as where the included items fill the rank."""
        return isinstance(self.feasible, Limited) and self.feasible.is_spent()

    @property
    def largest(self) -> int:
        """The most items in a solution. It never depends on which items were found."""
        is_full = isinstance(self.feasible, Limited) and self.feasible.is_full
        if is_full or (not self.rules.ground.unlisted and self.is_spent):
            return len(self.rules.included)
        return len(self.rules.included) + self.feasible.rank

    @cached_property
    def valued(self) -> Objective:
        """What a whole `solution` is reported to add to the existing items."""
        if self.rules.existing or self.rules.ground.unlisted:
            return _Beyond(self.whole.reported(), self.rules)
        return self.whole.reported()


class _Beyond(Remainder):
    """All the items, on top of the existing ones. An id that the records lack adds nothing."""

    def __init__(self, whole: Objective, rules: Rules) -> None:
        super().__init__(whole, np.arange(len(whole.items)), rules.existing, whole.items)

    def gains_along(self, order: Sequence[int]) -> Floats:
        numbers, gains = np.array(order, dtype=np.int64), np.zeros(len(order))
        is_held = numbers < self.size
        gains[is_held] = super().gains_along(numbers[is_held].tolist())
        return gains


def _given(rules: Rules) -> list[int]:
    return [*rules.existing, *rules.held(rules.included)]


def _remainder(
    whole: Objective, positions: Ints, names: Iterable[Hashable] | None, rules: Rules
) -> Remainder:
    if not len(positions) and rules.included:
        # An objective needs an item. This one stands in, and is never open.
        positions, names = np.zeros(1, dtype=np.int64), None
    return Remainder(whole, positions, _given(rules), names)
