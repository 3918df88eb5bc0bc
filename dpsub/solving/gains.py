"""What each candidate would add to a plan, updated only for the rows whose service changes."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, Ints
from dpsub.solving.demand import Demand

_ENTRIES_AT_ONCE = 250_000
# A hit that leaves a row short of its frequency counts this much, to lead a search that way.
_PART_WAY = 0.01


class Gains:
    """Gains by group. A plan is quick to ask about if it is like the one last `settled`."""

    def __init__(self, demand: Demand) -> None:
        self._demand = demand
        self._asked_levels = self._levels = np.ones(demand.scores.shape[0])
        self._asked_gains = self._gains = np.zeros((len(demand.weights), demand.scores.shape[1]))

    def after(self, levels: Floats) -> Floats:
        """For each group and candidate, where the rows are at these `Demand.levels`."""
        changed = np.flatnonzero(levels != self._levels)
        gains, scores = self._gains.copy(), self._demand.scores
        at_once = max(_ENTRIES_AT_ONCE * scores.shape[0] // max(scores.nnz, 1), 1)
        for first in range(0, len(changed), at_once):
            gains += self._change(changed[first : first + at_once], levels)
        self._asked_levels, self._asked_gains = levels, gains
        return gains[:, : self._demand.size]

    def settle(self, members: Sequence[int]) -> None:
        self.after(self._demand.levels(members))
        self._levels, self._gains = self._asked_levels, self._asked_gains

    def _change(self, rows: Ints, levels: Floats) -> Floats:
        demand = self._demand
        part: sparse.csr_array[np.float64] = demand.scores[rows]
        weights, old, new = demand.weights[:, rows], self._levels[rows], levels[rows]
        if demand.frequency > 1:
            weights = weights * (self._next_hit(new) - self._next_hit(old))
        elif demand.chances or demand.is_step:
            weights = weights * (old - new)
        else:
            lengths, low = np.diff(part.indptr), np.minimum(old, new)
            above = np.maximum(part.data - low.repeat(lengths), 0)
            part.data = np.minimum(above, np.abs(old - new).repeat(lengths), out=above)
            weights = weights * np.sign(old - new)
        return np.asarray(part.T @ weights.T).T

    def _next_hit(self, levels: Floats) -> Floats:
        missing = np.rint((1 - levels) * self._demand.frequency)
        return np.asarray((missing > 0) * _PART_WAY ** np.maximum(missing - 1, 0) ** 0.5)
