"""A ledger in an SQLite file."""

import os
import secrets
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import filelock

from dpsub.databases import connect_sqlite
from dpsub.errors import InputError
from dpsub.ledgers import store
from dpsub.output.writing import sync_folder

_APPLICATION_ID = 0x64707362
# SQLite's own wait is deaf to signals, so it is asked again and again for this long.
_POLL_SECONDS = 0.2
_NOT_DAMAGE = tuple(f"SQLITE_{name}" for name in ("READONLY", "FULL", "CANTOPEN", "IOERR", "PERM"))


@dataclass(frozen=True)
class SqliteStore:
    """See `store.Store`."""

    path: Path

    def __str__(self) -> str:
        return str(self.path)

    def exists(self) -> bool:
        """A broken link counts, since the ledger that it led to may only be out of reach."""
        return os.path.lexists(self.path)

    @contextmanager
    def transaction(self, *, writing: bool) -> Iterator[store.Transaction]:
        if not self.path.is_file():
            raise InputError(f"{self} is no ledger file. Check the path.")
        with self._opened(self.path, "BEGIN IMMEDIATE" if writing else "BEGIN") as transaction:
            yield transaction

    @contextmanager
    def creating(self) -> Iterator[store.Transaction]:
        """A finished file is put in place, so that an empty or partial one always means damage."""
        if self.exists():
            raise store.ExistsError(self)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_name(f".dpsub-{secrets.token_hex(8)}")
        try:
            # SQLite would never let the group write, whatever the umask.
            draft.touch(exist_ok=False)
        except OSError as error:
            raise self._unusable(error.strerror) from None
        try:
            with self._opened(draft, "BEGIN") as transaction:
                transaction.run(f"PRAGMA application_id = {_APPLICATION_ID}")
                yield transaction
            self._put_in_place(draft)
        finally:
            draft.unlink(missing_ok=True)
        sync_folder(self.path.parent)

    def _put_in_place(self, draft: Path) -> None:
        with suppress(OSError):
            return os.link(draft, self.path)
        # Without hard links only a rename is left, and that would replace a rival's ledger.
        lock = self.path.with_name(f".{self.path.name}.lock")
        try:
            with filelock.FileLock(lock, timeout=store.WAIT_SECONDS):
                if self.exists():
                    raise store.ExistsError(self)
                draft.rename(self.path)
        finally:
            if self.exists():  # From then on the lock guards nothing.
                with suppress(OSError):
                    lock.unlink()

    @contextmanager
    def _opened(self, path: Path, begin: str) -> Iterator[store.Transaction]:
        try:
            # Under `rw`, SQLite opens a write-protected file for reading.
            with closing(connect_sqlite(path, "rw", _POLL_SECONDS)) as connection:
                transaction = _Transaction(self, connection)
                transaction.run("PRAGMA synchronous = EXTRA")
                # On macOS a plain fsync leaves the data in the drive's cache.
                transaction.run("PRAGMA fullfsync = ON")
                transaction.run(begin)
                yield transaction
                transaction.run("COMMIT")
        except sqlite3.Error as error:
            if _name_of(error).startswith(_NOT_DAMAGE):
                raise self._unusable(error) from None
            raise store.damaged(self, str(error)) from None

    def _unusable(self, reason: object) -> InputError:
        return InputError(
            f"{self} cannot be used: {reason}. Check its and its folder's permissions, and the "
            "free space."
        )


@dataclass(frozen=True)
class _Transaction:
    owner: SqliteStore
    connection: sqlite3.Connection

    def run(self, statement: str, *values: object) -> list[Any]:
        deadline = time.monotonic() + store.WAIT_SECONDS
        while time.monotonic() < deadline:
            try:
                return self.connection.execute(statement, values).fetchall()
            except sqlite3.OperationalError as error:
                if not _name_of(error).startswith("SQLITE_BUSY"):
                    raise
        raise store.locked(self.owner)

    def format(self) -> int:
        if self.run("PRAGMA application_id") != [(_APPLICATION_ID,)]:
            raise store.damaged(self.owner, "it lacks a ledger's mark")
        if self.run("PRAGMA integrity_check") != [("ok",)]:
            raise store.damaged(self.owner, "SQLite's integrity check fails")
        return int(self.run("PRAGMA user_version")[0][0])

    def set_format(self, version: int) -> None:
        self.run(f"PRAGMA user_version = {version}")


def _name_of(error: sqlite3.Error) -> str:
    return getattr(error, "sqlite_errorname", "")
