"""The gains of set cover, updated only for the rows that a move touches."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.objectives.base import UNIT
from dpsub.objectives.cover.incidence import Incidence
from dpsub.objectives.sums import WHOLE, SumOverPeople, Totals


class CoveredRows(SumOverPeople):
    """The data of a cover. Each person (or group) owns `rows_per_person` consecutive rows."""

    incidence: Incidence
    row_weight = 1.0
    rows_per_person = 1
    # What each person (or group) counts for, from 0 to 1, if not 1.
    person_weights: Floats | None = None
    # How many candidates a row needs. Above 1, the value is the hits up to that many, unless this
    # is the view that is reported.
    frequency = 1
    is_reported = False

    def row_weights(self) -> Floats:
        """The boosted weight of each row's person."""
        if self.person_weights is None:
            return np.ones(self.incidence.rows)
        return np.minimum(self.person_weights * self.factor, 1).repeat(self.rows_per_person)


class _Progress(Totals):
    """Gains at a fractional point. A greedy state is the case of one part."""

    def __init__(self, objective: CoveredRows, parts: int) -> None:
        self.rows, self.columns = objective.incidence.by_row, objective.incidence.by_candidate
        self.unit, self.factor = objective.row_weight * UNIT, objective.factor
        self.parts, self._row_weights = parts, objective.row_weights
        self.moves = np.zeros(objective.size, dtype=np.int64)
        self.short_rows = objective.incidence.short_rows
        padding = self.short_rows.slots.shape[1] if self.short_rows else 0
        self.totals = np.zeros(objective.size + padding, dtype=np.int64)
        # The rows that are still worth updating, and how many people each stands for.
        self.open = np.ones(objective.incidence.rows, dtype=bool)
        self.sizes: Ints | None = None
        if (counted := objective.counted()) is not None:
            self.open.reshape(-1, objective.rows_per_person)[:] = counted[:, None]
            if objective.counts is not None:
                self.sizes = counted.astype(np.int64).repeat(objective.rows_per_person)

    @cached_property
    def missed(self) -> Floats:
        """Each row's weight, times its chance of being uncovered."""
        return self._row_weights()

    def raw(self, among: Ints) -> Ints:
        return self.totals.take(among)

    def scale(self, among: Ints) -> Floats | float:
        return self.unit

    @abstractmethod
    def move(self, candidates: Ints) -> None: ...

    def add(self, candidate: int) -> None:
        self.move(np.array([candidate]))

    def open_rows(self, candidates: Ints) -> Ints:
        if len(candidates) == 1:
            rows = self.columns.of(candidates[0])
            return rows.compress(self.open.take(rows))
        touched = np.zeros(len(self.open), dtype=bool)
        for candidate in candidates:
            touched[self.columns.of(candidate)] = True
        return np.flatnonzero(touched & self.open)

    def advance(self, candidates: Ints) -> None:
        """Raise the coordinates, and lower `missed` to match."""
        columns = self.columns
        for candidate in candidates.tolist():
            span = columns.span(candidate)
            chances = columns.boosted_chances(span, self.factor)
            before = self.parts - self.moves[candidate] * chances
            self.moves[candidate] += 1
            after = self.parts - self.moves[candidate] * chances
            self.missed[columns.targets[span]] *= after / before


class CertainProgress(_Progress):
    """Every chance is 1, so a row adds the same to each of its candidates' totals."""

    def __init__(self, objective: CoveredRows, parts: int) -> None:
        super().__init__(objective, parts)
        self._is_plain = self.sizes is None and objective.person_weights is None
        if objective.kept is None and self._is_plain:
            self.totals[: objective.size] = np.diff(self.columns.offsets).astype(np.int64) * WHOLE
        else:
            self._count_whole(self.open.nonzero()[0], 1)

    def scale(self, among: Ints) -> Floats | float:
        if self.parts == 1:
            return self.unit
        # The totals include each candidate's own factor 1 − x, which its derivative does not.
        return self.unit * (self.parts / np.maximum(self.parts - self.moves[among], 1))

    def add(self, candidate: int) -> None:
        rows = self.open_rows(np.array([candidate]))
        self.open[rows] = False
        self._count_whole(rows, -1)

    def move(self, candidates: Ints) -> None:
        rows = self.open_rows(candidates)
        before = _in_units(self.missed.take(rows))
        self.advance(candidates)
        after = _in_units(self.missed.take(rows))
        self.open[rows] = after > 0
        self._count(rows, after - before)

    def _count(self, rows: Ints, units: Ints) -> None:
        if self.sizes is not None:
            units = units * self.sizes.take(rows)
        for chunk, counts, positions in self.rows.gather(rows):
            np.add.at(self.totals, self.rows.targets.take(positions), units[chunk].repeat(counts))

    def _count_whole(self, rows: Ints, sign: int) -> None:
        if not self._is_plain:
            self._count(rows, sign * _in_units(self.missed.take(rows)))
            return
        units = sign * WHOLE
        if padded := self.short_rows:
            for targets in padded.targets_of(rows):
                np.add.at(self.totals, targets, units)
            if padded.is_long is None:
                return
            rows = rows.compress(padded.is_long.take(rows))
        for _, _, positions in self.rows.gather(rows):
            np.add.at(self.totals, self.rows.targets.take(positions), units)


class ChanceProgress(_Progress):
    """A move takes its rows' contributions out, and puts them back as they now are."""

    def __init__(self, objective: CoveredRows, parts: int) -> None:
        super().__init__(objective, parts)
        self._count(self.open.nonzero()[0], 1)

    def move(self, candidates: Ints) -> None:
        rows = self.open_rows(candidates)
        self._count(rows, -1)
        self.advance(candidates)
        self.open[rows] = self.missed[rows] > 0
        self._count(rows.compress(self.open[rows]), 1)

    def _count(self, rows: Ints, sign: int) -> None:
        missed = self.missed.take(rows)
        for chunk, counts, positions in self.rows.gather(rows):
            candidates = self.rows.targets.take(positions)
            chances = self.rows.boosted_chances(positions, self.factor)
            shares = chances * missed[chunk].repeat(counts)
            if self.parts > 1:
                shares *= self.parts / (self.parts - self.moves.take(candidates) * chances)
            units = _in_units(shares)
            if self.sizes is not None:
                units *= self.sizes.take(rows[chunk]).repeat(counts)
            np.add.at(self.totals, candidates, sign * units)


def _in_units(shares: Floats) -> Ints:
    return (shares * WHOLE).astype(np.int64)
