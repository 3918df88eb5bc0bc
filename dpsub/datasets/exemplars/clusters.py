"""The synopsis of exemplars: a total, clusters of the pool, and the full ones clustered again.

A person counts in the cluster of their nearest candidate. The constants were chosen on the kinds of
sets in benchmarks/exemplar_sets.py.
"""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from dpsub import limits
from dpsub.arrays import Floats, Ints, offsets_of
from dpsub.datasets.exemplars.kmeans import clustered
from dpsub.datasets.exemplars.matches import Matches
from dpsub.datasets.exemplars.pool import TOP, Pool
from dpsub.datasets.exemplars.vectors import ONE
from dpsub.errors import InputError
from dpsub.synopses.levels import Level, Merged
from dpsub.synopses.scheme import Cells, Scheme, Spots
from dpsub.synopses.shrinking import shrunk

_SHARES = (0.04, 0.46, 0.5)
# The people that an average coarse cluster, and each fine one, should hold, in scales of the noise.
_COARSE_PEOPLE, _FINE_PEOPLE = 1.6, 3.0
# How far a cluster is expected to be as full as the clusters near it.
_LIKENESS = 0.8
# A person is not at their nearest candidate. They score with it as its own nearest does, and this
# much of the rest.
_OWN_LEAD = 0.3
# What keeps a release quick: the most coarse clusters, and the bytes of scores for a solver.
_MOST_COARSE, _SOLVER_MEMORY = 600, 2**24
# So many cosines are stored, to tell this pool from another with the same ids.
_PROBES, _PROBE_TOLERANCE = 256, 0.005


class Clusters(Cells):
    """Clusters of the pool, and one more cell for everyone who is near to none of it.

    Attributes:
        of_candidate: Each candidate's cell, and then that last cell.
    """

    def __init__(self, scheme: "ClusterScheme", homes: Ints, above: Cells) -> None:
        self.scheme, self.of_candidate = scheme, np.append(homes, homes.max() + 1)
        self.sizes = np.bincount(self.of_candidate)
        self.parents = np.zeros(len(self.sizes), dtype=np.int64)
        self.is_coarse = not isinstance(above, Clusters)
        if isinstance(above, Clusters):
            self.parents[self.of_candidate] = above.of_candidate

    def __getstate__(self) -> dict[str, Any]:
        """A shard needs no more."""
        return {"of_candidate": self.of_candidate, "parents": self.parents}

    def layout(self) -> dict[str, Any]:
        layout: dict[str, Any] = {"clusters": self.of_candidate[:-1].tolist()}
        if self.is_coarse:
            cosines = self.scheme.probes(np.arange(len(self.scheme.items))).round(4).tolist()
            layout |= {"items": list(map(str, self.scheme.items)), "cosines": cosines}
        return layout

    def labels(self) -> Mapping[str, Sequence[Any]]:
        firsts = np.unique(self.of_candidate[:-1], return_index=True)[1].tolist()
        examples = [self.scheme.items[one] for one in firsts]
        return {"candidates": [*self.sizes[:-1].tolist(), 0], "example": [*examples, ""]}

    def guess(self, counts: Floats) -> Floats:
        odds, counts = self.sizes[:-1].astype(np.float64), counts[:-1]
        if counts.any():
            nearby = self._neighbours @ (counts / odds) / (counts.sum() / odds.sum())
            odds *= 1 - _LIKENESS + _LIKENESS * nearby
        return np.append(odds, odds.mean())

    @cached_property
    def _neighbours(self) -> "sparse.csr_array[np.float64]":
        """For each cluster, how near the others are to it. A row adds up to 1, or is empty."""
        homes = self.of_candidate[:-1]
        members = sparse.csr_array((np.ones(len(homes)), (np.arange(len(homes)), homes)))
        links = sparse.csr_array(members.T @ (self.scheme.scores.power(2) @ members))
        links = links - sparse.diags_array(links.diagonal())
        return sparse.csr_array(sparse.diags_array(1 / np.maximum(links.sum(axis=1), 1e-9)) @ links)


class ClusterScheme(Scheme):
    kind = "clusters"
    # The counts say where people are nearest to, and not how near.
    figures = ("load",)

    def __init__(self, items: Sequence[Hashable], groups: Sequence[Hashable], pool: Pool) -> None:
        super().__init__(items, (), groups)
        self.pool = pool
        # Shared with the copies that narrow the candidates.
        self._known: dict[str, sparse.csr_array[np.float64]] = {}

    def shares(self) -> tuple[float, ...]:
        return _SHARES

    def cells(self, earlier: Sequence[Level], scale: float) -> Cells:
        if not earlier:
            return Cells()
        vectors, room = self.pool.vectors, limits.SYNOPSIS_COUNTS // self.group_rows // 2
        if len(earlier) == 1:
            people = max(earlier[0].counts.sum(), earlier[0].scale, 1)
            wanted = min(people / (_COARSE_PEOPLE * scale or 1e-9), _MOST_COARSE, room)
            return Clusters(self, clustered(vectors, round(wanted)), Cells())
        coarse = Clusters(self, np.array(earlier[1].layout["clusters"]), Cells())
        ways = shrunk(Merged(earlier), [Cells(), coarse]).sum(axis=0)[:-1]
        ways = (
            np.minimum(ways / (_FINE_PEOPLE * scale), coarse.sizes[:-1])
            if scale
            else coarse.sizes[:-1]
        )
        ways = np.rint(ways * min(room / max(ways.sum(), 1), 1))
        order = np.argsort(coarse.of_candidate[:-1], kind="stable")
        homes, taken = np.zeros(len(vectors), dtype=np.int64), 0
        for members, count in zip(
            np.split(order, offsets_of(coarse.sizes)[1:-2]), ways, strict=True
        ):
            homes[members] = taken + clustered(vectors[members], int(count))
            taken = homes[members].max() + 1
        return Clusters(self, homes, coarse)

    def restore(self, levels: Sequence[Level]) -> list[Cells]:
        _, coarse, fine = (one.layout for one in levels)
        positions = {str(item): position for position, item in enumerate(self.items)}
        stored = np.array([positions.get(one, -1) for one in coarse["items"]])
        if not np.array_equal(np.sort(stored), np.arange(len(self.items))) or not np.allclose(
            self.probes(stored), coarse["cosines"], atol=_PROBE_TOLERANCE
        ):
            raise InputError(
                "the synopsis counted people in clusters of another pool. Give the release's pool "
                "and model. To leave candidates out, use constraints.exclude.",
                "dataset.items",
            )
        cells = [Cells()]
        for layout in (coarse, fine):
            cells.append(Clusters(self, np.array(layout["clusters"])[stored.argsort()], cells[-1]))
        return cells

    def spots(self, cells: Clusters, people: Floats, items: Ints | None, distances: bool) -> Spots:
        homes, scores = cells.of_candidate[:-1], self.scores
        if items is not None:
            levels = np.zeros((len(items), len(homes)))
            for row, item in zip(levels, items.tolist(), strict=True):
                row[:] = self.pool.levels(self.pool.vectors, item)
            scores = sparse.csr_array(levels.T / TOP)
        return Spots(homes, 1 / cells.sizes[homes], [scores])

    def probes(self, order: Ints) -> Floats:
        """The cosines of some candidates with the next in this order."""
        places = np.arange(len(order))[:: max(len(order) // _PROBES, 1)]
        these, others = (self.pool.vectors[order[one]] for one in (places, places - 1))
        return np.asarray((these.astype(np.float64) * others).sum(axis=1) / ONE)

    @property
    def scores(self) -> "sparse.csr_array[np.float64]":
        """What people near each candidate are taken to score, with the least scores left out."""
        if not self._known:
            scores = Matches(self.pool.vectors, self.pool, _SOLVER_MEMORY).best_scores()
            scores = sparse.csr_array(scores - sparse.diags_array(scores.diagonal()))
            own = _OWN_LEAD + (1 - _OWN_LEAD) * scores.max(axis=1).toarray().ravel()
            own[self.pool.blanks] = 0
            self._known["scores"] = sparse.csr_array(scores + sparse.diags_array(own))
        return self._known["scores"]
