"""One odd value makes a writer respell its whole column, and the others are read as before."""

import json
import sqlite3
from contextlib import closing
from functools import partial

import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse
from spending import PRIVACY

from dpsub.columns.buffers import from_texts
from dpsub.columns.ids import listed_positions

COLUMNS = {"person": "who", "item": "what"}
DAYS = [pd.Timestamp(2024, 3, day) for day in (1, 2)]
LATER = pd.Timestamp("2024-03-01 9:30:00.25")


def in_bands(ages):
    return pd.cut(pd.Series(ages, dtype=None), [0, 40, 120]).astype(str)


def with_prefix(prefix, values):
    return prefix + pd.Series(values).astype(str)


# The two listed ids, the values that stand for them, the odd one, and what makes a column of them.
KINDS = {
    "whole numbers": (["7", "10"], [7, 10], 2.5, pd.Series),
    "floats": (["7", "10"], [7.0, 10.0], "other", pd.Series),
    "bands": (["(0, 40]", "(40, 120]"], [20, 60], 500, in_bands),
    "prefixed": (["shop_7", "shop_10"], [7, 10], 2.5, partial(with_prefix, "shop_")),
    "prefixed days": (["n_2024-03-01", "n_2024-03-02"], DAYS, LATER, partial(with_prefix, "n_")),
    "days": (["2024-03-01", "2024-03-02"], DAYS, LATER, pd.Series),
}


def csv(**options):
    def write(frame):
        frame.to_csv("data.csv", index=False, **options)
        return {"path": "data.csv", "separator": options.get("sep", ",")}

    return write


def in_sqlite(frame):
    with closing(sqlite3.connect("db")) as connection:
        connection.execute("DROP TABLE IF EXISTS t")
        connection.execute("CREATE TABLE t (who TEXT, what TEXT)")
        frame.to_sql("t", connection, index=False, if_exists="append")
    return {"sql": {"url": "sqlite:///db", "table": "t"}}


def as_indicators(frame):
    pd.crosstab(frame.who, frame.what).to_csv("data.csv")
    return {"path": "data.csv", "format": "indicators", "columns": {"person": "who"}}


WRITERS = {
    "csv": csv(),
    "decimal commas": csv(sep=";", decimal=","),
    "decimal commas and tabs": csv(sep="\t", decimal=","),
    "three decimals": csv(sep=";", decimal=",", float_format="%.3f"),
    "ISO dates": csv(date_format="%Y-%m-%dT%H:%M:%S"),
    "GDAL's dates": csv(date_format="%Y/%m/%d %H:%M:%S"),
    "SQLite": in_sqlite,
    "indicators": as_indicators,
}


def reached(work, kind, writer, with_odd, **keys):
    _, values, odd, column_of = KINDS[kind]
    column = column_of([values[0]] * 5 + [values[1]] * 3 + [odd] * with_odd)
    frame = pd.DataFrame({"who": range(len(column)), "what": column.astype(object).fillna("none")})
    frame["what"] = column if column.notna().all() else frame.what
    dataset = {"type": "coverage", "columns": COLUMNS} | WRITERS[writer](frame) | keys
    objective = work.load(dataset, release=True)
    return dict(
        zip(objective.items, objective.start().gains(np.arange(objective.size)), strict=True)
    )


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("kind", KINDS)
def test_listed_ids_keep_their_people(work, kind, writer):
    listed = KINDS[kind][0]
    pd.DataFrame({"item": listed}).to_csv("items.csv", index=False)
    for with_odd in (False, True):
        assert reached(work, kind, writer, with_odd, items="items.csv") == {
            listed[0]: 5,
            listed[1]: 3,
        }


@pytest.mark.parametrize("writer", ["csv", "decimal commas", "ISO dates", "SQLite"])
@pytest.mark.parametrize("kind", ["whole numbers", "floats", "bands", "days"])
def test_ids_that_no_list_has_keep_their_spelling(work, kind, writer):
    listed = KINDS[kind][0]
    for with_odd in (False, True):
        found = reached(work, kind, writer, with_odd)
        assert [found.get(one) for one in listed] == [5, 3]


def test_scipys_reals_are_the_topics_that_its_integers_are(work):
    work.write("items.csv", "item\n1\n2\n")
    scipy.io.mmwrite("data.mtx", sparse.coo_array(([10, 10, 9.5], ([0, 1, 2], [0, 0, 1]))))
    dataset = {"type": "coverage", "path": "data.mtx", "items": "items.csv"}
    objective = work.load(dataset | {"topics": ["10", "9.5"], "columns": {"topic": 2}}, True)
    assert objective.start().gains(np.arange(4)).tolist() == [2, 0, 0, 1]


def test_a_listed_spelling_wins_and_other_ids_stay_apart():
    listed = ["7", "7.0", "1.2", "1.5", "1,3", "1", "v_2", "F32", "E11.0"]
    matches = {"7.0": 1, "7.00": 0, "v_2.0": 6}
    apart = ["1.2.0", "1.0.5", "1,0,3", "1,000", "1,30", "v_2.01", "F32.0", "E11", "E11.00"]
    found = listed_positions(from_texts([*matches, *apart]), from_texts(listed)).to_pylist()
    assert found == [*matches.values(), *[None] * len(apart)]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_given_plans_stand_in_for_the_list(work, suffix):
    frame = pd.DataFrame({"who": range(70), "what": ["(0.0, 40.0]"] * 30 + ["shop_7.0"] * 40})
    getattr(frame, f"to_{suffix}")(f"data.{suffix}", index=False)
    work.write("plans.csv", 'plan,item\nA,"(0.0, 40.0]"\nB,shop_7\n')
    dataset = {"type": "coverage", "path": f"data.{suffix}", "columns": COLUMNS}
    sure = PRIVACY | {"epsilon": 1000, "budget": {"epsilon": 9000}}
    config = work.config(dataset, privacy=sure)
    answer = json.loads(work.call("evaluate", config, "--plans", "plans.csv", "--json").ok().out)
    values = [one["value"] for one in answer["figures"] if one["figure"] == "value"]
    assert values == pytest.approx([30, 40], abs=0.5)

    work.write("plans.csv", 'plan,item\nA,"(0.0, 40.0]"\n')
    options = "--plans", "plans.csv", "--set", "constraints.existing=[shop_7]", "-o", "more"
    answer = json.loads(work.call("evaluate", config, *options, "--json").ok().out)
    assert answer["figures"][0]["value"] == pytest.approx(70, abs=0.5)


def test_an_existing_id_without_its_topic_is_refused_beside_given_plans(work):
    work.write("d.csv", "person,item,topic\nann,tea,mon\n")
    work.write("plans.csv", "plan,item,topic\nA,tea,mon\n")
    dataset = {
        "type": "coverage",
        "path": "d.csv",
        "columns": {"topic": "topic"},
        "topics": ["mon", "tue"],
    }
    privacy = {"epsilon": 1, "ledger": "ledger.db", "budget": {"epsilon": 1}}
    config = work.config(dataset, privacy=privacy, seed=None, constraints={"existing": [""]})
    work.call("evaluate", config, "--plans", "plans.csv").refused("needs its topic")
