"""Entropies of the naive-Bayes model q(c, x) = p(c)·Π p(xᵢ|c), in bits."""

import math
from collections.abc import Sequence

import numpy as np

from dpsub.arrays import Floats, Ints, offsets_of, span_positions

# Two-class cells are merged into this many bins, of equal width in arcsin √posterior. One merge
# loses at most sin²(π/2·bins)/ln 2 bits, which is below MERGE_LOSS: docs/proofs/features.md.
MERGE_BINS = 1024
MERGE_LOSS = 2.0**-18
_ENTRIES_AT_ONCE = 2**16
_TINY = np.finfo(np.float64).tiny


class NaiveBayes:
    """One label's model. Its `cells` are the joint masses of a set of features and the class."""

    def __init__(self, labels: Ints, classes: int, features: Sequence[tuple[Ints, int]]) -> None:
        self.classes = classes
        class_sizes = np.bincount(labels, minlength=classes)
        self.prior: Floats = (class_sizes / len(labels))[None, :]
        self._alphabets = np.array([alphabet for _, alphabet in features])
        self._offsets = offsets_of(self._alphabets)
        # The narrowest type that numbers every pair of a value and a class is the quickest.
        narrow = np.min_scalar_type(-int(self._alphabets.max()) * classes - 1)
        labels = labels.astype(narrow)
        counts = [
            np.bincount(labels + codes.astype(narrow) * classes, minlength=alphabet * classes)
            for codes, alphabet in features
        ]
        # A row for each value of each feature: its chance given each class.
        self._likelihoods = np.concatenate(counts).reshape(-1, classes) / np.maximum(class_sizes, 1)
        by_value = _surprise(self._likelihoods.copy()) @ self.prior[0]
        self._entropy_given_class = np.add.reduceat(by_value, self._offsets[:-1])

    def extend(self, cells: Floats, feature: int) -> Floats:
        likelihoods = self._likelihoods[self._offsets[feature] : self._offsets[feature + 1]]
        cells = (cells[:, None, :] * likelihoods).reshape(-1, self.classes)
        if self.classes == 2 and len(cells) > MERGE_BINS:
            cells = _merge(cells)
        return cells.compress(cells.any(axis=1), axis=0)

    def gains(self, cells: Floats, features: Ints) -> Floats:
        """H(C|cells) − H(C|cells, X) for each feature X, which is H(X|cells) − H(X|C)."""
        alphabets = self._alphabets[features]
        likelihoods = self._likelihoods[span_positions(self._offsets[features], alphabets)]
        by_value = np.zeros(len(likelihoods))
        at_once = max(_ENTRIES_AT_ONCE // len(cells), 1)
        # Each feature has a value for what is missing, which seldom occurs, and then adds 0.
        occurring, by_class = np.flatnonzero(likelihoods.any(axis=1)), cells.T.copy()
        for first in range(0, len(occurring), at_once):
            chunk = occurring[first : first + at_once]
            by_value[chunk] = _surprise(likelihoods[chunk] @ by_class).sum(axis=1)
        joint = np.add.reduceat(by_value, offsets_of(alphabets)[:-1])
        own = _surprise(cells.sum(axis=1)).sum()
        return np.asarray(joint - own - self._entropy_given_class[features])

    def information(self, features: Sequence[int]) -> float:
        """H(C) − H(C|features)."""
        if not features:
            return 0.0
        cells = self.prior
        for feature in features[:-1]:
            cells = self.extend(cells, feature)
        last = self.gains(cells, np.array(features[-1:]))[0]
        return float(_class_entropy(self.prior) - _class_entropy(cells) + last)


def entropy_sensitivity(size: int, people: int, classes: int) -> float:
    """Δ_s: the most that replacing a row moves H(C|X_S) for `size` features, merging included."""
    size = max(size, 1)
    distance = (2 * size - 1) / people
    merging = size * MERGE_LOSS if classes == 2 else 0.0
    if distance > 1 - 1 / classes:
        return math.log2(classes) + merging
    binary = -distance * math.log2(distance) - (1 - distance) * math.log1p(-distance) / math.log(2)
    return binary + distance * math.log2(classes - 1) + merging


def _merge(cells: Floats) -> Floats:
    angles = np.arctan2(np.sqrt(cells[:, 1]), np.sqrt(cells[:, 0]))
    bins = np.minimum((angles * (2 * MERGE_BINS / math.pi)).astype(np.int64), MERGE_BINS - 1)
    return np.column_stack([np.bincount(bins, weights=masses) for masses in cells.T]).astype(float)


def _surprise(masses: Floats) -> Floats:
    """−m·log₂ m for each mass, in place."""
    logs = np.log2(masses + _TINY)
    masses *= logs
    return np.negative(masses, out=masses)


def _class_entropy(cells: Floats) -> float:
    return float(_surprise(cells.copy()).sum() - _surprise(cells.sum(axis=1)).sum())
