"""How far one row moves each measure's scores. Argued in docs/proofs/features.md."""

import math
from dataclasses import dataclass

from dpsub.bounds import Bounds, CountPlan, CutPlan
from dpsub.datasets.features.naive_bayes import entropy_sensitivity
from dpsub.datasets.features.outcome import UNCUT
from dpsub.datasets.features.residuals import (
    COLUMN_COST,
    CUT_COST,
    LABEL_CUT_COST,
    QUANTILE_COST,
    QUANTILES,
    ROW_UNITS,
    first_costs,
)
from dpsub.errors import InputError

# Below this many rows times ε for each pick, noise swamps the counts of a column's classes. They
# then get next to nothing, so the model ignores them, and the picks get their ε.
_FEWEST_ROWS_TO_FIT, _IDLE_COST = 200, 0.01
# Likewise for a column's cuts at quantiles, which would be lost among the floats outside the data.
_FEWEST_ROWS_FOR_QUANTILES = 1000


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
    # For each label, as in `Shape`.
    classes: tuple[int, ...]
    # The size of the table, where that may decide what the counts get.
    known_rows: float
    # How many candidates are numbers, which are cut if they are chosen.
    uncut: int

    def gain_range(self, size: int) -> float:
        return 2.0 * self.rows

    def counts(self, size: int, given: int, epsilon: float) -> tuple[CountPlan | CutPlan, ...]:
        signal = self.known_rows * epsilon
        is_idle = not given and signal < _FEWEST_ROWS_TO_FIT * size
        fitted = given + size - 1
        counts = [cost for count in self.classes for cost in first_costs(count)]
        counts += [_IDLE_COST if is_idle else COLUMN_COST] * fitted

        quantile_cost = _IDLE_COST if signal < _FEWEST_ROWS_FOR_QUANTILES * size else QUANTILE_COST
        column = [(self.gain_range(size), _IDLE_COST if is_idle else CUT_COST)]
        column += [(self._quantile_range(one), quantile_cost) for one in QUANTILES]
        cuts = [(self._quantile_range(0.5), LABEL_CUT_COST)] * 2 * self.classes.count(UNCUT)
        cuts += column * min(fitted, self.uncut)

        total = size + math.fsum([*counts, *(cost for _, cost in cuts)])
        return (
            *(CountPlan(self.rows * ROW_UNITS, cost / total) for cost in counts),
            *(CutPlan(width, cost / total) for width, cost in cuts),
        )

    def _quantile_range(self, quantile: float) -> float:
        return 2.0 if self.rows == 2 else 2 * max(quantile, 1 - quantile)
