"""Constraints, the boost, the estimate and discovery, as `run` and `sweep` report them."""

import hashlib
import os

import pytest
from workspace import VISITS

from dpsub.experiments import problems

RENTS = "item,district,rent\ncafe,n,0.2\nbar,s,0.1\npark,n,0.1\ngym,s,0.1\npool,e,0.3\n"
PEOPLE = {"cafe": {*range(60)}, "bar": {*range(50)}, "park": {*range(60, 90)}}
PEOPLE |= {"gym": {*range(85, 100)}, "pool": set()}
EXACT = {"epsilon": "inf"}


def covered(items):
    return len(set().union(*(PEOPLE[item] for item in items)))


def sweep(work, *options):
    return work.call("sweep", "config.yaml", "--jobs", 1, *options)


def weak_ties(work):
    rows = "".join(f"{line},0.05\n" for line in VISITS.splitlines()[1:])
    work.config()
    path = work.write("weak.csv", "person,item,chance\n" + rows)
    columns = {"person": "person", "item": "item", "weight": "chance"}
    return {"type": "coverage", "path": path, "items": "venues.csv", "columns": columns}


@pytest.fixture
def loads(monkeypatch):
    seen = []
    real = problems.load_dataset
    monkeypatch.setattr(problems, "load_dataset", lambda config: seen.append(1) or real(config))
    return seen


def test_a_sweep_over_the_money_loads_once_and_is_reproduced(work, loads):
    constraints = {"cost": {"column": "rent", "budget": 1}, "exclude": "closed.csv"}
    axes = {"constraints.cost.budget": [0.1, 0.3]}
    work.config(matroid=None, constraints=constraints, privacy=EXACT, sweep=axes, trials=1)
    work.write("venues.csv", RENTS)
    work.write("closed.csv", "item\nbar\n")
    sweep(work).ok()
    rows = work.table("utility.csv")
    assert list(rows[0])[-3:] == ["seconds", "boost", "cost"] and len(loads) == 1
    assert [(row["value"], row["cost"]) for row in rows] == [("30.0", "0.1"), ("90.0", "0.3")]
    work.call("sweep", "out/config.yaml", "--output", "again").ok()
    assert work.tables() == work.tables("again")


def test_other_matroids_and_constraint_files_do_not_reload_the_records(work, loads):
    files = [work.write("a.csv", "item\ncafe\n"), work.write("b.csv", "item\npark\n")]
    by_district = {"type": "partition", "by": "district", "capacity": 1, "rank": 1}
    axes = {"matroid": [{"type": "uniform", "rank": 1}, by_district], "constraints.existing": files}
    work.config(sweep=axes, privacy=EXACT, trials=1)
    sweep(work).ok()
    assert work.picks() == ["park", "cafe"] * 2 and len(loads) == 1
    work.write("b.csv", "item\ncafe\npark\n")
    assert "2 cells reused" in sweep(work).ok().out and work.picks() == ["park", "gym"] * 2


def test_existing_items_give_the_same_trials_from_a_list_or_a_file(work):
    work.config(privacy={"epsilon": 0.05}, trials=12)
    work.write("own.txt", "cafe\n")
    work.call("run", "config.yaml", "--set", "constraints.existing=[cafe]").ok()
    for row in work.table("utility.csv"):
        assert float(row["value"]) == covered(["cafe", *work.picks(trial=row["trial"])]) - 60
    by_file = ("--set", "constraints.existing=own.txt", "--set", "constraints.existing.header=no")
    work.call("run", "config.yaml", *by_file, "--output", "file").ok()
    work.call("run", "file/config.yaml", "--output", "again").ok()
    assert work.tables() == work.tables("file") == work.tables("again")


def test_the_estimate_follows_the_order_of_picking_and_goes_when_unasked(work):
    work.config(sweep={"privacy.estimate": [0, 0.5]}, privacy={"epsilon": 400}, rank=3)
    for _ in ("computed", "from stored cells"):
        sweep(work).ok()
        rows = work.table("estimate.csv")
        assert " ".join(rows[0]) == (
            "algorithm epsilon privacy.estimate trial position item topic value low high"
        )
        assert [(row["item"], round(float(row["value"]))) for row in rows] == [
            ("cafe", 60),
            ("park", 90),
            ("gym", 100),
        ] * 3
        assert all(float(row["low"]) < float(row["value"]) < float(row["high"]) for row in rows)
    shown = work.call("run", "config.yaml", "--set", "privacy.estimate=0.25").ok().out
    assert "300 on picking the items, 100 on estimating" in shown and "weight" not in shown
    work.call("run", "config.yaml").ok()
    assert "estimate.csv" not in work.names("out")


@pytest.mark.parametrize(("epsilon", "found"), [(0.01, 0), (200, 4)])
def test_discovery_may_find_few_items_or_none(work, epsilon, found):
    privacy = {"epsilon": epsilon, "delta": 1e-6, "discover": 0.5, "estimate": 0.1}
    work.config({"type": "coverage", "path": work.write("v.csv", VISITS)}, 6, privacy=privacy)
    result = work.call("run", "config.yaml", "--plots").ok()
    assert {row["found"] for row in work.table("utility.csv")} == {str(found)}
    assert len(work.picks()) == found and f"Items found privately: {found}." in result.out
    assert "fewer items" in result.err and "public_domain" not in result.err
    assert work.row("summary.csv")["greedy_value"] == "100.0"
    assert "public_domain" not in work.call("check", "config.yaml").ok().err


def test_the_boost_is_reported_swept_and_explained(work):
    work.config(weak_ties(work), sweep={"privacy.boost": [1, 4, "auto"]}, trials=6)
    sweep(work).ok()
    boosts = [float(row["boost"]) for row in work.table("utility.csv")]
    # `auto` is drawn from a noisy count, which on a hundred people may call for none.
    assert boosts[:12] == [1] * 6 + [4] * 6 and 1 <= min(boosts[12:]) < max(boosts[12:])
    assert "Boost: chosen privately" in work.call("check", "config.yaml").ok().out
    for command in ("check", "run"):
        assert "Boost: 4. " in work.call(command, "config.yaml", "--set", "privacy.boost=4").out


def test_cells_that_differ_in_an_unswept_boost_are_not_reused(work):
    work.config(weak_ties(work), sweep={"privacy.epsilon": [1]})
    for boost in ("2.0", "3.0"):
        sweep(work, "--set", f"privacy.boost={boost}").ok()
        assert work.table("utility.csv")[0]["boost"] == boost


def test_a_sweep_over_the_people(work):
    work.config(sweep={"dataset.people": [10, 100]}, rank=5)
    sweep(work).ok()
    assert [row["greedy_value"] for row in work.table("summary.csv")] == ["10.0", "100.0"]


def test_a_sweep_notices_a_changed_added_or_removed_part_and_hashes_each_once(work, monkeypatch):
    hashed = []
    real = hashlib.file_digest
    monkeypatch.setattr(hashlib, "file_digest", lambda *given: hashed.append(1) or real(*given))
    work.write("parts/a.csv", VISITS)
    work.config({"type": "coverage", "path": "parts"}, sweep={"matroid.rank": [4, 5]})

    def value():
        hashed.clear()
        sweep(work).ok()
        assert len(hashed) == len(work.names("parts"))
        return float(work.table("summary.csv")[1]["greedy_value"])

    assert value() == 100
    work.write("parts/b.csv", "person,item\nq1,cafe\nq1,park\n")
    assert value() == 101
    work.write("parts/b.csv", "person,item\nq1,cafe\nq2,park\n")
    assert value() == 102
    (work.path / "parts/b.csv").unlink()
    assert value() == 100
    for data in ("parts", "'parts/**/*.csv'", "'part*'"):
        result = sweep(work, "--set", f"dataset.path={data}", "--output", "parts/results")
        result.refused("would be read as data")
    sweep(work, "--set", "dataset.path='parts/*.csv'", "--output", "parts/results").ok()


def test_a_change_during_the_reading_stores_nothing(work, monkeypatch):
    def load_and_change(config, real=problems.load_dataset):
        loaded = real(config)
        work.write("visits.csv", VISITS + "q,pool\n")
        return loaded

    monkeypatch.setattr(problems, "load_dataset", load_and_change)
    work.config()
    sweep(work).refused("changed while")
    assert not list(work.path.glob("out/.dpsub/cells/*"))


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs Linux")
def test_the_default_jobs_keep_to_the_cpu_quota(work, monkeypatch):
    from dpsub.experiments import pool

    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0, 1})
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    monkeypatch.setattr(pool, "_POOL_FROM_SECONDS", 0)
    monkeypatch.delattr(pool, "_in_pool")
    work.call("run", work.config(trials=170, rank=1)).ok()
    assert len(work.table("utility.csv")) == 170


def test_sharded_needs_a_cluster(work):
    work.call("run", work.config(), "--sharded").refused("--cluster")
