"""The exact law of a solution stays within ε under each constraint."""

import itertools

import pytest
from oracles import coverage_of, subsets
from transcripts import solution_law, worst_loss

import dpsub

CASES = {
    "existing": (2, {"existing": [3]}),
    "exclude": (2, {"exclude": [3]}),
    "cost": (None, {"costs": [1, 1, 2, 3], "cost_budget": 3}),
    "a nearly free item": (None, {"costs": [0.01, 1, 2, 2], "cost_budget": 2.5}),
    "all": (2, {"existing": [3], "costs": [1, 2, 3, None], "cost_budget": 3, "per_topic": 2}),
}
PLANNERS_RULES = {
    "include": (3, {"include": [3]}),
    "at_least": (2, {"at_least": {"by": list("aabb"), "count": 1}}),
    "crossing groups": (
        None,
        {"at_most": [{"by": list(one), "count": 1} for one in ("aabb", "abab")]},
    ),
    "apart and spacing": (
        2,
        {"apart": [[0, 1]], "spacing": {"distance": 2, "x": [0, 5, 9, 10], "y": [0] * 4}},
    ),
    "two budgets and a lower bound": (
        None,
        {
            "costs": [[1, 1, 2, 3], [2, 1, 1, 1]],
            "cost_budget": [3, 3],
            "at_least": {"groups": {"a": [1, 3]}, "count": 1},
        },
    ),
}


def loss_over(laws, neighbours):
    absent, *present = laws
    if neighbours == "add-remove":
        return max(worst_loss(absent, law) for law in present)
    return max(worst_loss(*pair) for pair in itertools.combinations(laws, 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "keep", "neighbours"),
    [
        *itertools.product(CASES, [1, 0.3], ["replace", "add-remove"]),
        *itertools.product(PLANNERS_RULES, [1], ["replace", "add-remove"]),
    ],
)
def test_coverage(case, keep, neighbours):
    rank, settings = (CASES | PLANNERS_RULES)[case]

    def law(record):
        objective = coverage_of([{1}, record], 4)
        matroid = rank and dpsub.UniformMatroid(range(4), rank)
        budget = dpsub.Budget(1, neighbours=neighbours, keep=keep)
        constraints = dpsub.Constraints(**settings)
        return solution_law(dpsub.Maximizer(objective, matroid, budget, constraints=constraints))

    assert 0.3 < loss_over([law(one) for one in subsets(range(4))], neighbours) <= 1


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["greedy", "sampled-greedy"])
@pytest.mark.parametrize("costs", [{}, {"costs": [1, 2], "cost_budget": 2}])
def test_limits_by_topic(algorithm, costs):
    def law(record):
        person, item, topic = zip(("fixed", 0, "x"), *(("varied", *p) for p in record), strict=True)
        objective = dpsub.Coverage(person, item, topic=topic, items=range(2), topics="xy")
        constraints, budget = dpsub.Constraints(per_topic=1, **costs), dpsub.Budget(1, keep=0.5)
        return solution_law(dpsub.Maximizer(objective, None, budget, algorithm, False, constraints))

    laws = [law(record) for record in subsets(itertools.product(range(2), "xy"))]
    assert 0.2 < loss_over(laws, "replace") <= 1


@pytest.mark.parametrize(
    "settings", [{"existing": ["c"], "per_topic": 1}, {"costs": [1, 1, 2], "cost_budget": 2}]
)
def test_features(settings):
    def maximizer(row, **settings):
        table = {name: [cell, *[0, 1] * 15] for name, cell in zip("abcy", row, strict=True)}
        objective, constraints = dpsub.FeatureSelection(table, "y"), dpsub.Constraints(**settings)
        return dpsub.Maximizer(objective, None, dpsub.Budget(1), constraints=constraints)

    rows = itertools.product([0, 1], repeat=4)
    assert 0.01 < loss_over([solution_law(maximizer(r, **settings)) for r in rows], "replace") <= 1
    # A pick after an existing column is as sensitive as a second pick.
    after_one = maximizer([0] * 4, existing=["c"], per_topic=1).plan.ranges
    assert after_one == maximizer([0] * 4, per_topic=2).plan.ranges[1:]
