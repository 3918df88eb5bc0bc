"""Splitting a budget among stages, and handing out no more than was paid for."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import coverage_of, subsets
from transcripts import solution_law, worst_loss

import dpsub
from dpsub.algorithms.base import Selection
from dpsub.bounds import CountPlan, PickPlan, ThresholdPlan
from dpsub.privacy.curator import Curator
from dpsub.stages.pipeline import Pipeline


class Fitted(dpsub.SumBounds):
    def counts(self, size, given, epsilon):
        return CountPlan(3, 0.1), CountPlan(5, 0.2)


class Counting(dpsub.Greedy):
    def plan(self, objective, matroid, bounds):
        counts, tests = (CountPlan(6, 0.3, unit=0.25),), (ThresholdPlan(7, 0.1),)
        return PickPlan((2.0, 2.0), counts=counts, tests=tests)


def planned(budget, algorithm="greedy", exact=False, bounds=Fitted, **rules):
    traits = dpsub.Traits(discoverable=True, boost_cap=math.inf, score_error=2.0**-40)
    outline = dpsub.Outline(range(99), (), traits, bounds)
    algorithm = Counting() if algorithm == "counting" else dpsub.Greedy()
    matroid, constraints = dpsub.UniformMatroid(range(99), 2), dpsub.Constraints(**rules)
    return Pipeline(outline, matroid, constraints, budget, algorithm, exact).accounting


@given(
    st.floats(1e-2, 30),
    st.floats(0.01, 0.49),
    st.floats(0.01, 0.49),
    st.booleans(),
    st.sampled_from(["greedy", "counting"]),
)
def test_what_the_mechanisms_lose_adds_up_to_the_total(epsilon, estimate, share, exact, algorithm):
    costs = {"costs": [1] * 98 + [2], "cost_budget": 2} if algorithm == "greedy" else {}
    discover = 0 if costs else share
    budget = dpsub.Budget(epsilon, 1e-6, accountant="basic", estimate=estimate, discover=discover)
    spent = planned(budget, algorithm, exact, **costs)
    moved = {"discover": [2], "boost": [1], "counts": [3, 5], "estimate": [2]}
    moved |= {"algorithm_counts": [6], "algorithm_tests": [7]}
    losses = [
        sum(s / c.noise.scale for s, c in zip(moved.get(one.name, []), one.counts, strict=True))
        + sum(one.weights) * 2
        for one in spent.stages
    ]
    assert losses == pytest.approx([one.epsilon for one in spent.stages], rel=1e-8)
    assert len(losses) == (6 if discover else 5) and sum(losses) <= epsilon * (
        1 + 1e-12 * (not exact)
    )
    assert (spent.epsilon, spent.delta) == (epsilon, 1e-6 * bool(discover))


def test_discovery_and_a_composition_theorem_share_delta():
    budget = dpsub.Budget(1, 1e-6, accountant="zcdp", discover=0.5, boost=1)
    spent = planned(budget, bounds=dpsub.SumBounds)
    assert [one.delta for one in spent.stages] == [5e-7, 5e-7] and spent.delta == 1e-6


def test_an_unpaid_count_or_pick_is_refused():
    curator = Curator(planned(dpsub.Budget(1), bounds=dpsub.SumBounds), np.random.default_rng(0))
    with pytest.raises(RuntimeError, match="more counts"):
        curator.counters["counts"].count(np.zeros(1))
    with pytest.raises(RuntimeError, match="more picks"):
        curator.pickers["last_pick"].pick(np.zeros(1))


@dataclass(frozen=True)
class Stale(dpsub.Greedy):
    """It never updates its gains, so one person counts in every pick."""

    def run(self, objective, matroid, picker, rng):
        gains, chosen = objective.start().gains(np.arange(matroid.size)), matroid.empty_set()
        while len(options := chosen.addable()):
            chosen.add(int(options[picker.pick(gains[options])]))
        return Selection(chosen.members, 0)


@pytest.mark.slow
@pytest.mark.parametrize("asked", [{}, {"accountant": "per-person"}, {"keep": 0.1}])
def test_scores_that_do_not_telescope_do_not_get_per_person(asked):
    matroid, budget = dpsub.UniformMatroid(range(5), 3), dpsub.Budget(1, 0, "add-remove", **asked)
    runs = [
        dpsub.Maximizer(coverage_of([one], 5), matroid, budget, Stale())
        for one in subsets(range(5))
    ]
    absent, *laws = map(solution_law, runs)
    assert runs[0].accounting.accountant == "basic"
    assert max(worst_loss(absent, law) for law in laws) <= 1


def test_a_subclass_that_only_narrows_the_options_keeps_per_person():
    class FirstFew(dpsub.Greedy):
        def options(self, matroid, chosen, rng):
            return chosen.addable()[:3]

    matroid = dpsub.UniformMatroid(range(9), 5)
    solution = dpsub.maximize(coverage_of([{0}], 9), matroid, epsilon=1, algorithm=FirstFew())
    assert solution.accounting.accountant == "per-person"


@pytest.mark.parametrize(
    "settings",
    [
        {"boost": 0.5},
        {"boost": "max"},
        {"boost": math.inf},
        {"estimate": 1},
        {"estimate": -0.1},
        {"estimate": True},
        {"estimate": math.nan},
        {"estimate": 0.5, "discover": 0.5, "delta": 1e-6},
    ],
)
def test_bad_shares_are_refused(settings):
    with pytest.raises(dpsub.InputError):
        dpsub.Budget(1, **settings)


@pytest.mark.parametrize(
    "meddle",
    [
        lambda chosen: chosen.add(int(chosen.addable()[-1])) or chosen.addable(),
        lambda chosen: chosen.members.reverse() or chosen.addable(),
        lambda chosen: np.array(chosen.members or [0]),
    ],
    ids=["adds", "reorders", "repeats"],
)
def test_options_may_not_hide_a_pick_from_the_gains(meddle):
    class Meddling(dpsub.Greedy):
        def options(self, matroid, chosen, rng):
            return meddle(chosen)

    matroid = dpsub.UniformMatroid(range(9), 5)
    with pytest.raises(dpsub.InputError, match="must leave `chosen`"):
        dpsub.maximize(coverage_of([{0}], 9), matroid, epsilon=1, algorithm=Meddling(), seed=0)


def test_a_loop_set_on_an_instance_does_not_get_per_person():
    algorithm, matroid = dpsub.Greedy(), dpsub.UniformMatroid(range(9), 5)
    object.__setattr__(algorithm, "run", Stale().run)
    solution = dpsub.maximize(coverage_of([{0}], 9), matroid, epsilon=1, algorithm=algorithm)
    assert solution.accounting.accountant == "basic"


def test_an_objective_that_counts_everyone_is_not_credited_with_subsampling():
    class Honest(dpsub.Coverage):
        pass

    class Heedless(dpsub.Coverage):
        def start(self):
            return dpsub.Coverage([1], ["a"], items="ab").start()

    def solve(kind, keep):
        objective, matroid = kind([1], ["a"], items="ab"), dpsub.UniformMatroid("ab", 1)
        return dpsub.maximize(objective, matroid, epsilon=1, keep=keep, seed=0)

    assert len(solve(Honest, 0.1)) == len(solve(Heedless, 1)) == 1
    with pytest.raises(dpsub.InputError, match="nobody is kept"):
        solve(Heedless, 0.1)


def test_an_algorithm_that_reads_in_the_clear_is_never_exact():
    class Peeking(dpsub.Greedy):
        access = "clear"

    matroid = dpsub.UniformMatroid(range(2), 1)
    with pytest.raises(dpsub.InputError, match="no private picks"):
        dpsub.maximize(coverage_of([{0}], 2), matroid, epsilon=1, algorithm=Peeking(), exact=True)
