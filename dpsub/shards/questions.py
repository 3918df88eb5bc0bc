"""What the command asks of every shard, and what comes back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dpsub.arrays import Floats, Ints

# No task, and never the command, holds more answers than this at once.
_FAN_IN = 16


@dataclass(frozen=True)
class View:
    """The boost, the cap, and the coins that keep each person with probability `keep`."""

    factor: float = 1.0
    keep: float = 1.0
    is_capped: bool = False
    is_reported: bool = False
    # Dask logs the arguments of a task that fails.
    key: bytes = field(default=b"", repr=False)


@dataclass(frozen=True)
class Run:
    """A solution so far, or with `parts` a fractional point: all that it takes to rebuild it."""

    view: View
    parts: int = 0
    moves: tuple[tuple[int, ...], ...] = ()

    def after(self, *candidates: int) -> "Run":
        return replace(self, moves=(*self.moves, candidates))

    def continues(self, earlier: "Run") -> bool:
        return replace(self, moves=self.moves[: len(earlier.moves)]) == earlier


@dataclass(frozen=True)
class Sums:
    """Sums over some people, in units of `scale`, which is the same for all people."""

    raw: Ints | Floats = field(repr=False)
    scale: Floats | float = 1.0
    # Of the shards that they were taken over.
    checksum: int = 0

    def scaled(self) -> Floats:
        return np.asarray(np.multiply(self.raw, self.scale))


def added(*parts: Sums) -> Sums:
    raw = np.sum([part.raw for part in parts], axis=0)
    return Sums(raw, parts[0].scale, sum(part.checksum for part in parts))


def reduced(join: Callable[..., Any], parts: Sequence[Any]) -> Any:
    """Join neighbours until one is left. The tree depends on the number of parts alone."""
    while len(parts) > 1:
        parts = [join(*parts[first : first + _FAN_IN]) for first in range(0, len(parts), _FAN_IN)]
    return parts[0]
