"""One plan, as good as the effort allows: swaps, then a relaxation, then HiGHS."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Ints
from dpsub.solving.exact import Effort, Exact, beyond, other_than
from dpsub.solving.goal import TOLERANCE
from dpsub.solving.questions import Merit, Most
from dpsub.solving.relaxation import Relaxation
from dpsub.solving.swaps import Swaps, beats

if TYPE_CHECKING:
    from dpsub.matroids.copies import ParallelCopies

# The relaxation stops so many times to suggest a plan.
_SUGGESTIONS = 3
# Listing a plan takes about as long as reading this many scores.
_SCORES_A_PLAN = 10_000


@dataclass
class Found:
    """The best plan so far, and a bound on the first figure of any plan's merit."""

    members: list[int]
    merit: Merit
    bound: float

    @property
    def value(self) -> float:
        return self.merit[0]

    @property
    def ceiling(self) -> float:
        """The bound, which rounding may not put below the value."""
        return max(self.bound, self.value)


class Search:
    """Among the candidates `allowed`."""

    def __init__(
        self, question: Most, feasible: "ParallelCopies", allowed: Ints, effort: Effort
    ) -> None:
        self.question, self.feasible, self.allowed = question, feasible, allowed
        self.effort, self.swaps = effort, Swaps(question, feasible, allowed)

    def best_few(self, count: int) -> list[Found]:
        """Plans to which nothing can be added, best first."""
        most, plans = self.feasible.rank, list[Found]()
        starts = [self.swaps.greedy(most)]
        while len(plans) < count:
            taken = [sorted(plan.members) for plan in plans]
            starts = [one for one in starts if sorted(one) not in taken]
            start = max(starts, key=self.question.merit, default=None)
            found = self.best(most, start, taken)
            if found.value < 0:
                break
            if plans:
                found.bound = min(found.bound, plans[-1].ceiling)
            plans.append(found)
            if len(plans) < count:
                starts += self.swaps.neighbours(found.members, most, count - len(plans))
        # A later search may beat an earlier one that was cut short, whose bound holds for both.
        ranked = sorted(plans, key=lambda plan: plan.merit, reverse=True)
        if any(beats(later.merit[:1], one.merit[:1]) for one, later in pairwise(plans)):
            return [Found(plan.members, plan.merit, plans[0].bound) for plan in ranked]
        return ranked

    def best(
        self,
        most: int,
        start: list[int] | None,
        taken: Sequence[list[int]] = (),
        target: float | None = None,
    ) -> Found:
        """The best plan of at most `most` candidates but those `taken`. Its merit is -inf if none.

        With no `target`, nothing can be added to the plan. With one above 0, the search ends once
        a plan reaches it, or none can.
        """
        found = Found([], (-math.inf,), self.question.ceiling(self.allowed, most, start or []))

        def offer(members: list[int], polish: bool = True) -> None:
            if target is None:
                members = self.swaps.filled(members, most)
            for plan in [members, self.swaps.improved(members, most)] if polish else [members]:
                is_new = sorted(plan) not in taken and self.feasible.is_complete(plan)
                if is_new and beats(merit := self.question.merit(plan), found.merit):
                    found.members, found.merit = plan, merit

        def to_beat() -> float:
            return max(found.value, (target or 0.0) * (1 - 3 * TOLERANCE))

        def is_settled() -> bool:
            is_reached = bool(target) and found.value >= (target or 0.0)
            is_closed = found.bound <= to_beat() * (1 + TOLERANCE)
            return is_reached or (is_closed and (bool(target) or found.value >= 0))

        offer(self.swaps.greedy(most) if start is None else start, polish=False)
        if is_settled() or not self.effort.seconds:
            return found
        if self._is_worth_listing(most):
            for members in self._all_plans(most, target is None):
                if beats(self.question.merit(members), found.merit):
                    offer(members, polish=False)
                if not self.effort.seconds:
                    return found
            found.bound = found.value
            return found

        candidates = self.allowed
        weights = self.question.envelope(found.members)
        if weights is not None and to_beat() > 0:
            relaxed = Relaxation(self.question.demand, weights, candidates, most, found.members)
            for _ in range(_SUGGESTIONS):
                relaxed.tighten(to_beat(), self.effort.scores / _SUGGESTIONS, self.effort.deadline)
                found.bound = min(found.bound, max(relaxed.bound, to_beat()))
                if is_settled() or not self.effort.seconds:
                    return found
                likely = relaxed.candidates[np.argsort(-relaxed.usage, kind="stable")]
                offer(self.swaps.first_fitting(likely, most))
            candidates = np.union1d(relaxed.candidates, found.members).astype(np.int64)
        if is_settled() or self.question.demand.chances:
            return found

        avoid = beyond if target is None else other_than
        rows = [avoid(plan, self.feasible.size) for plan in taken]
        exact = Exact(self.question, self.feasible, most, self.effort, rows)
        for members in exact.plans(candidates, found.members if found.value >= 0 else None):
            offer(members)
            if is_settled():
                break
        found.bound = min(found.bound, max(exact.bound, to_beat()))
        return found

    def fewest(self, target: float) -> int:
        """A size below which no plan reaches the target, by the simplest bound."""
        sizes = range(self.feasible.rank + 1)
        enough = (size for size in sizes if self.question.ceiling(self.allowed, size, []) >= target)
        return next(enough, len(sizes))

    def _is_worth_listing(self, most: int) -> bool:
        """Chances have no equations, and those of a frequency bound too loosely to be of use."""
        demand = self.question.demand
        plans = math.comb(len(self.allowed), min(most, len(self.allowed) // 2))
        is_few = plans <= 2 * self.effort.scores / (_SCORES_A_PLAN + demand.scores.shape[0])
        return is_few and (demand.chances or demand.frequency > 1)

    def _all_plans(self, most: int, only_full: bool) -> Iterator[list[int]]:
        chosen = self.feasible.empty_set()

        def extend(later: Ints) -> Iterator[list[int]]:
            has_room = len(chosen.members) < most
            if not (only_full and has_room and len(chosen.addable(self.allowed))):
                yield list(chosen.members)
            options = chosen.addable(later) if has_room else later[:0]
            for place, option in enumerate(options.tolist()):
                chosen.add(option)
                yield from extend(options[place + 1 :])
                chosen.remove(option)

        return extend(self.allowed)
