"""The .sqlite files here were written by the first dpsub to use their formats: never edit them.

Format 1 has one release, and one that stopped. Format 2 has a release of sites, with an estimate.
"""

import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from dpsub.ledgers import sqlite
from dpsub.ledgers.ledger import Ledger

FORMAT_1 = Path(__file__).with_name("ledger-format-1.sqlite")
# With a cache this small, the large setting spills into the file before the commit.
KILLED = """
import os, pathlib, signal, sys
from dpsub.ledgers import ledger as ledgers, sqlite

def connect(*arguments, real=sqlite.connect_sqlite):
    database = real(*arguments)
    database.execute("PRAGMA cache_size = 1")
    database.set_trace_callback(
        lambda sql: sql.startswith(sys.argv[1]) and os.kill(os.getpid(), signal.SIGKILL)
    )
    return database

ledger = ledgers.Ledger(pathlib.Path("ledger.db"))
terms = ledger.statement().terms
sqlite.connect_sqlite = connect
ledger.charge(terms, ledgers.Amount.of(0.1, 0), "greedy", "out", os.urandom(200_000).hex())
"""


@pytest.fixture
def old(work):
    return Path(shutil.copyfile(FORMAT_1, work.path / "ledger.db"))


def query(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def test_showing_planning_and_a_refused_release_do_not_migrate(work, release, old):
    shown = json.loads(work.call("ledger", old, "--json").ok().out)
    assert shown["left"] == {"epsilon": 0.1, "delta": 0}
    assert [one["solution"] and len(one["solution"]) for one in shown["releases"]] == [2, None]
    assert work.call("ledger", old, "--solution", 1).ok().out == "item,topic\ncafe,\nbar,\n"
    assert "format 1" in work.call("ledger", old, "--solution", 1, "-o", "out").ok().err
    assert work.names("out") == ["solution.csv"]
    work.call("plan", "config.yaml").ok()
    release("privacy.epsilon=0.2").refused("left", status=1)
    assert old.read_bytes() == FORMAT_1.read_bytes()


@pytest.mark.slow
def test_a_ledger_of_format_2_gives_its_files_and_goes_on_counting(work, release):
    shutil.copyfile(FORMAT_1.with_name("ledger-format-2.sqlite"), "ledger.db")
    work.call("ledger", "ledger.db", "--solution", 1, "-o", "out").ok()
    row = {"item": "B", "topic": "", "lat": "10.1", "lon": "20", "rent": "2"}
    assert len(work.names("out")) == 7 and work.row("solution.csv") == row
    assert work.row("privacy.csv")["epsilon_estimate"] == "0.1"
    assert "those that exist: A." in (work.path / "out/statement.md").read_text()
    release().ok()
    release().refused("left", status=1)


def test_a_ledger_that_cannot_be_written_can_be_read(work, release, old, monkeypatch):
    old.chmod(0o444)
    # Permissions do not bind root, so open it as SQLite does for anyone else.
    connect = sqlite.connect_sqlite
    monkeypatch.setattr(sqlite, "connect_sqlite", lambda path, *_: connect(path, "ro"))
    assert "Left:   epsilon 0.1" in work.call("ledger", old).ok().out
    result = release()
    result.refused("cannot be used")
    assert "was charged" not in result.err


def test_a_charge_migrates_and_keeps_everything(work, release, old):
    before = Ledger(old).statement()
    release().ok()
    after = Ledger(old).statement()
    assert query(old, "PRAGMA user_version") == [(3,)]
    assert (after.terms, after.entries[:2], len(after.entries)) == (before.terms, before.entries, 3)
    work.call("ledger", old, "--solution", 3, "-o", "again").ok()
    assert work.names("again") == work.names("release0")


@pytest.mark.slow
@pytest.mark.parametrize("statement", ["PRAGMA user_version =", "COMMIT"])
def test_a_kill_during_the_migration_loses_nothing(work, release, old, statement):
    before = Ledger(old).statement()
    done = subprocess.run([sys.executable, "-c", KILLED, statement], check=False)
    assert done.returncode == -signal.SIGKILL and os.path.lexists(f"{old}-journal")
    assert Ledger(old).statement() == before
    assert query(old, "PRAGMA user_version") == [(1,)]
    release().ok()
    release().refused("left", status=1)


@pytest.mark.parametrize("change", ["setting = x'00'", "outcome = '{\"solution\": 3}'"])
def test_damaged_files_are_refused_and_the_charges_still_count(work, release, change):
    release().ok()
    query("ledger.db", f"UPDATE publications SET {change}")
    work.call("ledger", "ledger.db", "--solution", 1, "-o", "out").refused("damaged")
    assert "Spent:  epsilon 0.1" in work.call("ledger", "ledger.db").ok().out


def test_the_output_needs_a_release_and_a_fresh_folder(work, release):
    release(output="out").ok()
    work.call("ledger", "ledger.db", "-o", "other").refused("--solution")
    work.call("ledger", "ledger.db", "--solution", 2, "-o", "other").refused("1 to 1")
    work.call("ledger", "ledger.db", "--solution", 1, "-o", "out").refused("never overwrites")
