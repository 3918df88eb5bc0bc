"""The neighbours of `neighbouring_files`, in a database, a pipe or a GIS file."""

import io
import json
import sqlite3
import sys
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pandas as pd
import pyarrow as pa
from gis_files import write_layer
from neighbouring_files import POPULATIONS, WRITERS, Pair, Population, _typed

from dpsub.databases import quoted

DATABASES, GIS = ("sqlite", "duckdb", "postgresql"), ("geojson", "gpkg", "shp")
_POSTGRESQL_TYPES = {"int64": "bigint", "double": "float8", "binary": "bytea", "bool": "bool"}
_POSTGRESQL_TYPES["date32[day]"] = "date"


def _at(lon, lat, /, **own):
    return [{"who": 9999, "age": 1, "shape": (lon, lat)} | own]


ON_THE_GLOBE = Population(
    {"type": "facility", "items": "sites.csv", "radius": 200, "groups": ["1", "2"]}
    | {"columns": {"person": "who", "group": "age"}},
    lambda twin: [_at(n, n, who=100 * twin + n, age=1 + n % 2) for n in range(4)],
    {
        "a fraction": _at(0.125, 1e-7, who=0.5, age=1.5),
        "plain": _at(1, 2),
        "a text": _at(1, 2, who="é 7", age="old"),
        "no group": [{"shape": (1, 2), "who": 9999}],
        "far away": _at(-180, 90),
        "coordinates of its own": _at(1, 2, lat=50, x=3),
        "many points": _at(1, 2) + _at(3, 3),
    },
    {"sites.csv": "site,lat,lon\na,0,0\nb,1,1\nc,3,3\n"},
    options=({"algorithm": "synopsis"},),
)


def _table(rows):
    return pa.Table.from_pandas(_typed(rows), preserve_index=False)


def _sqlite(rows, _):
    """With no declared types, so that each value keeps its own."""
    names = list(pd.DataFrame(rows).columns)
    values = [[row.get(name) for name in names] for row in rows]
    values = [[str(one) if hasattr(one, "year") else one for one in row] for row in values]
    with closing(sqlite3.connect("db")) as database, database:
        database.execute(f"CREATE TABLE data ({', '.join(map(quoted, names))})")
        database.executemany(f"INSERT INTO data VALUES ({', '.join('?' * len(names))})", values)
    return "sqlite:///db"


def _duckdb(rows, _):
    import duckdb

    with duckdb.connect("db") as database:
        database.from_arrow(_table(rows)).create("data")
    return "duckdb:///db"


def _postgresql(rows, database):
    table = _table(rows)
    columns = [
        f"{quoted(c.name)} {_POSTGRESQL_TYPES.get(str(c.type), 'text')}" for c in table.schema
    ]
    with database.connect() as connection:
        connection.execute(f"DROP TABLE IF EXISTS data; CREATE TABLE data ({', '.join(columns)})")
        with connection.cursor().copy("COPY data FROM STDIN") as copy:
            for row in table.to_pylist():
                copy.write_row(list(row.values()))
    return database.url


def _gis(rows, path):
    shapes = [row.get("shape", (0, 0)) for row in rows]
    rows = [{name: one for name, one in row.items() if name != "shape"} for row in rows]
    if path.suffix != ".geojson":
        frame = _typed(rows)
        columns = {name: frame[name].to_numpy() for name in frame}
        return write_layer(path, [f"POINT ({x} {y})" for x, y in shapes], columns)
    features = [
        {"type": "Feature", "properties": row, "geometry": {"type": "Point", "coordinates": shape}}
        for row, shape in zip(rows, shapes, strict=True)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}, default=str))
    return str(path)


@dataclass(frozen=True)
class SourcePair(Pair):
    """`suffix` is one of `DATABASES` or `GIS`, or "stdin"."""

    database: object = None

    @property
    def source(self):
        return POPULATIONS.get(self.population, ON_THE_GLOBE)

    @property
    def is_possible(self):
        rows = self.source.odd[self.odd]
        has_bytes = any(isinstance(one, bytes) for row in rows for one in row.values())
        return self.suffix in DATABASES or not has_bytes

    def released(self, *arguments, **options):
        with mock.patch.object(sys, "stdin"):
            return super().released(*arguments, **options)

    def _config(self, place):
        config = super()._config(place)
        if self.suffix in DATABASES:
            config["dataset"] |= {"path": None, "sql": {"url": place, "table": "data"}}
        return config

    def _write(self, people, odd):
        rows = [row for person in people for row in person]
        rows = odd + rows if self.is_first else rows + odd
        if self.suffix in GIS:
            return _gis(rows, Path(f"data.{self.suffix}"))
        if self.suffix == "stdin":
            WRITERS["csv"](rows, piped := io.BytesIO())
            sys.stdin = io.TextIOWrapper(io.BytesIO(piped.getvalue()))
            return "-"
        write = {"sqlite": _sqlite, "duckdb": _duckdb, "postgresql": _postgresql}[self.suffix]
        return write(rows, self.database)
