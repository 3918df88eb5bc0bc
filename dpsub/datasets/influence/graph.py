"""A graph with one probability for each edge and topic."""

import logging
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dpsub import limits
from dpsub.arrays import Floats, Ints, largest_by_pair
from dpsub.columns import Column, as_text, numbers_within, require_same_length, to_arrow
from dpsub.columns.ids import listed_positions, plain_ids
from dpsub.errors import InputError, shown, suggest

log = logging.getLogger(__name__)

WEIGHTED_CASCADE = "weighted-cascade"
TRIVALENCY = "trivalency"


@dataclass(frozen=True)
class Graph:
    """Distinct edges sorted by source. The items are nodes 0, 1, ...; the rest follow by id."""

    ids: pa.Array
    sources: Ints
    targets: Ints
    chances: Floats  # a row a topic

    @property
    def nodes(self) -> int:
        return len(self.ids)


def mentioned_ids(source: Column, target: Column) -> list[Hashable]:
    return list(dict.fromkeys(source.labels.to_pylist() + target.labels.to_pylist()))


def build_graph(
    source: Column,
    target: Column,
    items: tuple[Hashable, ...],
    topics: Mapping[Any, Any],
    directed: bool,
) -> Graph:
    given = [rule for rule in topics.values() if np.ndim(rule)]
    require_same_length(source, target, *given)
    if len(source) * len(topics) > limits.PAIRS:
        raise InputError(f"edges times topics is past the limit of {limits.PAIRS:,}. Use fewer.")
    ids, tails, heads = _number_nodes(source, target, items)
    columns = np.array([numbers_within(rule, 0, 1, "probability") for rule in given])
    columns = columns.reshape(len(given), len(tails)).T
    if not directed:
        tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        columns = np.concatenate([columns, columns])
    proper = tails != heads
    tails, heads, columns = _distinct_edges(tails[proper], heads[proper], columns[proper])

    per_edge = iter(columns.T)
    chances = np.empty((len(topics), len(tails)))
    for row, (name, rule) in zip(chances, topics.items(), strict=True):
        if np.ndim(rule):
            row[:] = next(per_edge)
        elif rule == WEIGHTED_CASCADE:
            row[:] = (1 / np.maximum(np.bincount(heads), 1))[heads]
        elif rule == TRIVALENCY:
            hashes = edge_hashes(hash_texts(ids), tails, heads, name, symmetric=not directed)
            row[:] = np.array([0.1, 0.01, 0.001])[hashes % np.uint64(3)]
        elif isinstance(rule, str):
            hint = suggest(rule, [WEIGHTED_CASCADE, TRIVALENCY])
            raise InputError(f"the rule {shown(rule)} is unknown. {hint}", "dataset.topics")
        elif 0 <= rule <= 1:
            row[:] = rule
        else:
            raise InputError(
                f"the topic {shown(name)} needs a probability from 0 to 1.", "dataset.topics"
            )
    return Graph(ids, tails, heads, chances)


def _number_nodes(
    source: Column, target: Column, items: tuple[Hashable, ...]
) -> tuple[pa.Array, Ints, Ints]:
    """Every node's id, and each row's two nodes. The order of the rows has no say in either."""
    columns = [to_arrow(items), source.labels, target.labels]
    # Whole numbers are equal just if their texts are, and are quicker to look up.
    if is_text := any(column.type != pa.int64() for column in columns):
        columns = [as_text(column) for column in columns]
    seedable, mentioned = columns[0], pa.concat_arrays(columns[1:])
    found = (listed_positions if is_text else pc.index_in)(mentioned, seedable)
    numbers = np.array(found.fill_null(-1), dtype=np.int32)
    is_other = numbers < 0
    matched = int(np.count_nonzero(np.bincount(numbers[~is_other])))
    other_texts = plain_ids(as_text(mentioned.filter(is_other)), fractions=False)
    others = pc.unique(other_texts).sort()
    numbers[is_other] = len(items) + pc.index_in(other_texts, value_set=others).to_numpy()
    if len(source) and matched < min(len(items), matched + len(others)) / 2:
        log.warning("most ids in `items` match no node of the graph. Check their spelling.")
    tails, heads = numbers.take(source.codes), numbers[len(source.labels) :].take(target.codes)
    return pa.concat_arrays([as_text(seedable), others]), tails, heads


def _distinct_edges(tails: Ints, heads: Ints, columns: Floats) -> tuple[Ints, Ints, Floats]:
    """Each edge once, in order, with the largest of its probabilities."""
    if columns.size:
        return largest_by_pair(tails, heads, columns)
    # With nothing to carry along, the edges themselves can be sorted, which is far quicker.
    keys = tails.astype(np.int64) << 32
    keys |= heads
    keys.sort()
    is_first = np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    keys = keys[is_first]
    return (keys >> 32).astype(np.int32), keys.astype(np.int32), columns[: len(keys)]


def hash_texts(texts: pa.Array | Iterable[str]) -> Ints:
    """A fixed 64-bit hash of each text."""
    objects = to_arrow(texts).to_numpy(zero_copy_only=False)
    return np.asarray(pd.util.hash_array(objects, categorize=False))


def edge_hashes(
    nodes: Ints, tails: Ints, heads: Ints, topic: object, symmetric: bool = False
) -> Ints:
    """A hash of each edge's two ids and the topic's name, and so of no other record."""
    first, second = nodes[tails], nodes[heads]
    if symmetric:
        first, second = np.minimum(first, second), np.maximum(first, second)
    return mix(mix(first ^ hash_texts([str(topic)])) + second)


def mix(bits: Ints) -> Ints:
    """SplitMix64's output function (Steele, Lea and Flood, 2014), on unsigned 64-bit arrays."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits ^ (bits >> np.uint64(31)))
