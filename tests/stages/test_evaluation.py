"""Figures of given plans: their true sums, how far one record moves them, and their intervals."""

import itertools
import math

import numpy as np
import pytest

import dpsub
from dpsub.stages.evaluation import Evaluation

ITEMS, GROUPS = range(5), ["young", "old"]
SITES = np.c_[np.arange(5) / 4, np.full(5, 0.5)]
PLAIN = {"one": [0], "three": [1, 2, 3]}
WITH_TOPICS = {"one": [(0, "a"), (1, "a")], "both": [(2, "a"), (3, "b")]}


def whole(numbers, below=5):
    return (numbers * below).astype(int)


def named(numbers, names):
    return np.array(names)[whole(numbers, len(names))]


def grouped(numbers):
    return {"group": named(numbers, [*GROUPS, "other"]), "groups": GROUPS}


def links(p, a, b, **settings):
    # Person 0's links come from people whom nobody else names, too.
    sources = np.where(b < 0.5, whole(a), 1000 + whole(a, 99))
    return dpsub.Influence(sources, p + 50, items=ITEMS, **settings)


# Each is built from a column of people and three columns of numbers from 0 to 1.
KINDS = {
    "coverage": lambda p, a, b, c: dpsub.Coverage(p, whole(a), items=ITEMS),
    "unlisted": lambda p, a, b, c: dpsub.Coverage(p, whole(a, 7), **grouped(c)),
    "topics": lambda p, a, b, c: dpsub.Coverage(
        p, whole(a), topic=named(b, list("abc")), items=ITEMS, topics=list("abc"), **grouped(c)
    ),
    "chances": lambda p, a, b, c: dpsub.Coverage(p, whole(a), weight=b, items=ITEMS, **grouped(c)),
    "weights": lambda p, a, b, c: dpsub.Coverage(
        p, whole(a), person_weight=9 * b, max_weight=4, frequency=2, items=ITEMS, **grouped(c)
    ),
    "points": lambda p, a, b, c: dpsub.FacilityLocation(
        np.c_[a, b], SITES, {"a": 0.6, "b": 3}, great_circle=False, person=p, **grouped(c)
    ),
    "zones": lambda p, a, b, c: dpsub.FacilityLocation.from_distances(
        whole(a), ITEMS, ITEMS, [0, 1, 0, 1, 0], 2, person=p, **grouped(c)
    ),
    "links": lambda p, a, b, c: links(p, a, b, topics={"a": c, "b": 1}),
    "own sum": lambda p, a, b, c: dpsub.SumObjective(
        lambda chosen: (
            np.bincount(p, 100 * b) + np.bincount(p, np.isin(whole(a), [*chosen])).clip(0, 1)
        ),
        ITEMS,
    ),
    "information": lambda p, a, b, c: dpsub.FeatureSelection(
        {
            n: whole(one[np.unique(p, return_index=True)[1]], 2)
            for n, one in enumerate((a, b, c, a, b, c))
        },
        5,
        domains=dict.fromkeys(range(6), (0, 1)),
    ),
}


def objective_of(kind, odd, people=4):
    """People 1 and up are always the same. Person 0 has the rows `odd`, if any."""
    tables = [odd, *(np.random.default_rng(n).random((n % 3 + 1, 3)) for n in range(1, people))]
    person = np.arange(len(tables)).repeat(list(map(len, tables)))
    return KINDS[kind](person, *np.vstack(tables).T)


def evaluation_of(objective, budget, plans=None, existing=None, exact=False):
    plans = plans or (WITH_TOPICS if objective.topics else PLAIN)
    return Evaluation(objective.outline(), plans, existing, budget, exact)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("neighbours", ["replace", "add-remove"])
def test_one_record_loses_at_most_epsilon(kind, neighbours):
    if neighbours == "add-remove" and kind in ("links", "information"):
        pytest.skip("these protect only a record that is replaced")
    rng, nobody = np.random.default_rng(0), np.empty((0, 3))
    odd = [rng.random((rows, 3)) for rows in (1, 1, 1, 1, 3, 40, 40, 40, 40)]
    for rows, group in zip(odd[-3:], (0, 0.5, 0.9), strict=True):
        rows[:, 2] = group
    evaluation = evaluation_of(objective_of(kind, odd[0]), dpsub.Budget(1, 0, neighbours))
    sums = [evaluation.sums(objective_of(kind, rows)) for rows in odd]
    others = sums if neighbours == "replace" else [evaluation.sums(objective_of(kind, nobody))]
    scale = evaluation.accounting.stages[0].counts[0].noise.scale
    loss = max(np.abs(one - other).sum() for one, other in itertools.product(sums, others)) / scale
    assert 0.02 < loss <= 1
    if kind in ("unlisted", "topics"):
        assert loss > 0.99


@pytest.mark.parametrize(
    ("kind", "neighbours", "delta", "existing", "moved", "noise"),
    [
        ("coverage", "replace", 0, None, 41, "laplace"),
        ("coverage", "replace", 1e-6, None, math.sqrt(41), "gaussian"),
        ("topics", "add-remove", 0, None, 41, "laplace"),
        ("topics", "replace", 0, [(4, "c")], 2 * 81, "laplace"),
        ("topics", "replace", 1e-6, [(4, "c")], math.sqrt(2 * 161), "gaussian"),
    ],
)
def test_the_noise_follows_the_plans_topics(kind, neighbours, delta, existing, moved, noise):
    objective = objective_of(kind, np.empty((0, 3)))
    plans = {str(n): [(0, "a"), (1, "a")] if objective.topics else [0, 1] for n in range(40)}
    spent = evaluation_of(objective, dpsub.Budget(1, delta, neighbours), plans, existing).accounting
    [count] = spent.stages[0].counts
    assert (count.kind, spent.epsilon, spent.delta) == (noise, 1, delta)
    assert count.sensitivity * count.unit == pytest.approx(moved, rel=1e-3)


def test_delta_is_not_spent_where_laplace_noise_is_less():
    objective = objective_of("coverage", np.empty((0, 3)))
    assert evaluation_of(objective, dpsub.Budget(1, 1e-6)).accounting.delta == 0


@pytest.mark.parametrize(("protect", "scale"), [("links", 4 * 3), ("edges", 2 * 16)])
def test_an_undirected_edge_is_paid_for_at_both_ends(protect, scale):
    graph = dpsub.Influence([0], [1], topics={"a": 1}, directed=False, protect=protect, items=ITEMS)
    plans = {name: [(one, "a") for one in plan] for name, plan in PLAIN.items()}
    [count] = evaluation_of(graph, dpsub.Budget(1), plans).accounting.stages[0].counts
    assert count.noise.scale == pytest.approx(scale, rel=1e-3)


@pytest.mark.parametrize("kind", [one for one in KINDS if one != "own sum"])
def test_without_noise_the_values_are_the_objectives(kind):
    objective = objective_of(kind, np.empty((0, 3)), 40)
    plans = WITH_TOPICS if objective.topics else PLAIN
    existing = [(4, "b") if objective.topics else 4]
    figures = dpsub.estimate_plans(objective, plans, epsilon=math.inf, existing=existing)
    found = {one[:2]: one.value for one in figures if one.figure == "value"}
    for name, plan in plans.items():
        whole = objective.numbers_of([*plan, *existing])
        true = objective.reported().value(whole) * objective.traits.person_worth
        assert found[name, ""] == pytest.approx(true, rel=1e-6)


def test_a_person_is_spread_over_the_groups_of_their_rows():
    rows = [
        ("ann", "tea", "young"),
        ("ann", "jam", "old"),
        ("bob", "jam", "old"),
        ("cy", "tea", "?"),
    ]
    person, item, group = zip(*rows, strict=True)
    objective = dpsub.Coverage(person, item, group=group, groups=GROUPS)
    figures = dpsub.estimate_plans(objective, {"p": ["tea", "unheard of"]}, epsilon=math.inf)
    assert [one.value for one in figures] == pytest.approx([2, 2 / 3, 0.5, 1, 0.5, 1 / 3, 1, 1])


@pytest.mark.parametrize("delta", [0, 0.01])
def test_the_intervals_hold_the_truth_19_times_in_20(delta):
    objective, rng = objective_of("chances", np.empty((0, 3)), 300), np.random.default_rng(0)
    plans = PLAIN | {str(n): [n % 5, 4] for n in range(8)}
    truth = dpsub.estimate_plans(objective, plans, epsilon=math.inf)
    evaluation = evaluation_of(objective, dpsub.Budget(3, delta), plans)
    sums = evaluation.sums(objective)
    held = [
        [one.low <= true.value <= one.high for one, true in zip(figures, truth, strict=True)]
        for figures in (evaluation.figures(sums, evaluation.curator(rng)) for _ in range(60))
    ]
    values, shares = np.reshape(held, (-1, 2)).mean(axis=0)
    assert 0.935 < values < 0.97 and 0.935 < shares < 0.97 and evaluation.accounting.delta == delta


def test_a_value_without_a_bound_is_refused():
    table = dpsub.FeatureSelection({"u": [0, 1] * 9, "y": [0, 1] * 9}, "y", measure="prediction")
    with pytest.raises(dpsub.InputError, match="without bound"):
        dpsub.estimate_plans(table, {"p": ["u"]}, epsilon=1)
