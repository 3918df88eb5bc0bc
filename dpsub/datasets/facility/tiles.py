"""Public squares on the plane or the globe: blocks around the sites, and the cells cut from them.

Blocks lie in bands. On the globe each band has a whole number of them, so they stay about square
at any latitude, and meet across the date line.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from dpsub.arrays import Floats, Ints, offsets_of, span_positions
from dpsub.datasets.locations import KM_A_DEGREE as KM_A_DEGREE
from dpsub.synopses.levels import Level
from dpsub.synopses.scheme import Cells

# A block's key is its band times this, plus its column.
_COLUMNS = 2**31
_NEIGHBOURS = np.array([[1, 3, 1], [3, 0, 3], [1, 3, 1]]) / 16


@dataclass(frozen=True)
class Box:
    """From `corner` on, by `extent`. On the globe these are degrees, and may pass the date line."""

    corner: Floats
    extent: Floats

    @classmethod
    def around(cls, sites: Floats, radius: float, great_circle: bool) -> Self:
        """The least box that holds all within the radius of a site."""
        low, high = reach_boxes(sites, radius, great_circle)
        if great_circle:
            longitudes = np.sort(sites[:, 1])
            west = longitudes[np.diff(longitudes, prepend=longitudes[-1] - 360).argmax()]
            turn = np.outer(sites[:, 1] < west, [0, 360])
            low, high = low + turn, high + turn
        corner = low.min(axis=0)
        extent = high.max(axis=0) - corner
        return cls(corner, np.minimum(extent, 360) if great_circle else extent)

    def lengths(self, great_circle: bool) -> Floats:
        """Its height and width, in the radius's unit."""
        if not great_circle:
            return self.extent
        middle = math.radians(self.corner[0] + self.extent[0] / 2)
        return self.extent * [KM_A_DEGREE, KM_A_DEGREE * math.cos(middle)]


def reach_boxes(sites: Floats, radius: float, great_circle: bool) -> tuple[Floats, Floats]:
    """The lower and upper corners of a box around each site's reach."""
    if not great_circle:
        return sites - radius, sites + radius
    arc = min(radius / KM_A_DEGREE, 180)
    sines = np.minimum(math.sin(math.radians(arc)) / np.cos(np.radians(sites[:, 0])), 1)
    across = np.where(np.abs(sites[:, 0]) + arc < 90, np.degrees(np.arcsin(sines)), 180)
    half = np.column_stack([np.full(len(sites), arc), across])
    return np.maximum(sites - half, [-90, -np.inf]), np.minimum(sites + half, [90, np.inf])


@dataclass(frozen=True)
class Bands:
    """Blocks of this `side` all over, from `origin`. On the globe both are in degrees."""

    great_circle: bool
    origin: tuple[float, float]
    side: float

    def spans(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """The first key and the length of each run of blocks that these boxes touch."""
        first, last = (self._band_of(corner[:, 0]) for corner in (low, high))
        bands = span_positions(first, last - first + 1)
        boxes = np.arange(len(low)).repeat(last - first + 1)
        widths = self._widths(bands)
        west, east = (
            _whole((corner[boxes, 1] - self.origin[1]) / widths) for corner in (low, high)
        )
        lengths = east - west + 1
        if self.great_circle:
            around = np.rint(360 / widths).astype(np.int64)
            west, lengths = west % around, np.minimum(lengths, around)
            beyond = np.maximum(west + lengths - around, 0)
            bands, west = np.tile(bands, 2), np.concatenate([west, np.zeros_like(west)])
            lengths = np.concatenate([lengths - beyond, beyond])
        starts = (bands * _COLUMNS + west)[lengths > 0]
        order = starts.argsort()
        starts, ends = starts[order], np.maximum.accumulate((starts + lengths[lengths > 0])[order])
        is_first = np.concatenate([[True], starts[1:] > ends[:-1]])
        return starts[is_first], ends[np.roll(is_first, -1)] - starts[is_first]

    def locate(self, points: Floats) -> tuple[Ints, Floats, Floats]:
        """Each point's block, and how far up and across it the point is, from 0 to 1."""
        bands = self._band_of(points[:, 0])
        bottoms, heights = self._heights(bands)
        across = points[:, 1] - self.origin[1]
        if self.great_circle:
            across -= 360 * np.floor(across / 360)
        across /= self._widths(bands)
        columns = _whole(across)
        return bands * _COLUMNS + columns, (points[:, 0] - bottoms) / heights, across - columns

    def boxes(self, keys: Ints) -> tuple[Floats, Floats]:
        """The corner and the extent of each block."""
        bands, columns = _band_and_column(keys)
        (bottoms, heights), widths = self._heights(bands), self._widths(bands)
        wests = self.origin[1] + columns * widths
        return np.column_stack([bottoms, wests]), np.column_stack([heights, widths])

    def _band_of(self, first: Floats) -> Ints:
        if self.great_circle:
            first = np.minimum(first, 90 - 1e-9)
        return _whole((first - self.origin[0]) / self.side)

    def _heights(self, bands: Ints) -> tuple[Floats, Floats]:
        bottoms = self.origin[0] + bands * self.side
        if not self.great_circle:
            return bottoms, np.full(len(bands), self.side)
        tops, bottoms = np.minimum(bottoms + self.side, 90), np.maximum(bottoms, -90)
        return bottoms, np.maximum(tops - bottoms, 1e-12)

    def _widths(self, bands: Ints) -> Floats:
        if not self.great_circle:
            return np.full(len(bands), self.side)
        # Bhaskara's cosine: plain arithmetic gives the same blocks on any machine, in any batch.
        squares = np.minimum(np.square(self.origin[0] + (bands + 0.5) * self.side), 8100)
        cosines = (32400 - 4 * squares) / (32400 + squares)
        return np.asarray(360 / np.maximum(np.rint(360 * cosines / self.side), 1))


@dataclass(frozen=True, eq=False)
class Tiles(Cells):
    """The blocks with these sorted `keys`, each cut m by m, and so on, for each array in `cuts`.

    One more cell, the last, holds everyone else.
    """

    bands: Bands
    keys: Ints
    cuts: tuple[Ints, ...] = ()

    @cached_property
    def parents(self) -> Ints:  # type: ignore[override]
        if not self.cuts:
            return np.zeros(len(self.keys) + 1, dtype=np.int64)
        return np.arange(len(self.cuts[-1]) + 1).repeat(np.append(self.cuts[-1] ** 2, 1))

    @cached_property
    def boxes(self) -> tuple[Floats, Floats]:
        """The corner and the extent of each cell but the last."""
        corners, extents = self.bands.boxes(self.keys)
        for cuts in self.cuts:
            parents, rows, columns = grid_of(cuts)
            extents = (extents / cuts[:, None])[parents]
            corners = corners[parents] + extents * np.column_stack([rows, columns])
        return corners, extents

    @cached_property
    def lengths(self) -> Floats:
        """The height and the width of each cell but the last, in the radius's unit."""
        corners, extents = self.boxes
        if not self.bands.great_circle:
            return extents
        cosines = np.cos(np.radians(corners[:, 0] + extents[:, 0] / 2))
        return np.column_stack([extents[:, 0], extents[:, 1] * cosines]) * KM_A_DEGREE

    @classmethod
    def restored(cls, level: Level) -> Self:
        """The uncut blocks that this level counted."""
        layout = level.layout
        south, west = map(float, layout["origin"])
        bands = Bands(bool(layout["globe"]), (south, west), float(layout["side"]))
        rows, columns, lengths = np.array(layout["runs"], dtype=np.int64).T
        if lengths.sum() + 1 != len(level.parents) or lengths.min() < 1 or not bands.side > 0:
            raise ValueError("the layout has other blocks")
        return cls(bands, span_positions(rows * _COLUMNS + columns, lengths))

    def cut(self, ways: Ints) -> Self:
        return type(self)(self.bands, self.keys, (*self.cuts, ways))

    def layout(self) -> dict[str, Any]:
        if self.cuts:
            return {}
        firsts = np.flatnonzero(np.diff(self.keys, prepend=self.keys[0] - 2) > 1)
        runs = [*_band_and_column(self.keys[firsts]), np.diff(firsts, append=len(self.keys))]
        place = {"globe": self.bands.great_circle, "origin": self.bands.origin}
        return place | {"side": self.bands.side, "runs": np.column_stack(runs).tolist()}

    def labels(self) -> Mapping[str, Sequence[Any]]:
        names = ("lat", "lon") if self.bands.great_circle else ("x", "y")
        low = self.wrapped(self.boxes[0])
        ends = {"from": low, "to": low + self.boxes[1]}
        return {
            f"{name}_{end}": [*corners[:, axis].round(9).tolist(), ""]
            for axis, name in enumerate(names)
            for end, corners in ends.items()
        }

    def wrapped(self, points: Floats) -> Floats:
        """On the globe, with longitudes from −180 to 180."""
        if not self.bands.great_circle:
            return points
        return np.column_stack([points[:, 0], (points[:, 1] + 180) % 360 - 180])

    def locate(self, points: Floats) -> Ints:
        """The cell of each point, which goes by that point alone."""
        keys, up, across = self.bands.locate(points)
        cells = np.minimum(self.keys.searchsorted(keys), len(self.keys) - 1)
        is_inside = self.keys[cells] == keys
        for cuts in self.cuts:
            ways = cuts[cells]
            up, across = up * ways, across * ways
            rows, columns = (np.clip(_whole(one), 0, ways - 1) for one in (up, across))
            up, across = up - rows, across - columns
            cells = offsets_of(cuts**2)[cells] + rows * ways + columns
        return np.where(is_inside, cells, len(self.parents) - 1)

    def cover(self, low: Floats, high: Floats) -> bool:
        """Whether the blocks hold all of these boxes."""
        if (high - low)[:, 0].max(initial=0) > self.bands.side * (len(self.keys) + 1):
            return False
        starts, lengths = self.bands.spans(low, high)
        held = self.keys.searchsorted(starts + lengths) - self.keys.searchsorted(starts)
        return bool((held == lengths).all())

    @cached_property
    def _around(self) -> Ints:
        """Three by three cells: each one in the middle of those that lie just beyond its edges."""
        corners, extents = self.boxes
        steps = np.stack(np.meshgrid(*[[-0.35, 0.5, 1.35]] * 2, indexing="ij"), axis=-1)
        probes = corners[:, None, None] + extents[:, None, None] * steps
        around = self.locate(probes.reshape(-1, 2)).reshape(-1, 3, 3)
        return np.where(around < len(corners), around, np.arange(len(corners))[:, None, None])

    def densities_around(self, counts: Floats) -> Floats:
        """People to the unit of area, in and around each cell but the last."""
        return np.asarray((counts[:-1] / self.lengths.prod(axis=1))[self._around])

    def guess(self, counts: Floats) -> Floats:
        areas = self.lengths.prod(axis=1)
        if not counts.any():
            return np.append(areas, areas.sum() / 10)
        near = (self.densities_around(counts) * _NEIGHBOURS).sum(axis=(1, 2)) * areas
        return np.append(near + 1e-9 * counts.mean(), counts[-1])


def grid_of(cuts: Ints) -> tuple[Ints, Ints, Ints]:
    """For each part of squares that are cut m by m: its square, its row and its column."""
    squares = np.arange(len(cuts)).repeat(cuts**2)
    rows, columns = np.divmod(span_positions(np.zeros_like(cuts), cuts**2), cuts[squares])
    return squares, rows, columns


def _band_and_column(keys: Ints) -> tuple[Ints, Ints]:
    bands, columns = np.divmod(keys + _COLUMNS // 2, _COLUMNS)
    return bands, columns - _COLUMNS // 2


def _whole(numbers: Floats) -> Ints:
    """Rounded down. What is far beyond any block stays so, and does not overflow."""
    return np.floor(np.clip(numbers, -_COLUMNS // 2, _COLUMNS // 2 - 1)).astype(np.int64)
