"""Finding the items where no public list exists: each person names one, and common names count."""

import math
from dataclasses import dataclass

import numpy as np

from dpsub import limits
from dpsub.arrays import Ints
from dpsub.columns import texts_of
from dpsub.constraints.rules import Rules
from dpsub.constraints.task import Task
from dpsub.errors import InputError
from dpsub.matroids.base import Matroid
from dpsub.matroids.laminar import LaminarMatroid
from dpsub.objectives.base import Objective
from dpsub.privacy.curator import Curator

# The picks are paid for before the items are found, as if there were this many.
GUESSED_ITEMS = 100


def needs_public_list() -> InputError:
    return InputError(
        "groups, slots and costs need a public list of the items. Give that list in place of this "
        "key, or use a uniform matroid and no costs.",
        "privacy.discover",
    )


@dataclass(frozen=True)
class Discovery:
    objective: Objective
    rules: Rules
    # As asked for: how many items the records hold is secret, so it must not lower the rank.
    rank: int

    @classmethod
    def of(cls, objective: Objective, matroid: Matroid | None, rules: Rules) -> "Discovery":
        if not objective.traits.discoverable:
            raise InputError(
                "this finds the items of coverage data that has no list of them (any topics must "
                "be listed). Remove this key, or dataset.items.",
                "privacy.discover",
            )
        is_uniform = matroid is None or (isinstance(matroid, LaminarMatroid) and not matroid.levels)
        if not is_uniform or rules.prices is not None:
            raise needs_public_list()
        rank = min(
            (matroid and matroid.asked_rank) or math.inf, sum(rules.topic_room or [math.inf])
        )
        if rank > limits.STEPS:
            raise InputError(
                f"discover needs a rank of at most {limits.STEPS:,}. Give one.", "matroid.rank"
            )
        return cls(objective, rules, int(rank))

    def nominal(self) -> Task:
        """A task of public size to plan the picks on. It is never run."""
        size = max(self.rank, GUESSED_ITEMS)
        return Task.among(self.objective, np.zeros(size, int), range(size), self.rank, self.rules)

    def find(self, curator: Curator, threshold: int) -> Task | None:
        """The task on the items found, if any. They are named and sorted by their text."""
        tally = self.objective.tally(curator.coins, self.rules.open)
        named = np.flatnonzero(tally)
        noisy = curator.counters["discover"].count(tally[named]).values
        return self._among(self.rules.open[named[noisy >= threshold]])

    def _among(self, found: Ints) -> Task | None:
        if not len(found):
            return None
        texts = texts_of([self.objective.items[one] for one in found])
        order = sorted(range(len(found)), key=texts.__getitem__)
        return Task.among(self.objective, found[order], sorted(texts), self.rank, self.rules)
