"""Merged levels, against weighted least squares written out in full."""

import numpy as np
import pytest
from scipy import sparse

from dpsub.synopses.levels import Level, Merged
from dpsub.synopses.scheme import Cells
from dpsub.synopses.shrinking import shrunk

PARENTS = [np.array([0]), np.array([0, 0, 0]), np.array([0, 1, 1, 1, 1, 2, 2])]
SCALES = [9.0, 2.0, 3.0]


def test_signed_counts_and_their_variances_are_those_of_least_squares():
    rng = np.random.default_rng(0)
    counts = [rng.normal(20, 30, (2, len(one))) for one in PARENTS]
    merged = Merged([Level(*one) for one in zip(PARENTS, counts, SCALES, strict=True)])

    design = np.vstack([np.ones((1, 7)), np.arange(3)[:, None] == PARENTS[2], np.eye(7)])
    precisions = 1 / (2 * np.repeat(SCALES, [1, 3, 7]) ** 2)
    covariance = np.linalg.inv(design.T * precisions @ design)
    assert merged.signed == pytest.approx(np.hstack(counts) * precisions @ design @ covariance)
    worths = rng.random((5, 7))
    variances = merged.variance_of(sparse.csr_array(worths))
    assert variances == pytest.approx(np.diag(worths @ covariance @ worths.T))


@pytest.mark.parametrize("groups", [1, 3])
@pytest.mark.parametrize("concentration", [0.05, 50], ids=["clustered", "even"])
def test_shrunk_counts_keep_the_total_and_are_nearer_than_clipped_ones(groups, concentration):
    rng, cells = np.random.default_rng(0), Cells()
    cells.parents = np.zeros(400, dtype=np.int64)
    truth = np.outer(np.arange(groups) + 1, 4000 * rng.dirichlet([concentration] * 400))
    noisy = truth + rng.laplace(0, 10, truth.shape)
    people = shrunk(Merged([Level(cells.parents, noisy, 10.0)]), [cells])
    assert people.min() > 0 and people.sum() == pytest.approx(noisy.sum())
    assert np.abs(people - truth).sum() < 0.8 * np.abs(noisy.clip(0) - truth).sum()
