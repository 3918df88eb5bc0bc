"""Boosted means: a person is the mean of their points, multiplied by the boost and capped at 1."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, Ints, offsets_of, span_positions
from dpsub.compiled import compiled
from dpsub.objectives.sums import WHOLE, Totals


@dataclass(frozen=True)
class Reach:
    """What sites score at points: by point, from the best site down, and by site."""

    offsets: Ints
    sites: Ints
    scores: Floats
    site_offsets: Ints
    site_points: Ints
    site_scores: Floats

    def served_by(self, site: int) -> tuple[Ints, Floats]:
        span = slice(self.site_offsets[site], self.site_offsets[site + 1])
        return self.site_points[span], self.site_scores[span]

    def scores_of(self, points: Ints) -> "sparse.csr_array[np.float64]":
        """A row for each of these points, and a column for each site."""
        lengths = self.offsets[points + 1] - self.offsets[points]
        entries = span_positions(self.offsets[points], lengths)
        return sparse.csr_array(
            (self.scores[entries], self.sites[entries].astype(np.int32), offsets_of(lengths)),
            shape=(len(points), len(self.site_offsets) - 1),
        )


@dataclass(frozen=True)
class Owners:
    """Whose each point is, and each owner's points.

    With `places`, points that are alike share a row of their `Reach`. That array then gives each
    point's row, and `points` lists rows.
    """

    of_point: Ints
    offsets: Ints
    points: Ints
    places: Ints | None = None

    @classmethod
    def of(cls, owners: Ints, count: int, places: Ints | None = None) -> "Owners":
        offsets = offsets_of(np.bincount(owners, minlength=count))
        order = np.argsort(owners, kind="stable")
        return cls(owners, offsets, order if places is None else places[order], places)

    def at(self, rows: Ints) -> Ints:
        """The owners of the points in these rows of a `Reach`."""
        points = rows if self.places is None else np.isin(self.places, rows, kind="table")
        return np.unique(self.of_point[points]).astype(np.int64)


class CappedMeans(Totals):
    """One topic's gains. A new site takes its people's gains out, and puts them back updated."""

    def __init__(self, reach: Reach, owners: Owners, sizes: Ints, factor: float) -> None:
        self.reach, self.owners, self.factor = reach, owners, factor
        self.sizes = sizes.astype(np.int64)
        self.served = np.zeros(len(reach.offsets) - 1)
        self.totals = np.zeros(len(reach.site_offsets) - 1, dtype=np.int64)
        self._count(self.sizes.nonzero()[0], 1)

    def raw(self, among: Ints) -> Ints:
        return self.totals.take(among)

    def add(self, candidate: int) -> None:
        points, offered = self.reach.served_by(candidate)
        better = offered > self.served[points]
        people = self.owners.at(points[better])
        people = people[self.sizes[people] > 0]
        self._count(people, -1)
        self.served[points[better]] = offered[better]
        self._count(people, 1)

    def _count(self, people: Ints, sign: int) -> None:
        reach, owners = self.reach, self.owners
        _count_people(
            *(reach.offsets, reach.sites, reach.scores, owners.offsets, owners.points),
            *(self.served, float(self.factor), people, sign * self.sizes[people], self.totals),
        )


@compiled
def _count_people(
    offsets: Ints,
    sites: Ints,
    scores: Floats,
    point_offsets: Ints,
    points: Ints,
    served: Floats,
    factor: float,
    people: Ints,
    times: Ints,
    totals: Ints,
) -> None:
    """Add what each of these people would gain from each site, so many `times` over."""
    gains = np.zeros(len(totals), dtype=np.int64)
    touched = np.empty(len(totals), dtype=np.int64)
    for place, person in enumerate(people):
        own = points[point_offsets[person] : point_offsets[person + 1]]
        weight = factor * WHOLE / max(len(own), 1)
        room, found = np.int64(WHOLE), 0
        for point in own:
            room -= np.int64(min(weight * served[point], WHOLE))
        if room <= 0:
            continue
        for point in own:
            low = np.int64(weight * served[point])
            for entry in range(offsets[point], offsets[point + 1]):
                level = np.int64(min(weight * scores[entry], WHOLE))
                if level <= low:
                    break
                site = sites[entry]
                if not gains[site]:
                    touched[found] = site
                    found += 1
                gains[site] += level - low
        for site in touched[:found]:
            totals[site] += times[place] * min(gains[site], room)
            gains[site] = 0
