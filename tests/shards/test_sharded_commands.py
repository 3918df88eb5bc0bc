"""`--sharded`, as users give it."""

import numpy as np
import pytest
from scipy import stats
from sharded_data import COLUMNS, config_of, write_dataset, write_parts

from dpsub.privacy.mechanisms import FloatCoins
from dpsub.shards.loading import load_sharded

pytestmark = pytest.mark.slow

LEDGER = {"ledger": "ledger.db", "budget": {"epsilon": 100, "delta": 0.001}}
VISITS = {"type": "coverage", "path": "parts"}
PLAN = {"existing": ["i3"], "exclude": ["i5"], "cost": {"column": "rent", "budget": 9}}


def outcome(work, folder):
    tables = work.tables(folder)
    values = [f"{float(row['value']):.9g}" for row in tables["utility.csv"]]
    return tables["solutions.csv"], tables["privacy.csv"], values


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("edges", {"constraints": PLAN, "matroid": None}),
        ("points", {"sweep": {"algorithm": ["continuous-greedy", "sampled-greedy"]}}),
    ],
)
def test_without_noise_the_results_are_the_single_machines(work, flags, name, settings):
    work.config(write_dataset(work, name), privacy={"epsilon": "inf"}, trials=1, **settings)
    command = "sweep" if "sweep" in settings else "run"
    work.call(command, "config.yaml", "--output", "one").ok()
    work.call(command, "config.yaml", "--output", "many", *flags).ok()
    assert outcome(work, "many") == outcome(work, "one")


def test_a_seed_gives_the_same_results_on_any_number_of_workers(work, flags):
    privacy = {"epsilon": 0.5, "keep": 0.5}
    work.config(write_dataset(work, "baskets"), 4, privacy=privacy)
    work.call("run", "config.yaml", "--output", "two", *flags).ok()
    work.call("run", "config.yaml", "--cluster", "local", "--jobs", "1", "--sharded").ok()
    assert work.tables() == work.tables("two")
    assert work.picks(trial="1") != work.picks(trial="2")


def test_the_picks_find_their_items_in_a_release(work, flags):
    lines = [f"p{n},common {n % 2}" for n in range(2000)] + [f"hoarder,{n}" for n in range(500)]
    write_parts(work, ["person,item"], lines)
    privacy = {"epsilon": 1, "delta": 1e-9, "discover": "picks"} | LEDGER
    work.call("release", work.config(VISITS, 3, privacy=privacy, seed=None), *flags).ok()
    assert [row["item"] for row in work.table("found.csv")] == ["common 0", "common 1"]


def test_ties_go_to_the_item_that_the_files_name_first(work, flags):
    items = [f"i{number}" for number in np.random.default_rng(0).permutation(40)]
    write_parts(work, ["person,item"], [f"p{item},{item}" for item in items], parts=20)
    work.call("run", work.config(VISITS, 4, privacy={"epsilon": "inf"}, trials=1), *flags).ok()
    assert work.picks() == items[:4]


def test_a_person_has_one_coin_and_equal_lines_have_their_own(work, client):
    def kept(dataset):
        with load_sharded(config_of(work, dataset), client) as loaded:
            coins = FloatCoins(0.5, np.random.default_rng(0))
            return loaded.objective.subsampled(coins).first_gains()

    write_parts(work, ["person,item"], [f"p{n},{item}" for item in "abc" for n in range(4000)])
    first, *others = kept(VISITS)
    assert others == [first] * 2
    assert stats.binomtest(int(first), 4000).pvalue > 0.001

    # Were a coin to follow a line's number alone, the three parts would keep as many as each other.
    write_parts(work, [], [f"all,{item}" for item in "abc" for _ in range(4000)])
    everyone, *by_part = kept(VISITS | {"format": "baskets", "header": False})
    assert len(set(by_part)) == 3
    assert stats.binomtest(int(everyone), 12_000).pvalue > 0.001


def test_a_release_finds_items_boosts_and_estimates(work, flags):
    rows = [
        f"p{n},{item},0.5" for item, size in {"b": 9000, "a": 4000}.items() for n in range(size)
    ]
    write_parts(work, ["person,item,weight"], [*rows, "loner,secret,1"])
    dataset = VISITS | {"columns": {"person": "person", "item": "item", "weight": "weight"}}
    privacy = {"epsilon": 2, "delta": 1e-6, "discover": 0.4, "estimate": 0.2, "boost": 1.5}
    work.call("release", work.config(dataset, 3, privacy=privacy | LEDGER), *flags).ok()
    assert [row["item"] for row in work.table("estimate.csv")] == ["b", "a"]
    curve = [float(row["value"]) for row in work.table("estimate.csv")]
    assert curve == pytest.approx([4500, 5500], abs=200)


def test_discovery_in_no_records_publishes_nothing(work, flags):
    work.write("parts/0.csv", "person,item\n")
    privacy = {"epsilon": 2, "delta": 1e-6, "discover": 0.4}
    config = work.config(VISITS | {"header": True}, privacy=privacy | LEDGER)
    work.call("release", config, *flags).ok()
    assert work.table("solution.csv") == work.table("found.csv") == []


@pytest.mark.parametrize(
    ("name", "line", "words"),
    [
        ("chances", "p1,i1,news,heavy,20001", "the weight 'heavy' is no number"),
        ("chances", "p1,i1,gossip,0.1,20001", "the topic 'gossip' is not in `topics`"),
        # Only the shuffle brings this row together with the person's others.
        ("people", f"1,1,{COLUMNS['person'][0]},7", "the count is 7"),
    ],
)
def test_a_bad_row_is_named_by_its_part_and_line(work, flags, name, line, words):
    work.config(write_dataset(work, name))
    header = (work.path / "parts/0.csv").read_text().splitlines()[0]
    for part in ("3.csv", "4.csv"):
        work.write(f"parts/{part}", f"{header}\n\n{line}\n")
    work.call("run", "config.yaml", *flags).refused("3.csv, line 3", words)


def test_each_kind_of_warning_comes_once(work, flags):
    lines = [f"{name}{part},i1,1" for part in range(3) for name in ("Ann", "ann", "bob")]
    write_parts(work, ["person,item,day"], lines)
    warnings = work.call("run", work.config(VISITS, 1, trials=1), *flags).ok().err
    assert warnings.count("taking the column") == warnings.count("letter case") == 1
    assert warnings.count("This is about 0.csv.") == 1


def test_records_that_all_miss_the_items_draw_a_warning_and_do_not_stop_a_release(work, flags):
    work.write("items.csv", "item\ncafe\npark\n")
    write_parts(work, ["person,item"], [f"p{number},zoo" for number in range(60)])
    work.config(VISITS | {"items": "items.csv"}, privacy={"epsilon": 1} | LEDGER)
    assert "match nothing" in work.call("release", "config.yaml", *flags).ok().err
    assert len(work.table("solution.csv")) == 2


def test_parts_without_rows_are_an_error_but_not_in_a_release(work, flags):
    work.write("items.csv", "item\ncafe\npark\n")
    write_parts(work, ["person,item"], [])
    work.config(VISITS | {"items": "items.csv"}, privacy={"epsilon": 1} | LEDGER)
    work.call("run", "config.yaml", *flags).refused("is empty")
    work.call("release", "config.yaml", "--output", "published", *flags).ok()


def test_the_limit_on_people_holds_for_all_shards_together(work, flags):
    write_parts(work, ["item,count"], ["cafe,100000000"] * 22)
    dataset = VISITS | {"columns": {"item": "item", "count": "count"}}
    work.call("run", work.config(dataset, 1), *flags).refused("2,200,000,000 people")


@pytest.mark.parametrize(
    ("dataset", "words"),
    [({"type": "influence"}, "does not take influence"), ({"people": 5}, "uses everyone")],
)
def test_what_cannot_be_sharded_is_refused(work, flags, dataset, words):
    write_parts(work, ["person,item"], ["1,2", "2,3", "3,1"])
    work.call("run", work.config(VISITS | dataset), *flags).refused(words)


@pytest.mark.parametrize(("row", "people"), [("7.0,1", 1), ("8,1.0", 2)])
def test_a_part_of_respelt_ids_is_read_as_the_others_in_a_release(work, flags, row, people):
    work.write("items.csv", "item\n1\n")
    work.write("parts/a.csv", "person,item\n7,1\n")
    work.write("parts/b.csv", f"person,item\n{row}\n")
    dataset = VISITS | {"items": "items.csv", "header": True}
    config = work.config(dataset, 1, privacy={"epsilon": 100, "estimate": 0.9} | LEDGER)
    work.call("release", config, *flags).ok()
    assert float(work.row("estimate.csv")["value"]) == pytest.approx(people, abs=0.4)
