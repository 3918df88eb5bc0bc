"""The files that a path stands for, and the paths that are refused. No content is read here."""

import io
import os
import re
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path

from dpsub import refusals
from dpsub.errors import InputError, suggest

_BESIDE_SHAPES = (".dbf", ".shx", ".prj", ".cpg", ".qix", ".qmd", ".sbn", ".sbx", ".shp.xml")
# What writers, file managers and people leave beside the data. `_key=value` is a partition.
_NOT_DATA = re.compile(
    r"(?i)\..*|_[^=]*|~\$.*|.*(\.crc|_\$folder\$)|(readme|licen[cs]e)(\..*)?|thumbs\.db|desktop\.ini"
)
_MANIFEST = re.compile(r"(?i)[^.]*manifest(\.json)?|.*\.manifest")
_BACKUP = re.compile(r"(?i).*(\.(bak|old|orig)|~)")
# What marks the folder of a table whose log says which of its files still count.
_LOGS = {"Delta": "_delta_log", "Hudi": ".hoodie", "Iceberg": "metadata/[v0-9]*.metadata.json*"}


def opened(path: Path, key: str | None) -> io.BufferedReader:
    """A file to read, or an error that says why not. `key` is where the config names it."""
    try:
        return path.open("rb")
    except FileNotFoundError:
        siblings = sorted(one.name for one in path.parent.glob("*") if one.is_file())
        hint = suggest(path.name, siblings) if siblings else "Correct the path."
        raise InputError(f"{path} does not exist. {hint}", key) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Name a file.", key) from None


def companions(path: Path) -> list[Path]:
    """The other files of a shapefile."""
    ends = _BESIDE_SHAPES if path.suffix.lower() == ".shp" else ()
    beside = (path.with_suffix(case(end)) for end in ends for case in (str, str.upper))
    return list(filter(Path.is_file, beside))


def is_glob(path: Path) -> bool:
    """Whether a path is a pattern. One that exists never is."""
    return not os.path.lexists(path) and any(mark in str(path) for mark in "*?[")


def file_identity(path: Path) -> object:
    """The same for every name of one file, since a row read twice is protected half as well."""
    try:
        status = path.stat()
    except OSError:
        return path
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def expanded(path: Path) -> tuple[Path, list[Path]]:
    """The folder that the search starts in, and the data files that it finds, in no order."""
    if os.path.isdir(path):  # noqa: PTH112 - this one never raises
        root, files = path, set(_files_in(path))
    elif is_glob(path):
        # The folders that exist are taken as they are, even with brackets in their names.
        root, files = next(folder for folder in path.parents if os.path.lexists(folder)), set()
        try:
            matches = list(root.glob(str(path.relative_to(root))))
        except (OSError, ValueError) as error:
            raise refusals.BAD_GLOB(path, error=error) from None
        for match in matches:
            if not any(map(_NOT_DATA.fullmatch, {*match.relative_to(root).parts} - {*path.parts})):
                files.update(_files_in(match) if match.is_dir() else [match])
    else:
        return path.parent, []
    files -= {beside for file in files for beside in companions(file)}
    return root, [file for file in files if not _MANIFEST.fullmatch(file.name)]


def _files_in(folder: Path, above: frozenset[object] = frozenset()) -> Iterator[Path]:
    if (identity := file_identity(folder)) in above:  # A link that leads back up.
        return
    try:
        entries = [folder / entry.name for entry in os.scandir(folder)]
    except OSError as error:
        raise refusals.CLOSED_FOLDER(folder, error=error) from None
    for path in entries:
        if not _NOT_DATA.fullmatch(path.name):
            yield from _files_in(path, above | {identity}) if os.path.isdir(path) else [path]  # noqa: PTH112


def require_readable(found: Iterable[tuple[Path, Path | None]], key: str) -> None:
    """Refuse paths that give no file, and files that repeat rows or hold deleted ones.

    Each path comes with the folder or glob that it was found by, if any.
    """
    above: set[Path] = set()
    for path, found_by in found:
        if found_by is None and is_glob(path):
            raise refusals.NO_MATCH(path, key)
        if found_by is None and path.is_dir():
            raise refusals.EMPTY_FOLDER(path, key)
        if found_by and _BACKUP.fullmatch(path.name) and not is_glob(found_by):
            raise refusals.BACKUP(path, key)
        above.update(Path(os.path.realpath(path)).parents)
    for folder, (name, log) in product(sorted(above), _LOGS.items()):
        if os.access(folder, os.X_OK) and any(folder.glob(log)):
            raise refusals.LOGGED_TABLE(folder, key, name=name, form=name.lower())
