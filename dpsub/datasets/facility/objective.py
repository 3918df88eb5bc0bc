"""How near people are to an open site of each resource."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from numbers import Real
from typing import Any, Self, get_args

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, Ints
from dpsub.bounds import Bounds, Neighbours, SumBounds
from dpsub.columns import Column, require_same_length
from dpsub.datasets.facility.frames import in_order
from dpsub.datasets.facility.geometry import checked, distances_between, embed, reach_between
from dpsub.datasets.facility.point_cells import PointScheme
from dpsub.datasets.facility.reach import Score, require_distances_room
from dpsub.datasets.facility.service import BoostedService, FractionalService, Service
from dpsub.datasets.facility.tiles import Tiles
from dpsub.datasets.facility.zone_cells import Zones, ZoneScheme
from dpsub.datasets.facility.zones import DistanceTable
from dpsub.errors import InputError, shown, suggest
from dpsub.objectives.base import PERSON, ROW, UNIT, Record, Relaxation, State, Traits
from dpsub.objectives.means import Owners, Reach
from dpsub.objectives.places import Places
from dpsub.objectives.portions import Grouping
from dpsub.objectives.sums import COUNTED_PERSON, SumOverPeople, group_sizes
from dpsub.solving.demand import Demand

Radius = float | Mapping[Any, float]

_ONE_POINT = Record(ROW.kind, "one person's point: one row of the file")
_ALL_POINTS = Record(PERSON.kind, "one person: all of their points")


def facility_traits(has_resources: bool, has_person: bool, has_counts: bool) -> Traits:
    return Traits(
        COUNTED_PERSON if has_counts else _ALL_POINTS if has_person else _ONE_POINT,
        "people served" + ", once per resource" * has_resources,
        exact_gradient=True,
        has_equations=True,
        boost_cap=math.inf if has_person else 1.0,
        boosts_means=has_person,
        by_person=True,
    )


class FacilityLocation(SumOverPeople):
    """`points` and `sites` are rows of (lat, lon), or of (x, y) if `great_circle` is false.

    A frame of points is read by its column names, if they are the sites', or x and y, or on the
    globe lat and lon. Any other is read by position, so select its columns by a list of your own.

    `radius` is a number, or a mapping from each resource to its own; on the globe it is in km.
    A `linear` score falls from 1 to 0 at the radius, and a `step` is 1 up to and including it.
    Points with the same `person` count as their average. With `count`, a row (or a `person`) is a
    group of that many people, each protected singly. `items` names the sites. A synopsis counts
    people by `group`, whose public values are `groups`.
    """

    # Where points share the rows of the reaches and of `units`: each point's row.
    shared: Ints | None = None
    counts_only_kept = True

    def __init__(
        self,
        points: Any,
        sites: Any,
        radius: Radius,
        *,
        great_circle: bool = True,
        person: Any = None,
        count: Any = None,
        items: Iterable[Hashable] | None = None,
        score: Score = "linear",
        group: Any = None,
        groups: Iterable[Hashable] | None = None,
    ) -> None:
        points, sites = in_order(points, sites, great_circle)
        self._set_candidates(range(len(sites)) if items is None else items, radius, score)
        require_same_length(self.items, sites)
        require_same_length(points, person, count, group)
        grouping, rows = Grouping.of(group, groups), np.arange(len(points))
        self._set_owners(len(points), person, count, grouping)
        self._places, sites = checked(points, great_circle), checked(sites, great_circle)
        self.places = Places(sites, great_circle)
        self._portions = grouping.portions(rows, len(rows), self.owners, self.counts)
        self.scheme = PointScheme(
            self.items, self.topics, grouping.names, sites, self._radii, score, great_circle
        )
        within = partial(reach_between, self._places, sites, great_circle, score)
        self._reaches = _Reaches(within, self._radii)
        self._distances: Callable[[Any], Floats] = partial(_to_sites, sites, great_circle)

    @classmethod
    def from_distances(
        cls,
        zone: Any,
        table_zone: Any,
        table_site: Any,
        table_distance: Any,
        radius: Radius,
        *,
        person: Any = None,
        count: Any = None,
        items: Iterable[Hashable] | None = None,
        score: Score = "linear",
        merge: bool = True,
        group: Any = None,
        groups: Iterable[Hashable] | None = None,
    ) -> Self:
        """From each record's `zone`, and three columns of a public table of distances or times.

        The table's sites are the items unless `items` lists them. A pair or a zone that it lacks
        is out of reach, and a repeated pair is at its least distance. Without `person`, a zone's
        rows become one group, which saves memory, unless `merge` is false.
        """
        table, self = DistanceTable.of(table_zone, table_site, table_distance), cls.__new__(cls)
        listed = table.sites.labels.to_pylist() if items is None else items
        self._set_candidates(listed, radius, score)
        require_same_length(zone, person, count, group)
        zones, grouping = Column.of_ids(zone, "zone"), Grouping.of(group, groups)
        self._set_owners(len(zones), person, count, grouping)
        points, rows = table.numbers_of(zones), (self.owners, self.counts)
        if person is None and merge:
            # The people of one zone are alike, so they are one group, numbered as the zone is.
            sizes = np.bincount(zones.codes, self.counts, len(points)).astype(np.int64)
            self._set_groups(np.arange(len(points)), len(points), sizes)
            places = zones.codes
        else:
            places, firsts = self._share_places(zones.codes)
            points = points[zones.codes[firsts]]
        self._places, self._portions = points, grouping.portions(places, len(points), *rows)
        self.scheme = ZoneScheme(self.items, self.topics, grouping.names, table, self._radii, score)
        self._reaches = _Reaches(partial(table.reach, points, self.items, score=score), self._radii)
        self._distances = partial(_in_table, table, self.items)
        return self

    @property
    def reaches(self) -> list[Reach]:
        """For each resource. They are found when first asked for, which a synopsis never does."""
        return self._reaches.by_resource

    def people_at_places(self) -> Ints:
        """How many of the points that this view counts lie in each row of the reaches."""
        counted = self.counted()
        sizes = np.ones(len(self.owners), np.int32) if counted is None else counted[self.owners]
        if self.shared is None:
            return sizes.astype(np.int32, copy=False)
        return np.bincount(self.shared, sizes, len(self.units)).astype(np.int64)

    def portions(self) -> "sparse.csr_array[np.int64]":
        return self._portions

    def locate(self, cells: Tiles | Zones) -> Ints:
        return cells.locate(self._places) if isinstance(cells, Tiles) else self._places

    def bounds(self, neighbours: Neighbours) -> Bounds:
        return SumBounds(neighbours, max_gain=1, max_total=self.copies)

    def worths(self, candidates: Sequence[int]) -> Floats:
        return np.asarray(self._served(candidates).sum(axis=0))

    def _served(self, candidates: Sequence[int]) -> Floats:
        """For each resource, each place's best score."""
        served = np.zeros((self.copies, len(self.units)))
        for candidate in candidates:
            site, resource = divmod(candidate, self.copies)
            np.maximum.at(served[resource], *self.reaches[resource].served_by(site))
        return served

    def value(self, candidates: Sequence[int]) -> float:
        served = self._served(candidates)
        served *= self.units * UNIT
        if self.shared is not None:
            served = served.take(self.shared, axis=1)
        if self.factor == 1 and self.counts is None:
            return float(served.sum())
        means = np.array([np.bincount(self.owners, one, self.groups) for one in served])
        sizes = 1 if self.counts is None else self.counts
        return float((np.minimum(self.factor * means, 1) * sizes).sum())

    def start(self) -> State:
        if self.factor == 1:
            return Service(self)
        assert self._by_person is not None
        return BoostedService(self, self._by_person)

    def relax(self, parts: int, rng: np.random.Generator) -> Relaxation:
        return FractionalService(self, parts) if self.factor == 1 else super().relax(parts, rng)

    def demand(self, distances: bool = False) -> Demand:
        scores = [reach.scores_of(np.arange(len(self.units))) for reach in self.reaches]
        weights, lengths = np.asarray(self._portions.toarray() * UNIT, np.float64), None
        people = weights.sum(axis=1)
        if distances:
            require_distances_room(weights.shape[1], len(self.items), self.copies)
            lengths = self._distances(self._places)
            # Those in a zone that the table lacks are in no mean distance.
            weights *= np.isfinite(lengths[:, 0])
        return Demand.of_topics(scores, weights, people, lengths, len(weights) > 1)

    def _first_gains_of(self, groups: slice) -> "sparse.csr_array[np.float64]":
        owners = self._by_person or Owners.of(self.owners, self.groups, self.shared)
        offsets = owners.offsets[groups.start : groups.stop + 1]
        points = owners.points[offsets[0] : offsets[-1]]
        means: sparse.csr_array[np.float64] = sparse.csr_array(
            (self.units[points] * UNIT, np.arange(len(points)), offsets - offsets[0]),
            shape=(len(offsets) - 1, len(points)),
        )
        by_resource = [means @ reach.scores_of(points) for reach in self.reaches]
        gains: sparse.csr_array[np.float64] = sparse.csr_array(sparse.hstack(by_resource, "csr"))
        resources, sites = np.divmod(gains.indices, len(self.items))
        gains.indices = (sites * self.copies + resources).astype(gains.indices.dtype)
        return gains

    def _set_candidates(self, items: Iterable[Hashable], radius: Radius, score: Score) -> None:
        self._radii = list(radius.values()) if isinstance(radius, Mapping) else [radius]
        if not self._radii or not all(_is_length(one) for one in self._radii):
            raise InputError("each radius must be a number above 0.", "dataset.radius")
        if score not in get_args(Score):
            hint = suggest(score, get_args(Score))
            raise InputError(f"the score {shown(score)} is unknown. {hint}", "dataset.score")
        super().__init__(items, radius if isinstance(radius, Mapping) else ())

    def _set_owners(self, rows: int, person: Any, count: Any, grouping: Grouping) -> None:
        self._by_person: Owners | None = None
        if person is None:
            owners, groups = np.arange(rows), rows
        else:
            named = Column.of_ids(person, "person")
            owners, groups = named.codes, len(named.labels)
            self._by_person = Owners.of(owners, groups)
        traits = facility_traits(bool(self.topics), person is not None, count is not None)
        self.traits = replace(traits, public_domain=grouping.is_public)
        sizes = None if count is None else group_sizes(count, owners, groups)
        self._set_groups(owners, groups, sizes)

    def _set_groups(self, owners: Ints, groups: int, sizes: Ints | None) -> None:
        self.owners = owners
        self.units: Floats = 1 / UNIT / np.bincount(owners)[owners]
        self._set_people(groups, sizes)

    def _share_places(self, zones: Ints) -> tuple[Ints, Ints]:
        """Give rows of one zone and weight one place. Returns theirs, and each one's first row."""
        kinds = zones.astype(np.int64) << 32 | np.bincount(self.owners)[self.owners]
        _, firsts, self.shared = np.unique(kinds, return_index=True, return_inverse=True)
        self.units = self.units[firsts]
        if self._by_person:
            self._by_person = Owners.of(self.owners, self.groups, self.shared)
        return self.shared, firsts


@dataclass
class _Reaches:
    """An objective and all its views share one, so the pairs are found at most once."""

    within: Callable[[float], Reach]
    radii: list[float]

    @cached_property
    def by_resource(self) -> list[Reach]:
        by_radius = {one: self.within(float(one)) for one in set(self.radii)}
        return [by_radius[one] for one in self.radii]


def _to_sites(sites: Floats, great_circle: bool, points: Floats) -> Floats:
    return distances_between(embed(points, great_circle), embed(sites, great_circle), great_circle)


def _in_table(table: DistanceTable, items: Sequence[Hashable], zones: Ints) -> Floats:
    return np.asarray(np.vstack([table.between(items), np.full(len(items), np.inf)])[zones])


def _is_length(radius: object) -> bool:
    return isinstance(radius, Real) and 0 < float(radius) < math.inf
