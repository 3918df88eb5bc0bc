"""Which of the public items reach the most people?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from dpsub.config.fields import Source
from dpsub.datasets.coverage.cells import PatternScheme
from dpsub.datasets.coverage.counting import Counting
from dpsub.datasets.coverage.keys import CoverageData
from dpsub.datasets.coverage.objective import NOBODYS_ITEMS, Coverage, coverage_traits
from dpsub.datasets.coverage.reader import read_records
from dpsub.datasets.question import DatasetQuestion, Found, Roles, Rows
from dpsub.objectives.base import ROW, Outline, Record, Traits

_BASKET = Record(ROW.kind, "one person's basket: one line of the file")


@dataclass(frozen=True, eq=False, kw_only=True)
class CoverageQuestion(DatasetQuestion):
    keys: CoverageData
    # In an experiment without a list of items: the columns that hold indicators.
    indicators: list[str] | None = None
    # Without a list: the items of the plans that are evaluated.
    named: Sequence[str] | None = None

    def about(self, ids: Sequence[str]) -> Self:
        return replace(self, named=ids)

    @property
    def unlisted(self) -> tuple[str, ...]:
        lacks_topics = self.keys.has_column("topic") and self.keys.topics is None
        return (
            ("item",) * (self.items is None)
            + ("topic",) * lacks_topics
            + ("group",) * self.keys.lacks_groups
        )

    def outline(self, people: int | None) -> Outline:
        ids, topics = self.items.ids if self.items else NOBODYS_ITEMS, self.keys.topics or ()
        counting = self.keys.counting()
        bounds = partial(counting.bounds, max(len(topics), 1))
        scheme = PatternScheme(
            ids, topics, self.keys.public_groups(), self.keys.has_column("weight"), counting
        )
        return Outline(ids, topics, self._traits(bool(topics), counting), bounds, scheme=scheme)

    def read(self, source: Source) -> Rows:
        listed = self.items.ids if self.items else self.indicators or self.named
        return read_records(self.keys, source, listed)

    def objective(self, roles: Roles, found: Found) -> Coverage:
        items = self.items.ids if self.items else self.indicators or found.get("item")
        if not (items or len(roles["item"].labels)):
            items = NOBODYS_ITEMS
        weights = roles.get("person_weight")
        counting = Counting.of(self.keys.frequency or 1, self.keys.max_weight, weights)
        objective = Coverage(
            roles["person"],
            roles["item"],
            **{role: roles.get(role) for role in ("topic", "weight", "count", "person_weight")},
            max_weight=counting.max_weight,
            frequency=counting.frequency,
            items=items,
            topics=found.get("topic", self.keys.topics),
            **self.keys.grouping(roles, found),
        )
        objective.traits = self._traits(bool(objective.topics), counting)
        return objective

    def _traits(self, has_topics: bool, counting: Counting) -> Traits:
        keys = self.keys
        traits = coverage_traits(
            has_topics=has_topics,
            has_chances=keys.has_column("weight"),
            has_counts=keys.has_column("count"),
            has_public_items="item" not in self.unlisted,
            has_public_topics=not {"topic", "group"} & set(self.unlisted),
            most_items=keys.most_items,
            counting=counting,
        )
        if keys.format == "edges" or keys.has_column("count") or keys.has_column("person"):
            return traits
        # Nothing says which lines are the same person's.
        return replace(traits, record=_BASKET if keys.format == "baskets" else ROW)
