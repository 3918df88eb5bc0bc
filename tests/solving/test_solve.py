"""Every goal under every kind of feasible sets, against brute force."""

import itertools

import numpy as np
import pytest
from towns import KINDS, Town, ranked, subsets

import dpsub
from dpsub.constraints.rules import Constraints, Rules
from dpsub.constraints.task import Task
from dpsub.errors import InputError
from dpsub.matroids.copies import Capacities
from dpsub.solving.branching import Tree
from dpsub.solving.exact import Exact
from dpsub.solving.goal import Goal
from dpsub.solving.program import Effort
from dpsub.solving.questions import question_of
from dpsub.solving.solve import THOROUGH, solve
from dpsub.solving.swaps import Swaps

ITEMS = range(8)
DISTRICT = [0, 0, 0, 1, 1, 1, 2, 2]
ENDS = [(0, 1), (1, 2), (0, 2), (0, 1), (2, 3), (1, 3), (0, 3), (3, 3)]
SLOTS = [(0, 0), (1, 0), (2, 0), (2, 1), (3, 1), (4, 1), (5, 2), (6, 2), (6, 0)]
COSTS = [0.1, 0.2, 0.3, 0.1, 0.5, 0.4, 0.2, 0.3]


def is_forest(plan):
    edges = np.zeros((len(plan), 4))
    for row, item in enumerate(plan):
        np.add.at(edges[row], list(ENDS[item]), [1, -1])
    return not plan or np.linalg.matrix_rank(edges) == len(plan)


def has_slots(plan):
    orders = itertools.permutations(range(3), len(plan))
    return any(all(pair in SLOTS for pair in zip(plan, one, strict=True)) for one in orders)


def in_district(plan, district):
    return sum(DISTRICT[item] == district for item in plan)


def uniform(rank):
    return dpsub.UniformMatroid(ITEMS, rank)


# A matroid, constraints, and the same in plain Python.
LIMITS = {
    "uniform": (uniform(3), {}, lambda plan: len(plan) <= 3),
    "partition": (
        dpsub.PartitionMatroid(ITEMS, DISTRICT, 1),
        {},
        lambda plan: all(in_district(plan, one) <= 1 for one in range(3)),
    ),
    "graphic": (dpsub.GraphicMatroid(ITEMS, ENDS), {}, is_forest),
    "transversal": (dpsub.TransversalMatroid(ITEMS, SLOTS), {}, has_slots),
    "costs": (
        uniform(4),
        {"costs": COSTS, "cost_budget": 0.7},
        lambda plan: len(plan) <= 4 and sum(round(10 * COSTS[item]) for item in plan) <= 7,
    ),
}
QUESTIONS = [
    *itertools.product(KINDS, ["most", "fairest", 0.45, 0.7]),
    ("linear", "nearest"),
]
# With no relaxation and no listing, only HiGHS can give a proof.
SOLVER_ALONE = Effort(scores=0, entries=10**6, branching=1e9)
NO_EFFORT = Effort(scores=0, entries=0, branching=0)


def feasible_sets(town, matroid, constraints, topics=()):
    count = len(matroid.items)
    topic = {"topic": [topics[0]] * count, "topics": topics} if topics else {}
    objective = dpsub.Coverage([0] * count, range(count), items=range(count), **topic)
    feasible = Task.of(objective, matroid, Rules(Constraints(**constraints), objective)).feasible
    if town.capacities is not None:
        each, given = np.split(town.capacities, [feasible.size])
        feasible.capacities = Capacities(each[:: feasible.copies], given)
    return feasible


def check(town, feasible, allowed, stated, effort, alternatives=3):
    name, share = (stated, None) if isinstance(stated, str) else ("most", stated)
    goal = Goal.of(name if share is None else {"share": share})
    plans = solve(town.demand(), feasible, goal, alternatives=alternatives, effort=effort)
    expected = ranked(town, allowed, name, share)[:alternatives]
    assert len({tuple(plan.candidates) for plan in plans}) == len(plans)
    for plan in plans:
        assert tuple(plan.candidates) in allowed
        assert plan.value == pytest.approx(town.value(plan.candidates, name), abs=1e-5)
    if effort is NO_EFFORT:
        size, best = expected[0]
        if size is None and plans[0].reaches_share is not True:
            low, high = sorted((plans[0].value, plans[0].bound))
            assert low - 1e-5 <= best <= high + 1e-5
        else:
            assert plans[0].fewest <= size
        return
    if share is not None and expected[0][0] is None:
        # Alternatives that differ only in useless items count as one.
        plans, expected = plans[:1], expected[:1]
    sizes = [len(plan.candidates) if plan.reaches_share else None for plan in plans]
    assert sizes == [size for size, _ in expected]
    assert [plan.value for plan in plans] == pytest.approx([one for _, one in expected], abs=1e-5)
    assert all(plan.is_proven for plan in plans), (town.kind, stated, plans)


def check_generated(seed, limit, kind, stated, effort):
    matroid, constraints, allows = LIMITS[limit]
    town = Town.generated(seed, kind, given=seed % 2)
    allowed = [plan for plan in subsets(8, 4) if allows(plan)]
    check(town, feasible_sets(town, matroid, constraints), allowed, stated, effort)


@pytest.mark.slow
@pytest.mark.parametrize("limit", LIMITS)
def test_the_best_three_plans_are_those_of_brute_force(limit):
    first = 100 * list(LIMITS).index(limit)
    for seed, (kind, stated) in enumerate(QUESTIONS, first):
        effort = SOLVER_ALONE if seed % 3 == 0 and kind != "chances" else THOROUGH
        check_generated(seed, limit, kind, stated, effort)


@pytest.mark.slow
@pytest.mark.parametrize("limit", LIMITS)
def test_swaps_alone_give_allowed_plans_and_true_bounds(limit):
    for seed, (kind, stated) in enumerate(QUESTIONS):
        if (kind, stated) != ("capacity", "fairest"):
            check_generated(seed, limit, kind, stated, NO_EFFORT)


@pytest.mark.parametrize(
    ("kind", "name"),
    [one for one in QUESTIONS if isinstance(one[1], str) and one[0] != "chances"],
)
def test_the_equations_reach_the_best_from_the_worst_start(kind, name):
    town = Town.generated(5, kind, given=1)
    feasible = feasible_sets(town, *LIMITS["graphic"][:2])
    allowed = [plan for plan in subsets(8, 3) if is_forest(plan)]
    best = ranked(town, allowed, name)[0][1]
    bases = [plan for plan in allowed if len(plan) == 3]
    worst = max(bases, key=lambda plan: abs(town.value(plan, name) - best))
    question = question_of(town.demand(), Goal(name), town.capacities)
    exact, found = Exact(Swaps(question, feasible, np.arange(8)), 3, SOLVER_ALONE), [worst]
    for plan in exact.plans(np.arange(8), worst, lambda: question.merit(worst)[0]):
        found.append(plan)
    assert town.value(max(found, key=question.merit), name) == pytest.approx(best)
    assert question.reported(exact.bound) == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("effort", [SOLVER_ALONE, THOROUGH])
def test_an_item_takes_one_topic(effort):
    town = Town.generated(2, "linear")
    feasible = feasible_sets(town, dpsub.UniformMatroid(range(4), 3), {"per_topic": 2}, ["a", "b"])
    allowed = [
        plan
        for plan in subsets(8, 3)
        if len({one // 2 for one in plan}) == len(plan)
        and (len(plan) < 3 or len({one % 2 for one in plan}) == 2)
    ]
    check(town, feasible, allowed, "most", effort)


def test_only_the_listed_candidates_are_chosen():
    town = Town.generated(1, "step")
    plans = solve(town.demand(), feasible_sets(town, uniform(3), {}), among=[6, 1], alternatives=2)
    assert [plan.candidates for plan in plans] == [[1, 6]]


def test_a_budget_is_exact_beyond_the_solvers_tolerance():
    town = Town.generated(0, "step")
    costs = ["0.500000000001"] * 7 + ["0.4"]
    feasible = feasible_sets(town, uniform(3), {"costs": costs, "cost_budget": 1})
    allowed = [plan for plan in subsets(8, 2) if len(plan) < 2 or 7 in plan]
    check(town, feasible, allowed, "most", SOLVER_ALONE, alternatives=1)


@pytest.mark.parametrize("scale", [1e-3, 1e7])
@pytest.mark.parametrize("name", ["most", "fairest"])
def test_the_number_of_people_does_not_upset_the_solver(scale, name):
    town = Town.generated(4, "capacity")
    best = ranked(town, subsets(8, 3), name)[0][1] * (scale if name == "most" else 1)
    town.weights, town.capacities = town.weights * scale, town.capacities * scale
    feasible = feasible_sets(town, uniform(3), {})
    (plan,) = solve(town.demand(), feasible, Goal(name), effort=SOLVER_ALONE)
    assert plan.is_proven
    assert plan.value == pytest.approx(best)


@pytest.mark.parametrize("stated", ["most", "fairest", "nearest", {"share": 0.5}])
@pytest.mark.parametrize("kind", ["step", "capacity"])
def test_counts_that_are_all_zero_still_give_a_plan(stated, kind):
    town = Town.generated(0, "step" if stated == "nearest" else kind)
    town.weights[:] = 0
    (plan,) = solve(town.demand(), feasible_sets(town, uniform(3), {}), Goal.of(stated))
    assert len(plan.candidates) == (3 if isinstance(stated, str) else 0)
    assert plan.is_proven


def test_a_share_out_of_reach_gives_the_best_plan_without_idle_items():
    town = Town.generated(3, "step")
    town.scores[0], town.weights[:, 0] = 0, 5
    town.scores[:, 7] = 0
    (plan,) = solve(town.demand(), feasible_sets(town, uniform(8), {}), Goal("share", 1.0))
    assert plan.value == town.value(ITEMS)
    assert 7 not in plan.candidates
    assert plan.verdict().startswith("No plan reaches the share")


def test_with_no_time_the_plan_is_that_of_swaps_and_says_how_near_it_is():
    town = Town.generated(0, "linear", size=60, rows=300)
    feasible = feasible_sets(town, dpsub.UniformMatroid(range(60), 6), {})
    (hurried,), (best,) = (solve(town.demand(), feasible, seconds=one) for one in (0, 60))
    assert hurried.value <= best.value < hurried.bound
    assert "within" in hurried.verdict()
    assert best.verdict() == "It is proven to be the best plan."


@pytest.mark.parametrize(
    ("kind", "name", "words"),
    [
        ("linear", "most", "score: step"),
        ("twice", "most", "frequency"),
        ("step", "nearest", "no cap"),
    ],
)
def test_a_capacity_is_refused_where_it_has_no_meaning(kind, name, words):
    with pytest.raises(InputError, match=words):
        question_of(Town.generated(0, kind).demand(), Goal(name), np.ones(8))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "stated"), [(0, "most"), (3, 0.6), (5, "most"), (6, "fairest")])
def test_branching_under_capacities_agrees_with_brute_force(seed, stated, monkeypatch):
    splits, split = [], Tree._split
    monkeypatch.setattr(Tree, "_split", lambda *given: splits.append(1) or split(*given))
    town = Town.generated(seed, "capacity", size=11, given=seed % 2, rows=60)
    # One has noisy counts, whose best value is no whole number.
    town.weights, town.capacities = town.weights * (1.07 if seed == 5 else 1), town.capacities + 40
    costs = 2 + np.arange(11) % 3
    rules = {"costs": costs.tolist(), "cost_budget": 12}
    feasible = feasible_sets(town, dpsub.UniformMatroid(range(11), 4), rules)
    allowed = [plan for plan in subsets(11, 4) if costs[list(plan)].sum() <= 12]
    check(town, feasible, allowed, stated, SOLVER_ALONE, alternatives=2)
    assert splits


@pytest.mark.slow
def test_branching_that_is_cut_short_gives_true_bounds():
    town = Town.generated(0, "capacity", size=11, rows=60)
    town.capacities += 40
    feasible = feasible_sets(town, dpsub.UniformMatroid(range(11), 4), {})
    values = {plan: town.value(plan) for plan in subsets(11, 4)}
    best, bounds = max(values.values()), set()
    swaps = Swaps(question_of(town.demand(), Goal(), town.capacities), feasible, np.arange(11))
    for work in (1, 1e4, 3e4, 1e5):
        exact = Exact(swaps, 4, Effort(scores=0, entries=10**6, branching=work))
        list(exact.plans(np.arange(11), None, lambda: 0.0))
        bounds.add(exact.bound)
        for size in (3, 4):
            target = max(value for plan, value in values.items() if len(plan) == size)
            assert exact.fewest(target - 1e-6)[1] <= size
    assert len(bounds) > 1
    assert min(bounds) >= best - 1e-6
