import numpy as np
import pytest

import dpsub
from dpsub.datasets.influence import cascade, cascade_kernels


@pytest.mark.parametrize("most_entries", [0, 37, 900, 10**6])
@pytest.mark.parametrize(("threads", "block"), [(1, 7), (3, 1), (2, 64)])
def test_reverse_sets_do_not_depend_on_threads_or_blocks(monkeypatch, threads, block, most_entries):
    rng = np.random.default_rng(0)
    topics = {"a": "weighted-cascade", "b": "trivalency"}
    graph = dpsub.Influence(*rng.integers(60, size=(2, 400)), topics=topics)._graph
    reverse = cascade.network_of(graph, reverse=True)
    roots, keys = rng.integers(60, size=300), rng.integers(2**64, size=300, dtype=np.uint64)
    offsets, candidates = cascade_kernels.reverse_sets(reverse, roots, keys, 25, most_entries)
    monkeypatch.setattr(cascade, "_THREADS", threads)
    monkeypatch.setattr(cascade, "_ROOTS_AT_ONCE", block)
    rows = cascade.reverse_reachable(reverse, roots, keys, 25, most_entries).by_row
    assert rows.offsets.tolist() == offsets.tolist()
    assert rows.targets.tolist() == candidates.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("chances", [[0.1] * 3, [0.5] * 3, [0.2, 0.2, 0.02], [0.9, 0.05, 0.0]])
def test_even_and_uneven_chances_reach_as_many_as_they_should(chances):
    leaves = np.repeat(chances, 20)
    star = dpsub.Influence([0] * 60, range(1, 61), topics={"t": leaves}, items=[0])
    estimate = star.utility([0])
    assert estimate.value == pytest.approx(1 + leaves.sum(), abs=4 * estimate.standard_error)


@pytest.mark.parametrize("spell", [int, str, float])
def test_the_graph_follows_from_the_ids_and_not_their_type_or_order(spell):
    rng = np.random.default_rng(0)
    edges, items = rng.integers(-5, 120, size=(300, 2)).tolist(), [7, 100, 3, 999]
    others = sorted({str(node) for edge in edges for node in edge} - set(map(str, items)))
    ids = [*map(str, items), *others]
    expected = {(ids.index(str(one)), ids.index(str(two))) for one, two in edges if one != two}
    rows = rng.permutation(edges + edges[:50]).T.tolist()
    graph = dpsub.Influence(*([spell(node) for node in end] for end in rows), items=items)._graph
    assert graph.ids.to_pylist() == ids
    assert list(zip(graph.sources, graph.targets, strict=True)) == sorted(expected)
