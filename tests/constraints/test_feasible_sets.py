"""Solutions under constraints, against brute force that shares no code with them."""

import itertools
import math
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from instances import OBJECTIVE_KINDS, random_objective
from oracles import MATROID_KINDS, coverage_of, random_matroid, subsets

import dpsub

ITEMS = 6


class Plan:
    """A random objective and constraints, and a plain test of what they allow."""

    def __init__(self, seed, kind, matroid_kind, topics, uses):
        rng = np.random.default_rng(seed)
        self.objective = objective = random_objective(kind, ITEMS, topics, rng)
        self.matroid, self.is_independent = None, lambda items: True
        if matroid_kind:
            self.matroid, self.is_independent = random_matroid(matroid_kind, ITEMS, rng)
        self.taken = [5 * topics + int(rng.integers(topics))] if "existing" in uses else []
        self.closed = {5} if self.taken else set()
        self.settings = {"existing": objective.names(self.taken)}
        if "exclude" in uses:
            self.closed.add(4)
            self.settings["exclude"] = [4]
        self.tenths, self.money, self.room = [0] * ITEMS, math.inf, math.inf
        if "cost" in uses:
            self.tenths, self.money = [3, *rng.integers(2, 9, ITEMS - 1)], int(rng.integers(3, 16))
            self.settings |= {
                "costs": [n / 10 for n in self.tenths],
                "cost_budget": self.money / 10,
            }
        if "per_topic" in uses:
            self.room = self.settings["per_topic"] = int(rng.integers(1, 3))

    def allows(self, candidates):
        items, topics = np.divmod(np.array(list(candidates), int), self.objective.copies)
        return (
            len(set(items) - self.closed) == len(items)
            and sum(self.tenths[item] for item in items) <= self.money
            and max(Counter(topics).values(), default=0) <= self.room
            and self.is_independent(frozenset(items.tolist()))
        )

    def is_full(self, candidates):
        others = set(range(self.objective.size)) - set(candidates)
        return not any(self.allows([*candidates, one]) for one in others)

    def added(self, candidates):
        return self.objective.value([*self.taken, *candidates]) - self.objective.value(self.taken)

    def optimum(self):
        return max(map(self.added, filter(self.allows, subsets(range(self.objective.size), 5))))

    def maximizer(self, algorithm, epsilon):
        constraints, budget = dpsub.Constraints(**self.settings), dpsub.Budget(epsilon)
        return dpsub.Maximizer(self.objective, self.matroid, budget, algorithm, False, constraints)


EVERYTHING = ("existing", "exclude", "cost", "per_topic")
MIXES = [mix for size in (1, 2, 3, 4) for mix in itertools.combinations(EVERYTHING, size)]


@pytest.mark.slow
@pytest.mark.parametrize("matroid_kind", MATROID_KINDS)
@pytest.mark.parametrize("algorithm", ["greedy", "sampled-greedy", "random", "optimal"])
def test_every_solution_is_feasible_and_full_or_a_single_item(algorithm, matroid_kind):
    for seed, uses in enumerate(MIXES):
        kind = OBJECTIVE_KINDS[seed % len(OBJECTIVE_KINDS)]
        plan = Plan(seed, kind, matroid_kind, 1 + seed % 2, uses)
        maximizer = plan.maximizer(algorithm, 2)
        chosen = maximizer.select(seed).candidates
        may_be_single = len(chosen) == 1 and maximizer.accounting.stage("last_pick").epsilon
        assert plan.allows(chosen) and (plan.is_full(chosen) or may_be_single), uses


@pytest.mark.parametrize("seed", range(30))
def test_optimal_is_the_optimum_and_greedy_meets_its_guarantee(seed):
    uses, matroid_kind, topics, guarantee = [
        (("cost", "existing"), None, 1, (1 - 1 / math.e) / 2),
        (("per_topic", "exclude"), MATROID_KINDS[seed % 7], 2, 1 / 3),
        (("per_topic",), None, 2, 1 / 3),
        (("existing", "exclude"), MATROID_KINDS[seed % 7], 2, 1 / 2),
        (EVERYTHING, MATROID_KINDS[seed % 7], 2, 0),
    ][seed % 5]
    plan = Plan(seed, ("coverage", "weighted", "facility")[seed % 3], matroid_kind, topics, uses)
    best, greedy = (
        plan.added(plan.maximizer(name, math.inf).select().candidates)
        for name in ("optimal", "greedy")
    )
    assert best == pytest.approx(plan.optimum()) and guarantee * best <= greedy <= best + 1e-9


@pytest.mark.parametrize("kind", ["coverage", "weighted", "facility", "links", "features"])
@pytest.mark.parametrize("algorithm", ["sequential-greedy", "continuous-greedy", "layered-greedy"])
def test_the_continuous_algorithms_take_existing_items_and_refuse_other_limits(algorithm, kind):
    plan = Plan(1, kind, "partition", 1, ("existing", "exclude"))
    maximizer = plan.maximizer(algorithm, math.inf)
    chosen = maximizer.select(0).candidates
    assert plan.allows(chosen) and plan.is_full(chosen)
    seen = maximizer.pipeline.task.objective
    slopes = seen.relax(2, np.random.default_rng(0)).gradient(np.arange(4))
    assert slopes == pytest.approx([plan.added([item]) for item in range(4)], abs=1e-6)
    for use in ("cost", "per_topic"):
        with pytest.raises(dpsub.InputError, match="needs a matroid"):
            Plan(1, kind, "partition", 1, (use,)).maximizer(algorithm, 1)


@pytest.mark.parametrize(
    "costs",
    [
        [0.1, 0.2],
        np.array([0.1, 0.2], np.float32),
        pd.Series({1: 0.2, 0: 0.1}),
        {0: "0.1", 1: Decimal("0.2")},
        [Fraction(1, 10), Fraction(1, 5)],
    ],
)
def test_money_adds_exactly(costs):
    objective = coverage_of([{0}, {1}], 2)
    both = dpsub.maximize(objective, epsilon=math.inf, costs=costs, cost_budget=0.3)
    assert (len(both), both.cost) == (2, 0.3)
    short = Decimal("0.29999999999999999999999999999999")
    assert len(dpsub.maximize(objective, epsilon=math.inf, costs=costs, cost_budget=short)) == 1


def test_one_dear_excellent_item_beats_a_cheap_dense_one():
    objective = dpsub.Coverage(range(10_000), ["dear"] * 9000 + ["cheap"] * 1000)
    for seed in range(20):
        chosen = dpsub.maximize(objective, epsilon=1, costs=[10, 1], cost_budget=10, seed=seed)
        assert chosen.items == ("dear",)


def test_noise_does_not_drown_the_greedy_set_among_single_items():
    objective = coverage_of([], 200)
    settings = {"epsilon": 0.01, "costs": [1] * 199 + [3], "cost_budget": 3}
    sizes = [len(dpsub.maximize(objective, seed=seed, **settings)) for seed in range(60)]
    assert 20 <= sizes.count(3) <= 40


def test_a_budget_that_cannot_bind_leaves_greedy_as_it_is():
    objective = coverage_of([{0}] * 10 + [{1}] * 3 + [{2}] * 2, 3)
    matroid = dpsub.UniformMatroid(range(3), 1)
    chosen = dpsub.maximize(objective, matroid, epsilon=math.inf, costs=[9, 1, 1], cost_budget=90)
    assert chosen.items == (0,)


def test_free_items_are_all_taken():
    objective = coverage_of([{0}, {1}, {2}], 3)
    assert len(dpsub.maximize(objective, epsilon=1, costs=[0, 0, 1], cost_budget=0)) == 2


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"existing": [7]}, "no item"),
        ({"exclude": ["one"]}, "no item"),
        ({"exclude": "one"}, "a list"),
        ({"existing": [0], "exclude": [0]}, "both"),
        ({"existing": [0], "exclude": [1, 2]}, "none is left"),
        ({"existing": [(0, "news")]}, "has none"),
        ({"costs": [1, -1, 1], "cost_budget": 2}, "'1' is '-1'"),
        ({"costs": [1, math.nan, 1], "cost_budget": 2}, "missing"),
        ({"costs": {0: 1}, "cost_budget": 2}, "missing"),
        ({"costs": [1, 1], "cost_budget": 2}, "each of the 3"),
        ({"costs": [3, 4, 5], "cost_budget": 2}, "cheapest costs 3"),
        ({"costs": [3, 4, 5], "cost_budget": math.inf}, "budget"),
        ({"costs": [3, 4, 5]}, "go together"),
        ({"per_topic": 0}, "no pick"),
        ({"per_topic": 1.5}, "whole number"),
        ({"per_topic": {"news": 1}}, "no topic"),
        ({}, "nothing limits"),
    ],
)
def test_bad_constraints_are_refused(settings, words):
    with pytest.raises(dpsub.InputError, match=words):
        dpsub.maximize(coverage_of([{0}], 3), epsilon=1, **settings)
