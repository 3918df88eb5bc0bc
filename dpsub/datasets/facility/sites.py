"""The public side of facility location: sites from a file, a grid or a table of distances."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dpsub.arrays import Floats
from dpsub.datasets.facility.distance_advice import check_distances
from dpsub.datasets.facility.geometry import embed
from dpsub.datasets.facility.keys import (
    DistanceColumns,
    Distances,
    FacilityData,
    PointColumns,
    SiteGrid,
)
from dpsub.datasets.items import Items, open_items
from dpsub.datasets.locations import GLOBE as GLOBE
from dpsub.datasets.locations import PLANE as PLANE
from dpsub.datasets.matrices import read_entries
from dpsub.datasets.records import Records, find_roles
from dpsub.detection.labels import INFINITIES
from dpsub.errors import InputError
from dpsub.files.headers import suggests_role
from dpsub.files.layout import Request
from dpsub.files.table import Reading, Table
from dpsub.spelling import MISSING

ZONES = ("zone",)
_NO_ROUTE = [*MISSING, *INFINITIES]
_SPELLINGS = {
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "x": ("x",),
    "y": ("y",),
}


@dataclass(frozen=True)
class Sites:
    ids: list[str]
    items: Items | None
    # The roles that say where a record is: GLOBE, PLANE or ZONES.
    axes: tuple[str, ...]
    coordinates: Floats | None = None
    # The columns `zone`, `site` and `distance`, and how their file was read.
    distances: dict[str, Any] | None = None
    reading: Reading | None = None


def read_sites(data: FacilityData, item_columns: Sequence[int | str]) -> Sites:
    """Opens public files only."""
    if data.distances is not None:
        return _from_distances(data.distances, open_items(data.items, item_columns))
    given = {role: ref for role, ref in data.columns or PointColumns() if ref is not None}
    items = Items(data.items, item_columns, least_columns=3) if data.items else None
    axes = PLANE if _is_planar(data, given, items) else GLOBE
    if data.grid is not None:
        ids, coordinates = _grid(data.grid, axes)
        return Sites(ids, None, axes, coordinates)
    assert items is not None
    return Sites(items.ids, items, axes, _coordinates(items, axes, given))


def spelt(table: Table, axis: str) -> str | None:
    return next((name for name in _SPELLINGS[axis] if table.has(name)), None)


def names_axis(name: str, axis: str) -> bool:
    """Whether a column's name, such as pickup_longitude, says that it holds this coordinate."""
    return any(suggests_role(name, word) for word in _SPELLINGS[axis])


def is_reversed(names: Sequence[str], axes: Sequence[str]) -> bool:
    """Whether two columns' names say that they hold the coordinates the other way round."""
    crossed = len(names) >= 2 and all(map(names_axis, names, reversed(axes)))
    return crossed and not any(map(names_axis, names, axes))


def _is_planar(data: FacilityData, given: dict[str, int | str], items: Items | None) -> bool:
    """Decided by the config and the public sites, never by the records."""
    if "x" in given or "lat" in given:
        return "x" in given
    if items is not None:
        return items.table.has("x") and spelt(items.table, "lat") is None
    return data.grid is not None and data.grid.x is not None


def _grid(grid: SiteGrid, axes: tuple[str, str]) -> tuple[list[str], Floats]:
    if getattr(grid, axes[0]) is None:
        raise InputError(f"the grid needs {axes[0]} and {axes[1]}, as the columns.", "dataset.grid")
    first, second = (np.linspace(*getattr(grid, axis)) for axis in axes)
    names = [[f"{value:.12g}" for value in values] for values in (first, second)]
    ids = [f"({one}, {other})" for one in names[0] for other in names[1]]
    return ids, np.column_stack([first.repeat(len(second)), np.tile(second, len(first))])


def _coordinates(items: Items, axes: tuple[str, str], given: dict[str, int | str]) -> Floats:
    """From the columns named as in the records, or by role; else from the two after the id."""
    table, coordinates = items.table, []
    after_id = [items.id_position + 1, items.id_position + 2]
    if is_reversed(table.names[after_id[0] :], axes):
        after_id.reverse()
    for axis, default in zip(axes, after_id, strict=True):
        name = given.get(axis)
        ref = name if isinstance(name, str) and table.has(name) else spelt(table, axis)
        if ref is None and table.layout.header is not None and len(table.layout.filled) != 3:
            likely = [name for name in table.names if names_axis(name, axis)]
            ref = likely[0] if len(likely) == 1 else axis
        column = items.column(default if ref is None else ref, "dataset.items")
        coordinates.append(table.numbers(column, axis))
    sites = np.column_stack(coordinates)
    with table.blaming_lines():
        embed(sites, axes == GLOBE)
    return sites


def _from_distances(source: Distances, items: Items | None) -> Sites:
    refs = dict(source.columns or DistanceColumns())
    request = Request("dataset.distances", list(refs.values()), 3, likely_names=list(refs))
    table = Table(source, request)
    is_named = table.has("zone") and table.has("site") and not table.has("distance")
    if is_named and refs["zone"] is refs["site"] is None:
        # The distance's column often goes by its unit.
        refs |= {"zone": "zone", "site": "site"}
    records = read_entries(table, find_roles(table, refs, "dataset.distances.columns"), zeros=True)
    check_distances(records, is_site_named=refs["site"] is not None)
    zone, site = records.ids("zone"), records.ids("site")
    distance = _lengths(records)
    ids = items.ids if items else site.labels.to_pylist()
    distances = {"zone": zone, "site": site, "distance": distance}
    return Sites(ids, items, ZONES, distances=distances, reading=table.reading())


def _lengths(records: Records) -> Floats:
    """Routing programs leave a pair without a route empty, or write that it is infinite."""
    column = records.table.with_points(records.columns["distance"])
    lengths = np.where(column.positions_in(_NO_ROUTE) >= 0, np.inf, column.numbers())
    with records.blaming_lines():
        column.refuse(~(lengths >= 0), "the distance {} is no number from 0. Correct it.")
    return np.asarray(lengths[column.codes])
