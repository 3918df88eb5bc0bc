"""Scoring features by the residuals that they explain. Argued in docs/proofs/features.md."""

import math
from collections.abc import Sequence

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.bounds import Counter
from dpsub.datasets.features.coded import CodedFeatures, Distances, by_size
from dpsub.datasets.features.outcome import Outcome
from dpsub.datasets.features.residuals import ROW_UNITS, NoisyModel

# Each category's merit is rounded down to a multiple of this, so that a feature's add up exactly.
_MERIT_UNIT = 2.0**-30
# The step grows by this for each row per unit of a pick's noise.
_STEP_GROWTH = 0.0006
# A copy of a chosen feature is e³ times less likely to be picked than a useless feature.
_COPY_HANDICAP = 3.0
# Past this many categories, a useless feature's chance falls in proportion to their number.
_FEW_CATEGORIES = 32


class ResidualScores:
    """Adding a row moves every score by between −1 − step/2 and 1 − step/2."""

    def __init__(
        self,
        features: CodedFeatures,
        outcomes: Sequence[Outcome],
        sizes: Sequence[Ints],
        counter: Counter,
    ) -> None:
        self._features, self._sizes = features, sizes
        self._models = [NoisyModel(outcome, counter) for outcome in outcomes]
        self._distances = [Distances(features) for _ in outcomes]

    def gains(self, among: Ints) -> Floats:
        features, labels = np.divmod(among.astype(np.int64), len(self._models))
        # One step for all labels, or their scores would move within different intervals.
        step = min(map(_step, self._models))
        scores = np.empty(len(among))
        for label in np.unique(labels):
            own = labels == label
            scores[own] = self._scores(label, features[own], step)
        return scores

    def add(self, candidate: int) -> None:
        feature, label = divmod(candidate, len(self._models))
        alphabet = int(self._features.alphabets[feature])
        self._models[label].add(self._features.codes[feature], alphabet)
        self._distances[label].add(feature)

    def _scores(self, label: int, features: Ints, step: float) -> Floats:
        model, table = self._models[label], self._features
        squares = sum((table.sums(line) / ROW_UNITS) ** 2 for line in model.residuals())
        merits = _merits(np.sqrt(squares), self._sizes[label], step)
        scores = np.empty(len(features))
        for positions, categories in by_size(table.offsets, features):
            best_first = np.sort(merits[categories], axis=1)[:, ::-1].cumsum(axis=1)
            floors = _floors(model, step, categories.shape[1])
            scores[positions] = (best_first * _MERIT_UNIT - floors).max(axis=1)

        # A copy gets the least score, and each row that tells it apart lifts that by `slope`.
        least = -_floors(model, step, int(table.alphabets.max()))[0]
        least -= _COPY_HANDICAP * _handicap(model)
        slope = 1 - step / 2
        distances = self._distances[label].at_most(features, (scores - least) / slope)
        return np.asarray(least + slope * distances)


def _step(model: NoisyModel) -> float:
    """The largest move of a category's fit that a score gives credit for.

    A small step scores the sum of the residuals, which stands furthest above a pick's noise. A
    large one scores the fall in squared error, which is what counts where noise does not.
    """
    most = math.sqrt(model.variance) / 2
    if not model.pick_noise:
        return most
    return min(max(_STEP_GROWTH * model.variance * model.rows / model.pick_noise, 0.001), most)


def _merits(lengths: Floats, sizes: Ints, step: float) -> Ints:
    """For each category, the most of g·(sum of residuals) − size·step·g²/2 over |g| ≤ 1."""
    cost = step * sizes
    reach = np.minimum(lengths, cost) / np.where(sizes, cost, 1)
    return (reach * (lengths - cost * reach / 2) / _MERIT_UNIT).astype(np.int64)


def _floors(model: NoisyModel, step: float, alphabet: int) -> Floats:
    """What the best 1, 2, ... categories of a useless feature reach, however its rows fall."""
    taken = np.arange(1, alphabet + 1)
    as_sums = np.sqrt(model.variance * model.rows * taken)
    as_squares = model.variance / (2 * step) * taken * (1.5 + 2 * np.log(alphabet / taken))
    wide = max(math.log(alphabet / _FEW_CATEGORIES), 0) * _handicap(model)
    return np.asarray(np.minimum(as_sums, as_squares) + wide)


def _handicap(model: NoisyModel) -> float:
    """The score that makes a pick e times likelier, unless that would outweigh all the rows."""
    return float(min(model.pick_noise, model.rows / 12))
