import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from instances import OBJECTIVE_KINDS, SUMS, random_objective
from oracles import multilinear_derivative

import dpsub
from dpsub.objectives.sampled_gradient import SampledRelaxation

seeds, topic_counts = st.integers(0, 10**6), st.integers(1, 2)
every_kind = pytest.mark.parametrize("kind", OBJECTIVE_KINDS)


@pytest.mark.slow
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


@pytest.mark.slow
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
