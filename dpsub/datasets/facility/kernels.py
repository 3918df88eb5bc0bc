"""Compiled loops of facility location. Each point lists its sites from the nearest out.

A point weighs `units` for each of its `sizes` people, and is rounded before it is multiplied.
"""

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.compiled import compiled


@compiled
def count_points(
    offsets: Ints,
    sites: Ints,
    scores: Floats,
    units: Floats,
    sizes: Ints,
    points: Ints,
    totals: Ints,
) -> None:
    """Add what these points, as yet unserved, would gain from each site."""
    for point in points:
        weight, size = units[point], sizes[point]
        for entry in range(np.uint64(offsets[point]), np.uint64(offsets[point + 1])):
            totals[sites[entry]] += size * np.int64(weight * scores[entry])


@compiled
def open_site(
    offsets: Ints,
    sites: Ints,
    scores: Floats,
    units: Floats,
    sizes: Ints,
    points: Ints,
    offered: Floats,
    served: Floats,
    totals: Ints,
) -> None:
    """Serve `points` at the `offered` scores, and lower the other sites' gains to match."""
    for position in range(len(points)):
        point = points[position]
        old, new = served[point], offered[position]
        if new <= old or not sizes[point]:
            continue
        served[point] = new
        weight, size = units[point], sizes[point]
        low, high = np.int64(weight * old), np.int64(weight * new)
        for entry in range(np.uint64(offsets[point]), np.uint64(offsets[point + 1])):
            level = np.int64(weight * scores[entry])
            if level <= low:
                break
            totals[sites[entry]] -= size * (min(level, high) - low)


@compiled
def count_derivatives(
    offsets: Ints,
    sites: Ints,
    scores: Floats,
    units: Floats,
    sizes: Ints,
    points: Ints,
    closed: Floats,
    sign: int,
    totals: Ints,
) -> None:
    """Add (or take back) these points' partial derivatives; `closed` holds each site's 1 − x.

    A site's derivative is the chance that all nearer sites are closed, times its lead over the
    expected score of those farther out.
    """
    nearer_closed = np.empty(len(closed))
    for point in points:
        first, count = offsets[point], offsets[point + 1] - offsets[point]
        chance = units[point]
        for rank in range(count):
            nearer_closed[rank] = chance
            chance *= closed[sites[first + rank]]
        farther = 0.0
        for rank in range(count - 1, -1, -1):
            site = sites[first + rank]
            lead = max(scores[first + rank] - farther, 0.0)
            totals[site] += sign * sizes[point] * np.int64(nearer_closed[rank] * lead)
            farther += (1.0 - closed[site]) * lead
