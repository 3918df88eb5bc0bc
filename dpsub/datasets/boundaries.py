"""Public outlines to draw under a map, such as districts or roads."""

from pathlib import Path
from typing import Any

import numpy as np

from dpsub import gis
from dpsub.arrays import Floats
from dpsub.datasets.locations import KM_A_DEGREE, Locations
from dpsub.errors import InputError

_KEY = "dataset.boundaries"
# A ledger stores the outlines, so finer ones are simplified to this many points.
_MOST_POINTS = 60_000
# No map shows more than this many radii beyond the sites.
_RADII_IN_VIEW = 7


def read_boundaries(paths: list[Path], sites: Locations) -> list[Floats]:
    """The lines, and the edges of the polygons, that a map of these sites could show.

    Each has a row of x and y, or of longitude and latitude, for each of its points.
    """
    lines = np.concatenate([_lines_near(sites, path) for path in paths])
    import shapely

    tolerance = float(shapely.length(lines).sum()) / _MOST_POINTS / 16
    while shapely.get_num_coordinates(lines).sum() > _MOST_POINTS:
        lines = shapely.simplify(lines, tolerance, preserve_topology=False)
        lines = lines[shapely.length(lines) > tolerance]
        tolerance *= 2
    points, owners = shapely.get_coordinates(lines, return_index=True)
    return np.split(points, np.flatnonzero(np.diff(owners)) + 1)


def _lines_near(sites: Locations, path: Path) -> Any:
    layers = [_lines_of(path, name, sites.on_globe) for name in gis.layers_of(path, _KEY)]
    if not any(map(len, layers)):
        raise InputError(f"{path} holds no polygon and no line. Give a file of outlines.", _KEY)
    import shapely

    lines = np.concatenate(layers)
    places = sites.coordinates[:, ::-1] if sites.on_globe else sites.coordinates
    low, high = places.min(axis=0), places.max(axis=0)
    radius = max(sites.radii.values()) / (KM_A_DEGREE if sites.on_globe else 1)
    margin = np.full(2, max((high - low).max(), _RADII_IN_VIEW * radius))
    if sites.on_globe:
        margin[0] /= max(np.cos(np.radians(np.abs(places[:, 1]).max())), 0.1)
    starts, ends = np.hsplit(shapely.bounds(lines), 2)
    is_near = np.zeros(len(lines), dtype=bool)
    for turn in np.outer([-360, 0, 360] if sites.on_globe else [0], [1, 0]):
        is_near |= ((starts + turn <= high + margin) & (low - margin <= ends + turn)).all(axis=1)
    if not is_near.any():
        remedy = (
            "Check that it covers their area, and that its longitudes come first."
            if sites.on_globe
            else "Export it in the coordinate system of their x and y."
        )
        raise InputError(f"no shape in {path} lies near the sites. {remedy}", _KEY)
    return lines[is_near]


def _lines_of(path: Path, layer: str, on_globe: bool) -> Any:
    shapes, crs = gis.read_layer(path, layer, _KEY)
    import shapely

    kinds = shapely.GeometryType
    while (shapely.get_type_id(shapes) >= kinds.MULTIPOINT).any():
        shapes = shapely.get_parts(shapes)
    is_line = shapely.get_type_id(shapes) == kinds.LINESTRING
    lines = np.concatenate([shapely.get_rings(shapes), shapes[is_line]])
    lines = lines[~shapely.is_empty(lines)]
    if on_globe and crs:
        lines = shapely.transform(lines, lambda points: gis.in_degrees(points, crs, path, _KEY))
    largest = [361, 91] if on_globe else np.inf
    if not (np.abs(shapely.get_coordinates(lines)) < largest).all():
        raise InputError(
            f"{path} has coordinates that are no {'degrees' if on_globe else 'numbers'}. "
            "Export it again, with its coordinate system.",
            _KEY,
        )
    return lines
