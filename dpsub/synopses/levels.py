"""The levels of a synopsis, merged by their variances into signed counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dpsub.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy import sparse

# Counts without noise are merged as if they had this much, so that no variance is 0.
_LEAST_SCALE = 1e-6


@dataclass(frozen=True, eq=False)
class Level:
    """One noisy count of everyone: a row of `counts` for each group, and a column for each cell.

    Each cell lies within the cell of the level before that `parents` names. `layout` says where the
    cells are, in terms that their scheme can restore, and `labels` says it to a reader.
    """

    parents: Ints
    counts: Floats
    scale: float
    layout: Mapping[str, Any] = field(default_factory=dict)
    labels: Mapping[str, Sequence[Any]] = field(default_factory=dict)


class Merged:
    """The least-squares counts, which agree from level to level (Hay and others, 2010).

    `upward[k]` estimates level k from itself and the finer levels, with `variances[k]` in each
    group. `signed` estimates the last level from them all.
    """

    def __init__(self, levels: Sequence[Level]) -> None:
        self.levels = levels
        own = [2 * max(level.scale, _LEAST_SCALE) ** 2 for level in levels]
        self.upward = [levels[-1].counts]
        self.variances = [np.full(len(levels[-1].parents), own[-1])]
        for depth in range(len(levels) - 2, -1, -1):
            parents = levels[depth + 1].parents
            below, spread = summed(self.upward[0], parents), summed(self.variances[0], parents)
            trust = spread / (spread + own[depth])
            self.upward.insert(0, below + trust * (levels[depth].counts - below))
            self.variances.insert(0, trust * own[depth])
        self.signed = self.upward[0]
        for depth in range(1, len(levels)):
            parents, counts = levels[depth].parents, self.upward[depth]
            gaps = self.signed - summed(counts, parents)
            self.signed = counts + gaps[:, parents] * self._portions(depth)

    def variance_of(self, worths: "sparse.csr_array[np.float64]") -> Floats:
        """For each row, the variance of its product with one group's signed counts."""
        from scipy import sparse

        total = worths.multiply(worths) @ self.variances[-1]
        for depth in range(len(self.levels) - 1, 0, -1):
            parents = self.levels[depth].parents
            means = sparse.csr_array((self._portions(depth), parents, np.arange(len(parents) + 1)))
            worths = sparse.csr_array(worths @ means)
            # What the parent's own count takes off the variance of its cells' sum.
            saved = summed(self.variances[depth], parents) - self.variances[depth - 1]
            total -= worths.multiply(worths) @ saved
        return np.asarray(np.maximum(total, 0))

    def _portions(self, depth: int) -> Floats:
        parents, variances = self.levels[depth].parents, self.variances[depth]
        return np.asarray(variances / summed(variances, parents)[parents])


def summed(values: Floats, parents: Ints) -> Floats:
    """The sum of each parent's cells, along the last axis. They lie together, and none has none."""
    return np.add.reduceat(values, np.flatnonzero(np.diff(parents, prepend=-1)), axis=-1)
