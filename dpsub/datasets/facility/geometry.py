"""Which sites lie within a radius of each point, found through a k-d tree."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from dpsub.arrays import Floats, offsets_of
from dpsub.columns import numbers_within
from dpsub.datasets.facility.frames import as_pairs
from dpsub.datasets.facility.reach import Score, reach_of, require_room, scores_at
from dpsub.datasets.locations import EARTH_RADIUS_KM as EARTH_RADIUS_KM
from dpsub.objectives.means import Reach

_LARGEST_COORDINATE = 1e100
_PAIRS_AT_ONCE = 1_000_000


def embed(coordinates: Any, great_circle: bool) -> Floats:
    """Checked coordinates in a space whose straight lines order distances rightly."""
    pairs = as_pairs(coordinates)
    if not great_circle:
        return np.column_stack(
            [
                numbers_within(column, -_LARGEST_COORDINATE, _LARGEST_COORDINATE, "coordinate")
                for column in pairs.T
            ]
        )
    lat = np.radians(numbers_within(pairs[:, 0], -90, 90, "latitude"))
    lon = np.radians(numbers_within(pairs[:, 1], -180, 180, "longitude"))
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def find_reach(
    points: Floats, sites: Floats, radius: float, great_circle: bool, score: Score
) -> Reach:
    straight = radius
    if great_circle:
        straight = 2 * np.sin(min(radius / EARTH_RADIUS_KM, np.pi) / 2)
    # A little wider than the radius, so that only the pair's own score decides whether it counts.
    straight *= 1 + 1e-9
    tree = KDTree(sites)
    counts = np.asarray(tree.query_ball_point(points, straight, return_length=True))
    require_room(counts)
    offsets = offsets_of(counts)
    near = np.zeros(offsets[-1], dtype=np.int32)
    scores = np.zeros(offsets[-1])
    # Points with about as many sites in reach are queried together, so little is padding.
    widths = np.minimum(2 ** np.ceil(np.log2(np.maximum(counts, 1))), len(sites)).astype(int)
    for width in np.unique(widths[counts > 0]).tolist():
        alike = np.flatnonzero((widths == width) & (counts > 0))
        for batch in np.array_split(alike, len(alike) * width // _PAIRS_AT_ONCE + 1):
            lengths, found = tree.query(points[batch], k=np.arange(1, width + 1))
            inside = np.arange(width) < counts[batch, None]
            distances = np.asarray(lengths)[inside]
            if great_circle:
                distances = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(distances / 2, 1))
            places = (offsets[batch, None] + np.arange(width))[inside]
            near[places] = np.asarray(found)[inside]
            scores[places] = scores_at(distances, radius, score)
    return reach_of(offsets, near, scores, len(sites))
