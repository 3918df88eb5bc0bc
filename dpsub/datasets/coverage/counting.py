"""How a covered person counts: by what weight, and after how many items."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Self

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.bounds import Neighbours, SumBounds
from dpsub.columns import numbers_within
from dpsub.datasets.wording import Wording
from dpsub.errors import InputError, RowError
from dpsub.objectives.base import Traits

MOST_HITS = 50
IF_PEOPLES_WEIGHT = (
    " `weight` is the chance that an item reaches a person. For a survey weight or a customer's "
    "worth, use `person_weight` with `max_weight`."
)
# Weights times people stay far inside what a float holds.
_LARGEST_WEIGHT = 1e100


@dataclass(frozen=True)
class Counting:
    """All of it is public, unless the cap was read off the records."""

    frequency: int = 1
    # None where people have no weights.
    max_weight: float | None = None
    is_public: bool = True

    @classmethod
    def of(cls, frequency: Any, max_weight: Any, weights: Floats | None) -> Self:
        """From the caller's arguments. Without a cap, the largest of the `weights` is taken."""
        if not (isinstance(frequency, Integral) and 1 <= int(frequency) <= MOST_HITS):
            problem = f"frequency must be a whole number from 1 to the limit of {MOST_HITS}."
            raise InputError(problem, "dataset.frequency")
        if max_weight is None:
            largest = None if weights is None else float(weights.max(initial=0)) or 1.0
            return cls(int(frequency), largest, weights is None)
        if weights is None:
            problem = "max_weight is given, but no column holds the people's weights. Name it."
            raise InputError(problem, "dataset.columns.person_weight")
        if not (isinstance(max_weight, Real) and 0 < float(max_weight) <= _LARGEST_WEIGHT):
            raise InputError("max_weight must be a finite number above 0.", "dataset.max_weight")
        return cls(int(frequency), float(max_weight))

    def shares(self, weights: Floats, owners: Ints, people: int) -> Floats:
        """Each person's largest weight, as a share of the cap and at most 1."""
        assert self.max_weight is not None
        largest = np.zeros(people)
        np.maximum.at(largest, owners, weights)
        return np.minimum(largest, self.max_weight) / self.max_weight

    def bounds(self, topics: int, neighbours: Neighbours) -> SumBounds:
        """A hit adds at most 1, and a person takes `frequency` of them for each topic."""
        return _HitBounds(neighbours, 1, topics * self.frequency, topics)

    def wording(self, unit: str) -> Wording:
        """For an objective whose traits have this `unit`."""
        often = f" at least {times(self.frequency)}" * (self.frequency > 1)
        words = Wording("item", f"to cover as many people as possible{often}", unit)
        if self.frequency > 1:
            words = replace(words, gain_unit=f"hits, of which a person takes {self.frequency}")
        if self.max_weight is None:
            return words
        cap = f"{self.max_weight:.12g}"
        return replace(
            words,
            gain_unit=f"{words.gain_unit or 'people'}, counting a weight of {cap} as 1",
            protected=(
                f"Each person counts for their weight, up to the public cap of {cap}. "
                "The weight is protected as part of their record.",
            ),
            assumed=("The cap on the weights.",),
            unpromised=(
                "Anything about how one person changed the others' weights, if those were fitted "
                "to the sample.",
            ),
        )

    def applied_to(self, traits: Traits) -> Traits:
        """The traits of plain coverage, with what this changes."""
        unit = traits.unit
        if self.frequency > 1:
            unit = unit.replace("covered", f"covered at least {times(self.frequency)}")
        return replace(
            traits,
            unit=unit if self.max_weight is None else f"weighted {unit}",
            public_domain=traits.public_domain and self.is_public,
            discoverable=traits.discoverable and self.is_public,
            exact_gradient=self.frequency == 1,
            fewest_items=self.frequency,
            boost_cap=traits.boost_cap if self.max_weight is None else math.inf,
            person_worth=self.max_weight or 1.0,
        )


PLAIN = Counting()


@dataclass(frozen=True)
class _HitBounds(SumBounds):
    topics: int = 1

    def value_sensitivity(self, size: int, given: int = 0) -> float:
        # In the reported value a person counts once for each topic, whatever the frequency.
        return self.value_range(min(size, self.topics))


def times(frequency: int) -> str:
    """As in "twice"."""
    return "twice" if frequency == 2 else f"{frequency} times"


def checked_weights(values: Any) -> Floats:
    """People's weights: none is negative or missing."""
    try:
        return numbers_within(values, 0, _LARGEST_WEIGHT, "person_weight")
    except RowError as error:
        raise RowError(
            error.row,
            "the person_weight is negative, missing or infinite. Give a number from 0, and 0 for "
            "someone who should not count.",
        ) from None


def checked_chances(values: Any) -> Floats:
    """The column `weight`, which is often mistaken for the people's weights."""
    try:
        return numbers_within(values, 0, 1, "weight")
    except RowError as error:
        if not np.asarray(values, dtype=np.float64)[error.row] > 1:
            raise
        raise RowError(
            error.row,
            error.problem + IF_PEOPLES_WEIGHT,
        ) from None
