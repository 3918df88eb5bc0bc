"""What looks wrong in the private vectors, judged on a sample of them."""

import numpy as np

from dpsub.arrays import Ints
from dpsub.datasets.exemplars.plain_files import VECTOR
from dpsub.datasets.exemplars.question import ExemplarQuestion
from dpsub.datasets.exemplars.vectors import ONE, Vectors, blocks
from dpsub.datasets.question import Rows
from dpsub.detection.findings import Finding, Findings, Level

_SAMPLE = 500


def advise(question: ExemplarQuestion, rows: Rows) -> Findings:
    vectors, pool, path = rows.roles[VECTOR], question.pool, rows.records.table.path
    if question.keys.floor is None:
        yield Finding(f"the pool gives a floor of {pool.floor:g}.", Level.NOTE)
    is_filled = vectors.any(axis=1)
    if blank := int((~is_filled).sum()):
        yield Finding(
            f"{path}: {blank:,} of {len(vectors):,} rows score 0, as their text or vector is "
            "empty, all zeros or not finite.",
            Level.WARNING if is_filled.any() else Level.GRAVE,
        )
    if not is_filled.any():
        return
    sample = vectors[np.flatnonzero(is_filled)[:: max(len(vectors) // _SAMPLE, 1)]]
    some = blocks(len(sample), len(pool))
    best = np.concatenate([pool.products(sample[one]).max(axis=1) for one in some]) / ONE
    if (near := (best > pool.floor).mean()) < 0.2:
        yield Finding(
            f"{path}: about {near:.0%} of the rows are above the floor of {pool.floor:g} with any "
            "candidate. Check dataset.columns and that one model made all vectors. Then lower "
            "dataset.floor, or give a pool that is more like the rows.",
            Level.WARNING if near else Level.GRAVE,
        )
    if (copied := np.isin(_marks(pool.vectors), _marks(vectors[is_filled])).mean()) > 0.5:
        yield Finding(
            f"{copied:.0%} of the pool's candidates are also rows of {path}. Candidates that were "
            "taken from the private rows cannot be private: give a pool made without them.",
            Level.GRAVE,
        )


def _marks(vectors: Vectors) -> Ints:
    """A number for each vector, which others are unlikely to share."""
    weights = np.random.default_rng(0).integers(2**40, size=vectors.shape[1:])
    return np.concatenate(
        [vectors[one] @ weights for one in blocks(len(vectors), 8 * len(weights))]
    )
