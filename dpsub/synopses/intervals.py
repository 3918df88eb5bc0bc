"""What makes a figure from a synopsis uncertain: the noise, the cells' size, and having chosen."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats
from dpsub.solving.gains import Gains
from dpsub.synopses.levels import Merged, summed
from dpsub.synopses.population import Population
from dpsub.synopses.scheme import Spots
from dpsub.synopses.shrinking import shrunk

# Laplace noise stays within this many standard deviations 19 times in 20, and so do its sums.
_DEVIATIONS = 2.12
# To see how far a choice follows the noise, it is made again with so many pairs of noises.
_REPLAYS = 2


class Errors:
    """Intervals for sums and means over spots.

    Each is an array of the estimates, the lower ends and the upper ends. Each of those has an entry
    for everyone and then, with groups, one for each. `luck` moves the worse end out by so many of
    the noise's standard deviations.
    """

    def __init__(self, population: Population, spots: Spots) -> None:
        self._merged, self._spots = population.merged, spots
        self._signed = self.by_group(population.merged.signed)
        people = self.by_group(population.people)
        # At worst, all the people of a cell stand at one place.
        self._pairs = people * np.maximum(people, 1)
        self._gathered = people * spots.gathering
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
        means, coarseness, bias = self._by_cell(worths)
        noise = self._terms * self._merged.variance_of(means)
        sums, half = np.asarray(self._signed @ means.T), _DEVIATIONS * np.sqrt(noise + coarseness)
        return np.array([sums, sums - half - luck * np.sqrt(noise), sums + half + bias])

    def of_cells_without_spots(self) -> Floats:
        cells = np.where(self._has_spots[None], 0.0, 1.0)
        sums = self._signed @ cells[0]
        half = _DEVIATIONS * np.sqrt(self._noise(cells)[0])
        return np.array([sums, sums - half, sums + half])

    def of_mean(self, worths: Floats, luck: float, is_distance: bool = False) -> Floats:
        """Over everyone or, for a distance, of which less is better, over those at spots.

        It is NaN where their count is not above 0. The interval is Fieller's: every m for which
        the sum less m times the count may be 0.
        """
        means, coarseness, bias = self._by_cell(sparse.csr_array(worths[None]))
        above, below = means.toarray()[0], np.maximum(self._has_spots, float(not is_distance))
        sums, counts = self._signed @ above, self._signed @ below
        of_sums, of_counts, of_both = self._noise(np.array([above, below, above + below]))
        shared, square = (of_both - of_sums - of_counts) / 2, _DEVIATIONS**2
        a, b = counts**2 - square * of_counts, sums * counts - square * shared
        c = sums**2 - square * (of_sums + coarseness[:, 0])
        with np.errstate(divide="ignore", invalid="ignore"):
            mean, root = sums / counts, np.sqrt(np.maximum(b * b - a * c, 0))
            low, high = np.where(a > 0, [(b - root) / a, (b + root) / a], [[-np.inf], [np.inf]])
            noise = np.sqrt(np.maximum(of_sums - 2 * mean * shared + mean**2 * of_counts, 0))
            worse, better = luck * noise / counts, bias[:, 0] / counts
            down, up = (better, worse) if is_distance else (worse, better)
            ends = np.minimum(low, mean) - down, np.maximum(high, mean) + up
            return np.where(counts > 1e-6, [mean, *ends], np.nan)

    def _noise(self, cells: Floats) -> Floats:
        return np.asarray(np.outer(self._merged.variance_of(sparse.csr_array(cells)), self._terms))

    def _by_cell(
        self, worths: "sparse.csr_array[np.float64]"
    ) -> tuple["sparse.csr_array[np.float64]", Floats, Floats]:
        """Each cell's mean worth. From not knowing where in it people are: a variance, a bias."""
        means = sparse.csr_array(worths @ self._means)
        within = sparse.csr_array(worths.multiply(worths) @ self._means - means.multiply(means))
        within.data = np.maximum(within.data, 0)
        variances, within.data = np.asarray(self._pairs @ within.T), np.sqrt(within.data)
        return means, variances, np.asarray(self._gathered @ within.T)


def optimism(population: Population, rank: int) -> Floats:
    """For each size up to `rank`: how far a plan that was chosen on these counts overrates itself.

    It is in standard deviations of its value's noise. To measure it, the people are taken to be as
    `population` has them, and greedy chooses on their counts with fresh noise.
    """
    levels = population.synopsis.levels
    luck = np.zeros(rank + 1)
    if not (rank and levels[-1].scale):
        return luck
    truths = [population.people]
    for level in levels[:0:-1]:
        truths.insert(0, summed(truths[0], level.parents))
    rng = np.random.default_rng(0)
    for _ in range(_REPLAYS):
        noises = [rng.laplace(0, one.scale, one.counts.shape) for one in levels]
        # The same noise is added and taken away, so what does not follow it cancels.
        up, down = (
            Merged(
                [
                    replace(level, counts=truth + sign * noise)
                    for level, truth, noise in zip(levels, truths, noises, strict=True)
                ]
            )
            for sign in (1, -1)
        )
        first, second = (_greedy_worths(population, one, rank) for one in (up, down))
        variances = (up.variance_of(first) + up.variance_of(second)) * len(up.signed) / 2
        followed = (first - second) @ (up.signed - down.signed).sum(axis=0) / 4
        luck[1:] += followed / np.sqrt(variances + 1e-12)
    return np.maximum(luck / _REPLAYS, 0)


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
