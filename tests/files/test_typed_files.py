"""In Parquet and Excel, a cell's text follows from its value, whatever its column's type."""

import datetime
import uuid
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from forms import read_rows, table_of

from dpsub import InputError

BARCODE, DAY, ID = 4006381333931, datetime.date(2024, 3, 1), uuid.UUID(int=7)
MIDNIGHT = datetime.datetime(2024, 3, 1)


def stored(release=True, **columns):
    pq.write_table(pa.table(columns), "data.parquet")
    return read_rows(Path("data.parquet"), release=release)


@pytest.mark.parametrize(
    ("expected", "value", "types"),
    [
        (str(BARCODE), BARCODE, [pa.int64(), pa.uint64(), pa.float64(), pa.decimal128(20, 3)]),
        ("0.1", 0.1, [pa.float32(), pa.float64()]),
        ("0.1", Decimal("0.1"), [pa.decimal128(2, 1), pa.decimal128(9, 4)]),
        ("2024-03-01", DAY, [pa.date32(), pa.date64()]),
        ("2024-03-01", MIDNIGHT, [pa.timestamp("ms"), pa.timestamp("ns")]),
        ("2024-03-01 00:00:00Z", MIDNIGHT, [pa.timestamp("us", z) for z in ("UTC", "Asia/Tokyo")]),
        ("true", True, [pa.bool_()]),
        ('"é"', ' "e\u0301"', [pa.string(), pa.large_string(), pa.string_view()]),
        ("tea", "tea", [pa.binary(), pa.dictionary(pa.int8(), pa.string())]),
        (str(ID), ID.bytes, [pa.uuid()]),
    ],
)
def test_a_value_has_one_text_under_every_type(work, expected, value, types):
    for kind in types:
        found = stored(n=[1, 2, 3], cell=pa.array([value, None, value], kind))
        assert [row[1] for row in found] == [expected, "", expected], kind


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
@pytest.mark.parametrize(
    ("common", "odd"),
    [(BARCODE, None), (BARCODE, 0.5), (True, None), (MIDNIGHT, MIDNIGHT.replace(microsecond=9000))],
)
def test_one_record_does_not_respell_the_others(work, suffix, common, odd):
    def others(last):
        frame, path = pd.DataFrame({"n": [1, 2, 3], "v": [common, common, last]}), f"data.{suffix}"
        frame.to_parquet(path) if suffix == "parquet" else frame.to_excel(path, index=False)
        return read_rows(Path(path), "v", release=True)[:2]

    assert others(odd) == others(common)


@pytest.mark.parametrize("last", ["b", "12345678", "123456789"])
def test_a_long_cell_changes_none_of_the_short_ones(work, last):
    cells = ["12345678", "", " a", "a", None, 'a"b', "e\u0301", "\0", "0", last]
    expected = ["12345678", "", "a", "a", "", 'a"b', "é", "0x00", "0", last]
    assert [row[1] for row in stored(n=list(range(10)), cell=cells)] == expected


def test_rounded_ids_stop_a_release_and_warn_an_experiment(work):
    assert stored(item=[2**53 + 1]) == [[str(2**53 + 1)]]
    pd.DataFrame({"person": ["a", "b", "c"], "item": [5, 2**53 + 1, None]}).to_parquet("d.parquet")
    work.write("items.csv", "item\n5\n")
    baskets = {"type": "coverage", "format": "baskets", "path": "d.parquet", "items": "items.csv"}
    with pytest.raises(InputError, match=r"row 2: the id .* has lost digits"):
        work.load(baskets, release=True)
    assert read_rows(Path("d.parquet"), "person", release=True) == [["a"], ["b"], ["c"]]
    config = work.config({"type": "coverage", "path": "d.parquet"})
    assert "floats too large" in work.call("check", config).err


@pytest.mark.parametrize("odd", [1, None])
def test_a_missing_cell_among_long_numbers_stops_no_release(work, odd):
    nanoseconds = [17 * 10**17, 18 * 10**17] * 10
    pd.DataFrame({"t": [*nanoseconds, odd], "y": [0, 1] * 10 + [0]}).to_parquet("d.parquet")
    dataset = {"type": "features", "label": "y", "measure": "prediction", "path": "d.parquet"}
    dataset["domains"] = {"t": {"bins": [175 * 10**16]}, "y": [0, 1]}
    assert work.load(dataset, release=True).value([0]) > 0.9


@pytest.mark.parametrize("index", [pd.RangeIndex(4, 7), pd.Index([4, 5, 9])])
def test_a_named_index_is_a_column_however_it_is_stored(work, index):
    pd.DataFrame({"item": list("abc")}, index.rename("person")).to_parquet("d.parquet")
    assert read_rows(Path("d.parquet"), "person", "item", release=True)[1] == ["5", "b"]
    pd.DataFrame({"item": list("abc")}, index).to_parquet("d.parquet")
    assert read_rows(Path("d.parquet"), release=True) == [["a"], ["b"], ["c"]]


def test_columns_that_are_not_used_may_hold_anything(work):
    odd = {"tags": [["x"], []], "more": [{"a": 1}, None], "shape": [b"\xff\0", b""]}
    pq.write_table(pa.table({"person": ["a", "b"], "item": ["tea", "tea"]} | odd), "d.parquet")
    pq.write_table(pa.table({"item": ["jam", "tea"]} | odd), "items.parquet")
    dataset = {"type": "coverage", "path": "d.parquet", "items": "items.parquet"}
    assert work.load(dataset).evaluate(["tea"]) == 2
    config = work.config(dataset | {"columns": {"item": "tags"}})
    work.call("check", config).refused("'tags'", "lists")


def test_lists_in_parquet_are_baskets(work):
    pq.write_table(pa.table({"items": [["tea", "jam"], None, [], ["tea", None]]}), "d.parquet")
    objective = work.load({"type": "coverage", "format": "baskets", "path": "d.parquet"})
    assert (objective.items, objective.people) == (("tea", "jam"), 2)
    assert objective.evaluate(["tea"]) == 2


def test_a_row_is_empty_only_if_its_other_columns_are(work):
    assert stored(a=["x", None, " ", "y"], b=[1, None, None, 2]) == [["x", "1"], ["y", "2"]]
    stored(a=["x", None, None], b=[1, None, 3])
    assert read_rows(Path("data.parquet"), "a") == [["x"], [""]]


def test_one_list_does_not_move_the_default_columns_of_a_release(work):
    def default_columns(tags):
        pq.write_table(pa.table({"tags": [tags], "person": ["a"], "item": ["b"]}), "d.parquet")
        return table_of(Path("d.parquet"), release=True).read(lambda _: {}).parts[0].header.spare()

    assert default_columns(["x"]) == default_columns(None)
