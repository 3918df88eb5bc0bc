import sqlite3
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path

import pytest
from workspace import VISITS, finish

from dpsub.errors import CheckError
from dpsub.ledgers.ledger import Amount, Ledger, Terms
from dpsub.publish.folder import FILES

PRIVACY = {"epsilon": 0.1, "ledger": "ledger.db", "budget": {"epsilon": 0.3}}


def charges(work):
    path = work.path / "ledger.db"
    return len(Ledger(path).statement().entries) if path.exists() else 0


def test_a_release_writes_its_files_in_public_order(work, release):
    work.write("venues.csv", "item\npool\ngym\npark\nbar\ncafe\n")
    result = release(
        "privacy.epsilon=1000", "privacy.budget.epsilon=1000", "seed=3", output="r"
    ).ok()
    assert "ignores `seed`" in result.err
    assert work.names("r") == ["privacy.csv", "solution.csv", "statement.md"]
    assert (work.path / "r/solution.csv").read_text() == "item,topic\npark,\ncafe,\n"
    assert (
        work.call("ledger", "ledger.db", "--solution", 1).ok().out == "item,topic\npark,\ncafe,\n"
    )


def test_the_accounting_says_nothing_of_the_records_and_an_empty_table_is_accepted(work, release):
    release().ok()
    for content in ("person,item\n", ""):
        work.write("visits.csv", content)
        release("dataset.columns={person: person, item: item}").ok()
    assert len({(work.path / f"release{n}/privacy.csv").read_text() for n in range(3)}) == 1


@pytest.mark.parametrize("content", ["", "x,y\n"])
@pytest.mark.parametrize(
    "settings",
    [
        "type: coverage, format: baskets, items: venues.csv",
        "type: influence, items: venues.csv",
        "type: influence, items: venues.csv, protect: edges, topics: {t: trivalency}",
        "type: facility, radius: 1, grid: {x: [0, 1, 2], y: [0, 1, 2]}",
        "type: influence, protect: audience, audience: {path: none.csv, header: true}",
    ],
)
def test_no_records_at_all_is_valid_data(work, release, settings, content):
    path = "visits.csv" if "audience" in settings else "none.csv"
    work.write("none.csv", content)
    release(f"dataset={{path: {path}, header: true, {settings}}}", output="out").ok()
    assert len(work.table("solution.csv")) == 2


def test_a_seed_does_not_fix_the_coins(work, release):
    for _ in range(12):
        release("seed=1", "privacy.epsilon=0.001").ok()
    assert (
        len({str(entry.solution) for entry in Ledger(work.path / "ledger.db").statement().entries})
        > 1
    )


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["greedy", "sampled-greedy", "sequential-greedy"])
@pytest.mark.parametrize("example", ["coverage", "features", "influence", "facility"])
def test_every_dataset_type_can_be_released(work, example, algorithm):
    work.call("init", example).ok()
    settings = [
        f"algorithm={algorithm}",
        "matroid.rank=2",
        "privacy.ledger=l.db",
        "privacy.budget={epsilon: 1}",
    ]
    if (example, algorithm) == ("features", "sequential-greedy"):
        settings += ["dataset.measure=information", "dataset.default_domain={bins: [1, 10]}"]
    work.call("release", "config.yaml", *(f"--set={one}" for one in settings), "-o", "out").ok()
    assert (
        len(work.table("solution.csv")) == 2 and work.row("privacy.csv")["public_domain"] == "true"
    )


@pytest.mark.parametrize(
    "matroid",
    [
        "laminar, limits: [{by: district, capacity: 1}]",
        "graphic, ends: [item, district]",
        "linear, vectors: [x, y]",
        "transversal, slots: slots.csv",
    ],
)
def test_every_matroid_can_be_released(work, release, matroid):
    work.write("venues.csv", "item,district,x,y\ncafe,n,1,0\nbar,s,0,1\n")
    work.write("slots.csv", "item,slot\ncafe,am\nbar,pm\n")
    release(f"matroid={{type: {matroid}}}", output="out").ok()
    assert [row["item"] for row in work.table("solution.csv")] == ["cafe", "bar"]


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("dataset.items=", ["dataset.items"]),
        ("dataset.items=visits.csv", ["private file"]),
        ("dataset.columns={topic: 2}", ["dataset.topics"]),
        ("dataset={type: features, path: visits.csv, label: item}", ["dataset.domains", "'item'"]),
        ("dataset={type: influence, path: visits.csv}", ["dataset.items"]),
        ("matroid={type: transversal, slots: visits.csv}", ["private file"]),
        ("constraints.exclude=visits.csv", ["private file"]),
        ("constraints.existing={path: ./visits.csv}", ["private file"]),
        ("dataset.path=[venues.csv, visits.csv]", ["venues.csv", "private file"]),
        ("dataset.path=v*.csv", ["venues.csv", "private file"]),
        (
            "dataset={type: facility, path: visits.csv, distances: visits.csv, radius: 1}",
            ["private file"],
        ),
        ("dataset.people=10", ["dataset.people"]),
        ("privacy.epsilon=1e-200", ["too small"]),
        ("privacy.epsilon=inf", ["privacy.epsilon"]),
        ("privacy.ledger=", ["privacy.ledger"]),
        ("privacy.budget=", ["privacy.budget"]),
        ("algorithm=continuous-greedy", ["exact sampler"]),
        ("algorithm=layered-greedy", ["exactly"]),
        ("algorithm=optimal", ["not private"]),
    ],
)
def test_what_would_leak_is_refused_before_the_charge(work, release, override, words):
    release(override).refused(*words)
    assert not charges(work) and not list(work.path.glob("release*"))


@pytest.mark.parametrize(
    ("content", "key", "remedy"),
    [
        (VISITS.replace(",", ";"), "separator", "dataset.separator=';'"),
        ("sep=;\n" + VISITS.replace(",", ";"), "separator", "dataset.separator=';'"),
        (VISITS.encode("utf-16"), "encoding", "dataset.encoding=utf-16"),
        (VISITS.encode() + b"Zo\xeb,bar\n", "encoding", "dataset.encoding=cp1252"),
        ("A title\n" + VISITS, "skip", "dataset.skip=1"),
    ],
    ids=["semicolons", "sep line", "utf-16", "one odd byte", "title"],
)
def test_a_release_detects_nothing_and_names_the_key(work, release, content, key, remedy):
    work.write("visits.csv", content)
    work.call("check", "config.yaml").ok()
    release().refused(key)
    work.call("check", "config.yaml", "--release").refused(key)
    assert not charges(work)
    release(remedy).ok()


def test_baskets_with_an_undeclared_separator_draw_a_warning(work, release):
    work.write("visits.csv", "cafe bar\npark gym bar\ncafe\n")
    assert "Set dataset.separator" in release("dataset.format=baskets").ok().err
    declared = ("--set", "dataset.format=baskets", "--set", "dataset.separator=space")
    work.call("check", "config.yaml", "--release", *declared[:2]).refused("dataset.split")
    assert "warning" not in work.call("check", "config.yaml", "--release", *declared).ok().err


def test_one_record_cannot_swallow_the_rows_after_it(work, release):
    work.write("visits.csv", 'ann,"bar\nbob,cafe\n')
    release().refused("line 1", "never closed")
    work.write("visits.csv", 'bob,cafe\ncy,12"\n')
    release().refused("line 2", "quote")


def test_classes_come_from_the_domain_and_not_from_the_rows(work, release):
    work.write("survey.csv", "x,y\n1,a\n1,a\n")
    release(
        "dataset={type: features, path: survey.csv, label: y, domains: {x: [1], y: [a, b]}}"
    ).ok()


def test_neither_the_output_nor_the_ledger_may_become_a_part(work, release):
    work.write("days/1.csv", VISITS)
    release("dataset.path=days", output="days/out").refused("read as data")
    release("dataset.path=days", "privacy.ledger=days/l.db").refused("read as data")
    assert work.names("days") == ["1.csv"] and not charges(work)


@pytest.mark.parametrize("options", [["--sharded"], ["--cluster", "local"]])
def test_a_cluster_and_shards_go_together(release, options):
    release(options=options).refused("go together")


@pytest.mark.parametrize("name", FILES)
def test_no_file_of_a_release_is_overwritten(work, release, name):
    work.write(f"r/{name}", "mine")
    release(output="r").refused(name, "never overwrites")
    assert work.names("r") == [name] and not charges(work)


def test_a_release_never_overwrites(work, release):
    release(output="r").ok()
    before = (work.path / "r/solution.csv").read_bytes()
    release(output="r").refused("never overwrites")
    work.call("run", "config.yaml", "--output", "r").refused("will not be replaced")
    work.call("run", "config.yaml").ok()
    release(output="out").refused("not private")
    assert charges(work) == 1 and (work.path / "r/solution.csv").read_bytes() == before


def test_three_tenths_fit_and_a_fourth_does_not(work, release):
    for _ in range(3):
        release().ok()
    release().refused("epsilon 0, delta 0 left", status=1)
    shown = work.call("ledger", "ledger.db").ok().out
    assert "Spent:  epsilon 0.3, delta 0" in shown and "Left:   epsilon 0, delta 0" in shown
    assert shown.count("greedy") == 3 and not (work.path / "release3").exists()


def test_a_linked_folder_reaches_the_same_ledger(work):
    work.config()
    dataset = {
        "type": "coverage",
        "path": str(work.path / "visits.csv"),
        "items": str(work.path / "venues.csv"),
    }
    work.config(
        dataset, name="one/conf/c.yaml", privacy=PRIVACY | {"epsilon": 0.3, "ledger": "../l.db"}
    )
    (work.path / "two").mkdir()
    (work.path / "two/conf").symlink_to(work.path / "one/conf")
    assert "new ledger" in work.call("release", "one/conf/c.yaml", "-o", "a").ok().err
    work.call("release", "two/conf/c.yaml", "-o", "b").refused("left", status=1)


def test_delta_is_budgeted_too(release):
    settings = ("privacy.delta=1e-6", "privacy.accountant=zcdp", "privacy.budget.delta=1e-6")
    release(*settings).ok()
    release(*settings).refused("delta 0 left", status=1)


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("privacy.budget.epsilon=5", "fixed at epsilon 0.3"),
        ("privacy.neighbours=add-remove", "do not add up"),
        ("dataset.type=influence", "do not add up"),
    ],
)
def test_the_terms_of_a_ledger_are_fixed(work, release, override, words):
    release().ok()
    release(override).refused(words)
    assert charges(work) == 1


def edit(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(b"not a database" * 99),
        lambda path: path.write_bytes(path.read_bytes()[:5000]),
        lambda path: edit(path, "DELETE FROM releases"),
        lambda path: edit(path, "DROP TABLE budget"),
        lambda path: edit(path, "UPDATE releases SET epsilon = '0.01'"),
        lambda path: edit(path, "PRAGMA user_version = 4"),
    ],
)
def test_a_damaged_ledger_is_never_a_fresh_start(work, release, damage):
    release().ok()
    damage(work.path / "ledger.db")
    before = (work.path / "ledger.db").read_bytes()
    release().refused("ledger.db")
    work.call("ledger", "ledger.db").refused("ledger.db")
    assert (work.path / "ledger.db").read_bytes() == before


def test_odd_ids_are_safe_in_the_ledger(work, release):
    work.write("visits.csv", "")
    work.write("venues.csv", "item\n'); DROP TABLE releases;--\n=\x1b[2J\n")
    shown = release().ok().out + work.call("ledger", "ledger.db").ok().out
    assert shown.count("'); DROP TABLE releases;--") == 2 and "\x1b" not in shown


def charge_until_spent(path):
    terms, made = Terms(Amount.of(1, 0), "replace", "person", "one person"), 0
    try:
        while True:
            Ledger(Path(path)).charge(terms, Amount.of(0.02, 0), "greedy", "out")
            made += 1
    except CheckError:
        return made


@pytest.mark.slow
def test_racing_charges_cannot_overspend(work):
    with ProcessPoolExecutor(3, get_context("spawn")) as racers:
        assert sum(racers.map(charge_until_spent, [work.path / "ledger.db"] * 3)) == 50


@pytest.mark.slow
def test_racing_commands_cannot_overspend(work, release):
    racers = [work.start("release", "config.yaml", "--output", f"r{n}") for n in range(5)]
    assert sorted(finish(racer).status for racer in racers) == [0, 0, 0, 1, 1]
    assert len(list(work.path.glob("r*/solution.csv"))) == 3
