"""`algorithm: synopsis`, through the command."""

import json
import math
import re

import numpy as np
import pytest

import dpsub
from dpsub import limits

LEDGER = {"epsilon": 2, "ledger": "ledger.db", "budget": {"epsilon": 9}}
POINTS = {"type": "facility", "path": "homes.csv", "items": "sites.csv", "radius": 1}
POINTS |= {"score": "step", "columns": {"x": "x", "y": "y"}}
GROUPED = POINTS | {"columns": POINTS["columns"] | {"group": "age"}, "groups": ["young", "old"]}
VISITS = {"type": "coverage", "path": "visits.csv", "items": "venues.csv", "header": True}


@pytest.fixture
def town(work):
    """2,000 young people at site a, 1,000 old at b, 500 young at c, and 500 old far from all."""
    homes = {"0,0,young": 2000, "5,0,old": 1000, "0,5,young": 500, "90,90,old": 500}
    work.write("homes.csv", "x,y,age\n" + "".join(f"{row}\n" * n for row, n in homes.items()))
    work.write("sites.csv", "site,x,y,rent\na,0,0,3\nb,5,0,2\nc,0,5,1\nd,5,5,1\n")
    work.config()

    def release(dataset=GROUPED, *flags, algorithm="synopsis", privacy=LEDGER, **settings):
        config = work.config(dataset, algorithm=algorithm, privacy=privacy, seed=None, **settings)
        return work.call("release", config, *flags)

    return release


def figure(work, name, group="", item=""):
    [row] = [
        one
        for one in work.table("figures.csv")
        if (one["figure"], one["group"], one["item"]) == (name, group, item)
    ]
    return float(row["value"])


def chosen(work):
    return [row["item"] for row in work.table("solution.csv")]


@pytest.mark.slow
def test_a_release_publishes_counts_and_figures_and_the_ledger_gives_them_back(work, town):
    summary = town(rank=1, constraints={"existing": ["a"]}).ok().out
    for text in (summary, (work.path / "out/statement.md").read_text()):
        assert f"{figure(work, 'share', 'young'):.1%}" in text and "dpsub solve" in text
        assert "include what the existing sites give" in text and "no estimate" not in text
        assert 470 < int(re.search(r"that was counted: about (\d+)", text)[1]) < 530
    assert chosen(work) == ["b"]
    assert figure(work, "share") == pytest.approx(0.75, abs=0.08)
    assert figure(work, "share", "young") == pytest.approx(0.8, abs=0.08)
    assert figure(work, "load", item="a") == pytest.approx(2000, abs=200)
    assert dpsub.Synopsis.read("out").about["guarantee"]["epsilon"] == 2

    work.call("ledger", "ledger.db", "--solution", 1, "--output", "again").ok()
    for name in ("synopsis.csv", "synopsis.json", "figures.csv", "statement.md"):
        assert (work.path / "again" / name).read_bytes() == (work.path / "out" / name).read_bytes()


@pytest.mark.parametrize(
    ("settings", "items"),
    [
        ({"constraints": {"include": ["d"]}}, ["a", "d"]),
        ({"constraints": {"include": ["c", "d"]}}, ["c", "d"]),
        ({"constraints": {"exclude": ["a"]}}, ["b", "c"]),
        ({"constraints": {"cost": {"column": "rent", "budget": 4}}}, ["a", "c"]),
    ],
)
@pytest.mark.slow
def test_the_rules_hold_and_the_counts_get_all_of_epsilon(work, town, settings, items):
    answer = json.loads(town(POINTS, "--json", **settings).ok().out)
    assert chosen(work) == items
    assert {name: one for name, one in answer["privacy"]["stages"].items() if one} == {
        "algorithm_counts": pytest.approx(2)
    }
    assert sum(figure(work, "load", item=one) for one in items) == pytest.approx(
        figure(work, "value"), abs=100
    )


def test_existing_and_included_items_take_places_on_the_shortlist(work, town):
    rules = {"existing": ["pool"], "include": ["gym"]}
    algorithm = {"type": "synopsis", "shortlist": 3}
    privacy = LEDGER | {"epsilon": 9}
    town(VISITS, algorithm=algorithm, constraints=rules, privacy=privacy).ok()
    shortlist = dpsub.Synopsis.read("out").levels[-1].layout["shortlist"]
    assert shortlist[:2] == ["pool", "gym"] and set(chosen(work)) == set(shortlist[1:])


def shortlist(given):
    return {"algorithm": {"type": "synopsis", "shortlist": given}}


@pytest.mark.parametrize(
    ("dataset", "settings", "words"),
    [
        (GROUPED | {"groups": None}, {}, "dataset.groups"),
        (POINTS | {"groups": ["young"]}, {}, "columns.group"),
        (GROUPED | {"groups": ["(other)"]}, {}, "no listed group"),
        (POINTS | {"radius": 1e300}, {}, "needs a radius from"),
        (POINTS | {"radius": 1e-300}, {}, "needs a radius from"),
        (POINTS | {"score": "linear"}, {"constraints": {"capacity": 5}}, "step"),
        (POINTS, shortlist(3), "only a synopsis of coverage"),
        (VISITS, shortlist(1), "no room for a plan of 2"),
        (VISITS, shortlist(19), "limit of 18"),
        (VISITS, shortlist(["cafe", "bat"]), "Did you mean 'bar'"),
        (VISITS, shortlist(["cafe"]) | {"constraints": {"exclude": ["cafe"]}}, "List more"),
        (VISITS | {"columns": {"weight": 2}}, {}, "knows no chances"),
        (VISITS | {"columns": {"topic": 2}, "topics": ["t"]}, {}, "knows no topics"),
        (VISITS | {"type": "influence"}, {}, "Use greedy"),
    ],
)
def test_what_no_synopsis_suits_is_refused_before_the_charge(work, town, dataset, settings, words):
    town(dataset, **settings).refused(words)
    assert "ledger.db" not in work.names()


@pytest.mark.parametrize(
    "settings", [{"algorithm": "greedy"}, {"privacy": LEDGER | {"estimate": 0.1}}]
)
@pytest.mark.slow
def test_too_many_pairs_are_refused_before_the_charge(work, town, monkeypatch, settings):
    monkeypatch.setattr(limits, "PAIRS", 3000)
    town(**settings).refused("limit of 3,000", "algorithm: synopsis")
    assert "ledger.db" not in work.names()


def test_a_synopsis_needs_no_pairs(monkeypatch):
    monkeypatch.setattr(limits, "PAIRS", 100_000)
    objective = dpsub.FacilityLocation(np.zeros((100_001, 2)), [(1, 1), (0, 0)], 1)
    matroid = dpsub.UniformMatroid(objective.items, 1)
    assert dpsub.maximize(objective, matroid, epsilon=0.01, algorithm="synopsis", seed=0).items == (
        1,
    )
    with pytest.raises(dpsub.InputError, match="past the limit"):
        dpsub.maximize(objective, matroid, epsilon=1)


@pytest.mark.slow
def test_an_experiment_reads_its_groups_off_the_records_and_sweeps(work, town):
    sweep = {"algorithm": ["synopsis", "greedy"]}
    work.config(GROUPED | {"groups": None}, sweep=sweep, trials=1)
    work.call("sweep", "config.yaml", "--epsilons", 1, "--jobs", 1).ok()
    assert [float(row["value"]) for row in work.table("utility.csv")] == [3000, 3000]


@pytest.mark.slow
@pytest.mark.parametrize(("rank", "epsilon", "ratio"), [(10, 0.03, 0.93), (50, 0.1, 0.965)])
def test_it_keeps_more_than_picks_on_the_pickups(real, rank, epsilon, ratio):
    axes = np.meshgrid(np.linspace(40.7, 40.8, 25), np.linspace(-74.02, -73.93, 25))
    points = np.loadtxt(real / "uber-data-small.csv", delimiter=",")
    objective = dpsub.FacilityLocation(points, np.stack(axes, axis=-1).reshape(-1, 2), 1)
    matroid = dpsub.UniformMatroid(objective.items, rank)

    def mean(epsilon, algorithm):
        maximizer = dpsub.Maximizer(objective, matroid, dpsub.Budget(epsilon), algorithm)
        return np.mean([objective.evaluate(maximizer.solve(seed)) for seed in range(4)])

    assert mean(epsilon, "synopsis") > ratio * mean(math.inf, "greedy") > mean(epsilon, "greedy")
