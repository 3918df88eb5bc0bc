"""The public items that rules are built on, and finding a user's ids among them."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from dpsub.arrays import Ints
from dpsub.columns import texts_of
from dpsub.errors import InputError, shown, suggest
from dpsub.matroids.ids import Ids, values_by_id
from dpsub.objectives.base import Objective


def needs_public_list(what: str = "groups, slots and costs") -> InputError:
    """The refusal of anything that describes the items, where they are still to be found."""
    return InputError(
        f"{what} need a public list of the items. Give that list in place of this key, or use a "
        "uniform matroid and only rules that name ids.",
        "privacy.discover",
    )


def listed(entries: Any, key: str) -> tuple[Any, ...]:
    """Ids or (id, topic) pairs, from any collection of them."""
    if entries is None:
        return ()
    if isinstance(entries, str) or not isinstance(entries, Iterable):
        raise InputError(f"`{key}` is a list of items, as in [{shown(entries)}].")
    if hasattr(entries, "itertuples"):
        rows = entries.itertuples(index=False, name=None)
        return tuple(row if len(row) > 1 else row[0] for row in rows)
    if isinstance(entries, Mapping):
        return tuple(entries.items())
    if isinstance(entries, set | frozenset):
        return tuple(sorted(entries, key=str))
    values = tuple(getattr(entries, "tolist", lambda: entries)())
    if hasattr(entries, "keys") and _are_bools(values):
        ids = list(entries.keys())
        if ids != list(range(len(ids))):
            return tuple(one for one, is_marked in zip(ids, values, strict=True) if is_marked)
    return values


class Ground:
    """With `unlisted` the items are secret, so ids go by their text and none is refused.

    An id that the records lack then gets a position after the last item.
    """

    def __init__(self, objective: Objective, unlisted: bool) -> None:
        self.items, self.topics, self.copies = objective.items, objective.topics, objective.copies
        self.places, self.unlisted = objective.places, unlisted
        self.absent: dict[str, int] = {}
        # The candidates that each of `existing`, `exclude` and `include` lists, once it is built.
        self.lists: dict[str, Ints] = {}

    @property
    def size(self) -> int:
        """How many positions there are."""
        return len(self.items) + len(self.absent)

    def name(self, position: int) -> Hashable:
        """An item's id, or its text where the type of the ids is secret."""
        if position >= len(self.items):
            return list(self.absent)[position - len(self.items)]
        name: Hashable = self._ids[position]
        return name

    def listed_in(self, *keys: str) -> Ints:
        """The positions of the items that these keys list."""
        lists = [self.lists[key] for key in keys if key in self.lists]
        return np.asarray(np.concatenate([np.empty(0, dtype=np.int64), *lists]) // self.copies)

    def without(self, *keys: str) -> Ints:
        """The positions of the items that these keys do not list."""
        closed = self.listed_in(*keys)
        return np.delete(np.arange(len(self.items)), closed[closed < len(self.items)])

    def positions(self, items: Iterable[Any], key: str) -> Ints:
        """The position of each id."""
        if self.unlisted:
            found = [self._by_text(text) for text in texts_of(list(items))]
        else:
            found = [self._position(item, key) for item in items]
        return np.array(found, dtype=np.int64)

    def unmasked(self, entries: tuple[Any, ...], key: str) -> tuple[Any, ...]:
        """The entries as they are, or the ids that they mark if they are a mask over the items."""
        is_mask = _are_bools(entries) or (
            len(entries) > 2 and all(isinstance(one, Real) and one in (0, 1) for one in entries)
        )
        if not is_mask or (not self.unlisted and _are_bools(self.items)):
            return entries
        if self.unlisted or len(entries) != len(self.items):
            items = "listed" if self.unlisted else f"{len(self.items):,}"
            raise InputError(
                f"this looks like a mask, which needs an entry for each of the {items} items. "
                "List ids instead, each once.",
                f"constraints.{key}",
            )
        return tuple(one for one, is_marked in zip(self.items, entries, strict=True) if is_marked)

    def candidates(self, entries: tuple[Any, ...], key: str) -> Ints:
        """The numbers of ids or (id, topic) pairs, each once, in their order."""
        pairs = [self._with_topic(entry, key) for entry in entries]
        positions = self.positions((item for item, _ in pairs), key).tolist()
        topic_of: dict[int, int] = {}
        for position, (item, topic) in zip(positions, pairs, strict=True):
            if topic_of.setdefault(position, topic) != topic:
                raise InputError(
                    f"{shown(item)} is listed with two topics, and an item takes one. Keep one.",
                    f"constraints.{key}",
                )
        return np.array([at * self.copies + topic for at, topic in topic_of.items()], np.int64)

    def topic_number(self, topic: Any, key: str) -> int:
        if (number := Ids(self.topics).position(topic)) is None:
            hint = suggest(topic, self.topics) if self.topics else "The dataset has none."
            raise InputError(f"{shown(topic)} is no topic. {hint}", f"constraints.{key}")
        return number

    def values(self, values: Any, wanted: Ints, argument: str) -> list[Any]:
        """For the items at `wanted`: from a mapping or Series by id, or a sequence in order."""
        if self.unlisted:
            raise needs_public_list("groups, costs and capacities")
        if hasattr(values, "keys"):
            return values_by_id(values, (self.items[position] for position in wanted.tolist()))
        is_flat = hasattr(values, "__len__") and getattr(values, "ndim", 1) == 1
        if (
            not is_flat
            or isinstance(values, str | set | frozenset)
            or len(values) != len(self.items)
        ):
            raise InputError(
                f"`{argument}` needs a value for each of the {len(self.items):,} items, in order, "
                "or a mapping."
            )
        ordered = list(values)
        return [ordered[position] for position in wanted.tolist()]

    @cached_property
    def _ids(self) -> Any:
        """Unlisted items go by their text: their type is one that all the records chose."""
        return texts_of(list(self.items)) if self.unlisted else self.items

    @cached_property
    def _known(self) -> Ids:
        return Ids(self._ids)

    def _by_text(self, text: str) -> int:
        position = self._known.position(text)
        if position is None:
            return self.absent.setdefault(text, len(self.items) + len(self.absent))
        return position

    def _position(self, item: Any, key: str) -> int:
        if (position := self._known.position(item)) is None:
            hint = suggest(item, self.items)
            raise InputError(f"{shown(item)} is no item. {hint}", f"constraints.{key}")
        return position

    def _with_topic(self, entry: Any, key: str) -> tuple[Hashable, int]:
        is_pair = isinstance(entry, tuple | list) and len(entry) == 2
        # Unlisted items are secret, so they have no say in how an entry is read.
        if is_pair and (self.unlisted or self._known.position(entry) is None):
            item, topic = entry
            if not self.topics:
                raise InputError(
                    f"{shown(item)} is given a topic, but the dataset has none. List ids alone.",
                    f"constraints.{key}",
                )
            return item, self.topic_number(topic, key)
        if len(self.topics) > 1 or not isinstance(entry, Hashable):
            raise InputError(
                f"{shown(entry)} needs its topic, as in [item, topic].", f"constraints.{key}"
            )
        return entry, 0


def _are_bools(values: tuple[Any, ...]) -> bool:
    return bool(values) and all(isinstance(one, bool | np.bool_) for one in values)
