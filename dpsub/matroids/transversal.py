"""Each chosen item needs a slot of its own."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, Ints
from dpsub.errors import InputError, shown, suggest
from dpsub.matroids.base import IndependentSet, Matroid
from dpsub.matroids.ids import Ids


class TransversalMatroid(Matroid):
    """Each chosen item needs a slot of its own.

    Args:
        items: The public ids of the items.
        slots: The (item, slot) pairs that fit. An item with no slot is never chosen.
        rank: The most items in a solution. By default, as many as fit.
    """

    is_proven = True

    def __init__(
        self,
        items: Iterable[Hashable],
        slots: Iterable[tuple[Hashable, Hashable]],
        rank: int | None = None,
    ) -> None:
        items = tuple(items)
        ids = Ids(items)
        numbers: dict[Hashable, int] = {}
        rows, columns = [], []
        for item, slot in slots:
            if (position := ids.position(item)) is None:
                raise InputError(
                    f"a slot is given for {shown(item)}, which is no item. {suggest(item, items)}",
                    "matroid.slots",
                )
            rows.append(position)
            columns.append(numbers.setdefault(slot, len(numbers)))
        self.slots = sparse.csr_array(
            (np.ones(len(rows), dtype=bool), (rows, columns)), shape=(len(items), len(numbers))
        )
        self._settle(items, rank)

    def _keep(self, positions: Ints) -> None:
        self.slots = self.slots[positions]

    def empty_set(self) -> IndependentSet:
        return _Matching(self)


class _Matching(IndependentSet):
    def __init__(self, matroid: TransversalMatroid) -> None:
        super().__init__(matroid)
        self._slots = matroid.slots
        self._slot_of: dict[int, int] = {}
        self._free = np.ones(self._slots.shape[1], dtype=bool)

    def walk(self, members: Ints, log_weights: Floats, places: Ints, coins: Floats) -> int:
        from dpsub.matroids.walk_kernels import walk_matchings

        by_slot = self._slots.tocsc()
        starts, wanting = by_slot.indptr.astype(np.int64), by_slot.indices.astype(np.int64)
        slot_of = np.full(len(log_weights), -1)
        slot_of[list(self._slot_of)] = list(self._slot_of.values())
        walk_matchings(starts, wanting, slot_of, members, log_weights, places, coins)
        return len(places)

    def _fitting(self, outside: Ints) -> Ints:
        obtainable = self._free.copy()
        obtainable[list(self._escapes())] = True
        return np.compress((self._slots @ obtainable)[outside], outside)

    def _added(self, element: int) -> None:
        escapes = self._escapes()
        holder = {slot: member for member, slot in self._slot_of.items()}
        slot = next(s for s in self._slots_of(element) if self._free[s] or s in escapes)
        self._slot_of[element] = slot
        while not self._free[slot]:
            self._slot_of[holder[slot]] = escapes[slot]
            slot = escapes[slot]
        self._free[slot] = False

    def _removed(self, element: int) -> None:
        self._free[self._slot_of.pop(element)] = True

    def _slots_of(self, element: int) -> list[int]:
        start, end = self._slots.indptr[element : element + 2]
        return list(self._slots.indices[start:end].tolist())

    def _escapes(self) -> dict[int, int]:
        """For each taken slot that can be vacated, where its holder moves to."""
        wanted_by = defaultdict(list)
        for member, held in self._slot_of.items():
            for slot in self._slots_of(member):
                wanted_by[slot].append(held)
        escapes: dict[int, int] = {}
        obtainable = [slot for slot in wanted_by if self._free[slot]]
        for slot in obtainable:
            for held in wanted_by[slot]:
                if held not in escapes:
                    escapes[held] = slot
                    obtainable.append(held)
        return escapes
