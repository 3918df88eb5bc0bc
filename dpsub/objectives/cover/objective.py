"""Probabilistic set cover on a sparse matrix: the engine of coverage and influence."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from scipy import sparse

from dpsub.arrays import Bools, Floats
from dpsub.objectives.base import Relaxation, State
from dpsub.objectives.cover.hits import HitProgress, Hits
from dpsub.objectives.cover.incidence import Incidence as Incidence
from dpsub.objectives.cover.incidence import Lists as Lists
from dpsub.objectives.cover.progress import CertainProgress, ChanceProgress, CoveredRows


class CoverObjective(CoveredRows):
    """The expected number of rows covered, times `row_weight`."""

    counts_only_kept = True

    def value(self, candidates: Sequence[int]) -> float:
        return self._total(self._covered(candidates))

    def _covered(self, candidates: Sequence[int]) -> Bools | Floats:
        """Each row's chance of being covered."""
        columns = self.incidence.by_candidate
        if self.frequency > 1:
            return Hits(self).worth(candidates)
        if columns.chances is None:
            covered = np.zeros(self.incidence.rows, dtype=bool)
            for candidate in set(candidates):
                covered[columns.of(candidate)] = True
            return covered
        missed = np.ones(self.incidence.rows)
        for span in map(columns.span, set(candidates)):
            missed[columns.targets[span]] *= 1 - columns.boosted_chances(span, self.factor)
        return 1 - missed

    def gains_along(self, order: Sequence[int]) -> Floats:
        is_plain = self.factor == self.frequency == 1 and self.person_weights is None
        if not (is_plain and self.incidence.is_certain and self.counted() is None):
            return super().gains_along(order)
        # The same figures, without keeping every other candidate's gain up to date.
        is_open, gains = np.ones(self.incidence.rows, dtype=bool), np.empty(len(order))
        for position, rows in enumerate(map(self.incidence.by_candidate.of, order)):
            gains[position] = np.count_nonzero(is_open.take(rows))
            is_open[rows] = False
        return gains * self.row_weight

    def reported(self) -> Self:
        if self.frequency == 1:
            return self
        view = copy.copy(self)
        view.is_reported, view._first_gains = True, np.zeros(self.size)
        view.traits = replace(self.traits, submodular=False)
        return view

    def start(self) -> State:
        if self.frequency > 1:
            return HitProgress(self)
        # Chances that are all 1 give the very same gains either way.
        kind = CertainProgress if self.incidence.is_certain else ChanceProgress
        return kind(self, 1)

    def relax(self, parts: int, rng: np.random.Generator) -> Relaxation:
        if self.frequency > 1:
            return super().relax(parts, rng)
        # The two round a gradient differently, so the records may not choose between them.
        kind = CertainProgress if self.incidence.by_row.chances is None else ChanceProgress
        return kind(self, parts)

    def _first_gains_of(self, groups: slice) -> "sparse.csr_array[np.float64]":
        rows, each = self.incidence.by_row, self.rows_per_person
        offsets = rows.offsets[groups.start * each : groups.stop * each + 1 : each]
        span = slice(offsets[0], offsets[-1])
        targets = rows.targets[span].astype(np.int32)
        chances = np.ones(len(targets)) if rows.chances is None else rows.chances[span]
        if self.person_weights is not None:
            chances = chances * self.person_weights[groups].repeat(np.diff(offsets))
        gains: sparse.csr_array[np.float64] = sparse.csr_array(
            (chances * self.row_weight, targets, offsets - offsets[0]),
            shape=(len(offsets) - 1, self.size),
        )
        gains.sum_duplicates()
        return gains

    def _total(self, covered: Bools | Floats) -> float:
        if self.person_weights is not None:
            covered = covered * self.row_weights()
        if self.counts is not None:
            total = (covered * self.counts.repeat(self.rows_per_person)).sum()
        else:
            total = np.count_nonzero(covered) if covered.dtype == bool else covered.sum()
        return float(total * self.row_weight)
