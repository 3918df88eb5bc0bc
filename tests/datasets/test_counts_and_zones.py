"""Rows that stand for many people, and a table of distances in place of coordinates."""

import csv

import numpy as np
import pytest

DRIVE = "site,zone,distance\nmall,north,3\nmall,south,9\nmill,north,5\nmill,south,1\nmill,isle,\n"
RESIDENTS = "tract,people\nnorth,100\nsouth,40\nisle,7\n"
ZONES = {"type": "facility", "path": "data.csv", "distances": "drive.csv", "radius": 5}
ZONES["columns"] = {"count": "people"}
COUNTED = {"type": "coverage", "path": "data.csv", "columns": {"count": "people"}}


def load(work, dataset, content, drive=DRIVE, release=False):
    work.write("data.csv", content)
    work.write("drive.csv", drive)
    return work.load(dataset, release)


def values(objective):
    return {item: objective.evaluate([item]) for item in objective.items}


def check(work, dataset, content, drive=DRIVE):
    work.write("data.csv", content)
    work.write("drive.csv", drive)
    return work.call("check", work.config(dataset, 1))


@pytest.mark.parametrize(
    ("dataset", "content", "people", "both"),
    [
        ({}, "group,item,people\na,cafe,40\na,park,40\nb,park,25\nc,pool,0\n", 65, 65),
        ({}, "item,people\ncafe,40\npark,65\npool,0\n", 105, 105),
        (
            {"columns": {"count": "people", "item": "place"}},
            "year,place,people\n1,cafe,40\n1,park,65\n1,pool,0\n",
            105,
            105,
        ),
        ({"format": "baskets", "columns": {"count": 0}}, "40,cafe,park\n25,park\n0,pool\n", 65, 65),
        (
            {"format": "baskets", "ignore": ["id"]},
            "id,people,a,b\n1,40,cafe,park\n2,25,park\n3,0,pool\n",
            65,
            65,
        ),
    ],
)
def test_a_row_stands_for_its_count(work, dataset, content, people, both):
    objective = load(work, COUNTED | dataset, content)
    assert values(objective) == {"cafe": 40, "park": 65, "pool": 0}
    assert (objective.people, objective.evaluate(["cafe", "park"])) == (people, both)


def test_a_spare_column_of_people_is_pointed_out(work):
    dataset = COUNTED | {"columns": {"count": "people", "item": "place"}}
    result = check(work, dataset, "customer,place,people\na,cafe,4\na,park,4\n").ok()
    assert "'customer'" in result.err
    assert "dataset.columns.person" in result.err


@pytest.mark.parametrize("count", ["-1", "2.5", "many", "", "1e30", "41"])
def test_a_bad_count_names_its_line(work, count):
    content = f"person,item,people\na,cafe,40\na,park,{count}\n"
    check(work, COUNTED, content).refused("data.csv, line 3", "count")
    check(work, COUNTED | {"people": 1}, content).refused("data.csv, line 3", "count")


def test_points_with_counts_are_the_people_written_out(work):
    rng = np.random.default_rng(0)
    rows = [(f"{x:.3f},{y:.3f}", rng.integers(4)) for x, y in rng.random((12, 2))]
    plain = {"type": "facility", "path": "data.csv", "radius": 0.6}
    plain["grid"] = {"x": [0, 1, 2], "y": [0, 1, 2]}
    counted = load(work, plain | {"columns": {"count": 0}}, "".join(f"{n},{p}\n" for p, n in rows))
    singly = load(work, plain, "".join(f"{place}\n" * count for place, count in rows))
    assert values(counted) == pytest.approx(values(singly))


def test_zones_score_by_their_distances(work):
    assert values(load(work, ZONES, RESIDENTS)) == pytest.approx({"mall": 40, "mill": 32})
    assert values(load(work, ZONES | {"score": "step"}, RESIDENTS)) == {"mall": 100, "mill": 140}
    one_each = ZONES | {"columns": None, "score": "step"}
    assert values(load(work, one_each, "north\nsouth\nsouth\n")) == {"mall": 1, "mill": 3}


def test_items_choose_among_the_tables_sites(work):
    work.write("sites.csv", "site,rent\nmill,3\nmoor,1\n")
    dataset = ZONES | {"items": "sites.csv", "score": "step"}
    assert values(load(work, dataset, RESIDENTS)) == {"mill": 140, "moor": 0}


def test_people_are_drawn_from_the_counts(work):
    objective = load(work, ZONES | {"people": 50, "score": "step"}, RESIDENTS)
    assert objective.people == 50
    assert 20 < objective.evaluate(["mall"]) < 48


@pytest.mark.parametrize(
    ("dataset", "content", "drive", "words"),
    [
        ({}, RESIDENTS.replace("north", "North"), DRIVE, "'North', which is listed as 'north'"),
        ({}, RESIDENTS + "moon,1\n", DRIVE, "1 of 4 zones match nothing"),
        ({}, RESIDENTS, DRIVE, "line 6: a missing distance"),
        ({}, RESIDENTS, DRIVE + "MALL,isle,2\n", "read as two sites"),
        ({}, RESIDENTS + "isle,35.000\n", DRIVE, "may mark thousands"),
        ({"radius": 0.5}, RESIDENTS, DRIVE, "no site is within 0.5"),
        ({"radius": 5000}, RESIDENTS, DRIVE, "run from 1 to 9"),
        ({}, "tract,people\nnorth,9\nnorth,9\nsouth,4\nsouth,4\n", DRIVE, "columns.person"),
        ({}, RESIDENTS, DRIVE + "mall,isle,-2\n", "drive.csv, line 7: the distance '-2'"),
        ({}, RESIDENTS, "zone,mall,mill,moor\nnorth,3,5,2\nsouth,9,1,2\n", "is read as a matrix"),
    ],
)
def test_doubtful_zones_are_named(work, dataset, content, drive, words):
    assert words in check(work, ZONES | dataset, content, drive).err


def test_a_release_takes_the_distances_as_public(work):
    work.write("data.csv", RESIDENTS)
    work.write("drive.csv", DRIVE)
    privacy = {"epsilon": 50, "ledger": "ledger.db", "budget": {"epsilon": 100}}
    work.config(ZONES | {"score": "step"}, 1, privacy=privacy)
    work.call("release", "config.yaml", "--output", "public").ok()
    assert work.row("solution.csv", "public")["item"] == "mill"
    work.config(ZONES | {"path": "drive.csv"}, 1, privacy=privacy)
    work.call("release", "config.yaml", "--output", "other").refused("private file")


@pytest.mark.slow
@pytest.mark.parametrize("own_file", [True, False])
def test_san_francisco(work, real, own_file):
    table = real / "sf-store-distances.csv"
    columns = {"zone": "DestinationName", "site": "name", "distance": "distance"}
    dataset = {"type": "facility", "radius": 5000, "score": "step"}
    dataset["distances"] = {"path": str(table), "columns": columns}
    if own_file:
        rows = csv.DictReader(table.read_text().splitlines())
        tracts = dict.fromkeys(f"{row['DestinationName']},{row['demand']}\n" for row in rows)
        dataset["path"] = work.write("tracts.csv", "tract,residents\n" + "".join(tracts))
        dataset["columns"] = {"zone": "tract", "count": "residents"}
    else:
        dataset["path"] = str(table)
        dataset["columns"] = dict.fromkeys(("zone", "person"), "DestinationName")
        dataset["columns"]["count"] = "demand"
    result = work.call("run", work.config(dataset, 4, algorithm="optimal", trials=1)).ok()
    assert result.err.count("warning") == 1  # That `optimal` is not private.
    assert float(work.row("utility.csv")["value"]) == pytest.approx(875_247)
    assert sorted(work.picks()) == ["Store_11", "Store_12", "Store_15", "Store_2"]


def test_the_zone_and_site_of_a_distance_go_by_their_names(work):
    work.write("drive.csv", "minutes,site,zone\n5,10,1\n20,10,2\n")
    dataset = {"type": "facility", "path": work.write("homes.csv", "zone\n1\n1\n2\n"), "radius": 10}
    objective = work.load(dataset | {"distances": {"path": "drive.csv"}, "header": True})
    assert (objective.items, objective.value([0])) == (("10",), 1)


def test_an_infinite_first_distance_is_no_header(work, caplog):
    rows = [f"{zone},s{site},{site}\n" for zone in ("ash", "elm", "oak") for site in range(4)]
    work.write("drive.csv", "".join(["zone,site,distance\nash,s0,inf\n", *rows[1:]]))
    dataset = {"type": "facility", "path": work.write("d.csv", "zone\nash\nelm\n"), "radius": 2}
    dataset |= {"header": True, "score": "step", "distances": {"path": "drive.csv"}}
    assert work.load(dataset).value([0]) == 1
    assert not caplog.messages


def test_symmetric_distances_run_both_ways(work):
    work.write("m.mtx", "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 0\n2 1 1.5\n")
    dataset = {"type": "facility", "path": work.write("d.csv", "zone\n1\n1\n2\n"), "radius": 2}
    objective = work.load(dataset | {"header": True, "distances": {"path": "m.mtx"}})
    assert objective.items == ("1", "2")
    assert [objective.value([site]) for site in (0, 1)] == [2.25, 0.5]
