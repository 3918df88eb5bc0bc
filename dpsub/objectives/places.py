"""Where the items are, on the globe or on a plane. This is public."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from dpsub.arrays import Bools, Floats, Ints
from dpsub.columns import numbers_within

if TYPE_CHECKING:
    from scipy.spatial import KDTree

EARTH_RADIUS_KM = 6371.0
_LARGEST_COORDINATE = 1e100
# Grid points one step apart are not nearer than one step, however their coordinates were rounded.
_ROUNDING = 1e-9


def checked_pairs(pairs: Any, on_globe: bool) -> Floats:
    """A copy of these rows of (lat, lon) or (x, y), if they lie on the globe or the plane."""
    plane = [(_LARGEST_COORDINATE, "coordinate")] * 2
    columns = zip(
        pairs.T, [(90, "latitude"), (180, "longitude")] if on_globe else plane, strict=True
    )
    return np.column_stack([numbers_within(one, -end, end, role) for one, (end, role) in columns])


def embedded(pairs: Any, on_globe: bool) -> Floats:
    """The checked pairs, in a space whose straight lines order distances rightly."""
    pairs = checked_pairs(pairs, on_globe)
    if not on_globe:
        return np.asarray(pairs)
    lat, lon = (np.radians(column) for column in pairs.T)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def straight_length(distance: float, on_globe: bool) -> float:
    """How long a distance is in the space of `embedded`."""
    return 2 * np.sin(min(distance / EARTH_RADIUS_KM, np.pi) / 2) if on_globe else distance


class Places:
    """A row of (lat, lon) for each item, with distances in km; or of (x, y), in their own unit.

    Two items are *near* if they are less than the given distance apart.
    """

    def __init__(self, coordinates: Any, on_globe: bool) -> None:
        self.points, self.on_globe = embedded(coordinates, on_globe), on_globe

    def near(self, item: int, distance: float) -> Ints:
        """The positions of the items near this one, itself among them."""
        return np.array(self._tree.query_ball_point(self.points[item], self._within(distance)))

    def near_any(self, items: Ints, distance: float) -> Bools:
        """For each item, whether one of these is near."""
        limit = self._within(distance)
        lengths, _ = _tree_of(self.points[items]).query(self.points, distance_upper_bound=limit)
        return np.asarray(np.isfinite(lengths))

    def near_pairs(self, items: Ints, distance: float) -> Ints:
        """A row for each near pair among these, as two positions in `items`."""
        tree = _tree_of(self.points[items])
        return np.asarray(tree.query_pairs(self._within(distance), output_type="ndarray"))

    def _within(self, distance: float) -> float:
        return straight_length(distance, self.on_globe) * (1 - _ROUNDING)

    @cached_property
    def _tree(self) -> "KDTree":
        return _tree_of(self.points)


def _tree_of(points: Floats) -> "KDTree":
    from scipy.spatial import KDTree

    return KDTree(points)
