"""`solve` and the free `evaluate`, through the command and against brute force."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import yaml
from districts import BEDS, DISTRICTS, RENTS, SITES, numbers, write_town
from towns import ranked, subsets

import dpsub
from dpsub.reuse.frames import evaluate, solve

RULES = {
    "include": ({"include": ["s1"]}, lambda plan: 1 in plan),
    "exclude": ({"exclude": ["s2", "s5"]}, lambda plan: not {2, 5} & set(plan)),
    "at_least": (
        {"at_least": {"by": "district", "count": {"c": 2}}},
        lambda plan: {6, 7} <= set(plan),
    ),
    "at_most": (
        {"at_most": {"by": "district", "count": 1}},
        lambda plan: len({DISTRICTS[one] for one in plan}) == len(plan),
    ),
    "apart": ({"apart": [SITES[:5]]}, lambda plan: sum(one < 5 for one in plan) <= 1),
    "spacing": (
        {"spacing": {"distance": 2.5, "x": "x", "y": "y"}},
        lambda plan: all(abs(a - b) > 2.5 for a, b in combinations(plan, 2)),
    ),
    "costs": (
        {"cost": [{"column": "rent", "budget": 7}, {"column": "beds", "budget": 80}]},
        lambda plan: sum(RENTS[i] for i in plan) <= 7 and sum(BEDS[i] for i in plan) <= 80,
    ),
}
GOALS = ["most", "fairest", "nearest", {"share": 0.4}, {"share": 0.99}]


@pytest.fixture
def town(work):
    """Released almost without noise. The records and the ledger are gone."""
    town = write_town(work)
    work.call("release", "config.yaml", "-o", "pub").ok()
    for name in ("people.csv", "ledger.sqlite"):
        (work.path / name).unlink()
    return town


def ask(work, command, *options):
    return work.call(command, "config.yaml", "--synopsis", "pub", "-o", "out", *options)


def figure(rows, name, plan="1", group="", item=""):
    key = (plan, group, item, name)
    [row] = [one for one in rows if tuple(one.values())[:4] == key]
    return float(row["value"])


@pytest.mark.slow
def test_every_goal_with_every_rule_is_that_of_brute_force(work, town):
    config = yaml.safe_load((work.path / "config.yaml").read_text())
    crowded = replace(town, kind="capacity", capacities=np.array(BEDS, float))
    for number, (rules, obeys) in enumerate(RULES.values()):
        allowed = [plan for plan in subsets(8, 3) if obeys(plan)]
        cases = [(goal, town, {}) for goal in GOALS]
        cases.append((GOALS[(0, 1, 3)[number % 3]], crowded, {"capacity": "beds"}))
        for goal, truth, more in cases:
            name, share = (goal, None) if isinstance(goal, str) else ("most", goal["share"])
            found = solve(config | {"goal": goal, "constraints": rules | more}, "pub")
            plan, (size, best) = numbers(found.plans.item), ranked(truth, allowed, name, share)[0]
            assert tuple(plan) in allowed, (rules, goal)
            assert truth.value(plan, name) == pytest.approx(best), (rules, goal)
            assert size in (None, len(plan))
            assert found.proofs["1"].is_proven
            assert found.proofs["1"].reaches_share == (share and size is not None)


def test_solve_writes_the_best_plans_and_their_figures(work, town):
    result = ask(work, "solve", "--alternatives", 3, "--set", "constraints.existing=[s7]").ok()
    assert "proven to be the best" in result.out and "nothing was charged" in result.out
    rows, plans = work.table("figures.csv"), work.table("plans.csv")
    assert list(rows[0]) == ["plan", "group", "item", "figure", "value", "low", "high"]
    best = sorted((town.value([*plan, 7]) for plan in combinations(range(7), 3)), reverse=True)
    for name, value in zip("123", best, strict=False):
        plan = [*numbers(row["item"] for row in plans if row["plan"] == name), 7]
        assert figure(rows, "value", name) == pytest.approx(value, abs=0.01) == town.value(plan)
        assert figure(rows, "distance", name) == pytest.approx(town.value(plan, "nearest"), 1e-3)
    assert [row["item"] for row in work.table("solution.csv")] == [p["item"] for p in plans[:3]]
    assert "epsilon 10000000 " in (work.path / "out" / "statement.md").read_text()
    assert not (work.path / "ledger.sqlite").exists()


def test_a_config_needs_only_the_question(work, town):
    config = yaml.safe_load((work.path / "config.yaml").read_text())
    del config["dataset"]["path"]
    work.write("config.yaml", yaml.safe_dump({"dataset": config["dataset"]}))
    answer = json.loads(
        ask(work, "solve", "--set", "goal=nearest", "--set", "goal.share=1", "--json").ok().out
    )
    size, value = ranked(town, subsets(8, 8), "most", town.value(range(8)) / town.weights.sum())[0]
    plan = numbers(one["item"] for one in answer["solution"])
    assert (len(plan), town.value(plan), answer["charged"]) == (size, value, False)
    assert answer["plans"][0]["reaches_share"] is False
    assert "goal is not met" in answer["warnings"][0]
    assert "No plan reaches" in answer["warnings"][0] and "truly" not in answer["warnings"][0]
    ask(work, "evaluate", "--plans", "pub/solution.csv").ok()


def test_a_share_that_only_noise_puts_out_of_reach_is_said_to_be_so(work):
    work.write("people.csv", "zone,n\n" + "".join(f"z{i},5000\n" for i in range(6)))
    work.write(
        "near.csv", "zone,site,distance\n" + "".join(f"z{i},s{i // 2},1\n" for i in range(6))
    )
    dataset = {"type": "facility", "path": "people.csv", "distances": "near.csv", "radius": 2}
    work.config(dataset | {"columns": {"zone": "zone", "count": "n"}, "score": "step"}, 3)
    zones = [f"z{i}" for i in range(6)]
    table = zones, [f"s{i // 2}" for i in range(6)], [1] * 6
    people = dpsub.FacilityLocation.from_distances(zones, *table, 2, count=[5000] * 6, score="step")
    unmet = 0
    for seed in range(6):
        plan = dpsub.maximize(people, epsilon=1, algorithm="synopsis", goal={"share": 1}, seed=seed)
        plan.synopsis.write(folder := work.path / f"pub{seed}")
        options = "--synopsis", folder, "--set", "goal.share=1", "--no-plots", "--json"
        answer = json.loads(work.call("solve", "config.yaml", *options).ok().out)
        assert len(answer["solution"]) == 3
        if not answer["plans"][0]["reaches_share"]:
            unmet += 1
            assert "may truly meet it" in answer["warnings"][0]
    assert unmet


def test_evaluate_takes_plans_as_they_are_given(work, town):
    work.write("plans.csv", "plan,item\n=a,s0\n=a,s1\n=a,s2\n=a,s3\nb,s4\n")
    rules = "constraints={include: [s6], exclude: [s4], existing: [s7], capacity: beds}"
    ask(work, "evaluate", "--plans", "plans.csv", "--set", rules).ok()
    crowded = replace(town, kind="capacity", capacities=np.array(BEDS, float))
    rows = work.table("figures.csv")
    for name, plan in (("'=a", [0, 1, 2, 3, 7]), ("b", [4, 7])):
        assert figure(rows, "value", name) == pytest.approx(crowded.value(plan), abs=0.01)
    assert work.names("out") == ["figures.csv", "statement.md"]


def test_the_figures_of_a_fair_plan_share_scarce_places_fairly(work, town):
    ask(work, "solve", "--set", "goal=fairest", "--set", "constraints.capacity=8").ok()
    crowded = replace(town, kind="capacity", capacities=np.full(8, 8.0))
    best, rows = ranked(crowded, subsets(8, 3), "fairest")[0][1], work.table("figures.csv")
    least = min(figure(rows, "share", group=group) for group in ("old", "young"))
    assert least == pytest.approx(best, abs=1e-4)


def test_only_an_earlier_report_is_replaced(work, town):
    before = {name: (work.path / "pub" / name).read_bytes() for name in work.names("pub")}
    ask(work, "solve", "-o", "pub").refused("is kept")
    assert before == {name: (work.path / "pub" / name).read_bytes() for name in work.names("pub")}
    ask(work, "solve").ok()
    ask(work, "solve", "--set", "matroid.rank=1").ok()
    assert len(work.table("solution.csv")) == 1
    ask(work, "evaluate", "--plans", "out/plans.csv").refused("plans.csv is an input")
    ask(work, "evaluate", "--plans", "pub/solution.csv").ok()
    assert work.names("out") == ["figures.csv", "statement.md"]
    work.write("out/plans.csv", "mine")
    ask(work, "solve").refused("plans.csv is not from an earlier")


def test_what_cannot_be_answered_is_refused(work, town):
    for option, words in {
        "dataset.groups=[a, b]": "the synopsis has the groups",
        "dataset={type: coverage, items: sites.csv}": "counts people by 'zones'",
        "dataset={type: coverage}": "dataset.items",
        "goal=best": "is no goal",
    }.items():
        ask(work, "solve", "--set", option).refused(words)
    ask(work, "solve", "--seconds", "nan").refused("seconds")
    ask(work, "solve", "--synopsis", "nowhere").refused("holds no synopsis.json")
    layout = (work.path / "pub" / "synopsis.json").read_text()
    for text, words in {
        layout[:100]: "damaged",
        layout.replace('"version": 1', '"version": 2'): "newer",
        layout.replace("10000000.0", "1.0"): "edited",
        "{}": "no synopsis of dpsub's",
    }.items():
        work.write("pub/synopsis.json", text)
        ask(work, "solve").refused(words)
    assert not (work.path / "out").exists()


def test_python_asks_of_a_solutions_own_synopsis_and_promises_nothing_for_it(work):
    baskets = np.random.default_rng(0).random((200, 6)) < 0.2
    objective = dpsub.Coverage.from_matrix(baskets, weighted=False)
    pair = dpsub.UniformMatroid(objective.items, 2)
    counts = dpsub.maximize(objective, pair, epsilon=1e7, algorithm="synopsis", seed=0).synopsis
    reach = {plan: baskets[:, plan].any(axis=1).sum() for plan in combinations(range(6), 3)}
    config = {"dataset": objective, "matroid": {"type": "uniform", "rank": 3}}
    found = solve(config, counts, output="out")
    assert reach[tuple(map(int, found.plans.item))] == max(reach.values())
    assert "does not say that a release made it" in (found.folder / "statement.md").read_text()
    figures = evaluate({"dataset": objective}, {"mine": [0, 1, 2]}, counts).figures
    assert figures.value[0] == pytest.approx(reach[0, 1, 2], abs=0.01)
