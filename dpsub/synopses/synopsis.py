"""A synopsis, and its stored format. docs/proofs/synopsis.md describes both files."""

import csv
import hashlib
import io
import json
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from dpsub.errors import InputError, shown
from dpsub.output.writing import CsvWriter, adding_to, write_bytes
from dpsub.spelling import UNLISTED
from dpsub.synopses.levels import Level

COUNTS_FILE, LAYOUT_FILE, FIGURES_FILE = "synopsis.csv", "synopsis.json", "figures.csv"
FORMAT, VERSION = "dpsub synopsis", 1
_COLUMNS = ("level", "cell", "parent", "group", "count")
_GET_AGAIN = "Copy both files again from the release, or have its ledger give them back."


class Figure(NamedTuple):
    """One row of figures.csv. An empty `group` or `item` means all.

    `figure` is "value", "share" (from 0 to 1), "load" (the people whom one item serves) or
    "distance" (the mean). A figure that the noise has hidden has None for its three numbers.
    """

    plan: str
    group: str
    item: str
    figure: str
    value: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True, eq=False)
class Synopsis:
    """Noisy counts of people in public cells. It may be published, and so may all that follows.

    Attributes:
        kind: What its cells are, such as "points", "zones" or "patterns".
        groups: The listed groups. With any, each level has one more row, for everyone else.
        levels: The noisy counts, from the coarsest cells to the finest.
        about: What a release says of itself, such as its guarantee, as plain JSON.
    """

    kind: str
    groups: tuple[str, ...]
    levels: tuple[Level, ...] = field(repr=False)
    about: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def group_names(self) -> tuple[str, ...]:
        """A name for each row of a level's counts."""
        return (*self.groups, UNLISTED) if self.groups else ("",)

    def texts(self) -> dict[str, str]:
        """The two stored files, by name."""
        labels = list(dict.fromkeys(name for level in self.levels for name in level.labels))
        counts = io.StringIO()
        CsvWriter(counts, [*_COLUMNS, *labels]).write(self._rows(labels))
        layout = {
            "format": FORMAT,
            "version": VERSION,
            "kind": self.kind,
            "groups": self.groups,
            "about": dict(self.about),
            "levels": [
                {"cells": len(one.parents), "scale": one.scale, "layout": dict(one.layout)}
                for one in self.levels
            ],
        }
        layout = json.loads(json.dumps(layout))
        layout["sha256"] = _checksum(layout, counts.getvalue())
        return {COUNTS_FILE: counts.getvalue(), LAYOUT_FILE: json.dumps(layout, indent=1) + "\n"}

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Store both files in this folder, or neither. Nothing is replaced."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        with adding_to(Path(folder)) as staging:
            for name, text in self.texts().items():
                write_bytes(staging / name, text.encode("utf-8", "backslashreplace"))

    @classmethod
    def read(cls, folder: str | os.PathLike[str]) -> Self:
        """From a release's folder, or from the path of either file in it."""
        place = Path(folder)
        if place.name in (COUNTS_FILE, LAYOUT_FILE) and not place.is_dir():
            place = place.parent
        texts = {}
        for name in (LAYOUT_FILE, COUNTS_FILE):
            try:
                texts[name] = (place / name).read_text("utf-8-sig", "replace")
            except (FileNotFoundError, NotADirectoryError):
                raise InputError(
                    f"{place} holds no {name}. Give the folder of a release that was made with "
                    "algorithm: synopsis."
                ) from None
        return cls.from_texts(texts, place)

    @classmethod
    def from_texts(cls, texts: Mapping[str, str], place: Path = Path()) -> Self:
        """From what `texts` returns. Messages name the files as if they lay in `place`."""
        layout = _opened(texts[LAYOUT_FILE], place / LAYOUT_FILE)
        try:
            if layout.pop("sha256") != _checksum(layout, texts[COUNTS_FILE]):
                raise ValueError("they do not match their checksum")
            groups = tuple(map(str, layout["groups"]))
            rows = csv.reader(io.StringIO(texts[COUNTS_FILE]))
            labels = next(rows)[len(_COLUMNS) :]
            levels: list[Level] = []
            for stored in layout["levels"]:
                levels.append(_level(stored, labels, rows, len(groups) + 1, levels))
            if not levels or next(rows, None):
                raise ValueError("they disagree on the number of cells")
            return cls(str(layout["kind"]), groups, tuple(levels), dict(layout["about"]))
        except (ValueError, LookupError, TypeError, StopIteration, csv.Error) as error:
            reason = error if type(error) is ValueError else "a part is missing"
            raise InputError(
                f"{place / COUNTS_FILE} and {LAYOUT_FILE} are damaged, edited or from two "
                f"releases: {reason}. {_GET_AGAIN}"
            ) from None

    def _rows(self, labels: list[str]) -> Iterator[tuple[Any, ...]]:
        for number, level in enumerate(self.levels, start=1):
            cells = range(len(level.parents))
            parents = level.parents.tolist() if number > 1 else [""] * len(cells)
            columns = [level.labels.get(name, [""] * len(cells)) for name in labels]
            for group, counts in zip(self.group_names, level.counts.tolist(), strict=True):
                for cell, parent, *rest in zip(cells, parents, counts, *columns, strict=True):
                    yield number, cell, parent, group, *rest


def _checksum(layout: Mapping[str, Any], counts: str) -> str:
    text = json.dumps(layout, sort_keys=True) + counts
    return hashlib.sha256(text.encode("utf-8", "backslashreplace")).hexdigest()


def _opened(text: str, path: Path) -> dict[str, Any]:
    try:
        layout = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{path} is damaged: it is not JSON. {_GET_AGAIN}") from None
    if not isinstance(layout, dict) or layout.get("format") != FORMAT:
        raise InputError(f"{path} is no synopsis of dpsub's. Give the folder of a release.")
    if isinstance(version := layout.get("version"), int) and version > VERSION:
        raise InputError(
            f"{path} has version {version} of the format, which is newer than this dpsub's "
            f"{VERSION}. Upgrade dpsub."
        )
    if version != VERSION:
        raise InputError(f"{path} is damaged: its version is {shown(version)}. {_GET_AGAIN}")
    return layout


def _level(
    stored: Mapping[str, Any],
    labels: list[str],
    rows: Iterator[list[str]],
    groups: int,
    earlier: list[Level],
) -> Level:
    cells, scale = int(stored["cells"]), float(stored["scale"])
    _, _, named, _, numbers, *columns = zip(*islice(rows, cells * groups), strict=True)
    parents = np.array([int(one or 0) for one in named[:cells]], dtype=np.int64)
    counts = np.array(numbers, dtype=np.float64).reshape(groups, cells)
    above = np.arange(len(earlier[-1].parents) if earlier else 1)
    if (np.diff(parents) < 0).any() or not np.array_equal(np.unique(parents), above):
        raise ValueError("their cells do not nest")
    if not (np.isfinite(counts).all() and 0 <= scale < math.inf):
        raise ValueError("a count or its noise is no number")
    shown_as = {name: one[:cells] for name, one in zip(labels, columns, strict=True)}
    return Level(parents, counts, scale, dict(stored["layout"]), shown_as)
