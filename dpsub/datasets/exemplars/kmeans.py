"""Spherical k-means on rounded vectors. Its sums are exact, so every machine finds the same."""

import numpy as np
from scipy import sparse

from dpsub.arrays import Ints
from dpsub.datasets.exemplars.vectors import Vectors, nearest, rounded

_ROUNDS = 8


def clustered(vectors: Vectors, clusters: int) -> Ints:
    """Each vector's cluster, of at most so many. They are numbered from 0, and none is empty."""
    if clusters <= 1 or clusters >= len(vectors):
        return np.arange(len(vectors)) * (clusters > 1)
    centres = vectors[np.random.default_rng(0).choice(len(vectors), clusters, replace=False)]
    homes, everyone = np.full(len(vectors), -1), np.arange(len(vectors))
    for _ in range(_ROUNDS):
        before, homes = homes, nearest(vectors, centres.astype(np.float32))
        homes = np.unique(homes, return_inverse=True)[1]
        if np.array_equal(homes, before):
            break
        centres = rounded(sparse.csr_array((np.ones(len(homes)), (homes, everyone))) @ vectors)
    return homes
