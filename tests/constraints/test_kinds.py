"""Each kind of rule, from a config to the published files."""

import math

import numpy as np
import pandas as pd
import pytest
from workspace import VISITS

import dpsub
from dpsub.constraints.base import Rule
from dpsub.constraints.rules import KINDS

# Alone these reach 60, 50, 30, 15 and 0 people. The bar's all go to the cafe too.
VENUES = """item,district,brand,rent,staff,east,north
cafe,north,x,3,1,0,0
bar,south,y,1,1,5,0
park,north,y,1,4,0.6,0.7
gym,south,x,1,1,1,0
pool,east,z,1,1,9,9
"""
SPACING = {"distance": 1, "x": "east", "y": "north"}
BUDGETS = [{"column": "rent", "budget": 4}, {"column": "staff", "budget": 4}]
ALL = {
    "include": ["bar"],
    "at_least": {"by": "district", "count": {"east": 1}},
    "at_most": [{"by": "district", "count": 2}, {"by": "brand", "count": 1}],
    "apart": [["cafe", "pool"]],
    "spacing": SPACING,
    "cost": BUDGETS,
}
RELEASE = {"epsilon": 1, "ledger": "ledger.db", "budget": {"epsilon": 1}}


def call(work, command, constraints, *options, **settings):
    settings.setdefault("privacy", RELEASE if command == "release" else {"epsilon": "inf"})
    work.config(constraints=constraints, seed=None, **settings)
    work.write("venues.csv", VENUES)
    return work.call(command, "config.yaml", *options)


@pytest.mark.parametrize(
    ("constraints", "best", "value"),
    [
        ({"include": ["bar"]}, {"bar", "park"}, 80),
        ({"at_least": {"by": "district", "count": {"east": 1}}}, {"cafe", "pool"}, 60),
        ({"at_most": {"by": "district", "count": 1}}, {"cafe", "gym"}, 75),
        ({"at_most": {"groups": {"a": ["cafe", "park"]}, "count": 1}}, {"cafe", "gym"}, 75),
        ({"apart": [["cafe", "park"]]}, {"cafe", "gym"}, 75),
        ({"apart": [["cafe", "park"]], "existing": ["park"]}, {"bar", "gym"}, 60),
        # The gym is exactly that far from the cafe.
        ({"spacing": SPACING}, {"cafe", "gym"}, 75),
        # The bar is the best value for money, and leaves too little staff for the park.
        ({"cost": BUDGETS}, {"bar", "gym"}, 65),
    ],
)
def test_a_rule_changes_the_choice_and_its_baseline(work, constraints, best, value):
    call(work, "run", constraints).ok()
    summary = work.row("summary.csv")
    assert set(work.picks()) == best
    assert float(summary["mean_value"]) == float(summary["greedy_value"]) == value


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["greedy", "synopsis"])
def test_a_release_obeys_and_states_every_rule(work, algorithm):
    shown = call(work, "release", ALL, rank=3, algorithm=algorithm).ok()
    assert {row["item"] for row in work.table("solution.csv")} == {"bar", "gym", "pool"}
    assert "3 of 4 for rent, 3 of 4 for staff" in shown.out
    statement = (work.path / "out" / "statement.md").read_text()
    for words in ("included by rule", "at least 1 for east", "1 for each brand", "cafe, pool"):
        assert words in statement
    assert "at least 1 apart" in statement
    assert "of a budget of 4 for staff" in statement


def test_a_plan_names_the_rules(work):
    shown = call(work, "plan", ALL, rank=3, privacy=RELEASE).ok().out
    assert "1 included item; a budget of 4 for rent" in shown


@pytest.mark.parametrize(
    ("constraints", "named"),
    [
        ({"at_least": {"by": "district", "count": 1}}, ["at_least", "matroid"]),
        ({"include": ["cafe", "bar", "gym"]}, ["include", "matroid"]),
        ({"include": ["cafe", "park"], "spacing": SPACING}, ["include", "spacing"]),
        ({"at_least": ALL["at_least"], "exclude": ["pool"]}, ["exclude", "at_least"]),
        (ALL | {"include": ["cafe"], "cost": None}, ["include", "at_least", "apart"]),
    ],
)
def test_a_clash_is_named_before_any_charge(work, constraints, named):
    refusal = call(work, "release", constraints)
    refusal.refused("cannot be met together")
    assert refusal.err.split("`")[1::2] == named
    assert not (work.path / "ledger.db").exists()


@pytest.mark.parametrize(
    ("constraints", "words"),
    [
        ({"at_least": {"by": "district", "count": {"nort": 1}}}, "Did you mean 'north'"),
        ({"at_most": {"count": 1}}, "`by`"),
        ({"apart": ["cafe", "bar"]}, "constraints.apart"),
        ({"spacing": 1}, "does not say where its items are"),
        ({"capacity": 10}, "algorithm: synopsis"),
        ({"include": ["bar"], "exclude": ["bar"]}, "both is excluded and is included"),
    ],
)
def test_a_bad_rule_is_refused(work, constraints, words):
    call(work, "run", constraints).refused(words)


@pytest.mark.slow
def test_ids_in_rules_are_matched_by_text_where_items_are_found(work):
    privacy = RELEASE | {"epsilon": 50, "delta": 1e-6, "discover": 0.5, "estimate": 0.2}
    privacy["budget"] = {"epsilon": 50, "delta": 1e-6}
    rules = {"include": ["zoo"], "apart": [["cafe", "park", "nobody's"]]}
    dataset = {"type": "coverage", "path": work.write("visits.csv", VISITS)}
    call(work, "release", rules, dataset=dataset, rank=3, privacy=privacy).ok()
    assert [row["item"] for row in work.table("solution.csv")] == ["cafe", "gym", "zoo"]
    estimate = work.table("estimate.csv")
    assert [row["item"] for row in estimate] == ["zoo", "cafe", "gym"]
    assert float(estimate[-1]["value"]) == pytest.approx(75, abs=5)


@pytest.mark.slow
def test_the_audit_runs_under_every_rule(work):
    rules = ALL | {"existing": ["park"], "spacing": SPACING | {"distance": 0.1}}
    shown = call(work, "audit", rules, "--runs", 300, rank=3, privacy={"epsilon": 1}).ok()
    assert "picks" in shown.out


def test_a_rule_that_lacks_a_part_cannot_be_made():
    assert not any(kind.__abstractmethods__ for kind in KINDS)
    parts = {"config_type", "build", "leaves_open", "rows", "phrase", "audit_case"}
    assert parts <= Rule.__abstractmethods__


@pytest.mark.parametrize(
    "mask",
    [
        np.array([False, False, True, False]),
        np.array([0, 0, 1, 0]),
        [0.0, 0.0, 1.0, 0.0],
        pd.Series([True, False], index=[2, 0]),
    ],
)
def test_a_mask_is_not_read_as_ids(mask):
    reach = dpsub.Coverage(range(10), [2] * 5 + [1] * 3 + [0] * 2, items=range(4))

    def chosen(rank, **rules):
        matroid = dpsub.UniformMatroid(reach.items, rank)
        return dpsub.maximize(reach, matroid, epsilon=math.inf, **rules).items

    assert chosen(1, existing=mask) == chosen(1, exclude=mask) == (1,)
    assert chosen(2, include=mask) == (2, 1)
    with pytest.raises(dpsub.InputError, match="looks like a mask"):
        chosen(1, existing=[0, 0, 1])


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["greedy", "continuous-greedy", "synopsis"])
def test_spacing_on_the_globe_and_included_sites(algorithm):
    # A degree of latitude is 111.19 km.
    sites = [(0, 0), (0.0089, 0), (0.0091, 0)]
    service = dpsub.FacilityLocation(np.repeat(sites, [9, 5, 3], axis=0), sites, 0.01)
    rules = {"include": [0]} | ({} if "-" in algorithm else {"spacing": 1})
    matroid = dpsub.UniformMatroid(range(3), 2)
    plan = dpsub.maximize(service, matroid, epsilon=math.inf, algorithm=algorithm, seed=0, **rules)
    assert plan.items == ((0, 2) if "spacing" in rules else (0, 1))
