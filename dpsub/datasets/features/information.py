"""The paper's measure: how much a set of features tells about each label, under naive Bayes."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dpsub import limits
from dpsub.arrays import Floats, Ints
from dpsub.bounds import Bounds, Neighbours
from dpsub.columns import Column
from dpsub.datasets.features.categories import Domain, holds_many_numbers, label_classes
from dpsub.datasets.features.naive_bayes import NaiveBayes, entropy_sensitivity
from dpsub.datasets.features.table import FeatureTable
from dpsub.errors import InputError, shown
from dpsub.objectives.base import Objective, State, Traits, require_replace

log = logging.getLogger(__name__)


class Information(Objective):
    _traits = Traits(unit="bits", score_error=2.0**-28)

    def __init__(self, table: FeatureTable) -> None:
        super().__init__(table.features, table.topics)
        self.rows = table.rows
        classes, coded = table.read_labels(_classes), table.read_features()
        self._alphabets = sorted((alphabet for _, alphabet in coded), reverse=True)
        self._classes = max(count for _, count in classes)
        _require_cells(sum(self._alphabets) * self._classes, "the table of counts")
        self.models = [NaiveBayes(codes, count, coded) for codes, count in classes]

    def admit(self, size: int) -> None:
        cells = self._classes
        for taken, alphabet in enumerate(self._alphabets[:size] if cells > 2 else [], start=1):
            cells *= alphabet
            _require_cells(cells, f"a model of {taken} features and {self._classes} classes")

    def bounds(self, neighbours: Neighbours) -> Bounds:
        require_replace(neighbours, "the bounds for features need a public number of rows")
        return _EntropyBounds(self.rows, tuple(model.classes for model in self.models))

    def value(self, candidates: Sequence[int]) -> float:
        ordered = sorted(set(candidates))
        return sum(
            model.information([c // self.copies for c in ordered if c % self.copies == label])
            for label, model in enumerate(self.models)
        )

    def start(self) -> State:
        return _Cells(self.models)


@dataclass(frozen=True)
class _EntropyBounds(Bounds):
    people: int
    classes: tuple[int, ...]

    def gain_range(self, size: int) -> float:
        if len(self.classes) > 1:
            return self.gradient_range(size)
        return 2 * self._sensitivity(size)

    def gradient_range(self, size: int) -> float:
        return 2 * (self._sensitivity(size) + self._sensitivity(size - 1))

    def value_range(self, size: int) -> float:
        # The labels' own entropies shift all the values alike.
        return 2 * self._for_all_labels(size)

    def value_sensitivity(self, size: int, given: int = 0) -> float:
        return self._for_all_labels(size + given) + self._for_all_labels(given)

    def _for_all_labels(self, size: int) -> float:
        return sum(entropy_sensitivity(size, self.people, count) for count in self.classes)

    def _sensitivity(self, size: int) -> float:
        return max(entropy_sensitivity(size, self.people, count) for count in self.classes)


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


def _require_cells(cells: int, what: str) -> None:
    if cells > limits.MODEL_CELLS:
        raise InputError(
            f"{what} can have {cells:,} cells, past the limit of {limits.MODEL_CELLS:,}. Lower "
            "matroid.rank (and algorithm.steps), ignore the features with the most values, or "
            "give coarser domains.",
            "matroid.rank",
        )
