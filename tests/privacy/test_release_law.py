"""A release's coins cannot be seeded, so these tests fail by chance about once in a million."""

import itertools
import math

import numpy as np
import pytest
from oracles import assert_follows, coverage_greedy_law, coverage_of
from scipy import stats
from scipy.special import softmax

import dpsub
from dpsub.privacy.budget import Count
from dpsub.privacy.exact import ExactCoins, ExactCounter, ExactPicker
from dpsub.privacy.mechanisms import FloatCoins, FloatCounter

PEOPLE = [{0}, {0, 1}, {1, 2}, {0}]


def maximizer(exact, rank=2, **settings):
    matroid = dpsub.UniformMatroid(range(3), rank)
    return dpsub.Maximizer(
        coverage_of(PEOPLE, 3), matroid, dpsub.Budget(3, **settings), exact=exact
    )


@pytest.mark.slow
@pytest.mark.parametrize("keep", [1, 0.5])
def test_a_release_follows_the_law_of_the_experiment(keep):
    exact, experiment = maximizer(True, keep=keep), maximizer(False, keep=keep).accounting
    law = coverage_greedy_law(PEOPLE, 3, 2, experiment.weight, experiment.keep)
    assert_follows([tuple(exact.select().candidates) for _ in range(6000)], law, level=1e-6)


@pytest.mark.parametrize(
    "settings", [{"keep": 0.3}, {"accountant": "basic"}, {"accountant": "zcdp", "delta": 1e-6}]
)
def test_rounding_only_ever_lowers_the_weight_and_the_share_kept(settings):
    exact, experiment = (maximizer(one, **settings).accounting for one in (True, False))
    assert experiment.weight * (1 - 1e-4) < exact.weight < experiment.weight
    assert exact.keep <= experiment.keep and (exact.keep * 2**32).is_integer()


def test_sums_over_people_do_not_drift():
    rng = np.random.default_rng(0)
    person, item = rng.integers([[2000], [30]], size=(2, 20_000))
    objective = dpsub.Coverage(person, item, weight=rng.random(20_000))
    halves = np.arange(objective.people) % 2 == 0
    whole, *parts = (
        objective.restricted_to(kept).state_of(range(20)).gains(np.arange(20, 30))
        for kept in (None, halves, ~halves)
    )
    assert (whole == sum(parts)).all() and math.fsum(whole) > 0


def coins(exact, keep):
    return ExactCoins(keep) if exact else FloatCoins(keep, np.random.default_rng(0))


@pytest.mark.parametrize("exact", [False, True])
def test_counts_get_discrete_laplace_noise(exact):
    paid = [Count(1.5)]
    counter = ExactCounter(paid) if exact else FloatCounter(paid, np.random.default_rng(0))
    noise = counter.count(np.full(8000, 100)).values - 100
    assert_follows(
        noise.tolist(), {k: stats.dlaplace.pmf(k, 1 / 1.5) for k in range(-60, 61)}, 1e-6
    )


@pytest.mark.parametrize("size", [1, 5, 64, 200])
def test_a_group_keeps_a_binomial_number_of_its_people(size):
    kept = coins(True, 0.3).kept_among(np.full(20_000, size))
    law = {k: stats.binom.pmf(k, size, 0.3) for k in range(size + 1)}
    assert_follows(kept.tolist(), law, level=1e-6)


def test_groups_larger_than_one_batch_of_coins_are_kept_in_proportion():
    sizes = np.array([90_000_000, 0, 3, 50_000_000])
    kept = coins(True, 0.25).kept_among(sizes)
    assert (abs(kept - sizes / 4) <= 5.5 * np.sqrt(sizes * 3 / 16)).all()


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("size", [None, 2])
def test_each_person_names_one_of_their_items_uniformly(exact, size):
    lengths = np.tile([3, 0, 1], 3000)
    counts = None if size is None else np.full(len(lengths), size)
    names = coins(exact, 1).named(np.r_[0, lengths.cumsum()], counts).reshape(-1, 4)
    people = size or 1
    splits = [one for one in itertools.product(range(3), repeat=3) if sum(one) == people]
    law = {(*one, people): stats.multinomial.pmf(one, people, [1 / 3] * 3) for one in splits}
    assert_follows(list(map(tuple, names.tolist())), law, level=1e-6)


@pytest.mark.slow
def test_pooling_the_lesser_candidates_keeps_the_law():
    scores, runs = np.r_[np.linspace(0, 2, 297), 4, 5, 6], 3000
    picker = ExactPicker([1.0] * runs, 2.0**-20)
    # In tens, since each of the lesser candidates is rare.
    chances = np.add.reduceat(softmax(scores), np.arange(0, 300, 10))
    assert_follows([picker.pick(scores) // 10 for _ in range(runs)], dict(enumerate(chances)), 1e-6)


def test_a_coin_that_would_favour_the_first_item_is_tossed_again():
    # 2³² is 1 more than a multiple of 3, and the coin 0 is the spare one.
    tosses, own = iter([0, 2**32 - 1]), ExactCoins(1)
    own._coins = lambda count: np.array([next(tosses)], dtype=np.uint32)
    assert own.named(np.array([0, 3]), None).tolist() == [0, 0, 1]
