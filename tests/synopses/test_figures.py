"""Figures against the same ones worked out from the records, person by person."""

import math

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import dpsub
from dpsub.synopses.figures import figures, people_beyond
from dpsub.synopses.population import Population

GROUPS = ["young", "old"]
SITES = np.random.default_rng(0).uniform(0, 6, (25, 2))


def town(seed, people=3000):
    rng = np.random.default_rng(seed)
    homes = rng.uniform(1, 5, (6, 2))[rng.integers(6, size=people)]
    points = (homes + 0.5 * rng.normal(size=(people, 2))).clip(0.5, 5.5)
    return points, np.where(rng.random(people) < points[:, 0] / 7, *GROUPS)


def run(objective, rank, epsilon, seed=0, **settings):
    matroid = dpsub.UniformMatroid(objective.items, rank)
    chosen = dpsub.maximize(
        objective, matroid, epsilon=epsilon, algorithm="synopsis", seed=seed, **settings
    )
    return list(chosen.items), Population(chosen.synopsis, objective.scheme)


def served(distances, plan, group, weights, radius=1.0):
    """The true figures of a plan with a step score, by group, item and figure."""
    truth = {}
    for name in ("", *GROUPS):
        own = weights * ((group == name) | (not name))
        least, nearest = distances[:, plan].min(axis=1), distances[:, plan].argmin(axis=1)
        truth[name, "", "value"] = own @ (least <= radius)
        truth[name, "", "share"] = own @ (least <= radius) / own.sum()
        truth[name, "", "distance"] = own @ least / own.sum()
        for position, site in enumerate(plan):
            truth[name, str(site), "load"] = own @ ((least <= radius) & (nearest == position))
    return truth


def by_key(rows):
    return {(one.group, one.item, one.figure): one for one in rows}


def test_zones_without_noise_are_exact_with_counts_rows_groups_and_existing_sites():
    rng = np.random.default_rng(0)
    table = cdist(rng.uniform(0, 6, (30, 2)), SITES)
    table[0, :5] = math.inf
    zone, site = np.isfinite(table).nonzero()
    person, home = rng.integers(200, size=500), rng.integers(30, size=500)
    group, count = rng.choice([*GROUPS, "unlisted"], 500), 1 + person % 3
    objective = dpsub.FacilityLocation.from_distances(
        *(home, zone, site, table[zone, site], 1.5),
        **{"person": person, "count": count, "group": group, "groups": GROUPS},
        **{"items": range(25), "score": "step"},
    )
    synopsis = run(objective, 2, math.inf)[1].synopsis
    population = Population(synopsis, objective.scheme.among(np.arange(1, 25), [0]))
    found = by_key(figures(population, {"a": [3, 4]}))
    distances = np.minimum(table, table[zone, site].max())[home]
    truth = served(distances, [3, 4, 0], group, count / np.bincount(person)[person], 1.5)
    for key, value in truth.items():
        assert found[key][4:] == pytest.approx([value] * 3, abs=1e-3), key


def test_baskets_without_noise_are_exact_and_other_items_are_refused():
    held = np.random.default_rng(0).random((400, 20)) < np.linspace(0.4, 0.01, 20)
    group = np.resize(GROUPS, 400)
    objective = dpsub.Coverage.from_matrix(held, weighted=False, group=group, groups=GROUPS)
    matroid, algorithm = dpsub.UniformMatroid(range(20), 2), dpsub.SynopsisSolver([0, 1, 5, 9])
    chosen = dpsub.maximize(objective, matroid, epsilon=math.inf, algorithm=algorithm)
    population = Population(chosen.synopsis, objective.scheme)
    found = by_key(figures(population, {"a": [1, 9]}))
    reached = held[:, [1, 9]].any(axis=1)
    assert found["", "", "share"].value == pytest.approx(reached.mean())
    assert found["old", "", "value"].value == pytest.approx(reached[1::2].sum())
    assert found["young", "9", "load"].value == pytest.approx(held[::2, 9].sum())
    with pytest.raises(dpsub.InputError, match="not on the synopsis's shortlist"):
        figures(population, {"a": [1, 2]})


def test_a_share_counts_each_resource_and_a_distance_leaves_out_those_beyond():
    points, radii = town(0)[0], {"near": 1, "far": 2}
    everyone = np.vstack([points, np.full((1000, 2), 99)])
    objective = dpsub.FacilityLocation(everyone, SITES, radii, great_circle=False)
    population = run(objective, 1, 1e4)[1]
    plan = [(3, "near"), (7, "far")]
    found = by_key(figures(population, {"a": objective.numbers_of(plan)}))
    assert found["", "", "share"].value == pytest.approx(objective.evaluate(plan) / 8000, abs=2e-3)
    assert found["", "", "distance"].value == pytest.approx(
        cdist(points, SITES[[3, 7]]).mean(), 0.01
    )
    assert people_beyond(population)[0] == pytest.approx(1000, abs=1)


def test_with_capacities_only_those_with_a_place_count():
    table = ["a", "a", "b"], [0, 1, 1], [1, 1, 1]
    objective = dpsub.FacilityLocation.from_distances(
        ["a", "b"], *table, 2, count=[100, 60], score="step"
    )
    found = by_key(figures(run(objective, 2, math.inf)[1], {"a": [0, 1]}, np.array([70.0, 80.0])))
    loads = [found["", site, "load"].value for site in "01"]
    assert loads == pytest.approx([70, 80]) and found["", "", "share"].value == pytest.approx(
        150 / 160
    )


def test_a_share_is_empty_where_the_total_is_not_above_zero():
    objective = dpsub.FacilityLocation.from_distances(["a"], ["a"], [0], [1], 2)
    totals = []
    for seed in range(6):
        population = run(objective, 1, 0.01, seed)[1]
        totals.append(population.merged.signed.sum())
        share = by_key(figures(population, {"a": [0]}))["", "", "share"]
        assert share[4:] == (None,) * 3 if totals[-1] <= 0 else 0 <= share.low <= share.high <= 1
    assert min(totals) < 0 < max(totals)


@pytest.mark.slow
@pytest.mark.parametrize(("epsilon", "widest"), [(0.2, 0.45), (2, 0.08)])
def test_intervals_for_points_hold_for_chosen_and_given_plans(epsilon, widest):
    held, widths = {}, []
    for seed in range(10):
        points, group = town(seed)
        objective = dpsub.FacilityLocation(
            points, SITES, 1, great_circle=False, score="step", group=group, groups=GROUPS
        )
        chosen, population = run(objective, 4, epsilon, seed)
        for plan in (chosen, [1, 2, 3, 4]):
            found = by_key(figures(population, {"a": plan}))
            widths.append(found["", "", "share"].high - found["", "", "share"].low)
            for key, value in served(cdist(points, SITES), plan, group, np.ones(3000)).items():
                is_held = found[key].low <= value <= found[key].high
                held.setdefault((key[2], plan is chosen), []).append(is_held)
    assert {key: np.mean(one) for key, one in held.items() if np.mean(one) < 0.9} == {}
    assert np.mean(widths) < widest


@pytest.mark.slow
def test_an_interval_allows_for_a_choice_that_followed_the_noise():
    """All sites are alike, so the chosen ones owe their whole lead to the noise."""
    zones = np.arange(200)
    objective = dpsub.FacilityLocation.from_distances(
        zones, zones, zones, 0 * zones, 1, count=[100] * 200
    )
    found = []
    for seed in range(20):
        chosen, population = run(objective, 10, 0.1, seed)
        found.append(by_key(figures(population, {"a": chosen}))["", "", "value"])
    assert np.mean([one.value for one in found]) > 1500
    assert np.mean([one.low <= 1000 <= one.high for one in found]) >= 0.9


def test_an_interval_allows_for_people_who_are_right_at_the_sites():
    objective = dpsub.FacilityLocation(SITES, SITES, 0.5, great_circle=False, count=[400] * 25)
    chosen, population = run(objective, 20, 3)
    found = by_key(figures(population, {"a": chosen}))["", "", "value"]
    assert found.low < found.value < objective.evaluate(chosen) < found.high < 1.1 * found.value
