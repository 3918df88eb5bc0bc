"""A ledger in a schema of a PostgreSQL database, which many machines can share."""

import socket
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from dpsub.databases import Address, connect_postgresql, quoted, reason_of
from dpsub.errors import InputError
from dpsub.ledgers import store

if TYPE_CHECKING:
    import psycopg

# After this long a silent server or client counts as gone.
SILENCE_SECONDS = 30
_CREATION_LOCK = 0x64707362
_TABLES = "('ledger_format', 'budget', 'releases', 'publications')"


@dataclass(frozen=True)
class PostgresqlStore:
    """See `store.Store`."""

    address: Address

    def __str__(self) -> str:
        return str(self.address)

    @property
    def schema(self) -> str:
        """Never the search path, which can give each user a ledger of their own."""
        return self.address.server().options.get("schema") or "dpsub"

    def exists(self) -> bool:
        with self._opened("READ ONLY") as transaction:
            return transaction.has_tables()

    @contextmanager
    def transaction(self, *, writing: bool) -> Iterator[store.Transaction]:
        mode = "READ COMMITTED" if writing else "REPEATABLE READ READ ONLY"
        with self._opened(f"ISOLATION LEVEL {mode}") as transaction:
            if not transaction.has_tables():
                raise InputError(f"{self} holds no ledger. Check the URL.")
            if writing:
                transaction.run("LOCK TABLE budget IN EXCLUSIVE MODE")
            yield transaction

    @contextmanager
    def creating(self) -> Iterator[store.Transaction]:
        with self._opened("ISOLATION LEVEL READ COMMITTED") as transaction:
            transaction.run("SELECT pg_advisory_xact_lock(?)", _CREATION_LOCK)
            if transaction.has_tables():
                raise store.ExistsError(self)
            # IF NOT EXISTS would need the right to create schemas even where there is one.
            if not transaction.run("SELECT 1 FROM pg_namespace WHERE nspname = ?", self.schema):
                transaction.connection.execute(f"CREATE SCHEMA {quoted(self.schema)}")
            transaction.run("CREATE TABLE ledger_format (version INTEGER NOT NULL)")
            transaction.run("INSERT INTO ledger_format VALUES (0)")
            yield transaction

    @contextmanager
    def _opened(self, mode: str) -> Iterator["_Transaction"]:
        try:
            connection = connect_postgresql(self.address, autocommit=True, schema=None)
        except InputError as error:
            raise store.UnreachableError(str(error)) from None
        import psycopg

        with closing(connection):
            try:
                transaction = _Transaction(self, connection)
                transaction.begin(mode)
                yield transaction
                with _hanging_up_on_silence(connection):
                    transaction.run("COMMIT")
            except psycopg.Error as error:
                raise self._explained(error, connection.closed) from None

    def _explained(self, error: "psycopg.Error", is_closed: bool) -> InputError:
        state, reason = error.sqlstate or "", reason_of(error)
        if is_closed:
            return store.UnreachableError(f"the connection to {self} was lost: {reason}.")
        if state == "55P03":
            return store.locked(self)
        if state in ("42P01", "42703") or state.startswith("XX"):
            return store.damaged(self, reason)
        return InputError(
            f"{self} cannot be used: {reason}. Check that the server takes writes, and this "
            f"user's rights to the schema {self.schema} and its tables."
        )


@dataclass(frozen=True)
class _Transaction:
    owner: PostgresqlStore
    connection: "psycopg.Connection[Any]"

    def begin(self, mode: str) -> None:
        self.run(f"BEGIN {mode}")
        # A client that vanishes must not keep the lock, and a charge must outlive a crash.
        self.run(
            """SELECT set_config('search_path', ?, true), set_config('lock_timeout', ?, true),
            set_config('idle_in_transaction_session_timeout', ?, true),
            CASE current_setting('synchronous_commit')
                WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END""",
            quoted(self.owner.schema),
            f"{store.WAIT_SECONDS}s",
            f"{SILENCE_SECONDS}s",
        )

    def has_tables(self) -> bool:
        """Also those that this user may not use, which the search path would pass over."""
        query = f"SELECT 1 FROM pg_tables WHERE schemaname = ? AND tablename IN {_TABLES}"
        if not self.run(query, self.owner.schema):
            return False
        self.connection.execute(f"SELECT FROM {quoted(self.owner.schema)}.ledger_format")
        return True

    def run(self, statement: str, *values: object) -> list[Any]:
        ours = statement.replace("?", "%s").replace(" BLOB", " BYTEA")
        cursor = self.connection.execute(ours, values)
        return cursor.fetchall() if cursor.description else []

    def format(self) -> int:
        if len(rows := self.run("SELECT version FROM ledger_format")) != 1:
            raise store.damaged(self.owner, "it lacks a ledger's mark")
        return int(rows[0][0])

    def set_format(self, version: int) -> None:
        self.run("UPDATE ledger_format SET version = ?", version)


@contextmanager
def _hanging_up_on_silence(connection: "psycopg.Connection[Any]") -> Iterator[None]:
    """A proxy can answer the keepalives for a server that is gone."""

    def hang_up() -> None:
        with suppress(OSError):
            line.shutdown(socket.SHUT_RDWR)

    with socket.fromfd(connection.fileno(), socket.AF_INET, socket.SOCK_STREAM) as line:
        timer = threading.Timer(SILENCE_SECONDS, hang_up)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
