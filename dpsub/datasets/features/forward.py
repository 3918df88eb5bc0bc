"""Forward selection's gains: what each feature adds to the cross-validated value."""

from collections.abc import Sequence

import numpy as np

from dpsub.arrays import Floats, Ints, offsets_of
from dpsub.datasets.features.coded import by_size
from dpsub.datasets.features.validation import RIDGE, CrossValidation, penalties


class ForwardGains:
    def __init__(self, validations: Sequence[CrossValidation]) -> None:
        self._models = [_Model(validation) for validation in validations]

    def gains(self, among: Ints) -> Floats:
        features, labels = np.divmod(among.astype(np.int64), len(self._models))
        gains = np.empty(len(among))
        for label in np.unique(labels):
            own = labels == label
            gains[own] = self._models[label].gains(features[own])
        return gains

    def add(self, candidate: int) -> None:
        feature, label = divmod(candidate, len(self._models))
        self._models[label].chosen.append(feature)


class _Model:
    """One label's chosen features. A further one changes the fit by a small system of its own."""

    def __init__(self, validation: CrossValidation) -> None:
        self._validation = validation
        self.chosen: list[int] = []
        every = np.arange(len(validation.offsets) - 1)
        self._narrow = every[~validation.is_wide(every)]
        # Where each feature's categories lie among those of the narrow features.
        self._offsets = offsets_of(np.diff(validation.offsets) * ~validation.is_wide(every))
        self._categories = validation.categories(self._narrow)
        # By fold: how often each of those meets each category of the intercept and the chosen.
        # It has room to grow; `_filled` lines are in use, for the first `_counted` features.
        self._pairs: Floats = np.empty((len(validation.folds), 0, len(self._categories)))
        self._filled = self._counted = 0

    def gains(self, features: Ints) -> Floats:
        validation, gains = self._validation, np.zeros(len(features))
        if not validation.total:
            return gains
        chosen = validation.with_intercept(self.chosen)
        refitted = validation.is_wide(features + 1) | (not validation.is_dense(chosen))
        if refitted.any():
            after = [validation.value([*self.chosen, one]) for one in features[refitted].tolist()]
            gains[refitted] = np.array(after) - validation.value(self.chosen)
        if not refitted.all():
            gains[~refitted] = self._falls(chosen, features[~refitted] + 1) / validation.total
        return gains

    def _pairs_with(self, chosen: Ints) -> Floats:
        for feature in chosen[self._counted :]:
            new = [fold.pairs(np.array([feature]), self._narrow) for fold in self._validation.folds]
            start, end = self._filled, self._filled + len(new[0])
            if end > self._pairs.shape[1]:
                roomier = np.empty((len(new), 2 * end, len(self._categories)))
                roomier[:, :start] = self._pairs[:, :start]
                self._pairs = roomier
            self._pairs[:, start:end] = new
            self._filled, self._counted = end, self._counted + 1
        return self._pairs[:, : self._filled]

    def _falls(self, chosen: Ints, features: Ints) -> Floats:
        """How far each feature lowers the held-out squared error."""
        validation, pairs = self._validation, self._pairs_with(chosen)
        sums, sizes = validation.sums[:, self._categories], validation.sizes[:, self._categories]
        own = np.searchsorted(self._categories, validation.categories(chosen))
        all_pairs, all_sums, all_sizes = pairs.sum(axis=0), sums.sum(axis=0), sizes.sum(axis=0)
        groups = list(by_size(self._offsets, features))
        falls = np.zeros(len(features))
        for held_pairs, held_sums, held_sizes in zip(pairs, sums, sizes, strict=True):
            held, train, train_sums = held_pairs.T, (all_pairs - held_pairs).T, all_sums - held_sums
            inverse = np.linalg.inv(train[own] + np.diag(penalties(len(own))))
            weights = inverse @ train_sums[own]
            left_over, held_left_over = train_sums - train @ weights, held_sums - held @ weights
            for positions, categories in groups:
                # The chosen weights give way by `yields` for each unit of a new category's weight.
                meets, identity = train[categories], np.eye(categories.shape[1])
                yields = (meets.reshape(-1, len(own)) @ inverse).reshape(meets.shape)
                diagonal = (all_sizes - held_sizes)[categories, None] + RIDGE
                system = diagonal * identity - yields @ meets.mT
                new = np.linalg.solve(system, left_over[categories])
                given = new.mT @ yields
                echo = (given.reshape(-1, len(own)) @ held[own]).reshape(given.shape)
                new_terms = 2 * (held_left_over[categories] + held[categories] @ given.mT)
                new_terms -= held_sizes[categories, None] * new
                falls[positions] += (new * new_terms).sum(axis=(1, 2))
                falls[positions] -= (given * (2 * held_left_over[own].T + echo)).sum(axis=(1, 2))
        return falls
