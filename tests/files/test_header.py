"""Writers take a table's columns from its records. One record's column changes nobody else."""

import pandas as pd
import pytest

from dpsub.errors import InputError

INDICATORS = {"type": "coverage", "format": "indicators", "items": "items.csv", "path": "d.csv"}
PAIRS = {"type": "coverage", "items": "items.csv", "columns": {"person": "who", "item": "shop"}}
FEATURES = {"type": "features", "label": "y", "measure": "prediction", "path": "d.csv"}
WRITERS = {"csv": pd.DataFrame.to_csv, "parquet": pd.DataFrame.to_parquet}


def reach(work, dataset, items):
    """Of each item alone, and of all together."""
    work.write("items.csv", "\n".join(["item", *items]))
    objective, every = work.load(dataset, release=True), list(range(len(items)))
    return [objective.value(some) for some in (*([one] for one in every), every)]


@pytest.mark.parametrize(
    ("usual", "odd", "listed", "reached"),
    [
        ("milk", "Milk", ["Milk"], [21, 21]),
        ("milk", "MILK", ["Milk"], [21, 21]),
        ("milk", "milk ", ["milk"], [21, 21]),
        ("milk", "tea", ["Milk", "milk"], [0, 20, 20]),
        ("milk", "Milk", ["Milk", "milk"], [1, 20, 21]),
        (7, None, ["7"], [20, 20]),
        (7, 2.5, ["7"], [20, 20]),
        (pd.Timestamp("2024-03-01"), pd.Timestamp("2024-03-01 09:00"), ["2024-03-01"], [20, 20]),
    ],
)
def test_an_indicator_is_matched_by_its_own_name(work, usual, odd, listed, reached):
    pd.get_dummies(pd.Series([usual] * 20 + [odd])).to_csv("d.csv", index=False)
    assert reach(work, INDICATORS, listed) == reached


def test_a_part_without_a_listed_indicator_shifts_no_rows(work):
    work.write("d/1.csv", "a\n1\n")
    work.write("d/2.csv", "unlisted\n1\n")
    work.write("d/3.csv", "a,b\n" + "1,1\n0,0\n" * 10)
    assert reach(work, INDICATORS | {"path": "d"}, ["a", "b"]) == [11, 10, 11]


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("is_first", [True, False])
@pytest.mark.parametrize(("usual", "odd"), [("Shop", "shop"), ("Shop", "SHOP"), ("shop", "shop ")])
def test_a_key_that_one_record_respells_is_the_same_column(work, suffix, is_first, usual, odd):
    rows = [{"who": n, usual: "a"} for n in range(20)]
    rows.insert(0 if is_first else 20, {"who": 99, odd: "b"})
    WRITERS[suffix](pd.DataFrame(rows), f"d.{suffix}", index=False)
    assert reach(work, PAIRS | {"path": f"d.{suffix}"}, ["a", "b"]) == [20, 1, 21]


def test_the_configs_own_spelling_wins_and_the_holder_is_told(work, caplog):
    work.write("d.csv", "who,SHOP,shop\n1,b,a\n2,b,a\n")
    assert reach(work, PAIRS | {"path": "d.csv"}, ["a", "b"]) == [2, 0, 2]
    assert "reads the column 'SHOP' wherever 'shop' is empty" in caplog.text


def test_a_row_with_two_values_for_one_name_is_refused(work):
    work.write("d.csv", "who,shop,shop\n1,a,\n2,a,a\n3,a,b\n")
    with pytest.raises(InputError, match=r"line 4: .* 2 columns named 'shop'"):
        reach(work, PAIRS | {"path": "d.csv"}, ["a", "b"])


@pytest.mark.parametrize("keys", [{"ignore": [1]}, {"features": ["t", "T"]}])
def test_a_column_that_the_config_names_fills_no_other(work, keys):
    domains = dict.fromkeys([*keys.get("features", "t"), "y"], (0, 1))
    dataset = FEATURES | keys | {"domains": {name: list(one) for name, one in domains.items()}}
    work.write("d.csv", "t,T,y\n" + ",0,0\n,1,1\n" * 10)
    assert work.load(dataset, release=True).value([0]) < 0.1


@pytest.mark.parametrize("odd", [1, None])
def test_a_feature_keeps_its_name_when_its_values_become_floats(work, odd):
    frame = pd.DataFrame({"kids": [0, 1] * 10 + [odd], "y": [0, 1] * 10 + [1]})
    pd.get_dummies(frame, columns=["kids"]).to_csv("d.csv", index=False)
    dataset = FEATURES | {"domains": {"kids_0": [0, 1], "y": [0, 1]}}
    assert work.load(dataset, release=True).value([0]) > 0.9


@pytest.mark.parametrize("padding", ["NA", "None", "nan", "\\N"])
def test_the_longest_basket_gives_nobody_else_an_item(work, padding):
    work.write("d.csv", f"a,b,{padding}\n" * 20 + "a,b,c\n")
    baskets = {"type": "coverage", "format": "baskets", "path": "d.csv"}
    assert work.load(baskets, release=True).items == ("a", "b", "c")
    assert reach(work, baskets | {"items": "items.csv"}, [padding]) == [20, 20]


def test_a_respelt_key_hides_no_partition(work):
    rows = [{"who": n, "shop": "a"} for n in range(20)] + [{"who": 99, "Shop": "b"}]
    pd.DataFrame(rows).to_parquet("d", partition_cols=["shop"], index=False)
    assert reach(work, PAIRS | {"path": "d"}, ["a", "b"]) == [20, 1, 21]
