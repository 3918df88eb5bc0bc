import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from instances import OBJECTIVE_KINDS, SUMS, random_objective
from oracles import multilinear_derivative, naive_bayes_information

import dpsub
from dpsub.datasets.features import naive_bayes
from dpsub.objectives.sampled_gradient import SampledRelaxation

seeds, topic_counts = st.integers(0, 10**6), st.integers(1, 2)
every_kind = pytest.mark.parametrize("kind", OBJECTIVE_KINDS)


@every_kind
@given(seed=seeds, topics=topic_counts)
def test_incremental_gains_match_direct_values_and_only_shrink(kind, seed, topics):
    rng = np.random.default_rng(seed)
    objective = random_objective(kind, 4, topics, rng)
    order, state = rng.permutation(objective.size).tolist(), objective.start()
    earlier = np.full(objective.size, np.inf)
    for step, candidate in enumerate(order):
        held, rest = order[:step], np.array(order[step:])
        gains = state.gains(rest)
        direct = [objective.value([*held, one]) - objective.value(held) for one in rest]
        assert gains == pytest.approx(direct, abs=1e-7)
        assert (gains >= -1e-7).all() and (gains <= earlier[rest] + 1e-7).all()
        earlier[rest] = gains
        state.add(candidate)


@pytest.mark.parametrize("kind", [*SUMS, "edges"])
@given(seed=seeds, topics=topic_counts)
def test_closed_form_gradients_match_the_definition(kind, seed, topics):
    rng = np.random.default_rng(seed)
    objective = random_objective(kind, 3, topics, rng)
    point, moves = objective.relax(3, rng), np.zeros(objective.size)
    for batch in ([0], [1, 0, 2], [2, 2]):
        point.move(np.array(batch))
        np.add.at(moves, batch, 1)
        among = np.flatnonzero(moves < 3)
        expected = [multilinear_derivative(objective.value, moves / 3, one) for one in among]
        assert point.gradient(among) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("kind", ["weighted", "features"])
def test_sampled_gradients_approach_the_definition(kind):
    rng = np.random.default_rng(0)
    objective = random_objective(kind, 4, 1, rng)
    point = SampledRelaxation(objective, 4, rng, samples=20_000)
    point.move(np.array([0, 0, 1, 2, 2, 2]))
    expected = [multilinear_derivative(objective.value, [0.5, 0.25, 0.75, 0], e) for e in range(4)]
    assert point.gradient(np.arange(4)) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("kind", SUMS)
def test_a_subsample_splits_the_gains_by_person(kind):
    rng = np.random.default_rng(3)
    objective = random_objective(kind, 4, 2, rng)
    among = np.arange(1, 8)
    shares = [
        objective.restricted_to(mask).state_of([0]).gains(among)
        for mask in np.eye(objective.people, dtype=bool)
    ]
    assert np.sum(shares, axis=0) == pytest.approx(objective.state_of([0]).gains(among))
    assert 0 < np.max(shares) <= 1


def test_coverage_counts_a_person_once_per_topic_and_a_pair_at_its_largest_weight():
    rows = [("ann", "a", "x", 0.2), ("ann", "a", "x", 0.5), ("ann", "b", "x", 0.5)]
    rows += [("ann", "c", "y", 1.0), ("bob", "c", "x", 1.0), ("bob", "unlisted", "y", 1.0)]
    person, item, topic, weight = zip(*rows, strict=True)
    objective = dpsub.Coverage(person, item, topic=topic, weight=weight, items="abc")
    assert objective.evaluate([("a", "x"), ("b", "x"), ("c", "y")]) == 0.75 + 1


@given(seed=seeds)
def test_facility_value_matches_the_haversine_formula(seed):
    rng = np.random.default_rng(seed)
    points, sites = (rng.uniform([-90, -180], [90, 180], (n, 2)) for n in (30, 5))
    person, radii = rng.integers(9, size=30), {"gas": 4000.0, "power": 30_000.0}
    objective = dpsub.FacilityLocation(points, sites, radii, person=person)

    def kilometres(one, other):
        (lat, lon), (lat2, lon2) = np.radians([one, other])
        across = math.cos(lat) * math.cos(lat2) * math.sin((lon2 - lon) / 2) ** 2
        return 2 * 6371 * math.asin(math.sqrt(math.sin((lat2 - lat) / 2) ** 2 + across))

    opened = {"gas": [0, 3], "power": [1]}
    expected = sum(
        max(0, *(1 - kilometres(point, sites[site]) / radii[name] for site in opened[name]))
        / np.count_nonzero(person == owner)
        for name in radii
        for point, owner in zip(points, person, strict=True)
    )
    chosen = [(site, name) for name in opened for site in opened[name]]
    assert objective.evaluate(chosen) == pytest.approx(expected)


@given(seed=seeds, classes=st.integers(2, 4))
def test_feature_value_is_the_naive_bayes_information(seed, classes):
    rng = np.random.default_rng(seed)
    label = rng.permutation(np.arange(30) % classes)
    columns = [(label + rng.integers(size, size=30)) % 4 for size in (2, 3, 4)]
    objective = dpsub.FeatureSelection(dict(enumerate(columns)) | {"y": label}, "y")
    assert objective.evaluate([0, 1, 2]) == pytest.approx(naive_bayes_information(columns, label))


def test_merging_cells_loses_no_more_than_its_allowance(monkeypatch):
    rng = np.random.default_rng(0)
    label = rng.integers(2, size=5000)
    table = {
        n: np.where(rng.random(5000) < 0.3, label, rng.integers(4, size=5000)) for n in range(10)
    }
    objective = dpsub.FeatureSelection(table | {"y": label}, "y")
    merged = objective.evaluate(range(10))
    monkeypatch.setattr(naive_bayes, "MERGE_BINS", 10**9)
    assert 0 < objective.evaluate(range(10)) - merged <= 10 * naive_bayes.MERGE_LOSS


def test_no_bin_can_lose_more_than_the_allowance():
    edges = np.sin(np.linspace(0, np.pi / 2, naive_bayes.MERGE_BINS + 1)) ** 2
    share = np.linspace(0, 1, 101)

    def entropy(p):
        return -sum(q * np.log2(np.maximum(q, 1e-300)) for q in (p, 1 - p))

    for low, high in itertools.pairwise(edges):
        chord = share * entropy(low) + (1 - share) * entropy(high)
        assert (entropy(share * low + (1 - share) * high) - chord).max() <= naive_bayes.MERGE_LOSS


@pytest.mark.parametrize(
    ("values", "domain", "groups"),
    [
        (["1", "1.0", "2", "?", "NA", ""], None, [0, 0, 1, 2, 2, 2]),
        (["a", "b", "c", "?", "1.0", "1"], ["a", 1], [0, 1, 1, 1, 2, 2]),
        (["NA", "?", "x", "x", "", "NA"], ["NA", "x"], [0, 1, 2, 2, 1, 0]),
        (["1", "17.9", "18", "65", "old", "?"], dpsub.Bins([18, 65]), [0, 0, 1, 2, 3, 3]),
    ],
)
def test_values_fall_into_the_right_categories(values, domain, groups):
    table = {"x": values, "y": list("abcdef")}
    objective = dpsub.FeatureSelection(table, "y", domains={"x": domain} if domain else None)
    expected = naive_bayes_information([np.array(groups)], np.arange(6))
    assert objective.evaluate(["x"]) == pytest.approx(expected)


def test_many_numbers_are_binned_and_a_common_one_keeps_its_own_bin():
    days = np.concatenate([np.arange(40), np.full(960, 999)])
    objective = dpsub.FeatureSelection({"days": days, "y": days < 999}, "y")
    assert objective.evaluate(["days"]) == pytest.approx(0.2423, abs=1e-4)
    ids = dpsub.FeatureSelection({"n": np.arange(1000), "y": np.arange(1000) % 2}, "y")
    assert ids.evaluate(["n"]) < 0.01
