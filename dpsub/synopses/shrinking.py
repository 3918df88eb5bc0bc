"""Counts that are never negative: each is its posterior mean, under a prior fitted to the rest.

A count is a multiple of what its parent and its neighbours suggest. The law of those multiples is
fitted to the level, so even data is smoothed, and clustered data keeps its peaks.
"""

from collections.abc import Sequence

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.synopses.levels import Merged, summed
from dpsub.synopses.scheme import Cells

# The multiples are even within each of these bins. The last one reaches past every count.
_EDGES = np.array([0, 1 / 32, 1 / 8, 1 / 3, 0.6, 0.85, 1.15, 1.6, 2.5, 5, 12, 40, np.inf])
_USUAL = np.array([20, 14, 14, 12, 9, 8, 7, 6, 5, 2.5, 0.5, 0.05])
# The usual law weighs as much as this many cells.
_USUAL_CELLS = 20
_GUESSES, _FITS = 2, 20


def shrunk(merged: Merged, cells: Sequence[Cells]) -> Floats:
    """The last level's counts by group, from the first level down. `cells` are each level's."""
    groups = len(merged.signed)
    if not merged.levels[-1].scale:
        return np.maximum(merged.signed, 0)
    scales = [np.sqrt(variances / 2) for variances in merged.variances]
    # A total that the noise has hidden still has to be spread, for there to be a plan.
    least = np.sqrt(merged.variances[0].sum()) / 4
    by_group = np.maximum(merged.upward[0].sum(axis=1, keepdims=True), least)
    pooled = np.maximum(merged.upward[0].sum(keepdims=True)[0], least)
    for level, counts, scale in zip(cells, merged.upward, scales, strict=True):
        above, parents, guess = pooled, level.parents, level.guess
        pooled = np.zeros(len(parents))
        for _ in range(1 + _GUESSES):
            pooled = _within(above, parents, guess(pooled), counts.sum(axis=0), scale * groups**0.5)
        if groups > 1:
            by_group = _within(by_group, parents, pooled, counts, scale)
            by_group *= pooled / by_group.sum(axis=0)
    return np.asarray(by_group if groups > 1 else pooled[None])


def _within(totals: Floats, parents: Ints, odds: Floats, counts: Floats, scale: Floats) -> Floats:
    """Positive counts near these noisy ones, which add up to their parents' totals."""
    if len(parents) == totals.shape[-1]:
        return totals.copy()
    expected = totals[..., parents] * odds / summed(odds, parents)[parents]
    means = scale * _posterior(counts / scale, np.maximum(expected / scale, 1e-3))
    # A count far above the noise is as sure as any other, so it is not scaled with its size.
    doubts = np.minimum(means, scale)
    gaps = (totals - summed(means, parents)) / summed(doubts, parents)
    means = np.maximum(means + gaps[..., parents] * doubts, means / 10)
    return np.asarray(means * (totals / summed(means, parents))[..., parents])


def _posterior(counts: Floats, expected: Floats) -> Floats:
    """Each count's mean, given Laplace noise of scale 1."""
    shape = counts.shape
    # Below 0, how far below says nothing more.
    counts, expected = np.maximum(counts, 0).ravel(), expected.ravel()
    edges = _EDGES[:, None] * expected
    edges[-1] = np.maximum(4 * edges[-2], counts + 10)
    offsets = edges - counts
    tails = np.exp(-np.abs(offsets)) / 2
    masses = np.diff(np.where(offsets < 0, tails, -tails), axis=0) + np.diff(offsets >= 0, axis=0)
    moments = np.diff(-(1 + np.abs(offsets)) * tails, axis=0)
    widths = np.diff(edges, axis=0)
    likelihoods = masses / widths
    usual = law = _USUAL / _USUAL.sum()
    for _ in range(_FITS):
        law = law * (likelihoods @ (1 / (law @ likelihoods))) + _USUAL_CELLS * usual
        law /= law.sum()
    means = counts + (law @ (moments / widths)) / (law @ likelihoods)
    return np.asarray(np.maximum(means, 1e-6).reshape(shape))
