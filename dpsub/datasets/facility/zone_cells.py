"""The synopsis of zones. Each zone of the public table of distances is a cell."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.datasets.facility.reach import Score, require_distances_room
from dpsub.datasets.facility.zones import DistanceTable
from dpsub.errors import InputError, shown
from dpsub.synopses.levels import Level
from dpsub.synopses.scheme import Cells, Scheme, Spots

# From so many zones on, a total that is bought with this share is surer than their sum.
_MANY_ZONES, _TOTAL_SHARE = 400, 0.05


class Zones(Cells):
    """The zones with these names, and one more cell for everyone else."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names, self.parents = names, np.zeros(len(names) + 1, dtype=np.int64)

    def layout(self) -> dict[str, Any]:
        return {"zones": list(self.names)}

    def labels(self) -> Mapping[str, Sequence[Any]]:
        return {"zone": [*self.names, ""]}


class ZoneScheme(Scheme):
    """For the zones and sites of this table, with one of `radii` for each topic."""

    kind = "zones"
    figures = ("value", "share", "load", "distance")

    def __init__(
        self,
        items: Sequence[Hashable],
        topics: Sequence[Hashable],
        groups: Sequence[Hashable],
        table: DistanceTable,
        radii: Sequence[float],
        score: Score,
    ) -> None:
        super().__init__(items, topics, groups)
        self.table, self.radii, self.score = table, [float(one) for one in radii], score

    def shares(self) -> tuple[float, ...]:
        zones = len(self.table.zones.labels)
        self.require_room(zones + 1, "Merge zones or groups, or use greedy.", "algorithm")
        return (1.0,) if zones < _MANY_ZONES else (_TOTAL_SHARE, 1 - _TOTAL_SHARE)

    def cells(self, earlier: Sequence[Level], scale: float) -> Cells:
        if len(earlier) + 1 < len(self.shares()):
            return Cells()
        return Zones(self.table.zones.texts().to_pylist())

    def restore(self, levels: Sequence[Level]) -> list[Cells]:
        zones = Zones([str(one) for one in levels[-1].layout["zones"]])
        if (unknown := self.table.zones.positions_in(zones.names) < 0).any():
            name = self.table.zones.texts()[int(unknown.argmax())].as_py()
            raise InputError(
                f"the zone {shown(name)} was not counted in the synopsis. Use a table of "
                "distances with the release's zones.",
                "dataset.distances",
            )
        return [*[Cells()] * (len(levels) - 1), zones]

    def spots(self, cells: Zones, people: Floats, items: Ints | None, distances: bool) -> Spots:
        owners = self.table.zones.positions_in(cells.names)
        zones = np.arange(len(owners))
        sites = self.items if items is None else [self.items[one] for one in items.tolist()]
        reaches = {one: self.table.reach(zones, sites, one, self.score) for one in set(self.radii)}
        scores = [reaches[one].scores_of(zones) for one in self.radii]
        lengths = self.table.between(sites) if distances else None

        def nearest(columns: Ints) -> tuple[Floats, Ints]:
            return self.table.nearest([sites[one] for one in columns.tolist()])

        return Spots(owners, np.ones(len(zones)), scores, lengths, nearest)

    def require_distances(self) -> None:
        require_distances_room(len(self.table.zones.labels), len(self.items), self.copies)
