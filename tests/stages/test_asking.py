"""An algorithm's own counts and tests: what they cost, and what is refused."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest
from oracles import assert_follows, coverage_of
from scipy import stats

import dpsub
from dpsub import CountPlan, PickPlan, ThresholdPlan
from dpsub.privacy.exact import ExactCounter


@dataclass(frozen=True)
class Asks(dpsub.Algorithm):
    name = "asks"
    planned: Any
    ask: Any

    def plan(self, objective, matroid, bounds):
        return self.planned

    def run(self, objective, matroid, picker, rng):
        return dpsub.Selection([0], 0, synopsis=self.ask(picker, objective))


def maximizer(planned, ask, epsilon=1, delta=0, exact=False, **budget):
    objective, budget = coverage_of([{0}, {1}], 3), dpsub.Budget(epsilon, delta, **budget)
    matroid = dpsub.UniformMatroid(objective.items, 1)
    return dpsub.Maximizer(objective, matroid, budget, Asks(planned, ask), exact)


@pytest.mark.parametrize("exact", [False, True])
def test_each_mechanism_gets_its_share_and_the_picks_the_rest(exact):
    counts = (CountPlan(2, 0.1, unit=2**-10), CountPlan(3, 0.2, noise="gaussian"))
    plan = PickPlan((4.0,), counts=counts, tests=(ThresholdPlan(1, 0.3),))

    def ask(picker, objective):
        first = picker.count(np.full((2, 1500), 5 * 2**10))
        # A length may follow an earlier answer.
        second = picker.count(np.zeros(3000 + int(first.values[0, 0]) % 2, int))
        assert picker.noises == (first.noise, second.noise)
        return first, second, picker.first_above([0, 10_000, 20_000], 5000)

    solution = maximizer(plan, ask, 2, 1e-6, exact, estimate=0.5).solve(None if exact else 0)
    (first, second, position), spent = solution.synopsis, solution.accounting
    assert {one.name: (one.epsilon, one.delta) for one in spent.stages} == {
        "picks": (0.4, 0),
        "algorithm_counts": (0.3, 1e-6),
        "algorithm_tests": (0.3, 0),
        "estimate": (1, 0),
    }
    assert (spent.epsilon, spent.delta, position) == (2, 1e-6, 1)
    assert (spent.weight, first.scale) == pytest.approx((0.1, 20), rel=1e-4)
    assert stats.kstest(first.values.ravel(), stats.laplace(5, 20).cdf).pvalue > 1e-6
    assert stats.kstest(second.values, stats.norm(0, second.scale).cdf).pvalue > 1e-6


def first_above_law(sums, scale):
    shifts = np.arange(-400, 401)
    waiting, law = stats.dlaplace.pmf(shifts, 1 / (2 * scale)), {}
    for position, one in enumerate(sums):
        passes = stats.dlaplace.sf(shifts - one - 1, 1 / (4 * scale))
        law[position], waiting = waiting @ passes, waiting * (1 - passes)
    return law | {None: waiting.sum()}


@pytest.mark.parametrize("exact", [False, True])
def test_a_test_follows_the_law_of_above_threshold_which_keeps_its_epsilon(exact):
    sums, runs = np.array([-3, -1, -4, 0, 2]), 1000
    plan = PickPlan(tests=(ThresholdPlan(1, 1 / runs),) * runs)

    def ask(picker, objective):
        return [picker.first_above(sums + 7, 7) for _ in range(runs)]

    answers = maximizer(plan, ask, runs, exact=exact).solve(None if exact else 0).synopsis
    law, neighbour = first_above_law(sums, 1), first_above_law(np.add(sums, [1, 1, 1, 1, -1]), 1)
    assert_follows(answers, law, 1e-6)
    assert 0.5 < max(abs(math.log(law[one] / neighbour[one])) for one in law) <= 1


@pytest.mark.parametrize(("sign", "answer"), [(1, 0), (-1, None)])
def test_vast_noise_does_not_wrap_round(monkeypatch, sign, answer):
    noises = iter([[-sign * 2**60], [sign * (2**63 - 2**59)]])
    monkeypatch.setattr(ExactCounter, "_with_noise", lambda *_: np.array(next(noises)))
    plan = PickPlan(tests=(ThresholdPlan(1),))
    solver = maximizer(plan, lambda picker, _: picker.first_above([0], 0), 1, exact=True)
    assert solver.solve().synopsis == answer


def test_without_privacy_the_answers_are_true():
    counts = (CountPlan(1, 0.4, noise="gaussian", unit=0.25),)
    plan = PickPlan(counts=counts, tests=(ThresholdPlan(1, 0.6, unit=0.5),))

    def ask(picker, objective):
        return picker.count([1, 6]).values.tolist(), picker.first_above([1, 3, 4, 9], 2)

    assert maximizer(plan, ask, math.inf).solve().synopsis == ([0.25, 1.5], 2)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (PickPlan(()), "no pick, count or test"),
        (None, "must be a PickPlan"),
        (PickPlan((0.0,)), "range above 0"),
        (PickPlan(counts=(CountPlan(1), CountPlan(1))), "total 2"),
        (PickPlan((1.0,), counts=(CountPlan(1),)), "leave some for the picks"),
        (PickPlan(counts=(CountPlan(1, 2), CountPlan(1, -1))), "above 0"),
        (PickPlan(counts=(CountPlan(math.nan),)), "above 0"),
        (PickPlan(counts=(CountPlan(1, noise="gauss"),)), "gaussian"),
        (PickPlan(counts=(CountPlan(1, noise="gaussian"),)), "Gaussian counts need"),
        (PickPlan(counts=(CountPlan(1, error=1e-9, unit=0.5),)), "both a unit and an error"),
        (PickPlan(tests=(CountPlan(1),)), "ThresholdPlan"),
    ],
)
def test_a_plan_that_cannot_be_paid_for_is_refused(plan, words):
    with pytest.raises(dpsub.InputError, match=words):
        maximizer(plan, None)


@pytest.mark.parametrize(
    ("count", "ask", "words"),
    [
        (CountPlan(1), lambda picker, _: [picker.count([1]) for _ in "ab"], "more counts"),
        (CountPlan(1), lambda picker, _: picker.first_above([1], 0), "more tests"),
        (CountPlan(1), lambda picker, _: picker.count([0.5]), "not whole numbers"),
        (CountPlan(1), lambda picker, _: picker.count([math.nan]), "not finite"),
        (CountPlan(1, error=1e-9), lambda picker, _: picker.count([0.5, 1]), "entries=1"),
        (CountPlan(1), lambda _, objective: objective.first_gains(), "reads the records"),
    ],
)
def test_what_was_not_planned_is_refused(count, ask, words):
    with pytest.raises(dpsub.InputError, match=words):
        maximizer(PickPlan(counts=(count,)), ask).solve(0)


def test_an_algorithm_that_claims_to_ignore_the_records_is_not_given_them():
    class Peeks(Asks):
        access = "none"

    objective, algorithm = coverage_of([{0}], 2), Peeks(PickPlan(), lambda _, one: one.value([0]))
    with pytest.raises(dpsub.InputError, match="reads the records"):
        dpsub.maximize(objective, dpsub.UniformMatroid(range(2), 1), epsilon=1, algorithm=algorithm)
