"""GIS files, written by GDAL as QGIS and GeoPandas have it write them."""

import warnings

import numpy as np
import pytest


def write_layer(path, shapes, columns, crs="EPSG:4326", **options):
    """`shapes` are in well-known text, and `columns` are lists or arrays by name."""
    pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")
    arrays = [np.asarray(one) for one in columns.values()]
    arrays = [one.astype(object) if one.dtype.kind == "U" else one for one in arrays]
    geometry = shapely.to_wkb(shapely.from_wkt(shapes))
    with warnings.catch_warnings(action="ignore"):
        pyogrio.raw.write(
            str(path), geometry, arrays, list(columns), crs=crs, geometry_type="Unknown", **options
        )
    return str(path)
