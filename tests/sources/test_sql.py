"""Real databases, held against the same rows in a file."""

import datetime
import json
import sqlite3
import uuid
from contextlib import closing
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from gis_files import write_layer
from postgres import PASSWORD
from spending import PRIVACY, files_of
from workspace import VENUES, VISITS

from dpsub.config.document import Document
from dpsub.layouts import Request
from dpsub.sources import postgresql

ROWS = ", ".join(str(tuple(line.split(","))) for line in VISITS.splitlines()[1:])
SLOW_KINDS = [pytest.param(one, marks=pytest.mark.slow) for one in ("duckdb", "postgresql")]
COLUMNS = {"person": "person", "item": "item"}


class Database:
    def __init__(self, kind, url, connect):
        self.kind, self.url, self._connect = kind, url, connect

    def execute(self, *statements):
        with closing(self._connect()) as connection:
            cursor = [connection.execute(one) for one in statements][-1]
            return cursor.fetchall() if cursor.description else None


@pytest.fixture(params=["sqlite", *SLOW_KINDS])
def database(request, work):
    """With the table `visits`."""
    kind, url = request.param, f"{request.param}:///db"
    if kind == "postgresql":
        server = request.getfixturevalue("postgres")
        made = Database(kind, server.url, server.connect)
    elif kind == "duckdb":
        made = Database(kind, url, lambda: pytest.importorskip("duckdb").connect("db"))
    else:
        made = Database(kind, url, lambda: sqlite3.connect("db", isolation_level=None))
    made.execute(
        "CREATE TABLE visits (person TEXT, item TEXT)", f"INSERT INTO visits VALUES {ROWS}"
    )
    work.write("venues.csv", VENUES)
    return made


def config(work, url, **sql):
    dataset = {"type": "coverage", "sql": {"url": url, **sql}, "items": "venues.csv"}
    return work.config(dataset | {"columns": COLUMNS}, privacy=PRIVACY)


def cells(work, **source):
    """Each column's texts, as a release reads them."""
    data = Document.read(work.path / work.config({"type": "coverage", **source})).config().dataset
    records = data.open(Request("dataset")).read(lambda h: {n: i for i, n in enumerate(h.names)})
    return {name: one.labels.take(one.codes).to_pylist() for name, one in records.columns.items()}


def test_a_table_and_a_query_give_what_the_file_gives(work, database):
    work.call("run", work.config(privacy=PRIVACY), "-o", "file").ok()
    query = "SELECT item, 1 AS n, person FROM visits WHERE item NOT LIKE '%?%' -- all\n;"
    for name, sql in {"table": {"table": "visits"}, "query": {"query": query}}.items():
        work.call("run", config(work, database.url, **sql), "-o", name).ok()
        assert work.tables(name) == work.tables("file")
    # The saved config lies in another folder, and lacks any password.
    if database.kind != "postgresql":
        work.call("run", "query/config.yaml", "-o", "again").ok()
        assert work.tables("again") == work.tables("file")
    assert PASSWORD not in (work.path / "query/config.yaml").read_text()


def test_a_release_publishes_no_query_and_writes_nothing_else(work, database, monkeypatch):
    monkeypatch.setenv("RECORDS", database.url)
    config(work, "env:RECORDS", query="SELECT * FROM visits WHERE person <> 'zelda'")
    before = {name: (work.path / name).read_bytes() for name in work.names()}
    assert "155 rows" in work.call("check", "config.yaml", "--release").ok().out
    shown = work.call("release", "config.yaml", "--key", "k", "--json").ok().out
    assert set(work.names()) - set(before) == {"ledger.db", "out"}
    assert before == {name: (work.path / name).read_bytes() for name in before}
    published = b"".join(files_of(work.path / "out").values()).decode() + shown
    assert "taken on trust" in published
    assert [one for one in ("zelda", "RECORDS", database.kind, PASSWORD) if one in published] == []

    monkeypatch.delenv("RECORDS")
    work.call("plan", "config.yaml").ok()
    work.call("release", "config.yaml", "--key", "k").ok()
    config(work, database.url, table="visits")
    work.call("release", "config.yaml", "--key", "k").refused("other settings")
    work.call("release", "config.yaml", "-o", "whole").ok()
    assert "on trust" not in (work.path / "whole/statement.md").read_text()


def test_a_sweep_never_resumes_on_rows_that_may_have_changed(work, database):
    sweep = "sweep", config(work, database.url, table="visits"), "--epsilons", "inf"
    work.call(*sweep).ok()
    database.execute("UPDATE visits SET item = 'pool' WHERE item = 'cafe'")
    work.call(*sweep).ok()
    assert work.picks() == ["pool", "park"]


def test_a_name_stays_a_name_and_nothing_is_written(work, database):
    odd = 'my.Visits"; DROP TABLE visits; --'
    database.execute('CREATE VIEW "my.Visits""; DROP TABLE visits; --" AS SELECT * FROM visits')
    schema = "public" if database.kind == "postgresql" else "main"
    for table in (odd, f"{schema}.visits", "VISITS"):
        assert len(cells(work, sql={"url": database.url, "table": table})["item"]) == 155
    for table in ("visit", "visits; DROP TABLE visits", "venues.csv"):
        work.call("check", config(work, database.url, table=table)).refused("no table", "visits")
    for query in (
        "DELETE FROM visits RETURNING *",
        "WITH gone AS (DELETE FROM visits RETURNING *) SELECT * FROM gone",
        "SELECT 1) AS a; COMMIT; DELETE FROM visits; SELECT * FROM (SELECT 1",
        "SELECT nothing FROM visits",
    ):
        result = work.call("check", config(work, database.url, query=query))
        result.refused("dataset.sql")
        assert PASSWORD not in result.err
    assert database.execute("SELECT count(*) FROM visits") == [(155,)]


def test_public_tables_and_no_rows_at_all(work, database):
    config(work, database.url, query="SELECT * FROM visits WHERE 1 = 0")
    database.execute("CREATE TABLE venues AS SELECT 'bar' AS item UNION SELECT 'zoo'")
    items = "dataset.items=" + json.dumps({"sql": {"url": database.url, "table": "venues"}})
    work.call("release", "config.yaml", "--set", items).ok()
    assert {row["item"] for row in work.table("solution.csv")} == {"bar", "zoo"}
    work.call("run", "config.yaml", "-o", "ran").refused("empty")
    config(work, database.url, table="venues")
    work.call("release", "config.yaml", "--set", items, "-o", "b").refused("private table")


MOMENT = datetime.datetime(2024, 3, 1, 12, 30, 0, 500_000)
TYPED = {
    "9007199254740993::bigint": 9007199254740993,
    "7.00::numeric(9, 2)": Decimal("7.00"),
    "100::numeric(9, 0)": Decimal("100"),
    "0.000010::numeric(9, 6)": Decimal("0.000010"),
    "0.1::real": 0.1,
    "1e15::float8": 1e15,
    "'NaN'::float8": float("nan"),
    "true": True,
    "DATE '2024-03-01'": MOMENT.date(),
    "TIMESTAMP '2024-03-01'": datetime.datetime(2024, 3, 1),
    "TIMESTAMPTZ '2024-03-01 14:30:00.5+02'": MOMENT.replace(tzinfo=datetime.UTC),
    "TIME '12:30:00.5'": MOMENT.time(),
    f"'{uuid.UUID(int=171)}'::uuid": str(uuid.UUID(int=171)),
    "'abc'::bytea": b"abc",
    "'007'::char(5)": "007",
    "'NA'": "NA",
    "'\\.'": "\\.",
    "'\"é\",\r\n b'": '"é",\r\n b',
}


@pytest.mark.parametrize("database", SLOW_KINDS, indirect=True)
def test_each_type_gives_the_id_that_parquet_gives(work, database):
    pq.write_table(pa.table({f"c{i}": [one] for i, one in enumerate(TYPED.values())}), "t.parquet")
    values = ", ".join(f"{one} AS c{i}" for i, one in enumerate(TYPED))
    query = f"SELECT {values} UNION ALL SELECT {', '.join(['NULL'] * len(TYPED))}"
    wanted = {name: [*one, ""] for name, one in cells(work, path="t.parquet").items()}
    assert cells(work, sql={"url": database.url, "query": query}) == wanted

    baskets = "SELECT array_agg(item) AS basket FROM visits GROUP BY person"
    options = (
        "--set",
        "dataset.format=baskets",
        "--set",
        "dataset.columns=",
        "--set=privacy.epsilon=inf",
    )
    work.call("run", config(work, database.url, query=baskets), *options).ok()
    assert (work.picks(), float(work.row("summary.csv")["greedy_value"])) == (["cafe", "park"], 90)


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_one_value_of_another_type_respells_no_other(work, database):
    ids = ["9007199254740993", "7", "NULL"]
    for odd, text in {"0.5": "0.5", "'x'": "x", "x'ff'": "0xff"}.items():
        query = "VALUES " + ", ".join(f"({one})" for one in [*ids, odd])
        [column] = cells(work, sql={"url": database.url, "query": query}).values()
        assert column == ["9007199254740993", "7", "", text]


@pytest.mark.slow
def test_a_connection_that_drops_halfway_is_an_error_before_the_charge(work, postgres, monkeypatch):
    monkeypatch.setattr(postgresql, "_BATCH_BYTES", 1000)
    work.write("venues.csv", VENUES)
    rows = "SELECT n AS person, 'cafe' AS item FROM generate_series(1, 200000) n"
    assert cells(work, sql={"url": postgres.url, "query": rows})["person"] == [
        str(n + 1) for n in range(200_000)
    ]
    with postgres.proxied(lambda chunk, is_answer: b"15000" not in chunk) as url:
        work.call("release", config(work, url, query=rows)).refused("lost before its last row")
    failing = f"{rows} WHERE 1 / (n - 150000) <= 1"
    work.call("release", config(work, postgres.url, query=failing)).refused("division by zero")
    assert work.names() == ["config.yaml", "venues.csv"]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ({}, ["dataset.path", "required"]),
        ({"path": "a.csv", "sql": {"url": "sqlite:///db", "table": "t"}}, ["Remove one"]),
        ({"sql": {"url": "sqlite:///db"}}, ["`table` or `query`"]),
        ({"sql": {"url": "sqlite:///db", "table": "t"}}, ["db is no file"]),
        ({"sql": {"url": "sqlite:///config.yaml", "table": "t"}}, ["not a database"]),
        ({"sql": {"url": f"mysql://me:{PASSWORD}@db/a", "table": "t"}}, ["postgresql://"]),
        ({"sql": {"url": "env:NO_SUCH_URL", "table": "t"}}, ["NO_SUCH_URL"]),
        ({"path": f"postgresql://me:{PASSWORD}@db/a"}, ["give sql:"]),
    ],
)
def test_a_wrong_source_is_named(work, source, words):
    result = work.call("check", work.config({"type": "coverage", **source}))
    result.refused(*words)
    assert PASSWORD not in result.err and work.names() == ["config.yaml"]


@pytest.mark.slow
def test_an_array_of_the_databases_own_type_is_a_basket(work, postgres):
    Database("postgresql", postgres.url, postgres.connect).execute(
        "CREATE TYPE venue AS ENUM ('cafe', 'bar')"
    )
    sql = {"url": postgres.url, "query": "SELECT ARRAY['cafe', 'bar']::venue[] AS basket"}
    assert work.load({"type": "coverage", "format": "baskets", "sql": sql}).items == ("cafe", "bar")


def test_a_schema_that_is_no_text_is_refused(work):
    with closing(sqlite3.connect("db")) as connection:
        connection.execute("CREATE TABLE visits (person, item, note)")
    work.write("db", (work.path / "db").read_bytes().replace(b"note", b"n\xe9te"))
    work.write("venues.csv", VENUES)
    work.call("release", config(work, "sqlite:///db", table="visits")).refused("did not give")


@pytest.mark.parametrize("database", SLOW_KINDS, indirect=True)
def test_an_array_is_a_vector(work, database):
    pq.write_table(pa.table({"id": ["x", "y"], "vector": [[1.0, 0], [0, 1.0]]}), "pool.parquet")
    query = "SELECT ARRAY[0.1, 2]::real[] AS vector FROM visits"
    dataset = {"type": "exemplars", "items": "pool.parquet", "floor": 0}
    dataset |= {"sql": {"url": database.url, "query": query}}
    work.call("run", work.config(dataset, 1, privacy={"epsilon": "inf"})).ok()
    value = float(work.row("summary.csv")["greedy_value"])
    assert (work.picks(), value) == (["y"], pytest.approx(155 * 2 / 4.01**0.5, rel=1e-3))


def test_the_private_database_is_no_public_file(work):
    """Its bytes would go into the digest of the settings, which the ledger shows."""
    write_layer("all.gpkg", ["POINT (0 0)"], {"item": ["cafe"]})
    with closing(sqlite3.connect("all.gpkg", isolation_level=None)) as connection:
        connection.execute("CREATE TABLE visits AS SELECT 'ann' AS person, 'cafe' AS item")
    sql = {"url": "sqlite:///all.gpkg", "table": "visits"}
    dataset = {"type": "coverage", "sql": sql, "columns": COLUMNS}
    dataset["items"] = {"path": "all.gpkg", "layer": "all"}
    work.call("release", work.config(dataset, 1, privacy=PRIVACY)).refused("is the private file")
