"""Branch and cut over HiGHS's simplex, for programs with too many rows to write down.

HiGHS's own search takes no rows once it has begun. It also branches on one candidate at a time,
whose neighbour then stands in for it, whereas this branches on how many of a set are open.
"""

import contextvars
import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats
from dpsub.solving.goal import TOLERANCE
from dpsub.solving.program import Effort, Program, run

# Rows `matrix @ values <= high`, which may leave out the last variables.
Cuts = tuple[Any, Any]
# The least and the most that are open in each set, which is the bytes of a mask.
Counts = dict[bytes, tuple[int, int]]

# So many sets are tried on both sides before one is chosen.
_TRIALS = 4
# Cutting ends once so many rounds, at the root and below it, close less than this part of the gap.
_ROOT_ROUNDS, _ROUNDS, _HEADWAY = 10, 2, 0.05
# An added row that has this much to spare is dropped.
_SLACK = 0.3
_WHOLE = 1e-6


class Tree:
    """The search of a program whose first `count` variables are 0 or 1.

    `separate` gives rows that some values break, if there are any. With `is_count`, the best
    objective is known to be a whole number.
    """

    def __init__(
        self,
        program: Program,
        count: int,
        separate: Callable[[Floats], Cuts],
        effort: Effort,
        is_count: bool,
    ) -> None:
        self._highs, self._unit = program.loaded({"presolve": "off"}, relaxed=True)
        self._count, self._separate, self._is_count = count, separate, is_count
        self._effort, self._work = effort, effort.branching
        # The rows that follow the program's own, with the set of each that is a branch.
        self._first, self._rows = program.height, sparse.csr_array((0, program.width))
        self._high, self._sets = np.empty(0), list[bytes]()
        self._to_beat, self._value = -math.inf, math.inf
        # Once the search has ended: on the objective of all that beats what was to be beaten.
        self.bound = math.inf

    def openings(self, to_beat: Callable[[], float]) -> Iterator[Floats]:
        """The first variables at each node that might do better. `to_beat` may only rise."""
        self._to_beat, unsettled, ages = to_beat(), -math.inf, itertools.count(0, -1)
        # The best bound comes first, and of equal ones the newest.
        waiting = [(-math.inf, next(ages), Counts(), np.ones(self._count))]
        while waiting and self._may_go_on and not self._is_beaten(-waiting[0][0]):
            key, _, counts, allowed = heapq.heappop(waiting)
            self._enter(counts, allowed)
            value, solution = self._tightened(_ROUNDS if counts else _ROOT_ROUNDS)
            bound = self._rounded(min(value, -key))
            if solution is not None and not self._is_beaten(value):
                opened, self._value = np.array(solution.col_value[: self._count]), value
                yield opened
                self._to_beat = to_beat()
            if self._is_beaten(value):
                continue
            if solution is None or is_whole(opened) or not self._may_go_on:
                unsettled = max(unsettled, bound)
                continue
            losses = np.minimum(solution.col_dual[: self._count], 0) * self._unit
            allowed = allowed * ~(self._is_beaten(value + losses) & (opened < _WHOLE))
            sets = self._fractional_sets(opened, np.array(solution.row_dual[self._first :]))
            self._drop_idle(np.array(solution.row_value[self._first :]), counts)
            (low, worse), (high, better) = self._split(sets, opened, counts, value)
            heapq.heappush(waiting, (-low, next(ages), counts | worse, allowed))
            # Whole plans lie deep, so go on down for as long as no other node promises more.
            if self._rounded(high * (1 + 1e-9)) >= self._rounded(-waiting[0][0]):
                high = max(high, -waiting[0][0])
            heapq.heappush(waiting, (-high, next(ages), counts | better, allowed))
        self.bound = max(unsettled, self._rounded(-waiting[0][0]) if waiting else unsettled)

    def may_beat(self, to_beat: float) -> bool:
        """Whether the node that was last given might still do better than this."""
        self._to_beat = to_beat
        return not self._is_beaten(self._value)

    @property
    def _may_go_on(self) -> bool:
        return self._work > 0 and self._effort.seconds > 0

    def _rounded(self, value: Any) -> Any:
        if not self._is_count:
            return value
        return np.floor(value * (1 + np.sign(value) * TOLERANCE / 2) + 1e-4)

    def _is_beaten(self, value: Any) -> Any:
        return self._rounded(value) <= self._to_beat * (1 + TOLERANCE * np.sign(self._to_beat))

    def _solve(self) -> float:
        """The relaxation's objective: -inf if nothing is feasible, and inf if it is not known."""
        import highspy

        highs, statuses = self._highs, highspy.HighsModelStatus
        pivot = (highs.getNumNz() + 5000) / 160
        highs.setOptionValue("simplex_iteration_limit", int(np.clip(self._work / pivot, 0, 1e9)))
        highs.setOptionValue("time_limit", highs.getRunTime() + self._effort.seconds)
        # In an empty context, so that no line of progress flickers for each of these.
        contextvars.Context().run(run, highs)
        # A new start, with the search for rows before it, costs about as much as so many pivots.
        self._work -= (highs.getInfo().simplex_iteration_count + 30) * pivot + 4000
        if highs.getModelStatus() == statuses.kOptimal:
            return float(highs.getObjectiveValue() * self._unit)
        return -math.inf if highs.getModelStatus() == statuses.kInfeasible else math.inf

    def _tightened(self, rounds: int) -> tuple[float, Any]:
        """A bound, and its solution unless HiGHS gave up. Only a fractional one may break rows."""
        past = [math.inf] * rounds
        while not self._is_beaten(value := self._solve()) and value < math.inf:
            solution = self._highs.getSolution()
            values, gap = np.array(solution.col_value), min(value - self._to_beat, abs(value) / 100)
            has_stalled = past[-rounds] - value <= _HEADWAY * gap
            if not self._may_go_on or (has_stalled and not is_whole(values[: self._count])):
                return value, solution
            rows, high = self._separate(values)
            if not rows.shape[0]:
                return value, solution
            self._add(rows, high, [b""] * rows.shape[0])
            past.append(value)
        return min(value, past[-1]), None

    def _add(self, rows: Any, high: Any, sets: list[bytes]) -> None:
        rows.resize((len(sets), self._rows.shape[1]))
        low, high = np.full(len(sets), -np.inf), np.full(len(sets), high, float)
        self._highs.addRows(len(sets), low, high, rows.nnz, rows.indptr, rows.indices, rows.data)
        self._rows = sparse.vstack([self._rows, rows], "csr")
        self._high, self._sets = np.append(self._high, high), self._sets + sets

    def _limit(self, counts: Counts) -> None:
        if new := [one for one in counts if one not in self._sets]:
            masks = np.array([np.frombuffer(one, bool) for one in new], float)
            self._add(sparse.csr_array(masks), np.inf, new)
        for one, (low, high) in counts.items():
            self._highs.changeRowBounds(self._first + self._sets.index(one), low, high)

    def _enter(self, counts: Counts, allowed: Floats) -> None:
        columns = np.arange(self._count, dtype=np.int32)
        self._highs.changeColsBounds(self._count, columns, np.zeros(self._count), allowed)
        # The rows of other branches stay, with no force, so that the basis can be kept.
        self._limit({one: (0, self._count) for one in self._sets if one} | counts)

    def _drop_idle(self, sums: Floats, counts: Counts) -> None:
        import highspy

        statuses = np.array(self._highs.getBasis().row_status[self._first :])
        is_idle = (statuses == highspy.HighsBasisStatus.kBasic) & (sums < self._high - _SLACK)
        is_idle[[self._sets.index(one) for one in counts]] = False
        idle = self._first + np.flatnonzero(is_idle).astype(np.int32)
        self._highs.deleteRows(len(idle), idle)
        self._rows, self._high = self._rows[~is_idle], self._high[~is_idle]
        self._sets = list(itertools.compress(self._sets, ~is_idle))

    def _fractional_sets(self, opened: Floats, duals: Floats) -> list[bytes]:
        """Of each added row's weightiest candidates, and of single ones: the most at stake."""
        singles = sparse.eye_array(self._count, format="csr")
        sets: Any = abs(sparse.vstack([self._rows[:, : self._count], singles], "csr"))
        largest = sets.max(axis=1).toarray().ravel()
        sets.data = 1.0 * (2 * sets.data >= largest.repeat(np.diff(sets.indptr)))
        stakes, sizes = largest * np.append(abs(duals) + 1e-3, np.zeros(self._count)), sets.sum(1)
        # Each candidate has its part in the stakes of its sets.
        stakes[len(duals) :] = (stakes / np.maximum(sizes, 1)) @ sets + 1e-9
        # Of sets that differ only in closed candidates, the largest stands for all.
        order, marks = (
            np.argsort(-sizes, kind="stable"),
            np.random.default_rng(0).random(len(opened)),
        )
        _, firsts, kinds = np.unique((sets @ (marks * (opened > 1e-12)))[order], True, True)
        sums = (sets @ opened)[order[firsts]]
        parts = abs(sums - sums.round())
        scores = np.bincount(kinds, stakes[order]) * parts * (parts > _WHOLE / 2)
        best = np.argsort(-scores, kind="stable")[: min(_TRIALS, np.count_nonzero(scores))]
        return [mask.tobytes() for mask in sets[order[firsts[best]]].toarray() > 0]

    def _split(
        self, sets: list[bytes], opened: Floats, counts: Counts, value: float
    ) -> list[tuple[float, Counts]]:
        """The bounds and the two sides of the set whose bounds fall most, the better side last."""

        def sides(one: bytes) -> list[tuple[float, Counts]]:
            below = math.floor(opened @ np.frombuffer(one, bool))
            (low, high), both = counts.get(one, (0, self._count)), []
            for side in {one: (low, below)}, {one: (below + 1, high)}:
                self._limit(side)
                both.append((min(self._solve(), value), side))
            self._limit({one: (low, high)})
            return sorted(both, key=lambda pair: pair[0])

        def fall(both: list[tuple[float, Counts]]) -> float:
            falls = [math.inf if self._is_beaten(bound) else value - bound for bound, _ in both]
            return float(np.clip(falls, 1e-6 * abs(value), abs(value)).prod())

        return max(map(sides, sets), key=fall)


def is_whole(values: Floats) -> bool:
    """Whether all are whole numbers, to within the solver's tolerance."""
    return bool((abs(values - values.round()) <= _WHOLE).all())
