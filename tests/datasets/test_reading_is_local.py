"""Change one record, write the file as the usual tools do, and read it as a release does.

The changed record touches no listed item, so every score must stay exactly as it was, and so must
all that is published beside the solution. Refusing the file before the charge is allowed.
"""

import contextlib
import datetime as dt
import gzip
import itertools
import uuid
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pytest
from scipy import io, sparse

import dpsub
from dpsub.columns import Column
from dpsub.errors import InputError

CROWD = 12
NOON = pd.Timestamp("2024-03-01 12:00", tz="UTC")
# Two usual values of a kind, and unlisted values that make a writer choose another type for them.
KINDS = {
    "long integers": ([4006381333931, 4006381333948], [None, 0.5, "x", 2**70, True, Decimal(5)]),
    "huge integers": ([2**60 + 1, 2**60 + 3], [None, 0.5]),
    "whole floats": ([3.0, 4.0], [None, 0.25, 1e300, "x"]),
    "float32": ([np.float32(0.1), np.float32(0.7)], [None, 0.3, 5]),
    "decimals": ([Decimal(7), Decimal("1.5")], [None, Decimal("9.000"), Decimal("1E-9")]),
    "booleans": ([True, False], [None, "x", 2]),
    "text": (["tea", "007"], [None, 8, "a,b", 'say "x"', "two\nlines", "#N/A", "é", "# note"]),
    "dates": ([dt.date(2024, 3, 1), dt.date(2024, 3, 2)], [None, dt.date(1, 1, 1), "x"]),
    "moments": (
        [dt.datetime(2024, 3, 1), dt.datetime(2024, 3, 2)],
        [None, dt.datetime(2020, 1, 1, 1, 1, 1, 5), pd.Timestamp("2020-01-01 00:00:00.000000001")],
    ),
    "zoned": ([NOON, NOON + pd.Timedelta("1D")], [None, pd.Timestamp("2020", tz="Asia/Tokyo")]),
    "keys": ([uuid.UUID(int=1), uuid.UUID(int=2)], [None, "x"]),
    "pairs": ([(3, 4), (5, 6)], [None, (3.5, 4.0), "x"]),
}
CANNOT_WRITE = (pa.ArrowException, ValueError, TypeError, OverflowError)


def pandas_parquet(columns, path):
    pd.DataFrame(columns).to_parquet(path)


def arrow_parquet(columns, path):
    pyarrow.parquet.write_table(pa.table(columns), path)


def excel(columns, path):
    book = openpyxl.Workbook()
    for row in [list(columns), *zip(*columns.values(), strict=True)]:
        book.active.append(list(row))
    book.save(path)


def pandas_csv(columns, path):
    # A text file keeps no types, so its writer must spell each cell by itself.
    pd.DataFrame(columns, dtype=object).to_csv(path, index=False)


def arrow_csv(columns, path):
    cells = {k: [None if v is None else str(v) for v in one] for k, one in columns.items()}
    with gzip.open(path, "wb") as file:
        pyarrow.csv.write_csv(pa.table(cells), file)


WRITERS = {
    "pandas.parquet": pandas_parquet,
    "arrow.parquet": arrow_parquet,
    "book.xlsx": excel,
    "pandas.csv": pandas_csv,
    "arrow.csv.gz": arrow_csv,
}
CONTAINERS = {
    "list": list,
    "series": pd.Series,
    "objects": lambda values: pd.Series(values, dtype=object),
    "nullable": lambda values: pd.Series(values).convert_dtypes(),
    "categorical": pd.Categorical,
    "arrow": pa.array,
}


def published(objective):
    """The scores at two sets, and what a release says beside its solution."""
    everything = np.arange(objective.size)
    scores = [objective.state_of(held).gains(everything[1:]).tolist() for held in ([], [0])]
    facts = (objective.items, objective.topics, objective.record, objective.in_two_records)
    return round(objective.value([0]), 12), scores, facts, objective.bounds("replace")


def spelt(name, values):
    """How the usual values are spelt in the public lists."""
    if name.endswith(".parquet"):
        return Column.of(values).texts().to_pylist()
    return [
        str(float(one) if isinstance(one, np.float32) and ".xls" in name else one) for one in values
    ]


def coverage(ids, listed):
    columns = {"person": list(range(len(ids))), "item": ids}
    return columns, {"type": "coverage", "items": "items.csv"}


def baskets(ids, listed):
    columns = {"first": ["unlisted"] * len(ids), "second": ids}
    return columns, {"type": "coverage", "format": "baskets", "items": "items.csv"}


def influence(ids, listed):
    columns = {"source": ids, "target": [f"reader {n}" for n in range(len(ids))]}
    return columns, {"type": "influence", "items": "items.csv"}


def facility(ids, listed):
    """Here the ids are people, and the changed one stands far from every site."""
    near = iter(np.float32(0.1) * np.arange(CROWD, dtype=np.float32))
    is_usual = [any(one is known for known in listed.values()) for one in ids]
    x = [next(near) if usual else 99.123456789 for usual in is_usual]
    dataset = {"type": "facility", "grid": {"x": [0, 1, 3], "y": [0, 0, 1]}, "radius": 1}
    columns = {"who": ids, "x": x, "y": [0] * len(ids)}
    return columns, dataset | {"columns": {"person": "who", "x": "x", "y": "y"}}


def features(ids, listed):
    first = next(iter(listed.values()))
    columns = {"x": ids, "y": ["a" if one is first else "b" for one in ids], "z": [0] * len(ids)}
    domains = {"x": list(listed), "y": ["a", "b"], "z": [0]}
    return columns, {"type": "features", "label": "y", "domains": domains}


THOROUGH = [("pandas.parquet", baskets), ("arrow.parquet", coverage), ("pandas.parquet", features)]


def neighbours(kind, rng):
    """Columns that differ in one record, which holds each odd value in turn."""
    usual, odd = KINDS[kind]
    crowd = [usual[int(one)] for one in rng.permutation(CROWD) < 8]
    place = int(rng.choice([0, 0, CROWD // 2, CROWD]))
    return [[*crowd[:place], one, *crowd[place:]] for one in odd]


def agree(readings, kind=None):
    """How many were compared. They must all be alike."""
    read = [one for one in readings if one is not None]
    for one in read:
        assert one == read[0], kind
    return max(len(read) - 1, 0)


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("shape", [coverage, baskets, influence, facility, features])
def test_one_record_of_a_file_changes_nothing_else(work, name, shape):
    rng, compared = np.random.default_rng(0), 0
    # Parquet keeps the types that a writer inferred, so it meets more of the kinds.
    count = len(KINDS) if (name, shape) in THOROUGH else 1
    order = np.random.default_rng(list((name + shape.__name__).encode())).permutation(list(KINDS))
    for kind in dict.fromkeys(["text", *order[:count]]):
        usual = KINDS[kind][0]
        listed = dict(zip(spelt(name, usual), usual, strict=True))
        work.write("items.csv", "item\n" + "".join(f'"{one}"\n' for one in listed))
        sides = neighbours(kind, rng)
        if shape is not features:  # Elsewhere the record may also be absent.
            sides.append([one for one in sides[0] if one is not None])
        readings = []
        for ids in sides:
            columns, dataset = shape(ids, listed)
            try:
                WRITERS[name](columns, work.path / name)
                dataset |= {"path": name, "header": True}
                readings.append(published(work.load(dataset, release=True)))
            except CANNOT_WRITE:  # InputError is among them.
                readings.append(None)
        compared += agree(readings, kind)
    assert compared >= 3


@pytest.mark.slow
@pytest.mark.parametrize("container", CONTAINERS)
def test_one_value_in_python_changes_nothing_else(container):
    rng, compared = np.random.default_rng(1), 0
    for kind, (usual, _) in KINDS.items():
        builders = [
            lambda ids, n, usual=usual: dpsub.Coverage(range(n), ids, items=usual),
            lambda ids, n, usual=usual: dpsub.Influence(ids, -1 - np.arange(n), items=usual),
        ]
        sides = neighbours(kind, rng)
        sides.append([one for one in sides[0] if one is not None])
        for build in builders:
            readings = []
            for ids in sides:
                try:
                    objective = build(CONTAINERS[container](ids), len(ids))
                except CANNOT_WRITE:
                    continue
                readings.append(published(objective))
                assert objective.value([0]) - isinstance(objective, dpsub.Influence) == 4
            compared += agree(readings, kind)
    assert compared >= 5


@pytest.mark.parametrize(
    ("usual", "equal"),
    [
        (Decimal(7), Decimal("7.0")),
        ((3, 4), (3.0, 4.0)),
        (NOON, NOON.tz_convert("Asia/Tokyo")),
        (np.float32(0.1), float(np.float32(0.1))),
        (1, True),
    ],
)
@pytest.mark.parametrize("container", ["list", "series", "objects"])
def test_the_first_spelling_seen_is_not_everyones(usual, equal, container):
    ids = CONTAINERS[container]([equal, *[usual] * 50])
    assert dpsub.Coverage(range(51), ids, items=[usual]).value([0]) >= 50
    table = {"x": ids, "y": [0, *[1] * 49, 0]}
    plain = {"x": ["usual"] * 51, "y": table["y"]}
    values = [
        dpsub.FeatureSelection(one, "y", domains={"x": [listed], "y": [0, 1]}).value([0])
        for one, listed in ((table, usual), (plain, "usual"))
    ]
    assert values[0] == values[1]


def test_one_value_does_not_retype_a_mixed_pandas_array():
    ids = pd.array([7, 7, dt.date(2024, 3, 1)])
    assert dpsub.Coverage(range(3), ids, items=[7]).value([0]) == 2


def write_matrix(work, edges, nodes=8):
    rows, columns, chances = zip(*edges, strict=True)
    io.mmwrite(work.path / "graph.mtx", sparse.coo_array((chances, (rows, columns)), (nodes,) * 2))
    return (work.path / "graph.mtx").read_text().split()[4]


@pytest.mark.parametrize(
    "dataset",
    [
        *(
            {"type": "influence", "protect": protect, "topics": {"t": rule}, "samples": 2} | more
            for protect, rule in (("links", "weighted-cascade"), ("edges", {"column": 2}))
            for more in ({}, {"directed": True}, {"directed": False})
        ),
        {"type": "coverage"},
        {"type": "coverage", "columns": {"weight": 2}},
    ],
)
def test_a_matrix_banner_changes_nothing_else(work, dataset):
    rng = np.random.default_rng(2)
    work.write("items.csv", "item\n1\n2\n3\n")
    pairs = [pair for pair in itertools.combinations(range(6), 2) if rng.random() < 0.6]
    both_ways = [(*ends, 0.5) for pair in pairs for ends in (pair, pair[::-1])] + [(0, 0, 1.0)]
    banners, readings = [], []
    # A stored zero leaves the matrix symmetric, and lies in the triangle that is kept or not.
    for extra in ([], [(6, 7, 0.5)], [(7, 6, 1.0)], [(7, 0, 0.0)], [(7, 0, 0.0), (6, 7, 0.5)]):
        banners.append(write_matrix(work, both_ways + extra))
        objective = work.load(dataset | {"path": "graph.mtx", "items": "items.csv"}, release=True)
        readings.append(published(objective))
    assert banners[:2] == ["symmetric", "general"]
    assert agree(readings) == 4
    if dataset["type"] == "influence":
        assert objective.directed == dataset.get("directed", False)


def test_graphs_one_edge_apart_publish_the_same_privacy_table(work):
    work.write("items.csv", "item\n1\n2\n")
    tables = []
    for number, extra in enumerate(([], [(2, 3, 1)])):
        write_matrix(work, [(0, 1, 1), (1, 0, 1), *extra])
        privacy = {"epsilon": 1, "ledger": f"{number}.db", "budget": {"epsilon": 1}}
        dataset = {"type": "influence", "path": "graph.mtx", "items": "items.csv"}
        work.call("release", work.config(dataset, 1, privacy=privacy), "--output", number).ok()
        tables.append(work.table("privacy.csv", str(number)))
    assert tables[0] == tables[1]


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("measure", ["information", "prediction"])
def test_no_row_of_features_is_dropped_for_what_it_holds(work, name, measure):
    dataset = {"type": "features", "path": name, "label": "y", "header": True, "comments": True}
    classes = ["a", "b", ""] if measure == "information" else ["a", "b"]
    dataset |= {"measure": measure, "domains": {"x": ["u", "v"], "y": classes}}
    rows = []
    for row in (["u", "a"], [None, None], ["#N/A", "a"], ["% 5", "a"], [" ", " "]):
        x, y = zip(["u", "a"], row, ["v", "b"], ["v", "a"], strict=True)
        WRITERS[name]({"x": list(x), "y": list(y)}, work.path / name)
        with contextlib.suppress(InputError):
            rows.append(work.load(dataset, release=True).rows)
    assert len(rows) >= 3
    assert set(rows) == {4}
