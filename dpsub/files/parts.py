"""The files that a folder, a glob or a list of paths stands for."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from dpsub.errors import InputError
from dpsub.files.ids import plain_partition

if TYPE_CHECKING:
    from dpsub.files.layout import Layout, Request
    from dpsub.files.source import OpenPart

_BESIDE_SHAPES = (".dbf", ".shx", ".prj", ".cpg", ".qix", ".qmd", ".sbn", ".sbx", ".shp.xml")
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
# What writers, file managers and people leave beside the data. `_key=value` is a partition.
_NOT_DATA = re.compile(
    r"(?i)\..*|_[^=]*|~\$.*|.*(\.crc|_\$folder\$)|(readme|licen[cs]e)(\..*)?|thumbs\.db|desktop\.ini"
)
_MANIFEST = re.compile(r"(?i)[^.]*manifest(\.json)?|.*\.manifest")
_BACKUP = re.compile(r"(?i).*(\.(bak|old|orig)|~)")
# What marks the folder of a table whose log says which of its files still count.
_LOGS = {"Delta": "_delta_log", "Hudi": ".hoodie", "Iceberg": "metadata/[v0-9]*.metadata.json*"}


@dataclass(frozen=True)
class Part:
    """One file of a table."""

    path: Path
    # The columns that its `key=value` folders give to every row.
    partition: tuple[tuple[str, str], ...] = ()
    # The folder or glob that it was found by.
    found_by: Path | None = None
    # For what `dpsub.sources` reads, which takes only the columns in use.
    opener: "Callable[[Layout, Request], OpenPart] | None" = field(default=None, compare=False)

    def files(self) -> list[Path]:
        """All that it is read from. A shapefile is several files."""
        ends = _BESIDE_SHAPES if self.path.suffix.lower() == ".shp" else ()
        beside = (self.path.with_suffix(case(end)) for end in ends for case in (str, str.upper))
        return [self.path, *filter(Path.is_file, beside)]


def find_parts(paths: Path | Sequence[Path]) -> list[Part]:
    """Each file once, in the order listed, and by name within a folder or a glob.

    A path that gives no file stands for itself, so that the reader can say what is wrong with it.
    """
    parts: dict[object, Part] = {}
    for path in [paths] if isinstance(paths, Path) else paths:
        root, files = _expanded(path)
        # Only a list can name several partitions one by one.
        above = [] if isinstance(paths, Path) else [*takewhile(_is_partition, root.parts[::-1])]
        for file in files or [path]:
            folders = [*above[::-1], *file.relative_to(root).parts[:-1]]
            partition = tuple(_key_and_value(name) for name in folders if _is_partition(name))
            parts.setdefault(file_identity(file), Part(file, partition, path if files else None))
    return list(parts.values())


def in_numbered_order(parts: Sequence[Part]) -> list[Part]:
    """With part.9 before part.10. Where a writer cuts must not decide a person's first row."""
    folders: dict[object, int] = {}

    def place(part: Part) -> tuple[int, str]:
        folder = folders.setdefault((part.found_by or part.path, part.path.parent), len(folders))
        return folder, re.sub(r"\d+", lambda number: number[0].zfill(20), part.path.name)

    return sorted(parts, key=place)


def require_readable(parts: Sequence[Part], key: str) -> None:
    """Refuse paths that give no file, and files that repeat rows or hold deleted ones."""
    for part in parts:
        if part.found_by is None and is_glob(part.path):
            raise InputError(f"{part.path} does not exist, and matches no file. Correct it.", key)
        if part.found_by is None and part.path.is_dir():
            raise InputError(f"{part.path} is a folder without data files. Name a file.", key)
        if part.found_by and _BACKUP.fullmatch(part.path.name) and not is_glob(part.found_by):
            raise InputError(f"{part.path} is a backup. Move it away, or use a glob.", key)
    above = {folder for part in parts for folder in Path(os.path.realpath(part.path)).parents}
    for folder in sorted(above):
        for name, log in _LOGS.items():
            if os.access(folder, os.X_OK) and any(folder.glob(log)):
                raise InputError(
                    f"{folder} is a table in {name}'s format, whose files include deleted and "
                    "doubled rows. Export its rows to Parquet in another folder, as with Spark's "
                    f'read.format("{name.lower()}").load(...).write.parquet(...).',
                    key,
                )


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


def _expanded(path: Path) -> tuple[Path, list[Path]]:
    """The folder that the search starts in, and the data files that it finds."""
    if os.path.isdir(path):  # noqa: PTH112 - this one never raises
        root, files = path, set(_files_in(path))
    elif is_glob(path):
        # The folders that exist are taken as they are, even with brackets in their names.
        root, files = next(folder for folder in path.parents if os.path.lexists(folder)), set()
        try:
            matches = list(root.glob(str(path.relative_to(root))))
        except (OSError, ValueError) as error:
            raise InputError(f"{path} cannot be searched ({error}). Correct the path.") from None
        for match in matches:
            if not any(map(_NOT_DATA.fullmatch, {*match.relative_to(root).parts} - {*path.parts})):
                files.update(_files_in(match) if match.is_dir() else [match])
    else:
        return path.parent, []
    files -= {beside for file in files for beside in Part(file).files()[1:]}
    return root, sorted((file for file in files if not _MANIFEST.fullmatch(file.name)), key=_order)


def _order(path: Path) -> tuple[list[str], Path]:
    """By name, however a writer spelt the partitions: the order decides a person's first row."""
    folders = (name.partition("=") for name in path.parts[:-1])
    names = [key + mark + plain_partition(unquote(value)) for key, mark, value in folders]
    return [*names, path.name], path


def _files_in(folder: Path, above: frozenset[object] = frozenset()) -> Iterator[Path]:
    if (identity := file_identity(folder)) in above:  # A link that leads back up.
        return
    try:
        entries = [folder / entry.name for entry in os.scandir(folder)]
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}. Allow reading it.") from None
    for path in entries:
        if not _NOT_DATA.fullmatch(path.name):
            yield from _files_in(path, above | {identity}) if os.path.isdir(path) else [path]  # noqa: PTH112


def _is_partition(name: str) -> bool:
    return "=" in name[1:]


def _key_and_value(name: str) -> tuple[str, str]:
    key, _, value = name.partition("=")
    return unquote(key), "" if value == _NULL_PARTITION else unquote(value)
