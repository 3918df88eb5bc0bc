"""People covered by the chosen items, once per topic."""

import copy
import logging
import math
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np
import pyarrow as pa
from scipy import sparse

from dpsub import limits
from dpsub.arrays import Floats, Ints
from dpsub.bounds import Bounds, Neighbours
from dpsub.columns import Column, require_same_length, texts_of, to_arrow
from dpsub.datasets.coverage.capping import capped
from dpsub.datasets.coverage.cells import Patterns, PatternScheme
from dpsub.datasets.coverage.counting import PLAIN, Counting, checked_chances, checked_weights
from dpsub.datasets.coverage.matrices import entries_of
from dpsub.errors import InputError, suggest
from dpsub.objectives.base import PERSON, UNIT, Traits
from dpsub.objectives.cover.incidence import Incidence
from dpsub.objectives.cover.objective import CoverObjective
from dpsub.objectives.portions import Grouping
from dpsub.objectives.sums import COUNTED_PERSON, group_sizes
from dpsub.objectives.traits import MOST_ITEMS
from dpsub.solving.demand import Demand

log = logging.getLogger(__name__)

# An objective needs an item, and one that nobody holds is never found.
NOBODYS_ITEMS = ["(none)"]


def coverage_traits(
    *,
    has_topics: bool,
    has_chances: bool,
    has_counts: bool,
    has_public_items: bool,
    has_public_topics: bool,
    most_items: int | None,
    counting: Counting = PLAIN,
) -> Traits:
    if most_items is not None and not (isinstance(most_items, Integral) and most_items >= 1):
        raise InputError("most_items must be a whole number from 1.", "dataset.most_items")
    traits = Traits(
        COUNTED_PERSON if has_counts else PERSON,
        "people covered" + ", once per topic" * has_topics,
        public_domain=has_public_items and has_public_topics,
        discoverable=has_public_topics and not has_public_items,
        most_items=int(most_items or MOST_ITEMS),
        by_person=True,
        exact_gradient=True,
        has_equations=not has_chances,
        boost_cap=math.inf if has_chances else 1.0,
    )
    return counting.applied_to(traits)


class Coverage(CoverObjective):
    """Built from equally long columns, with a row for each mention of an item by a person.

    `weight` is the chance that the item covers the person. `items` and `topics` are the public
    lists; without them they are read off the records, and `public_domain` is false.

    With `count`, a `person` is a group of that many people, each protected singly. Where `person`
    is None, each row is a group of its own. A synopsis counts people by `group`, whose public
    values are `groups`. Under `discover="picks"`, each person keeps at most `most_items` items (or
    pairs with topics): 100 by default.

    With `person_weight`, a person counts for the largest weight on their rows, up to the public cap
    `max_weight`. With a `frequency`, they count only once so many chosen items reach them.
    """

    _portions: "sparse.csr_array[np.int64] | None" = None
    _capped: tuple[int, Incidence] | None = None

    def __init__(
        self,
        person: Any,
        item: Any,
        *,
        topic: Any = None,
        weight: Any = None,
        count: Any = None,
        items: Iterable[Hashable] | None = None,
        topics: Iterable[Hashable] | None = None,
        group: Any = None,
        groups: Iterable[Hashable] | None = None,
        most_items: int | None = None,
        person_weight: Any = None,
        max_weight: float | None = None,
        frequency: int = 1,
    ) -> None:
        require_same_length(person, item, topic, weight, count, group, person_weight)
        weights = None if person_weight is None else checked_weights(person_weight)
        self._counting = counting = Counting.of(frequency, max_weight, weights)
        grouping = Grouping.of(group, groups)
        if topic is None and topics is not None:
            raise InputError(
                "topics are listed, but no column says which one a row is for. Name that column.",
                "dataset.columns.topic",
            )
        if person is None and count is not None:
            person = Column.numbered(np.arange(len(count)), len(count))
        owners, mentions = Column.of_ids(person, "person"), Column.of_ids(item, "item")
        themes = None if topic is None else Column.of_ids(topic, "topic")
        has_public_topics = themes is None or topics is not None
        if topics is None:
            topics = () if themes is None else themes.labels.to_pylist()
        super().__init__(_held(mentions) if items is None else items, topics)
        self.traits = coverage_traits(
            has_topics=bool(self.topics),
            has_chances=weight is not None,
            has_counts=count is not None,
            has_public_items=items is not None,
            has_public_topics=has_public_topics and grouping.is_public,
            most_items=most_items,
            counting=counting,
        )
        terms, self.rows_per_person = len(owners.labels), self.copies
        self.frequency = counting.frequency
        if terms * self.copies * self.frequency > limits.PAIRS:
            factors = "topics" + " times the frequency" * (self.frequency > 1)
            raise InputError(
                f"people times {factors} is past the limit of {limits.PAIRS:,}. Use fewer topics."
            )
        sizes = None if count is None else group_sizes(count, owners.codes, terms)
        self._set_people(terms, sizes)
        if weights is not None:
            self.person_weights = counting.shares(weights, owners.codes, terms)
        names = self.items, self.topics, grouping.names
        self.scheme = PatternScheme(*names, weight is not None, counting)
        if group is not None:
            self._set_groups(grouping, owners.codes)

        chances = None if weight is None else checked_chances(weight)
        rows, candidates = owners.codes, mentions.codes
        if items is not None:
            candidates = mentions.matched_to(self.items)[candidates]
        listed = candidates >= 0
        if themes is not None:
            numbers = self._topic_numbers(themes)
            rows = rows.astype(np.int64) * self.copies + numbers
            candidates = candidates.astype(np.int64) * self.copies + numbers
        if not listed.all():
            if listed.mean() < 0.5:
                log.warning(
                    "most of the records' items match nothing in `items`, and are ignored. "
                    "Check the spelling of the ids, and which column is the item."
                )
            rows, candidates = rows[listed], candidates[listed]
            chances = None if chances is None else chances[listed]
        shape = (terms * self.copies, self.size)
        self.incidence = Incidence.of_pairs(rows, candidates, shape, chances).packed()

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        items: Iterable[Hashable] | None = None,
        *,
        weighted: bool = True,
        group: Any = None,
        groups: Iterable[Hashable] | None = None,
        person_weight: Any = None,
        max_weight: float | None = None,
        frequency: int = 1,
    ) -> "Coverage":
        """From a dense or sparse matrix of chances, a row a person and a column an item.

        `weighted=False` declares that each is 0 or 1, so that an exact release spends no ε on a
        boost. It cannot go by the entries or their type, which one person can change. A synopsis
        needs it, and counts people by `group`. That and `person_weight` have an entry a row.

        A frame's columns are found by the names in `items`, and an absent column or cell is then 0.
        Without `items`, the number and order of the columns may have come from the records:
        `public_domain` is then false, and an exact run warns.
        """
        is_listed, items = items is not None, list(() if items is None else items)
        people, positions, chances, columns = entries_of(matrix, items, weighted)
        items = items if is_listed else list(range(columns))
        if len(items) != columns:
            raise InputError(f"there are {len(items)} items but {columns} columns.")
        everyone, grouping = np.arange(np.shape(matrix)[0]), Grouping.of(group, groups)
        require_same_length(everyone, group, person_weight)
        weights = None if person_weight is None else checked_weights(person_weight)
        counting = Counting.of(frequency, max_weight, weights)
        objective = cls(
            people,
            Column(positions, to_arrow(items)),
            weight=chances if weighted else None,
            items=items,
            person_weight=None if weights is None else weights[people],
            max_weight=counting.max_weight,
            frequency=frequency,
        )
        is_public = grouping.is_public and counting.is_public
        objective.traits = replace(
            objective.traits,
            seems_unweighted=objective.incidence.is_certain and weights is None,
            public_domain=is_public and is_listed,
            width_on_trust=is_public and not is_listed,
        )
        # A row of zeros is no term of the sum, but a share counts it: at one more place.
        places = np.full(len(everyone), objective.groups)
        places[np.unique(people)] = np.arange(objective.groups)
        size = objective.groups + 1
        shares = None if weights is None else counting.shares(weights, everyone, len(everyone))
        objective._portions = grouping.portions(places, size, everyone, None, shares)
        objective.scheme = PatternScheme(objective.items, (), grouping.names, weighted, counting)
        return objective

    def bounds(self, neighbours: Neighbours) -> Bounds:
        return self._counting.bounds(self.copies, neighbours)

    def demand(self, distances: bool = False) -> Demand | None:
        rows, has_chances = self.incidence.by_row, not self.incidence.is_certain
        if has_chances and self.frequency > 1:
            return None
        scores = np.ones(len(rows.targets)) if rows.chances is None else rows.chances
        lists = np.asarray(scores, np.float64), rows.targets.astype(np.int32), rows.offsets
        matrix: Any = sparse.csr_array(lists, shape=(self.incidence.rows, self.size), copy=True)
        people = np.asarray(self.portions().toarray() * UNIT, np.float64)
        weights = people[:, : self.groups].repeat(self.copies, axis=1)
        totals, has_groups = people.sum(axis=1) * self.copies, len(people) > 1
        return Demand(matrix, weights, totals, has_chances, self.frequency, has_unlisted=has_groups)

    def holdings(self) -> "sparse.csr_array[np.bool_]":
        rows = self.incidence.by_row
        items = rows.targets.astype(np.int32) // self.copies
        offsets = rows.offsets[:: self.copies].copy()
        held: sparse.csr_array[Any] = sparse.csr_array(
            (np.ones(len(items), dtype=bool), items, offsets),
            shape=(len(offsets) - 1, len(self.items)),
        )
        held.sum_duplicates()
        return held

    def capped(self) -> Self:
        most = self.traits.most_items
        if self._capped is None or self._capped[0] != most:
            self._capped = most, capped(self.incidence, self.items, self.copies, most)
        view = copy.copy(self)
        view.incidence = self._capped[1]
        view._first_gains = view._strengths = view._own_values = None
        return view

    def portions(self) -> "sparse.csr_array[np.int64]":
        if self._portions is not None:
            return self._portions
        everyone = np.arange(self.groups)
        return Grouping().portions(
            everyone, self.groups, everyone, self.counts, self.person_weights
        )

    def worths(self, candidates: Sequence[int]) -> Floats:
        covered = self.reported()._covered(candidates)
        # The one more place is that of the people without a term.
        return np.append(covered.reshape(-1, self.copies).sum(axis=1), 0.0)

    def locate(self, cells: Patterns) -> Ints:
        holders, patterns = self.incidence.by_candidate, np.zeros(self.groups + 1, dtype=np.int64)
        for place, item in enumerate(cells.items.tolist()):
            patterns[holders.targets[holders.span(item)]] |= 1 << place
        return patterns

    def _set_groups(self, grouping: Grouping, owners: Ints) -> None:
        """From each row's group and owner. Someone without a row is of no listed group."""
        assert grouping.of_row is not None
        rowless = np.flatnonzero(np.bincount(owners, minlength=self.groups) == 0)
        of_row = np.append(grouping.of_row, np.full(len(rowless), len(grouping.names)))
        owners = np.append(owners, rowless)
        grouping = replace(grouping, of_row=of_row)
        self._portions = grouping.portions(
            owners, self.groups, owners, self.counts, self.person_weights
        )

    def _topic_numbers(self, themes: Column) -> Ints:
        numbers = themes.matched_to(self.topics)
        if (unknown := numbers < 0).any():
            hint = suggest(themes.texts()[int(unknown.argmax())].as_py(), self.topics)
            themes.refuse(unknown, "the topic {} is not in `topics`. " + hint, "dataset.topics")
        return np.asarray(numbers[themes.codes])


def _held(mentions: Column) -> list[Any]:
    """The records' own items. Times go by their text where Python would confuse or change some."""
    if not pa.types.is_temporal(mentions.labels.type):
        return list(mentions.labels.to_pylist() or NOBODYS_ITEMS)
    texts = list(mentions.texts().to_pylist())
    with suppress(OverflowError, ValueError):
        times = list(mentions.labels.to_pylist())
        if len(set(times)) == len(times) > 0 and texts_of(times) == texts:
            return times
    return texts or NOBODYS_ITEMS
