"""The public candidates, and how a vector scores with them."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Self

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.compiled import compiled
from dpsub.datasets.exemplars.vectors import ONE, Products, Vectors, blocks, products
from dpsub.errors import InputError

# A score of 1. Scores are kept as whole levels, in two bytes each.
TOP = 2**15
# Vectors whose product is above this are copies of each other.
_COPIES = 0.999 * ONE
_SAMPLE = 1000


@dataclass(frozen=True, eq=False)
class Pool:
    vectors: Vectors
    floor: float

    @classmethod
    def of(cls, vectors: Vectors, floor: float | None) -> Self:
        """Without a `floor`, with one that the pool suggests."""
        if not vectors.any():
            raise InputError(
                "the pool is empty: it has no text, or no vector that is finite and not all "
                "zeros. List the public candidates in it.",
                "dataset.items",
            )
        if floor is None:
            floor = default_floor(vectors)
        elif isinstance(floor, bool) or not (isinstance(floor, Real) and -1 <= floor < 1):
            raise InputError("give a cosine from -1 up to, but not including, 1.", "dataset.floor")
        return cls(vectors, float(floor))

    def __len__(self) -> int:
        return len(self.vectors)

    @property
    def dimension(self) -> int:
        return int(self.vectors.shape[1])

    @cached_property
    def floats(self) -> Products:
        return self.vectors.astype(np.float32)

    @cached_property
    def blanks(self) -> Ints:
        """The candidates of zeros, which score 0 whatever the floor."""
        return np.flatnonzero(~self.vectors.any(axis=1))

    @property
    def scale(self) -> tuple[int, float]:
        """The product that scores 0, and the levels for each 1 above it."""
        base = math.floor(self.floor * ONE)
        return base, TOP / (ONE - base)

    def products(self, vectors: Vectors) -> Products:
        """With each candidate. Where either has no direction it is below every floor."""
        block = products(vectors, self.floats)
        if self.floor < 0:
            block[~vectors.any(axis=1)] = block[:, self.blanks] = -2 * ONE
        return block

    def levels(self, vectors: Vectors, candidate: int) -> Ints:
        """What each vector scores with one candidate."""
        levels = np.zeros(len(vectors), dtype=np.int32)
        if self.vectors[candidate].any():
            _levels_with(vectors, self.vectors[candidate], *self.scale, levels)
        return levels


def default_floor(vectors: Vectors) -> float:
    """Halfway from the cosine of any two candidates to that of a candidate and its nearest."""
    pool = vectors[vectors.any(axis=1)].astype(np.float32)
    sample = pool[:: max(len(pool) // _SAMPLE, 1)].astype(np.int16)
    means: list[Floats] = []
    nearest: list[Floats] = []
    for some in blocks(len(sample), len(pool)):
        block = products(sample[some], pool)
        is_other = block < _COPIES
        block, is_other = block[is_other.any(axis=1)], is_other[is_other.any(axis=1)]
        means.append(block.mean(axis=1, where=is_other, dtype=np.float64))
        nearest.append(block.max(axis=1, where=is_other, initial=-2 * ONE).astype(np.float64))
    if not sum(map(len, means)):
        return 0.0
    halfway = (np.concatenate(means).mean() + np.median(np.concatenate(nearest))) / 2 / ONE
    return max(round(float(halfway), 3), 0.0)


@compiled
def level_of(product: float, base: int, step: float) -> int:
    return min(max(int((product - base) * step + 0.5), 0), TOP)


@compiled
def _levels_with(vectors: Vectors, other: Vectors, base: int, step: float, levels: Ints) -> None:
    for row in range(len(vectors)):
        vector, product = vectors[row], np.int32(0)
        for place in range(len(other)):
            product = np.int32(product + np.int32(vector[place]) * np.int32(other[place]))
        if product or vector.any():
            levels[row] = level_of(float(product), base, step)
