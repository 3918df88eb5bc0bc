"""The same rows from a CSV file and from each database, through the whole command.

It starts a PostgreSQL server of its own, and writes benchmarks/figures/sources.csv.
"""

import argparse
import sqlite3
import sys
import tempfile
from contextlib import closing
from csv import reader
from pathlib import Path

from benchmarks.harness import ROOT, measure, print_header, print_row, save_rows
from benchmarks.speed import Bench, coverage_config

COLUMNS = ("source", "rows", "seconds", "times_csv", "megabytes")
TABLE = "CREATE TABLE visits (person INTEGER, item INTEGER)"
ROWS_A_PERSON = 5


def fill(folder: Path, people: int, url: str) -> None:
    """In a process of its own, since the timed commands inherit this one's peak memory."""
    import duckdb
    import psycopg

    from benchmarks.inputs import coverage

    coverage(folder, people)
    path = folder / f"coverage-{people}.csv"
    with psycopg.connect(url, autocommit=True) as database:
        database.execute(TABLE)
        with database.cursor().copy("COPY visits FROM STDIN (FORMAT csv, HEADER)") as copy:
            copy.write(path.read_bytes())
        database.execute("VACUUM visits")
        database.execute("CHECKPOINT")
    with duckdb.connect(folder / "duckdb") as database:
        database.execute(TABLE).execute("INSERT INTO visits FROM read_csv(?)", [str(path)])
    with closing(sqlite3.connect(folder / "sqlite")) as database, database, path.open() as file:
        next(file)
        database.execute(TABLE).executemany("INSERT INTO visits VALUES (?, ?)", reader(file))


def compare(folder: Path, people: int, url: str) -> list[tuple]:
    call = f"fill(Path({str(folder)!r}), {people}, {url!r})"
    measure(sys.executable, "-c", f"from benchmarks.sources import Path, fill; {call}")
    bench, config = Bench(folder, ""), coverage_config(people)
    urls = {"PostgreSQL": url, "DuckDB": "duckdb:///duckdb", "SQLite": "sqlite:///sqlite"}
    sources = {name: {"path": None, "sql": {"url": urls[name], "table": "visits"}} for name in urls}
    runs, values = {}, set()
    # In turns, so that a busy moment does not fall on one source alone.
    for name, source in [("CSV", {}), *sources.items()] * 2:
        run = bench.command("run", config | {"dataset": config["dataset"] | source}, repeats=1)
        runs[name] = min(run, runs.get(name, run), key=lambda one: one.seconds)
        values.add(bench.table("summary")[0]["greedy_value"])
    if len(values) > 1:
        sys.exit(f"the sources disagree on greedy's value: {values}")
    rows, from_csv = people * ROWS_A_PERSON, runs["CSV"].seconds
    return [
        (k, rows, one.seconds, one.seconds / from_csv, one.megabytes) for k, one in runs.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    people = parser.parse_args().rows // ROWS_A_PERSON
    sys.path.append(str(ROOT / "tests" / "support"))
    from postgres import own_server

    with tempfile.TemporaryDirectory() as folder, own_server() as server:
        server.start()
        rows = compare(Path(folder), people, server.emptied_database().url)
    print_header(*COLUMNS)
    for name, count, *figures in rows:
        print_row(name, f"{count:,}", *(f"{one:.3g}" for one in figures))
    save_rows("sources", COLUMNS, rows)


if __name__ == "__main__":
    main()
