"""Generated neighbours: the same people, written to files with and without one odd person.

A person is a list of rows, and a row a dictionary. The files are written as people's tools write
them, so that types, orders and widths are inferred from everyone together. Only the command is
used, so any version of dpsub can be put through this.
"""

import contextlib
import datetime
import io
import json
import math
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from forced_noise import forced, total_loss

from dpsub.cli.main import run_command

EPSILON = 2.0
# Each ordinary person comes this many times, so that misreading them is past any bound for one.
TWINS = 6
SHOPS = ["1", "2", "3", "4"]
PLUGIN = Path(__file__).with_name("half_plugin.py")


@dataclass(frozen=True)
class Population:
    dataset: dict
    # Given a number: the ordinary people of that number's twin.
    people: object
    # By name: one person who is valid, and unlike the others.
    odd: dict
    public: dict = field(default_factory=dict)
    # The key that names the secret file.
    key: str = "path"
    neighbours: tuple = ("add-remove", "replace")
    options: tuple = ()
    is_sum: bool = True
    is_baskets: bool = False


def _visits(twin, **more):
    held = [[1], [2], [3], [1, 2], [1, 3, 4]]
    return [
        [{"person": 100 * twin + n, "shop": shop, **more} for shop in shops]
        for n, shops in enumerate(held, 1)
    ]


def _visitors(**more):
    def one(shops, person=9999, **own):
        return [{"person": person, "shop": shop, **more, **own} for shop in shops]

    return {
        "plain": one([2, 4]),
        "every item": one([1, 2, 3, 4, 4]),
        "new items": one([77, 78]),
        "a fraction": one([2.5]),
        "a text item": one(["x,y"]),
        "a bytes item": one([b"\xff"]),
        "a text id": one([1], person="é 7"),
        "a fractional id": one([1], person=0.5),
        "a comment's mark": one([1], person="# 5"),
        "the header's words": one(["shop"], person="person"),
        "a further key": one([3], note="a\nb"),
        "other key order": [dict(reversed(row.items())) for row in one([3])],
    }


_SHOPS = {"shops.csv": "shop,side,rent\n1,a,1\n2,a,2\n3,b,1\n4,b,3\n"}
_NAMES = {1: "Chez\xa0Paul", 2: "cafe\u0301", 3: "a\u200db", 4: "007"}
_COVERAGE = {"type": "coverage", "columns": {"person": "person", "item": "shop"}}
_LISTED = _COVERAGE | {"items": "shops.csv"}
_SUM_OPTIONS = (
    {},
    {"privacy": {"estimate": 0.3}},
    {"algorithm": "sampled-greedy"},
    {"algorithm": {"type": "sequential-greedy", "steps": 2}},
    {"algorithm": "noisy-top"},
)
_EVALUATING = {"plans": "plan,item\nA,1\nA,2\nB,3\n"}
_SHOP_OPTIONS = (
    _EVALUATING,
    *_SUM_OPTIONS,
    {"matroid": {"type": "partition", "by": "side", "capacity": 1}},
    {"constraints": {"cost": {"column": "rent", "budget": 3}}},
    {"constraints": {"exclude": ["2"]}},
    {"constraints": {"at_least": {"by": "side", "count": 1}}},
    {"constraints": {"include": ["4"], "apart": [["1", "4"]]}, "privacy": {"estimate": 0.3}},
    {"constraints": {"at_most": {"by": "side", "count": 1}}},
    {"matroid": {"type": "half"}},
)
_SYNOPSIS = ({"algorithm": "synopsis"},) * 3
_SHORTLISTS = (
    _SYNOPSIS[0],
    {"algorithm": {"type": "synopsis", "shortlist": 3}},
    {"algorithm": {"type": "synopsis", "shortlist": 3}, "constraints": {"existing": ["4"]}},
    {"algorithm": {"type": "synopsis", "shortlist": ["1", "3"]}},
)
_FINDING = {"privacy": {"discover": 0.5, "delta": 1e-6}}
_PICKING = {"privacy": {"discover": "picks", "delta": 1e-6, "estimate": 0.2}}


def _aged(*rows):
    """People with these two rows, whose groups are unlisted, of another type, or mixed."""
    ages = {"a new group": (3, 3), "a text group": ("é", 1), "a fractional group": (1.5, 2)}
    ages |= {"no group": (None, None), "two groups": (1, 2)}
    return {
        name: [row | {"age": age} for row, age in zip(rows, own, strict=True)]
        for name, own in ages.items()
    }


def _with(dataset, **columns):
    return dataset | {"columns": dataset["columns"] | columns}


_WEIGHTED = _with(_LISTED, person_weight="worth") | {"max_weight": 2}


def _patients(twin):
    return [
        [{"smoker": smoker, "tested": tested, "age": age, "ill": ill}]
        for smoker, tested, age, ill in [(0, 1, 20, 0), (1, 0, 50, 1), (1, 1, 70, 1), (0, 0, 35, 0)]
    ]


def _patient(**own):
    return [{"smoker": 1, "tested": 0, "age": 40, "ill": 0} | own]


_PATIENTS = {
    "plain": _patient(),
    "an answer left out": [{"tested": 1, "age": 30, "ill": 1}],
    "other key order": [dict(reversed(_patient()[0].items()))],
    "a further key": _patient(note="a,b"),
    "a fraction": _patient(smoker=0.5, age=44.25),
    "a word": _patient(smoker="unsure", age="old"),
    "a truth value": _patient(smoker=True),
    "the only match": _patient(tested=7),
    "a wild number": _patient(age=1e30),
}
_DOMAINS = {"smoker": [0, 1], "tested": [0, 1], "age": {"bins": [30, 60]}, "ill": [0, 1]}
_FEATURES = {"type": "features", "label": "ill", "domains": _DOMAINS}
_PREDICTION = _FEATURES | {"measure": "prediction"}


def _followers(twin):
    return [
        [{"from": source, "to": 100 * twin + 10 + n} for source in sources]
        for n, sources in enumerate([[1], [2], [1, 3], [2, 3, 4]])
    ]


_FOLLOWERS = {
    "plain": [{"from": 2, "to": 9999}],
    "a text id": [{"from": 2, "to": "é 7"}],
    "a fractional id": [{"from": 2, "to": 0.5}],
    "a new source": [{"from": "nobody", "to": 9999}],
    "like a size line": [{"from": 99999, "to": TWINS * 7}],
    "other key order": [{"to": 9999, "from": 1}],
}
_INFLUENCE = {"type": "influence", "items": "shops.csv"}
_INFLUENCE |= {"columns": {"source": "from", "target": "to"}}
_GRAPH = "from,to\n" + "".join(
    f"{1 + n % 4},{100 * twin + n}\n" for twin in range(1, TWINS + 1) for n in range(4)
)


def _points(twin, **more):
    places = [(0, 0), (1, 0), (5, 5), (9, 9)]
    return [[{"who": 100 * twin + n, "x": x, "y": y, **more}] for n, (x, y) in enumerate(places)]


def _strollers(**more):
    def one(*places):
        return [{"who": 9999, "x": x, "y": y, **more} for x, y in places]

    return {
        "plain": one((5, 4)),
        "a fraction": one((0.125, 1e-7)),
        "far away": one((1e9, -1e9)),
        "other key order": [dict(reversed(one((9, 8))[0].items()))],
    }


_SITES = {"sites.csv": "site,x,y\na,0,0\nb,5,5\nc,9,9\nd,2,1\n"}
_FACILITY = {"type": "facility", "items": "sites.csv", "radius": 3, "columns": {"x": "x", "y": "y"}}
_DRIVES = "zone,site,distance\n" + "".join(
    f"{zone},{site},{abs(zone - n)}\n" for zone in (1, 2, 3) for n, site in enumerate("abcd")
)
_EXEMPLARS = {"type": "exemplars", "items": "pool.csv"}

POPULATIONS = {
    "pairs": Population(_LISTED, _visits, _visitors(), _SHOPS, options=_SHOP_OPTIONS + _SYNOPSIS),
    "pairs by group": Population(
        _with(_LISTED, group="age") | {"groups": ["1", "2"]},
        lambda twin: _visits(twin, age=1 + twin % 2),
        _visitors(age=2) | _aged({"person": 9999, "shop": 1}, {"person": 9999, "shop": 3}),
        _SHOPS,
        options=_SHORTLISTS,
    ),
    "pairs that match nothing": Population(
        _LISTED,
        lambda twin: [[row | {"shop": 50} for row in one] for one in _visits(twin)],
        _visitors(),
        _SHOPS,
    ),
    "pairs with names": Population(
        _LISTED,
        lambda twin: [
            [row | {"shop": _NAMES[row["shop"]]} for row in one] for one in _visits(twin)
        ],
        _visitors(),
        {"shops.csv": "\n".join(["shop", *_NAMES.values()])},
    ),
    "pairs by position": Population(
        {"type": "coverage", "header": True, "items": "shops.csv"},
        _visits,
        {name: one for name, one in _visitors().items() if name != "other key order"},
        _SHOPS,
    ),
    "chances": Population(
        _with(_LISTED, weight="chance"),
        lambda twin: _visits(twin, chance=1),
        _visitors(chance=0.25),
        _SHOPS,
        options=({}, {"privacy": {"boost": "auto"}}, {"privacy": {"boost": 2}}),
    ),
    "person weights": Population(
        _WEIGHTED,
        lambda twin: _visits(twin, worth=twin % 3),
        _visitors(worth=0.5)
        | {
            "past the cap": [{"person": 9999, "shop": shop, "worth": 1e9} for shop in (1, 2, 4)],
            "several weights": [{"person": 9999, "shop": n, "worth": 1.5 * n} for n in (77, 2, 1)],
        },
        _SHOPS,
        options=(
            *_SUM_OPTIONS,
            *_SYNOPSIS,
            {"privacy": {"boost": "auto"}},
            {"dataset": _WEIGHTED | {"frequency": 2}, "privacy": {"estimate": 0.3, "boost": 2}},
        ),
    ),
    "frequency": Population(
        _LISTED | {"frequency": 2},
        _visits,
        _visitors(),
        _SHOPS,
        options=(
            *_SUM_OPTIONS,
            *_SYNOPSIS,
            {"constraints": {"include": ["1"], "existing": ["4"]}, "privacy": {"estimate": 0.3}},
        ),
    ),
    "topics": Population(
        _with(_LISTED, topic="day") | {"topics": ["2024-03-01", "2024-03-02"]},
        lambda twin: _visits(twin, day=datetime.date(2024, 3, 1 + twin % 2)),
        _visitors(day=datetime.date(2024, 3, 2)),
        _SHOPS,
        options=({}, {"constraints": {"per_topic": 1}}),
    ),
    "counts": Population(
        _with(_LISTED, count="n"),
        lambda twin: _visits(twin, n=3),
        _visitors(n=1),
        _SHOPS,
        options=_SUM_OPTIONS + _SYNOPSIS,
    ),
    "unlisted items": Population(
        _COVERAGE,
        lambda twin: _visits(twin)[:3],
        _visitors(),
        options=(
            _FINDING,
            _FINDING | {"constraints": {"exclude": ["77"]}},
            _FINDING | {"matroid": {"type": "half"}},
            _PICKING,
            {"plans": "plan,item\nA,1\nA,77\nB,2.5\n"},
            _PICKING | {"constraints": {"include": ["77"]}},
            _PICKING | {"dataset": _COVERAGE | {"most_items": 1}},
            _PICKING | {"dataset": _COVERAGE | {"frequency": 2}},
            _FINDING | {"constraints": {"include": ["77"], "apart": [["1", "78"]]}},
        ),
        is_sum=False,
    ),
    "baskets": Population(
        {"type": "coverage", "format": "baskets", "items": "shops.csv"},
        lambda twin: [[["1", "9"]], [["1", "2", "3"]], [["2", "9", "4"]], [["3"]]],
        {
            "plain": [["2", "4"]],
            "long": [[*SHOPS, *"abcdefgh"]],
            "short": [["4"]],
            "like a header": [["item1", "item2"]],
            "like a comment": [["# 1", "2"]],
        },
        _SHOPS,
        options=_SHOP_OPTIONS + _SHORTLISTS,
        is_baskets=True,
    ),
    "baskets under a header": Population(
        {"type": "coverage", "format": "baskets", "items": "shops.csv", "header": True},
        lambda twin: [[{"a": one, "b": "x"}] for one in (1, 2, 2, 3)],
        {"plain": [{"a": 2, "b": 4}], "long": [dict(zip("abcd", SHOPS, strict=True))]},
        _SHOPS,
    ),
    "baskets with columns to ignore": Population(
        {"type": "coverage", "format": "baskets", "items": "shops.csv", "ignore": ["part", 2]},
        lambda twin: [[["1", "9"]], [["1", "9", "3"]], [["2", "9", "4"]], [["3", "9"]]],
        {"short": [["2", "9"]], "long": [["2", "9", "1"]]},
        _SHOPS,
        is_baskets=True,
    ),
    "information": Population(
        _FEATURES,
        _patients,
        _PATIENTS,
        neighbours=("replace",),
        options=({}, {"privacy": {"estimate": 0.3}}),
        is_sum=False,
    ),
    "prediction": Population(_PREDICTION, _patients, _PATIENTS, is_sum=False),
    "numbers": Population(
        _PREDICTION
        | {"features": ["smoker", "tested", "age"], "default_domain": "number"}
        | {"domains": {"tested": [0, 1], "ill": "number"}},
        _patients,
        _PATIENTS | {"a wild label": _patient(ill=-1e30), "no end": _patient(age=math.inf)},
        options=({}, {"constraints": {"existing": ["age"]}}),
        is_sum=False,
    ),
    "a domain that nobody matches": Population(
        _PREDICTION | {"domains": _DOMAINS | {"tested": [7, 8]}}, _patients, _PATIENTS, is_sum=False
    ),
    "links": Population(
        _INFLUENCE,
        _followers,
        _FOLLOWERS,
        _SHOPS,
        neighbours=("replace",),
        options=(*_SUM_OPTIONS, _EVALUATING),
    ),
    "edges": Population(
        _INFLUENCE | {"protect": "edges", "hops": 1, "topics": {"t": {"probability": 0.5}}},
        _followers,
        _FOLLOWERS,
        _SHOPS,
        neighbours=("add-remove",),
    ),
    "audience": Population(
        _INFLUENCE | {"protect": "audience", "path": "graph.csv", "samples": 4},
        lambda twin: [[{"member": 100 * twin + n}] for n in range(3)],
        {name: [{"member": one}] for name, one in {"plain": 103, "text": "x", "half": 0.5}.items()},
        _SHOPS | {"graph.csv": _GRAPH},
        key="audience",
    ),
    "points": Population(
        _FACILITY, _points, _strollers(), _SITES, options=_SUM_OPTIONS + _SYNOPSIS
    ),
    "people's points": Population(
        _with(_FACILITY, person="who") | {"radius": {"bus": 2, "taxi": 6}},
        _points,
        _strollers() | {"many points": [{"who": "w", "x": x, "y": 5} for x in range(7)]},
        _SITES,
        options=({}, {"privacy": {"boost": "auto"}}, *_SYNOPSIS),
    ),
    "points by group": Population(
        _with(_FACILITY, person="who", group="age") | {"groups": ["1", "2"]},
        lambda twin: _points(twin, age=1 + twin % 2),
        _strollers(age=1) | _aged({"who": 9999, "x": 0, "y": 0}, {"who": 9999, "x": 9, "y": 9}),
        _SITES,
        options=_SYNOPSIS,
    ),
    "vectors": Population(
        _EXEMPLARS | {"columns": {"vector": "v", "person": "who"}, "floor": 0.2},
        lambda twin: [
            [{"who": 100 * twin + n, "v": one}]
            for n, one in enumerate([[1, 0, 0], [1, 1, 0], [0, 2, 1], None])
        ],
        {
            name: [{"who": 9999, "v": one} for one in own]
            for name, own in {
                "plain": [[0, 1, 0]],
                "fractions": [[0.1, 1e-7, 0.3]],
                "huge": [[1e300, 1e300, 0]],
                "missing": [None],
                "not finite": [[float("nan"), 1, 0]],
                "many rows": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
            }.items()
        },
        {"pool.csv": "id,v\na,1 0 0\nb,0 1 0\nc,0 0 1\nd,1 1 1\n"},
        options=(*_SUM_OPTIONS, {"privacy": {"boost": "auto"}}, *_SYNOPSIS),
    ),
    "texts": Population(
        _EXEMPLARS | {"columns": {"text": "body"}},
        lambda twin: [[{"body": one}] for one in ("I lost my card", "My PIN, please", "12")],
        {
            name: [{"body": one}]
            for name, one in {
                "plain": "Where is my card?",
                "long": "card " * 2000,
                "two lines": 'a "b"\nc',
                "a number": 0.5,
                "bytes": b"\xff",
            }.items()
        },
        {"pool.csv": "id,text\na,Lost card\nb,Forgotten PIN\nc,12 months\n"},
        options=({}, *_SYNOPSIS),
    ),
    "zones": Population(
        {"type": "facility", "columns": {"zone": "zone", "count": "n"}, "radius": 2}
        | {"distances": "drives.csv"},
        lambda twin: [[{"zone": zone, "n": 2}] for zone in (1, 2, 3)],
        {
            name: [{"zone": one, "n": 1}]
            for name, one in {"plain": 2, "new": "z", "half": 0.5}.items()
        },
        {"drives.csv": _DRIVES},
        options=_SUM_OPTIONS + _SYNOPSIS,
    ),
}


def _typed(rows):
    """As a writer of typed columns would have them: where types clash, in the widest."""
    frame = pd.DataFrame(rows)
    for name in frame.columns[frame.dtypes == np.dtype(object)]:
        present = frame[name].dropna()
        if any(isinstance(one, bytes) for one in present):
            frame[name] = frame[name].map(lambda v: v if isinstance(v, bytes) else str(v).encode())
        elif len(set(map(type, present))) > 1:
            frame[name] = frame[name].map(str, na_action="ignore")
    return frame


# By the file's suffix.
WRITERS = {
    "csv": lambda rows, path: pd.DataFrame(rows).to_csv(path, index=False),
    "tsv": lambda rows, path: pd.DataFrame(rows).to_csv(path, index=False, sep="\t"),
    "csv.gz": lambda rows, path: pd.DataFrame(rows).to_csv(path),
    "parquet": lambda rows, path: _typed(rows).to_parquet(path, index=False),
    "xlsx": lambda rows, path: pd.DataFrame(rows).to_excel(path, index=False),
}
BASKET_WRITERS = {
    "csv": lambda rows, path: path.write_text("".join(",".join(row) + "\n" for row in rows)),
    "parquet": lambda rows, path: pd.DataFrame({"basket": rows}).to_parquet(path, index=False),
}
CUTS = ("whole", "halves", "alone", "alone, in capitals", "alone, with an index", "partitions")


@dataclass(frozen=True)
class Pair:
    population: str
    odd: str
    suffix: str = "csv"
    cut: str = "whole"
    # Whether the odd person comes first or last.
    is_first: bool = True
    neighbours: str = "add-remove"
    options: dict = field(default_factory=dict)
    seed: int = 0

    @property
    def source(self):
        return POPULATIONS[self.population]

    @property
    def is_possible(self):
        source = self.source
        if source.is_baskets:
            needs_partitions = "ignore" in source.dataset
            is_plain = self.suffix == "csv" and self.cut == "partitions"
            return self.suffix in BASKET_WRITERS and (
                is_plain if needs_partitions else self.cut != "partitions"
            )
        rows = source.odd[self.odd]
        has_bytes = any(isinstance(one, bytes) for row in rows for one in row.values())
        # A part that lacks a declared column is invalid by itself.
        lacks_column = set(source.people(1)[0][0]) - set(rows[0]) and self.cut.startswith("alone")
        return not lacks_column and (self.suffix == "parquet" or not has_bytes)

    def released(self, with_odd, twins=TWINS):
        """A release's exit status, its files' bytes, and what it asked of the noise."""
        source = self.source
        people = [one for twin in range(1, twins + 1) for one in source.people(twin)]
        odd = source.odd[self.odd] if with_odd else []
        if self.neighbours == "replace" and not with_odd:
            odd = source.odd.get("plain", [])
        with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
            for public, text in source.public.items():
                Path(public).write_text(text, encoding="utf-8")
            config = self._config(self._write(people, odd))
            Path("plans.csv").write_text(plans := config.pop("plans", ""))
            Path("config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
            arguments = ["evaluate", "--plans", "plans.csv"] if plans else ["release"]
            arguments += ["config.yaml", "--output", "out", "--json"]
            arguments += ["--plugin", str(PLUGIN)] * (config["matroid"]["type"] == "half")
            finding = {0.5: "counts", "picks": "picks"}.get(config["privacy"].get("discover"))
            out, err = io.StringIO(), io.StringIO()
            with (
                forced(self.seed, finding) as asked,
                contextlib.redirect_stdout(out),
                contextlib.redirect_stderr(err),
            ):
                status = run_command(arguments)
            files = {path.name: path.read_bytes() for path in Path("out").glob("*")}
            answer = json.loads(out.getvalue().replace(os.path.realpath(name), ""))
            # As on standard error, warnings and errors are for the holder alone.
            files["--json"] = {
                k: one for k, one in answer.items() if k not in ("error", "warnings")
            }
        return Released(status, files, asked, err.getvalue())

    def _config(self, path):
        source, options = self.source, self.options
        privacy = {"epsilon": EPSILON, "neighbours": self.neighbours, "accountant": "basic"}
        privacy |= {"boost": 1, "ledger": "ledger", "budget": {"epsilon": 9, "delta": 0.1}}
        secret = path if source.key == "path" else {"path": path, "header": True}
        return (
            {"matroid": {"type": "uniform", "rank": 2}}
            | options
            | {"dataset": options.get("dataset", source.dataset) | {source.key: secret}}
            | {"privacy": privacy | options.get("privacy", {})}
        )

    def _write(self, people, odd):
        write = (BASKET_WRITERS if self.source.is_baskets else WRITERS)[self.suffix]
        rows = [row for person in people for row in person]
        if self.cut == "whole":
            write(odd + rows if self.is_first else rows + odd, Path(f"data.{self.suffix}"))
            return f"data.{self.suffix}"
        half = len(rows) // 2
        parts = {"b": rows[:half], "c": rows[half:]}
        if self.cut == "alone, in capitals" and not self.source.is_baskets:
            odd = [{key.upper(): one for key, one in row.items()} for row in odd]
        if (
            self.cut == "alone, with an index"
            and self.suffix == "csv"
            and not self.source.is_baskets
        ):
            odd = [{"": "r"} | row for row in odd]
        if self.cut.startswith("alone"):
            parts["a" if self.is_first else "d"] = odd
        elif self.is_first:
            parts["b"] = odd + parts["b"]
        else:
            parts["c"] = parts["c"] + odd
        for name, own in parts.items():
            name = f"part={name}/0" if self.cut == "partitions" else name
            path = Path("data", f"{name}.{self.suffix}")
            path.parent.mkdir(parents=True, exist_ok=True)
            if own:
                write(own, path)
        return "data"


@dataclass
class Released:
    status: int
    files: dict
    asked: list
    told: str


def leak_in(pair):
    """What tells the two neighbours apart, or None. Also whether they were released at all."""
    without, beside = pair.released(False), pair.released(True)
    if without.status != beside.status:
        return f"exit {without.status} against {beside.status}: {without.told}{beside.told}", False
    for name in without.files.keys() | beside.files.keys():
        if without.files.get(name) != beside.files.get(name):
            return f"{name}: {without.files.get(name)!r} against {beside.files.get(name)!r}", True
    if without.status:
        return None, False
    if (loss := total_loss(without.asked, beside.asked)) > EPSILON * (1 + 1e-6):
        return f"a loss of {loss:.3g}", True
    if pair.source.is_sum and pair.options.get("privacy", {}).get("boost", 1) == 1:
        # If the others' terms stay, the odd person adds the same to few people as to many.
        few = [pair.released(with_odd, twins=1).asked for with_odd in (False, True)]
        for a, b, c, d in zip(without.asked, beside.asked, *few, strict=True):
            moved = (b.values - a.values) - (d.values - c.values)
            if np.abs(moved).max() * a.weight > 1e-6:
                return "the other people's terms moved", True
    return None, True


# The leaks that version 0.2 had.
KNOWN_LEAKS = {
    "column order": Pair("prediction", "an answer left out", seed=1),
    "header spelling": Pair("prediction", "plain", cut="alone, in capitals"),
    "binary column": Pair("pairs with names", "a bytes item", "parquet"),
    "plug-in's rank": Pair(
        "unlisted items", "new items", options=_FINDING | {"matroid": {"type": "half"}}
    ),
    "refusal": Pair("a domain that nobody matches", "the only match"),
    "row width": Pair("baskets with columns to ignore", "long", cut="partitions"),
    "another part's header": Pair("baskets under a header", "plain", cut="alone, with an index"),
}
