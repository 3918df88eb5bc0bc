"""The public table of distances: a row for each zone and site, or a column for each site."""

from dataclasses import replace
from typing import Any

import numpy as np

from dpsub.arrays import Floats
from dpsub.columns import Column
from dpsub.columns.buffers import from_texts
from dpsub.datasets.facility.keys import DistanceColumns, Distances
from dpsub.detection.advice import of_any_table
from dpsub.detection.findings import Finding, Findings, Level, examples, tell
from dpsub.detection.ids import twins
from dpsub.detection.margins import is_amount
from dpsub.detection.readings import Reading, cells_of, reading_of
from dpsub.detection.table import DetectedTable
from dpsub.errors import InputError, shown
from dpsub.files.header import Header, words_of
from dpsub.files.matrices import read_entries
from dpsub.files.records import Records
from dpsub.layouts import Request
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
    is_open = refs["site"] is refs["distance"] is None and source.header is not False
    sites = _site_columns(table, listed) if is_open else []
    if (
        wide := _melted(
            DetectedTable(source.model_copy(update={"header": True}), request), refs["zone"], sites
        )
        if sites
        else None
    ):
        records, reading = wide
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


def _site_columns(table: DetectedTable, listed: list[str] | None) -> list[int]:
    """In a table that seems to have a column for each site: those columns."""
    if table.header.matrix or table.header.partition:
        return []
    names, rows = table.first_rows(always_header=True)
    if len(names) < 3 or not rows or len({row[0] for row in rows}) < len(rows):
        return []
    columns = [[row[i] for row in rows if i < len(row)] for i in range(len(names))]
    words = [sum(not (cell in _NO_ROUTE or is_amount(cell)) for cell in one) for one in columns]
    numeric = [i for i in range(1, len(names)) if names[i] and 2 * words[i] < len(rows)]
    heads = [names[i] for i in numeric]
    if listed and len(set(heads) & set(listed)) > 1:
        return numeric
    # A long table has a column of sites, and perhaps several measures of their distance.
    roles = [role for role in _WORDS for name in names[1:] if _suggests(name, role)]
    is_numbered = roles.count("site") == len(names) - 1
    if len(numeric) < 2 or (roles and not is_numbered) or set(listed or ()) & set(columns[1]):
        return []
    if is_amount(names[0]) or any(is_amount(name) and not name.isdecimal() for name in heads):
        return []
    # pandas numbers the rows of a long table too.
    is_indexed = columns[0] == list(map(str, range(len(rows))))
    is_measured = any(not cell.isdecimal() for cell in columns[numeric[0]])
    if numeric[0] > 1 or (is_indexed and not names[0]):
        return numeric if len(numeric) > 3 or (numeric[0] == 1 and is_measured) else []
    is_coded = all(not name.islower() or not name.isalpha() for name in heads) and not any(
        map(str.isdecimal, heads)
    )
    return numeric if is_measured or len(numeric) > 2 or not names[0] or is_coded else []


def _melted(
    table: DetectedTable, zone: int | str | None, positions: list[int]
) -> tuple[Records, Reading] | None:
    """A row for each zone and site. None if a zone comes again, which shows a long table."""
    header = table.header
    first = header.position(0 if zone is None else zone, f"{_KEY}.columns.zone")
    sites = {f"\0{i}": i for i in positions if i != first}
    wide = table.read(lambda _: {"zone": first} | sites)
    if len(wide.columns["zone"].labels) < len(wide):
        return None
    names = [header.name(position) for position in sites.values()]
    if len(set(names)) < len(names):
        raise InputError(f"{table.path} has two columns for one site. Keep one.", _KEY)
    text = (
        f"{table.path} is read as a matrix, with a column for each site, such as {examples(names)}."
    )
    tell([Finding(f"{text} If it has a row for each pair, set {_KEY}.columns.", Level.NOTE)])
    rows, cells = len(wide), [wide.columns[role] for role in sites]
    long = replace(wide, columns={"zone": wide.columns["zone"]})
    long, every = long.take(np.arange(rows).repeat(len(cells))), Column.joined(cells)
    long.columns["site"] = Column(np.tile(np.arange(len(cells)), rows), from_texts(names))
    long.columns["distance"] = Column(every.codes.reshape(len(cells), -1).T.ravel(), every.labels)
    return long, reading_of(wide)


def _lengths(records: Records) -> Floats:
    """Routing programs leave a pair without a route empty, or write that it is infinite."""
    column = records.with_points("distance", "distance")
    lengths = np.where(column.positions_in(_NO_ROUTE) >= 0, np.inf, column.numbers())
    records.refuse(column, ~(lengths >= 0), "the distance {} is no number from 0. Correct it.")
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
