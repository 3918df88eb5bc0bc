"""A table or a query of a database, read in batches. No database is written to."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any, Protocol

import pyarrow as pa

from dpsub.columns.texts import as_text
from dpsub.databases import Address, connect_sqlite, quoted, unreadable
from dpsub.errors import InputError, require_extra, shown, suggest
from dpsub.files.arrow import ArrowPart
from dpsub.layouts import Layout, Request
from dpsub.sources import postgresql

_SQLITE_BATCH_ROWS = 2**15


class Session(Protocol):
    """A read-only connection. Each method runs one statement, and refuses several."""

    def tables(self) -> list[tuple[str, str, bool]]:
        """The schema and name of each table and view, and whether its name alone finds it."""

    def fields(self, query: str) -> list[pa.Field]:
        """The columns of a query. Of their types it only matters which are nested."""

    def batches(self, query: str) -> Iterator[list[pa.Array]]:
        """All rows of a query, or an error."""


class SqlPart(ArrowPart):
    """Only the columns in use leave the database."""

    def __init__(
        self, path: Path, layout: Layout, request: Request, url: Address, table: str, query: str
    ) -> None:
        self._url, self._key = url, f"{request.key}.sql"
        with self._session() as session:
            # The line's end closes any comment.
            self._query = (_all_of(table, session) if table else query.rstrip("; \t\n")) + "\n"
            super().__init__(path, layout, request, self._fields(session))

    def arrays(self, positions: list[int]) -> Iterator[tuple[int, dict[int, pa.Array]]]:
        every = ", ".join(f"c{i}" for i in range(len(self.fields)))
        used = ", ".join(f"c{i}" for i in positions) or "1"
        query = f"WITH dpsub_rows ({every}) AS ({self._query}) SELECT {used} FROM dpsub_rows"
        with self._session() as session:
            if self._fields(session) != self.fields:
                raise InputError("its columns changed while it was read. Run the command again.")
            for arrays in session.batches(query):
                yield len(arrays[0]), dict(zip(positions, arrays, strict=False))

    def _fields(self, session: Session) -> list[pa.Field]:
        return session.fields(f"SELECT * FROM ({self._query}) AS dpsub_rows LIMIT 0")

    @contextmanager
    def _session(self) -> Iterator[Session]:
        try:
            if (connect := _CONNECTORS.get(self._url.scheme)) is None:
                raise InputError(
                    f"{self._url} is no database that dpsub reads. Give a URL that starts with "
                    "postgresql://, duckdb:/// or sqlite:///."
                )
            with connect(self._url) as session:
                yield session
        except InputError as error:
            raise InputError(str(error), self._key) from None


def _all_of(table: str, session: Session) -> str:
    """A name is looked up among the tables, and so is never taken for SQL or for a file."""
    tables = session.tables()
    named = {f"{schema}.{name}": (schema, name) for schema, name, _ in tables}
    named |= {name: (schema, name) for schema, name, is_visible in tables if is_visible}
    matches = [table] if table in named else [one for one in named if one.lower() == table.lower()]
    if len(matches) != 1:
        hint = suggest(table, sorted(named)) if named else "It has none."
        raise InputError(f"the database has no table {shown(table)}. {hint}")
    return f"SELECT * FROM {'.'.join(map(quoted, named[matches[0]]))}"


def _file_of(url: Address) -> Path:
    if not url.file.is_file():
        raise InputError(f"{url.file} is no file. An absolute path needs four slashes in a URL.")
    return url.file


class _Sqlite:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._run = connection.execute

    def tables(self) -> list[tuple[str, str, bool]]:
        query = "SELECT 'main', name, 1 FROM sqlite_master WHERE type IN ('table', 'view')"
        return self._run(query).fetchall()

    def fields(self, query: str) -> list[pa.Field]:
        return [pa.field(name, pa.string()) for name, *_ in self._run(query).description]

    def batches(self, query: str) -> Iterator[list[pa.Array]]:
        cursor = self._run(query)
        while rows := cursor.fetchmany(_SQLITE_BATCH_ROWS):
            yield [texts_of(values) for values in zip(*rows, strict=True)]


def texts_of(values: tuple[object, ...]) -> pa.Array:
    """Where each value has a type of its own, a mixed batch may not be given a common one."""
    from dpsub.columns.scalars import each_as_text

    is_uniform = len({*map(type, values)} - {type(None)}) <= 1
    return as_text(pa.array(values)) if is_uniform else each_as_text(values)


@contextmanager
def _sqlite(url: Address) -> Iterator[Session]:
    try:
        with closing(connect_sqlite(_file_of(url), "ro", wait_seconds=15)) as connection:
            connection.execute("PRAGMA temp_store = MEMORY")
            yield _Sqlite(connection)
    except (sqlite3.Error, UnicodeError) as error:
        raise unreadable(url, error) from None


class _Duckdb:
    def __init__(self, connection: Any) -> None:
        self._connection = connection

    def tables(self) -> list[tuple[str, str, bool]]:
        names = "table_schema, table_name, table_schema = current_schema()"
        return list(
            self._connection.sql(f"SELECT {names} FROM information_schema.tables").fetchall()
        )

    def fields(self, query: str) -> list[pa.Field]:
        return list(self._reader(query).schema)

    def batches(self, query: str) -> Iterator[list[pa.Array]]:
        return (batch.columns for batch in self._reader(query))

    def _reader(self, query: str) -> pa.RecordBatchReader:
        if len(self._connection.extract_statements(query)) > 1:
            raise InputError("the query holds several statements. Give one SELECT.")
        return pa.RecordBatchReader.from_stream(self._connection.sql(query))


@contextmanager
def _duckdb(url: Address) -> Iterator[Session]:
    require_extra("duckdb", "duckdb", "DuckDB")
    import duckdb

    # It would spill rows to the disk, and fetch extensions.
    settings = {"temp_directory": "", "autoinstall_known_extensions": False}
    try:
        with duckdb.connect(str(_file_of(url)), read_only=True, config=settings) as connection:
            connection.execute("SET python_enable_replacements = false")
            connection.execute("SET enable_progress_bar = false")
            yield _Duckdb(connection)
    except (duckdb.Error, pa.ArrowException, OSError) as error:
        raise unreadable(url, error) from None


_CONNECTORS: dict[str, Callable[[Address], AbstractContextManager[Session]]] = {
    "postgresql": postgresql.session,
    "duckdb": _duckdb,
    "sqlite": _sqlite,
}
