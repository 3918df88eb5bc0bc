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


class Layer(NamedTuple):
    # A Shapely geometry, or None, for each feature.
    shapes: Any
    # None where the file names no coordinate system.
    crs: str | None


def layers_of(path: Path, key: str) -> list[str]:
    """The names of a file's layers that have shapes. `key` is the config key that names it."""
    with _reading(path, key) as pyogrio:
        return [str(name) for name, kind in pyogrio.list_layers(path) if kind]


def read_layer(path: Path, layer: str, key: str) -> Layer:
    """One layer's shapes, in the file's own coordinates."""
    with _reading(path, key) as pyogrio:
        import shapely

        about, _, shapes, _ = pyogrio.raw.read(path, layer=layer, columns=[], force_2d=True)
        return Layer(shapely.from_wkb(shapes, on_invalid="ignore"), about["crs"])


def in_degrees(points: Floats, crs: str, path: Path, key: str) -> Floats:
    """Longitudes and latitudes on WGS 84. A point that has none comes out infinite."""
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
def _reading(path: Path, key: str) -> Iterator[Any]:
    if not path.is_file():
        raise InputError(f"{path} is no file. Correct the path.", key)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path} is no .geojson, .gpkg or .shp file. Export it as one.", key)
    for module in ("pyogrio", "pyproj", "shapely"):
        require_extra(module, "gis", "a GIS file")
    import pyogrio

    try:
        with warnings.catch_warnings(action="ignore"):
            yield pyogrio
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError):
        whole = ", with its .shx and .prj beside it" * (path.suffix.lower() == ".shp")
        raise InputError(
            f"{path} cannot be read as a GIS file. Export it again{whole}.", key
        ) from None
