"""The gains of exemplars, updated only for the rows that a new one is nearer to.

A row weighs `units` for each level that it scores, and is rounded before it is multiplied by its
number of people.
"""

from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Floats, Ints, span_positions
from dpsub.compiled import compiled
from dpsub.objectives.sums import WHOLE, Totals

if TYPE_CHECKING:
    from dpsub.datasets.exemplars.objective import Exemplars


class Nearest(Totals):
    def __init__(self, objective: "Exemplars") -> None:
        self.objective, self.owners = objective, objective.owners
        counted = objective.counted()
        self.sizes = (
            np.ones(objective.groups, np.int64) if counted is None else counted.astype(np.int64)
        )
        self.units = objective.units * objective.factor
        self.served = np.zeros(len(self.units), dtype=np.int32)
        self.totals = np.zeros(objective.size, dtype=np.int64)
        self._count(self.sizes.nonzero()[0], 1)

    def raw(self, among: Ints) -> Ints:
        return self.totals.take(among)

    def add(self, candidate: int) -> None:
        matches, sizes = self.objective.matches, self.sizes[self.owners.of_point]
        offered = matches.pool.levels(matches.vectors, candidate)
        rows = np.flatnonzero((offered > self.served) & (sizes > 0))
        if self.objective.factor == 1:
            for some, lists in matches.above(rows, self.served):
                own = rows[some]
                _lower(
                    *lists, self.units[own], sizes[own], self.served[own], offered[own], self.totals
                )
            self.served[rows] = offered[rows]
            return
        # A boosted person is capped as a whole, so all their gains are taken out and put back.
        people = self.owners.at(rows)
        self._count(people, -1)
        self.served[rows] = offered[rows]
        self._count(people, 1)

    def _count(self, people: Ints, sign: int) -> None:
        """Add, or take back, what these people would gain from each candidate."""
        starts = self.owners.offsets[people]
        lengths = self.owners.offsets[people + 1] - starts
        rows = self.owners.points[span_positions(starts, lengths)]
        lows = np.minimum(self.units[rows] * self.served[rows], WHOLE).astype(np.int64)
        # A person is settled at their last row, with the room that their cap leaves.
        ends, times, rooms = lengths.cumsum(), np.zeros_like(lows), np.zeros_like(lows)
        times[ends - 1] = sign * self.sizes[people]
        rooms[ends - 1] = np.maximum(WHOLE - np.add.reduceat(lows, ends - lengths), 0)
        gains, touched = np.zeros_like(self.totals), np.zeros(len(self.totals) + 1, dtype=np.int64)
        for some, lists in self.objective.matches.above(rows, self.served):
            units, sums = self.units[rows[some]], (gains, touched, self.totals)
            _count_people(*lists, units, lows[some], times[some], rooms[some], *sums)


@compiled
def _lower(
    offsets: Ints,
    candidates: Ints,
    levels: Ints,
    units: Floats,
    sizes: Ints,
    old: Ints,
    new: Ints,
    totals: Ints,
) -> None:
    """Lower the other candidates' gains, as these rows rise from their `old` levels."""
    for row in range(len(units)):
        weight, size, level = units[row], sizes[row], new[row]
        low = np.int64(weight * old[row])
        for entry in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            totals[candidates[entry]] -= size * (np.int64(weight * min(levels[entry], level)) - low)


@compiled
def _count_people(
    offsets: Ints,
    candidates: Ints,
    levels: Ints,
    units: Floats,
    lows: Ints,
    times: Ints,
    rooms: Ints,
    gains: Ints,
    touched: Ints,
    totals: Ints,
) -> None:
    """`gains` and `touched`, whose last entry counts them, carry a person on to the next call."""
    found = touched[-1]
    for row in range(len(units)):
        weight, low, size, room = units[row], lows[row], times[row], rooms[row]
        is_alone = size and not found
        for entry in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            candidate, gain = candidates[entry], np.int64(min(weight * levels[entry], WHOLE)) - low
            if is_alone:
                totals[candidate] += size * min(gain, room)
            elif gain:
                if not gains[candidate]:
                    touched[found] = candidate
                    found += 1
                gains[candidate] += gain
        if size:
            for candidate in touched[:found]:
                totals[candidate] += size * min(gains[candidate], room)
                gains[candidate] = 0
            found = 0
    touched[-1] = found
