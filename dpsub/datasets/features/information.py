"""The paper's measure: how much a set of features tells about each label, under naive Bayes."""

import logging
from collections.abc import Sequence

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.bounds import Bounds, Neighbours
from dpsub.columns import Column
from dpsub.datasets.features.categories import (
    Domain,
    feature_categories,
    holds_many_numbers,
    label_classes,
)
from dpsub.datasets.features.naive_bayes import NaiveBayes
from dpsub.datasets.features.outline import Shape
from dpsub.datasets.features.table import FeatureTable
from dpsub.errors import shown
from dpsub.objectives.base import Objective, State

log = logging.getLogger(__name__)


class Information(Objective):
    def __init__(self, table: FeatureTable) -> None:
        super().__init__(table.features, table.topics)
        classes, coded = table.read_labels(_classes), table.read_features(feature_categories)
        self.shape = Shape(
            table.features,
            table.labels,
            tuple(alphabet for _, alphabet in coded),
            tuple(count for _, count in classes),
            "information",
            table.rows,
        )
        self.models = [NaiveBayes(codes, count, coded) for codes, count in classes]

    def bounds(self, neighbours: Neighbours) -> Bounds:
        return self.shape.bounds(neighbours)

    def value(self, candidates: Sequence[int]) -> float:
        ordered = sorted(set(candidates))
        return sum(
            model.information([c // self.copies for c in ordered if c % self.copies == label])
            for label, model in enumerate(self.models)
        )

    def start(self) -> State:
        return _Cells(self.models)


class _Cells:
    def __init__(self, models: list[NaiveBayes]) -> None:
        self._models = models
        self._cells = [model.prior for model in models]

    def gains(self, among: Ints) -> Floats:
        # Never clip these at zero: the bound needs H(C|cells) to shift them all alike.
        features, labels = np.divmod(among, len(self._models))
        gains = np.empty(len(among))
        for label, model in enumerate(self._models):
            if (own := labels == label).any():
                gains[own] = model.gains(self._cells[label], features[own])
        return gains

    def add(self, candidate: int) -> None:
        feature, label = divmod(candidate, len(self._models))
        self._cells[label] = self._models[label].extend(self._cells[label], feature)


def _classes(name: object, column: Column, domain: Domain | None) -> tuple[Ints, int]:
    if domain is None and holds_many_numbers(column):
        log.warning(
            "the label %s holds many different numbers, which are cut into classes that have no "
            "order. For a numeric outcome, use measure: prediction.",
            shown(name),
        )
    return label_classes(name, column, domain)
