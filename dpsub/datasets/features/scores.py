"""Scoring features by the residuals that they explain. Argued in docs/proofs/features.md."""

import math
from collections.abc import Sequence

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.bounds import Fitter
from dpsub.datasets.features.coded import Distances, MixedFeatures, by_size
from dpsub.datasets.features.cuts import SIDES, quantile_scores
from dpsub.datasets.features.kernels import MERIT_UNIT, merits, score_gaps
from dpsub.datasets.features.outcome import Outcome, UncutOutcome
from dpsub.datasets.features.residuals import CUT_COST, QUANTILES, ROW_UNITS, NoisyModel

# The step grows by this for each row per unit of a pick's noise.
_STEP_GROWTH = 0.0006
# A copy of a chosen feature is e³ times less likely to be picked than a useless feature.
_COPY_HANDICAP = 3.0
# Past this many categories, a useless feature's chance falls in proportion to their number.
_FEW_CATEGORIES = 32
# Nearly all floats lie outside a column's values. Each is at least e¹⁸ times less likely as its cut
# than one that scores 0, as far as the column has the rows for that.
_OUTSIDE_HANDICAP = 18.0
# A run adds noise to at most this many sums, which takes a release about 20 seconds. A feature that
# would pass it stays out of the model: so many sums would be nearly all noise.
MOST_SUMS = 2_000_000


class Labelled:
    """A label, and how many of the rows that have it lie in each category or at each value."""

    def __init__(self, features: MixedFeatures, outcome: Outcome | UncutOutcome) -> None:
        self.outcome = outcome
        self.by_category = features.listed.sums(outcome.labelled)
        counted = None if outcome.labelled.all() else outcome.labelled
        self.by_value = {one: column.sizes(counted) for one, column in features.uncut.items()}


class ResidualScores:
    """Adding a row moves every score by between −1 − step/2 and 1 − step/2."""

    def __init__(self, features: MixedFeatures, labels: Sequence[Labelled], fitter: Fitter) -> None:
        self._features, self._labels, self._fitter = features, labels, fitter
        self._models = [NoisyModel(label.outcome, fitter) for label in labels]
        self._distances = [Distances(features.listed) for _ in labels]
        self._sums_left = MOST_SUMS

    def gains(self, among: Ints) -> Floats:
        features, labels = np.divmod(among.astype(np.int64), len(self._models))
        # One step for all labels, or their scores would move within different intervals.
        step = min(map(_step, self._models))
        scores, places = np.empty(len(among)), self._features.places[features]
        for label in np.unique(labels):
            own, residuals = labels == label, self._models[label].residuals()
            if (listed := own & (places >= 0)).any():
                scores[listed] = self._listed_scores(label, places[listed], residuals, step)
            for one in np.flatnonzero(own & (places < 0)):
                scores[one] = self._gap_scores(label, int(features[one]), residuals, step).max()
        return scores

    def add(self, candidate: int) -> None:
        feature, label = divmod(candidate, len(self._models))
        if (place := self._features.places[feature]) >= 0:
            listed = self._features.listed
            codes, alphabet = listed.codes[place], int(listed.alphabets[place])
        else:
            codes, alphabet = self._cut(label, feature), SIDES + len(QUANTILES)
        if (sums := self._models[label].sums_for(alphabet)) <= self._sums_left:
            self._sums_left -= sums
            self._models[label].add(codes, alphabet)
        self._distances[label].add(codes, alphabet)

    def _cut(self, label: int, feature: int) -> Ints:
        """Each row's rank among privately picked cuts: the best, and those at `QUANTILES`."""
        model, column = self._models[label], self._features.uncut[feature]
        step = _step(model)
        scores = self._gap_scores(label, feature, model.residuals(), step)
        evenness = model.rows + 2 * quantile_scores(self._labels[label].by_value[feature], 0.5)
        cap = (1 - step / 2) * evenness - _OUTSIDE_HANDICAP * _handicap(model) / CUT_COST
        best = column.draw_cut(np.minimum(scores, cap), self._fitter)
        return column.ranks([best, *(column.draw_quantile(one, self._fitter) for one in QUANTILES)])

    def _gap_scores(self, label: int, feature: int, residuals: Ints, step: float) -> Floats:
        codes, sizes = self._features.uncut[feature].codes, self._labels[label].by_value[feature]
        floors = _floors(self._models[label], step, SIDES)
        return score_gaps(codes, sizes, residuals, 1 / ROW_UNITS, step, floors)

    def _listed_scores(self, label: int, features: Ints, residuals: Ints, step: float) -> Floats:
        model, table = self._models[label], self._features.listed
        squares = sum((table.sums(line) / ROW_UNITS) ** 2 for line in residuals)
        each = merits(np.sqrt(squares), self._labels[label].by_category, step)
        scores = np.empty(len(features))
        for positions, categories in by_size(table.offsets, features):
            best_first = np.sort(each[categories], axis=1)[:, ::-1].cumsum(axis=1)
            floors = _floors(model, step, categories.shape[1])
            scores[positions] = (best_first * MERIT_UNIT - floors).max(axis=1)

        # A copy gets the least score, and each row that tells it apart lifts that by `slope`.
        least = -_floors(model, step, max(self._features.alphabets))[0]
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
