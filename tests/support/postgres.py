"""A real PostgreSQL server of the tests' own, on the loopback address.

The fixture `postgres` gives an empty `Database`. Its URL holds `PASSWORD`, which no output may.
"""

import os
import select
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pytest
from workspace import wait_until

HOST, USER, PASSWORD = "127.0.0.1", "dpsub", "pw-7f3a9c"


def _programs():
    """Debian keeps the server's programs off the PATH."""
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")]
    return next((Path(one).resolve().parent for one in found if one), None)


class Server:
    def __init__(self, programs, folder):
        self._programs, self._folder = programs, folder
        self._options = {"cwd": folder, "stdout": subprocess.DEVNULL}
        (folder / "password").write_text(PASSWORD)
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            self._options |= {"user": "postgres", "group": "postgres", "extra_groups": []}
            for path in (folder, folder / "password"):
                shutil.chown(path, "postgres")
        setup = ["-U", USER, "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8"]
        command = [programs / "initdb", "-D", "data", *setup, "--no-locale", "--no-sync"]
        subprocess.run(command, check=True, **self._options)
        with socket.create_server((HOST, 0)) as probe:
            self.port = probe.getsockname()[1]
        self._process = None

    def start(self):
        """Does nothing if the server runs."""
        if self._process:
            return
        settings = [f"--listen_addresses={HOST}", "--unix_socket_directories=", "--fsync=off"]
        command = [self._programs / "postgres", "-D", "data", "-p", str(self.port), *settings]
        with (self._folder / "log").open("a") as log:
            self._process = subprocess.Popen(command, stderr=log, **self._options)
        wait_until(self._answers)

    def stop(self):
        """As a crash would: with no checkpoint, and no word to the clients."""
        if self._process:
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait()
            self._process = None

    def emptied_database(self):
        """A new one for each test would be hundreds of files to copy and to remove."""
        database = Database(self, "template1")
        own = "SELECT oid::regnamespace FROM pg_namespace WHERE nspname !~ '^(pg_|information_)'"
        names = ", ".join(name for (name,) in database.execute(own))
        database.execute(f"DROP SCHEMA {names} CASCADE; CREATE SCHEMA public")
        return database

    def _answers(self):
        import psycopg

        assert self._process.poll() is None, (self._folder / "log").read_text()
        with suppress(psycopg.OperationalError):
            return Database(self, "postgres").execute("SELECT 1")


@dataclass
class Database:
    server: Server
    name: str

    @property
    def url(self):
        return self.url_at(self.server.port)

    def url_at(self, port):
        return f"postgresql://{USER}:{PASSWORD}@{HOST}:{port}/{self.name}?sslmode=disable"

    def connect(self):
        import psycopg

        return psycopg.connect(self.url, autocommit=True)

    def execute(self, statement, values=None):
        """The rows, if the statement gives any."""
        with self.connect() as connection:
            cursor = connection.execute(statement, values)
            return cursor.fetchall() if cursor.description else None

    @contextmanager
    def proxied(self, passes):
        """A URL that leads here through a proxy.

        `passes(chunk, is_answer)` sees all bytes either way, and cuts the connection by False.
        """
        done, relays = threading.Event(), []

        def relay(client):
            with suppress(OSError), client, socket.socket() as server:
                server.connect((HOST, self.server.port))
                while not done.is_set():
                    for source in select.select([client, server], [], [], 0.05)[0]:
                        chunk = source.recv(2**16)
                        if not (chunk and passes(chunk, source is server)):
                            return
                        (client if source is server else server).sendall(chunk)

        def accept():
            while not done.is_set():
                if select.select([listener], [], [], 0.05)[0]:
                    relays.append(threading.Thread(target=relay, args=[listener.accept()[0]]))
                    relays[-1].start()

        with socket.create_server((HOST, 0)) as listener:
            acceptor = threading.Thread(target=accept)
            acceptor.start()
            try:
                yield self.url_at(listener.getsockname()[1])
            finally:
                done.set()
                for thread in (acceptor, *relays):
                    thread.join()


@contextmanager
def own_server():
    pytest.importorskip("psycopg", reason="psycopg is not installed: it is the extra `postgresql`")
    if (programs := _programs()) is None:
        pytest.skip("PostgreSQL's server is not installed: on Debian, apt-get install postgresql")
    # Not under pytest's own folder, which the user postgres may not enter.
    with tempfile.TemporaryDirectory(prefix="dpsub-postgres-") as folder:
        server = Server(programs, Path(folder))
        try:
            yield server
        finally:
            server.stop()


@pytest.fixture(scope="session")
def postgres_server():
    with own_server() as server:
        yield server


@pytest.fixture
def postgres(postgres_server):
    postgres_server.start()
    return postgres_server.emptied_database()
