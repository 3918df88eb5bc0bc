"""The measure `prediction`: features that explain what the chosen ones leave unexplained."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.bounds import Bounds, Counter, Neighbours, Noisy
from dpsub.datasets.features.bounds import NoBounds
from dpsub.datasets.features.coded import CodedFeatures
from dpsub.datasets.features.forward import ForwardGains
from dpsub.datasets.features.outcome import read_outcome
from dpsub.datasets.features.outline import Shape
from dpsub.datasets.features.scores import ResidualScores
from dpsub.datasets.features.table import FeatureTable
from dpsub.datasets.features.validation import CrossValidation
from dpsub.objectives.base import Objective, State, Traits


class _Data:
    """What all views of one objective share. A private run never builds `validations`."""

    def __init__(self, table: FeatureTable) -> None:
        self.outcomes = table.read_labels(read_outcome)
        coded = table.read_features()
        self.shape = Shape(
            table.features,
            table.labels,
            tuple(alphabet for _, alphabet in coded),
            tuple(outcome.classes for outcome in self.outcomes),
            "prediction",
            table.rows,
        )
        self.features = CodedFeatures(coded)
        self.sizes = [self.features.sums(outcome.labelled) for outcome in self.outcomes]

    @cached_property
    def validations(self) -> list[CrossValidation]:
        pairs = zip(self.outcomes, self.sizes, strict=True)
        return [CrossValidation(self.features, outcome, sizes) for outcome, sizes in pairs]


class _NoNoise:
    def count(self, sums: Ints | Floats) -> Noisy:
        return Noisy(sums.astype(np.float64), 0.0)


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
        self._counter: Counter = _NoNoise()

    def bounds(self, neighbours: Neighbours) -> Bounds:
        return self.shape.bounds(neighbours)

    def value(self, candidates: Sequence[int]) -> float:
        return self._forward.value(candidates)

    def gains_along(self, order: Sequence[int]) -> Floats:
        return self._forward.gains_along(order)

    def start(self) -> State:
        data = self._data
        return ResidualScores(data.features, data.outcomes, data.sizes, self._counter)

    def fitted_by(self, counter: Counter) -> Self:
        view = copy.copy(self)
        view._counter = counter
        return view

    def reference(self) -> Objective:
        return self._forward
