"""What the step after reading finds, and what it must leave alone."""

import pytest
from workspace import ROOT

EDGES = {"type": "coverage"}
BASKETS = {"type": "coverage", "format": "baskets"}
GRAPH = {"type": "influence"}
TABLE = {"type": "features", "label": "y"}
POINTS = {"type": "facility", "items": "sites.csv", "radius": 3}
SHOPPING = ["milk,egg", "milk,ham", "egg,ham,tea", "milk,tea", "ham,egg", "tea,milk,egg"]
PLACES = [(-33.87, 151.21), (-33.88, 151.2), (-33.86, 151.22)]
TOWN = [(52.52, 13.4), (52.53, 13.41), (52.51, 13.39)]
PURCHASES = [(f"p{n // 2}", ("tea", "egg", "ham")[n % 3]) for n in range(24)]
SIDE_FILES = {
    "sites.csv": "name,lat,lon\nhall,52.52,13.4\npark,52.6,13.5\n",
    "swapped.csv": "hall,13.4,52.52\npark,13.5,52.6\n",
    "named.csv": "name,shop_lng,shop_lat\nhall,13.4,52.52\npark,13.5,52.6\n",
    "nameless.csv": "longitude,latitude,name\n13.4,52.52,hall\n13.5,52.6,park\n",
    "map.csv": "name,X,Y\nhall,13.4,52.52\npark,13.5,52.6\n",
    "goods.csv": "item\nMilk\n0042\ntea\n",
    "indexed.csv": "index,item\n0,7\n1,8\n",
    "summed.csv": "item,rent\ntea,1\negg,2\nTotal,3\n",
    "members.csv": "id\nAnn\nBob\n",
}


def lines(rows, header=None):
    cells = [row if isinstance(row, str) else ",".join(map(str, row)) for row in rows]
    return "".join(f"{row}\n" for row in ([header] if header else []) + cells)


def survey(values, rows=24):
    return lines([(values[n % len(values)], "ab"[n % 2]) for n in range(rows)], "x,y")


def with_domain(domain):
    return TABLE | {"header": True, "domains": {"x": domain, "y": ["a", "b"]}}


def padded(filler):
    return lines([*one.split(","), filler, filler][:4] for one in SHOPPING)


def prepare(work, dataset, content):
    for name, text in SIDE_FILES.items():
        work.write(name, text)
    privacy = {"epsilon": 1, "ledger": "ledger.db", "budget": {"epsilon": 5}}
    return work.config({"path": work.write("data.csv", content)} | dataset, 1, privacy=privacy)


def said(work, dataset, content):
    """The warnings and errors of `check`, but the one about candidates read off the records."""
    result = work.call("check", prepare(work, dataset, content))
    assert "Traceback" not in result.err
    return [line for line in result.err.splitlines() if "public_domain" not in line]


FINDINGS = {
    "letter case": (EDGES | {"items": "goods.csv"}, "person,item\n1,milk\n2,tea\n", "'Milk'"),
    "unlisted items": (
        EDGES | {"items": "goods.csv"},
        "person,item\n1,tea\n2,tea\n3,egg\n",
        "1 of 3 mentions",
    ),
    "zeros": (BASKETS | {"items": "goods.csv"}, "tea,42\ntea\n", "'42', which is listed as '0042'"),
    "nodes": (GRAPH | {"items": "goods.csv"}, "source,target\nmilk,tea\n", "'Milk'"),
    "audience": (
        GRAPH | {"protect": "audience", "audience": "members.csv"},
        "source,target\nann,bob\n",
        "'Ann', which is listed as 'ann'",
    ),
    "booleans": (with_domain(["yes", "no"]), survey(["TRUE", "FALSE"]), "values of 'x'"),
    "quotes": (with_domain(["u", "v"]), survey(["u", "u", "u", "'v'"]), "listed as 'v'"),
    "few rows": (with_domain(["u"]), survey(["u", "cat", "dog"]), "16 of 24 values of 'x'"),
    "money": (with_domain({"bins": [25]}), survey(["$20", "$30"]), "'$20'"),
    "some money": (with_domain({"bins": [25]}), survey([20, 30, 31, "40 kg"]), "'40 kg'"),
    "unit of bins": (with_domain({"bins": [25]}), survey([2000, 3000]), "one of its bins"),
    "indexed items": (EDGES | {"items": "indexed.csv"}, "person,item\n1,1\n", "row numbers"),
    "rounded ids": (EDGES, "person,item\n1,4.00638E+12\n", "lost digits"),
    "missing ids": (EDGES, "person,item\nNULL,tea\nNULL,egg\n1,tea\n", "'NULL'"),
    "joined files": (EDGES, "person,item\n1,tea\nperson,item\n2,egg\n", "line 3: this repeats"),
    "joined surveys": (TABLE, survey([1, 2]) * 2, "line 26: this repeats"),
    "joined baskets": (BASKETS, lines(SHOPPING, "item1,item2") * 2, "header"),
    "units": (TABLE, "x,y\nyears,class\n" + survey([20, 30])[4:], "the header has 2 rows"),
    "quoted rows": (EDGES, '"ann,tea"\n"bob,egg"\n', "in quotes as a whole"),
    "quoted survey": (TABLE, '"x,y"\n"1,a"\n"2,b"\n', "in quotes as a whole"),
    "lists": (EDGES, "person,item\n1,\"['tea', 'egg']\"\n", "one row for each item"),
    "wide": (EDGES, "who,tea,egg\nann,True,False\nbob,False,True\n", "one-hot"),
    "one-hot": (BASKETS, "id,tea,egg,ham\nann,1,0,0\nbob,1,1,0\n", "one-hot"),
    "ticks": (BASKETS, "tea,egg,ham\nx,,x\n,x,\n", "one-hot"),
    "sizes": (BASKETS, "2 7 8\n1 7\n3 7 8 9\n2 8 9\n", "count of items"),
    "row numbers": (BASKETS, lines(enumerate(SHOPPING)), "first column"),
    "row names": (BASKETS, lines((f"T{n}", one) for n, one in enumerate(SHOPPING)), "first column"),
    "first names": (BASKETS, lines(zip("uvwxyz", SHOPPING, strict=True)), "first column"),
    "dates": (BASKETS, lines(("2024-03-01", one) for one in SHOPPING), "looks like dates"),
    "index": (BASKETS, lines(enumerate(["1,2", "2,3", "1,3"] * 3)), "row numbers"),
    "last numbers": (BASKETS, lines((one, 2) for one in SHOPPING), "the last cell"),
    "pandas' own": (BASKETS, ",0,1,2\n" + lines(enumerate(SHOPPING)), "dataset.header"),
    "total": (EDGES | {"columns": {"count": "n"}}, "item,n\ntea,3\nTotal,3\n", "'Total'"),
    "numbered": (BASKETS, lines(SHOPPING, "V1,V2,V3"), "dataset.header"),
    "padding": (BASKETS, "milk,egg\ntea,NA\n", "'NA'"),
    "zeros as padding": (BASKETS, "5,6,7\n5,0,0\n6,7,0\n", "'0' is read as an item"),
    "quoted lists": (BASKETS, lines(f'"{one}"' for one in SHOPPING), "holds commas"),
    "bare matrix": (GRAPH, "0,1,1\n1,0,0\n0,1,0\n", "adjacency matrix"),
    "named matrix": (GRAPH, "node,a,b,c\na,0,2,3\nb,1,0,0\nc,0,4,0\n", "adjacency matrix"),
    "pandas' matrix": (GRAPH, ",0,1,2\n0,0,1,1\n1,0,0,1\n2,1,0,0\n", "adjacency matrix"),
    "plain header": (GRAPH, "0,1,2\n0,1,1\n0,0,1\n1,0,0\n", "adjacency matrix"),
    "true and false": (GRAPH, "False,True,True\nTrue,False,True\n" * 2, "adjacency matrix"),
    "chances": (GRAPH, "0 .5 .2\n.1 0 0\n0 .3 0\n", "adjacency matrix"),
    "undirected": (GRAPH, "% sym unweighted\n1 2\n2 3\n", "dataset.directed"),
    "cut short": (GRAPH, "% asym unweighted\n% 5 3 3\n1 2\n2 3\n", "says that it has 5 edges"),
    "longitude first": (POINTS, lines(one[::-1] for one in TOWN), "swapped"),
    "past the pole": (POINTS, lines(one[::-1] for one in PLACES), "longitude comes first"),
    "swapped sites": (POINTS | {"items": "swapped.csv"}, lines(TOWN), "swapped"),
    "far away": (POINTS, lines(PLACES), "no point is within 3 km"),
    "no ids": (POINTS | {"items": "nameless.csv"}, lines(TOWN), "id column is a coordinate"),
    "town in degrees": (POINTS | {"items": "map.csv", "radius": 0.1}, "13.4,52.5\n", "not km"),
    "own padding": (BASKETS, padded("void"), "'void' is read as an item"),
    "printed lists": (BASKETS, "[5, 6]\n[6, 7, 8]\n[5]\n", "brackets"),
    "printed pairs": (GRAPH, "(5, 6)\n(6, 7)\n", "a bracket or quote"),
    "spaced lists": (BASKETS, '"5 6"\n"6 7"\n"5 7"\n5\n6\n7\n', "'5 6' is read as one item"),
    "spaced cells": (
        EDGES,
        lines(enumerate(["a b", "b c", "a c", *"abc"]), "person,item"),
        "'a b'",
    ),
    "other marks": (BASKETS, "tea,egg,ham\noui,non,non\nnon,oui,oui\n", "one-hot"),
    "worded header": (BASKETS, lines(SHOPPING * 4, "first,second,third"), "dataset.header"),
    "constant": (BASKETS, lines(("north", one) for one in SHOPPING * 4), "every line has 'north'"),
    "pairs": (BASKETS, lines(PURCHASES), "dataset.format"),
    "customers": (BASKETS, lines(zip("uvw" * 8, SHOPPING * 4, strict=True)), "first column"),
    "numbered edges": (EDGES, lines(PURCHASES, "0,1"), "line 1: '0, 1' is read as data"),
    "numbered points": (POINTS, lines(TOWN * 2, "0,1"), "dataset.header"),
    "joined words": (EDGES, lines(PURCHASES, "who,what") * 2, "line 26: this repeats"),
    "types": (EDGES, lines(PURCHASES, "person,item\ntext,text"), "line 2: read as data"),
    "quoted semicolons": (EDGES, '"ann;tea"\n"bob;egg"\n', "in quotes as a whole"),
    "sum of a survey": (TABLE, survey("uv") + "Total,24\n", "line 26: the row of 'Total'"),
    "sum of items": (EDGES | {"items": "summed.csv"}, lines(PURCHASES), "the row of 'Total'"),
    "off by one": (with_domain([0, 1]), survey([1, 2]), "12 of 24 values of 'x'"),
    "no values": (with_domain([0, 1]), survey([""]), "every value of 'x' is missing"),
    "ids and dashes": (TABLE, survey([f"k{n}" if n % 4 else "-" for n in range(24)]), "an id"),
    "size line": (GRAPH, lines([(n, n + 1, 1) for n in range(1, 7)], "7,7,6"), "matrix's size"),
    "says so": (GRAPH, "# A club, as an undirected graph\n1 2\n2 3\n", "dataset.directed"),
    "typed edges": (GRAPH, "Source,Target,Type\na,b,Undirected\n", "dataset.directed"),
    "dot": (GRAPH, "digraph club {\na -> b\n}\n", "DOT"),
    "gml": (GRAPH, 'Creator "us"\ngraph\n[\n]\n', "GML"),
    "metres": (POINTS | {"radius": 500}, lines(TOWN), "Give dataset.radius in km"),
    "named degrees": (POINTS | {"items": "map.csv"}, lines(TOWN, "lon,lat"), "on a plane"),
    "country": (POINTS | {"items": "map.csv"}, "X,Y\n13.4051,52.52\n2.3522,48.8566\n", "not km"),
    "degrees": (POINTS | {"items": "map.csv"}, lines([p[::-1] for p in TOWN], "X,Y"), "plane"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FINDINGS)
def test_a_doubtful_reading_is_named(work, name):
    dataset, content, words = FINDINGS[name]
    assert words in "\n".join(said(work, dataset, content))


SOUND = {
    "baskets": (BASKETS, lines(SHOPPING)),
    "numbered items": (BASKETS, "0 1 2\n1 2\n0 2 5\n3 1\n4 0\n"),
    "two items": (BASKETS, "0,1\n1\n0\n"),
    "a repeated item": (BASKETS, "1 0 1\n1 1\n0\n"),
    "kept column": (BASKETS | {"ignore": []}, lines(enumerate(SHOPPING))),
    "kept line": (BASKETS | {"header": False}, lines(SHOPPING, "V1,V2,V3")),
    "names with commas": (EDGES, 'person,item\n1,"Paris, TX"\n2,Paris\n'),
    "missing values": (with_domain(["u", "v"]), survey(["u", "v", "", "NA", "?"])),
    "numbers": (with_domain([0, 1]), survey(["0.0", "1e0"])),
    "a rare word": (with_domain({"bins": [25]}), survey([20, 30, 31, "unknown"])),
    "confirmed": (GRAPH | {"directed": True}, "% sym unweighted\n1 2\n2 3\n"),
    "three edges": (GRAPH | {"topics": {"t": {"column": 2}}}, "0 1 .5\n1 2 .5\n2 0 .5\n"),
    "a path": (GRAPH, lines((n, n + 1) for n in range(9))),
    "purchases": (EDGES, lines(PURCHASES)),
    "many baskets": (BASKETS, lines(SHOPPING * 4)),
    "attributes": (BASKETS, lines((n % 3 + 1, n % 2 + 5, n % 4 + 8) for n in range(24))),
    "two words": (EDGES, lines(enumerate(["tea", "green", "green tea"]), "person,item")),
    "symmetric": (
        GRAPH,
        "%%MatrixMarket matrix coordinate pattern symmetric\n% undirected\n2 2 1\n2 1\n",
    ),
    "only zeros": (GRAPH, "%%MatrixMarket matrix coordinate real general\n2 2 1\n2 1 0\n"),
    "town": (POINTS, lines(TOWN)),
    "long names": (POINTS | {"items": "named.csv"}, lines([p[::-1] for p in TOWN], "a_lon,a_lat")),
    "meant plane": (
        POINTS | {"items": "map.csv", "columns": {"x": "X", "y": "Y"}},
        lines([p[::-1] for p in TOWN], "X,Y"),
    ),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_reading_draws_no_word(work, name):
    assert said(work, *SOUND[name]) == []


@pytest.mark.slow
@pytest.mark.parametrize("config", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda p: p.name)
def test_the_examples_draw_no_warning(work, config):
    assert "warning" not in work.call("check", config).ok().err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dataset", "content"),
    [
        (EDGES | {"items": "goods.csv"}, "1,milk\n2,42\n"),
        (EDGES | {"items": "goods.csv"}, lines((n, "egg") for n in range(10))),
        (GRAPH | {"items": "goods.csv"}, "milk,ann\n"),
        (GRAPH | {"protect": "audience", "audience": "members.csv"}, "ann,bob\n"),
        (with_domain(["low", "high"]), survey(["Low", "High"])),
        (with_domain({"bins": [25]}), survey(["$20", "$30"])),
        (POINTS, lines(one[::-1] for one in TOWN)),
    ],
)
def test_a_declaration_that_matches_nothing_fails_the_check_and_stops_no_release(
    work, dataset, content
):
    config = prepare(work, dataset, content)
    checked = work.call("check", config, "--release")
    checked.refused("probably wasted")
    assert not (work.path / "ledger.db").exists()
    objection = checked.err.splitlines()[-1].partition("wasted: ")[2]
    assert f"warning: {objection}" in work.call("release", config, "--output", "public").ok().err


def test_a_warning_alters_no_reading(work):
    work.write("goods.csv", SIDE_FILES["goods.csv"])
    work.write("data.csv", "person,item\n1,milk\n2,tea\nperson,item\n3,42\n")
    objective = work.load(EDGES | {"path": "data.csv", "items": "goods.csv", "header": True}, True)
    assert (objective.people, [objective.value([item]) for item in range(3)]) == (4, [0, 0, 1])


@pytest.mark.parametrize("release", [False, True])
@pytest.mark.parametrize(
    ("content", "reach"),
    [
        ("target,source\nb,a\nc,a\n", 3),
        ("year,Target,Source\n1,b,a\n2,c,a\n", 3),
        ("from,to,source,target\na,b,b,a\na,c,c,a\n", 3),
        ("x,y\nb,a\nc,a\n", 1),
    ],
)
def test_columns_named_for_their_roles_take_them(work, content, reach, release):
    work.write("items.csv", "item\na\n")
    dataset = GRAPH | {"path": work.write("data.csv", content), "items": "items.csv"}
    assert work.load(dataset | {"header": True}, release).value([0]) == reach


def test_a_release_lists_every_missing_domain(work):
    dataset = TABLE | {"header": True, "features": ["a", "b", "c"], "domains": {"b": [1]}}
    config = prepare(work, dataset, "a,b,c,y\n1,1,1,a\n")
    work.call("check", config, "--release").refused("'y', 'a', 'c'")
