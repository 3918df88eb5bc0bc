"""A table in parts reads as the one file would."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from forms import parquet, read_rows, table_of, text

from dpsub import InputError
from dpsub.config.document import Document
from dpsub.detection.readings import cells_of

rng = np.random.default_rng(1)
IDS = ["007", "7", "NA", "Zoë", "a/b c", "50%", "x=y"]


def table(header, *pools):
    return [header.split(), *([str(rng.choice(list(pool))) for pool in pools] for _ in range(45))]


VISITS = table("person item", [f"p{n}" for n in range(20)], IDS)
COVERAGE = {"type": "coverage", "columns": {"person": "person", "item": "item"}}
GRID = {"x": [0, 4, 3], "y": [0, 4, 3]}
TYPES = {
    "coverage": (VISITS, COVERAGE),
    "features": (table("a b y", "uvw", IDS, "01"), {"type": "features", "label": "y"}),
    "influence": (table("source target", IDS, IDS), {"type": "influence"}),
    "facility": (table("x y", "01234", "01234"), {"type": "facility", "grid": GRID, "radius": 2}),
}


def gains(work, dataset, path, release=False):
    objective = work.load(dataset | {"path": path}, release)
    return objective.items, objective.start().gains(np.arange(objective.size)).tolist()


@pytest.mark.parametrize("path", ["d [1]", "d [1]/0*", ["d [1]/01.csv", "d [1]"]])
@pytest.mark.parametrize("kind", TYPES)
def test_parts_give_what_their_concatenation_gives(work, kind, path):
    (header, *rows), dataset = TYPES[kind]
    work.write("whole.csv", text([header, *rows]))
    work.write("d [1]/00.csv", "")
    work.write("d [1]/01.csv", text([header, *rows[:1]]))
    work.write("d [1]/02.csv", text([header]))
    work.write("d [1]/03.csv", text([row[::-1] for row in [header, *rows[1:15]]], ";"))
    work.write("d [1]/04.csv.gz", gzip.compress(text([header, *rows[15:30]]).encode("utf-16")))
    work.write("d [1]/05/part.parquet", parquet([header, *rows[30:]]))
    for marker in ("_SUCCESS", "_metadata", ".01.csv.crc", "README.md", "_temporary/0/1.csv"):
        work.write(f"d [1]/{marker}", "not,data\n")
    assert gains(work, dataset, path) == gains(work, dataset, "whole.csv")


def test_parts_without_a_header_follow_the_largest(work):
    work.write("d/1.txt", "whole milk\n")
    work.write("d/2.txt", "tea;whole milk\ntea;jam\n")
    found = gains(work, {"type": "coverage", "format": "baskets"}, "d")
    assert found == (("whole milk", "tea", "jam"), [2, 2, 1])


@pytest.mark.parametrize("release", [False, True])
def test_partitions_come_back_as_pandas_was_given_them(work, release):
    frame = pd.DataFrame(VISITS[1:], columns=VISITS[0]).assign(day=[1, 2, None] * 15)
    frame.assign(day=frame.day * 4006381333931).to_parquet("d", partition_cols=["day", "item"])
    days = frame.day.map({1: "4006381333931", 2: "8012762667862"}).fillna("")
    found = read_rows(Path("d"), "person", "item", "day", release=release)
    assert sorted(found) == sorted(frame.assign(day=days).values.tolist())


def test_a_release_reads_parquet_as_hive_names_it(work):
    header, *rows = VISITS
    work.write("d/day=1/000000_0", parquet([header, *rows[:20]]))
    work.write("d/day=2/000000_0_copy_1", parquet([header, *rows[20:]]))
    assert read_rows(Path("d"), "person", "item", release=True) == rows


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("000000_0", "PAR1\x15,tea\nbob,jam\n", "cannot be read as Parquet"),
        ("visits.csv", parquet(VISITS), "Rename it to end in .parquet"),
    ],
    ids=["text", "suffix"],
)
def test_a_record_cannot_change_the_kind_of_a_file(work, name, content, message):
    work.write(name, content)
    with pytest.raises(InputError, match=message):
        read_rows(Path(name), 0, 1, release=True)


@pytest.mark.parametrize("separator", ";|\t")
def test_a_release_names_the_part_with_another_separator(work, separator):
    work.write("d/a.csv", text(VISITS))
    work.write("d/b.csv", text(VISITS, separator))
    with pytest.raises(InputError, match=r"b\.csv seems to be separated by.*dataset\.separator"):
        read_rows(Path("d"), "person", "item", release=True)


def test_a_partition_is_spelt_as_a_cell_would_be(work):
    moments = pd.to_datetime(["2024-03-01 00:00:00.0", "2024-03-01 09:30:00.5"])
    pd.DataFrame({"n": [1, 2], "at": moments}).to_parquet("d", partition_cols=["at"])
    assert read_rows(Path("d"), "at") == [["2024-03-01"], ["2024-03-01 09:30:00.5"]]
    pd.DataFrame({"n": [1, 2], "id": [2**53 + 1, 0.5]}).to_parquet("e", partition_cols=["id"])
    with pytest.raises(InputError, match="has lost digits"):
        table_of(Path("e"), "id", release=True).read(lambda h: h.given({"id": "id"}, "")).ids("id")


def test_in_baskets_a_position_is_a_cell_and_never_a_partition(work):
    work.write("d/n=2/a.csv", "tea\n")
    work.write("d/n=3/a.csv", "tea,junk,jam\n")
    for ref, items, beside in (
        (1, "tea tea jam", ",junk,junk"),
        ("n", "tea tea junk jam", "2,3,3,3"),
    ):
        table = table_of(Path("d"), ref, release=True, request={"baskets": True})
        records = table.read(lambda header, ref=ref: {"own": header.position(ref, "key")})
        assert cells_of(records.column("item")) == items.split()
        assert cells_of(records.column("own")) == beside.split(",")


def test_a_partition_is_a_column_of_text_parts_too(work):
    work.write("d/item=tea/0", "ann\nbob\n")
    work.write("d/item=a%2Fb/0", "cy\n")
    expected = [["cy", "a/b"], ["ann", "tea"], ["bob", "tea"]]
    for path in (Path("d"), Path("d/*/0"), [Path("d/item=a%2Fb/0"), Path("d/item=tea")]):
        assert read_rows(path, 0, "item", release=True) == expected
    assert read_rows(Path("d/item=tea/0"), release=True) == [["ann"], ["bob"]]


def test_a_path_that_exists_is_no_glob_and_no_file_is_read_twice(work):
    work.write("a[1].csv", "ann,tea\n")
    work.write("a1.csv", "bob,jam\n")
    Path("again.csv").symlink_to("a1.csv")
    assert read_rows(Path("a[1].csv"), release=True) == [["ann", "tea"]]
    assert read_rows(Path("a*.csv"), release=True) == [["bob", "jam"], ["ann", "tea"]]


def test_one_part_alone_has_the_columns_of_the_whole(work):
    work.write("d/k=1/a.csv", "person,item\nann,tea\n")
    work.write("d/k=2/a.csv", "item,person\njam,bob\n")
    work.write("d/k=3/a.csv", "")
    assert read_rows(Path("d"), only=Path("d/k=2/a.csv")) == [["bob", "jam", "2"]]
    assert read_rows(Path("d"), only=Path("d/k=3/a.csv")) == []


def test_a_bad_number_is_named_by_its_own_part_and_line(work):
    work.write("d/a.csv", "person,weight\nann,1\nbob,0\n")
    work.write("d/b.csv", "person,weight\n\ncy,1\ndi,x\n")
    with pytest.raises(InputError, match=r"b\.csv, line 4"):
        table_of(Path("d")).read(lambda _: {"weight": 1}).numbers("weight")


def test_the_types_of_one_part_do_not_respell_another(work):
    Path("d").mkdir()
    for name, items in {"a": [7], "b": [7.0, 0.5], "c": ["7"]}.items():
        pq.write_table(pa.table({"item": items}), f"d/{name}.parquet")
    assert read_rows(Path("d"), release=True) == [["7"], ["7"], ["0.5"], ["7"]]


def test_in_a_release_each_part_is_matched_by_itself(work):
    work.write("d/a.csv", "person,item\nann,tea\n")
    work.write("d/b.csv", "item,person\njam,bob\n")
    assert read_rows(Path("d"), "person", release=True) == [["ann"], ["bob"]]
    assert read_rows(Path("d"), 0, release=True, header=True) == [["ann"], ["jam"]]


@pytest.mark.parametrize(
    ("files", "path", "words"),
    [
        ({"b.csv": "person,item\n\nann,tea\nbob,\n"}, "d", ["b.csv, line 4", "missing"]),
        ({"b.csv": "person,item\nann,tea\nbob\n"}, "d", ["b.csv, line 3", "1 cells"]),
        ({"b.pq": parquet([VISITS[0], ["a", "x"], ["b", None]])}, "d", ["b.pq, row 2", "missing"]),
        ({"b.csv": "person,venue\nann,tea\n"}, "d", ["b.csv has no column 'item'"]),
        ({"b.csv": "ann,tea\n"}, "d", ["b.csv has no column 'person'"]),
        ({"b.parquet": b"PAR1\x15 cut short"}, "d", ["b.parquet", "Parquet"]),
        ({"notes.txt": "hello\n"}, "d", ["notes.txt", "glob"]),
        ({"_delta_log/0.json": "{}"}, "d", ["Delta"]),
        ({"e/_SUCCESS": ""}, "d/e", ["dataset.path", "without data files"]),
        ({}, "d/*.tsv", ["dataset.path", "matches no file"]),
        ({}, ["d", "d/b.csv"], ["dataset.path", "b.csv does not exist"]),
        ({}, [], ["dataset.path", "empty"]),
    ],
)
def test_a_fault_names_its_part(work, files, path, words):
    for name, content in ({"a.csv": text(VISITS)} | files).items():
        work.write(f"d/{name}", content)
    work.call("check", work.config(COVERAGE | {"path": path})).refused(*words)


def test_a_run_on_parts_can_be_repeated_from_its_saved_config(work):
    work.write("d/a.csv", text(VISITS[:20]))
    work.write("d/b.csv", text([VISITS[0], *VISITS[20:]]))
    work.call("run", work.config(COVERAGE | {"path": ["d/a*", "d/b.csv"]})).ok()
    saved = Document.read(work.path / "out" / "config.yaml").config()
    assert saved.dataset.parts() == [work.path / "d" / "a.csv", work.path / "d" / "b.csv"]


@pytest.mark.parametrize("release", [False, True])
@pytest.mark.parametrize("name", ["part.{}.csv", "{:08x}.csv"])
def test_numbered_parts_are_read_in_the_order_of_their_numbers(work, name, release):
    """As Dask and Polars name them. One more record moves the cuts, and so a first row."""
    for number in range(30):
        work.write("data/" + name.format(number), f"n\n{number}\n")
    assert read_rows(Path("data"), "n", release=release) == [[str(n)] for n in range(30)]
