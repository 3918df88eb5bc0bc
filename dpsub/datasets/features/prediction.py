"""The measure `prediction`: features that explain what the chosen ones leave unexplained."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dpsub import limits
from dpsub.arrays import Floats, Ints
from dpsub.bounds import Bounds, Counter, CountPlan, Neighbours, Noisy
from dpsub.datasets.features.coded import CodedFeatures
from dpsub.datasets.features.forward import ForwardGains
from dpsub.datasets.features.outcome import read_outcome
from dpsub.datasets.features.residuals import COLUMN_COST, ROW_UNITS, first_costs
from dpsub.datasets.features.scores import ResidualScores
from dpsub.datasets.features.table import FeatureTable
from dpsub.datasets.features.validation import CrossValidation
from dpsub.errors import InputError, shown
from dpsub.objectives.base import Objective, State, Traits

MOST_CATEGORIES = 500_000
# Below this many rows times ε for each pick, noise swamps the counts of a column's classes. They
# then get next to nothing, so the model ignores them, and the picks get their ε.
_FEWEST_ROWS_TO_FIT, _IDLE_COLUMN_COST = 200, 0.01


class _Data:
    """What all views of one objective share. A private run never builds `validations`."""

    def __init__(self, table: FeatureTable) -> None:
        self.outcomes = table.read_labels(read_outcome)
        self.features = CodedFeatures(table.read_features())
        alphabets = self.features.alphabets
        cells = alphabets.sum() * max(len(outcome.targets) for outcome in self.outcomes)
        if alphabets.max() > MOST_CATEGORIES or cells > limits.MODEL_CELLS:
            widest = shown(table.features[alphabets.argmax()])
            raise InputError(
                f"the features have too many categories: {widest} alone has {alphabets.max():,}. "
                "Ignore it, or give it a coarser domain.",
                "dataset.domains",
            )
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
        return _NoBounds()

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

    _traits = Traits(unit="of the variance", submodular=False, score_error=2.0**-10)

    def __init__(self, table: FeatureTable) -> None:
        super().__init__(table.features, table.topics)
        self._data, self.rows = _Data(table), table.rows
        self._forward = ForwardSelection(self, self._data)
        self._counter: Counter = _NoNoise()

    def bounds(self, neighbours: Neighbours) -> Bounds:
        costs = (cost for one in self._data.outcomes for cost in first_costs(one.is_number))
        has_number = any(one.is_number for one in self._data.outcomes)
        # The number of rows is public only under `replace`.
        known_rows = self.rows if neighbours == "replace" and not has_number else math.inf
        return _ResidualBounds(2 if neighbours == "replace" else 1, tuple(costs), known_rows)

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


class _NoBounds(Bounds):
    def gain_range(self, size: int) -> float:
        return math.inf

    def gradient_range(self, size: int) -> float:
        raise InputError(
            "prediction scores a feature by what the earlier picks leave unexplained, so it has no "
            "gradient for a continuous algorithm. Use greedy or sampled-greedy, or "
            "dataset.measure: information.",
            "algorithm",
        )


@dataclass(frozen=True)
class _ResidualBounds(_NoBounds):
    # How many rows are added or removed between neighbours.
    rows: int
    first_costs: tuple[float, ...]
    # The size of the table, where that may decide what the counts get.
    known_rows: float

    def gain_range(self, size: int) -> float:
        return 2.0 * self.rows

    def counts(self, size: int, given: int, epsilon: float) -> tuple[CountPlan, ...]:
        is_idle = not given and self.known_rows * epsilon < _FEWEST_ROWS_TO_FIT * size
        column_cost = _IDLE_COLUMN_COST if is_idle else COLUMN_COST
        costs = [*self.first_costs, *[column_cost] * (given + size - 1)]
        total = size + math.fsum(costs)
        return tuple(CountPlan(self.rows * ROW_UNITS, cost / total) for cost in costs)
