"""Constraints as a user states them, and as checked against an objective's items and topics."""

import copy
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np

from dpsub.arrays import Ints
from dpsub.columns import texts_of
from dpsub.constraints.money import Prices, amount_of, prices_of
from dpsub.errors import InputError, shown, suggest
from dpsub.matroids.ids import Ids
from dpsub.objectives.base import Estimate, Objective


@dataclass(frozen=True, eq=False)
class Constraints:
    """All of these are public.

    `existing` lists items or, with topics, (item, topic) pairs. `costs` is a mapping or Series by
    item, or a sequence in the items' order. `per_topic` is a number, or a mapping by topic.
    """

    existing: Iterable[Any] | None = None
    exclude: Iterable[Hashable] | None = None
    costs: Any = None
    cost_budget: Any = None
    per_topic: int | Mapping[Any, int] | None = None
    # Where the items are still to be found, an id that the records lack is no error.
    unlisted: bool = False

    def __post_init__(self) -> None:
        for key in ("existing", "exclude"):
            object.__setattr__(self, key, _listed(getattr(self, key), key))
        if (self.costs is None) != (self.cost_budget is None):
            raise InputError("`costs` and `cost_budget` go together. Give both or neither.")


class Rules:
    """Constraints by number."""

    def __init__(self, constraints: Constraints, objective: Objective) -> None:
        self._objective, self._unlisted = objective, constraints.unlisted
        topic_of = self._topics_by_id(constraints.existing or ())
        barred = self._spelt(constraints.exclude or ())
        existing = ((self._position(item, "existing"), topic) for item, topic in topic_of.items())
        self.existing = [at * objective.copies + topic for at, topic in existing if at is not None]
        taken = [candidate // objective.copies for candidate in self.existing]
        found = (self._position(item, "exclude") for item in barred)
        excluded = {position for position in found if position is not None}
        for item in filter(topic_of.__contains__, barred):
            raise InputError(
                f"{shown(item)} both exists and is excluded. List it in one.", "constraints.exclude"
            )
        # The positions of the items that may be chosen.
        self.open: Ints = np.delete(np.arange(len(objective.items)), [*taken, *excluded])
        if not len(self.open) and not self._unlisted:
            raise InputError(
                "every item exists or is excluded, so none is left to choose. List fewer.",
                "constraints.exclude" if excluded else "constraints.existing",
            )
        self.topic_room = _topic_room(constraints.per_topic, objective)
        self.prices: Prices | None = None
        if constraints.costs is not None:
            budget = amount_of(constraints.cost_budget, "the budget", "constraints.cost.budget")
            self.prices = prices_of(objective.items, self.open, constraints.costs, budget)

    def on(self, objective: Objective) -> Self:
        """With the objective that an outline stood for."""
        rules = copy.copy(self)
        rules._objective = objective
        return rules

    def cost(self, candidates: Sequence[int]) -> float | None:
        if self.prices is None:
            return None
        places = self.open.searchsorted([one // self._objective.copies for one in candidates])
        return float(sum(map(self.prices.of, places), Fraction(0)))

    def utility(self, candidates: Sequence[int], effort: float = 1.0) -> Estimate:
        """What these add to the existing ones. This is not private."""
        return self.utilities([candidates], effort)[0]

    def utilities(self, solutions: Sequence[Sequence[int]], effort: float = 1.0) -> list[Estimate]:
        wholes = [sorted([*self.existing, *candidates]) for candidates in solutions]
        afters = self._objective.utilities(wholes, effort)
        if not self.existing:
            return afters
        before = self._utility_before
        return [
            Estimate(
                one.value - before.value, math.hypot(one.standard_error, before.standard_error)
            )
            for one in afters
        ]

    @cached_property
    def _utility_before(self) -> Estimate:
        return self._objective.utility(sorted(self.existing))

    @cached_property
    def _known(self) -> Ids:
        return Ids(self._ids(self._objective.items))

    def _ids(self, items: Iterable[Any]) -> list[Any]:
        """Unlisted items go by their text: their type is one that all the records chose."""
        ids = list(items)
        return texts_of(ids) if self._unlisted else ids

    def _spelt(self, items: Iterable[Any]) -> list[Any]:
        """In one spelling each, so that a repeat shows."""
        if self._unlisted:
            return self._ids(items)
        found = ((item, self._known.position(item)) for item in items)
        return [item if at is None else self._objective.items[at] for item, at in found]

    def _position(self, item: Any, key: str) -> int | None:
        position = self._known.position(item)
        if position is None and not self._unlisted:
            hint = suggest(item, self._objective.items)
            raise InputError(f"{shown(item)} is no item. {hint}", f"constraints.{key}")
        return position

    def _topics_by_id(self, existing: Iterable[Any]) -> dict[Hashable, int]:
        pairs = [self._with_topic(entry) for entry in existing]
        topic_of: dict[Hashable, int] = {}
        for item, (_, topic) in zip(self._spelt(one for one, _ in pairs), pairs, strict=True):
            if topic_of.setdefault(item, topic) != topic:
                raise InputError(
                    f"{shown(item)} is listed with two topics, and an item takes one. Keep one.",
                    "constraints.existing",
                )
        return topic_of

    def _with_topic(self, entry: Any) -> tuple[Hashable, int]:
        topics = self._objective.topics
        # Unlisted items are secret, so they have no say in how an entry is read.
        is_item = not self._unlisted and self._known.position(entry) is not None
        if not is_item and isinstance(entry, tuple | list) and len(entry) == 2:
            item, topic = entry
            if not topics:
                raise InputError(
                    f"{shown(item)} is given a topic, but the dataset has none. List ids alone.",
                    "constraints.existing",
                )
            return item, _topic_number(topic, topics, "existing")
        if len(topics) > 1 or not isinstance(entry, Hashable):
            raise InputError(
                f"{shown(entry)} needs its topic, as in [item, topic].",
                "constraints.existing",
            )
        return entry, 0


def _listed(entries: Any, key: str) -> tuple[Any, ...]:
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
    return tuple(getattr(entries, "tolist", lambda: entries)())


def _topic_number(topic: Any, topics: tuple[Hashable, ...], key: str) -> int:
    if (number := Ids(topics).position(topic)) is None:
        hint = suggest(topic, topics) if topics else "The dataset has none."
        raise InputError(f"{shown(topic)} is no topic. {hint}", f"constraints.{key}")
    return number


def _topic_room(per_topic: Any, objective: Objective) -> tuple[float, ...] | None:
    """The most picks for each topic. One that a mapping leaves out has no limit."""
    if per_topic is None:
        return None
    room: list[Any] = [per_topic] * objective.copies
    given = [per_topic]
    if hasattr(per_topic, "keys"):
        per_topic = dict(per_topic)
        room, given = [math.inf] * objective.copies, list(per_topic.values())
        for topic, most in per_topic.items():
            room[_topic_number(topic, objective.topics, "per_topic")] = most
    if not all(isinstance(most, Integral) and int(most) >= 0 for most in given):
        raise InputError("each limit must be a whole number from 0.", "constraints.per_topic")
    if not any(room):
        raise InputError("this allows no pick at all. Raise a limit.", "constraints.per_topic")
    return tuple(room)
