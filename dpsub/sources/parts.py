"""The parts that a source's keys stand for, each with the way to open it if it needs one."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dpsub.files.parts import Part, find_parts

if TYPE_CHECKING:
    from dpsub.files.source import OpenPart
    from dpsub.layouts import Layout, Request

_GIS_FORMS = {".geojson": "GeoJSON", ".gpkg": "GeoPackage", ".shp": "shapefile"}


def parts_of(keys: Any) -> list[Part]:
    """Nothing is opened here. The name of a database's part holds neither its URL nor its query."""
    if keys.sql:
        name = Path(f"the table {keys.sql.table}" if keys.sql.table else "the query")
        return [Part(name, opener=partial(_open_rows, name, keys.sql))]
    return [
        replace(one, opener=partial(_open_features, one.path, keys)) if is_gis(one.path) else one
        for one in find_parts(keys.path)
    ]


def is_gis(path: object) -> bool:
    """Whether a file's name says that it holds shapes."""
    return isinstance(path, Path) and path.suffix.lower() in _GIS_FORMS


def _open_rows(name: Path, sql: Any, layout: "Layout", request: "Request") -> "OpenPart":
    from dpsub.sources.sql import SqlPart

    layout = replace(layout, form="a database")
    return SqlPart(name, layout, request, sql.url, sql.table, sql.query)


def _open_features(path: Path, keys: Any, layout: "Layout", request: "Request") -> "OpenPart":
    from dpsub.sources.shapes import GeoJsonPart, LayerPart

    layout = replace(layout, form=_GIS_FORMS[path.suffix.lower()])
    return (GeoJsonPart if layout.form == "GeoJSON" else LayerPart)(path, layout, request, keys)
