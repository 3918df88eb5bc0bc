"""What capacities allow, as rows that are written only once they are broken.

People can all find room just if no set of them outnumbers the room that is open to it (Hall, 1935).
With `u[i]` the share served of row i, for every set S of rows:

    Σ people[i] · u[i] over S  <=  Σ min(capacity[j], people of S whom j reaches) · y[j]

A minimum cut finds the sets for which this fails.
"""

from typing import Any

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats
from dpsub.solving.demand import Demand, merge_alike, running_marks
from dpsub.solving.equations import Values
from dpsub.solving.program import Program

# The most that are added at once, of single rows and of sets that were found before.
_SINGLES, _SETS = 300, 2
# Entries of the latest sets, which are checked before a cut is sought.
_REMEMBERED = 500_000


class Crowding:
    """Adds the block `u` to a program that has only `y`. Each group has rows of its own."""

    def __init__(self, program: Program, demand: Demand, capacities: Floats) -> None:
        self._groups, rows = np.nonzero(demand.weights)
        people, count = demand.weights[self._groups, rows], len(rows)
        by_group = sparse.csr_array(
            (people, (self._groups, np.arange(count))), shape=(len(demand.weights), count)
        )
        self.values = Values(program.variables(count), by_group, np.zeros(len(demand.weights)))
        # Counted in mean rows, so that HiGHS's tolerances suit a town as they do a nation.
        unit = float(people.sum()) / max(count, 1) or 1.0
        self._reach: Any = demand.scores[rows]
        self._people: Floats = people / unit
        self._room = np.minimum(capacities / unit, np.asarray(self._people @ self._reach))
        each = sparse.eye_array(count, format="csr")
        self._singles: Any = sparse.hstack([-self._reach, each], "csr")
        self._known = self._rows_of(sparse.csr_array(self._people[None]))
        program.require({0: self._known}, 0)

    def broken(self, values: Floats) -> Any:
        """Rows `matrix @ values <= 0` that do not hold: none only if all those served find room."""
        values = values[: self._singles.shape[1]]
        excess = self._singles @ values
        singles = _largest(np.where(excess > 1e-6, excess * self._people, 0), _SINGLES)
        least = 1e-6 + 1e-9 * self._people.sum()
        known = self._known[_largest(self._known @ values - least, _SETS)]
        if not known.shape[0]:
            known = self._rows_of(self._crowded(*np.split(values, [len(self._room)])))
            known = known[known @ values > least]
            self._known = sparse.vstack([known, self._known], "csr")
            if self._known.nnz > _REMEMBERED:
                self._known = self._known[: self._known.indptr.searchsorted(_REMEMBERED // 2)]
        return sparse.vstack([self._singles[singles], known], "csr")

    def _rows_of(self, sets: Any) -> Any:
        """From the people of each set in each row."""
        room = sets @ self._reach
        room.data = -np.minimum(room.data, self._room[room.indices])
        return sparse.hstack([room, sets], "csr")

    def _crowded(self, opened: Floats, served: Floats) -> Any:
        """The people on the source's side of a minimum cut, in sets that share no full site."""
        from scipy.sparse import csgraph

        columns = np.flatnonzero(opened > 1e-9)
        reach, opened = self._reach[:, columns], opened[columns]
        marks = np.diff(running_marks(reach.indices, len(columns))[reach.indptr])
        marks += self._groups.astype(np.uint64)
        firsts, [people] = merge_alike(marks, self._people[None])
        arcs, asked = reach[firsts].tocoo(), np.bincount(self._groups, served * self._people)
        # The nodes are the kinds of row, the sites, the groups, the source and the sink.
        sizes = len(firsts), len(columns), len(asked), 1, 1
        kinds, sites, groups, source, sink = np.split(np.arange(sum(sizes)), np.cumsum(sizes[:-1]))
        layers = [
            (source.repeat(len(groups)), groups, asked),
            (groups[self._groups[firsts]], kinds, people),
            (arcs.row, sites[arcs.col], people[arcs.row] * opened[arcs.col] * 1.000001),
            (sites, sink.repeat(len(sites)), self._room[columns] * opened),
        ]
        tails, heads, limits = map(np.concatenate, zip(*layers, strict=True))
        limits = np.ceil(limits * (2**30 / (people.sum() or 1.0))).astype(np.int32)
        network = sparse.csr_array((limits, (tails, heads)), shape=(sum(sizes),) * 2)
        spare = network - csgraph.maximum_flow(network, source[0], sink[0]).flow
        is_near = np.zeros(sum(sizes), bool)
        is_near[csgraph.breadth_first_order(spare > 0, source[0], True, False)] = True
        is_inner = is_near[arcs.row] & is_near[sites[arcs.col]]
        ends = arcs.row[is_inner], sites[arcs.col[is_inner]]
        links = sparse.csr_array((np.ones(len(ends[0])), ends), shape=network.shape)
        parts = csgraph.connected_components(links, directed=False)[1]
        kind_of = marks[firsts].searchsorted(marks)
        rows = np.flatnonzero(np.isin(kind_of, ends[0]))
        names, sets = np.unique(parts[kind_of[rows]], return_inverse=True)
        return sparse.csr_array((self._people[rows], (sets, rows)), shape=(len(names), len(marks)))


def _largest(excess: Floats, most: int) -> Any:
    places = np.flatnonzero(excess > 0)
    return places[np.argsort(-excess[places], kind="stable")[:most]]
