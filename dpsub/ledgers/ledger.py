"""What has been released against one budget, in an SQLite file."""

import json
import logging
import os
import sqlite3
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path

from dpsub.errors import CheckError, InputError
from dpsub.ledgers.amounts import Amount as Amount
from dpsub.output.writing import sync_folder

log = logging.getLogger(__name__)

FORMAT_VERSION = 2
_APPLICATION_ID = 0x64707362
_WAIT_SECONDS = 60
# All that format 2 adds: what a release's files are written from, as JSON. The setting is stored
# with the charge, and compressed, since it can hold every candidate's coordinates.
_PUBLICATIONS = """CREATE TABLE publications (
    number INTEGER PRIMARY KEY REFERENCES releases, setting BLOB NOT NULL, outcome TEXT
)"""
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE budget (
    epsilon TEXT NOT NULL, delta TEXT NOT NULL, neighbours TEXT NOT NULL,
    record_kind TEXT NOT NULL, record TEXT NOT NULL, checksum TEXT NOT NULL
);
CREATE TABLE releases (
    number INTEGER PRIMARY KEY, time TEXT NOT NULL, epsilon TEXT NOT NULL, delta TEXT NOT NULL,
    algorithm TEXT NOT NULL, output TEXT NOT NULL, solution TEXT
);
{_PUBLICATIONS};
"""


@dataclass(frozen=True)
class Terms:
    """What is fixed when a ledger is made."""

    budget: Amount
    neighbours: str
    record_kind: str
    record: str


@dataclass(frozen=True)
class Entry:
    number: int
    time: str
    cost: Amount
    algorithm: str
    output: str
    # Pairs of item and topic; None if the release stopped between its charge and its picks.
    solution: list[list[str]] | None


@dataclass(frozen=True)
class Statement:
    terms: Terms
    entries: list[Entry]

    @property
    def spent(self) -> Amount:
        return sum((entry.cost for entry in self.entries), Amount())

    @property
    def left(self) -> Amount:
        return self.terms.budget - self.spent


class Ledger:
    def __init__(self, path: Path) -> None:
        self.path = path

    def statement(self) -> Statement:
        with self._transaction("BEGIN") as database:
            return self._read(database)

    def exists(self) -> bool:
        """A broken link counts, since the ledger that it led to may only be out of reach."""
        return os.path.lexists(self.path)

    def charge(
        self,
        terms: Terms,
        cost: Amount,
        algorithm: str,
        output: str,
        setting: str | None = None,
        committing: Callable[[int], None] = lambda number: None,
    ) -> int:
        """Commit the cost, making the ledger if there is none, and return the release's number.

        From the call of `committing` on, an error no longer means that nothing was charged.
        """
        if not self.exists():
            self.require_room(Statement(terms, []), terms, cost)
            self._create(terms)
        # The write lock is held from the reading of the balance to the commit.
        with self._transaction("BEGIN IMMEDIATE") as database:
            statement = self._read(database)
            self.require_room(statement, terms, cost)
            if _format(database) == 1:
                database.execute(_PUBLICATIONS)
                database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            number = len(statement.entries) + 1
            now = datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
            database.execute(
                "INSERT INTO releases VALUES (?, ?, ?, ?, ?, ?, NULL)",
                (number, now, str(cost.epsilon), str(cost.delta), algorithm, output),
            )
            costs = [*(entry.cost for entry in statement.entries), cost]
            database.execute("UPDATE budget SET checksum = ?", (_checksum(statement.terms, costs),))
            if setting is not None:
                packed = zlib.compress(setting.encode())
                database.execute("INSERT INTO publications VALUES (?, ?, NULL)", (number, packed))
            committing(number)
        return number

    def keep_solution(
        self, number: int, solution: list[list[str]], outcome: str | None = None
    ) -> None:
        with self._transaction("BEGIN IMMEDIATE") as database:
            database.execute(
                "UPDATE releases SET solution = ? WHERE number = ?", (json.dumps(solution), number)
            )
            database.execute(
                "UPDATE publications SET outcome = ? WHERE number = ?", (outcome, number)
            )

    def publication(self, number: int) -> tuple[str, str] | None:
        """A release's setting and outcome, unless it was made under format 1 or has no outcome."""
        with self._transaction("BEGIN") as database:
            query = "SELECT setting, outcome FROM publications WHERE number = ? AND outcome NOTNULL"
            row = _format(database) > 1 and database.execute(query, (number,)).fetchone()
        try:
            return (zlib.decompress(row[0]).decode(), row[1]) if row else None
        except (zlib.error, TypeError, ValueError):
            raise self.damaged(f"the setting of release {number} cannot be read") from None

    def require_room(self, statement: Statement, terms: Terms, cost: Amount) -> None:
        fixed = statement.terms
        if terms.budget != fixed.budget:
            raise InputError(
                f"the budget of {self.path} was fixed at {fixed.budget}, not {terms.budget}. "
                "State that one.",
                "privacy.budget",
            )
        if (terms.neighbours, terms.record_kind) != (fixed.neighbours, fixed.record_kind):
            raise InputError(
                f"{self.path} counts releases that protect {fixed.record} ({fixed.neighbours} "
                f"neighbours), and this one protects {terms.record} ({terms.neighbours} "
                "neighbours). They do not add up: match the settings, or use another ledger.",
                "privacy.ledger",
            )
        after = statement.left - cost
        if after.epsilon < 0 or after.delta < 0:
            raise CheckError(
                f"the budget of {self.path} has {statement.left} left, and this release needs "
                f"{cost}. Nothing was charged or released."
            )

    def _create(self, terms: Terms) -> None:
        """Link a finished file into place, so that an empty or partial one always means damage."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.path.parent, prefix=".dpsub-") as folder:
            draft = Path(folder, "ledger")
            with self._reporting(), closing(_connect(draft, "rwc")) as database:
                database.executescript(f"BEGIN; {_SCHEMA}")
                budget = (str(terms.budget.epsilon), str(terms.budget.delta))
                database.execute(
                    "INSERT INTO budget VALUES (?, ?, ?, ?, ?, ?)",
                    (
                        *budget,
                        terms.neighbours,
                        terms.record_kind,
                        terms.record,
                        _checksum(terms, []),
                    ),
                )
                database.execute("COMMIT")
            with suppress(FileExistsError):
                os.link(draft, self.path)
                sync_folder(self.path.parent)
                log.warning("started a new ledger, %s, with %s.", self.path, terms.budget)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        if not self.path.is_file():
            raise InputError(f"{self.path} is no ledger file. Check the path.")
        with self._reporting(), closing(_connect(self.path, "rw")) as database:
            database.execute(begin)
            yield database
            database.execute("COMMIT")

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            name = getattr(error, "sqlite_errorname", "")
            if name.startswith(_NOT_DAMAGE):
                raise InputError(
                    f"{self.path} cannot be used: {error}. Check its folder's permissions and "
                    "free space."
                ) from None
            raise self.damaged(str(error)) from None

    def _read(self, database: sqlite3.Connection) -> Statement:
        if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise self.damaged("it lacks a ledger's mark")
        if not 1 <= (version := _format(database)) <= FORMAT_VERSION:
            raise InputError(
                f"{self.path} has ledger format {version}, and this dpsub reads formats up to "
                f"{FORMAT_VERSION}. Upgrade dpsub."
            )
        if version > 1:
            database.execute("SELECT number, setting, outcome FROM publications LIMIT 0")
        if database.execute("PRAGMA integrity_check").fetchone()[0] != "ok":
            raise self.damaged("SQLite's integrity check fails")
        try:
            [(epsilon, delta, *meaning, checksum)] = database.execute("SELECT * FROM budget")
            terms = Terms(Amount.of(epsilon, delta), *meaning)
            rows = database.execute("SELECT * FROM releases ORDER BY number").fetchall()
            entries = [
                Entry(number, time, Amount.of(e, d), algorithm, output, json.loads(kept or "null"))
                for number, time, e, d, algorithm, output, kept in rows
            ]
        except (ValueError, TypeError, ArithmeticError):
            raise self.damaged("a row cannot be read") from None
        if checksum != _checksum(terms, [entry.cost for entry in entries]):
            raise self.damaged("its budget or charges were changed")
        return Statement(terms, entries)

    def damaged(self, reason: str) -> InputError:
        return InputError(
            f"{self.path} is damaged, or no dpsub ledger: {reason}. Restore it from a backup. "
            "A fresh ledger would forget what was spent."
        )


_NOT_DAMAGE = tuple(
    f"SQLITE_{name}" for name in ("BUSY", "READONLY", "FULL", "CANTOPEN", "IOERR", "PERM")
)


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    """Under `rw`, SQLite opens a write-protected file for reading."""
    address = f"{path.absolute().as_uri()}?mode={mode}"
    database = sqlite3.connect(address, timeout=_WAIT_SECONDS, uri=True, isolation_level=None)
    try:
        database.execute("PRAGMA synchronous = EXTRA")
        # On macOS a plain fsync leaves the data in the drive's cache.
        database.execute("PRAGMA fullfsync = ON")
    except sqlite3.Error:
        database.close()
        raise
    return database


def _format(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _checksum(terms: Terms, costs: list[Amount]) -> str:
    """Of the terms and the charges, never of the records. It finds accidents, not forgeries."""
    amounts = [[str(one.epsilon), str(one.delta)] for one in (terms.budget, *costs)]
    return sha256(json.dumps([terms.neighbours, terms.record_kind, amounts]).encode()).hexdigest()
