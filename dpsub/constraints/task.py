"""What an algorithm is handed: an objective and feasible sets, on the items open to it."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from dpsub.arrays import Ints
from dpsub.constraints.limited import Limited
from dpsub.constraints.remainder import Remainder
from dpsub.constraints.rules import Rules
from dpsub.errors import InputError
from dpsub.matroids.base import Matroid
from dpsub.matroids.copies import ParallelCopies
from dpsub.matroids.laminar import UniformMatroid
from dpsub.objectives.base import Objective


@dataclass(frozen=True)
class Task:
    objective: Objective
    feasible: ParallelCopies

    @classmethod
    def of(cls, objective: Objective, matroid: Matroid | None, rules: Rules) -> "Task":
        is_whole = len(rules.open) == len(objective.items)
        if not is_whole:
            objective = Remainder(objective, rules.open, rules.existing)
        if matroid is None:
            _require_bounded(rules)
            matroid = UniformMatroid(objective.items, len(objective.items))
        elif not is_whole:
            matroid = matroid.only(rules.open)
        return cls(objective, _feasible(matroid, objective.copies, rules))

    @classmethod
    def among(
        cls, whole: Objective, positions: Ints, names: Iterable[Hashable], rank: int, rules: Rules
    ) -> "Task":
        """Any `rank` of the items at these positions."""
        objective = Remainder(whole, positions, rules.existing, names)
        matroid = UniformMatroid(objective.items, min(rank, len(positions)))
        return cls(objective, _feasible(matroid, objective.copies, rules))

    def on(self, whole: Objective) -> "Task":
        """With the objective that an outline stood for."""
        view = self.objective
        return Task(view.on(whole) if isinstance(view, Remainder) else whole, self.feasible)

    def numbers(self, candidates: Sequence[int]) -> list[int]:
        """Candidates as the whole objective numbers them."""
        if isinstance(self.objective, Remainder):
            return list(self.objective.numbers[list(candidates)].tolist())
        return [int(candidate) for candidate in candidates]


def _require_bounded(rules: Rules) -> None:
    if rules.prices is None and math.inf in (rules.topic_room or [math.inf]):
        raise InputError(
            "nothing limits the solution. Give a matroid, a cost, or a limit for every topic.",
            "matroid",
        )


def _feasible(matroid: Matroid, copies: int, rules: Rules) -> ParallelCopies:
    if rules.prices is None and rules.topic_room is None:
        return ParallelCopies(matroid, copies)
    return Limited(matroid, copies, rules.prices, rules.topic_room)
