import csv
import json
import re

import pytest
from markdown_it import MarkdownIt
from workspace import VISITS

CLEAR = ("privacy.epsilon=1e6", "privacy.budget={epsilon: 1e7, delta: 0.1}")
DISCOVER = ("dataset.items=", "privacy.discover=0.5", "privacy.delta=1e-6", "dataset.header=true")
ODD = [
    *("a|b", "`tick` ``two``", "<script>alert(1)</script>", "[x](http://example.com)", "*hi* #"),
    *("www.example.com", "$x_1$ \\frac", "=1+1", "_under_", "@name &amp;", "\u202eright", "end\\"),
]


def write_rows(name, rows):
    with open(name, "w", newline="", encoding="utf-8") as file:  # noqa: PTH123
        csv.writer(file).writerows(rows)


def read(work, name, folder="out"):
    return (work.path / folder / name).read_text(encoding="utf-8")


def test_the_estimate_follows_the_picks_and_the_ledger_is_charged_once(work, release):
    result = release(*CLEAR, "privacy.estimate=0.1", output="out", options=["--json"]).ok()
    rows = work.table("estimate.csv")
    assert list(rows[0]) == ["position", "item", "topic", "value", "low", "high"]
    assert [(row["item"], round(float(row["value"]))) for row in rows] == [
        ("cafe", 60),
        ("park", 90),
    ]
    assert all(float(row["low"]) < float(row["value"]) < float(row["high"]) for row in rows)
    assert read(work, "solution.csv") == "item,topic,district\ncafe,,north\npark,,north\n"
    answer = json.loads(result.out)
    assert sorted(answer["files"]) == work.names("out") and "estimate.png" in answer["files"]
    assert answer["left"]["epsilon"] == 9e6 and answer["estimate"][1]["item"] == "park"
    assert answer["privacy"]["stages"] == {"picks": 9e5, "estimate": 1e5}


def test_an_estimate_of_influence_says_what_it_is_of(work, release):
    work.write("graph.csv", "cafe,bar\nbar,x\nx,y\n")
    dataset = "dataset={type: influence, path: graph.csv, items: venues.csv}"
    result = release(dataset, "privacy.estimate=0.1", output="out").ok()
    for text in (result.out, read(work, "estimate.csv"), read(work, "statement.md")):
        assert "reached in one hop" in text


def test_the_statement_says_what_epsilon_means_and_names_no_file(work, release):
    work.write("secret-days/1.csv", VISITS)
    work.write("closed.csv", "item\npool\n")
    settings = ("dataset.path=secret-days", "constraints.exclude=closed.csv", "seed=987654")
    release(*settings, "privacy.epsilon=1", "privacy.budget.epsilon=3", output="out").ok()
    text = read(work, "statement.md")
    for words in ("**ε = 1**", "2.72 times", "73.2%", "allows ε = 3", "one person", "rank: 2"):
        assert words in text
    assert not re.search(rf"secret-days|venues|closed|ledger\.db|987654|{work.path.name}", text)


@pytest.mark.parametrize(
    ("records", "found", "words"),
    [
        (VISITS + "loner,rare\n", ["bar", "cafe", "gym", "park"], "Only 4 items"),
        ("person,item\nloner,rare\n", [], "No item was found"),
        ("person,item\n", [], "No item was found"),
        ("", [], "No item was found"),
    ],
    ids=["fewer", "none", "no rows", "no header"],
)
def test_the_items_found_are_published_and_a_shortage_is_said(work, release, records, found, words):
    work.write("visits.csv", records)
    result = release(*CLEAR, *DISCOVER, "matroid.rank=9", "privacy.estimate=0.1", output="out").ok()
    assert [row["item"] for row in work.table("solution.csv")] == found
    assert [row["item"] for row in work.table("found.csv")] == found
    assert len(work.table("estimate.csv")) == len(found)
    assert words in read(work, "statement.md") and words[1:] in result.err
    assert "lowered" not in result.err
    assert work.row("privacy.csv")["picks"] == "9" and "rare" not in read(work, "statement.md")
    work.call("ledger", "ledger.db", "--solution", 1, "-o", "again").ok()
    assert work.names("again") == work.names("out")


@pytest.mark.parametrize(
    "rule",
    [
        "matroid={type: partition, groups: {north: [cafe]}, capacity: 1}",
        "matroid={type: graphic, ends: [from, to]}",
        "constraints={cost: {column: rent, budget: 1}}",
    ],
)
def test_rules_that_need_a_list_are_refused_without_naming_a_secret_item(work, release, rule):
    result = release(*CLEAR, *DISCOVER, rule)
    result.refused("privacy.discover", "need a public list")
    assert "bar" not in result.err and not (work.path / "ledger.db").exists()


def test_columns_keep_their_values_where_names_clash(work, release):
    work.write("sites.csv", "id,item,item_2,topic,radius_km,latitude,lng\nA,i,j,t,r,10.5,-20\n")
    work.write("points.csv", "10.5,-20\n")
    dataset = "dataset={type: facility, path: points.csv, items: sites.csv, radius: {bus: 3}}"
    release(dataset, output="out").ok()
    row = {"item": "A", "topic": "bus", "item_3": "i", "item_2": "j", "topic_2": "t"}
    row |= {"radius_km_2": "r", "latitude": "10.5", "lng": "-20", "lat": "10.5", "lon": "-20"}
    assert list(work.row("solution.csv").items()) == list(row.items())
    [feature] = json.loads(read(work, "solution.geojson"))["features"]
    assert feature["geometry"] == {"type": "Point", "coordinates": [-20, 10.5]}
    assert feature["properties"] == row | {"radius_km": 3}


def test_a_plane_has_coordinates_and_a_map_but_no_geojson(work, release):
    work.write("points.csv", "5,1\n")
    dataset = "dataset={type: facility, path: points.csv, radius: 1, grid: "
    release(dataset + "{x: [0, 5, 2], y: [0, 1, 2]}}", *CLEAR, "matroid.rank=1", output="out").ok()
    assert work.row("solution.csv") == {"item": "(5, 1)", "topic": "", "x": "5", "y": "1"}
    assert work.names("out") == ["map.png", "privacy.csv", "solution.csv", "statement.md"]


@pytest.mark.slow
def test_users_text_stays_text_and_every_file_can_be_written_again(work, release):
    rows = [[name, 10 + i, 179.9 - 30 * i, name] for i, name in enumerate(ODD)]
    write_rows("sites.csv", [["id", "lat", "lon", "<b>|note"], *rows, ["```", 0, 0, ""]])
    work.write("points.csv", "10,179.9\n")
    dataset = "{type: facility, path: points.csv, items: sites.csv, radius: {'_$\\x$': 900}}"
    settings = ("constraints.existing=['```']", "matroid.rank=12", "privacy.estimate=0.1")
    release(f"dataset={dataset}", *settings, output="out").ok()

    features = json.loads(read(work, "solution.geojson"))["features"]
    assert [one["properties"]["<b>|note"] for one in features] == ODD
    assert "<" not in read(work, "solution.geojson") and "\n=" not in read(work, "solution.csv")
    tokens = MarkdownIt("commonmark").enable("table").parse(read(work, "statement.md"))
    inline = [child for token in tokens for child in token.children or ()]
    assert {one.type for one in inline} == {"text", "code_inline", "strong_open", "strong_close"}
    spans = {one.content for one in inline if one.type == "code_inline"}
    assert spans >= {name.replace("\u202e", "\\u202e") for name in ODD} | {"```"}
    assert tokens[-1].type == "fence" and "budget" in tokens[-1].content

    for name in ("sites.csv", "points.csv", "config.yaml"):
        (work.path / name).unlink()
    work.call("ledger", "ledger.db", "--solution", 1, "--output", "again").ok()
    assert len(work.names("again")) == 7
    for name in work.names("out"):
        assert (work.path / "again" / name).read_bytes() == (work.path / "out" / name).read_bytes()
