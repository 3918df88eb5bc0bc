"""Items that have no public list. Their number, order, spelling and type are all secret."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from dpsub import limits
from dpsub.arrays import Ints
from dpsub.columns import texts_of
from dpsub.constraints.ground import needs_public_list
from dpsub.constraints.rules import Rules
from dpsub.constraints.task import Task
from dpsub.errors import InputError
from dpsub.matroids.base import Matroid
from dpsub.matroids.laminar import LaminarMatroid
from dpsub.objectives.base import Objective

# The picks are paid for before the items are found, as if there were this many.
GUESSED_ITEMS = 100


@dataclass(frozen=True)
class UnlistedItems:
    """An objective whose items came from the records, and the rules for choosing among them."""

    objective: Objective
    rules: Rules
    # As asked for: how many items the records hold is secret, so it must not lower the rank.
    rank: int

    @classmethod
    def of(cls, objective: Objective, matroid: Matroid | None, rules: Rules) -> Self:
        """Refuses data and rules for which items cannot be found."""
        if not objective.traits.discoverable:
            raise InputError(
                "this finds the items of coverage data that has no list of them (any topics must "
                "be listed). Remove this key, or dataset.items.",
                "privacy.discover",
            )
        is_uniform = matroid is None or (isinstance(matroid, LaminarMatroid) and not matroid.levels)
        if not is_uniform:
            raise needs_public_list()
        rank = min((matroid and matroid.asked_rank) or math.inf, rules.most())
        if rank > limits.STEPS:
            raise InputError(
                f"discover needs a rank of at most {limits.STEPS:,}. Give one.", "matroid.rank"
            )
        return cls(objective, rules, int(rank))

    def nominal(self) -> Task:
        """A task of public size to plan the picks on. It is never run."""
        size = max(self.rank, GUESSED_ITEMS)
        return Task.among(self.objective, np.zeros(size, int), range(size), self.rank, self.rules)

    def among(self, positions: Ints) -> Task | None:
        """The task on these items, if any. They are named and sorted by their text."""
        if not len(positions):
            return None
        texts = texts_of([self.objective.items[one] for one in positions])
        order = sorted(range(len(positions)), key=texts.__getitem__)
        return Task.among(self.objective, positions[order], sorted(texts), self.rank, self.rules)


def named_items(task: Task, items: Iterable[int]) -> dict[int, str]:
    """Some items of a task from `among`: their positions in the whole, and their texts."""
    copies, items = task.objective.copies, sorted(items)
    firsts = task.numbers([item * copies for item in items])
    texts = (str(task.objective.items[item]) for item in items)
    return {first // copies: text for first, text in zip(firsts, texts, strict=True)}
