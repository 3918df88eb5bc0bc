"""The full independent cascade: estimates of spread, and reverse-reachable sets."""

import math
import os
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
from scipy import sparse

from dpsub.arrays import Bools, Ints, offsets_of
from dpsub.datasets.influence import cascade_kernels as kernels
from dpsub.datasets.influence.graph import Graph
from dpsub.objectives.base import Estimate
from dpsub.objectives.cover.objective import Incidence

# A spread is simulated until its standard error is this share of it, or the work runs out.
_PRECISION = 0.003
_FIRST_RUNS, _MOST_RUNS, _MOST_VISITS = 1_000, 40_000, 1_500_000
_FEWEST_RUNS = 30
_ROOTS_AT_ONCE = 2_048
_THREADS = min(os.cpu_count() or 1, 4)


def network_of(graph: Graph, reverse: bool = False) -> kernels.Network:
    heads, chances = graph.targets, graph.chances
    offsets = offsets_of(np.bincount(graph.sources, minlength=graph.nodes)).astype(np.int32)
    if reverse:
        numbered = (np.arange(len(heads), dtype=np.int32), heads, offsets)
        flipped = sparse.csr_array(numbered, shape=(graph.nodes, graph.nodes)).tocsc()
        offsets, heads = flipped.indptr.astype(np.int32), flipped.indices
        chances = chances.take(flipped.data, axis=1)
    tails = np.arange(graph.nodes, dtype=np.int32).repeat(np.diff(offsets))
    targets = np.tile(heads.astype(np.int32), (len(chances), 1))
    # Cascades wait on memory, so their chances are kept in single precision.
    compact = chances.astype(np.float32)
    for own_targets, own_chances in zip(targets, compact, strict=True):
        if ((own_chances[1:] > own_chances[:-1]) & (tails[1:] == tails[:-1])).any():
            order = np.lexsort((-own_chances, tails))
            own_targets[:], own_chances[:] = own_targets[order], own_chances[order]
    return offsets, targets, compact, kernels.even_strides(offsets, compact)


def estimate_spread(
    network: kernels.Network, candidates: Sequence[int], counted: Bools, effort: float
) -> Estimate:
    """Forward simulations with coins of their own: the same solution gets the same estimate."""
    chosen = sorted(set(map(int, candidates)))
    seeds, topics = np.divmod(np.array(chosen, dtype=np.int64), len(network[2]))
    state = np.random.SeedSequence(chosen).generate_state(1, np.uint64)
    spreads, visited = np.empty(0), 0
    while True:
        runs = max(len(spreads) // 2, _FEWEST_RUNS)
        batch, visits = kernels.simulate(network, seeds, topics, counted, runs, state)
        spreads, visited = np.concatenate([spreads, batch]), visited + visits
        mean, error = float(spreads.mean()), float(spreads.std(ddof=1)) / math.sqrt(len(spreads))
        precise = len(spreads) >= _FIRST_RUNS * effort and error <= _PRECISION * mean
        if precise or len(spreads) >= _MOST_RUNS * effort or visited >= _MOST_VISITS * effort:
            return Estimate(mean, error)


def reverse_reachable(
    reverse: kernels.Network, roots: Ints, keys: Ints, items: int, most_entries: int
) -> Incidence:
    """A row for each root, up to and including the first that takes it past `most_entries`.

    A row's coins follow from its key alone, so it is the same on whichever thread it is made.
    """
    roots, width = roots.astype(np.int64), items * len(reverse[2])
    offsets = np.zeros(len(roots) + 1, dtype=np.int32)
    # Untouched pages cost nothing, so this takes memory only as it fills.
    candidates = np.empty(min(most_entries, len(roots) * width) + width, dtype=np.int32)
    rows = filled = 0

    def block_from(first: int) -> tuple[Ints, Ints]:
        block = slice(first, first + _ROOTS_AT_ONCE)
        room = max(most_entries - filled, 0)
        return kernels.reverse_sets(reverse, roots[block], keys[block], items, room)

    with ThreadPoolExecutor(_THREADS) as pool:
        waiting = deque(range(0, len(roots), _ROOTS_AT_ONCE))
        running: deque[Future[tuple[Ints, Ints]]] = deque()
        while rows < len(roots) and filled <= most_entries:
            while waiting and len(running) <= _THREADS:
                running.append(pool.submit(block_from, waiting.popleft()))
            own_offsets, own = running.popleft().result()
            ends = filled + own_offsets[1:]
            ends = ends[: ends.searchsorted(most_entries, side="right") + 1]
            offsets[rows + 1 : rows + 1 + len(ends)] = ends
            candidates[filled : ends[-1]] = own[: ends[-1] - filled]
            rows, filled = rows + len(ends), int(ends[-1])
        pool.shutdown(cancel_futures=True)
    entries = (np.ones(filled, dtype=bool), candidates[:filled], offsets[: rows + 1])
    return Incidence.of_matrix(sparse.csr_array(entries, shape=(rows, width)))
