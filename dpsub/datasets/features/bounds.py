"""How far one row moves each measure's scores. Argued in docs/proofs/features.md."""

import math
from dataclasses import dataclass

from dpsub.bounds import Bounds, CountPlan
from dpsub.datasets.features.naive_bayes import entropy_sensitivity
from dpsub.datasets.features.residuals import COLUMN_COST, ROW_UNITS
from dpsub.errors import InputError

# Below this many rows times ε for each pick, noise swamps the counts of a column's classes. They
# then get next to nothing, so the model ignores them, and the picks get their ε.
_FEWEST_ROWS_TO_FIT, _IDLE_COLUMN_COST = 200, 0.01


@dataclass(frozen=True)
class EntropyBounds(Bounds):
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


class NoBounds(Bounds):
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
class ResidualBounds(NoBounds):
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
