"""What an experiment reports of a solution, where a goal or capacities apply. It is not private."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Floats
from dpsub.solving.goal import Goal
from dpsub.solving.questions import question_of
from dpsub.solving.solve import demand_for

if TYPE_CHECKING:
    from dpsub.objectives.base import Objective


class Appraisal:
    """Of solutions that add to the `existing` candidates. `capacities` are by item."""

    def __init__(
        self, whole: "Objective", goal: Goal, existing: Sequence[int], capacities: Floats | None
    ) -> None:
        everyone = np.arange(whole.size)
        self._goal, demand = goal, demand_for(whole, goal).among(everyone, existing)
        self._worth = whole.traits.person_worth
        if capacities is not None:
            capacities = capacities[np.array([*everyone, *existing]) // whole.copies] / self._worth
        self._question = question_of(demand, goal, capacities)
        self._people = float(demand.totals.sum()) or 1.0

    def value(self, candidates: Sequence[int]) -> float:
        """The mean distance for `nearest`, and else how many more people are served."""
        question = self._question
        if self._goal.kind == "nearest":
            return question.reported(question.merit(candidates)[0])
        return (question.merit(candidates)[-1] - question.merit([])[-1]) * self._worth

    def share(self, candidates: Sequence[int]) -> float:
        """The share that the goal is about: everyone's, or that of the group that gets least."""
        merit = self._question.merit(candidates)[0]
        return merit / self._people if self._goal.kind == "share" else merit
