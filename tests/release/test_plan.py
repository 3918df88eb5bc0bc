import json
import math

import numpy as np
import pytest
from workspace import VISITS

import dpsub
from dpsub.privacy.budget import Budget

GRID = "radius: 1, grid: {x: [0, 1, 3], y: [0, 1, 3]}"
FEATURES = "type: features, label: y, domains: {a: [0, 1], b: {bins: [5]}, y: [0, 1]}"
TABLE = "a,b,y\n" + "0,1,0\n1,9,1\n" * 100
DISCOVER = ["privacy.discover=0.4", "privacy.delta=1e-6", "privacy.budget.delta=1e-5"]
# The dataset's keys, its records, and other settings.
CASES = {
    "coverage": ("type: coverage, items: venues.csv", VISITS, ["algorithm=sequential-greedy"]),
    "weights and topics": (
        "type: coverage, items: venues.csv, topics: [a, b], columns: {topic: 2, weight: 3}",
        "ann,cafe,a,0.1\n",
        ["constraints.per_topic=1"],
    ),
    "counts": ("type: coverage, items: venues.csv, columns: {item: 0, count: 1}", "cafe,9\n", []),
    "discover": ("type: coverage", VISITS, [*DISCOVER, "constraints.existing=[bar]"]),
    "discover in baskets": ("type: coverage, format: baskets", "cafe,bar\n", DISCOVER),
    "discover with topics": (
        "type: coverage, topics: [a, b], columns: {topic: 2, weight: 3}",
        "ann,cafe,a,0.1\n",
        DISCOVER,
    ),
    "points": (f"type: facility, {GRID}", "0,0\n", ["privacy.neighbours=add-remove"]),
    "people's points": (
        "type: facility, items: sites.csv, radius: 9, columns: {lat: lat, lon: lon, person: who}",
        "who,lat,lon\nann,1,1\n",
        ["constraints={existing: [A], cost: {column: rent, budget: 5}}"],
    ),
    "zones": (
        "type: facility, distances: drive.csv, radius: 9, columns: {zone: zone, count: n}",
        "zone,n\nz,40\n",
        [],
    ),
    "links": ("type: influence, items: venues.csv, directed: false", "cafe,bar\n", []),
    "edges": (
        "type: influence, items: venues.csv, protect: edges, topics: {t: {column: 2}}",
        "cafe,bar,0.5\n",
        [],
    ),
    "information": (FEATURES, TABLE, []),
    "prediction": (FEATURES + ", measure: prediction", TABLE, ["privacy.estimate=0"]),
}


def plan(work, *overrides, options=()):
    settings = [part for override in overrides for part in ("--set", override)]
    return work.call("plan", "config.yaml", *settings, *options)


def rows(work, *overrides, options=()):
    return json.loads(plan(work, *overrides, options=["--json", *options]).ok().out)["rows"]


@pytest.fixture
def no_pictures(monkeypatch):
    for name in ("draw_curve", "draw_map"):
        monkeypatch.setattr(f"dpsub.publish.folder.{name}", lambda *_: None)


@pytest.mark.slow
@pytest.mark.parametrize("case", [*CASES, "audience"])
def test_a_plan_without_records_is_what_the_release_then_does(work, release, no_pictures, case):
    audience = ("type: influence, protect: audience, audience: secret.csv", "p1\n", [])
    keys, records, settings = CASES.get(case, audience)
    path = "visits.csv" if case == "audience" else "secret.csv"
    work.write("sites.csv", "id,lat,lon,rent\nA,1,1,1\nB,1.1,1,4\nC,1.2,1,1\nD,1.3,1,2\n")
    work.write("drive.csv", "zone,site,distance\nz,A,1\nz,B,2\n")
    settings = [f"dataset={{path: {path}, {keys}}}", "privacy.estimate=0.2", *settings]
    before = work.names()
    [row] = rows(work, *settings, options=["--epsilons", 0.1, "--people", 200])
    shown = plan(work, *settings, options=["--people", 200]).ok()
    assert "gain needed" in shown.out and work.names() == before
    assert "computed from other edges" in shown.err if case == "edges" else not shown.err

    work.write("secret.csv", records)
    released = json.loads(release(*settings, options=["--json"]).ok().out)
    assert row["privacy"] == released["privacy"] and row["releases_left"] == 3
    if len(released["solution"]) == released["privacy"]["picks"] and released["estimate"]:
        last = released["estimate"][-1]
        assert row["estimate_margin"] == pytest.approx(last["high"] - last["value"])


def test_the_shortfall_is_the_worst_case_of_the_exponential_mechanism(work, release):
    settings = ("matroid.rank=1", "privacy.accountant=basic")
    [row] = rows(work, *settings, options=["--epsilons", 0.5])
    # Four rivals that are all this far short are together drawn one time in twenty.
    odds = 4 * math.exp(-0.25 * row["shortfall"])
    assert odds / (1 + odds) == pytest.approx(0.05, rel=1e-4)
    assert row["shortfall_per_root_gain"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.3, 0.5, 0.7])
def test_the_figures_hold_on_hard_data_with_sampling(work, release, share):
    [row] = rows(work, "matroid.rank=1", "privacy.keep=0.1", options=["--epsilons", 0.2])
    best = math.ceil(row["gain_needed"])
    sizes = np.array([best, *[int(share * best)] * 4])
    objective = dpsub.Coverage(np.arange(sizes.sum()), np.arange(5).repeat(sizes), items=range(5))
    matroid = dpsub.UniformMatroid(objective.items, 1)
    maximizer = dpsub.Maximizer(objective, matroid, Budget(0.2, keep=0.1))
    losses = best - sizes[[maximizer.select(seed).candidates[0] for seed in range(400)]]
    bound = row["shortfall"] + row["shortfall_per_root_gain"] * math.sqrt(best)
    assert 0 < losses.mean() <= best / 2 and np.mean(losses > bound) <= 0.05


def test_an_item_with_the_names_needed_is_found_19_times_in_20(work, release):
    [row] = rows(work, "dataset.items=", *DISCOVER, options=["--epsilons", 1])
    names, items = row["names_needed"], 1000
    objective = dpsub.Coverage(np.arange(names * items), np.arange(items).repeat(names))
    matroid = dpsub.UniformMatroid(objective.items, 2)
    found = dpsub.maximize(objective, matroid, epsilon=1, delta=1e-6, discover=0.4, seed=0).found
    assert 0.94 < len(found) / items < 0.985


POINTS = f"dataset={{type: facility, path: absent.csv, {GRID}}}"


@pytest.mark.parametrize(
    ("settings", "algorithm", "discover", "named"),
    [
        ([], "greedy", None, {"synopsis", "noisy-top"}),
        ([POINTS], "synopsis", None, set()),
        ([POINTS, "algorithm=synopsis"], "synopsis", None, set()),
        (["dataset.type=influence", "algorithm=noisy-top"], "greedy", None, {"noisy-top"}),
        ([f"dataset={{path: x.csv, {FEATURES}}}"], "greedy", None, set()),
        (["algorithm=synopsis", "constraints.capacity=9"], "synopsis", None, set()),
        (["dataset.items=", *DISCOVER], "greedy", "picks", set()),
    ],
)
def test_it_advises_an_algorithm_that_then_runs(
    work, release, settings, algorithm, discover, named
):
    (work.path / "visits.csv").unlink()
    answer = json.loads(plan(work, *settings, options=["--json", "--people", 99]).ok().out)
    advice, shown = answer["advice"], plan(work, *settings, options=["--people", 99]).ok().out
    assert (advice["algorithm"], advice["discover"]) == (algorithm, discover)
    assert {one for one in ("synopsis", "noisy-top") if f"`{one}`" in shown} == named
    assert f"algorithm: {algorithm}" in shown and "√" not in shown
    followed = [f"algorithm={algorithm}", f"privacy.discover={discover or 0}"]
    plan(work, *settings, *followed, options=["--people", 99]).ok()


def test_the_ledger_is_read_and_never_made(work, release):
    options = ["--epsilons", "1,0.1,0.05,inf"]
    assert [row["releases_left"] for row in rows(work, options=options)] == [6, 3, 0, 0]
    assert not (work.path / "ledger.db").exists()
    release().ok()
    planned = rows(work, options=options)
    assert [row["releases_left"] for row in planned] == [4, 2, 0, 0]
    gains = [row["gain_needed"] for row in planned]
    assert gains == sorted(gains, reverse=True) and gains[-1] == 0
    assert "would be refused" in plan(work, "privacy.neighbours=add-remove").ok().err
    assert "too few for epsilon 0.1:" in plan(work, options=["--people", 100]).ok().out


@pytest.mark.parametrize(
    ("overrides", "options", "words"),
    [
        ([], ["--epsilons", "0.1,x"], "--epsilons"),
        ([], ["--epsilons", "0"], "above 0"),
        ([], ["--epsilons", ""], "--epsilons"),
        (["dataset.items="], [], "dataset.items"),
        (["dataset.items=visits.csv"], [], "private file"),
        (["algorithm=continuous-greedy"], [], "cannot be released"),
        ([f"dataset={{path: x.csv, {FEATURES}}}"], [], "--people"),
        ([f"dataset={{path: x.csv, {FEATURES}}}", "dataset.label=2"], ["--people", 9], "domains"),
    ],
)
def test_what_cannot_be_planned_is_refused(work, release, overrides, options, words):
    plan(work, *overrides, options=options).refused(words)
