"""The best plans for a demand, a goal and feasible sets."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.solving.demand import Demand
from dpsub.solving.exact import Effort
from dpsub.solving.goal import TOLERANCE, Goal, Plan
from dpsub.solving.questions import question_of
from dpsub.solving.search import Found, Search

if TYPE_CHECKING:
    from dpsub.matroids.copies import ParallelCopies

# For `most`, greedy with swaps comes near the best, so only a small program is worth solving.
QUICK = Effort(scores=3e7, entries=5_000, branching=2e6)
# The other goals, and capacities, can lead it further astray.
THOROUGH = Effort(scores=6e8, entries=300_000, branching=3e7)
UTMOST = Effort(scores=3e9, entries=5_000_000, branching=2e9)


def solve(
    demand: Demand,
    feasible: "ParallelCopies",
    goal: Goal | None = None,
    *,
    among: Ints | None = None,
    alternatives: int = 1,
    seconds: float | None = None,
    effort: Effort | None = None,
) -> list[Plan]:
    """Up to `alternatives` distinct plans, best first, in the numbering of `feasible`.

    The demand's candidates are those of `feasible`, which also has the capacities and, by default,
    the goal. Only candidates `among` those listed are chosen; if they cannot meet the rules' lower
    bounds there is no plan. Greedy with swaps always finishes. The search for better then goes on
    for the `seconds` given, or else for a fixed amount of work, so that a run can be repeated.
    """
    goal = goal or feasible.goal or Goal()
    if seconds is not None:
        effort = replace(UTMOST, branching=math.inf, deadline=time.monotonic() + seconds)
    elif effort is None:
        effort = QUICK if goal.kind == "most" and feasible.capacities is None else THOROUGH
    question = question_of(demand, goal, capacities_of(feasible))
    allowed = np.arange(demand.size) if among is None else np.unique(among).astype(np.int64)
    search = Search(question, feasible, allowed, effort)
    if goal.share is not None:
        return _fewest(search, goal.share * float(demand.totals.sum()), alternatives)
    return [
        Plan(sorted(one.members), question.reported(one.value), question.reported(one.ceiling))
        for one in search.best_few(alternatives)
    ]


def capacities_of(feasible: "ParallelCopies") -> Floats | None:
    """The capacity of each column of a demand on these feasible sets, the existing ones last."""
    if feasible.capacities is None:
        return None
    each, given = feasible.capacities
    return np.concatenate([each.repeat(feasible.copies), given])


def _fewest(search: Search, target: float, count: int) -> list[Plan]:
    """The plans that reach the target with the fewest items or, if none does, the best plans."""
    target *= 1 - TOLERANCE
    plans: list[Plan] = []
    while len(plans) < count:
        found, fewest = _smallest(search, target, [plan.candidates for plan in plans])
        if found is None:
            break
        plans.append(Plan(sorted(found.members), found.value, found.ceiling, True, fewest))
    if plans:
        return sorted(plans, key=lambda plan: (len(plan.candidates), -plan.value))
    best = search.best_few(count)
    # Nothing may limit the size here, so leave out the items that add nothing.
    trimmed = {tuple(sorted(search.swaps.trimmed(one.members))): one for one in best[::-1]}
    plans = [
        Plan(list(members), one.value, one.ceiling, False, fewest)
        for members, one in trimmed.items()
    ]
    return sorted(plans, key=lambda plan: -plan.value)


def _smallest(
    search: Search, target: float, taken: Sequence[list[int]]
) -> tuple[Found | None, int | None]:
    """The best of the smallest plans found to reach the target, and the least size that might."""
    start = search.swaps.reaching(target, taken)
    most = search.feasible.rank if start is None else len(start) - 1
    fewest = None
    while most >= 0:
        smaller = search.best(most, None, taken, target)
        if smaller.value < target:
            fewest = most + 1 if smaller.bound < target else search.fewest(target)
            break
        start, most = smaller.members, len(smaller.members) - 1
    if start is None:
        return None, fewest if (fewest or 0) <= search.feasible.rank else None
    return search.best(len(start), start, taken, 0.0), min(fewest or 0, len(start))
