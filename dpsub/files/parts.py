"""The parts of a table: their order, and the columns that their folders add."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from dpsub.columns.ids import plain_partition
from dpsub.layouts import Layout, Request
from dpsub.paths import expanded, file_identity

_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_NUMBER = re.compile(r"^[0-9a-f]{8}(?=\.)|\d+")  # Polars numbers its parts in hexadecimal.


@dataclass(frozen=True)
class Part:
    """One file of a table."""

    path: Path
    # The columns that its `key=value` folders give to every row.
    partition: tuple[tuple[str, str], ...] = ()
    # The folder or glob that it was found by.
    found_by: Path | None = None
    # Gives the `OpenPart` of a source that is no file of a table, such as a database.
    opener: Callable[[Layout, Request], Any] | None = field(default=None, compare=False)


def find_parts(paths: Path | Sequence[Path]) -> list[Part]:
    """Each file once, as listed and then by name. A path that gives no file stands for itself."""
    parts: dict[object, Part] = {}
    for path in [paths] if isinstance(paths, Path) else paths:
        root, files = expanded(path)
        # Only a list can name several partitions one by one.
        above = [] if isinstance(paths, Path) else [*takewhile(_is_partition, root.parts[::-1])]
        for file in sorted(files, key=_order) or [path]:
            folders = [*above[::-1], *file.relative_to(root).parts[:-1]]
            partition = tuple(_key_and_value(name) for name in folders if _is_partition(name))
            parts.setdefault(file_identity(file), Part(file, partition, path if files else None))
    return list(parts.values())


def _order(path: Path) -> tuple[list[str], Path]:
    """With part.9 before part.10. A writer's cuts and spellings must not decide a first row."""
    folders = (name.partition("=") for name in path.parts[:-1])
    names = [key + mark + plain_partition(unquote(value)) for key, mark, value in folders]
    return [*names, _NUMBER.sub(lambda number: number[0].zfill(20), path.name)], path


def _is_partition(name: str) -> bool:
    return "=" in name[1:]


def _key_and_value(name: str) -> tuple[str, str]:
    key, _, value = name.partition("=")
    return unquote(key), "" if value == _NULL_PARTITION else unquote(value)
