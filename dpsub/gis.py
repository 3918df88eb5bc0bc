"""GIS files, and their coordinates in degrees. This needs the extra `gis`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dpsub.arrays import Floats
from dpsub.errors import InputError, require_extra

SUFFIXES = (".geojson", ".json", ".gpkg", ".shp")
NAME_THE_PROJECTION = (
    "Export the file again with its projection, as `ogr2ogr -a_srs EPSG:CODE` does. A shapefile "
    "keeps that in its .prj."
)
# GDAL goes by a file's content, and some of its formats lead to other files or to the network.
_STARTS = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}


class Layer(NamedTuple):
    # A Shapely geometry, or None, for each feature.
    shapes: Any
    # None where the file names no coordinate system.
    crs: str | None


def layers_of(path: Path, key: str) -> list[str]:
    """The names of a file's layers that have shapes. `key` is the config key that names it."""
    with reading(path, key) as pyogrio:
        return [str(name) for name, kind in pyogrio.list_layers(path) if kind]


def read_layer(path: Path, layer: str, key: str) -> Layer:
    """One layer's shapes, in the file's own coordinates."""
    with reading(path, key) as pyogrio:
        import shapely

        about, _, shapes, _ = pyogrio.raw.read(path, layer=layer, columns=[], force_2d=True)
        return Layer(shapely.from_wkb(shapes, on_invalid="ignore"), about["crs"])


def points_inside(shapes: list[Any]) -> Floats:
    """An x and y within each shape, given as GeoJSON's text or as WKB. NaN where there is none."""
    require_extra("shapely", "gis", "a polygon or a line")
    import shapely

    parse = shapely.from_geojson if shapes and isinstance(shapes[0], str) else shapely.from_wkb
    points = shapely.point_on_surface(parse(np.array(shapes, dtype=object), on_invalid="ignore"))
    return np.asarray(shapely.bounds(points)[:, :2])


def in_degrees(points: Floats, crs: str, path: Path, key: str) -> Floats:
    """Longitudes and latitudes on WGS 84. A point that has none comes out infinite."""
    require_extra("pyproj", "gis", "a projected GIS file")
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(
            f"{path} has a coordinate system that cannot be turned into latitude and longitude. "
            "Export it in WGS 84.",
            key,
        ) from None
    return np.column_stack(transformer.transform(points[:, 0], points[:, 1]))


@contextmanager
def reading(path: Path, key: str) -> Iterator[Any]:
    """The package pyogrio, whose failures on this file become one message."""
    if not path.is_file():
        raise InputError(f"{path} is no file. Correct the path.", key)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path} is no .geojson, .gpkg or .shp file. Export it as one.", key)
    for module in ("pyogrio", "pyproj", "shapely"):
        require_extra(module, "gis", "a GIS file")
    import pyogrio

    try:
        with path.open("rb") as file:
            if not file.read(16).startswith(_STARTS.get(path.suffix.lower(), b"")):
                raise pyogrio.errors.DataSourceError
        with warnings.catch_warnings(action="ignore"):
            yield pyogrio
    except InputError:
        raise
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError, OSError):
        whole = ", with its .shx, .dbf, .prj and .cpg beside it" * (path.suffix.lower() == ".shp")
        raise InputError(
            f"{path} cannot be read as a GIS file. Export it again{whole}.", key
        ) from None
