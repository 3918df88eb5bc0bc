"""Compiled independent cascades. On the reversed graph they yield reverse-reachable sets."""

import math

import numpy as np
from numpy.typing import NDArray

from dpsub.arrays import Bools, Floats, Ints
from dpsub.compiled import compiled

# Above this chance it is cheaper to toss every edge's coin than to skip ahead to the next hit.
_TOSS_EACH_ABOVE = 0.3
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)

# The offsets of each node's edges; then, a row a topic, their targets and chances, likeliest first,
# and each node's stride (see `even_strides`).
Network = tuple[Ints, Ints, NDArray[np.float32], Floats]
# A queue of nodes, which of them are in it, and the live edges out of the last wave.
_Scratch = tuple[Ints, Bools, Ints]


@compiled
def _uniform(bits: np.uint64) -> float:
    """A number in (0, 1] from a counter: SplitMix64."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) + 1.0) * 2.0**-53


@compiled
def even_strides(offsets: Ints, chances: NDArray[np.float32]) -> Floats:
    """1/ln(1 − p) for a node whose edges all have one small chance p, and else 0."""
    strides = np.zeros((len(chances), len(offsets) - 1))
    for topic in range(len(chances)):
        for node in range(len(offsets) - 1):
            if offsets[node] < offsets[node + 1]:
                rate = np.float64(chances[topic, offsets[node]])
                if 0 < rate <= _TOSS_EACH_ABOVE and rate == chances[topic, offsets[node + 1] - 1]:
                    strides[topic, node] = 1 / math.log1p(-rate)
    return strides


@compiled
def _scratch_for(network: Network) -> _Scratch:
    nodes, edges = len(network[0]) - 1, network[1].shape[1]
    return np.empty(nodes + 1, np.int32), np.zeros(nodes, np.bool_), np.empty(edges, np.int32)


@compiled
def _spread(network: Network, topic: int, scratch: _Scratch, size: int, state: Ints) -> int:
    """Extend the first `size` of the queue with everyone whom they reach, and return the new size.

    A wave's coins are all tossed before its targets are read, so those reads wait on memory
    together.
    """
    offsets, targets, chances, strides = network
    queue, seen, live = scratch
    for position in range(size):
        seen[queue[position]] = True
    done, counter = 0, state[0]
    while done < size:
        hits = 0
        for position in range(done, size):
            node = queue[position]
            edge, end = np.int64(offsets[node]), offsets[node + 1]
            rate, stride = 1.0, strides[topic, node]
            even = stride < 0
            while edge < end and (even or chances[topic, edge] > 0):
                # No later edge is likelier, so skip ahead at this one's rate and thin the hits.
                if not even and chances[topic, edge] <= min(_TOSS_EACH_ABOVE, rate / 2):
                    rate = chances[topic, edge]
                    stride = 1 / math.log1p(-rate)
                if stride < 0:
                    counter += _GOLDEN
                    skip = math.log(_uniform(counter)) * stride
                    if not skip < end - edge:
                        break
                    edge += int(skip)
                counter += _GOLDEN
                live[hits] = edge
                hits += even or _uniform(counter) * rate <= chances[topic, edge]
                edge += 1
        done = size
        for hit in range(hits):
            target = queue[size] = targets[topic, live[hit]]
            size += not seen[target]
            seen[target] = True
    for position in range(size):
        seen[queue[position]] = False
    state[0] = counter
    return size


@compiled
def simulate(
    network: Network, seeds: Ints, topics: Ints, counted: Bools, runs: int, state: Ints
) -> tuple[Floats, int]:
    """For each run, how many counted people some topic reaches; and the nodes visited in all."""
    scratch = _scratch_for(network)
    queue = scratch[0]
    last_run = np.full(len(counted), -1, np.int32)
    spreads = np.zeros(runs)
    visited = 0
    for run in range(runs):
        for topic in range(len(network[2])):
            size = 0
            for position in range(len(seeds)):
                if topics[position] == topic:
                    queue[size] = seeds[position]
                    size += 1
            size = _spread(network, topic, scratch, size, state)
            visited += size
            for position in range(size):
                node = queue[position]
                if counted[node] and last_run[node] != run:
                    last_run[node] = run
                    spreads[run] += 1
    return spreads, visited


@compiled
def reverse_sets(
    network: Network, roots: Ints, keys: Ints, items: int, most_entries: int
) -> tuple[Ints, Ints]:
    """For each root, the candidates that would reach it, with coins that follow from its key.

    Returns offsets and candidates; it stops short of the last root once past `most_entries`.
    """
    scratch, topics = _scratch_for(network), len(network[2])
    queue = scratch[0]
    state = np.zeros(1, np.uint64)
    offsets = np.zeros(len(roots) + 1, np.int64)
    # Untouched pages cost nothing, so this takes memory only as it fills.
    candidates = np.empty(min(most_entries, len(roots) * items * topics) + items * topics, np.int32)
    filled = 0
    for row in range(len(roots)):
        state[0] = keys[row]
        for topic in range(topics):
            queue[0] = roots[row]
            for position in range(_spread(network, topic, scratch, 1, state)):
                if queue[position] < items:
                    candidates[filled] = queue[position] * topics + topic
                    filled += 1
        offsets[row + 1] = filled
        if filled > most_entries:
            return offsets[: row + 2], candidates[:filled]
    return offsets, candidates[:filled]
