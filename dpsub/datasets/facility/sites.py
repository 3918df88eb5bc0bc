"""The public side of facility location: sites from a file, a grid or a table of distances."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dpsub.arrays import Floats
from dpsub.datasets.facility.axes import ZONES, is_reversed, names_axis, require_degrees, spelt
from dpsub.datasets.facility.distances import read_distances
from dpsub.datasets.facility.geometry import embed
from dpsub.datasets.facility.keys import FacilityData, SiteGrid
from dpsub.datasets.items import Items, open_items
from dpsub.datasets.locations import GLOBE, PLANE
from dpsub.detection.readings import Reading
from dpsub.errors import InputError
from dpsub.files.header import Refs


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
        listed = open_items(data.items, item_columns)
        distances, reading = read_distances(data.distances, listed.ids if listed else None)
        ids = listed.ids if listed else distances["site"].labels.to_pylist()
        return Sites(ids, listed, ZONES, distances=distances, reading=reading)
    given = data.column_refs()
    items = Items(data.items, item_columns, least_columns=3, points=True) if data.items else None
    axes = PLANE if _is_planar(data, given, items) else GLOBE
    if data.grid is not None:
        ids, coordinates = _grid(data.grid, axes)
        return Sites(ids, None, axes, coordinates)
    assert items is not None
    return Sites(items.ids, items, axes, _coordinates(items, axes, given))


def _is_planar(data: FacilityData, given: Refs, items: Items | None) -> bool:
    """Decided by the config and the public sites, never by the records."""
    if "x" in given or "lat" in given:
        return "x" in given
    if items is not None:
        return items.header.has("x") and spelt(items.header, "lat") is None
    return data.grid is not None and data.grid.x is not None


def _grid(grid: SiteGrid, axes: tuple[str, str]) -> tuple[list[str], Floats]:
    if getattr(grid, axes[0]) is None:
        raise InputError(f"the grid needs {axes[0]} and {axes[1]}, as the columns.", "dataset.grid")
    first, second = (np.linspace(*getattr(grid, axis)) for axis in axes)
    names = [[f"{value:.12g}" for value in values] for values in (first, second)]
    ids = [f"({one}, {other})" for one in names[0] for other in names[1]]
    return ids, np.column_stack([first.repeat(len(second)), np.tile(second, len(first))])


def _coordinates(items: Items, axes: tuple[str, str], given: Refs) -> Floats:
    """From the columns named as in the records, or by role; else from the two after the id."""
    header, coordinates = items.header, []
    require_degrees(header, axes)
    after_id = [items.positions[0] + 1, items.positions[0] + 2]
    if is_reversed(header.names[after_id[0] :], axes):
        after_id.reverse()
    for axis, default in zip(axes, after_id, strict=True):
        name = given.get(axis)
        ref = name if isinstance(name, str) and header.has(name) else spelt(header, axis)
        if ref is None and not header.has(str(items.positions[0])) and len(items.positions) != 3:
            likely = [name for name in header.names if names_axis(name, axis)]
            ref = likely[0] if len(likely) == 1 else axis
        coordinates.append(items.numbers(default if ref is None else ref, "dataset.items", axis))
    sites = np.column_stack(coordinates)
    with items.blaming_lines():
        embed(sites, axes == GLOBE)
    return sites
