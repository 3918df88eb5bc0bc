"""What influence picks maximise under each choice of what is secret."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from dpsub import limits
from dpsub.arrays import Ints
from dpsub.datasets.influence.cascade import network_of, reverse_reachable
from dpsub.datasets.influence.graph import Graph, edge_hashes, hash_texts, mix
from dpsub.errors import InputError
from dpsub.objectives.cover.incidence import Incidence
from dpsub.objectives.means import Owners, Reach

_MOST_ENTRIES = limits.PAIRS // 4


def one_hop(graph: Graph, items: int) -> Incidence:
    """For `links`: a row a person, covered by seeding them or anyone who links to them."""
    topics = len(graph.chances)
    seedable = graph.sources < items
    own = np.arange(items)
    tails = np.concatenate([graph.sources[seedable], own])
    heads = np.concatenate([graph.targets[seedable], own]).astype(np.int32)
    chances = np.hstack([graph.chances[:, seedable], np.ones((topics, items))])
    candidates = (tails * topics + np.arange(topics)[:, None]).astype(np.int32)
    entries = (chances.ravel(), (np.tile(heads, topics), candidates.ravel()))
    return Incidence.of_matrix(sparse.csr_array(entries, shape=(graph.nodes, items * topics)))


def capped_reach(
    graph: Graph, items: int, topics: Sequence[object], hops: int, relay_cap: int, samples: int
) -> Incidence:
    """For `edges`: a row for each person in each sampled graph.

    An edge's coins follow from its own ids, so another edge's presence cannot change them.
    """
    nodes = hash_texts(graph.ids)
    hashes = [edge_hashes(nodes, graph.sources, graph.targets, topic) for topic in topics]
    salts = mix(np.arange(1, samples + 1, dtype=np.uint64))
    worlds, entries = [], 0
    for salt in salts:
        rows, candidates = [], []
        for topic, chances in enumerate(graph.chances):
            coins = mix(hashes[topic] + salt)
            live = np.flatnonzero((coins >> np.uint64(11)) * 2.0**-53 < chances)
            seeds, reached = _reach(graph, live, mix(coins[live]), items, hops, relay_cap)
            rows.append(reached)
            candidates.append(seeds * len(topics) + topic)
        places = (np.concatenate(rows), np.concatenate(candidates))
        _require_room(entries := entries + len(places[0]))
        shape = (graph.nodes, items * len(topics))
        worlds.append(sparse.csr_array((np.ones(len(places[0]), dtype=bool), places), shape=shape))
    return Incidence.of_matrix(sparse.csr_array(sparse.vstack(worlds, format="csr")))


def _reach(
    graph: Graph, live: Ints, priorities: Ints, items: int, hops: int, relay_cap: int
) -> tuple[Ints, Ints]:
    """Pairs of a seed and someone whom it reaches in one sampled graph."""
    live = live[np.lexsort((priorities, graph.sources[live]))]
    tails, heads = graph.sources[live], graph.targets[live]
    relayed = np.arange(len(live)) - np.searchsorted(tails, tails) < relay_cap

    def steps(used: Ints | slice) -> "sparse.csr_array[np.bool_]":
        places = (tails[used], heads[used])
        shape = (graph.nodes, graph.nodes)
        moves = sparse.csr_array((np.ones(len(places[0]), dtype=bool), places), shape=shape)
        return sparse.csr_array(moves + sparse.eye_array(graph.nodes, dtype=bool, format="csr"))

    reach, relay = steps(slice(None))[:items], steps(relayed)
    for _ in range(hops - 1):
        _require_room(int(np.diff(relay.indptr)[reach.indices].sum()))
        reach = reach @ relay
    seeds, reached = reach.tocoo().coords
    return seeds, reached


def audience_sets(graph: Graph, items: int, members: Ints, samples: int) -> Incidence:
    """For `audience`: `samples` rows a member, with coins that follow from that member's id."""
    own = hash_texts(graph.ids.take(members))
    keys = mix(np.add.outer(own, mix(np.arange(1, samples + 1, dtype=np.uint64))).ravel())
    reverse = network_of(graph, reverse=True)
    sets = reverse_reachable(reverse, members.repeat(samples), keys, items, _MOST_ENTRIES)
    _require_room(len(sets.by_row.targets))
    return sets


def as_means(sets: Incidence, samples: int) -> tuple[Reach, Owners]:
    """Each member as the mean of their sets, at which the candidates in them score 1."""
    rows, columns = sets.by_row, sets.by_candidate
    ones, points = np.broadcast_to(1.0, len(rows.targets)), np.arange(sets.rows)
    reach = Reach(rows.offsets, rows.targets, ones, columns.offsets, columns.targets, ones)
    return reach, Owners(points // samples, np.arange(0, sets.rows + 1, samples), points)


def default_samples(public_size: int) -> int:
    """Samples for each person: fewer where there are many people to average over."""
    return min(max(math.ceil(1_000_000 / public_size), 4), 64)


def _require_room(entries: int) -> None:
    if entries > _MOST_ENTRIES:
        raise InputError(
            f"the sampled cascades are past the limit of {_MOST_ENTRIES:,} entries. "
            "Lower dataset.samples (or hops and relay_cap), or list fewer items.",
            "dataset.samples",
        )
