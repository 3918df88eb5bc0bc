"""Capacities on nested groups. Uniform and partition matroids are the cases of 0 and 1 levels."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.errors import InputError, shown, suggest
from dpsub.matroids.base import IndependentSet, Matroid, per_item
from dpsub.matroids.tree_draw import Node, draw_from_tree

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Capacity = int | Mapping[Any, int]


@dataclass(frozen=True)
class _Level:
    names: list[Hashable]
    group_of: Ints
    capacities: Ints


class LaminarMatroid(Matroid):
    """Limits on groups of items, where any two groups nest or are disjoint.

    Args:
        items: The public ids of the items.
        limits: Pairs of `groups` and `capacity`, each as for `PartitionMatroid`.
        rank: The most items in a solution. By default, as many as fit.
    """

    draw_error = 0.0
    is_proven = True

    def __init__(
        self,
        items: Iterable[Hashable],
        limits: Iterable[tuple[Any, Capacity]],
        rank: int | None = None,
    ) -> None:
        items = tuple(items)
        self.levels = [_level(items, groups, capacity) for groups, capacity in limits]
        self._settle(items, rank)

    def _find_rank(self, items: tuple[Hashable, ...], most: int | None) -> None:
        super()._find_rank(items, most)
        self._tree = self._nest()

    def _keep(self, positions: Ints) -> None:
        self.levels = [replace(level, group_of=level.group_of[positions]) for level in self.levels]

    def empty_set(self) -> IndependentSet:
        return _CountedSet(self)

    def group_limits(self) -> tuple["csr_array[np.float64]", Floats]:
        from scipy import sparse

        if not (self.levels and self._is_built_in()):
            return super().group_limits()
        marks = [
            sparse.eye_array(len(level.names), format="csc")[:, level.group_of]
            for level in self.levels
        ]
        capacities = np.concatenate([level.capacities for level in self.levels], dtype=float)
        return sparse.csr_array(sparse.vstack(marks)), capacities

    def draw_base(self, log_weights: Floats, rng: np.random.Generator, copies: int = 1) -> Ints:
        return draw_from_tree(self._tree, log_weights, rng)

    def first_base(self, order: Ints) -> Ints:
        if self.levels or not self.is_proven or len(order) != self.size:
            return super().first_base(order)
        return order[: self.rank].astype(np.int64)

    def random_bases(self, count: int, rng: np.random.Generator) -> Ints:
        if count < 4 * self.rank:
            return super().random_bases(count, rng)
        # All bases grow together; redrawing a misfit gives the law of a random order.
        bases = np.empty((self.rank, count), dtype=np.int32)
        for position in range(self.rank):
            waiting = np.arange(count)
            while len(waiting):
                drawn = rng.integers(self.size, size=len(waiting), dtype=np.int32)
                held = bases[:position] if len(waiting) == count else bases[:position, waiting]
                fits = (held != drawn).all(axis=0)
                for level in self.levels:
                    group = level.group_of[drawn]
                    fits &= (level.group_of[held] == group).sum(axis=0) < level.capacities[group]
                bases[position, waiting] = drawn
                waiting = waiting[~fits]
        return bases.T

    def _nest(self) -> list[Node]:
        """The groups as a tree, parents before children."""
        groups = [
            (members, name, int(capacity))
            for level in self.levels
            for members, name, capacity in zip(
                _members_by_label(level.group_of, len(level.names)),
                level.names,
                level.capacities,
                strict=True,
            )
            if len(members)
        ]
        groups.sort(key=lambda group: -len(group[0]))
        owner = np.zeros(self.size, dtype=np.int64)
        children: list[list[int]] = [[] for _ in range(len(groups) + 1)]
        for node, (members, name, _) in enumerate(groups, start=1):
            parent = int(owner[members].max())
            if (owner[members] != parent).any():
                raise InputError(
                    f"the groups {shown(name)} and {shown(groups[parent - 1][1])} overlap, but "
                    "neither holds the other. Groups must nest: regroup their items.",
                    "matroid.limits",
                )
            children[parent].append(node)
            owner[members] = node
        capacities = [self.rank] + [min(capacity, self.rank) for _, _, capacity in groups]
        loose = _members_by_label(owner, len(children))
        return [Node(*fields) for fields in zip(capacities, loose, children, strict=True)]


class PartitionMatroid(LaminarMatroid):
    """A limit on each of some disjoint groups of items.

    Args:
        items: The public ids of the items.
        groups: Each item's group: a mapping or Series by id, or a sequence in the items' order.
        capacity: The most items from a group: one number, or a mapping by group.
        rank: The most items in a solution. By default, as many as fit.
    """

    def __init__(
        self, items: Iterable[Hashable], groups: Any, capacity: Capacity, rank: int | None = None
    ) -> None:
        super().__init__(items, [(groups, capacity)], rank)


class UniformMatroid(LaminarMatroid):
    """Any `rank` items."""

    def __init__(self, items: Iterable[Hashable], rank: int) -> None:
        super().__init__(items, [], rank)


class _CountedSet(IndependentSet):
    def __init__(self, matroid: LaminarMatroid) -> None:
        super().__init__(matroid)
        self._room = [(level.group_of, level.capacities.copy()) for level in matroid.levels]

    def _fitting(self, outside: Ints) -> Ints:
        for group_of, room in self._room:
            outside = outside[room[group_of[outside]] > 0]
        return outside

    def _added(self, element: int) -> None:
        for group_of, room in self._room:
            room[group_of[element]] -= 1

    def _removed(self, element: int) -> None:
        for group_of, room in self._room:
            room[group_of[element]] += 1


def _level(items: tuple[Hashable, ...], groups: Any, capacity: Capacity) -> _Level:
    labels = per_item(items, groups, "group")
    numbers = {name: number for number, name in enumerate(dict.fromkeys(labels))}
    by_name = capacity if isinstance(capacity, Mapping) else dict.fromkeys(numbers, capacity)
    unknown = [name for name in by_name if name not in numbers]
    if unknown:
        raise InputError(
            f"capacity names the group {shown(unknown[0])}, which has no item. "
            + suggest(unknown[0], numbers),
            "matroid.capacity",
        )
    for name in numbers:
        if by_name.get(name, -1) < 0 or by_name[name] != int(by_name[name]):
            raise InputError(
                f"the group {shown(name)} needs a capacity: a whole number from 0 up.",
                "matroid.capacity",
            )
    return _Level(
        list(numbers),
        np.array([numbers[label] for label in labels], dtype=np.int32),
        np.array([min(by_name[name], len(items)) for name in numbers], dtype=np.int64),
    )


def _members_by_label(labels: Ints, count: int) -> list[Ints]:
    ends = np.bincount(labels, minlength=count).cumsum()
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])
