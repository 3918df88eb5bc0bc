"""From distances to scores, for the pairs of a point and a site within the radius."""

from typing import Literal

import numpy as np
from scipy import sparse

from dpsub import limits
from dpsub.arrays import Floats, Ints
from dpsub.errors import InputError
from dpsub.objectives.means import Reach

Score = Literal["linear", "step"]


def scores_at(distances: Floats, radius: float, score: Score) -> Floats:
    if score == "step":
        return (distances <= radius).astype(np.float64)
    return np.maximum(1 - distances / radius, 0)


def require_room(pairs: float) -> None:
    if pairs > limits.PAIRS:
        raise InputError(
            f"the pairs of a point and a site within the radius are past the limit of "
            f"{limits.PAIRS:,}. Lower the radius, list fewer sites, or use algorithm: synopsis.",
            "dataset.radius",
        )


def reach_of(offsets: Ints, sites: Ints, scores: Floats, site_count: int) -> Reach:
    """From each point's sites, listed from the nearest out."""
    shape, sites = (len(offsets) - 1, site_count), sites.astype(np.int32, copy=False)
    by_site = sparse.csr_array((scores, sites, offsets.astype(np.int32)), shape=shape).tocsc()
    # Unsigned indices spare the compiled loops a test for negative ones.
    return Reach(
        offsets,
        sites.view(np.uint32),
        scores,
        by_site.indptr,
        by_site.indices.astype(np.int32, copy=False),
        np.asarray(by_site.data, dtype=np.float64),
    )


def require_distances_room(places: int, sites: int, resources: int) -> None:
    if places * sites * resources**2 > limits.MODEL_CELLS:
        each = f", for each pair of {resources} resources," * (resources > 1)
        raise InputError(
            f"the distances from {places:,} places to {sites:,} sites{each} are past the limit of "
            f"{limits.MODEL_CELLS:,}. List fewer sites, or choose another goal.",
            "goal",
        )
