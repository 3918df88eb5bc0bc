"""The cross-validated share of a label's variance that a ridge model on one-hot features explains.

Nothing here is private. A model needs only how often two categories meet in each fold.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from dpsub.arrays import Floats, Ints, offsets_of, span_positions
from dpsub.datasets.features.coded import CodedFeatures
from dpsub.datasets.features.kernels import count_pairs, summarise
from dpsub.datasets.features.outcome import Outcome

FOLDS = 5
RIDGE = 1.0
# The intercept is one more feature, with one category and no penalty. It comes first.
INTERCEPT = 0
# A feature of up to this many categories is also held as bits, which count pairs faster.
_MOST_BIT_LINES = 17
# Past either size, the pairs are held sparse and the model is fitted by iteration.
_WIDE, _MOST_DENSE = 256, 2500


def folds_of(rows: int) -> Ints:
    """Each labelled row's fold: at random, but the same every time."""
    return np.random.default_rng(0).permutation(rows) % FOLDS


class _Fold:
    def __init__(self, codes: Ints, targets: Floats, offsets: Ints) -> None:
        alphabets = np.diff(offsets)
        lines = offsets_of(np.where(alphabets <= _MOST_BIT_LINES, alphabets, 0))
        self.codes, self._offsets = codes, np.array([offsets, lines])
        self._bits = np.zeros((lines[-1], len(codes[0]) // 64 + 1), dtype=np.uint64)
        self.sums, self.sizes = np.zeros((offsets[-1], len(targets))), np.zeros(offsets[-1])
        for feature, column in enumerate(codes):
            own, bits = (slice(*places[feature : feature + 2]) for places in (offsets, lines))
            summarise(column, targets, self._bits[bits], self.sums[own], self.sizes[own])

    def pairs(self, left: Ints, right: Ints) -> Floats:
        return count_pairs(
            self.codes, self._bits, self._offsets, self.sizes, left, right, left is right
        )


class CrossValidation:
    """Its feature j + 1 is the table's feature j, without the categories that no row has."""

    def __init__(self, features: CodedFeatures, outcome: Outcome) -> None:
        rows = np.flatnonzero(outcome.labelled)
        folds = folds_of(len(rows))
        targets = outcome.targets[:, rows].astype(np.float64)
        targets -= targets.sum(axis=1, keepdims=True) / max(len(rows), 1)
        used = np.split(features.sums(outcome.labelled) > 0, features.offsets[1:-1])
        self.offsets = offsets_of(np.array([1, *map(np.count_nonzero, used)]))
        self.folds: list[_Fold] = []
        self.total = 0.0
        if not targets.size or not np.ptp(targets, axis=1).any():
            return
        for fold in range(min(FOLDS, len(rows))):
            own = folds == fold
            codes = _renumbered(features.codes, rows[own], used)
            self.folds.append(_Fold(codes, targets.compress(own, axis=1), self.offsets))
        self.sums = np.array([fold.sums for fold in self.folds])
        self.sizes = np.array([fold.sizes for fold in self.folds])
        self._by_intercept = self._explained(np.array([INTERCEPT]))
        # The held-out squared error of the training mean.
        self.total = float((targets**2).sum()) - self._by_intercept

    def value(self, features: Sequence[int]) -> float:
        if not (self.total and len(features)):
            return 0.0
        return (self._explained(self.with_intercept(features)) - self._by_intercept) / self.total

    def with_intercept(self, features: Sequence[int]) -> Ints:
        return np.array([INTERCEPT, *(feature + 1 for feature in features)])

    def categories(self, features: Ints) -> Ints:
        return span_positions(self.offsets[features], np.diff(self.offsets)[features])

    def is_wide(self, features: Ints) -> Ints:
        return np.asarray(np.diff(self.offsets)[features] > _WIDE)

    def is_dense(self, features: Ints) -> bool:
        return not self.is_wide(features).any() and len(self.categories(features)) <= _MOST_DENSE

    def _explained(self, features: Ints) -> float:
        """How far the held-out squared error falls below that of predicting 0."""
        categories = self.categories(features)
        held_sums = self.sums[:, categories]
        sums, penalty = held_sums.sum(axis=0) - held_sums, penalties(len(categories))
        fit = self._dense_fits if self.is_dense(features) else self._sparse_fits
        fits = zip(fit(features, sums, penalty), held_sums, strict=True)
        return float(sum((weights * (2 * own - fitted)).sum() for (weights, fitted), own in fits))

    def _dense_fits(
        self, features: Ints, sums: Floats, penalty: Floats
    ) -> Iterator[tuple[Floats, Floats]]:
        """For each fold: the weights fitted without it, and its predictions summed by category."""
        held = [fold.pairs(features, features) for fold in self.folds]
        whole = np.diag(penalty) + sum(held)
        for pairs, right in zip(held, sums, strict=True):
            weights = np.linalg.solve(whole - pairs, right)
            yield weights, pairs @ weights

    def _sparse_fits(
        self, features: Ints, sums: Floats, penalty: Floats
    ) -> Iterator[tuple[Floats, Floats]]:
        from scipy import sparse
        from scipy.sparse.linalg import cg

        held, firsts = [], offsets_of(np.diff(self.offsets)[features])[:-1]
        for fold in self.folds:
            places = fold.codes[features].T + firsts
            starts = np.arange(len(places) + 1) * len(features)
            one_hot = sparse.csr_array(
                (np.ones(places.size), places.ravel(), starts), (len(places), len(penalty))
            )
            held.append((one_hot.T @ one_hot).tocsr())
        whole = sum(held, start=sparse.diags_array(penalty).tocsr())
        for pairs, right in zip(held, sums, strict=True):
            system = whole - pairs
            scaling = sparse.diags_array(1 / system.diagonal())
            weights = np.column_stack([cg(system, one, rtol=1e-9, M=scaling)[0] for one in right.T])
            yield weights, pairs @ weights


def penalties(categories: int) -> Floats:
    return np.append(0.0, np.full(categories - 1, RIDGE))


def _renumbered(codes: Ints, rows: Ints, used: list[Ints]) -> Ints:
    taken = np.zeros((len(codes) + 1, len(rows)), dtype=codes.dtype)
    np.take(codes, rows, axis=1, out=taken[1:], mode="clip")
    for column, is_used in zip(taken[1:], used, strict=True):
        if not is_used[: np.count_nonzero(is_used)].all():
            column[:] = (is_used.cumsum() - 1).take(column)
    return taken
