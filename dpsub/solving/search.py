"""One plan, as good as the effort allows: swaps, then a relaxation, then HiGHS."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from dpsub.arrays import Ints
from dpsub.solving.exact import Exact, beyond, other_than
from dpsub.solving.goal import TOLERANCE
from dpsub.solving.program import Effort
from dpsub.solving.questions import Merit
from dpsub.solving.relaxation import Relaxation
from dpsub.solving.swaps import Swaps, beats

# The relaxation stops so many times to suggest a plan.
_SUGGESTIONS = 3
# Listing a plan takes about as long as reading this many scores, beside its rows.
_SCORES_A_PLAN = 10_000


@dataclass
class Search:
    """For the best plan of at most `most` candidates, other than those `taken`.

    With no `target`, nothing can be added to the plan. With one above 0, the search ends as soon
    as a plan reaches it, or none can.
    """

    swaps: Swaps
    effort: Effort
    most: int
    taken: Sequence[list[int]] = ()
    target: float | None = None
    # The best plan so far, and a bound on the value of any.
    members: list[int] = field(default_factory=list)
    merit: Merit = (-math.inf,)
    bound: float = math.inf

    @property
    def value(self) -> float:
        """The first figure of the merit: -inf until a plan is found."""
        return self.merit[0]

    def run(self, start: list[int] | None) -> Self:
        """From this plan, or from greedy's."""
        question, candidates = self.swaps.question, self.swaps.allowed
        self._offer(self.swaps.greedy(self.most) if start is None else start)
        self._bound_by(question.ceiling(candidates, self.most, self.members))
        # Chances have no equations, and those of a frequency bound too loosely to be of use.
        if question.demand.chances or question.demand.frequency > 1:
            self._list()
        if not question.demand.chances:
            self._prove(self._relax(candidates))
            if question.capacities is None:
                self._list()
        if self.bound <= self.value + 3 * TOLERANCE * abs(self.value) and not self.target:
            self.bound = self.value
        self.bound = max(self.bound, self.value)
        return self

    @property
    def _to_beat(self) -> float:
        return max(self.value, (self.target or 0.0) * (1 - 3 * TOLERANCE))

    @property
    def _is_over(self) -> bool:
        if not self.effort.seconds or (self.target and self.value >= self.target):
            return True
        is_closed = self.bound <= self._to_beat * (1 + TOLERANCE)
        return is_closed and (bool(self.target) or self.value >= 0)

    def _bound_by(self, bound: float) -> None:
        """This need only hold for the plans that would be of interest."""
        self.bound = min(self.bound, max(bound, self._to_beat))

    def _offer(self, members: list[int], polish: bool = False) -> None:
        swaps = self.swaps
        if self.target is None:
            members = swaps.filled(members, self.most)
        for plan in [members, swaps.improved(members, self.most)] if polish else [members]:
            is_new = sorted(plan) not in self.taken and swaps.feasible.is_complete(plan)
            if is_new and beats(merit := swaps.question.merit(plan), self.merit):
                self.members, self.merit = plan, merit

    def _relax(self, candidates: Ints) -> Ints:
        """Gives the candidates that a better plan might hold."""
        if self._is_over or not self._to_beat:
            return candidates
        question = self.swaps.question
        weights = question.envelope(self.members)
        relaxed = Relaxation(question.demand, weights, candidates, self.most, self.members)
        for _ in range(_SUGGESTIONS):
            relaxed.tighten(self._to_beat, self.effort.scores / _SUGGESTIONS, self.effort.deadline)
            self._bound_by(relaxed.bound)
            if self._is_over:
                break
            likely = relaxed.candidates[np.argsort(-relaxed.usage, kind="stable")]
            self._offer(self.swaps.first_fitting(likely, self.most), polish=True)
        return np.union1d(relaxed.candidates, self.members).astype(np.int64)

    def _prove(self, candidates: Ints) -> None:
        if self._is_over:
            return
        feasible, avoid = self.swaps.feasible, beyond if self.target is None else other_than
        rows = [avoid(plan, feasible.size) for plan in self.taken]
        exact = Exact(self.swaps, self.most, self.effort, rows)
        start = self.members if self.value >= 0 else None
        for members in exact.plans(
            candidates, start, lambda: self._to_beat if self.target else self.value
        ):
            self._offer(members, polish=self.swaps.question.capacities is None)
            if self._is_over:
                break
        self._bound_by(exact.bound)

    def _list(self) -> None:
        """Try every plan, if they are few."""
        question, count = self.swaps.question, len(self.swaps.allowed)
        room = 2 * self.effort.scores / (_SCORES_A_PLAN + len(question.people))
        if self._is_over or math.comb(count, min(self.most, count // 2)) > room:
            return
        for members in self._all_plans():
            if beats(question.merit(members), self.merit):
                self._offer(members)
            if self._is_over:
                return
        self._bound_by(self.value)

    def _all_plans(self) -> Iterator[list[int]]:
        chosen, allowed = self.swaps.feasible.empty_set(), self.swaps.allowed

        def extend(later: Ints) -> Iterator[list[int]]:
            has_room = len(chosen.members) < self.most
            if not (self.target is None and has_room and len(chosen.addable(allowed))):
                yield list(chosen.members)
            options = chosen.addable(later) if has_room else later[:0]
            for place, option in enumerate(options.tolist()):
                chosen.add(option)
                yield from extend(options[place + 1 :])
                chosen.remove(option)

        return extend(allowed)
