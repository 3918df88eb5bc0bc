"""Where a database is, and connecting to it. An address never prints its password."""

import os
import re
import sqlite3
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import quote, unquote

from dpsub.errors import InputError, require_extra, shown
from dpsub.text import without_passwords

if TYPE_CHECKING:
    import psycopg

_SCHEME = re.compile(r"([a-z][\w+:]+)://", re.IGNORECASE)
_HOST = r"(?:\[[^\]@]*\]|[\w.%-]*)(?::\d*)?"
# A password runs up to the @ that leaves a valid rest, so it may hold any mark unescaped.
_SERVER_URL = re.compile(
    rf"(?:(?P<user>[^:/?]*)(?::(?P<password>.*?))?@)??"
    rf"(?P<place>{_HOST}(?:,{_HOST})*(?:/[^@?]*)?)(?:\?(?P<options>\w+=.*))?",
    re.DOTALL,
)
_SECRET_OPTION = re.compile(r"\w*(password|secret|_key)", re.IGNORECASE)
# A connection in keywords, or a URL with a faulty start, must not be taken for a file's name.
_NO_PATH = re.compile(r"(^|[\s;])(password|dbname)\s*=|://|^postgres\w*:|:[^/\\]*@", re.IGNORECASE)
_CONNECT_SECONDS = 15


class Server(NamedTuple):
    """A PostgreSQL URL, taken apart: without its options, the options, and the secret ones."""

    base: str
    options: dict[str, str]
    secrets: dict[str, str]


@dataclass(frozen=True, repr=False)
class Address:
    """A URL, a file's path, or `env:NAME` for either. Printing it leaves out any password.

    Attributes:
        typed: The text as it was given. It may hold a password, so never show or store it.
        folder: What a relative path starts from.
    """

    typed: str
    folder: Path = Path()

    def __str__(self) -> str:
        if not (scheme := _SCHEME.match(self.typed)):
            return "..." if _NO_PATH.search(self.typed) else self.typed
        if self.scheme in ("sqlite", "duckdb"):
            return without_passwords(self.typed)
        try:
            base, options, _ = self.server()
        except InputError:
            return f"{scheme[0]}..."
        query = "&".join(f"{name}={quote(value)}" for name, value in options.items())
        return f"{base}?{query}" if query else base

    def __repr__(self) -> str:
        return f"Address({str(self)!r})"

    @property
    def is_path(self) -> bool:
        """Whether it was typed as a plain path."""
        typed = self.typed
        return not (typed.startswith("env:") or _SCHEME.match(typed) or _NO_PATH.search(typed))

    def saved(self) -> str:
        """For a saved config: without the password, and with any file's path made absolute."""
        is_file = _SCHEME.match(self.typed) and self.scheme in ("sqlite", "duckdb")
        return f"{self.scheme}:///{self.file}" if is_file else str(self)

    def resolved(self) -> "Address":
        """This address, or for `env:NAME` the one that the variable holds."""
        if not self.typed.startswith("env:"):
            return self
        name = self.typed.removeprefix("env:").strip()
        if not (value := os.environ.get(name, "").strip()):
            raise InputError(
                f"the environment variable {shown(name)} is not set, or is empty. Set it to the "
                "database's URL."
            )
        return Address(value, self.folder)

    @property
    def scheme(self) -> str:
        """`postgresql`, `sqlite`, `duckdb` and so on, or nothing for a path. Follows `env:`."""
        typed = self.resolved().typed
        if scheme := _SCHEME.match(typed):
            # SQLAlchemy adds a driver, as in postgresql+psycopg.
            name = scheme[1].lower().partition("+")[0]
            return "postgresql" if name == "postgres" else name
        if _NO_PATH.search(typed):
            raise InputError("write the connection as a URL: postgresql://USER@HOST/DATABASE.")
        return ""

    @property
    def file(self) -> Path:
        """The file of a path, or of `SCHEME:///relative` or `SCHEME:////absolute`."""
        typed = self.resolved().typed
        if scheme := _SCHEME.match(typed):
            typed = typed[scheme.end() :].removeprefix("/")
        return (self.folder / os.path.expanduser(typed)).absolute()  # noqa: PTH111 - never raises

    def server(self) -> Server:
        """The parts of a server's URL, following `env:`."""
        scheme, _, rest = self.resolved().typed.partition("://")
        if not (url := _SERVER_URL.fullmatch(rest)):
            raise InputError(
                "this URL cannot be read. Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE."
            )
        options: dict[str, str] = {}
        secrets = {"password": unquote(url["password"])} if url["password"] else {}
        for pair in re.split(r"&(?=\w+=)", url["options"]) if url["options"] else ():
            name, _, value = pair.partition("=")
            (secrets if _SECRET_OPTION.fullmatch(name) else options)[name] = unquote(value)
        user = f"{url['user'].replace('@', '%40')}@" if url["user"] else ""
        return Server(f"{scheme}://{user}{url['place']}", options, secrets)


def connect_postgresql(address: Address, **options: Any) -> "psycopg.Connection[Any]":
    """Open a connection, or raise an `InputError` that holds no password.

    Args:
        address: A `postgresql://` URL, or `env:NAME` for one.
        options: For `psycopg.connect`. They overrule the URL's own, and None removes one.
    """
    require_extra("psycopg", "postgresql", "PostgreSQL")
    import psycopg

    base, stated, secrets = address.server()
    usual = {"connect_timeout": _CONNECT_SECONDS, "fallback_application_name": "dpsub"}
    usual |= {"keepalives_idle": 10, "keepalives_interval": 5, "keepalives_count": 4}
    settings: dict[str, Any] = usual | stated | secrets | {"client_encoding": "utf8"} | options
    try:
        # libpq quotes a URL that it cannot read, so it is given the secrets apart. Statements are
        # not prepared, since a pooler may hand each transaction to another session.
        url = f"postgresql://{base.partition('://')[2]}"
        return psycopg.connect(url, prepare_threshold=None, **settings)
    except (psycopg.Error, UnicodeError) as error:
        raise InputError(
            f"cannot connect to {address}: {reason_of(error)}. Check the URL, the password, and "
            "that the server is running."
        ) from None


def connect_sqlite(path: Path, mode: str, wait_seconds: float = 60) -> sqlite3.Connection:
    """Open a file in the mode `ro`, `rw` or `rwc`, with transactions left to the caller."""
    uri = f"{sqlite_uri(path.absolute())}?mode={mode}"
    return sqlite3.connect(uri, timeout=wait_seconds, uri=True, isolation_level=None)


def sqlite_uri(path: PurePath) -> str:
    """SQLite allows no host in a URI, so the server of a UNC path stays part of the path."""
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{text}" if text.startswith("/") else f"file:///{text}"


def reason_of(error: Exception) -> str:
    """The first line of a driver's message. Later lines may quote a statement or a row."""
    return " ".join(str(error).strip().partition("\n")[0].split()).rstrip(".")


def unreadable(url: Address, error: Exception) -> InputError:
    """For whatever a database refuses."""
    return InputError(
        f"{url} did not give the rows: {reason_of(error)}. Check the database, and that the table "
        "or the one SELECT can be read there."
    )


def quoted(name: str) -> str:
    """A name that SQL takes for nothing else."""
    return '"' + name.replace('"', '""') + '"'
