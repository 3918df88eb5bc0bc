"""Picks that find their own items: their exact law on neighbours, and what they publish."""

import itertools
import json
import math
from collections import defaultdict

import numpy as np
import pytest
from oracles import assert_follows
from transcripts import needed_delta, solution_law
from workspace import REAL_DATA

import dpsub

PICKS = {"discover": "picks", "delta": 1e-6}
TOPICS = ["x", "y"]


def coverage(people, most=100, topics=None, **columns):
    """Each person is a list of items or, with topics, of pairs."""
    owners = [number for number, held in enumerate(people) for _ in held]
    held = [one for some in people for one in some]
    if topics:
        held, columns["topic"] = ([pair[side] for pair in held] for side in (0, 1))
    return dpsub.Coverage(owners, held, topics=topics, most_items=most, **columns)


def maximizer(objective, rank, epsilon, delta, exact=False, rules=None, **budget):
    matroid = dpsub.UniformMatroid(objective.items, min(rank, len(objective.items)))
    matroid.asked_rank = rank
    budget = dpsub.Budget(epsilon, delta, discover="picks", **budget)
    return dpsub.Maximizer(objective, matroid, budget, "greedy", exact, rules)


def named_law(run):
    law = defaultdict(float)
    for solution, chance in solution_law(run).items():
        names = ((run.rules.item(one), one % run.objective.copies) for one in solution)
        law[tuple(names)] += chance
    return law


def delta_between(first, second, epsilon, delta, most=2, topics=None, **settings):
    runs = [
        maximizer(coverage(one, most, topics), 2, epsilon, delta, **settings)
        for one in (first, second)
    ]
    assert runs[0].accounting == runs[1].accounting and runs[0].accounting.delta == delta
    return needed_delta(*map(named_law, runs), epsilon)


@pytest.mark.slow
@pytest.mark.parametrize("neighbours", ["add-remove", "replace"])
@pytest.mark.parametrize(
    "settings",
    [
        {"accountant": "basic"},
        {"keep": 1},
        {"keep": 0.4},
        {"keep": 1, "rules": dpsub.Constraints(existing=["b"], apart=[["a", "own"]])},
    ],
)
def test_the_exact_law_keeps_epsilon_and_delta(neighbours, settings):
    others, hoard = [["a"], ["a", "b"]], [f"rare {n}" for n in range(60)]
    odd = [["own"], ["own", "other"], ["a", "own"], ["b"], hoard, ["a", *hoard]]
    rivals = [[]] if neighbours == "add-remove" else [["a"], ["stranger"]]
    needed = [
        delta_between([*others, one], [*others, rival], 1, 0.1, neighbours=neighbours, **settings)
        for one, rival in itertools.product(odd, rivals)
    ]
    assert 0.1 / 25 < max(needed) <= 0.1


@pytest.mark.parametrize("neighbours", ["add-remove", "replace"])
def test_with_topics_only_the_pairs_that_are_held_are_offered(neighbours):
    others, topics = [[("a", "x")], [("b", "y")]], [*TOPICS, *map(str, range(40))]
    odd = [[("a", "y")], [("own", "x")], [("a", topic) for topic in topics]]
    odd += [[(f"rare {n}", topic) for n in range(9) for topic in topics]]
    rival = [] if neighbours == "add-remove" else [("b", "x")]
    for one in odd:
        pair = ([*others, one], [*others, rival])
        assert 0 < delta_between(*pair, 1, 0.1, topics=topics, neighbours=neighbours, keep=1) <= 0.1


@pytest.mark.slow
def test_without_the_cap_the_same_test_fails(monkeypatch):
    monkeypatch.setattr(dpsub.Coverage, "capped", lambda objective: objective)
    hoarder = [["a"], [f"rare {n}" for n in range(40)]]
    assert delta_between(hoarder, [["a"]], 1, 0.1, keep=1, neighbours="add-remove") > 0.1


@pytest.mark.slow
@pytest.mark.parametrize("exact", [False, True])
def test_sampled_runs_follow_the_law_and_seldom_show_a_hoarders_items(exact):
    people = [[("a", "x")]] * 3 + [[(n, topic) for n in map(str, range(300)) for topic in TOPICS]]
    run = maximizer(coverage(people, 3, TOPICS), 2, 2, 0.4, exact, keep=0.8)
    draws = [run.select(None if exact else seed) for seed in range(700)]
    assert_follows([tuple(one.candidates) for one in draws], solution_law(run), 1e-6)
    shown = np.mean([any(item != "a" for item in one.found.values()) for one in draws])
    assert 0 < shown <= 0.4 / (1 + math.exp(2))


def test_the_cap_keeps_the_largest_chances_and_goes_by_the_persons_own_record():
    def kept(people, **columns):
        objective = coverage(people, 5, **columns)
        last = np.arange(len(people)) == len(people) - 1
        gains = objective.capped().restricted_to(last).first_gains()
        return {item for item, gain in zip(objective.items, gains, strict=True) if gain}

    own = list(range(30))
    alone = {str(item) for item in kept([own])}
    assert len(alone) == 5 and alone == kept([["z", "29", "7"], [str(n) for n in own[::-1]]])
    assert kept([own], weight=np.linspace(0.1, 1, 30)) == set(range(25, 30))
    # People with other records drop other items, so no item is lost to all of them.
    crowd = coverage([[*own, 100 + person] for person in range(300)], 5)
    assert crowd.capped().first_gains()[:30].min() > 20


def test_running_out_of_items_looks_like_stopping():
    rules = dpsub.Constraints(include=["public"], exclude=["a"])
    solutions = [
        maximizer(coverage(people), 3, 1, 1e-9, True, rules, estimate=0.2, keep=1).solve()
        for people in ([["a"]], [["a"], ["b", "c", "d"]])
    ]
    for one in solutions:
        assert (one.items, one.found, one.evaluations) == (("public",), (), 0)
        assert [point.item for point in one.estimate] == ["public"]
    assert solutions[0].accounting == solutions[1].accounting


@pytest.mark.parametrize("boost", ["auto", 3])
def test_weak_ties_are_boosted_whatever_the_number_of_items(boost):
    few, many = ([["a"]] * 900 + [[f"rare {n}" for n in range(rare)]] for rare in (1, 500))
    solutions = [
        maximizer(coverage(one, weight=[0.05] * sum(map(len, one))), 1, 1, 1e-6, boost=boost).solve(
            0
        )
        for one in (few, many)
    ]
    assert solutions[0].accounting == solutions[1].accounting
    assert all(one.boost > 1 for one in solutions)
    assert solutions[0].boost == pytest.approx(solutions[1].boost, rel=0.01)


def test_a_release_publishes_only_the_picks_and_plan_foresees_it(work):
    people = [("pear", 900), ("apple", 700), ("fig", 1)]
    rows = "".join(f"{item}{n},{item}\n" for item, count in people for n in range(count))
    privacy = PICKS | {"epsilon": 1, "ledger": "ledger", "budget": {"epsilon": 2, "delta": 1e-5}}
    dataset = {"type": "coverage", "path": "secret.csv", "header": True, "most_items": 5}
    work.config(dataset, 4, privacy=privacy, seed=None)
    [row] = json.loads(work.call("plan", "config.yaml", "--epsilons", 1, "--json").ok().out)["rows"]
    work.write("secret.csv", "person,item\n" + rows)
    released = json.loads(work.call("release", "config.yaml", "--json").ok().out)
    assert released["privacy"] == row["privacy"] and row["privacy"]["stages"] == {"picks": 1}
    assert row["privacy"]["delta"] == 1e-6 and 1 < row["gain_needed"] < 700
    for name in ("found.csv", "solution.csv"):
        assert [one["item"] for one in work.table(name)] == ["apple", "pear"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"algorithm": "sampled-greedy"}, "only greedy"),
        ({"algorithm": "noisy-top"}, "only greedy"),
        ({"privacy": {"epsilon": 1, "discover": "picks"}}, "delta above 0"),
        ({"privacy": PICKS | {"epsilon": 1, "discover": "pick"}}, "picks"),
        ({"privacy": PICKS | {"epsilon": 1e-12, "keep": 1}}, "too small"),
        ({"dataset": {"type": "coverage", "path": "v.csv", "most_items": 0}}, "most_items"),
    ],
)
def test_what_cannot_find_items_so_is_refused(work, settings, words):
    dataset = {"type": "coverage", "path": work.write("v.csv", "person,item\nann,tea\n")}
    work.config(**{"dataset": dataset, "privacy": PICKS | {"epsilon": 1}} | settings)
    work.call("run", "config.yaml").refused(words)


@pytest.mark.slow
@pytest.mark.skipif(not REAL_DATA.is_dir(), reason="needs the real files")
@pytest.mark.parametrize(
    ("name", "epsilon", "trials", "least"),
    [("groceries.csv", 0.1, 100, 0.75), ("retail.dat", 0.03, 20, 0.95)],
)
def test_real_baskets(work, name, epsilon, trials, least):
    dataset = {"type": "coverage", "format": "baskets", "path": str(REAL_DATA / name)}
    work.config(dataset, 10, privacy=PICKS | {"epsilon": epsilon}, trials=trials)
    work.call("run", "config.yaml").ok()
    assert np.mean([float(row["ratio"]) for row in work.table("utility.csv")]) >= least
