"""Writing files whole or not at all, and CSV that is safe to open."""

import csv
import errno
import filecmp
import io
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import filelock

from dpsub.errors import InputError
from dpsub.spelling import NUMBER

# It marks a folder as an experiment's, whose files are not private.
STATE_FOLDER = ".dpsub"
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_PLAIN_NUMBER = re.compile(NUMBER)


class CsvWriter:
    def __init__(self, file: IO[str], header: Iterable[str]) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self.write([header])

    def write(self, rows: Iterable[Iterable[object]]) -> None:
        self._writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, str):
        # A bare carriage return would be written unquoted, and start a row of its own.
        text = value.replace("\r", "\n")
        return f"'{text}" if _FORMULA.match(value) and not _PLAIN_NUMBER.fullmatch(value) else text
    return str(value).lower() if isinstance(value, bool) else value


class _NamedFile(io.FileIO):
    """Its errors name it. Python's own do so only when it is opened, and not on a full disk."""

    def write(self, content: Any, /) -> int:
        with _naming(self.name):
            return super().write(content)


@contextmanager
def _naming(path: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        error.filename = error.filename or str(path)
        raise


@contextmanager
def _durable_bytes(path: Path) -> Iterator[IO[bytes]]:
    with io.BufferedWriter(_NamedFile(str(path), "w")) as file:
        yield file
        with _naming(path):
            file.flush()
            os.fsync(file.fileno())


@contextmanager
def durable(path: Path) -> Iterator[IO[str]]:
    """A text file that is on the disk once the block ends."""
    with _durable_bytes(path) as raw:
        file = io.TextIOWrapper(raw, "utf-8", "backslashreplace", newline="", write_through=True)
        yield file


def write_bytes(path: Path, content: bytes) -> None:
    with _durable_bytes(path) as file:
        file.write(content)


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    with durable(path) as file:
        CsvWriter(file, header).write(rows)


def write_ids(path: Path, ids: Iterable[str]) -> None:
    """A list that can be read back as an items file, whatever its ids start with."""
    with durable(path) as file:
        plain = csv.writer(file, lineterminator="\n")
        quoted = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
        plain.writerow(["item"])
        for one in ids:
            # The reader takes off one apostrophe, and takes a bare # or % for a comment.
            text = f"'{one}" if re.match(r"'+\s*[=+\-@]", one) else _cell(one)
            (quoted if one.startswith(("#", "%")) else plain).writerow([text])


def sync_folder(folder: Path) -> None:
    """Put a folder's new names on the disk, where the system offers that."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@contextmanager
def staging_in(folder: Path) -> Iterator[Path]:
    """A temporary folder inside `folder`. An error names a file by the place that it was for."""
    with tempfile.TemporaryDirectory(dir=folder, prefix=".dpsub-") as name:
        try:
            yield Path(name)
        except OSError as error:
            if isinstance(error.filename, str) and Path(error.filename).parent == Path(name):
                error.filename = str(folder / Path(error.filename).name)
            raise


def remove_drafts(folder: Path) -> None:
    """Those that `staging_in` left in a killed command. The caller must hold the folder."""
    for draft in folder.glob(".dpsub-????????"):
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def adding_to(folder: Path) -> Iterator[Path]:
    """A place for new files, which then all enter `folder` or none does. Nothing is replaced.

    A file that is there already, with the very same bytes, is no obstacle.
    """
    with staging_in(folder) as staging, ExitStack() as undoing:
        yield staging
        for draft in sorted(staging.iterdir()):
            path = folder / draft.name
            if not (path.is_file() and filecmp.cmp(draft, path, shallow=False)):
                _add(draft, path)
                undoing.callback(path.unlink)
        undoing.pop_all()
    sync_folder(folder)


def _add(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)
    except OSError:
        # Either it exists, or the file system has no hard links.
        if os.path.lexists(path):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(path)) from None
        draft.rename(path)


def replace_text(path: Path, text: str) -> None:
    draft = path.with_name(f"{path.name}.draft")
    try:
        with durable(draft) as file:
            file.write(text)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def holding(folder: Path, lock_path: Path) -> Iterator[None]:
    """Sole use of an output folder, which is made and shown to be writable first."""
    lock = filelock.FileLock(lock_path, blocking=False)
    try:
        lock_path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"another dpsub command is using {folder}. Wait for it, or give another --output."
        ) from None
    except OSError as error:
        raise InputError(
            f"the output folder {folder} cannot be written: {error.strerror}. "
            "Give another with --output."
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def tidying(folder: Path) -> Iterator[None]:
    """After a failure, remove the folders that were made for this command and are still empty."""
    made = [one for one in (folder, *folder.parents) if not os.path.lexists(one)]
    try:
        yield
    finally:
        for one in made:
            if os.path.isdir(one) and not any(one.iterdir()):  # noqa: PTH112 - never raises
                one.rmdir()
