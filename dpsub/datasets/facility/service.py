"""The gains of facility location, updated only for the points that a site reaches."""

from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.datasets.facility import kernels
from dpsub.objectives.means import CappedMeans, Owners, Reach
from dpsub.objectives.sums import Totals

if TYPE_CHECKING:
    from dpsub.datasets.facility.objective import FacilityLocation


class _PointTotals(Totals):
    """Each candidate's gain in whole units, a row a resource."""

    def __init__(self, objective: "FacilityLocation") -> None:
        self.objective = objective
        self.sizes = objective.people_at_places()
        self.totals = np.zeros((objective.copies, len(objective.items)), dtype=np.int64)
        points = np.flatnonzero(self.sizes > 0)
        for reach, totals in zip(objective.reaches, self.totals, strict=True):
            kernels.count_points(*self.arrays(reach), points, totals)

    def arrays(self, reach: Reach) -> tuple[Ints, Ints, Floats, Floats, Ints]:
        return reach.offsets, reach.sites, reach.scores, self.objective.units, self.sizes

    def raw(self, among: Ints) -> Ints:
        return self.totals.T.ravel().take(among)


class Service(_PointTotals):
    def __init__(self, objective: "FacilityLocation") -> None:
        super().__init__(objective)
        self.served = np.zeros((objective.copies, len(objective.units)))

    def add(self, candidate: int) -> None:
        site, resource = divmod(candidate, self.objective.copies)
        reach = self.objective.reaches[resource]
        kernels.open_site(
            *self.arrays(reach),
            *reach.served_by(site),
            self.served[resource],
            self.totals[resource],
        )


class BoostedService(Totals):
    def __init__(self, objective: "FacilityLocation", owners: Owners) -> None:
        sizes = objective.counted()
        if sizes is None:
            sizes = np.ones(objective.people, dtype=np.int64)
        self.resources = [
            CappedMeans(reach, owners, sizes, objective.factor) for reach in objective.reaches
        ]

    def raw(self, among: Ints) -> Ints:
        return np.column_stack([one.totals for one in self.resources]).ravel().take(among)

    def add(self, candidate: int) -> None:
        site, resource = divmod(candidate, len(self.resources))
        self.resources[resource].add(site)


class FractionalService(_PointTotals):
    def __init__(self, objective: "FacilityLocation", parts: int) -> None:
        super().__init__(objective)
        self.parts = parts
        self.moves = np.zeros(self.totals.shape, dtype=np.int64)
        self.counted = self.sizes > 0

    def move(self, candidates: Ints) -> None:
        sites, resources = np.divmod(candidates, self.objective.copies)
        for resource in set(resources.tolist()):
            moved = sites[resources == resource]
            touched = np.zeros_like(self.counted)
            for site in moved:
                touched[self.objective.reaches[resource].served_by(site)[0]] = True
            points = np.flatnonzero(touched & self.counted)
            self._count(resource, points, -1)
            np.add.at(self.moves[resource], moved, 1)
            self._count(resource, points, 1)

    def _count(self, resource: int, points: Ints, sign: int) -> None:
        closed = 1 - self.moves[resource] / self.parts
        arrays = self.arrays(self.objective.reaches[resource])
        kernels.count_derivatives(*arrays, points, closed, sign, self.totals[resource])
