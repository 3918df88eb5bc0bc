"""Try to move a level's counts by more than was paid for, with one person."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dpsub
from dpsub.objectives.base import UNIT
from dpsub.synopses.population import Population

GROUPS = ["a", "b"]
# Around the date line and the pole, where cells meet in odd ways. Other places are far from all.
SITES = [(0.0, 179.9), (0.5, -179.8), (89.9, 0.0)]
PLACES = [*SITES, (0, 180), (0, -180), (90, 7), (-90, 0), (0.2, 179.999999), (45, 45)]


def points(person, place, **more):
    radius = {"near": 30, "far": 90}
    return dpsub.FacilityLocation(
        [PLACES[one] for one in place], SITES, radius, person=person, **more
    )


def zones(person, place, **more):
    table = [0, 1, 2, 2], [0, 1, 0, 1], [1, 1, 2, 3]
    return dpsub.FacilityLocation.from_distances(place, *table, 2, person=person, **more)


def baskets(person, place, **more):
    return dpsub.Coverage(person, place, items=range(8), **more)


rows = st.lists(st.tuples(st.integers(0, 8), st.sampled_from("abz")), min_size=1, max_size=7)


def objective_of(build, people, count=None):
    flat = [(person, *row) for person, own in enumerate(people) for row in own]
    person, place, group = map(list, zip(*flat, strict=True))
    counts = count and [count[one] for one in person]
    return build(person, place, group=group, groups=GROUPS, count=counts)


@pytest.fixture(scope="module", params=[points, zones, baskets])
def kind(request):
    """A way to build an objective, the cells of one run, and what that paid for each level."""
    objective = objective_of(request.param, [[(place, "a")] for place in range(9)], [300] * 9)
    matroid = dpsub.UniformMatroid(objective.items, 1)
    runs = {
        neighbours: dpsub.Maximizer(objective, matroid, dpsub.Budget(1, 0, neighbours), "synopsis")
        for neighbours in ("add-remove", "replace")
    }
    cells = Population(runs["replace"].solve(0).synopsis, objective.scheme).cells
    paid = {name: [one.sensitivity for one in run.plan.counts] for name, run in runs.items()}
    return request.param, cells, paid


@settings(max_examples=settings().max_examples // 2)
@given(others=st.lists(rows, min_size=1, max_size=3), one=rows, another=rows)
def test_a_person_moves_each_level_by_no_more_than_was_paid(kind, others, one, another):
    build, levels, paid = kind
    sides = [objective_of(build, people) for people in (others, [one, *others], [*others, another])]
    alone = objective_of(build, [one])
    for depth, cells in enumerate(levels):
        without, first, second = (side.count_in(cells) for side in sides)
        assert np.array_equal(first - without, alone.count_in(cells))
        assert 1 - 1e-8 < np.abs(first - without).sum() * UNIT <= paid["add-remove"][depth]
        assert np.abs(first - second).sum() * UNIT <= paid["replace"][depth]


@settings(max_examples=10)
@given(people=st.lists(rows, min_size=1, max_size=3))
def test_a_count_is_that_many_people_to_the_last_unit(kind, people):
    build, levels, _ = kind
    counted, listed = objective_of(build, people, [3] * 3), objective_of(build, people * 3)
    assert np.array_equal(counted.count_in(levels[-1]), listed.count_in(levels[-1]))


@pytest.mark.parametrize("build", [points, zones, baskets])
@pytest.mark.parametrize(("neighbours", "moved"), [("add-remove", 1), ("replace", 2)])
def test_the_stored_scales_and_the_picks_add_up_to_epsilon(build, neighbours, moved):
    objective = objective_of(build, [[(0, "a")]])
    algorithm = dpsub.SynopsisSolver(3 if build is baskets else None)
    matroid = dpsub.UniformMatroid(objective.items, 1)
    chosen = dpsub.maximize(
        objective,
        matroid,
        epsilon=0.7,
        delta=1e-6,
        accountant="basic",
        neighbours=neighbours,
        algorithm=algorithm,
        seed=0,
    )
    picks = sum(one.epsilon for one in chosen.accounting.stages if one.name == "picks")
    spent = picks + math.fsum(moved / level.scale for level in chosen.synopsis.levels)
    assert 0.7 * (1 - 1e-6) < spent <= 0.7 * (1 + 1e-12)
    assert picks == pytest.approx(0.21 if build is baskets else 0)
