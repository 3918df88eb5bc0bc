"""`exclude`: items that may not be chosen."""

from collections.abc import Sequence

from dpsub.constraints.base import Words
from dpsub.constraints.item_lists import ItemList


class Exclude(ItemList):
    """These are closed under every topic."""

    key = "exclude"
    description = "Items that may not be chosen: a list, or a file."
    with_topics = False

    def phrase(self, words: Words) -> str:
        return words.count(len(self.candidates), "excluded")

    def sentence(self, words: Words, solution: Sequence[int]) -> str:
        return f"The choice left out {self.phrase(words)}."
