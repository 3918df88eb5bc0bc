"""Rows from PostgreSQL, by COPY. They are whole only once the server has said so."""

import selectors
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from dpsub.databases import Address, connect_postgresql, unreadable
from dpsub.errors import InputError
from dpsub.threads import in_order

_BATCH_BYTES = 2**21
_ARRAY_TYPES = "SELECT typarray FROM pg_type WHERE typarray <> 0"
_NUMBERS = dict.fromkeys(("int2", "int4", "int8"), pa.int64())
_NUMBERS |= dict.fromkeys(("float4", "float8"), pa.float64())
# The server spells these in its own way, such as t for true.
_RESPELT = ("bool", "bytea", "time", "timestamp", "timestamptz", "interval", "array")


class _Session:
    """See `sql.Session`."""

    def __init__(self, connection: Any) -> None:
        self._connection = connection
        # psycopg knows no arrays of the database's own types, such as enums.
        self._arrays = {oid for (oid,) in connection.execute(_ARRAY_TYPES)}

    def tables(self) -> list[tuple[str, str, bool]]:
        query = """SELECT nspname, relname, pg_table_is_visible(c.oid)
            FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
            WHERE relkind IN ('r', 'v', 'm', 'f', 'p')
            AND nspname !~ '^(pg_|information_schema$)'"""
        return list(self._connection.execute(query))

    def fields(self, query: str) -> list[pa.Field]:
        return [
            pa.field(name, pa.list_(pa.string()) if self._kind(oid) == "array" else pa.string())
            for name, oid in self._described(query)
        ]

    def batches(self, query: str) -> Iterator[list[pa.Array]]:
        from pyarrow import csv

        oids = dict(self._described(f"{query} LIMIT 0"))
        types = {name: _NUMBERS.get(self._kind(oid), pa.string()) for name, oid in oids.items()}
        parsing = csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False)
        typing = csv.ConvertOptions(column_types=types, null_values=[""])

        def parsed(rows: bytearray) -> pa.Table:
            reading = csv.ReadOptions(block_size=len(rows) + 1, column_names=list(oids))
            return csv.read_csv(pa.py_buffer(rows), reading, parsing, typing)

        # Taking the rows from libpq is the slowest step, so other threads parse them.
        for table in in_order(partial(parsed, rows) for rows in self._copied(query)):
            yield [self._spelt(table[name].combine_chunks(), oid) for name, oid in oids.items()]

    def _described(self, query: str) -> list[tuple[str, int]]:
        # In binary mode the server takes only one statement.
        columns = self._connection.execute(query, binary=True).description or ()
        return [(column.name, column.type_code) for column in columns]

    def _kind(self, oid: int) -> str:
        known = self._connection.adapters.types.get(oid)
        return "array" if oid in self._arrays else "" if known is None else str(known.name)

    def _copied(self, query: str) -> Iterator[bytearray]:
        """Whole rows of CSV, from libpq itself: psycopg's `copy` takes four times as long."""
        import psycopg

        line = self._connection.pgconn
        line.send_query_params(f"COPY ({query}) TO STDOUT (FORMAT csv)".encode(), None)
        with selectors.DefaultSelector() as selector:
            selector.register(line.socket, selectors.EVENT_READ)

            def wait() -> None:
                line.flush()
                selector.select(0.1)
                line.consume_input()

            def require(status: int) -> None:
                while line.is_busy():
                    wait()
                if (result := line.get_result()).status != status:
                    raise psycopg.OperationalError(result.get_error_message())

            require(psycopg.pq.ExecStatus.COPY_OUT)
            rows, next_row = bytearray(), line.get_copy_data
            while True:
                size, row = next_row(1)
                if size > 0:
                    rows += row
                elif size < 0:
                    break
                elif len(rows) < _BATCH_BYTES:
                    wait()
                else:
                    yield rows
                    rows = bytearray()
            require(psycopg.pq.ExecStatus.COMMAND_OK)
            yield from [rows] if rows else ()

    def _spelt(self, cells: pa.Array, oid: int) -> pa.Array:
        """As the same values are spelt in a Parquet file."""
        if (kind := self._kind(oid)) == "numeric":
            return pc.replace_substring_regex(cells, r"\.0+$|(\.\d*[1-9])0+$|^NaN$", r"\1")
        if kind not in _RESPELT:
            return cells
        import psycopg

        from dpsub.columns.scalars import text_of  # It imports pandas.

        types = self._connection.adapters.types
        oid = oid if types.get(oid) else types["text"].array_oid
        loader = psycopg.adapt.Transformer(self._connection).get_loader(oid, psycopg.pq.Format.TEXT)

        def spelt(cell: str) -> object:
            if kind == "array":
                return [text_of(one) for one in loader.load(cell.encode())] if cell else []
            with suppress(psycopg.DataError):  # Python has no moment for `infinity`.
                return cell and text_of(loader.load(cell.encode()))
            return cell

        encoded = pc.dictionary_encode(cells)
        texts = pa.list_(pa.string()) if kind == "array" else pa.string()
        return pa.array(map(spelt, encoded.dictionary.to_pylist()), texts).take(encoded.indices)


@contextmanager
def session(url: Address) -> Iterator[_Session]:
    """One read-only transaction, which is never committed."""
    connection = connect_postgresql(url, autocommit=True)
    import psycopg

    with closing(connection):
        try:
            connection.execute(
                "BEGIN READ ONLY; SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; "
                "SET LOCAL extra_float_digits = 3"
            )
            yield _Session(connection)
        except psycopg.Error as error:
            if not connection.closed:
                raise unreadable(url, error) from None
            raise InputError(
                f"the connection to {url} was lost before its last row. Run the command again."
            ) from None
