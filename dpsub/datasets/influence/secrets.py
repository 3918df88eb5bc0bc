"""What `protect` makes secret in a graph, and how far that moves the picks' stand-in."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from dpsub.bounds import Bounds, Neighbours, SensitivityBounds, SumBounds
from dpsub.objectives.base import Record, Traits, require_replace

Secret = Literal["links", "edges", "audience"]

_UNDIRECTED = "one undirected edge, with its probabilities"
# By what is protected, and whether the graph is directed.
RECORDS = {
    ("links", True): Record(
        "incoming-edges", "all of one person's incoming edges, with their probabilities"
    ),
    ("links", False): Record("undirected-link", _UNDIRECTED),
    ("edges", True): Record("edge", "one directed edge, with its probabilities"),
    ("edges", False): Record("undirected-edge", _UNDIRECTED),
}
_MEMBERSHIP = Record("membership", "one person's membership of the audience; the graph is public")


@dataclass(frozen=True)
class Protection:
    secret: Secret
    directed: bool
    hops: int
    relay_cap: int

    def traits(self, rules: Iterable[Any], samples: int, has_public_items: bool) -> Traits:
        if self.secret == "audience":
            return Traits(
                _MEMBERSHIP,
                "audience members reached",
                exact_gradient=True,
                boost_cap=float(samples),
                boosts_means=True,
                by_person=True,
            )
        has_links = self.secret == "links"
        return Traits(
            RECORDS[self.secret, bool(self.directed)],
            "people reached",
            public_domain=has_public_items,
            in_two_records=has_links and not self.directed,
            by_person=has_links,
            exact_gradient=True,
            boost_cap=max(map(_boost_cap, rules)) if has_links else 1.0,
        )

    def bounds(self, topics: int, neighbours: Neighbours) -> Bounds:
        if self.secret == "edges":
            behind_one_edge = sum(self.relay_cap**hop for hop in range(self.hops))
            edges = (1 if self.directed else 2) * (2 if neighbours == "replace" else 1)
            return SensitivityBounds(topics * behind_one_edge * edges)
        if self.secret == "links" and self.directed:
            require_replace(
                neighbours, "with protect: links a person stays, and their edges change"
            )
        # An undirected link that comes or goes replaces the terms of the people at its ends.
        return SumBounds("replace" if self.secret == "links" else neighbours, 1, 1)


def _boost_cap(rule: Any) -> float:
    """The boost that makes all of a topic's edges certain, where its rule alone says so."""
    if isinstance(rule, str) or np.ndim(rule):
        return math.inf
    return 1 / float(rule) if rule else 1.0
