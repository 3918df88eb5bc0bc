"""What a writer decides from all the rows must not reach a release: types, indexes, partitions."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pytest

import dpsub
from dpsub.config.document import Document

COVERAGE = {"type": "coverage", "items": "items.csv", "header": True}
BASKETS = COVERAGE | {"format": "baskets"}
GRAPH = COVERAGE | {"type": "influence"}
DAY = pd.Timestamp("2024-03-01")


def values(work, dataset, items="1 2 3"):
    work.write("items.csv", "\n".join(["item", *items.split()]))
    objective = work.load(dataset, release=True)
    return [objective.value([item]) for item in range(objective.size)]


def write_parts(work, *parts):
    for number, rows in enumerate(parts):
        work.write(f"d/{number}.csv", pd.DataFrame(rows, columns=["a", "b"]).to_csv(index=False))


@pytest.mark.parametrize(
    ("dataset", "rows", "odd", "items", "words"),
    [
        (BASKETS, [[1, 2]], [3, None], "1 2", "'2.0' is read as '2'"),
        (BASKETS | {"items": None}, [[1, 2]], [3, None], "", "'2.0' is read as '2'"),
        (COVERAGE, [["ann", 1]], [None, None], "1 2", "'1.0' is read as '1'"),
        (COVERAGE, [[7, "tea"]], [None, None], "tea", "'7.0' is read as '7' among the people"),
        (COVERAGE, [[7, DAY]], [8, DAY.replace(hour=9)], "2024-03-01", "00:00:00' is read as"),
        (GRAPH, [[1, 5]], [None, None], "1", "'1.0' is read as '1' among the people"),
    ],
)
def test_a_column_that_one_record_respelt_is_read_alike(work, dataset, rows, odd, items, words):
    write_parts(work, rows, rows)
    before = values(work, dataset | {"path": "d"}, items)
    assert before[0] >= 1 and not work.objections
    write_parts(work, rows, [*rows, odd])
    assert values(work, dataset | {"path": "d"}, items)[: len(before)] == before
    assert words in work.objections


def test_an_id_that_lost_digits_is_invalid(work):
    write_parts(work, [[2**60, "tea"], [None, None]])
    with pytest.raises(dpsub.InputError, match=r"line 2.*has lost digits"):
        values(work, COVERAGE | {"path": "d"}, "tea")


@pytest.mark.parametrize(
    ("rows", "listed", "expected"),
    [
        ("1.0,1\n2.0,1\n", "1", [2]),
        ("4.006381333931e+12,1\n4.00638133393e+12,1\n", "1", [2]),
        ("a,250\nb,250.0\nc,250.0\n", "250 250.0", [1, 2]),
        ("a,250\nb,250.1\nc,250.2\n", None, [1, 1, 1]),
        ("1.1,tea\n1.10,tea\n", "tea", [2]),
    ],
)
def test_floats_that_are_meant_are_read(work, rows, listed, expected):
    dataset = COVERAGE | {"path": work.write("d.csv", "person,item\n" + rows)}
    assert values(work, dataset | ({} if listed else {"items": None}), listed or "") == expected


def pandas_csv(frame, path):
    frame.to_csv(path, index=False)


def arrow_csv(frame, path):
    pyarrow.csv.write_csv(pa.Table.from_pandas(frame), path)


def partitioned(frame, path):
    frame.to_parquet(path, partition_cols=["item"])


@pytest.mark.parametrize("is_listed", [True, False])
@pytest.mark.parametrize(
    ("write", "usual", "odd", "spelt"),
    [
        (arrow_csv, Decimal("1.5"), [Decimal("1.25")], "1.5"),
        (partitioned, Decimal("1.5"), [Decimal("1.25")], "1.5"),
        (partitioned, np.float32(0.7), [0.3], "0.7"),
        (pandas_csv, np.float32(0.7), [0.3], "0.7"),
        (pandas_csv, 7, [0.5, 1.5], "7"),
        (pandas_csv, DAY, [DAY.replace(hour=9)], "2024-03-01"),
        (pandas_csv, pd.Timedelta("1D"), [pd.Timedelta("1h")], "1 days"),
        (
            pandas_csv,
            DAY.replace(microsecond=125_000),
            [DAY.replace(microsecond=1)],
            "2024-03-01 00:00:00.125",
        ),
    ],
)
def test_one_person_cannot_respell_the_items(work, write, usual, odd, spelt, is_listed):
    work.write("items.csv", f"item\n{spelt}\n{odd[0]}\n")
    dataset = COVERAGE | ({} if is_listed else {"items": None})
    for name, own in (("before", []), ("after", odd)):
        columns = {"person": ["a", "b", *["c"] * len(own)], "item": [usual, usual, *own]}
        write(pd.DataFrame(columns), work.path / name)
    before = work.load(dataset | {"path": "before"}, release=True)
    assert (before.items[0], before.value([0])) == (spelt, 2)
    after = work.load(dataset | {"path": "after"}, release=True)
    assert after.evaluate([spelt]) == 2


def test_the_first_row_cannot_choose_everyones_time_zone(work):
    work.write("items.csv", "item\n2024-03-01 00:00:00.000000Z\n")
    moments = [DAY.tz_localize("Asia/Tokyo"), DAY.tz_localize("UTC")]
    arrow_csv(pd.DataFrame({"person": ["a", "b"], "item": moments}), work.path / "d.csv")
    assert work.load(COVERAGE | {"path": "d.csv"}, release=True).value([0]) == 1
    assert "+0900' is read as" in work.objections


def test_a_parquet_column_of_text_is_published_as_it_is(work):
    codes = ("250.0", "250.10")
    pd.DataFrame({"person": ["a", "b"], "item": codes}).to_parquet(work.path / "d.parquet")
    assert work.load(COVERAGE | {"path": "d.parquet", "items": None}, release=True).items == codes


def test_ids_that_choose_coins_are_spelt_alike(work):
    write_parts(work, [["ann", 5], ["ann", 6], ["bob", 0.5]])
    config = Document.read(work.path / work.config(GRAPH | {"path": "d"})).config()
    work.write("items.csv", "item\nann\n")
    rows = config.dataset.without_records().declare([]).read(config.dataset)
    assert rows.roles["target"].labels.to_pylist() == ["5", "6", "0.5"]


@pytest.mark.parametrize("write", [pandas_csv, partitioned])
def test_one_float64_moves_no_float32_into_another_bin(work, write):
    domains = {"item": {"bins": [0.7]}, "y": ["a", "b"]}
    for name, last in (("narrow", np.float32(0.3)), ("wide", 0.3)):
        columns = {"item": [*np.float32([0.7, 0.7, 0.2]), last], "y": list("aabb")}
        write(pd.DataFrame(columns), work.path / name)
        dataset = {"type": "features", "path": name, "label": "y", "domains": domains}
        assert work.load(dataset, release=True).value([0]) == pytest.approx(1)


def test_an_index_that_partitions_lost_keeps_its_place(work):
    columns = {"item": [1, 2, 1, 1], "day": [1, 1, 1, 2]}
    frame = pd.DataFrame(columns, index=pd.RangeIndex(4, name="person"))
    frame.to_parquet(work.path / "lost", partition_cols=["day"])
    frame.to_parquet(work.path / "kept", partition_cols=["day"], index=True)
    assert values(work, COVERAGE | {"path": "kept"}) == [3, 1, 0]
    assert values(work, BASKETS | {"path": "lost"}) == [3, 1, 0]
    by_day = {"path": "lost", "columns": {"person": "day", "item": "item"}}
    assert values(work, COVERAGE | by_day) == [2, 1, 0]
    with pytest.raises(dpsub.InputError, match="lost the index 'person'"):
        values(work, COVERAGE | {"path": "lost"})


def test_the_spelling_of_partitions_does_not_choose_a_first_row(work):
    domains = {"x": ["u", "v"], "y": ["a", "b"]}
    dataset = {"type": "features", "label": "y", "columns": {"person": "who"}, "domains": domains}
    for name, last in (("integers", 1), ("floats", None)):
        minutes = [202403011000, 202403011015, 1, 1, last]
        columns = {"who": list("ppqrs"), "x": list("uvuvv"), "y": list("aaabb"), "at": minutes}
        pd.DataFrame(columns).to_parquet(work.path / name, partition_cols=["at"])
        objective = work.load(dataset | {"path": name, "ignore": ["at"]}, release=True)
        assert objective.value([0]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "words", "settled"),
    [
        ("0,1,2\n" + "3,,\n" * 20 + "7,8,9\n", "looks like a header", {"header": True}),
        ("".join(f"{row},3\n" for row in range(20)) + "20,9\n", "row numbers", {"ignore": [0]}),
    ],
)
def test_a_frames_numbering_is_no_basket_of_a_release(work, text, words, settled):
    dataset = BASKETS | {"path": work.write("d.csv", text), "header": None}
    values(work, dataset)
    assert words in work.objections
    assert values(work, dataset | settled) == [0, 0, 20]


@pytest.mark.parametrize("text", ["0,1,2\n3\n3\n", "0,1,2\n3\n3,4,5\n", "0,1,2\n3,4,5\n3,5,6\n"])
def test_a_first_basket_may_count_from_zero(work, text):
    assert values(work, BASKETS | {"path": work.write("d.csv", text), "header": None}) == [1, 1, 2]


def test_people_whose_ids_were_cut_short_draw_a_warning(work):
    path = work.write("d.csv", "person,item\n4.00638E+12,tea\n4.00638E+12,jam\n")
    assert "lost digits" in work.call("check", work.config({"type": "coverage", "path": path})).err


@pytest.mark.parametrize(
    ("dataset", "index", "columns"),
    [(BASKETS, "basket", {"a": 1, "b": 9}), (COVERAGE, "person", {"item": 1, "amount": 2})],
)
def test_an_index_reads_alike_with_and_without_a_gap(work, dataset, index, columns):
    frame = pd.DataFrame(columns, index=pd.RangeIndex(8, name=index))
    for some in (frame, frame.drop(5)):
        some.to_parquet(work.path / "d.parquet")
        assert values(work, dataset | {"path": "d.parquet"}) == [len(some), 0, 0]


def test_nameless_row_numbers_are_no_items(work):
    dataset = BASKETS | {"path": work.write("d.csv", pd.DataFrame({"a": [3, 3, 3]}).to_csv())}
    assert values(work, dataset) == [0, 0, 3]
    assert values(work, dataset | {"ignore": []}) == [1, 1, 3]


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_a_row_with_only_its_partition_counts(work, suffix):
    for label, cells in {"a": ["u", None], "b": ["v", "u"]}.items():
        path = work.path / work.write(f"d/y={label}/0.{suffix}", "")
        getattr(pd.DataFrame({"x": cells, "z": cells}), f"to_{suffix}")(path, index=False)
    domains = {"x": ["u", "v"], "z": ["u", "v"], "y": ["a", "b"]}
    dataset = {"type": "features", "path": "d", "label": "y", "domains": domains}
    assert work.load(dataset, release=True).rows == 4


def test_a_check_takes_the_direction_from_the_ledger(work):
    work.write("items.csv", "item\n1\n2\n")
    work.write("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3\n")
    dataset = {"type": "influence", "path": "g.mtx", "items": "items.csv"}
    privacy = {"epsilon": 1, "ledger": "ledger.db", "budget": {"epsilon": 5}}
    config = work.config(dataset | {"directed": True}, 1, privacy=privacy)
    stated = work.call("check", config, "--release").ok()
    work.call("release", config).ok()
    assert work.call("check", work.config(dataset, 1, privacy=privacy), "--release") == stated
