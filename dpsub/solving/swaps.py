"""Greedy with swaps: a good plan in a moment, under any feasible sets."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Ints
from dpsub.solving.goal import TOLERANCE
from dpsub.solving.questions import Merit, Most

if TYPE_CHECKING:
    from dpsub.matroids.base import IndependentSet
    from dpsub.matroids.copies import ParallelCopies

_MOST_ROUNDS = 20


def beats(one: Merit, other: Merit) -> bool:
    """Whether the first merit is better by more than rounding."""
    for mine, theirs in zip(one, other, strict=False):
        if not math.isclose(mine, theirs, rel_tol=TOLERANCE / 10):
            return mine > theirs
    return False


class Swaps:
    """A local search among the candidates `allowed`. A plan is a list of candidates."""

    def __init__(self, question: Most, feasible: "ParallelCopies", allowed: Ints) -> None:
        self.question, self.feasible, self.allowed = question, feasible, allowed

    def greedy(self, most: int, enough: float = np.inf) -> list[int]:
        """Add the most promising until nothing fits, or the merit is `enough`; then swap."""
        plans = []
        for thrifty in (False,) if self.feasible.is_matroid else (False, True):
            chosen = self.feasible.empty_set()
            while len(chosen.members) < most and len(options := chosen.addable(self.allowed)):
                if enough < np.inf and self.reaches(chosen.members, enough):
                    break
                self.question.gains.settle(chosen.members)
                chosen.add(int(self._ranked(chosen.members, options, thrifty)[0]))
            if chosen.members not in plans:
                plans.append(chosen.members)
        plans = [self.improved(one, most if enough == np.inf else len(one)) for one in plans]
        return max(plans, key=self._merit)

    def reaching(self, target: float, taken: Sequence[list[int]]) -> list[int] | None:
        """A small plan with a merit of `target` but none of those `taken`, if any is found."""
        if taken:
            # Plans of the same size come before those with one more.
            plans = [one for plan in taken for one in self.neighbours(plan, len(plan), len(taken))]
            plans += [self.filled(plan, len(plan) + 1) for plan in taken]
            plans = [one for one in plans if sorted(one) not in taken]
            reaching = (one for one in plans if self.reaches(one, target))
            return max(reaching, key=lambda one: (-len(one), self._merit(one)), default=None)
        found, plan = None, self.greedy(self.feasible.rank, target)
        while self.reaches(plan, target):
            found = plan
            if not plan:
                break
            smaller = max(([one for one in plan if one != out] for out in plan), key=self._merit)
            plan = self.improved(smaller, len(smaller))
        return found

    def trimmed(self, members: Sequence[int]) -> list[int]:
        """Without the members that add nothing."""
        plan, merit = list(members), self.question.merit(members)[0]
        for member in reversed(members):
            if self.reaches(rest := [one for one in plan if one != member], merit * (1 - 1e-12)):
                plan = rest
        return plan

    def first_fitting(self, order: Ints, most: int) -> list[int]:
        """Each candidate in this order that still fits, and then the most promising."""
        chosen = self.feasible.empty_set()
        while len(chosen.members) < most and len(order := chosen.addable(order)):
            chosen.add(int(order[0]))
        return self._fill(chosen, most)

    def filled(self, members: Sequence[int], most: int) -> list[int]:
        """With the most promising candidates added while any fits."""
        return self._fill(self.feasible.set_of(members), most)

    def improved(self, members: Sequence[int], most: int) -> list[int]:
        """Swap one member at a time, until no swap helps."""
        plan, merit = list(members), self.question.merit(members)
        chosen, idle = self.feasible.set_of(plan), 0
        self.question.gains.settle(plan)
        for turn in range(_MOST_ROUNDS * len(plan)):
            if idle >= len(plan):
                break
            idle += 1
            for rival in self._replacing(chosen, plan[turn % len(plan)], most, False):
                if not self.question.may_beat(rival, merit):
                    continue
                if beats(rivals := self.question.merit(rival), merit):
                    kept = [one for one in plan if one in rival]
                    place = turn % len(plan)
                    kept[place:place] = [one for one in rival if one not in plan]
                    plan, merit, idle = kept, rivals, 0
            if not idle:
                chosen = self.feasible.set_of(plan)
                self.question.gains.settle(plan)
        return plan

    def neighbours(self, members: Sequence[int], most: int, each: int) -> Iterator[list[int]]:
        """Other plans: for every member, `each` that do without it."""
        chosen = self.feasible.set_of(members)
        self.question.gains.settle(members)
        for member in members:
            yield from self._replacing(chosen, member, most, True, each)

    def _replacing(
        self, chosen: "IndependentSet", member: int, most: int, always: bool, each: int = 0
    ) -> list[list[int]]:
        """Plans with a promising candidate for this member. `chosen` is left as it was."""
        chosen.remove(member)
        options = chosen.addable(self.allowed)
        if always:
            options = options[options != member]
        plans = []
        ranked = self._ranked(chosen.members, options) if len(options) else options
        for option in ranked[: each or self.question.tries].tolist():
            if option != member:
                before = len(chosen.members)
                chosen.add(option)
                plans.append(self._fill(chosen, most))
                for added in chosen.members[before:]:
                    chosen.remove(added)
        chosen.add(member)
        return [plan for plan in plans if self.feasible.is_complete(plan)]

    def _fill(self, chosen: "IndependentSet", most: int) -> list[int]:
        while len(chosen.members) < most and len(options := chosen.addable(self.allowed)):
            chosen.add(int(self._ranked(chosen.members, options)[0]))
        return list(chosen.members)

    def _ranked(self, members: Sequence[int], options: Ints, thrifty: bool = False) -> Ints:
        promise = self.question.promise(members)[options]
        if thrifty:
            promise = self.feasible.for_money(promise, options)
        return options[np.argsort(-promise, kind="stable")]

    def _merit(self, members: Sequence[int]) -> tuple[bool, Merit]:
        return self.feasible.is_complete(members), self.question.merit(members)

    def reaches(self, members: Sequence[int], target: float) -> bool:
        """Whether this plan has that merit, and meets every lower bound."""
        return self.question.merit(members)[0] >= target and self.feasible.is_complete(members)
