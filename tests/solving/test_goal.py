"""The key `goal` and capacities, in experiments and releases."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from districts import BEDS, numbers, write_town
from towns import ranked, subsets
from workspace import REAL_DATA

import dpsub

needs_data = pytest.mark.skipif(not REAL_DATA.is_dir(), reason="the real data is absent")


@pytest.mark.parametrize("algorithm", ["optimal", "synopsis"])
def test_a_sweep_reports_each_goal_in_its_own_terms(work, algorithm):
    goals = ["most", "fairest", "nearest", {"share": 0.4}]
    town = write_town(work, algorithm=algorithm, sweep={"goal": goals})
    work.call("sweep", "config.yaml", "-j", 1).ok()
    picks, summary = work.table("solutions.csv"), work.table("summary.csv")
    for goal, row, total in zip(goals, work.table("utility.csv"), summary, strict=True):
        name, share = (goal, None) if isinstance(goal, str) else ("most", goal["share"])
        plan = numbers(one["item"] for one in picks if one["goal"] == row["goal"])
        size, best = ranked(town, subsets(8, 3), name, share)[0]
        assert (town.value(plan, name), len(plan)) == (pytest.approx(best), size or 3)
        value, greedy = float(row["value"]), float(total["greedy_value"])
        assert value == pytest.approx(best if name == "nearest" else town.value(plan))
        ratio = greedy / value if name == "nearest" else value / greedy
        assert float(row["ratio"]) == pytest.approx(ratio)
        assert float(total["random_ratio"]) < 1
        expected = best if name == "fairest" else share and best / town.weights.sum()
        assert (float(row["share"]) if row["share"] else None) == pytest.approx(expected)


def test_with_capacities_only_those_who_find_room_count(work):
    town = write_town(
        work, algorithm="optimal", constraints={"capacity": "beds", "existing": ["s0"]}
    )
    town = replace(town, kind="capacity", capacities=np.array(BEDS, float))
    assert "proven to be the best" in work.call("run", "config.yaml").ok().out
    best = max(town.value([0, *plan]) for plan in subsets(8, 3) if 0 not in plan)
    assert float(work.row("utility.csv")["value"]) == pytest.approx(best - town.value([0]))


def test_a_share_out_of_reach_is_said_by_a_run_and_by_a_release(work):
    write_town(work, goal={"share": 0.99})
    assert "no plan was found that reaches the share" in work.call("run", "config.yaml").ok().err
    answer = json.loads(work.call("release", "config.yaml", "-o", "pub", "--json").ok().out)
    assert (answer["reaches_share"], len(answer["solution"])) == (False, 3)
    assert "No plan reaches the share" in (work.path / "pub" / "statement.md").read_text()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["goal=fairest", "algorithm=greedy"], "algorithm: synopsis"),
        (["goal={share: 90}"], "such as 0.9"),
        (["goal={share: 0.5, of: old}"], "is no goal"),
        (["goal=nearest", "matroid="], "matroid"),
        (["goal=nearest", "constraints.capacity=9"], "cannot heed a capacity"),
        (["constraints.capacity=9", "dataset.score=linear"], "score: step"),
        (["goal=fairest", "dataset.groups=", "dataset.columns.group="], "compares groups"),
        (["goal=nearest", "dataset={type: coverage, path: people.csv, items: sites.csv}"], "dist"),
    ],
)
def test_a_goal_that_cannot_be_pursued_is_refused_before_the_charge(work, options, words):
    write_town(work)
    work.call("release", "config.yaml", *(f"--set={one}" for one in options)).refused(words)
    assert not (work.path / "ledger.sqlite").exists()


@pytest.mark.parametrize("algorithm", ["optimal", "synopsis"])
def test_the_fairest_baskets_are_those_of_brute_force(algorithm):
    rng = np.random.default_rng(1)
    group = rng.choice(3, 300, p=[0.8, 0.15, 0.05])
    baskets = rng.random((300, 7)) < rng.random((3, 7))[group] ** 2 * 0.6
    objective = dpsub.Coverage.from_matrix(baskets, weighted=False, group=group, groups=[0, 1])
    pair = dpsub.UniformMatroid(range(7), 2)

    def least(plan):
        return min(baskets[group == one][:, list(plan)].any(axis=1).mean() for one in (0, 1))

    most, fairest = (
        dpsub.maximize(objective, pair, epsilon=1e7, algorithm=algorithm, goal=goal, seed=0)
        for goal in ("most", "fairest")
    )
    assert least(most) < least(fairest) == max(map(least, subsets(7, 2)))


@needs_data
@pytest.mark.slow
def test_six_sites_reach_nine_in_ten_pickups_with_privacy_as_without():
    points = np.loadtxt(REAL_DATA / "uber-data-small.csv", delimiter=",")
    grid = np.meshgrid(np.linspace(40.7, 40.8, 25), np.linspace(-74.02, -73.93, 25))
    sites = np.reshape(grid, (2, -1)).T
    objective = dpsub.FacilityLocation(points, sites, 1, great_circle=True, score="step")
    # The best five are known to reach 8,668.
    plan = dpsub.maximize(objective, epsilon=1, algorithm="synopsis", goal={"share": 0.9}, seed=0)
    assert (len(plan), plan.proof.is_proven) == (6, True) and objective.evaluate(plan) >= 9000


@needs_data
@pytest.mark.slow
def test_san_franciscos_known_answers_at_epsilon_1(work):
    table = pd.read_csv(REAL_DATA / "sf-store-distances.csv", dtype={"DestinationName": str})
    table = table.set_axis(["distance", "site", "zone", "people"], axis=1)
    table[["zone", "site", "distance"]].to_csv("distances.csv", index=False)
    table[["zone", "people"]].drop_duplicates().to_csv("tracts.csv", index=False)
    dataset = {"type": "facility", "path": "tracts.csv", "distances": "distances.csv"}
    dataset |= {"columns": {"zone": "zone", "count": "people"}, "radius": 5000, "score": "step"}
    work.config(dataset, 4, algorithm="synopsis")
    stores = {f"Store_{number}" for number in (2, 11, 12, 15)}
    for options, value, size in (
        ([], 875_247, 4),
        (["goal=nearest"], 2982.13, 4),
        (["constraints.capacity=200000"], 800_000, 4),
        (["goal.share=1", "matroid="], 955_113, 8),
    ):
        work.call("run", "config.yaml", "-j", 1, *(f"--set={one}" for one in options)).ok()
        values = [float(row["value"]) for row in work.table("utility.csv")]
        assert (values, len(work.picks())) == (pytest.approx([value] * 3, abs=0.01), size)
        assert (set(work.picks()) == stores) == (value in (875_247, 2982.13))
