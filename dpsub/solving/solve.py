"""The best plans for a demand, a goal and feasible sets."""

from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.solving.demand import Demand
from dpsub.solving.goal import Goal, Plan
from dpsub.solving.questions import question_of
from dpsub.solving.swaps import Swaps

if TYPE_CHECKING:
    from dpsub.matroids.copies import ParallelCopies


def solve(
    demand: Demand,
    feasible: "ParallelCopies",
    goal: Goal | None = None,
    *,
    among: Ints | None = None,
    alternatives: int = 1,
    seconds: float | None = None,
) -> list[Plan]:
    """The best plans, best first. The demand's candidates are those of `feasible`."""
    goal = goal or getattr(feasible, "goal", None) or Goal()
    question = question_of(demand, goal, capacities_of(feasible))
    allowed = np.arange(demand.size) if among is None else np.unique(among)
    enough = np.inf if goal.share is None else goal.share * demand.totals.sum()
    members = Swaps(question, feasible, allowed).greedy(feasible.rank, enough)
    value, bound = (
        question.reported(question.merit(one)[0]) for one in (members, allowed.tolist())
    )
    return [Plan(sorted(members), value, bound)]


def capacities_of(feasible: "ParallelCopies") -> Floats | None:
    """The capacity of each column of a demand on these feasible sets, the existing ones last."""
    if feasible.capacities is None:
        return None
    each, given = feasible.capacities
    return np.concatenate([each.repeat(feasible.copies), given])
