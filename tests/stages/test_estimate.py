"""The noisy value of a solution: its law, its sensitivity and its intervals."""

import itertools
import math

import numpy as np
import pytest
from instances import OBJECTIVE_KINDS, SUMS, random_objective
from oracles import coverage_of
from scipy import stats

import dpsub
from dpsub.noise import Laplace

PEOPLE = [{0}] * 900 + [{0, 1}] * 100 + [{1}] * 500 + [{2}] * 200


def maximizer(objective, rank, budget, **options):
    return dpsub.Maximizer(
        objective, dpsub.UniformMatroid(objective.items, rank), budget, **options
    )


@pytest.mark.parametrize("terms", [1, 2, 7, 99, 100, 400])
def test_the_half_width_is_the_quantile_of_summed_laplace_noise(terms):
    up, down = np.random.default_rng(0).standard_gamma(terms, (2, 400_000))
    assert Laplace(1, 2**-20).margin(np.ones(terms)) == pytest.approx(
        np.quantile(abs(up - down), 0.95), rel=0.008
    )


@pytest.mark.parametrize(("neighbours", "moved"), [("replace", 2), ("add-remove", 1)])
def test_intervals_cover_the_value_of_all_people_as_often_as_they_say(neighbours, moved):
    budget = dpsub.Budget(2, neighbours=neighbours, keep=0.5, estimate=0.25)
    private, rng = maximizer(coverage_of(PEOPLE, 4), 3, budget), np.random.default_rng(0)
    curves = np.array([[one[3:] for one in private.solve(rng).estimate] for _ in range(1000)])
    (value, low, high), truth = curves.T, np.array([[1000], [1500], [1700]])
    assert ((low <= truth) & (truth <= high)).mean(axis=1) == pytest.approx([0.95] * 3, abs=0.02)
    assert stats.kstest(value[0] - 1000, stats.laplace(scale=moved / 0.5).cdf).pvalue > 1e-3


@pytest.mark.parametrize("kind", OBJECTIVE_KINDS)
def test_without_noise_it_is_the_unboosted_value_added(kind):
    objective = random_objective(kind, 5, 2, np.random.default_rng(0))
    constraints = dpsub.Constraints(existing=objective.names([1]))
    budget = dpsub.Budget(math.inf, boost=3, estimate=0.1)
    draw = maximizer(objective, 3, budget, constraints=constraints).select()
    positions = [1, 2, 3] if kind in SUMS else [3]
    added = [objective.value([1, *draw.candidates[:n]]) - objective.value([1]) for n in positions]
    assert [point.position for point in draw.curve] == positions
    assert [point.value for point in draw.curve] == pytest.approx(added, abs=1e-6)


def test_one_person_moves_the_whole_curve_by_the_declared_sensitivity():
    def gains(record):
        person, item, topic = zip(("fixed", 0, "x"), *(("varied", *p) for p in record), strict=True)
        objective = dpsub.Coverage(person, item, topic=topic, items=range(4), topics="xy")
        return objective.gains_along([0, 3, 4, 7]), objective.bounds("replace")

    pairs = [(0, "x"), (1, "y"), (2, "x"), (3, "y")]
    curves = [gains(one) for size in range(5) for one in itertools.combinations(pairs, size)]
    most = max(abs(one - other).sum() for (one, _), (other, _) in itertools.combinations(curves, 2))
    assert most == curves[0][1].value_sensitivity(4) == 4


def test_an_exact_solution_lists_its_items_in_public_order_and_its_curve_in_picking_order():
    objective = dpsub.Coverage(range(900), ["b"] * 600 + ["a"] * 300, items=["a", "b", "c"])
    solution = maximizer(objective, 2, dpsub.Budget(100, estimate=0.5), exact=True).solve()
    assert solution.items == ("a", "b")
    assert [(one.item, round(one.value, -1)) for one in solution.estimate] == [
        ("b", 600),
        ("a", 900),
    ]
