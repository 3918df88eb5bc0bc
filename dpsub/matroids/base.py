"""What every matroid offers. A new one supplies `IndependentSet` and inherits the rest."""

import copy
import logging
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from dpsub.arrays import Floats, Ints, draw_index
from dpsub.claims import vouches
from dpsub.errors import InputError, shown
from dpsub.matroids.axioms import not_a_matroid as not_a_matroid
from dpsub.matroids.axioms import probe
from dpsub.matroids.drawing import WALK_ERROR as WALK_ERROR
from dpsub.matroids.drawing import draw_by_rejection, draw_by_walk, list_bases
from dpsub.matroids.ids import values_by_id

if TYPE_CHECKING:
    from scipy.sparse import csr_array

log = logging.getLogger(__name__)

_SCAN_CHUNK = 64


class IndependentSet(ABC):
    """A set of positions that stays independent as it grows and shrinks.

    Args:
        matroid: Whose set it is. It starts empty.
    """

    def __init__(self, matroid: "Matroid") -> None:
        self.members: list[int] = []
        self._rank = matroid.rank
        self._outside = np.ones(matroid.size, dtype=bool)
        self._to_check = matroid if matroid.has_full_rank and not matroid.is_proven else None

    def addable(self, among: Ints | None = None) -> Ints:
        """The elements that could each be added now, in the order of `among` (default: all)."""
        if len(self.members) >= self._rank:
            return np.empty(0, dtype=np.int64)
        outside = self._outside.nonzero()[0] if among is None else among[self._outside[among]]
        return self._fitting(outside)

    def add(self, element: int) -> None:
        """Take in an element that is addable."""
        self.members.append(element)
        self._outside[element] = False
        self._added(element)
        if self._to_check is not None and len(self.members) == self._rank:
            matroid, self._to_check = self._to_check, None
            if len(more := self._fitting(self._outside.nonzero()[0])):
                raise not_a_matroid(matroid, [*self.members, int(more[0])])

    def remove(self, element: int) -> None:
        """Take out a member."""
        self.members.remove(element)
        self._outside[element] = True
        self._removed(element)

    def walk(self, members: Ints, log_weights: Floats, places: Ints, coins: Floats) -> int:
        """Move `members`, a copy of this base's, by compiled steps of the walk. Gives how many."""
        return 0

    @abstractmethod
    def _fitting(self, outside: Ints) -> Ints:
        """Those of these non-members that keep the set independent, the rank cap aside."""

    @abstractmethod
    def _added(self, element: int) -> None: ...

    @abstractmethod
    def _removed(self, element: int) -> None: ...


class Matroid(ABC):
    """A matroid on the positions of `items`, with an optional cap on its rank.

    Attributes:
        items: The ids. An element is a position among them.
        size: How many elements there are.
        rank: How many a base has.
    """

    # The total variation between `draw_base` and the exact law.
    draw_error = WALK_ERROR
    # The rank that was asked for; `rank` is lower where the items allow no more.
    asked_rank: int | None = None
    # Whether it is the items, and no cap, that keep a set from growing past `rank`.
    has_full_rank = False
    # Whether the axioms hold by construction. Any other kind is checked as it is used.
    is_proven = False
    items: tuple[Hashable, ...]
    size: int
    rank: int

    def _settle(self, items: Iterable[Hashable], cap: int | None) -> None:
        """Fix the ground set and find the rank. Call this last in `__init__`."""
        if cap is not None and (cap != int(cap) or cap < 1):
            raise InputError(f"rank must be a whole number from 1 up, not {cap}.", "matroid.rank")
        self.asked_rank = None if cap is None else int(cap)
        self._find_rank(tuple(items), self.asked_rank)
        if cap is not None and cap > self.rank:
            log.info("rank %d is more than the matroid allows; lowered to %d.", cap, self.rank)

    def _find_rank(self, items: tuple[Hashable, ...], most: int | None) -> None:
        self.items = items
        self.size = len(items)
        self.rank = limit = self.size if most is None else min(most, self.size)
        self.has_full_rank = False
        self.rank = len(self.scan(np.arange(self.size)).members)
        if self.rank == 0:
            raise InputError(
                "the matroid has rank 0: no item may be chosen. Allow at least one.", "matroid"
            )
        self.has_full_rank = self.rank < limit
        self.is_proven = self.is_proven and self._is_built_in()
        for stale in ("_listed_bases", "_probed"):
            vars(self).pop(stale, None)
        self.require_axioms()

    def require_axioms(self) -> None:
        """Probe a kind that is not proven, once."""
        if not self.is_proven and "_probed" not in vars(self):
            probe(self)
            vars(self)["_probed"] = True

    def only(self, positions: Ints) -> "Matroid":
        """The same matroid on just the items at these sorted positions, numbered from 0."""
        positions = np.asarray(positions, dtype=np.int64)
        part = copy.copy(self) if self._is_built_in() else Restriction(self)
        part._keep(positions)
        items = tuple(self.items[position] for position in positions.tolist())
        part._find_rank(items, self.asked_rank if self.has_full_rank else self.rank)
        return part

    def _keep(self, positions: Ints) -> None:
        """Drop what describes the other items. Every built-in kind has this."""
        raise NotImplementedError

    def _is_built_in(self) -> bool:
        """False for a user's kind, and for a built-in one whose sets a subclass has redefined."""
        return vouches(self, "_keep", ["empty_set"])

    def group_limits(self) -> tuple["csr_array[np.float64]", Floats]:
        """Rows that mark groups of items, and the most that an independent set holds of each.

        They speed an exact solver. It learns the limits that are left out from the sets' tests.
        """
        from scipy.sparse import csr_array

        return csr_array((0, self.size)), np.empty(0)

    def ids_of(self, elements: Iterable[int]) -> list[Hashable]:
        """The item of each element."""
        return [self.items[element] for element in elements]

    @abstractmethod
    def empty_set(self) -> IndependentSet:
        """A new independent set with no members."""

    def set_of(self, elements: Iterable[int]) -> IndependentSet:
        """A new set of these elements, which must be independent."""
        chosen = self.empty_set()
        for element in elements:
            chosen.add(int(element))
        return chosen

    def scan(self, order: Ints) -> IndependentSet:
        """The set made by taking each element of `order` that still fits."""
        chosen = self.empty_set()
        for start in range(0, len(order), _SCAN_CHUNK):
            waiting = order[start : start + _SCAN_CHUNK]
            while len(waiting := chosen.addable(waiting)):
                chosen.add(int(waiting[0]))
            if len(chosen.members) == self.rank:
                break
        return chosen

    def first_base(self, order: Ints) -> Ints:
        """The members of `scan`: a base, if `order` holds every element."""
        members = self.scan(order).members
        if len(members) < self.rank and len(order) == self.size:
            raise not_a_matroid(self, members)
        return np.array(members, dtype=np.int64)

    def heaviest_base(self, weights: Floats) -> Ints:
        """The base with the largest total of these weights, one for each element."""
        return self.first_base(np.argsort(-weights, kind="stable"))

    def random_bases(self, count: int, rng: np.random.Generator) -> Ints:
        """A row for each of `count` bases, each the first base of a uniformly random order."""
        return np.array([self.first_base(rng.permutation(self.size)) for _ in range(count)])

    def draw_base(self, log_weights: Floats, rng: np.random.Generator, copies: int = 1) -> Ints:
        """A base with probability proportional to the product of its weights.

        `copies` is how many parallel candidates each element stands for.
        """
        if (bases := self._listed_bases) is not None:
            totals = (log_weights - log_weights.max())[bases].sum(axis=1)
            return np.array(bases[draw_index(totals, rng)])
        drawn = draw_by_rejection(self, log_weights, rng)
        return draw_by_walk(self, log_weights, rng, copies) if drawn is None else drawn

    @cached_property
    def _listed_bases(self) -> Ints | None:
        return list_bases(self)


class Restriction(Matroid):
    """Some of the items of a matroid that is known only through its sets, beside `given` ones."""

    def __init__(self, whole: Matroid, given: Iterable[int] = ()) -> None:
        self.whole, self.given = whole, tuple(given)
        self.asked_rank = whole.asked_rank
        self.positions: Ints = np.arange(whole.size)

    def _keep(self, positions: Ints) -> None:
        self.positions = self.positions[positions]

    def empty_set(self) -> IndependentSet:
        return _RestrictedSet(self)


class _RestrictedSet(IndependentSet):
    def __init__(self, matroid: Restriction) -> None:
        super().__init__(matroid)
        self._positions = matroid.positions
        self._whole = matroid.whole.set_of(matroid.given)

    def _fitting(self, outside: Ints) -> Ints:
        return self._positions.searchsorted(self._whole.addable(self._positions[outside]))

    def _added(self, element: int) -> None:
        self._whole.add(int(self._positions[element]))

    def _removed(self, element: int) -> None:
        self._whole.remove(int(self._positions[element]))


def per_item(items: tuple[Hashable, ...], values: Any, role: str) -> list[Any]:
    """One value an item, from a mapping or pandas Series by id, or a sequence in their order."""
    if hasattr(values, "keys"):
        listed = values_by_id(values, items)
    else:
        listed = list(values)
        if len(listed) != len(items):
            raise InputError(f"there are {len(items)} items but {len(listed)} values of {role}.")
    for item, value in zip(items, listed, strict=True):
        if value is None or (isinstance(value, str | float) and (value == "" or value != value)):
            raise InputError(f"the item {shown(item)} has no {role}. Give it one.", "matroid")
    return listed
