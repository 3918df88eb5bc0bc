"""Fixtures for releases, and for a ledger of each kind."""

import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass

import pytest

from dpsub.databases import Address
from dpsub.ledgers.ledger import Ledger

PRIVACY = {"epsilon": 0.1, "ledger": "ledger.db", "budget": {"epsilon": 0.3}}


@pytest.fixture
def release(work):
    """Releases config.yaml with some overrides, by default into a fresh folder."""
    work.config(privacy=PRIVACY, seed=None)

    def run(*overrides, output=None, options=()):
        settings = [part for override in overrides for part in ("--set", override)]
        fresh = output or f"release{len(list(work.path.glob('release*')))}"
        return work.call("release", "config.yaml", *settings, "--output", fresh, *options)

    return run


@dataclass
class Place:
    """Where config.yaml's ledger is. `database` is None for a file."""

    work: object
    name: str
    database: object = None

    def __post_init__(self):
        self.work.config(privacy=PRIVACY | {"ledger": self.name}, seed=None)

    @property
    def ledger(self):
        return Ledger(Address(self.name))

    def shown(self):
        return json.loads(self.work.call("ledger", self.name, "--json").ok().out)

    def charges(self):
        return len(self.shown()["releases"])

    def edit(self, statement):
        if self.database:
            return self.database.execute(f"SET search_path = dpsub; {statement}")
        with closing(sqlite3.connect(self.name)) as connection, connection:
            return connection.execute(statement).fetchall()


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def empty_place(request, work, release):
    if request.param == "sqlite":
        return Place(work, "ledger.db")
    database = request.getfixturevalue("postgres")
    return Place(work, database.url, database)


@pytest.fixture
def place(work, empty_place):
    """With a new ledger there."""
    work.call("new-ledger", "config.yaml").ok()
    return empty_place


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
