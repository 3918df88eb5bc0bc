"""Bounds without a solver, by Lagrangian relaxation.

For any level `λ[i]` of each row, a row's best score is at most `λ[i] + Σ (score[i, j] − λ[i])⁺`
over the open columns j. So no plan of k candidates is worth more than `Σ weight·λ` and the k
largest columns' sums. The levels are tuned by subgradient steps, as in Beasley (1993).
"""

import time
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, Ints
from dpsub.solving.demand import Demand
from dpsub.solving.goal import TOLERANCE

# The newest plan's part in the running mean of plans, whose excess the steps follow.
_NEWEST = 0.1
_PATIENCE = 8
_SMALLEST_PACE = 1e-3


class Relaxation:
    """Of plans of up to `most` of the `candidates`, which it narrows to those worth keeping."""

    def __init__(
        self, demand: Demand, weights: Floats, candidates: Ints, most: int, start: Sequence[int]
    ) -> None:
        self.candidates, self.bound = candidates, np.inf
        # How often each candidate has been among the best lately.
        self.usage = np.zeros(len(candidates))
        self._demand, self._weights, self._most = demand, weights, most
        self._columns = demand.by_column[:, candidates]
        self._ceilings = np.full(len(candidates), np.inf)
        self._lowest = (demand.levels([]) > 0) * 1.0 if demand.is_step else demand.levels([])
        reached = np.maximum(demand.served(start), self._lowest)
        self._levels = (reached + self._lowest) / 2 if demand.is_step else reached
        self._excess, self._pace, self._idle = np.zeros(len(weights)), 1.0, 0

    def tighten(self, to_beat: float, work: float, deadline: float) -> None:
        """Read about `work` scores. Only plans worth more than `to_beat` are bounded, or kept."""
        enough = to_beat * (1 + TOLERANCE)
        while work > 0 and self.bound > enough and self._pace > _SMALLEST_PACE:
            if time.monotonic() > deadline:
                break
            work -= self._columns.nnz / (3 if self._demand.is_step else 1) + 30_000
            self._step(to_beat)
            if np.count_nonzero(self._ceilings > enough) < 0.8 * len(self.candidates):
                self._keep(self._ceilings > enough)
        self._keep(self._ceilings > enough)

    def _step(self, to_beat: float) -> None:
        levels, weights, columns = self._levels, self._weights, self._columns
        if self._demand.is_step:
            sums = columns.T @ (weights * (1 - levels))
        else:
            surplus = columns.data - levels.take(columns.indices)
            parts = np.maximum(surplus, 0, out=surplus), columns.indices, columns.indptr
            sums = sparse.csr_array(parts, shape=columns.shape[::-1]) @ weights
        best = np.argsort(-sums, kind="stable")[: self._most]
        bound = float((weights * levels).sum() + sums[best].sum())
        displaced = sums[best[-1]] if len(best) else np.inf
        self._ceilings = np.minimum(self._ceilings, bound + np.minimum(sums - displaced, 0))
        self._idle = 0 if bound < self.bound else self._idle + 1
        if self._idle == _PATIENCE:
            self._pace, self._idle = self._pace / 2, 0
        self.bound = min(self.bound, bound)
        self.usage *= 1 - _NEWEST
        self.usage[best] += _NEWEST

        chosen = columns[:, best]
        is_above = chosen.data >= levels.take(chosen.indices)
        excess = np.bincount(chosen.indices, is_above, len(levels)) - 1
        self._excess = direction = excess + 0.7 * self._excess
        is_stuck = np.where(direction > 0, levels >= 1, levels <= self._lowest)
        length = float((weights * ~is_stuck * direction**2).sum())
        if length:
            moved = levels + self._pace * (bound - to_beat) / length * direction
            self._levels = np.clip(moved, self._lowest, 1)

    def _keep(self, kept: Ints) -> None:
        if not kept.all():
            self.candidates, self.usage = self.candidates[kept], self.usage[kept]
            self._columns, self._ceilings = self._columns[:, kept], self._ceilings[kept]
