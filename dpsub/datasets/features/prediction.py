"""The measure `prediction`: features that explain what the chosen ones leave unexplained."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.bounds import Bounds, Fitter, Neighbours, Noisy
from dpsub.columns import Column
from dpsub.datasets.features.bounds import NoBounds
from dpsub.datasets.features.categories import ANY_NUMBER, feature_categories
from dpsub.datasets.features.coded import MixedFeatures
from dpsub.datasets.features.cuts import Numbers
from dpsub.datasets.features.forward import ForwardGains
from dpsub.datasets.features.outcome import UncutOutcome, read_outcome
from dpsub.datasets.features.outline import Shape
from dpsub.datasets.features.scores import Labelled, ResidualScores
from dpsub.datasets.features.table import FeatureTable
from dpsub.datasets.features.validation import CrossValidation
from dpsub.objectives.base import Objective, State, Traits


class _Data:
    """What all views of one objective share. A private run never builds `validations`."""

    def __init__(self, table: FeatureTable) -> None:
        outcomes = table.read_labels(read_outcome)
        self.features = MixedFeatures(table.read_features(_read_feature), table.rows)
        self.shape = Shape(
            table.features,
            table.labels,
            tuple(self.features.alphabets),
            tuple(outcome.classes for outcome in outcomes),
            "prediction",
            table.rows,
            len(self.features.uncut),
        )
        self.labels = [Labelled(self.features, outcome) for outcome in outcomes]

    @cached_property
    def validations(self) -> list[CrossValidation]:
        features, outcomes = self.features.binned(), (label.outcome for label in self.labels)
        return [
            CrossValidation(features, one.trimmed() if isinstance(one, UncutOutcome) else one)
            for one in outcomes
        ]


def _read_feature(name: object, column: Column, domain: Any) -> tuple[Ints, int] | Numbers:
    return Numbers.of(column) if domain == ANY_NUMBER else feature_categories(name, column, domain)


class _NoNoise:
    def count(self, sums: Ints | Floats) -> Noisy:
        return Noisy(sums.astype(np.float64), 0.0)

    def cut(self, scores: Floats, sizes: Ints) -> int:
        return int(sizes[: scores.argmax()].sum())


class ForwardSelection(Objective):
    """The cross-validated value with its true gains, which have no bound and so no privacy."""

    _traits = Traits(submodular=False)

    def __init__(self, like: Objective, data: _Data) -> None:
        super().__init__(like.items, like.topics)
        self._data = data

    def bounds(self, neighbours: Neighbours) -> Bounds:
        return NoBounds()

    def value(self, candidates: Sequence[int]) -> float:
        ordered = sorted(set(candidates))
        return sum(
            validation.value([c // self.copies for c in ordered if c % self.copies == label])
            for label, validation in enumerate(self._data.validations)
        )

    def start(self) -> State:
        return ForwardGains(self._data.validations)


class Prediction(Objective):
    """Its `value` is forward selection's, but its gains are residual scores, which are bounded."""

    def __init__(self, table: FeatureTable) -> None:
        super().__init__(table.features, table.topics)
        self._data = _Data(table)
        self.shape = self._data.shape
        self._forward = ForwardSelection(self, self._data)
        self._fitter: Fitter = _NoNoise()

    def bounds(self, neighbours: Neighbours) -> Bounds:
        return self.shape.bounds(neighbours)

    def value(self, candidates: Sequence[int]) -> float:
        return self._forward.value(candidates)

    def gains_along(self, order: Sequence[int]) -> Floats:
        return self._forward.gains_along(order)

    def start(self) -> State:
        return ResidualScores(self._data.features, self._data.labels, self._fitter)

    def fitted_by(self, counter: Fitter) -> Self:
        view = copy.copy(self)
        view._fitter = counter
        return view

    def reference(self) -> Objective:
        return self._forward
