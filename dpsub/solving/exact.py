"""The best plan by HiGHS, on equations that grow only where a solution shows the need."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from dpsub import progress
from dpsub.arrays import Floats, Ints
from dpsub.solving.branching import Cuts, Tree, is_whole
from dpsub.solving.crowding import Crowding
from dpsub.solving.equations import TooLargeError, Y, covering
from dpsub.solving.goal import TOLERANCE
from dpsub.solving.program import Effort, Program
from dpsub.solving.swaps import Swaps

if TYPE_CHECKING:
    from dpsub.matroids.base import Matroid

# For each entry, capacities and scores that vary take about this much longer than plain covering.
HARDER = 5
# Each swap costs a flow, so only one rounded plan in so many is improved.
_POLISH_EVERY = 8
# A rounded plan that falls short of a share gets up to so many more items.
_MENDING = 2


@dataclass(frozen=True)
class Row:
    """`Σ factors · y <= high`, with a factor for each candidate."""

    factors: Floats
    high: float


@dataclass
class Exact:
    """Plans of at most `most` candidates that also obey `rows`."""

    swaps: Swaps
    most: int
    effort: Effort
    rows: list[Row] = field(default_factory=list)
    # On the first figure of the merit of any plan among the candidates that beats `to_beat`.
    bound: float = math.inf

    def plans(
        self, candidates: Ints, start: Sequence[int] | None, to_beat: Callable[[], float]
    ) -> Iterator[list[int]]:
        """Plans to try, until none can do better than `to_beat` or the effort is spent."""
        if self.swaps.question.capacities is None:
            yield from self._covering_plans(candidates, start)
        elif tree := self._tree(candidates):
            yield from self._rounded(tree, candidates, to_beat)
            self.bound = tree.bound

    def fewest(self, target: float) -> tuple[list[int] | None, int]:
        """A small plan with a merit of `target`, if one is found, and the least size that might."""
        swaps, found = self.swaps, list[list[int]]()
        if not (tree := self._tree(swaps.allowed, target)):
            return None, 0

        def size() -> int:
            return len(found[-1]) if found else self.most + 1

        for members in self._rounded(tree, swaps.allowed, lambda: -size()):
            for most in range(len(members), min(size(), len(members) + _MENDING + 1)):
                if swaps.reaches(plan := swaps.filled(members, most), target):
                    found.append(plan)
                    break
        return found[-1] if found else None, int(np.clip(-tree.bound, 0, size()))

    def _covering_plans(self, candidates: Ints, start: Sequence[int] | None) -> Iterator[list[int]]:
        question, work = self.swaps.question, self.effort.branching
        floors = question.floors(start or [])
        part = question.demand.among(candidates)
        entries = self.effort.entries // (1 if part.is_step else HARDER)
        while work > 0 and self.effort.seconds:
            program = self._program(candidates)
            try:
                question.reward(program, covering(program, part, floors, entries))
            except TooLargeError:
                return
            self._limit(program, candidates)
            opened: Floats | None = None
            if start is not None:
                opened = np.ones(len(candidates) + question.demand.given)
                opened[: len(candidates)] = np.isin(candidates, start)
            outcome = program.maximise(opened, work / _step(program), self.effort.seconds)
            # A new start costs about as much as twenty steps.
            work -= (outcome.steps + 20) * _step(program)
            self.bound = min(self.bound, outcome.bound)
            if outcome.values is None:
                return
            members = candidates[outcome.values[: len(candidates)] > 0.5].tolist()
            if not self.swaps.feasible.allows(members):
                self.rows += self._cuts(members)
                continue
            yield members
            is_attained = question.merit(members)[0] >= self.bound * (1 - TOLERANCE)
            if is_attained or (question.demand.levels(members) >= floors).all():
                return
            floors = np.minimum(floors, question.floors(members))

    def _rounded(
        self, tree: Tree, candidates: Ints, to_beat: Callable[[], float]
    ) -> Iterator[list[int]]:
        """A plan of the candidates that are most open in each, and now and then a better one."""
        with progress.step("Solving"):
            for turn, opened in enumerate(tree.openings(to_beat)):
                order, size = np.argsort(-opened, kind="stable"), math.ceil(opened.sum() - 1e-3)
                yield (members := self.swaps.first_fitting(candidates[order], size))
                if turn % _POLISH_EVERY == 0 and tree.may_beat(to_beat()):
                    yield self.swaps.improved(members, size)

    def _tree(self, candidates: Ints, target: float | None = None) -> Tree | None:
        """For the best plan under capacities or, with a `target`, for the smallest."""
        question, count = self.swaps.question, len(candidates)
        if question.capacities is None or not (self.effort.entries and self.effort.seconds):
            return None
        program, part = self._program(candidates), question.demand.among(candidates).merged()
        if part.scores.nnz > self.effort.entries // HARDER:
            return None
        room = question.capacities[question.demand.open_columns(candidates)]
        crowding = Crowding(program, part, room)
        question.reward(program, crowding.values)
        self._limit(program, candidates)
        if target is not None:
            program.fewest_for(target, count)

        def separate(values: Floats) -> Cuts:
            opened = values[:count]
            members = candidates[opened > 0.5].tolist()
            if is_whole(opened) and not self.swaps.feasible.allows(members):
                cuts = self._cuts(members)
                rows = sparse.csr_array([cut.factors[candidates] for cut in cuts])
                return rows, [cut.high for cut in cuts]
            return crowding.broken(values), 0

        is_count = target is not None or question.counts_whole_people
        return Tree(program, count, separate, self.effort, is_count)

    def _program(self, candidates: Ints) -> Program:
        program, columns = Program(), len(candidates) + self.swaps.question.demand.given
        program.variables(columns, low=np.arange(columns) >= len(candidates), whole=True)
        return program

    def _limit(self, program: Program, candidates: Ints) -> None:
        feasible, count = self.swaps.feasible, len(candidates)
        items = sparse.csr_array(
            (np.ones(count), (candidates // feasible.copies, np.arange(count))),
            shape=(feasible.inner.size, count),
        )
        program.require({Y: np.ones((1, count))}, self.most)
        if feasible.copies > 1:
            program.require({Y: items}, 1)
        groups, capacities = feasible.inner.group_limits()
        program.require({Y: groups @ items}, capacities)
        rules, low, high = feasible.linear_rows()
        program.require({Y: rules[:, candidates]}, high, low)
        if self.rows:
            factors = np.array([row.factors[candidates] for row in self.rows])
            program.require({Y: factors}, [row.high for row in self.rows])

    def _cuts(self, members: list[int]) -> list[Row]:
        """Rows that every solution obeys, and these candidates do not."""
        feasible = self.swaps.feasible
        flats = overfull_flats(feasible.inner, np.array(members, int) // feasible.copies)
        cuts = [Row(flat.repeat(feasible.copies), rank) for flat, rank in flats]
        # Otherwise they pass a budget by less than a float can show.
        return cuts or [other_than(members, feasible.size)]


def _step(program: Program) -> float:
    """The work of one step of HiGHS, which grows faster than the program."""
    return (program.entries + 1000) * (1 + program.entries / 10_000)


def other_than(members: Sequence[int], size: int) -> Row:
    """Any plan but this one."""
    return Row(np.where(np.isin(np.arange(size), members), 1.0, -1.0), len(members) - 1)


def beyond(members: Sequence[int], size: int) -> Row:
    """Any plan that is no part of this one."""
    return Row(np.where(np.isin(np.arange(size), members), 0.0, -1.0), -1)


def overfull_flats(matroid: "Matroid", items: Ints) -> Iterator[tuple[Floats, int]]:
    """For each item that the others leave no room for: all that its circuit spans, and its rank."""
    held = matroid.scan(items)
    for item in np.setdiff1d(items, held.members):
        circuit = []
        for member in list(held.members):
            held.remove(member)
            if len(held.addable(np.array([item]))):
                circuit.append(member)
            held.add(member)
        flat = np.ones(matroid.size)
        flat[matroid.set_of(circuit).addable()] = 0
        yield flat, len(circuit)
