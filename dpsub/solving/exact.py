"""The best plan by HiGHS, on equations that grow only where a solution shows the need."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, Ints
from dpsub.solving.equations import TooLargeError, Y
from dpsub.solving.goal import TOLERANCE
from dpsub.solving.program import Program
from dpsub.solving.questions import Most

if TYPE_CHECKING:
    from dpsub.matroids.base import Matroid
    from dpsub.matroids.copies import ParallelCopies


@dataclass(frozen=True)
class Effort:
    """Limits on the work for one plan. Only the deadline can differ between two runs."""

    # Scores that the relaxation reads.
    scores: float
    # The largest program that is tried, and the work of all the steps of its search.
    entries: int
    branching: float
    deadline: float = math.inf

    @property
    def seconds(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)


@dataclass(frozen=True)
class Row:
    """`Σ factors · y <= high`, with a factor for each candidate."""

    factors: Floats
    high: float


@dataclass
class Exact:
    """Plans of at most `most` candidates that also obey `rows`."""

    question: Most
    feasible: "ParallelCopies"
    most: int
    effort: Effort
    rows: list[Row] = field(default_factory=list)
    # On the first figure of the merit of any plan among the candidates.
    bound: float = math.inf

    def plans(self, candidates: Ints, start: Sequence[int] | None) -> Iterator[list[int]]:
        """Feasible plans, until one is proven best or the effort is spent."""
        question, work = self.question, self.effort.branching
        floors = question.floors(start or [])
        while work > 0 and self.effort.seconds:
            try:
                program = self._program(candidates, floors)
            except TooLargeError:
                return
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
            if not self.feasible.allows(members):
                self.rows += self._cuts(members)
                continue
            yield members
            is_attained = question.merit(members)[0] >= self.bound * (1 - TOLERANCE)
            if is_attained or (question.demand.levels(members) >= floors).all():
                return
            floors = np.minimum(floors, question.floors(members))

    def fewest(self, candidates: Ints, target: float) -> tuple[list[int] | None, int]:
        """A small plan with a merit of `target`, if one is found, and the least size that might."""
        try:
            program = self._program(candidates, self.question.floors([]))
        except TooLargeError:
            return None, 0
        program.fewest_for(target, len(candidates))
        outcome = program.maximise(
            None, self.effort.branching / _step(program), self.effort.seconds
        )
        least = math.ceil(np.clip(-outcome.bound - 1e-4, 0, self.most + 1))
        if outcome.values is None:
            return None, least
        members = candidates[outcome.values[: len(candidates)] > 0.5].tolist()
        is_sound = self.feasible.allows(members) and self.question.merit(members)[0] >= target
        return members if is_sound else None, least

    def _program(self, candidates: Ints, floors: Floats) -> Program:
        program, feasible, count = Program(), self.feasible, len(candidates)
        columns = count + self.question.demand.given
        program.variables(columns, low=np.arange(columns) >= count, whole=True)
        self.question.equations(program, candidates, floors, self.effort.entries)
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
        return program

    def _cuts(self, members: list[int]) -> list[Row]:
        """Rows that every solution obeys, and these candidates do not."""
        feasible = self.feasible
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
