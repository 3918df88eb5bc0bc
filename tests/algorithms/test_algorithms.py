import math

import numpy as np
import pytest
from instances import OBJECTIVE_KINDS, random_objective
from oracles import MATROID_KINDS, bases_of, coverage_of, random_matroid

import dpsub
from dpsub.algorithms import ALGORITHMS
from dpsub.matroids.copies import ParallelCopies


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("kind", MATROID_KINDS)
def test_every_algorithm_ends_on_a_base_of_every_matroid_with_every_objective(algorithm, kind):
    rng = np.random.default_rng(0)
    matroid, is_independent = random_matroid(kind, 5, rng, cap=3)
    bases = bases_of(5, is_independent)
    for number, name in enumerate(OBJECTIVE_KINDS):
        objective = random_objective(name, 5, 1 + number % 3, rng)
        if algorithm == "synopsis" and name not in ("coverage", "facility"):
            with pytest.raises(dpsub.InputError, match=r"[Uu]se greedy"):
                dpsub.maximize(objective, matroid, epsilon=1, algorithm=algorithm)
            continue
        for epsilon in (1, math.inf):
            solution = dpsub.maximize(
                objective, matroid, epsilon=epsilon, algorithm=algorithm, seed=rng
            )
            assert len(solution) == matroid.rank and frozenset(solution.items) in bases


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("epsilon", [1e-9, 1, 1e300, math.inf])
@pytest.mark.parametrize(
    "people", [[], [{0}] * 5000 + [{1}] * 4000 + [{2}]], ids=["zero", "barred"]
)
def test_a_base_comes_back_with_no_gains_or_with_the_best_item_barred(algorithm, epsilon, people):
    matroid = dpsub.PartitionMatroid(range(5), "xaabb", {"x": 0, "a": 1, "b": 1})
    solution = dpsub.maximize(
        coverage_of(people, 5), matroid, epsilon=epsilon, algorithm=algorithm, seed=0
    )
    assert sorted("xaabb"[item] for item in solution) == ["a", "b"]
    if people and epsilon > 1 and algorithm != "random":
        assert 1 in solution.items


@pytest.mark.slow
@pytest.mark.parametrize("kind", MATROID_KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_guarantees_against_the_optimum_without_privacy(kind, seed):
    rng = np.random.default_rng(seed)
    matroid, is_independent = random_matroid(kind, 6, rng, cap=3)
    objective = random_objective(["weighted", "facility"][seed % 2], 6, 2, rng)

    def mean_value(algorithm, trials=1):
        maximizer = dpsub.Maximizer(objective, matroid, dpsub.Budget(math.inf), algorithm)
        return np.mean([objective.evaluate(maximizer.solve(rng)) for _ in range(trials)])

    def allows(pairs):
        return len({c // 2 for c in pairs}) == len(pairs) <= 3 and is_independent(
            {c // 2 for c in pairs}
        )

    best = max(objective.value(list(base)) for base in bases_of(12, allows))
    assert mean_value("optimal") == pytest.approx(best)
    assert min(mean_value("greedy"), mean_value("sampled-greedy", 5)) >= best / 2
    for algorithm in (dpsub.ContinuousGreedy(steps=30), dpsub.SequentialGreedy(steps=30)):
        assert mean_value(algorithm, 5) >= (1 - 1 / math.e) * best


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "low", "high"),
    [
        ("greedy", 0.55, 0.55),
        ("sequential-greedy", 0.92, 1),
        ("continuous-greedy", 0.85, 1),
        ("layered-greedy", 0.85, 1),
    ],
)
def test_the_continuous_algorithms_escape_the_shipped_trap(work, algorithm, low, high):
    work.call("init", "trap").ok()
    work.call("run", "config.yaml", "--set", f"algorithm={algorithm}", "-o", "out", "-j", 1).ok()
    summary = work.row("summary.csv")
    assert float(summary["greedy_value"]) / 72_000 == 0.55
    assert low <= float(summary["mean_value"]) / 72_000 <= high


def test_evaluations_count_the_calls_really_made():
    calls = []

    def value(chosen):
        calls.append(chosen)
        return math.sqrt(len(chosen))

    objective, rank = dpsub.FunctionObjective(value, range(200), sensitivity=1), 20
    sizes = [
        min(math.ceil((200 - t) / (rank - t) * math.log(rank / 0.1)), 200 - t) for t in range(rank)
    ]
    for algorithm, expected in (("greedy", sum(range(181, 201))), ("sampled-greedy", sum(sizes))):
        calls.clear()
        matroid = dpsub.UniformMatroid(range(200), rank)
        solution = dpsub.maximize(objective, matroid, epsilon=1, algorithm=algorithm)
        assert solution.evaluations == expected == len(calls) - rank


def test_a_sample_without_a_feasible_item_is_drawn_again():
    matroid = dpsub.PartitionMatroid(
        range(300), ["barred"] * 298 + ["ok"] * 2, {"barred": 0, "ok": 1}
    )
    algorithm, objective = dpsub.SampledGreedy(gamma=0.99), coverage_of([{0}], 300)
    assert dpsub.maximize(objective, matroid, epsilon=1, algorithm=algorithm).items in (
        (298,),
        (299,),
    )


def test_an_item_takes_one_topic_only():
    chosen = ParallelCopies(dpsub.UniformMatroid("abc", 2), 2).set_of([3])
    assert chosen.addable().tolist() == [0, 1, 4, 5]
