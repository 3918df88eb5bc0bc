"""Which candidates each row scores with. Memory holds the best of them, and the rest are redone.

What is held changes only the time that an answer takes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dpsub import progress
from dpsub.arrays import Bools, Ints
from dpsub.compiled import compiled
from dpsub.datasets.exemplars.pool import TOP, Pool, level_of
from dpsub.datasets.exemplars.vectors import Products, Vectors, blocks
from dpsub.threads import in_order

# The bytes of matches that may be held: in all, and for each row.
MEMORY, MEMORY_PER_ROW = 2**30, 2**14
# A row with too many matches keeps those above a multiple of this level.
_BIN = 128


class Lists(NamedTuple):
    """For each of some rows, candidates and their levels."""

    offsets: Ints
    candidates: Ints
    levels: Ints


@dataclass(eq=False)
class Matches:
    """An objective and all its views share one."""

    vectors: Vectors
    pool: Pool
    memory: int = MEMORY

    def __getstate__(self) -> dict[str, Any]:
        return {"vectors": self.vectors, "pool": self.pool, "memory": self.memory}

    def above(self, rows: Ints, served: Ints) -> Iterator[tuple[slice, Lists]]:
        """For runs of `rows`: each row's matches above its `served` level, until the next run."""
        held, cuts = self._held
        lists = None
        for some in blocks(len(rows), len(self.pool)):
            own = rows[some]
            lists = lists or self._empty(len(own), len(own) * len(self.pool))
            is_held = served[own] >= cuts[own]
            redone = self.pool.products(self.vectors[own[~is_held]])
            _gather(own, served, is_held, *held, redone, *self.pool.scale, *lists)
            yield some, lists._replace(offsets=lists.offsets[: len(own) + 1])

    def scores(self, rows: Ints) -> "sparse.csr_array[np.float64]":
        """A row for each of these rows, and a column for each candidate."""
        runs = self.above(rows, np.zeros_like(self._held[1]))
        parts = [sparse.csr_array((0, len(self.pool))), *(self._matrix(one) for _, one in runs)]
        return sparse.csr_array(sparse.vstack(parts, "csr"))

    def best_scores(self) -> "sparse.csr_array[np.float64]":
        """As `scores` for all rows, with only the matches that are held."""
        return self._matrix(self._held[0])

    @cached_property
    def nearest(self) -> Ints:
        """Each row's first best candidate, or the pool's size if it scores 0 with all."""
        places = np.empty(len(self.vectors), dtype=np.int64)
        for some, block in self._products():
            best = block.argmax(axis=1)
            is_near = block[np.arange(len(block)), best] > self.pool.scale[0]
            places[some] = np.where(is_near, best, len(self.pool))
        return places

    @cached_property
    def _held(self) -> tuple[Lists, Ints]:
        """And for each row the level above which all its matches are held."""
        rows, entry = len(self.vectors), self._empty(0, 1)
        room = min(self.memory, MEMORY_PER_ROW * rows) // (
            entry.candidates.nbytes + entry.levels.nbytes
        )
        # Memory that is never written to is never taken.
        held = self._empty(rows, min(room, rows * len(self.pool)) + len(self.pool))
        cuts = np.zeros(rows, dtype=np.int32)
        for some, block in self._products():
            _hold(block, some.start, room, *self.pool.scale, *held, cuts)
        return held, cuts

    def _products(self) -> Iterator[tuple[slice, Products]]:
        runs = list(blocks(len(self.vectors), len(self.pool)))
        # The command keeps the matrix library to one thread.
        jobs = (partial(self.pool.products, self.vectors[some]) for some in runs)
        with progress.step("Comparing with the pool", len(self.vectors)) as advance:
            for some, block in zip(runs, in_order(jobs), strict=True):
                yield some, block
                advance(len(block))

    def _matrix(self, lists: Lists) -> "sparse.csr_array[np.float64]":
        offsets, own = lists.offsets.astype(np.int32), slice(lists.offsets[-1])
        arrays = lists.levels[own] / TOP, lists.candidates[own].astype(np.int32), offsets
        return sparse.csr_array(arrays, shape=(len(offsets) - 1, len(self.pool)))

    def _empty(self, rows: int, entries: int) -> Lists:
        kind = np.uint16 if len(self.pool) <= 2**16 else np.uint32
        offsets = np.zeros(rows + 1, dtype=np.int64)
        return Lists(offsets, np.empty(entries, kind), np.empty(entries, np.uint16))


@compiled
def _scan(
    products: Products, least: int, base: int, step: float, candidates: Ints, levels: Ints
) -> int:
    """List one row's matches above the level `least`, and give their number."""
    bar, near = np.float32(base + int(least / step)), np.uint64(0)
    for candidate in range(len(products)):
        # No branch: whether a product passes cannot be foreseen.
        candidates[near] = candidate
        near += np.uint64(products[candidate] > bar)
    found = np.uint64(0)
    for entry in range(near):
        candidates[found] = candidate = candidates[entry]
        levels[found] = level = level_of(float(products[candidate]), base, step)
        found += np.uint64(level > least)
    return int(found)


@compiled
def _copy(
    candidates: Ints, levels: Ints, least: int, new_candidates: Ints, new_levels: Ints
) -> int:
    """Copy the matches above the level `least`, and give their number."""
    found = np.uint64(0)
    for entry in range(len(levels)):
        new_candidates[found] = candidates[entry]
        new_levels[found] = level = levels[entry]
        found += np.uint64(level > least)
    return int(found)


@compiled
def _hold(
    block: Products,
    first: int,
    room: int,
    base: int,
    step: float,
    offsets: Ints,
    candidates: Ints,
    levels: Ints,
    cuts: Ints,
) -> None:
    for row in range(first, first + len(block)):
        start = offsets[row]
        found = _scan(block[row - first], 0, base, step, candidates[start:], levels[start:])
        # Rows differ, so each may take more than an even share of what is left.
        allowed = min(room - start, 2 * (room - start) // (len(cuts) - row))
        if found > allowed:
            bins = np.zeros(TOP // _BIN + 1, dtype=np.int64)
            own = slice(start, start + found)
            for level in levels[own]:
                bins[(level - 1) // _BIN] += 1
            cuts[row] = _BIN * np.argmax(found - bins.cumsum() <= allowed) + _BIN
            found = _copy(candidates[own], levels[own], cuts[row], candidates[own], levels[own])
        offsets[row + 1] = start + found


@compiled
def _gather(
    rows: Ints,
    served: Ints,
    is_held: Bools,
    held_offsets: Ints,
    held_candidates: Ints,
    held_levels: Ints,
    redone: Products,
    base: int,
    step: float,
    offsets: Ints,
    candidates: Ints,
    levels: Ints,
) -> None:
    done = 0
    for place, row in enumerate(rows):
        least, start = served[row], offsets[place]
        if is_held[place]:
            own = slice(held_offsets[row], held_offsets[row + 1])
            found = _copy(
                held_candidates[own], held_levels[own], least, candidates[start:], levels[start:]
            )
        else:
            found = _scan(redone[done], least, base, step, candidates[start:], levels[start:])
            done += 1
        offsets[place + 1] = start + found
