"""`include`: items that every solution holds."""

from collections.abc import Sequence

import numpy as np

from dpsub.arrays import Bools, Ints
from dpsub.constraints.base import Rows, Words
from dpsub.constraints.item_lists import ItemList


class Include(ItemList):
    """These are the first members of every solution, and existing items for the picks."""

    key = "include"
    description = "Items that the solution must hold, counted by every limit: a list, or a file."

    def leaves_open(self, members: Ints, options: Ints) -> Bools:
        return super().leaves_open(members, options) | np.isin(options, self.candidates)

    def rows(self, candidates: Ints) -> Rows:
        wanted = np.flatnonzero(np.isin(candidates, self.candidates))
        return Rows.stacked([super().rows(candidates), Rows.total(wanted, len(self.candidates))])

    def phrase(self, words: Words) -> str:
        return words.count(len(self.candidates), "included")

    def sentence(self, words: Words, solution: Sequence[int]) -> str:
        return f"These were included by rule, whatever the records say: {self.names(words)}."
