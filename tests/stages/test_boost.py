"""The boost: its gains against their definition, its exact privacy loss, and what it is worth."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from instances import random_objective
from oracles import multilinear_derivative
from transcripts import solution_law, worst_loss

import dpsub
from dpsub.privacy.mechanisms import FloatCounter
from dpsub.stages import boost

BOOSTABLE = ("weighted", "facility", "links", "audience")
seeds, factors = st.integers(0, 10**6), st.sampled_from([1.3, 2, 7.5, 1e30])


def maximizer(objective, rank, epsilon, algorithm="greedy", **keys):
    matroid = dpsub.UniformMatroid(objective.items, rank)
    return dpsub.Maximizer(objective, matroid, dpsub.Budget(epsilon, **keys), algorithm)


def each_person(objective):
    return [objective.restricted_to(mask) for mask in np.eye(objective.people, dtype=bool)]


def boosted_by_definition(objective, factor):
    """From each person's unboosted gains, as a function of a list of candidates."""
    people = each_person(objective)
    chances = np.minimum(factor * np.array([one.first_gains() for one in people]), 1)
    # Under influence the topics share one value.
    topics = 1 if isinstance(objective, dpsub.Influence) else objective.copies

    def value(candidates):
        total = 0.0
        for topic in range(topics):
            own = [one for one in candidates if one % topics == topic]
            if objective.boosts_means:
                total += sum(min(1, factor * one.gains_along(own).sum()) for one in people)
            else:
                total += (1 - (1 - chances[:, own]).prod(axis=1)).sum()
        return total

    return value


@pytest.mark.parametrize("kind", BOOSTABLE)
@settings(max_examples=15)
@given(seed=seeds, topics=st.integers(1, 2), factor=factors)
def test_boosted_gains_and_values_match_their_definition(kind, seed, topics, factor):
    rng = np.random.default_rng(seed)
    objective = random_objective(kind, 3, topics, rng, people=5)
    plain, order = objective.first_gains(), rng.permutation(objective.size).tolist()[:4]
    seen, value = objective.boosted(factor), boosted_by_definition(objective, factor)
    expected = [value(order[:size]) for size in range(1, len(order) + 1)]
    assert seen.gains_along(order).cumsum() == pytest.approx(expected, abs=1e-7)
    assert seen.value(order) == pytest.approx(expected[-1], abs=1e-7)
    assert seen.first_gains()[order[0]] == pytest.approx(expected[0], abs=1e-7)
    assert objective.first_gains() is plain

    shares = np.array([one.gains_along(order) for one in each_person(seen)])
    bound = seen.bounds("replace").person_share(len(order))
    assert shares.min() >= 0 and shares.sum(axis=1).max() <= bound.to_solution + 1e-12


@pytest.mark.parametrize("kind", ["weighted", "links"])
def test_boosted_chances_have_exact_gradients(kind):
    seen = random_objective(kind, 4, 1, np.random.default_rng(0)).boosted(2)
    point = seen.relax(3, None)
    point.move(np.array([0, 0, 2]))
    expected = [multilinear_derivative(seen.value, [2 / 3, 0, 1 / 3, 0], one) for one in range(4)]
    assert point.gradient(np.arange(4)) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("kind", BOOSTABLE)
@given(seed=seeds, topics=st.integers(1, 2), rank=st.integers(1, 4))
def test_strengths_match_their_definition(kind, seed, topics, rank):
    objective = random_objective(kind, 4, topics, np.random.default_rng(seed))
    squares = np.array([one.first_gains() for one in each_person(objective)]) ** 2
    divisors = np.maximum(np.sort(squares)[:, -rank:].sum(axis=1, keepdims=True), 1)
    objective.strengths(rank + 1)
    expected = (squares / divisors).sum(axis=0)
    assert objective.strengths(rank) / 2**32 == pytest.approx(expected, abs=1e-7)


def with_chances(*people):
    return dpsub.Coverage(
        np.arange(len(people)).repeat(3),
        [0, 1, 2] * len(people),
        weight=np.ravel(people),
        items=range(3),
    )


def with_check_ins(*people):
    places = np.array([[place, 0] for person in people for place in person])
    owners = np.arange(len(people)).repeat([len(person) for person in people])
    sites = [[0, 0], [1, 0], [2, 0]]
    return dpsub.FacilityLocation(places, sites, 1.5, great_circle=False, person=owners)


RECORDS = {
    with_chances: [[1, 0, 0], [0, 0, 1], [1, 1, 1], [0.9, 0.9, 0], [0.1, 0.6, 0.3], [0, 0, 0]],
    with_check_ins: [[-0.5], [2], [0, 1, 2], [0, 0, 9], [1], [9]],
}


def neighbouring_pairs(build, neighbours):
    records = RECORDS[build]
    datasets = [build(records[0], one) for one in records]
    if neighbours == "replace":
        return datasets, list(itertools.combinations(range(len(records)), 2))
    return [*datasets, build(records[0])], [(one, -1) for one in range(len(records))]


@pytest.mark.parametrize("neighbours", ["replace", "add-remove"])
@pytest.mark.parametrize("build", RECORDS)
@pytest.mark.parametrize("keep", [1, 0.4])
def test_a_fixed_boost_keeps_the_promise(build, neighbours, keep):
    datasets, pairs = neighbouring_pairs(build, neighbours)
    keys = {"boost": 4, "keep": keep, "neighbours": neighbours}
    laws = [solution_law(maximizer(one, 2, 1, **keys)) for one in datasets]
    assert 0.3 < max(worst_loss(laws[a], laws[b]) for a, b in pairs) <= 1


@pytest.mark.parametrize("neighbours", ["replace", "add-remove"])
@pytest.mark.parametrize("build", RECORDS)
def test_the_count_and_the_picks_together_keep_the_promise(build, neighbours, monkeypatch):
    """The joint law of the noisy count and the solution, at several values of that count."""
    datasets, pairs = neighbouring_pairs(build, neighbours)
    privates = [maximizer(one, 2, 1, keep=0.5, neighbours=neighbours) for one in datasets]
    (paid,), factors_seen = privates[0].accounting.stage("boost").counts, set()
    for noisy in np.array([-5, 7.5, 50]) / paid.unit:
        densities = []

        def fixed_noise(self, units, noise, noisy=noisy, densities=densities):
            densities.append(math.exp(-abs(noisy - units[0]) * noise.unit / noise.scale))
            return np.array([noisy])

        monkeypatch.setattr(FloatCounter, "_with_noise", fixed_noise)
        laws, counts = zip(*((solution_law(one), densities[-1]) for one in privates), strict=True)
        joint = [
            {outcome: chance * density for outcome, chance in law.items()}
            for law, density in zip(laws, counts, strict=True)
        ]
        assert max(worst_loss(joint[a], joint[b]) for a, b in pairs) <= 1
        assert 0.03 < max(abs(math.log(counts[a] / counts[b])) for a, b in pairs) <= 0.05
        factors_seen.add(privates[0].solve(0).boost)
    assert len(factors_seen) == 3


@given(seed=seeds, rank=st.integers(1, 3))
def test_one_record_moves_the_counted_strength_by_at_most_one(seed, rank):
    others = np.random.default_rng(seed).choice([0, 0.4, 0.8, 1], (4, 3)).tolist()
    absent = boost.strength(with_chances(*others), rank)
    for record in RECORDS[with_chances]:
        assert 0 <= boost.strength(with_chances(*others, record), rank) - absent <= 1


def test_what_is_spent_on_a_boost_follows_from_the_arguments_and_not_the_records():
    def spends(objective):
        return bool(maximizer(objective, 1, 1).accounting.stage("boost").counts)

    place, edges = [[0, 0], [0, 1]], ([0, 1], [1, 0])
    assert not spends(dpsub.Coverage([0, 1], "ab"))
    assert spends(dpsub.Coverage([0, 1], "ab", weight=[1, 1]))
    assert not spends(dpsub.FacilityLocation(place, place, 1, count=[3, 4]))
    assert spends(dpsub.FacilityLocation(place, place, 1, person=[0, 1]))
    assert not spends(dpsub.Influence(*edges, topics={"t": 1}))
    assert spends(dpsub.Influence(*edges, topics={"t": [1, 1]}))
    assert not spends(dpsub.Influence(*edges, topics={"t": 0.1}, protect="edges"))


def test_existing_items_fill_a_boosted_mean():
    objective = with_check_ins([0, 0, 9, 9], [2.9, 9, 9, 9])
    keys = {"epsilon": math.inf, "existing": [0], "exclude": [], "boost": 2}
    seen = objective.boosted(2).state_of([0]).gains(np.array([1, 2]))
    assert seen == pytest.approx([0, 2 * 0.4 / 4])
    solution = dpsub.maximize(objective, dpsub.UniformMatroid(range(3), 1), **keys)
    assert solution.items == (2,)


def mean_value(private, trials):
    judge = private.objective.reference()
    return np.mean([judge.value(private.select(seed).candidates) for seed in range(trials)])


@pytest.mark.parametrize("epsilon", [0.1, 0.3, 1])
def test_many_weak_ties_do_not_displace_fewer_strong_ones(epsilon):
    sizes = [400] * 10 + [2000] * 10 + [10] * 300
    item = np.arange(len(sizes)).repeat(sizes)
    objective = dpsub.Coverage(np.arange(len(item)), item, weight=np.where(item < 10, 1, 0.05))
    plain = mean_value(maximizer(objective, 10, 0.95 * epsilon, boost=1), 20)
    assert mean_value(maximizer(objective, 10, epsilon), 20) >= plain - 0.02 * 4000
    assert mean_value(maximizer(objective, 10, epsilon, boost=10), 5) < 0.5 * plain


@pytest.mark.slow
def test_a_boost_makes_influence_useful_at_small_budgets(real):
    objective = dpsub.Influence(*np.loadtxt(real / "digg_graph_100.tsv", dtype=int)[:, :2].T)
    best = mean_value(maximizer(objective.reference(), 10, math.inf), 1)
    assert mean_value(maximizer(objective, 10, 0.3), 40) >= 0.75 * best
    assert mean_value(maximizer(objective, 10, 1), 40) >= 0.93 * best
