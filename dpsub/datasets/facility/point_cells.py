"""The synopsis of points: a total, blocks around the sites, and cells cut from the full blocks.

After Qardaji, Yang and Li (2013). Its constants were chosen on benchmarks/populations.py
and the pickups.
"""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from dpsub import limits
from dpsub.arrays import Floats, Ints, span_positions
from dpsub.datasets.facility import geometry
from dpsub.datasets.facility.reach import Score, require_distances_room
from dpsub.datasets.facility.tiles import KM_A_DEGREE, Bands, Box, Tiles, grid_of, reach_boxes
from dpsub.errors import InputError, shown
from dpsub.synopses.levels import Level, Merged
from dpsub.synopses.scheme import Cells, Scheme, Spots
from dpsub.synopses.shrinking import shrunk

_SHARES = (0.04, 0.36, 0.6)
# The people that an average block, and each cell, should hold, in scales of their noise.
_BLOCK_PEOPLE, _CELL_PEOPLE = 1.1, 2.0
# A block's side in radii. Smaller blocks than this are left to the cuts, which follow the people.
_LARGEST_BLOCK, _SMALLEST_BLOCK = 2.5, 0.75
# In units of `_detail`: the smallest cell, and the gaps between spots for a solver and for figures.
_SMALLEST_CELL, _SOLVER_GAP, _FIGURES_GAP = 0.05, 0.25, 0.06
# How many standard deviations a cell may lean, from people who are near a site or right at it.
_NEAR_SITES, _AT_SITES = 0.5, 3.0
# As a share of the largest coordinate, and as it is.
_LEAST_RADIUS, _LARGEST_RADIUS = 1e-8, 1e50
# What keeps a release quick: more blocks than this only where the sites need them, the most cells
# that cuts add, the spots for a solver and for figures, and a solver's pairs of a spot and a site.
_BLOCKS, _CELLS, _SOLVER_SPOTS, _FIGURES_SPOTS, _PAIRS = 4_000, 12_000, 20_000, 40_000, 5_000_000


class PointScheme(Scheme):
    """For sites at these checked coordinates, with one of `radii` for each topic."""

    kind = "points"
    figures = ("value", "share", "load", "distance")

    def __init__(
        self,
        items: Sequence[Hashable],
        topics: Sequence[Hashable],
        groups: Sequence[Hashable],
        sites: Floats,
        radii: Sequence[float],
        score: Score,
        great_circle: bool,
    ) -> None:
        super().__init__(items, topics, groups)
        self.sites, self.score, self.great_circle = sites, score, great_circle
        self.radii = [float(one) for one in radii]

    def shares(self) -> tuple[float, ...]:
        # Beyond these, the areas and the corners of cells would be lost to rounding.
        least = _LEAST_RADIUS * (KM_A_DEGREE * 360 if self.great_circle else abs(self.sites).max())
        least = max(least, 1 / _LARGEST_RADIUS)
        if not least <= min(self.radii) <= max(self.radii) <= _LARGEST_RADIUS:
            raise InputError(
                f"a synopsis of these sites needs a radius from {least:.2g} to "
                f"{_LARGEST_RADIUS:g}. Change it, or use greedy.",
                "dataset.radius",
            )
        remedy = "Raise the radius, list fewer sites or groups, or use greedy."
        self.require_room(2 * self._needed(self._largest_side), remedy, "algorithm")
        return _SHARES

    def cells(self, earlier: Sequence[Level], scale: float) -> Cells:
        if not earlier:
            return Cells()
        if len(earlier) == 1:
            people = max(earlier[0].counts.sum(), earlier[0].scale, 1)
            return self._blocks(people / (_BLOCK_PEOPLE * scale) if scale else math.inf)
        blocks = Tiles.restored(earlier[1])
        people = shrunk(Merged(earlier), [Cells(), blocks]).sum(axis=0)[:-1]
        room = min(_CELLS, self._room)
        most = np.maximum(blocks.lengths.max(axis=1) // (_SMALLEST_CELL * self._detail), 1)
        wanted = people / (_CELL_PEOPLE * scale or 1e-3)
        return blocks.cut(_ways(np.minimum(np.sqrt(wanted), most), people, room, np.rint))

    def restore(self, levels: Sequence[Level]) -> list[Cells]:
        _, coarse, fine = levels
        blocks = Tiles.restored(coarse)
        if blocks.bands.great_circle != self.great_circle:
            had = "lat and lon" if blocks.bands.great_circle else "x and y"
            raise InputError(f"the synopsis is in {had}. Give the sites so too.", "dataset")
        low, high = reach_boxes(self.sites, max(self.radii), self.great_circle)
        if not blocks.cover(low, high):
            first = next(n for n in range(len(low)) if not blocks.cover(low[[n]], high[[n]]))
            raise InputError(
                f"the reach of the site {shown(self.items[first])} leaves the blocks that the "
                "synopsis counted. Lower the radius, or keep to the area of the release's sites.",
                "dataset.radius",
            )
        ways = np.sqrt(np.bincount(fine.parents)[:-1]).round().astype(np.int64)
        return [Cells(), blocks, blocks.cut(ways)]

    def spots(self, cells: Tiles, people: Floats, items: Ints | None, distances: bool) -> Spots:
        on_globe, sides = self.great_circle, cells.lengths.max(axis=1)
        sites = geometry.embed(self.sites if items is None else self.sites[items], on_globe)
        gap, room = (
            (_SOLVER_GAP, _SOLVER_SPOTS) if items is None else (_FIGURES_GAP, _FIGURES_SPOTS)
        )
        corners, extents = cells.boxes
        middles = geometry.embed(cells.wrapped(corners + extents / 2), on_globe)
        pairs = len(sites) * self.copies**2 if distances else self._crowding(middles, sites)
        ways = _ways(sides / (gap * self._detail), people[:-1], min(room, _PAIRS / pairs), np.ceil)
        if items is not None and 4 * len(sides) * pairs <= _PAIRS:
            # One spot would hide that a cell lies across the edge of a site's reach.
            ways = np.maximum(ways, 2)
        owners, portions, places = spread(cells, people, ways)
        located, rows = geometry.embed(places, on_globe), np.arange(len(places))
        scores = {
            one: geometry.find_reach(located, sites, one, on_globe, self.score).scores_of(rows)
            for one in set(self.radii)
        }
        return Spots(
            owners,
            portions,
            [scores[one] for one in self.radii],
            geometry.distances_between(located, sites, on_globe) if distances else None,
            lambda columns: geometry.nearest(located, sites[columns], on_globe),
            0.0 if items is None else self._gathering(cells, people, items),
        )

    def require_distances(self) -> None:
        places = max(self._needed(self._largest_side), _BLOCKS) + _CELLS
        require_distances_room(places, len(self.sites), self.copies)

    def _gathering(self, cells: Tiles, people: Floats, items: Ints) -> Floats:
        """Wide cells hide that people gather near sites. A peak at a site may be its own door."""
        widths = np.minimum(cells.lengths.max(axis=1) / min(self.radii), 1)
        gathering = np.append(_NEAR_SITES * widths**2, 0)
        homes = np.unique(cells.locate(self.sites[items]))
        gathering[homes] += (
            _AT_SITES * np.maximum(1 - cells.guess(people) / (people + 1e-9), 0)[homes]
        )
        return gathering

    def _crowding(self, places: Floats, sites: Floats) -> float:
        """About how many scores one of these places has."""
        tree, radius = KDTree(sites), max(self.radii)
        return self.copies * (
            1 + geometry.mean_sites_in_reach(places, tree, radius, self.great_circle)
        )

    @cached_property
    def _room(self) -> float:
        """For one level's cells, so that the counts and a solver's pairs stay within limits."""
        sites = geometry.embed(self.sites, self.great_circle)
        counts = limits.SYNOPSIS_COUNTS // self.group_rows // 2
        return min(counts, 4 * _PAIRS / self._crowding(sites, sites))

    @cached_property
    def _box(self) -> Box:
        return Box.around(self.sites, max(self.radii), self.great_circle)

    @cached_property
    def _detail(self) -> float:
        """The length that matters: the least radius, unless the sites lie closer together."""
        across = Box.around(self.sites, 0, self.great_circle).lengths(self.great_circle).max()
        return min(*self.radii, max(across / 4, min(self.radii) / 16) if across else math.inf)

    @property
    def _largest_side(self) -> float:
        widest = max(self.radii)
        return _LARGEST_BLOCK * max(math.sqrt(min(self.radii) * widest), widest / 16)

    def _bands(self, side: float) -> Bands:
        # No smaller than leaves a block's number room in its key.
        if self.great_circle:
            side = min(max(side / KM_A_DEGREE, 360 / 2**29), 60)
        else:
            side = max(side, self._box.extent.max() / 2**29)
        south, west = self._box.corner.tolist()
        return Bands(self.great_circle, (south, west), float(side))

    def _runs(self, side: float) -> tuple[Ints, Ints]:
        return self._bands(side).spans(*reach_boxes(self.sites, max(self.radii), self.great_circle))

    def _needed(self, side: float) -> int:
        return int(self._runs(side)[1].sum())

    def _blocks(self, wanted: float) -> Tiles:
        """About so many blocks within reach of the sites, and those between if they are few."""
        largest = self._largest_side
        needed = self._needed(largest)
        area = min(needed * largest**2, self._box.lengths(self.great_circle).prod())
        # Where the radius dwarfs the sites' own area, the people are likelier to be in that.
        area *= min(self._detail / min(self.radii), 1)
        side = min(max(math.sqrt(area / wanted), _SMALLEST_BLOCK * self._detail), largest)
        room = min(_BLOCKS, self._room)
        side = max(side, largest * math.sqrt(min(needed / room, 1)))
        bands, (starts, lengths) = self._bands(side), self._runs(side)
        if (self._box.extent / bands.side + 1).prod() <= room:
            corners = self._box.corner[None], (self._box.corner + self._box.extent)[None]
            low, high = reach_boxes(self.sites, max(self.radii), self.great_circle)
            starts, lengths = bands.spans(*map(np.vstack, zip(corners, (low, high), strict=True)))
        return Tiles(bands, span_positions(starts, lengths))


def spread(cells: Tiles, people: Floats, ways: Ints) -> tuple[Ints, Floats, Floats]:
    """Spots m by m in each cell: their cells, their shares of its people, and their coordinates.

    People lean toward a cell's fuller neighbours.
    """
    owners, rows, columns = grid_of(ways)
    offsets = (np.column_stack([rows, columns]) + 0.5) / ways[owners, None]
    densities = cells.densities_around(people + 1e-9)
    logs = np.log(densities / densities[:, 1:2, 1:2] + 0.01)
    up, across = (np.maximum(1 - np.abs(one[:, None] - [-0.5, 0.5, 1.5]), 0) for one in offsets.T)
    odds = np.exp(np.einsum("ni,nij,nj->n", up, logs[owners], across))
    corners, extents = cells.boxes
    places = cells.wrapped(corners[owners] + offsets * extents[owners])
    return owners, odds / np.bincount(owners, odds)[owners], places


def _ways(wanted: Floats, people: Floats, room: float, rounded: np.ufunc) -> Ints:
    """Each square cut about as many ways as wanted, but into no more than its share of `room`."""
    if np.square(rounded(wanted)).sum() > room:
        wanted = np.minimum(wanted, np.floor(np.sqrt(room * people / max(people.sum(), 1e-9))))
    return np.asarray(np.maximum(rounded(wanted), 1), dtype=np.int64)
