"""The sets that a matroid and the rules' upper limits allow. Together they are no matroid."""

from collections.abc import Iterable, Sequence

import numpy as np

from dpsub.arrays import Ints
from dpsub.constraints.base import Rows, Rule
from dpsub.matroids.base import IndependentSet, Matroid
from dpsub.matroids.copies import ParallelCopies


class Capped(ParallelCopies):
    """Its candidate i is `numbers[i]` to the rules, which count `included` as members too."""

    is_matroid = False
    # Whether the included items leave no place.
    is_full = False

    def __init__(
        self,
        matroid: Matroid,
        copies: int,
        rules: Sequence[Rule],
        numbers: Ints,
        included: Sequence[int] = (),
    ) -> None:
        super().__init__(matroid, copies)
        self.rules, self.numbers = rules, numbers
        self._included = np.array(included, dtype=np.int64)

    def empty_set(self) -> IndependentSet:
        return CappedSet(self)

    def holds(self, members: Iterable[int]) -> bool:
        """Whether these candidates are within every upper limit."""
        chosen = CappedSet(self)
        for member in members:
            if not len(chosen.addable(np.array([member]))):
                return False
            chosen.add(int(member))
        return True

    def allows(self, members: Iterable[int]) -> bool:
        members = list(members)
        return self.holds(members) and self.is_complete(members)

    def with_included(self, members: Iterable[int]) -> Ints:
        """The included candidates and these, as the rules number them."""
        return np.concatenate([self._included, self.numbers[list(members)]])

    def rows(self, members: Sequence[int], columns: Ints) -> Rows:
        """What the rules ask of these candidates, once `members` are chosen."""
        given = self.with_included(members)
        candidates = np.concatenate([given, self.numbers[columns]])
        return Rows.stacked([rule.rows(candidates) for rule in self.rules]).after(len(given))


class CappedSet(IndependentSet):
    """A set within every upper limit. It ignores the lower bounds."""

    def __init__(self, capped: Capped) -> None:
        super().__init__(capped)
        self._capped, self._independent = capped, ParallelCopies.empty_set(capped)

    def _fitting(self, outside: Ints) -> Ints:
        if self._capped.is_full:
            return outside[:0]
        members = self._capped.with_included(self.members)
        for rule in self._capped.rules:
            outside = outside[rule.leaves_open(members, self._capped.numbers[outside])]
        return self._independent.addable(outside)

    def _added(self, element: int) -> None:
        self._independent.add(element)

    def _removed(self, element: int) -> None:
        self._independent.remove(element)
