"""People reached by at least one topic under independent cascade."""

import copy
import logging
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, get_args

import numpy as np
from scipy import sparse

from dpsub.bounds import Bounds, Neighbours
from dpsub.columns import Column
from dpsub.datasets.influence import protections
from dpsub.datasets.influence.cascade import estimate_spread, network_of, reverse_reachable
from dpsub.datasets.influence.cascade_kernels import Network
from dpsub.datasets.influence.graph import WEIGHTED_CASCADE, Graph, build_graph, mentioned_ids
from dpsub.datasets.influence.secrets import Protection, Secret
from dpsub.errors import InputError, shown, suggest
from dpsub.objectives.base import Estimate, Objective, Relaxation, State
from dpsub.objectives.cover.objective import CoverObjective
from dpsub.objectives.means import CappedMeans
from dpsub.objectives.sampled_gradient import SampledRelaxation

log = logging.getLogger(__name__)


# The non-private baseline samples reverse-reachable sets until it has this many, or their entries.
_REFERENCE_SETS, _REFERENCE_SETS_PER_PERSON = 1_000_000, 2_000
_REFERENCE_ENTRIES, _REFERENCE_FEWEST_SETS = 3_000_000, 2_000


class Influence(CoverObjective):
    """The people whom seeds reach, as topics spread through a graph.

    The picks maximise a stand-in that `protect` chooses. `evaluate` gives the full cascade's
    spread.

    Args:
        source, target: Equally long columns of ids, with a row for each edge.
        topics: By name: "weighted-cascade", "trivalency", one probability, or a column of them.
        directed: False if every edge goes both ways.
        protect: What is secret: each person's incoming "links", single "edges", or who is in the
            "audience".
        items: The public list of those who may be seeded.
        audience: For "audience": the ids of the people who count.
        hops, relay_cap: For "edges": how far a topic travels, and along how many of one person's
            edges.
        samples: How many graphs ("edges"), or sets for each member ("audience"), to sample.
    """

    counts_only_kept = True
    is_simulated = True

    def __init__(
        self,
        source: Any,
        target: Any,
        *,
        topics: Mapping[Any, Any] | None = None,
        directed: bool = True,
        protect: Secret = "links",
        items: Iterable[Hashable] | None = None,
        audience: Any = None,
        hops: int = 2,
        relay_cap: int = 3,
        samples: int | None = None,
    ) -> None:
        rules = {"": WEIGHTED_CASCADE} if topics is None else topics
        check_settings(protect, rules, audience, min(hops, relay_cap, samples or 1))
        tails, heads = Column.of_ids(source, "source"), Column.of_ids(target, "target")
        super().__init__(mentioned_ids(tails, heads) if items is None else items, topics or ())
        graph = build_graph(tails, heads, self.items, rules, directed)
        self.protect, self.directed = protect, directed
        self._protection = protection = Protection(protect, directed, hops, relay_cap)
        self._graph = graph
        self._counted = np.ones(graph.nodes, dtype=bool)
        self._reference: Objective | None = None
        samples = samples or protections.default_samples(
            graph.nodes if protect == "audience" else len(self.items)
        )
        self.traits = protection.traits(rules.values(), samples, items is not None)
        if protect == "links":
            self.people = self.groups = graph.nodes
            self.incidence = protections.one_hop(graph, len(self.items))
        elif protect == "edges":
            self.row_weight = 1 / samples
            self.incidence = protections.capped_reach(
                graph, len(self.items), list(rules), hops, relay_cap, samples
            )
        else:
            self._protect_audience(graph, Column.of_ids(audience, "member"), samples)

    def _protect_audience(self, graph: Graph, audience: Column, samples: int) -> None:
        found = audience.matched_to(graph.ids)
        if 2 * np.count_nonzero(found >= 0) < len(found):
            log.warning(
                "most ids in the audience match no node of the graph. Check their spelling."
            )
        members = np.unique(found[found >= 0])
        self._counted = np.bincount(members, minlength=graph.nodes) > 0
        self.people = self.groups = len(members)
        self.rows_per_person, self.row_weight = samples, 1 / samples
        self.incidence = protections.audience_sets(graph, len(self.items), members, samples)

    def bounds(self, neighbours: Neighbours) -> Bounds:
        return self._protection.bounds(self.copies, neighbours)

    def value(self, candidates: Sequence[int]) -> float:
        if not self._caps_means:
            return super().value(candidates)
        reached = np.zeros(self.incidence.rows, dtype=bool)
        columns = self.incidence.by_candidate
        for candidate in candidates:
            reached[columns.targets[columns.span(candidate)]] = True
        means = reached.reshape(-1, self.rows_per_person).mean(axis=1)
        return float(np.minimum(self.factor * means, 1).sum())

    def start(self) -> State:
        if not self._caps_means:
            return super().start()
        kept = np.ones(self.people, dtype=bool) if self.kept is None else self.kept
        members = protections.as_means(self.incidence, self.rows_per_person)
        return CappedMeans(*members, kept, self.factor)

    def relax(self, parts: int, rng: np.random.Generator) -> Relaxation:
        if self._caps_means:
            return SampledRelaxation(self, parts, rng)
        return super().relax(parts, rng)

    def headcount(self) -> int:
        if self.protect != "links":
            return self.people
        # One person's links can name any number of others, so those count only by their own.
        return len(np.union1d(np.arange(len(self.items)), self._graph.targets))

    def _secret_gains_of(self, groups: slice) -> "sparse.csr_array[np.float64]":
        gains = self._first_gains_of(groups)
        if self.protect == "links":
            # Every seed reaches itself, so nobody need spend their cap on that.
            people = np.arange(groups.start, groups.stop).repeat(np.diff(gains.indptr))
            gains.data[gains.indices // self.copies == people] = 0
        return gains

    @property
    def _caps_means(self) -> bool:
        return self.traits.boosts_means and self.factor > 1

    @cached_property
    def _network(self) -> Network:
        return network_of(self._graph)

    def utility(self, candidates: Sequence[int], effort: float = 1.0) -> Estimate:
        return estimate_spread(self._network, candidates, self._counted, effort)

    def reference(self) -> Objective:
        if self._reference is None:
            self._reference = self._full_cascade()
        return self._reference

    def _full_cascade(self) -> Objective:
        """The spread itself as a cover of reverse-reachable sets, which no private pick sees."""
        people = np.flatnonzero(self._counted)
        rng = np.random.default_rng(0)
        rounds = min(-(-_REFERENCE_SETS // max(len(people), 1)), _REFERENCE_SETS_PER_PERSON)
        roots = np.tile(rng.permutation(people), rounds)
        keys = rng.integers(2**64, size=len(roots), dtype=np.uint64)
        reverse, items = network_of(self._graph, reverse=True), len(self.items)
        sets = reverse_reachable(reverse, roots, keys, items, _REFERENCE_ENTRIES)
        if sets.rows < min(_REFERENCE_FEWEST_SETS, len(roots)):
            few = slice(_REFERENCE_FEWEST_SETS)
            sets = reverse_reachable(reverse, roots[few], keys[few], items, 10 * _REFERENCE_ENTRIES)
        full = copy.copy(self)
        full.incidence, full.row_weight = sets, len(people) / max(sets.rows, 1)
        full.kept, full.factor, full._first_gains = None, 1.0, None
        full.traits = replace(self.traits, boost_cap=1.0)
        return full

    def __getstate__(self) -> dict[str, Any]:
        # The reference is large, and workers seldom need it.
        return {**self.__dict__, "_reference": None}


def check_settings(protect: str, rules: Mapping[Any, Any], audience: Any, least: int) -> None:
    if protect not in get_args(Secret):
        hint = suggest(protect, get_args(Secret))
        raise InputError(f"{shown(protect)} is unknown. {hint}", "dataset.protect")
    if not rules:
        raise InputError("topics is empty. Name at least one, or leave it out.", "dataset.topics")
    if least < 1:
        raise InputError("hops, relay_cap and samples must each be at least 1.")
    if (audience is None) == (protect == "audience"):
        raise InputError(
            "`audience` and `protect: audience` go together. Give both or neither.",
            "dataset.audience",
        )
    if protect != "edges":
        return
    if any(isinstance(rule, str) and rule == WEIGHTED_CASCADE for rule in rules.values()):
        raise InputError(
            "protect: edges cannot use weighted-cascade (the default), whose probabilities depend "
            "on other edges. Give each topic a probability, a column or trivalency.",
            "dataset.topics",
        )
    if any(np.ndim(rule) for rule in rules.values()):
        log.warning(
            "with protect: edges, a probability column must not be computed from other edges "
            "(as 1/in-degree is). If it was, the guarantee does not hold."
        )
