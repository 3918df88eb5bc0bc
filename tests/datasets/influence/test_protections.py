import itertools

import networkx as nx
import numpy as np
import pytest
from cynetdiff.utils import networkx_to_ic_model
from oracles import exact_spread
from scipy.stats import binom

import dpsub

EDGES = [(0, 1), (0, 2), (1, 3), (2, 3), (3, 4), (4, 0), (5, 4), (0, 5)]
CHANCES = {"a": [0.5, 0.2, 0.9, 0.1, 1, 0.3, 0.6, 0.05], "b": [0.25] * 8}
SOURCES, TARGETS = map(list, zip(*EDGES, strict=True))
CHOSEN = [(0, "a"), (5, "b"), (2, "b")]


def exact(people):
    edges = [[(*e, p) for e, p in zip(EDGES, CHANCES[t], strict=True)] for t in "ab"]
    return exact_spread(edges, [[0], [5, 2]], people)


def numbers(objective, chosen):
    return [objective.names(range(objective.size)).index(one) for one in chosen]


@pytest.mark.parametrize("protect", ["links", "edges", "audience"])
def test_utility_and_baseline_are_the_full_cascade_in_every_mode(protect):
    audience = [1, 3, 4] if protect == "audience" else None
    objective = dpsub.Influence(
        SOURCES, TARGETS, topics=CHANCES, protect=protect, audience=audience
    )
    candidates, expected = numbers(objective, CHOSEN), exact(audience or range(6))
    estimate = objective.utility(candidates)
    assert 0 < estimate.standard_error < 0.01 * expected
    assert estimate.value == pytest.approx(expected, abs=4 * estimate.standard_error)
    assert objective.reference().value(candidates) == pytest.approx(expected, rel=0.03)


def test_audience_picks_maximise_the_reach_in_the_audience():
    objective = dpsub.Influence(
        SOURCES,
        TARGETS,
        topics=CHANCES,
        protect="audience",
        audience=[1, 3, 3, 4, 99],
        samples=5000,
    )
    assert objective.value(numbers(objective, CHOSEN)) == pytest.approx(exact([1, 3, 4]), rel=0.02)


def test_links_picks_maximise_one_hop_with_seeds_and_isolated_items():
    objective = dpsub.Influence([0, 0, 0, 1, 1, 2], [2, 2, 0, 2, 3, 4], items=[0, 1, 9])
    # Person 2 has two distinct sources, so each reaches them with chance 1/2.
    assert objective.value([0, 1, 2]) == pytest.approx(3 + 0.75 + 1)


@pytest.mark.parametrize(("hops", "cap", "reach"), [(1, 1, 6), (2, 2, 8), (2, 9, 10), (3, 9, 11)])
def test_edges_picks_cap_relays_but_not_seeds(hops, cap, reach):
    edges = [(0, n) for n in range(1, 6)] + [(1, n) for n in range(6, 10)] + [(9, 10)]
    objective = dpsub.Influence(
        *zip(*edges, strict=True), topics={"t": 1.0}, protect="edges", hops=hops, relay_cap=cap
    )
    assert objective.value([0]) == reach


def test_edges_are_live_with_their_probability():
    objective = dpsub.Influence([0] * 500, range(1, 501), topics={"t": 0.3}, protect="edges")
    assert objective.value([0]) == pytest.approx(151, rel=0.03)


def test_an_undirected_edge_works_both_ways():
    objective = dpsub.Influence(["a", "b"], ["b", "c"], topics={"t": 1.0}, directed=False)
    assert objective.evaluate([("c", "t")]) == 3


@pytest.mark.parametrize("neighbours", ["replace", "add-remove"])
def chance_of_the_hub(links, neighbours, idle=2000, keep=0.05):
    """The exact chance that one pick takes the only item with links, beside many that have none."""
    edges = zip(("hub", "a"), ("hub", "b"), *links, strict=True)
    graph = dpsub.Influence(*edges, directed=False, items=[*range(idle), "hub"])
    budget = dpsub.Budget(1, neighbours=neighbours, keep=keep, boost=1)
    weight = dpsub.Maximizer(graph, dpsub.UniformMatroid(graph.items, 1), budget).accounting.weight
    # A kept idle item gains 1 from itself.
    idle_kept = np.arange(idle + 1)
    rivals, chance = idle + idle_kept * np.expm1(weight), 0
    for coins in itertools.product([False, True], repeat=graph.people - idle):
        own = np.exp(weight * graph.restricted_to(np.r_[[False] * idle, coins]).first_gains()[-1])
        mean = binom.pmf(idle_kept, idle, keep) @ (own / (own + rivals))
        chance += np.where(coins, keep, 1 - keep).prod() * mean
    return chance


def test_an_undirected_link_that_comes_goes_or_is_swapped_keeps_the_promise():
    # One link weakens both of the hub's ties, and the other gives it a third.
    weakening, further = [("a", "b")], [("hub", "c")]

    def loss(first, second, neighbours):
        return abs(
            np.log(chance_of_the_hub(first, neighbours) / chance_of_the_hub(second, neighbours))
        )

    assert 0.4 < loss(weakening, [], "add-remove") <= 1
    assert 0.3 < loss(further, [], "add-remove") <= 1
    assert 0.4 < loss(weakening, further, "replace") <= 1
    # The weight that pays for a link that comes or goes does not pay for a swap.
    assert loss(weakening, further, "add-remove") > 1


def test_trivalency_depends_on_the_two_ids_and_the_topic_alone():
    def chances(targets, topic="t"):
        graph = dpsub.Influence(["hub"] * len(targets), targets, topics={topic: "trivalency"})
        alone = graph.incidence.by_candidate
        pairs = zip(alone.targets[alone.span(0)], alone.chances[alone.span(0)], strict=True)
        return {graph.items[row]: chance for row, chance in pairs if row}

    names = [f"n{n}" for n in range(300)]
    whole = chances(names)
    assert chances(names[::-3]).items() <= whole.items()
    assert set(whole.values()) == {0.1, 0.01, 0.001}
    assert chances(names, "other") != whole


def test_spread_matches_cynetdiff_on_a_real_graph(real):
    edges = np.loadtxt(real / "email-Eu-core.txt", dtype=int)
    graph = nx.DiGraph(edges[edges[:, 0] != edges[:, 1]].tolist())
    for source, target in graph.edges:
        graph[source][target]["activation_prob"] = 1 / graph.in_degree(target)
    model, numbering = networkx_to_ic_model(graph, rng=0)
    seeds = [160, 82, 121, 5, 13]
    model.set_seeds([numbering[seed] for seed in seeds])
    spreads = []
    for _ in range(5000):
        model.reset_model()
        model.advance_until_completion()
        spreads.append(model.get_num_activated_nodes())
    assert dpsub.Influence(*edges.T).evaluate(seeds) == pytest.approx(np.mean(spreads), rel=0.02)
