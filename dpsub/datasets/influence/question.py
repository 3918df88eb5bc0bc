"""Whom should we tell first, so that word reaches the most people?"""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from dpsub.columns.buffers import from_texts
from dpsub.config.fields import Source
from dpsub.datasets.influence.graph import WEIGHTED_CASCADE
from dpsub.datasets.influence.keys import InfluenceData, TopicChance
from dpsub.datasets.influence.objective import Influence, check_settings
from dpsub.datasets.influence.reader import ENDS, edge_roles, read_edges, read_members
from dpsub.datasets.influence.secrets import Protection
from dpsub.datasets.question import DatasetQuestion, Found, Roles, Rows
from dpsub.objectives.base import Outline

if TYPE_CHECKING:
    from dpsub.detection.readings import Reading


@dataclass(frozen=True, eq=False, kw_only=True)
class InfluenceQuestion(DatasetQuestion):
    keys: InfluenceData
    directed: bool
    # With a secret audience, the graph is public.
    graph: Rows | None = None
    reading: "Reading | None" = None

    def readings(self) -> "list[Reading]":
        return [self.reading] if self.reading else []

    def outline(self, people: int | None) -> Outline:
        if self.graph:
            return self.objective({"member": []}, {}).outline()
        assert self.items is not None
        keys = self.keys
        rules = self._rules({f"topics.{name}": np.zeros(0) for name in keys.topic_names()})
        check_settings(keys.protect, rules or {"": WEIGHTED_CASCADE}, keys.audience, 1)
        protection = Protection(keys.protect, self.directed, keys.hops, keys.relay_cap)
        traits = protection.traits(rules.values() or [WEIGHTED_CASCADE], 1, has_public_items=True)
        return Outline(self.items.ids, rules, traits, partial(protection.bounds, len(rules) or 1))

    def read(self, source: Source) -> Rows:
        if self.graph:
            return read_members(source, self.nodes)
        records = read_edges(self.keys, source, mirror=self.directed)
        return Rows(records, edge_roles(self.keys, records, self.items.ids if self.items else None))

    @property
    def nodes(self) -> pa.Array:
        """The ids in the public graph and the list of items, perhaps more than once."""
        ends = [self.graph.roles[end].labels for end in ENDS] if self.graph else []
        return pa.concat_arrays([*ends, from_texts(self.items.ids if self.items else [])])

    def objective(self, roles: Roles, found: Found) -> Influence:
        keys = self.keys
        edges, found = (self.graph.roles, self.graph.found) if self.graph else (roles, found)
        objective = Influence(
            edges["source"],
            edges["target"],
            topics=self._rules(edges) or None,
            directed=self.directed,
            protect=keys.protect,
            items=self.items.ids if self.items else found.get("node"),
            audience=roles.get("member"),
            hops=keys.hops,
            relay_cap=keys.relay_cap,
            samples=keys.samples,
        )
        is_public = self.items is not None or self.graph is not None
        objective.traits = replace(objective.traits, public_domain=is_public)
        return objective

    def _rules(self, edges: Roles) -> dict[str, Any]:
        rules: dict[str, Any] = dict(self.keys.topics or {})
        for name, rule in rules.items():
            if isinstance(rule, TopicChance):
                rules[name] = (
                    edges[f"topics.{name}"] if rule.probability is None else rule.probability
                )
        return rules
