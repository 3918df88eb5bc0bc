"""What makes a figure from a synopsis uncertain: the noise, the cells' size, and having chosen."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats
from dpsub.solving.gains import Gains
from dpsub.synopses.levels import Merged
from dpsub.synopses.population import Population
from dpsub.synopses.scheme import Spots
from dpsub.synopses.shrinking import shrunk

# Laplace noise stays within this many standard deviations 19 times in 20, and so do its sums.
_DEVIATIONS = 2.12
# The chance that two people of one cell are taken to stand at the same place.
_TOGETHER = 0.5
# To see how far a choice follows the noise, so much more noise is added and taken away, so often.
_NUDGE, _NUDGES = 0.5, 2


class Errors:
    """Intervals for sums and means over spots.

    Each is an array of the estimates, the lower ends and the upper ends. Each of those has an entry
    for everyone and then, with groups, one for each. `luck` moves the lower end down by so many of
    the noise's standard deviations or, if it is negative, the upper end up.
    """

    def __init__(self, population: Population, spots: Spots) -> None:
        self._merged, self._spots = population.merged, spots
        self._signed = self.by_group(population.merged.signed)
        people = self.by_group(population.people)
        self._pairs = people + _TOGETHER * people * np.maximum(people - 1, 0)
        # How many counts of each cell, with noise of their own, are added up.
        self._terms = self.by_group(np.ones((len(population.people), 1)))
        self._means = sparse.csr_array(
            (spots.portions, spots.cells, np.arange(len(spots.cells) + 1)),
            shape=(len(spots.cells), people.shape[1]),
        )
        self._has_spots = np.bincount(spots.cells, minlength=people.shape[1]) > 0

    @staticmethod
    def by_group(rows: Floats) -> Floats:
        """From a row for each group, to one for everyone followed by those."""
        return rows if len(rows) == 1 else np.vstack([rows.sum(axis=0), rows])

    def of_sums(self, worths: "sparse.csr_array[np.float64]", luck: float) -> Floats:
        """For each row of what a person at each spot is worth. The rows become the last axis."""
        means, coarseness = self._by_cell(worths)
        noise = self._terms * self._merged.variance_of(means)
        sums, half = np.asarray(self._signed @ means.T), _DEVIATIONS * np.sqrt(noise + coarseness)
        return _widened(sums, sums - half, sums + half, luck * np.sqrt(noise))

    def of_cells_without_spots(self) -> Floats:
        cells = np.where(self._has_spots[None], 0.0, 1.0)
        sums = self._signed @ cells[0]
        half = _DEVIATIONS * np.sqrt(self._noise(cells)[0])
        return np.array([sums, sums - half, sums + half])

    def of_mean(self, worths: Floats, luck: float, everyone: bool) -> Floats:
        """Over everyone, or over those at spots. It is NaN where their count is not above 0.

        The interval is Fieller's: every m for which the sum less m times the count may be 0.
        """
        means, coarseness = self._by_cell(sparse.csr_array(worths[None]))
        above, below = means.toarray()[0], np.maximum(self._has_spots, float(everyone))
        sums, counts = self._signed @ above, self._signed @ below
        of_sums, of_counts, of_both = self._noise(np.array([above, below, above + below]))
        shared, square = (of_both - of_sums - of_counts) / 2, _DEVIATIONS**2
        a, b = counts**2 - square * of_counts, sums * counts - square * shared
        c = sums**2 - square * (of_sums + coarseness[:, 0])
        with np.errstate(divide="ignore", invalid="ignore"):
            mean, root = sums / counts, np.sqrt(np.maximum(b * b - a * c, 0))
            low, high = np.where(a > 0, [(b - root) / a, (b + root) / a], [[-np.inf], [np.inf]])
            noise = np.sqrt(np.maximum(of_sums - 2 * mean * shared + mean**2 * of_counts, 0))
            ends = np.minimum(low, mean), np.maximum(high, mean)
            return np.where(counts > 1e-6, _widened(mean, *ends, luck * noise / counts), np.nan)

    def _noise(self, cells: Floats) -> Floats:
        return np.asarray(np.outer(self._merged.variance_of(sparse.csr_array(cells)), self._terms))

    def _by_cell(
        self, worths: "sparse.csr_array[np.float64]"
    ) -> tuple["sparse.csr_array[np.float64]", Floats]:
        """Each cell's mean worth, and the variance from not knowing where in it people are."""
        means = sparse.csr_array(worths @ self._means)
        within = worths.multiply(worths) @ self._means - means.multiply(means)
        return means, np.maximum(np.asarray(self._pairs @ within.T), 0)


def _widened(values: Floats, low: Floats, high: Floats, shift: Floats) -> Floats:
    return np.array([values, low - np.maximum(shift, 0), high - np.minimum(shift, 0)])


def optimism(population: Population, rank: int) -> Floats:
    """For each size up to `rank`: how far a plan that was chosen on these counts overrates itself.

    It is in standard deviations of its value's noise. By Stein's lemma that is how much the choice
    follows the noise, which shows when greedy is run again on counts that are nudged both ways.
    """
    levels = population.synopsis.levels
    luck = np.zeros(rank + 1)
    if not (rank and levels[-1].scale):
        return luck
    rng = np.random.default_rng(0)
    for _ in range(_NUDGES):
        nudges = [rng.normal(0, _NUDGE * one.scale * 2**0.5, one.counts.shape) for one in levels]
        moved = [
            [
                replace(one, counts=one.counts + sign * z)
                for one, z in zip(levels, nudges, strict=True)
            ]
            for sign in (1, -1)
        ]
        up, down = map(Merged, moved)
        first, second = (_greedy_worths(population, one, rank) for one in (up, down))
        variances = (up.variance_of(first) + up.variance_of(second)) * len(up.signed) / 2
        followed = (first - second) @ (up.signed - down.signed).sum(axis=0) / (2 * _NUDGE) ** 2
        luck[1:] += followed / np.sqrt(variances + 1e-12)
    return np.maximum(luck / _NUDGES, 0)


def _greedy_worths(
    population: Population, counts: Merged, rank: int
) -> "sparse.csr_array[np.float64]":
    """A row for each of greedy's picks on these counts: what a person of each cell then gets."""
    scheme, spots = population.scheme, population.solver_spots
    people = shrunk(counts, population.cells).sum(axis=0, keepdims=True)
    demand = population.demand_at(spots, people)
    if scheme.open is not None:
        demand = demand.among(scheme.open, scheme.existing)
    cells, portions = np.tile(spots.cells, scheme.copies), np.tile(spots.portions, scheme.copies)
    gains, rows = Gains(demand), []
    chosen: list[int] = []
    for _ in range(rank):
        gains.settle(chosen)
        offers = gains.after(demand.levels(chosen))[0]
        offers[chosen] = -np.inf
        chosen.append(int(offers.argmax()))
        worths = np.bincount(cells, portions * demand.served(chosen), people.size)
        rows.append(sparse.csr_array(worths[None].astype(np.float64)))
    return sparse.csr_array(sparse.vstack(rows))
