"""Which sites lie within a radius of each point, found through a k-d tree."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from dpsub import limits
from dpsub.arrays import Floats, Ints, offsets_of
from dpsub.datasets.facility.frames import as_pairs
from dpsub.datasets.facility.reach import Score, reach_of, require_room, scores_at
from dpsub.datasets.locations import EARTH_RADIUS_KM as EARTH_RADIUS_KM
from dpsub.objectives.means import Reach
from dpsub.objectives.places import checked_pairs, embedded, straight_length

_PAIRS_AT_ONCE = 1_000_000
_SAMPLE = 2_000


def checked(coordinates: Any, great_circle: bool) -> Floats:
    """A copy of the coordinates, as rows of two numbers that lie on the globe or the plane."""
    return checked_pairs(as_pairs(coordinates), great_circle)


def embed(coordinates: Any, great_circle: bool) -> Floats:
    """Checked coordinates in a space whose straight lines order distances rightly."""
    return embedded(as_pairs(coordinates), great_circle)


def distances_between(points: Floats, sites: Floats, great_circle: bool) -> Floats:
    """A row for each embedded point, and a column for each embedded site."""
    lengths = cdist(points, sites)
    return _arcs(lengths) if great_circle else lengths


def nearest(points: Floats, sites: Floats, great_circle: bool) -> tuple[Floats, Ints]:
    """Each embedded point's distance to the nearest embedded site, and which that is."""
    lengths, positions = map(np.asarray, KDTree(sites).query(points))
    return _arcs(lengths) if great_circle else lengths, positions


def mean_sites_in_reach(points: Floats, tree: KDTree, radius: float, great_circle: bool) -> float:
    """For embedded points, from a sample of them."""
    if len(points) > _SAMPLE:
        points = points[np.random.default_rng(0).integers(len(points), size=_SAMPLE)]
    counts = tree.query_ball_point(points, _straight(radius, great_circle), return_length=True)
    return float(np.sum(counts) / max(len(points), 1))


def reach_between(
    points: Floats, sites: Floats, great_circle: bool, score: Score, radius: float
) -> Reach:
    """`find_reach`, from coordinates."""
    located, places = embed(points, great_circle), embed(sites, great_circle)
    return find_reach(located, places, radius, great_circle, score)


def find_reach(
    points: Floats, sites: Floats, radius: float, great_circle: bool, score: Score
) -> Reach:
    tree, straight = KDTree(sites), _straight(radius, great_circle)
    if len(points) * len(sites) > limits.PAIRS:
        # Counting far too many pairs would take minutes, so a sample refuses those.
        require_room(len(points) * mean_sites_in_reach(points, tree, radius, great_circle) / 1.1)
    counts = np.asarray(tree.query_ball_point(points, straight, return_length=True))
    require_room(counts.sum())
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
                distances = _arcs(distances)
            places = (offsets[batch, None] + np.arange(width))[inside]
            near[places] = np.asarray(found)[inside]
            scores[places] = scores_at(distances, radius, score)
    return reach_of(offsets, near, scores, len(sites))


def _straight(radius: float, great_circle: bool) -> float:
    """A little wider than the radius, so that only a pair's own score decides whether it counts."""
    return straight_length(radius, great_circle) * (1 + 1e-9)


def _arcs(chords: Floats) -> Floats:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))
