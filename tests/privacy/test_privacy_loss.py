"""The exact law of the picks on small instances: against sampling, and across neighbours."""

import itertools
import math

import numpy as np
import pytest
from oracles import assert_follows, coverage_greedy_law, coverage_of, subsets
from transcripts import needed_delta, transcript_law, worst_loss

import dpsub

BUDGETS = [
    {"accountant": "basic"},
    {"accountant": "advanced", "delta": 0.01},
    {"accountant": "zcdp", "delta": 0.01},
    {"accountant": "per-person", "keep": 1},
    {"accountant": "per-person", "keep": 0.3},
    {"accountant": "auto"},
]
NEIGHBOURS = ["replace", "add-remove"]


def maximizer(objective, rank, budget, algorithm="greedy"):
    return dpsub.Maximizer(
        objective, dpsub.UniformMatroid(objective.items, rank), budget, algorithm
    )


def assert_private(laws, absent, spent):
    pairs = itertools.combinations([*laws, absent], 2)
    if spent.neighbours == "add-remove":
        pairs = ((law, absent) for law in laws)
    assert max(needed_delta(*pair, spent.epsilon) for pair in pairs) <= spent.delta + 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("settings", BUDGETS)
def test_sampled_frequencies_match_the_enumerated_law(settings):
    people = [{0}, {0, 1}, {1, 2}, {0, 3}]
    private = maximizer(coverage_of(people, 4), 2, dpsub.Budget(3, **settings))
    rng, spent = np.random.default_rng(0), private.accounting
    samples = [private.solve(rng).items for _ in range(5000)]
    assert_follows(samples, coverage_greedy_law(people, 4, 2, spent.weight, spent.keep))


@pytest.mark.parametrize("neighbours", NEIGHBOURS)
@pytest.mark.parametrize("settings", BUDGETS)
@pytest.mark.parametrize("others", [[], [{0}, {0, 1}, {0}]])
def test_greedy_keeps_its_promise_over_every_record(settings, neighbours, others):
    budget = dpsub.Budget(1, neighbours=neighbours, **settings)
    spent = maximizer(coverage_of(others, 4), 3, budget).accounting
    absent, *laws = (
        coverage_greedy_law([*others, record], 4, 3, spent.weight, spent.keep)
        for record in subsets(range(4))
    )
    assert_private(laws, absent, spent)


@pytest.mark.parametrize("keep", [1, 0.3])
def test_the_per_person_bound_is_attained(keep):
    spent = maximizer(coverage_of([], 200), 1, dpsub.Budget(1, keep=keep)).accounting
    laws = [
        coverage_greedy_law([one], 200, 1, spent.weight, keep) for one in ({0}, {*range(1, 200)})
    ]
    assert 0.98 < worst_loss(*laws) <= 1


def two_topics(record):
    """One fixed person, and one whose record is a set of (item, topic) pairs."""
    rows = [("fixed", 0, "x")] + [("varied", *pair) for pair in record]
    person, item, topic = zip(*rows, strict=True)
    return dpsub.Coverage(person, item, topic=topic, items=range(2), topics="xy")


@pytest.mark.slow
@pytest.mark.parametrize("neighbours", NEIGHBOURS)
@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        (dpsub.Greedy(), {"keep": 0.4}),
        (dpsub.SampledGreedy(gamma=0.9), {"keep": 0.4}),
        (dpsub.SequentialGreedy(steps=2), {"keep": 0.4}),
        (dpsub.SequentialGreedy(steps=2), {"keep": 1}),
        (dpsub.SequentialGreedy(steps=2), {"accountant": "basic"}),
        (dpsub.SequentialGreedy(steps=2), {"accountant": "zcdp", "delta": 0.01}),
        (dpsub.ContinuousGreedy(), {}),
        (dpsub.ContinuousGreedy(steps=1, cover=2), {}),
        (dpsub.LayeredGreedy(), {}),
    ],
)
def test_each_algorithm_keeps_its_promise_with_topics(algorithm, settings, neighbours):
    budget = dpsub.Budget(1, neighbours=neighbours, **settings)
    records = subsets(itertools.product(range(2), "xy"))
    runs = [maximizer(two_topics(record), 2, budget, algorithm) for record in records]
    absent, *laws = map(transcript_law, runs)
    assert_private(laws, absent, runs[0].accounting)
    assert max(worst_loss(law, absent) for law in laws) > 0.1


@pytest.mark.slow
@pytest.mark.parametrize("labels", [["y"], ["y", "z"]])
@pytest.mark.parametrize(
    ("algorithm", "rank"),
    [("greedy", 2), (dpsub.SequentialGreedy(2), 2), (dpsub.ContinuousGreedy(2), 1)],
)
def test_feature_selection_keeps_its_promise(algorithm, rank, labels):
    def law(row):
        names = ["a", "b", *labels]
        table = {name: [cell, *[0, 1] * 15] for name, cell in zip(names, row, strict=False)}
        return transcript_law(
            maximizer(dpsub.FeatureSelection(table, labels), rank, budget, algorithm)
        )

    budget = dpsub.Budget(1)
    laws = [law((*row, 0)) for row in itertools.product([0, 1], repeat=3)]
    assert 0.01 < max(worst_loss(*pair) for pair in itertools.combinations(laws, 2)) <= 1


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", [dpsub.ContinuousGreedy(1, cover=2), dpsub.LayeredGreedy(1)])
def test_the_real_picker_draws_points_by_the_replayed_law(algorithm):
    private = maximizer(coverage_of([{0}, {0}, {1}], 3), 1, dpsub.Budget(3), algorithm)
    rng = np.random.default_rng(0)
    samples = [private.solve(rng).items[0] for _ in range(3000)]
    if algorithm.name == "continuous-greedy":
        weights = np.exp(private.accounting.weight / 2 * np.array([2, 1, 0]))
        assert_follows(samples, dict(enumerate(weights / weights.sum())))
    else:  # The sample of points varies, so only the order of the frequencies is fixed.
        assert samples.count(0) > 2 * samples.count(1) > 4 * samples.count(2) > 0


def test_the_walk_adds_its_error_to_delta():
    objective = coverage_of([{0}], 3)
    triangle = dpsub.GraphicMatroid(range(3), [(0, 1), (1, 2), (2, 0)])
    solution = dpsub.maximize(objective, triangle, epsilon=1, algorithm="continuous-greedy")
    assert solution.accounting.delta == pytest.approx(2 * (1 + math.e) * 1e-20, abs=0, rel=1e-9)


def test_the_calibration_ignores_the_records():
    few, many = (coverage_of([{n % 5} for n in range(size)], 5) for size in (0, 5000))
    assert len({maximizer(one, 4, dpsub.Budget(0.2)).accounting for one in (few, many)}) == 1


def test_an_undeclared_pick_is_refused():
    class Greedier(dpsub.Greedy):
        def run(self, objective, matroid, picker, rng):
            picker.pick(np.zeros(2))
            return super().run(objective, matroid, picker, rng)

    with pytest.raises(RuntimeError, match="more picks"):
        maximizer(coverage_of([{0}], 3), 2, dpsub.Budget(1), Greedier()).solve()
