"""Which sites lie within a radius of each zone, by a public table of distances."""

import logging
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dpsub.arrays import Floats, Ints, largest_by_pair, offsets_of, span_positions
from dpsub.columns import Column, numbers_within, require_same_length
from dpsub.datasets.facility.reach import Score, reach_of, require_room, scores_at
from dpsub.errors import InputError, RowError
from dpsub.objectives.means import Reach

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class DistanceTable:
    zones: Column
    sites: Column
    distances: Floats

    @classmethod
    def of(cls, zone: Any, site: Any, distance: Any) -> "DistanceTable":
        require_same_length(zone, site, distance)
        try:
            lengths = numbers_within(distance, 0, math.inf, "distance")
            return cls(Column.of_ids(zone, "zone"), Column.of_ids(site, "site"), lengths)
        except RowError as error:
            # A loader would look for this row in the records.
            raise InputError(f"the table of distances, {error}", "dataset.distances") from None

    def numbers_of(self, zones: Column) -> Ints:
        """Each label's number among the table's zones. Unknown ones share the next number."""
        numbers = zones.matched_to(self.zones.labels)
        if 2 * np.count_nonzero(numbers[zones.codes] < 0) > len(zones):
            log.warning(
                "most of the records' zones are not in the table of distances, and no site "
                "reaches them. Check the spelling of the zones."
            )
        return np.where(numbers < 0, len(self.zones.labels), numbers)

    def reach(self, points: Ints, items: Sequence[Hashable], radius: float, score: Score) -> Reach:
        """`points` holds each point's zone, as `numbers_of` gives it."""
        sites = self.sites.positions_in(items)[self.sites.codes]
        near = (sites >= 0) & (self.distances <= radius)
        zones, sites, scores = largest_by_pair(
            self.zones.codes[near], sites[near], scores_at(self.distances[near], radius, score)
        )
        order = np.lexsort((-scores, zones))
        in_reach = np.bincount(zones, minlength=len(self.zones.labels) + 1)
        require_room(in_reach[points].sum())
        pairs = order[span_positions(offsets_of(in_reach)[points], in_reach[points])]
        return reach_of(offsets_of(in_reach[points]), sites[pairs], scores[pairs], len(items))

    def between(self, items: Sequence[Hashable]) -> Floats:
        """A row for each zone, and a column for each item. A missing pair counts as the largest."""
        sites = self.sites.positions_in(items)[self.sites.codes]
        lengths, listed = np.full((len(self.zones.labels), len(items)), self._largest), sites >= 0
        np.minimum.at(lengths, (self.zones.codes[listed], sites[listed]), self.distances[listed])
        return lengths

    def nearest(self, items: Sequence[Hashable]) -> tuple[Floats, Ints]:
        """The least of each row of `between`, and the first item that has it."""
        sites = self.sites.positions_in(items)[self.sites.codes]
        rows = np.flatnonzero(sites >= 0)
        rows = rows[np.lexsort((sites[rows], self.distances[rows]))]
        zones, firsts = np.unique(self.zones.codes[rows], return_index=True)
        lengths = np.full(len(self.zones.labels), self._largest)
        lengths[zones] = np.minimum(self.distances[rows[firsts]], self._largest)
        positions = np.zeros(len(lengths), dtype=np.int64)
        positions[zones] = sites[rows[firsts]]
        return lengths, positions

    @property
    def _largest(self) -> float:
        return float(self.distances[np.isfinite(self.distances)].max(initial=0))
