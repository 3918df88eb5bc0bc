"""`existing`: items that are in place already."""

from collections.abc import Sequence

from dpsub.constraints.base import Words
from dpsub.constraints.item_lists import ItemList


class Existing(ItemList):
    """A solution's value is what it adds to these. They count toward no limit."""

    key = "existing"
    description = "Items that are in place already: a list, or a file."

    def phrase(self, words: Words) -> str:
        return words.count(len(self.candidates), "existing")

    def sentence(self, words: Words, solution: Sequence[int]) -> str:
        return f"They add to those that exist: {self.names(words)}."
