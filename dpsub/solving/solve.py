"""The best plans for a demand, a goal and feasible sets."""

import math
import time
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.errors import InputError
from dpsub.solving.demand import Demand
from dpsub.solving.exact import HARDER, Exact
from dpsub.solving.goal import TOLERANCE, Goal, Plan
from dpsub.solving.program import Effort
from dpsub.solving.questions import question_of
from dpsub.solving.search import Search
from dpsub.solving.swaps import Swaps, beats

if TYPE_CHECKING:
    from dpsub.matroids.copies import ParallelCopies
    from dpsub.objectives.base import Objective

SWAPS_ALONE = Effort(scores=0, entries=0, branching=0)
# For `most`, greedy with swaps comes near the best, so only a small program is worth solving.
QUICK = Effort(scores=3e7, entries=5_000, branching=2e6)
# The other goals, and capacities, can lead it further astray.
THOROUGH = Effort(scores=6e8, entries=100_000, branching=3e6)
UTMOST = Effort(scores=3e9, entries=5_000_000, branching=2e8)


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
    swaps = Swaps(question, feasible, allowed)
    if goal.share is not None:
        return _fewest(swaps, effort, goal.share * float(demand.totals.sum()), alternatives)
    return [
        Plan(sorted(one.members), question.reported(one.value), question.reported(one.bound))
        for one in _best_few(swaps, effort, alternatives)
    ]


def demand_for(objective: "Objective", goal: Goal | None) -> Demand:
    """The objective's people in the clear, as the goal needs them."""
    kind = (goal or Goal()).kind
    if (demand := objective.demand(distances=kind == "nearest")) is None:
        raise InputError(
            "an experiment with a goal or a capacity needs facility or coverage data, on one "
            "machine. Remove this key.",
            "constraints.capacity" if kind == "most" else "goal",
        )
    return demand


def capacities_of(feasible: "ParallelCopies") -> Floats | None:
    """The capacity of each column of a demand on these feasible sets, the existing ones last."""
    if feasible.capacities is None:
        return None
    each, given = feasible.capacities
    return np.concatenate([each.repeat(feasible.copies), given])


def _best_few(swaps: Swaps, effort: Effort, count: int) -> list[Search]:
    """Plans to which nothing can be added, best first."""
    most, found = swaps.feasible.rank, list[Search]()
    starts = [swaps.greedy(most)]
    merits = [swaps.question.merit(starts[0])]
    while len(found) < count:
        taken = [sorted(one.members) for one in found]
        new = [pair for pair in zip(merits, starts, strict=True) if sorted(pair[1]) not in taken]
        bound = found[-1].bound if found else math.inf
        search = Search(swaps, effort, most, taken, bound=bound).run(max(new)[1] if new else None)
        if search.value < 0:
            break
        found.append(search)
        if len(found) < count:
            starts += swaps.neighbours(search.members, most, count - len(found))
            merits += map(swaps.question.merit, starts[len(merits) :])
    # A later search may beat an earlier one that was cut short, whose bound holds for both.
    if any(beats((later.value,), (one.value,)) for one, later in pairwise(found)):
        found = [replace(one, bound=found[0].bound) for one in found]
    return sorted(found, key=lambda one: one.merit, reverse=True)


def _fewest(swaps: Swaps, effort: Effort, target: float, count: int) -> list[Plan]:
    """The plans that reach the target with the fewest items or, if none does, the best plans."""
    target *= 1 - TOLERANCE
    plans: list[Plan] = []
    if swaps.question.capacities is not None:
        # Swaps alone take as long as a larger program here, and can end on several items too many.
        effort = replace(effort, entries=effort.entries * HARDER)
    while len(plans) < count:
        taken = [plan.candidates for plan in plans]
        start, least = None, 0
        # Each swap costs a flow there, and the relaxation bounds loosely, so HiGHS goes first.
        if swaps.question.capacities is not None and effort.seconds and not taken:
            start, least = Exact(swaps, swaps.feasible.rank, effort).fewest(target)
        if start is None and least <= swaps.feasible.rank:
            start = swaps.reaching(target, taken)
        best, fewest = _smallest(swaps, effort, target, start, taken, least)
        if best is None:
            break
        plans.append(Plan(sorted(best.members), best.value, best.bound, True, fewest))
    if plans:
        return sorted(plans, key=lambda plan: (len(plan.candidates), -plan.value))
    for one in _best_few(swaps, effort, count):
        # Nothing may limit the size here, so the best plan is the smallest one of its value.
        members = swaps.trimmed(one.members)
        if not plans:
            best, _ = _smallest(swaps, effort, one.value * (1 - TOLERANCE), members, [], 0)
            members = best.members if best else members
        if sorted(members) not in [plan.candidates for plan in plans]:
            value = swaps.question.merit(members)[0]
            plans.append(Plan(sorted(members), value, one.bound, value >= target, fewest))
    return plans


def _smallest(
    swaps: Swaps,
    effort: Effort,
    target: float,
    start: list[int] | None,
    taken: Sequence[list[int]],
    fewest: int,
) -> tuple[Search | None, int | None]:
    """The best of the smallest plans found to reach the target, and the least size that might."""
    rank = swaps.feasible.rank
    while (most := rank if start is None else len(start) - 1) >= fewest:
        smaller = Search(swaps, effort, most, taken, target).run(None)
        if smaller.value < target:
            least = most + 1 if smaller.bound < target else _least_size(swaps, effort, target, most)
            fewest = max(fewest, least)
            break
        start = smaller.members
    if start is None:
        return None, fewest if fewest <= rank else None
    return Search(swaps, effort, len(start), taken, 0.0).run(start), fewest


def _least_size(swaps: Swaps, effort: Effort, target: float, most: int) -> int:
    """A size below which no plan reaches the target, by the bounds that need no HiGHS."""
    brief = replace(effort, scores=effort.scores / 10, entries=0)

    def bound(size: int) -> float:
        if not (brief.scores and brief.seconds):
            return swaps.question.ceiling(swaps.allowed, size, [])
        return Search(swaps, brief, size, (), target).run(None).bound

    return bisect_left(range(most), target, key=bound)
