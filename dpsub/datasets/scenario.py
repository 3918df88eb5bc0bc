"""What an audit asks of a dataset type: a few people, of whom one moves the scores most.

The items are split into a marked part and the rest. The telling record favours one part, the
other, or neither.
"""

from collections.abc import Sized
from dataclasses import dataclass

MOST_TOPICS = 2


@dataclass(frozen=True)
class Scenario:
    items: int
    marked: int
    favoured: range
    # People who favour every item, to lift all scores to the edge of a layer.
    background: int = 0
    # Further items that nobody favours, for constraints to close.
    spare: int = 0

    @property
    def ids(self) -> range:
        return range(self.items + self.spare)

    def wishes(self) -> list[range]:
        """The items that each person favours."""
        return [range(self.items)] * self.background + ([self.favoured] if self.favoured else [])


def few_topics(declared: Sized) -> list[str]:
    """As many as are declared, up to the most that an audit can afford."""
    return [f"topic {n}" for n in range(min(len(declared), MOST_TOPICS))]
