"""Rows that count once several candidates have hit them. Argued in docs/proofs/sums.md."""

from collections.abc import Iterable

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.objectives.cover.progress import ChanceProgress, CoveredRows


class Hits:
    """`at_most[k]` is each row's chance of having at most k hits.

    Every step works on one row at a time, so no row's last bits depend on the others.
    """

    def __init__(self, objective: CoveredRows) -> None:
        self._objective = objective
        self.at_most = np.ones((objective.frequency, objective.incidence.rows))

    def add(self, candidate: int) -> None:
        columns = self._objective.incidence.by_candidate
        rows = columns.of(candidate)
        chances = columns.boosted_chances(columns.span(candidate), self._objective.factor)
        before = self.at_most[:, rows]
        after = before * (1 - chances)
        after[1:] += before[:-1] * chances
        self.at_most[:, rows] = after

    def next_hit(self, rows: Ints) -> Floats:
        """What one more hit is worth to each of these rows."""
        lacking: Floats = self.at_most[-1].take(rows)
        if not self._objective.is_reported:
            return lacking
        return np.asarray(np.maximum(lacking - self.at_most[-2].take(rows), 0))

    def worth(self, candidates: Iterable[int]) -> Floats:
        """What each row is worth once these are added, before its weight."""
        for candidate in sorted(set(candidates)):
            self.add(candidate)
        reached = 1 - self.at_most
        return np.asarray(reached[-1] if self._objective.is_reported else reached.sum(axis=0))


class HitProgress(ChanceProgress):
    """Gains in `min(hits, frequency)` or, where it is reported, in rows that have enough."""

    def __init__(self, objective: CoveredRows) -> None:
        self._hits, self._weights = Hits(objective), objective.row_weights()
        self.missed = self._weights * self._hits.next_hit(np.arange(objective.incidence.rows))
        super().__init__(objective, 1)

    def raw(self, among: Ints) -> Ints:
        return np.where(self.moves.take(among), 0, self.totals.take(among))

    def add(self, candidate: int) -> None:
        if self.moves[candidate]:
            return
        self.moves[candidate] = 1
        rows = self.open_rows(np.array([candidate]))
        self._count(rows, -1)
        self._hits.add(candidate)
        self.missed[rows] = self._weights.take(rows) * self._hits.next_hit(rows)
        self.open[rows] = self._hits.at_most[-1].take(rows) > 0
        self._count(rows.compress(self.open[rows]), 1)
