"""Finding the items privately."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import dpsub
from dpsub.noise import Laplace


def solve(person, item, rank=2, epsilon=1, delta=1e-6, **settings):
    objective = dpsub.Coverage(person, item)
    matroid = dpsub.UniformMatroid(objective.items, rank)
    return dpsub.maximize(
        objective, matroid, epsilon=epsilon, delta=delta, discover=0.5, **settings
    )


@pytest.mark.parametrize("scale", [0.01, 0.7, 2, 40])
@pytest.mark.parametrize("delta", [0.9, 0.01, 1e-9])
def test_the_threshold_is_the_least_that_a_lone_name_passes_rarely_enough(scale, delta):
    threshold, noise = 1 + Laplace(scale).threshold(delta), stats.dlaplace(1 / scale)

    def passes(least):
        return noise.cdf(1 - least)  # By symmetry, P(1 + noise ≥ least).

    assert passes(threshold) <= delta and (threshold == 2 or passes(threshold - 1) > delta)


@pytest.mark.parametrize("exact", [False, True])
def test_an_item_that_one_person_holds_is_found_with_chance_at_most_delta(exact):
    lone, delta = np.arange(12_000), 0.02
    noise = {"exact": True} if exact else {"seed": 0}
    found = solve(lone, lone, epsilon=4, delta=delta, **noise).found
    # The scale is 1, so the chance is e^-4/(1 + 1/e) = 0.0134; one step lower would give 0.036.
    assert stats.binomtest(len(found), len(lone), math.exp(-4) / (1 + 1 / math.e)).pvalue > 1e-6


def test_many_rows_do_not_make_one_person_count_more():
    person, item = ["eve"] * 500 + list(range(500)), ["secret"] * 500 + ["tea"] * 500
    assert {solve(person, item, seed=seed).found for seed in range(20)} == {("tea",)}


def test_nothing_published_follows_the_order_the_spelling_or_the_number_of_the_items():
    common = [30] * 400 + [4] * 500
    solutions = [
        solve(range(len(items)), items, rank=5, epsilon=5, exact=True)
        for items in (common, [4.0, *common], [*np.arange(100, 150) + 0.5, *common[::-1]])
    ]
    assert {(one.items, one.found, one.accounting, one.public_domain) for one in solutions} == {
        (("30", "4"), ("30", "4"), solutions[0].accounting, True)
    }


def test_nothing_may_be_found():
    solution = solve([1, 2], ["a", "b"], seed=0, estimate=0.1)
    assert (solution.items, solution.found, solution.estimate) == ((), (), ())


def test_closed_items_are_not_named_and_need_not_be_in_the_records():
    person, item = [*range(300)] * 2 + [*range(300, 600)], ["a"] * 300 + ["b"] * 300 + ["c"] * 300
    solution = solve(person, item, seed=0, existing=["a", "absent"], exclude=["c", "unheard of"])
    assert solution.found == solution.items == ("b",)


@pytest.mark.parametrize("algorithm", ["sampled-greedy", "sequential-greedy", "continuous-greedy"])
def test_other_algorithms_pick_among_what_was_found(algorithm):
    item = ["a"] * 900 + ["b"] * 600 + ["c"] * 200 + ["rare"]
    chosen = [solve(range(1701), item, epsilon=9, algorithm=algorithm, seed=n) for n in range(9)]
    counts = Counter(item for one in chosen for item in one)
    assert "rare" not in counts and counts.total() == 18 and counts["a"] >= 6


def test_what_has_no_meaning_without_a_list_is_refused():
    objective, settings = dpsub.Coverage([1], ["a"]), {"epsilon": 1, "delta": 1e-6, "discover": 0.5}
    with pytest.raises(dpsub.InputError, match="public list"):
        dpsub.maximize(objective, dpsub.PartitionMatroid("a", ["x"], 1), **settings)
    with pytest.raises(dpsub.InputError, match=r"dataset\.items"):
        dpsub.maximize(dpsub.Coverage([1], ["a"], items="a"), per_topic=1, **settings)
    with pytest.raises(dpsub.InputError, match="delta above 0"):
        dpsub.maximize(objective, per_topic=1, epsilon=1, discover=0.5)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["groceries.csv", "retail.dat"])
def test_real_baskets_lose_little_without_their_list(work, real, name):
    dataset = {"type": "coverage", "path": str(real / name), "format": "baskets"}
    work.config(dataset, 10, privacy={"epsilon": 0.3, "delta": 1e-6, "discover": 0.5}, trials=20)
    work.call("run", "config.yaml", "--min-ratio", 0.97).ok()
    assert work.row("privacy.csv")["public_domain"] == "true"


@pytest.mark.parametrize("key", ["existing", "exclude"])
@pytest.mark.parametrize("closed", [1, 1.0, "1"])
@pytest.mark.parametrize("added", [3, "x", 2.5])
def test_one_record_of_another_type_does_not_reopen_a_closed_item(key, closed, added):
    item = [1] * 500 + [2] * 400 + [added]
    assert solve(range(901), item, seed=0, **{key: [closed]}).found == ("2",)


@pytest.mark.parametrize("held", ["a", "b"])
def test_a_contradiction_is_refused_whether_or_not_the_records_hold_its_item(held):
    with pytest.raises(dpsub.InputError, match="both exists and is excluded"):
        solve([1], [held], existing=["a"], exclude=["a"])


def test_a_delta_that_rounds_to_nothing_is_refused():
    with pytest.raises(dpsub.InputError, match="too small"):
        solve([1], ["a"], delta=5e-324, accountant="zcdp")
