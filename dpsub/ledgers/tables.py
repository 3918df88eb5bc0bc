"""A ledger's tables in each format, and their checksums. The SQL suits every store."""

import json
import zlib
from dataclasses import astuple
from hashlib import sha256
from typing import Any, NamedTuple

from dpsub.errors import InputError
from dpsub.ledgers.amounts import Amount
from dpsub.ledgers.entries import Entry, Label, Statement, Terms
from dpsub.ledgers.store import Store, Transaction, damaged

# What each format adds to the one before. A released step never changes.
_STEPS = (
    (
        """CREATE TABLE budget (
            epsilon TEXT NOT NULL, delta TEXT NOT NULL, neighbours TEXT NOT NULL,
            record_kind TEXT NOT NULL, record TEXT NOT NULL, checksum TEXT NOT NULL
        )""",
        """CREATE TABLE releases (
            number INTEGER PRIMARY KEY, time TEXT NOT NULL, epsilon TEXT NOT NULL,
            delta TEXT NOT NULL, algorithm TEXT NOT NULL, output TEXT NOT NULL, solution TEXT
        )""",
    ),
    (
        """CREATE TABLE publications (
            number INTEGER PRIMARY KEY REFERENCES releases, setting BLOB NOT NULL, outcome TEXT
        )""",
    ),
    (
        "ALTER TABLE budget ADD moved_to TEXT",
        *(
            f"ALTER TABLE releases ADD {column}"
            for column in (
                *("release_key TEXT", "settings TEXT", "note TEXT", "user_name TEXT", "host TEXT"),
                *("token TEXT", "finished INTEGER NOT NULL DEFAULT 1"),
                *("solution_checksum TEXT", "files_checksum TEXT"),
            )
        ),
    ),
)
FORMAT_VERSION = len(_STEPS)


class _Budget(NamedTuple):
    epsilon: str
    delta: str
    neighbours: str
    record_kind: str
    record: str
    checksum: str
    moved_to: str | None = None


class _Release(NamedTuple):
    number: int
    time: str
    epsilon: str
    delta: str
    algorithm: str
    output: str
    solution: str | None
    release_key: str | None = None
    settings: str | None = None
    note: str | None = None
    user_name: str | None = None
    host: str | None = None
    token: str | None = None
    finished: int = 1
    solution_checksum: str | None = None
    files_checksum: str | None = None

    def entry(self) -> Entry:
        label = None
        if self.token is not None:
            maker = str(self.user_name), str(self.host), self.token
            label = Label(self.release_key, self.settings, self.note, *maker)
        cost, solution = Amount.of(self.epsilon, self.delta), json.loads(self.solution or "null")
        what = self.algorithm, self.output, solution
        return Entry(self.number, self.time, cost, *what, label, bool(self.finished))


class Tables:
    """A ledger within one transaction. Only a write brings it up to the latest format."""

    def __init__(self, store: Store, transaction: Transaction, version: int) -> None:
        self._store, self._transaction, self._version = store, transaction, version
        self._run = transaction.run

    @classmethod
    def create(cls, store: Store, transaction: Transaction, terms: Terms) -> "Tables":
        """Those of a new ledger."""
        tables = cls(store, transaction, 0)
        tables._add_steps()
        budget, *meaning = astuple(terms)
        tables._insert("budget", (*map(str, budget), *meaning, "", None))
        tables._seal()
        return tables

    def statement(self) -> Statement:
        """Everything but the publications, checked. Call it before any write."""
        if not 1 <= self._version <= FORMAT_VERSION:
            raise InputError(
                f"{self._store} has ledger format {self._version}, and this dpsub reads formats "
                f"up to {FORMAT_VERSION}. Upgrade dpsub."
            )
        if self._version > 1:
            self._run("SELECT number, setting, outcome FROM publications LIMIT 0")
        try:
            budget, releases = self._rows()
            terms = Terms(Amount.of(budget.epsilon, budget.delta), *budget[2:5])
            entries = [release.entry() for release in releases]
            is_whole = budget.checksum == self._checksum(budget, releases)
        except InputError:
            raise
        except (ValueError, TypeError, ArithmeticError):
            raise damaged(self._store, "a row cannot be read") from None
        if not is_whole:
            raise damaged(self._store, "its budget or charges were changed")
        for one in releases:
            # An older dpsub may store a solution after another has upgraded the ledger.
            is_unchecked = one.token is None and one.solution_checksum is None
            if not is_unchecked and one.solution_checksum != _digest_of_solution(one.solution):
                raise damaged(self._store, f"the solution of release {one.number} was changed")
        return Statement(terms, entries, budget.moved_to)

    def publication(self, number: int) -> tuple[str, str] | None:
        """A release's setting and outcome, checked, unless it has none."""
        stored = self._stored(number) if self._version > 1 else None
        checksum = self._rows()[1][number - 1].files_checksum
        if checksum is not None and checksum != _digest_of_files(stored):
            raise damaged(self._store, f"the files of release {number} were changed")
        try:
            return (zlib.decompress(stored[0]).decode(), stored[1]) if stored else None
        except (zlib.error, TypeError, ValueError):
            raise damaged(self._store, f"the setting of release {number} cannot be read") from None

    def add(self, entry: Entry, setting: str | None) -> None:
        """A charge. Its setting is compressed, since it can hold every candidate's coordinates."""
        assert entry.label is not None
        self._upgrade()
        charge = entry.number, entry.time, str(entry.cost.epsilon), str(entry.cost.delta)
        what = entry.algorithm, entry.output, None
        self._insert("releases", (*charge, *what, *astuple(entry.label), 0, None, None))
        if setting is not None:
            self._insert("publications", (entry.number, zlib.compress(setting.encode()), None))
        self._seal()

    def keep(self, number: int, solution: list[list[str]], outcome: str | None) -> None:
        """What a release drew."""
        self._run("UPDATE releases SET solution = ? WHERE number = ?", json.dumps(solution), number)
        self._run("UPDATE publications SET outcome = ? WHERE number = ?", outcome, number)
        self._cover(number)
        self._seal()

    def finish(self, number: int) -> None:
        """Record that a release's files reached its folder."""
        self._run("UPDATE releases SET finished = 1 WHERE number = ?", number)
        self._seal()

    def move_into(self, other: "Tables", place: str) -> None:
        """Copy every row into a new ledger with the same terms, and point from here to there."""
        self._upgrade()
        for release in self._rows()[1]:
            other._insert("releases", release)
            for row in self._run("SELECT * FROM publications WHERE number = ?", release.number):
                other._insert("publications", row)
        other._seal()
        self._run("UPDATE budget SET moved_to = ?", place)
        self._seal()

    def _rows(self) -> tuple[_Budget, list[_Release]]:
        [budget] = self._run("SELECT * FROM budget")
        releases = self._run("SELECT * FROM releases ORDER BY number")
        return _Budget(*budget), [_Release(*row) for row in releases]

    def _stored(self, number: int) -> tuple[bytes, str] | None:
        query = "SELECT setting, outcome FROM publications WHERE number = ? AND outcome NOTNULL"
        return next(iter(self._run(query, number)), None)

    def _insert(self, table: str, row: tuple[object, ...]) -> None:
        self._run(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", *row)

    def _add_steps(self) -> None:
        for step in _STEPS[self._version :]:
            for statement in step:
                self._run(statement)
        self._transaction.set_format(FORMAT_VERSION)
        self._version = FORMAT_VERSION

    def _upgrade(self) -> None:
        if self._version < FORMAT_VERSION:
            self._add_steps()
            for (number,) in self._run("SELECT number FROM releases"):
                self._cover(number)

    def _cover(self, number: int) -> None:
        [(solution,)] = self._run("SELECT solution FROM releases WHERE number = ?", number)
        self._run(
            "UPDATE releases SET solution_checksum = ?, files_checksum = ? WHERE number = ?",
            *(_digest_of_solution(solution), _digest_of_files(self._stored(number)), number),
        )

    def _seal(self) -> None:
        self._run("UPDATE budget SET checksum = ?", self._checksum(*self._rows()))

    def _checksum(self, budget: _Budget, releases: list[_Release]) -> str:
        """Never of the records. It finds accidents, not forgeries."""
        covered: list[Any] = [budget._replace(checksum="")]
        covered += [one._replace(solution=None) for one in releases]
        if self._version < 3:
            amounts = [Amount.of(one.epsilon, one.delta) for one in covered]
            texts = [[str(one.epsilon), str(one.delta)] for one in amounts]
            covered = [budget.neighbours, budget.record_kind, texts]
        return _digest(json.dumps(covered))


def _digest(value: object) -> str:
    return sha256(value if isinstance(value, bytes) else str(value).encode()).hexdigest()


def _digest_of_solution(solution: str | None) -> str | None:
    return None if solution is None else _digest(solution)


def _digest_of_files(stored: tuple[bytes, str] | None) -> str | None:
    return None if stored is None else _digest("".join(map(_digest, stored)))
