"""The public table of distances: a row for each zone and site, or a column for each site."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from dpsub.arrays import Floats
from dpsub.columns import Column
from dpsub.columns.buffers import from_texts
from dpsub.datasets.facility.keys import DistanceColumns, Distances
from dpsub.datasets.matrices import read_entries
from dpsub.detection.advice import of_any_table
from dpsub.detection.findings import Finding, Findings, Level, tell
from dpsub.detection.headers import is_number
from dpsub.detection.ids import twins
from dpsub.detection.readings import Reading, cells_of, reading_of
from dpsub.detection.table import DetectedTable
from dpsub.errors import InputError, shown
from dpsub.files.header import Header, words_of
from dpsub.files.layout import Request
from dpsub.files.records import Records
from dpsub.spelling import INFINITIES, MISSING

_KEY = "dataset.distances"
_NO_ROUTE = [*MISSING, *INFINITIES]
_WORDS = {
    "zone": {"zone", "from", "origin", "source", "start", "demand"},
    "site": {"site", "to", "destination", "dest", "target", "facility", "end"},
    "distance": {
        "distance",
        "dist",
        "time",
        "minutes",
        "km",
        "miles",
        "cost",
        "duration",
        "length",
    },
}


def read_distances(source: Distances, listed: list[str] | None) -> tuple[dict[str, Any], Reading]:
    """The columns `zone`, `site` and `distance`. `listed` are the ids of the items file."""
    refs = dict(source.columns or DistanceColumns())
    request = Request(_KEY, list(refs.values()), 3, likely_names=list(refs))
    table = DetectedTable(source, request)
    if refs["site"] is refs["distance"] is None and _is_wide(table, listed):
        if source.header is None:
            table = DetectedTable(source.model_copy(update={"header": True}), request)
        records, reading = _melted(table, refs["zone"])
    else:
        records = read_entries(table, lambda header: _roles(refs, header), zeros=True)
        reading = reading_of(records)
        tell(of_any_table(records))
    found = {"zone": records.ids("zone"), "site": records.ids("site", listed)}
    found |= {"distance": _lengths(records)}  # type: ignore[dict-item]
    tell(_findings(records, *found.values()))  # type: ignore[arg-type]
    return found, reading


def _suggests(name: str, role: str) -> bool:
    return not _WORDS[role].isdisjoint(words_of(name))


def _roles(refs: dict[str, Any], header: Header) -> dict[str, int]:
    is_open = refs["zone"] is refs["site"] is None
    if is_open and header.has("zone") and header.has("site") and not header.has("distance"):
        # The distance's column often goes by its unit.
        refs = refs | {"zone": "zone", "site": "site"}
    elif is_open:
        # A partition's column comes last, wherever its writer had it.
        for role in ("zone", "site"):
            refs = refs | {
                role: next((key for key in header.partition if _suggests(key, role)), None)
            }
    return header.roles(refs, f"{_KEY}.columns")


def _is_wide(table: DetectedTable, listed: list[str] | None) -> bool:
    """One row a zone, and only numbers after its name, under names that are no roles'."""
    if table.header.matrix or table.header.partition:
        return False
    names, rows = table.first_rows(always_header=True)
    if len(names) < 3 or not rows or len({row[0] for row in rows}) < len(rows):
        return False
    cells = [cell for row in rows for cell in row[1:] if cell not in _NO_ROUTE]
    if not all(is_number(cell.replace(",", "", 1)) or is_number(cell) for cell in cells):
        return False
    if listed and set(names[1:]) <= set(listed):
        return True
    if _suggests(names[1], "site") and not all(_suggests(name, "site") for name in names[2:]):
        return False
    if any(_suggests(name, "distance") for name in names[1:]) and len(names) == 3:
        return not names[0]
    is_measured = any("." in row[1] for row in rows if row[1:]) or len(names) > 3
    is_named = not any(map(is_number, names[1:]))
    # Beside pandas' row numbers, three named columns are a zone, a site and a distance.
    is_numbered = len(names) == 4 and [row[0] for row in rows] == list(map(str, range(len(rows))))
    if not names[0]:
        return not (is_numbered and is_named and not any("." in row[1] + row[2] for row in rows))
    if not is_named and is_measured and len(rows) > 1 and table.source.header is None:
        return not any("." in name for name in names[1:]) and not is_number(names[0])
    return is_named and (is_measured or len(rows) > 1)


def _melted(table: DetectedTable, zone: int | str | None) -> tuple[Records, Reading]:
    header = table.header
    first = header.position(0 if zone is None else zone, f"{_KEY}.columns.zone")
    sites = {f"\0{i}": i for i in header.spare([first])}
    names = [header.name(position) for position in sites.values()]
    if len(set(names)) < len(names):
        raise InputError(f"{table.path} has two columns for one site. Keep one.", _KEY)
    wide = table.read(lambda _: {"zone": first} | sites)
    tell(
        [
            Finding(
                f"{table.path} is read as a matrix, with a column for each site.",
                Level.NOTE,
            )
        ]
    )
    rows, cells = len(wide), [wide.columns[role] for role in sites]
    starts = np.cumsum([0, *(len(one.labels) for one in cells)])
    codes = np.column_stack([one.codes + start for one, start in zip(cells, starts, strict=False)])
    long = replace(wide, columns={"zone": wide.columns["zone"]}).take(
        np.arange(rows).repeat(len(cells))
    )
    long.columns["site"] = Column(np.tile(np.arange(len(cells)), rows), from_texts(names))
    long.columns["distance"] = Column(
        codes.ravel(), pa.concat_arrays([one.labels for one in cells])
    )
    return long, reading_of(wide)


def _lengths(records: Records) -> Floats:
    """Routing programs leave a pair without a route empty, or write that it is infinite."""
    column = records.with_points("distance", "distance")
    lengths = np.where(column.positions_in(_NO_ROUTE) >= 0, np.inf, column.numbers())
    with records.blaming_lines():
        column.refuse(~(lengths >= 0), "the distance {} is no number from 0. Correct it.")
    return np.asarray(lengths[column.codes])


def _findings(records: Records, zone: Column, site: Column, lengths: Floats) -> Findings:
    path, cells = records.table.path, records.columns["distance"]
    if not np.isfinite(lengths).any():
        yield Finding(f"{path} holds no distance. Check {_KEY}.columns.", Level.WRONG)
    yield from twins(path, "zones", zone.labels)
    yield from twins(path, "sites", site.labels)
    if (missing := cells.positions_in(MISSING) >= 0).any():
        yield Finding(
            f"{records.place(int(missing[cells.codes].argmax()))}: a missing distance is read as "
            "out of reach. Write inf there to confirm that."
        )
    pairs = zone.codes.astype(np.int64) * len(site.labels) + site.codes
    order = pairs.argsort(kind="stable")
    differs = (np.diff(pairs[order]) == 0) & (lengths[order[1:]] != lengths[order[:-1]])
    if differs.any():
        row = int(order[1:][differs].min())
        pair = " and ".join(shown(cells_of(one, row, row + 1)[0]) for one in (zone, site))
        yield Finding(
            f"{records.place(row)}: {len(np.unique(pairs[order[1:][differs]])):,} pairs repeat "
            f"with different distances, such as {pair}, and the least of each is used. If the rows "
            "are the legs of a trip, add them up first."
        )
