"""What is worth saying of any table that was read, whatever the dataset's type."""

import filecmp
import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice
from pathlib import Path

from dpsub.detection.declared import misfits
from dpsub.detection.findings import Finding, Findings, Level
from dpsub.detection.readings import first_part, has_header, peek
from dpsub.detection.records import GuessedRecords
from dpsub.detection.rows import TOTALS, odd_rows
from dpsub.errors import shown
from dpsub.files.header import folded, suggests_role, words_of
from dpsub.files.records import ReadPart, Records

_COUNT = re.compile(
    r"counts?|n|num|freq|frequency|pop|population|residents|people|persons|inhabitants|households"
    r"|demand|total|customers|visitors|users"
)
_SUMS = {one.lower() for one in TOTALS} | {"all", "both sexes", "all ages", "all persons", "_t"}


def of_any_table(records: Records) -> Findings:
    """Its parts, the columns that were taken by default, and rows that are not data."""
    if not isinstance(records, GuessedRecords):
        yield from misfits(records)
        yield from islice(_namesakes(records), 1)
    if (part := first_part(records)) is None or not len(records):
        return
    yield from _copied_parts(records)
    if twin := getattr(part.opened, "hidden_id", None):
        yield Finding(
            f"{part.header.path}: `id` is read as each feature's own id, which numbers the rows. "
            f"If you mean the property {shown(twin)}, spell it so.",
            Level.GRAVE,
        )
    yield from _defaults(records, part)
    # A cell of free text, or of a list, may look like anything.
    if not (records.table.request.baskets or records.table.request.lists):
        yield from odd_rows(records, part)


def about_counts(records: Records, each_once: bool = False) -> Findings:
    """For a type that takes `columns.count`. `each_once` says that the rows look like groups."""
    path, part = records.table.path, first_part(records)
    if part is None or not has_header(part):
        return
    has_counts = "count" in part.positions
    for name, cells in _unused(part):
        is_count = any(map(_COUNT.fullmatch, words_of(name))) and "id" not in words_of(name)
        if not has_counts:
            if (
                (is_count or each_once)
                and all(re.fullmatch(r"\d[\d,. ]*|", c) for c in cells())
                and any(cells())
            ):
                yield Finding(
                    f"{path}: the column {shown(name)} is not used, so each row is one person. If "
                    "it says how many people a row stands for, name it as dataset.columns.count.",
                    Level.WARNING if is_count and "person" not in part.positions else Level.NOTE,
                )
                return
        elif "person" not in part.positions and suggests_role(name, "person"):
            yield Finding(
                f"{path}: each row is read as a group of its own. If {shown(name)} says which "
                "rows are the same people, name it as dataset.columns.person."
            )
        elif len(set(cells())) > 1 and (
            sums := [c for c in cells() if c.lower() in _SUMS or c.startswith("Total")]
        ):
            yield Finding(
                f"{path}: the column {shown(name)} has rows for {shown(sums[0])} beside others, "
                "and all are added up. If those are sums, keep only them or only their parts."
            )


def _unused(part: ReadPart) -> Iterator[tuple[str, Callable[[], list[str]]]]:
    """Each spare column's name, and a way to its first cells."""
    rows = cache(partial(peek, part))
    for position in part.header.spare(part.positions.values())[:50]:
        if position >= 0:
            yield part.header.name(position), partial(_cells, rows, position)


def _cells(rows: Callable[[], list[list[str]]], position: int) -> list[str]:
    return [row[position] for row in rows() if len(row) > position]


def _defaults(records: Records, part: ReadPart) -> Findings:
    header, positions = part.header, part.positions
    unset = [role for role in header.defaults if role in positions]
    if not unset or header.matrix:
        return
    names = {role: header.name(position) for role, position in positions.items()}
    spare = header.spare(position for role, position in positions.items() if role not in unset)
    if header.own is None:
        spare = spare[
            : max(getattr(part.opened, "widest", ()), default=(0,))[0] - len(positions) + len(unset)
        ]
    is_misplaced = any(
        suggests_role(name, role) and not suggests_role(names[role], role)
        for role in unset
        for name in names.values()
    )
    path, remedy = records.table.path, f"Set {header.defaults[unset[0]]} to choose."
    is_by_name = all(folded(names[role]) == role for role in unset)
    if is_by_name and spare[: len(unset)] != [positions[role] for role in unset]:
        roles = " and the ".join(unset)
        yield Finding(
            f"{path}: taking the {roles} by the columns' names, not by their order. {remedy}"
        )
    elif is_misplaced or len(spare) > len(unset):
        used = " and ".join(f"{shown(names[role])} as the {role}" for role in unset)
        yield Finding(f"{path}: taking the column {used}. {remedy}")


def _namesakes(records: Records) -> Findings:
    for part in records.parts:
        for position, name in part.header.asked.items():
            if part.header.name(position) != name and part.header.has(f"{name}_1"):
                yield Finding(
                    f"{part.header.path}: {shown(name)} is read from the column "
                    f"{shown(part.header.name(position))}. If a program renamed its twin to "
                    f"{shown(name + '_1')}, merge the two. Otherwise spell it as the table does.",
                    Level.GRAVE,
                )
        for position, (other, *_) in part.namesakes.items():
            first, second = (shown(part.header.name(one)) for one in (position, other))
            yield Finding(
                f"{part.header.path}: a release reads the column {second} wherever {first} is "
                "empty, since their names are alike. If they mean different things, rename one."
            )


def _copied_parts(records: Records) -> Findings:
    """A second download of a file would count its people twice."""
    with_rows = {part.header.path for part in records.parts if part.rows}
    seen: dict[object, list[Path]] = {}
    for part in records.table.all_parts if records.table.all_parts[1:] else ():
        alike = seen.setdefault((part.partition, part.path.stat().st_size), [])
        for other in alike[-8:] if part.path in with_rows else ():
            if filecmp.cmp(other, part.path, shallow=False):
                yield Finding(
                    f"{part.path} is the same as {other}, byte for byte, and both are read. "
                    "If it is a copy, remove it."
                )
                return
        alike.append(part.path)
