"""A value's text depends on that value alone, whatever column it comes in."""

import datetime as dt
import enum
import uuid
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import dpsub
from dpsub.columns import Column, as_text
from dpsub.errors import InputError

KEY = uuid.UUID(int=2**100 + 7)
NOON = pd.Timestamp("2024-03-01 12:00:00.25")
Drink = enum.Enum("Drink", {"TEA": "tea"}, type=str)

SPELLINGS = {
    "7": [7, 7.0, np.int8(7), np.float32(7), Decimal("7.0"), Decimal(7), Fraction(7), 7 + 0j],
    "0": [0, -0.0, Decimal("-0.00"), Decimal("0E-10")],
    "0.1": [0.1, np.float32(0.1), float(np.float32(0.1)), Decimal("0.100"), Fraction(1, 10)],
    "-0.7": [-0.7, np.float32(-0.7)],
    "0.5": [0.5, np.float16(0.5), np.longdouble(0.5)],
    "1234567.125": [1234567.125, np.float32(1234567.125)],
    "1e-7": [1e-7, Decimal("0.00000010")],
    "4006381333931": [4006381333931, 4006381333931.0, Decimal("4.006381333931E+12")],
    "9007199254740993": [2**53 + 1, np.uint64(2**53 + 1)],
    "true": [True, np.True_],
    "tea": ["tea", b"tea", np.str_("tea"), Drink.TEA],
    "0xff00fe": [b"\xff\x00\xfe"],
    "(3, 4)": [(3, 4), (3.0, 4.0), (np.int64(3), Decimal("4.0"))],
    "(0, 40]": [pd.Interval(0, 40), pd.Interval(0.0, 40.0)],
    "2024-03": [pd.Period("2024-03")],
    "2024-03-01": [
        dt.date(2024, 3, 1),
        dt.datetime(2024, 3, 1),
        pd.Timestamp("2024-03-01"),
        *(np.datetime64("2024-03-01", unit) for unit in ("M", "D", "h", "s", "ms", "ns")),
    ],
    "2024-03-01 12:00:00.25": [NOON, NOON.as_unit("ns"), NOON.to_pydatetime(), NOON.to_numpy()],
    "2024-03-01 12:00:00.25Z": [
        NOON.tz_localize("UTC"),
        NOON.tz_localize("UTC").tz_convert("Asia/Tokyo"),
        NOON.tz_localize("UTC").tz_convert("America/Lima").to_pydatetime(),
    ],
    "1 days 00:00:00": [dt.timedelta(1), pd.Timedelta(hours=24), np.timedelta64(1, "D")],
    "09:30:00": [dt.time(9, 30)],
    str(KEY): [KEY, str(KEY)],
}
EVERY = [(text, value) for text, values in SPELLINGS.items() for value in values]


def texts(values):
    column = Column.of(values)
    return column.texts().take(column.codes).to_pylist()


def containers(value):
    yield [value, value]
    yield [value, None]
    yield pd.Series([value, None], dtype=object)
    for build in (pd.Series, pd.Categorical, pd.array, pa.array, np.array):
        try:
            column = build([value, value])
        except (pa.ArrowException, TypeError, ValueError, NotImplementedError):
            continue
        is_split = isinstance(value, tuple) and build in (pa.array, np.array, pd.array)
        if not is_split and not (isinstance(value, Drink) and build is np.array):
            yield column


@pytest.mark.parametrize("text", SPELLINGS)
def test_equal_values_have_one_text_in_every_container(text):
    for value in SPELLINGS[text]:
        for column in containers(value):
            assert texts(column)[0] == text, (value, column)


@pytest.mark.slow
def test_no_value_respells_the_values_after_it():
    rng = np.random.default_rng(0)
    for _ in range(1500):
        chosen = [EVERY[i] for i in rng.integers(len(EVERY), size=rng.integers(2, 4))]
        expected, values = (list(part) for part in zip(*chosen, strict=True))
        assert texts(values) == expected
        assert len(Column.of(values).labels) == len(set(expected))


def test_a_wider_float_moves_nobody_across_a_bin_edge():
    for other in (np.float32(0.2), 0.2, 3, "many"):
        assert Column.of([np.float32(0.7), other]).numbers()[0] == 0.7
    assert Column.of(np.array([0.7], np.float32)).numbers()[0] == 0.7


@pytest.mark.parametrize(
    "dtype", ["Int64", "UInt8", "Float32", "float16", "category", "int64[pyarrow]", "Sparse[float]"]
)
def test_a_missing_value_respells_nothing(dtype):
    assert texts(pd.Series([3, None, 12], dtype=object).astype(dtype)) == ["3", "", "12"]


def test_arrow_encodings_are_seen_through():
    words = pa.array(["a", None, "a"])
    for array in (
        words.dictionary_encode(),
        pa.array(words.to_pylist(), pa.string_view()),
        pa.array([b"a", None, b"a"], pa.binary(1)),
        pa.chunked_array([words[:1], words[1:]]),
    ):
        assert as_text(array).to_pylist() == ["a", "", "a"]
    assert as_text(pa.array([1.5, float("nan")])).to_pylist() == ["1.5", ""]


@pytest.mark.parametrize("unit", ["D", "h", "s", "us", "ns"])
def test_times_match_items_in_any_unit(unit):
    days = np.array(["2024-03-01", "2024-03-02", "2024-03-02"], dtype=f"datetime64[{unit}]")
    for items in (days[:2], days[:2].astype("datetime64[ns]"), pd.DatetimeIndex(days[:2])):
        objective = dpsub.Coverage([1, 2, 3], days, items=items)
        assert [objective.value([item]) for item in (0, 1)] == [1, 2]


@pytest.mark.parametrize(
    "cells", [[["a"], ["b"]], pd.Series([{"a"}, {"b"}]), [np.ones(2), 3], pa.array([[1], [2]])]
)
def test_lists_in_cells_are_refused(cells):
    with pytest.raises(InputError, match="one row for each item"):
        dpsub.Coverage([1, 2], cells)


@pytest.mark.parametrize("column", [np.ones((2, 2)), pd.DataFrame({"a": [1, 2]}), 5, ["\ud800", 1]])
def test_what_is_no_column_is_refused(column):
    with pytest.raises(InputError):
        dpsub.Coverage([1, 2], column)


def test_ids_that_a_float_may_have_rounded_are_refused():
    with pytest.raises(InputError, match="too large to keep all its digits"):
        dpsub.Coverage([1, 2], pd.Series([2**60 + 1, 0.5]))


def test_a_number_is_the_same_among_few_labels_and_among_many():
    odd = ["+1", "1.", ".5", "-0", "1e999", "1e-999", "0.1e1", "1\n", "1_0", "\u0663", "inf", ""]
    odd += ["0.30000000000000004", "9007199254740993", "2.2250738585072011e-308", "1" * 400]
    among_many = Column.of(odd + [str(n) for n in range(2, 200)]).numbers()[: len(odd)]
    np.testing.assert_array_equal(Column.of(odd).numbers(), among_many)


@pytest.mark.parametrize("dtype", [np.int8, np.int64])
def test_close_integers_are_numbered_as_pandas_numbers_them(dtype):
    values = np.random.default_rng(0).integers(-128, 128, 300).astype(dtype)
    column, (codes, labels) = Column.of(values), pd.factorize(values)
    assert (column.codes.tolist(), column.labels.to_pylist()) == (codes.tolist(), labels.tolist())


@pytest.mark.parametrize(
    ("common", "odd"), [("0x6100", "a\0"), (Decimal("0.1"), Decimal("0.10000000149011612"))]
)
def test_ids_with_one_text_are_one_item(common, odd):
    """Otherwise the last person's item would take the others' name, or stop the picks."""
    objective = dpsub.Coverage(range(51), pa.array([common] * 50 + [odd]))
    assert dpsub.estimate_plans(objective, {"A": [common]}, epsilon=np.inf)[0].value == 51
    matroid = dpsub.UniformMatroid(objective.items, 1)
    solution = dpsub.maximize(objective, matroid, epsilon=9, delta=1e-3, discover="picks", seed=0)
    assert solution.found == (str(common),)
