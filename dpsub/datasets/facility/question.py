"""Which of the public sites are nearest to the most people?"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from dpsub.bounds import SumBounds
from dpsub.columns.buffers import from_numpy
from dpsub.config.fields import Source
from dpsub.datasets.boundaries import read_boundaries
from dpsub.datasets.facility.keys import FacilityData
from dpsub.datasets.facility.objective import FacilityLocation, facility_traits
from dpsub.datasets.facility.point_cells import PointScheme
from dpsub.datasets.facility.reader import read_records
from dpsub.datasets.facility.zone_cells import ZoneScheme
from dpsub.datasets.facility.zones import DistanceTable
from dpsub.datasets.locations import GLOBE, Locations
from dpsub.datasets.question import DatasetQuestion, Found, Roles, Rows
from dpsub.objectives.base import Outline
from dpsub.synopses.scheme import Scheme

if TYPE_CHECKING:
    from dpsub.datasets.facility.sites import Sites
    from dpsub.detection.readings import Reading


@dataclass(frozen=True, eq=False, kw_only=True)
class FacilityQuestion(DatasetQuestion):
    keys: FacilityData
    sites: "Sites"

    @cached_property
    def locations(self) -> Locations | None:
        sites = self.sites
        if sites.coordinates is None:
            return None
        found = Locations(
            sites.ids, sites.axes, sites.coordinates, self.keys.radii, self.item_names
        )
        if self.keys.boundaries is None:
            return found
        return replace(found, boundaries=read_boundaries(self.keys.boundaries.parts(), found))

    @property
    def item_names(self) -> dict[str, str]:
        if self.items is None or self.keys.names is None:
            return {}
        column = self.items.column(self.keys.names, "dataset.names")
        names = column.labels.take(from_numpy(column.codes)).to_pylist()
        return {item: name for item, name in zip(self.items.ids, names, strict=True) if name}

    def readings(self) -> "list[Reading]":
        return [self.sites.reading] if self.sites.reading else []

    def outline(self, people: int | None) -> Outline:
        keys, resources = self.keys, self.keys.topic_names()
        traits = facility_traits(
            bool(resources), keys.has_column("person"), keys.has_column("count")
        )
        bounds = partial(SumBounds, max_gain=1, max_total=max(len(resources), 1))
        return Outline(self.sites.ids, resources, traits, bounds, scheme=self._scheme())

    @property
    def unlisted(self) -> tuple[str, ...]:
        return ("group",) * self.keys.lacks_groups

    def _scheme(self) -> Scheme:
        keys, sites, radii = self.keys, self.sites, list(self.keys.radii.values())
        names = sites.ids, keys.topic_names(), keys.public_groups()
        if sites.distances is not None:
            return ZoneScheme(
                *names, DistanceTable.of(*sites.distances.values()), radii, keys.score
            )
        assert sites.coordinates is not None
        return PointScheme(*names, sites.coordinates, radii, keys.score, sites.axes == GLOBE)

    def read(self, source: Source) -> Rows:
        return read_records(self.keys, source, self.sites)

    def objective(self, roles: Roles, found: Found) -> FacilityLocation:
        sites, radius = self.sites, self.keys.radius
        shared: dict[str, Any] = {"items": sites.ids, "score": self.keys.score}
        shared |= {role: roles[role] for role in ("person", "count") if role in roles}
        shared |= self.keys.grouping(roles, found)
        if sites.distances is not None:
            zone, site, distance = sites.distances.values()
            return FacilityLocation.from_distances(
                roles["zone"], zone, site, distance, radius, **shared
            )
        points = np.column_stack([roles[axis] for axis in sites.axes])
        return FacilityLocation(
            points, sites.coordinates, radius, great_circle=sites.axes == GLOBE, **shared
        )
