"""The features of a GIS file as rows: their attributes, and a point of each as `lat` and `lon`."""

import json
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from dpsub import gis
from dpsub.arrays import Floats
from dpsub.errors import InputError, shown, suggest
from dpsub.files.arrow import ArrowPart
from dpsub.files.header import folded, name_key
from dpsub.layouts import Layout, Request
from dpsub.paths import opened

_AXES = ("lat", "lon")
_BATCH_ROWS = 2**16


class _Features(ArrowPart):
    unit = "feature"
    # None for longitudes and latitudes on WGS 84.
    _crs: str | None = None

    def __init__(
        self, path: Path, layout: Layout, request: Request, fields: list[pa.Field]
    ) -> None:
        self._file = path
        axes = _AXES if request.points else ()
        own = [one for one in fields if folded(one.name) not in axes]
        self._own = len(own)
        # Bare shapes are numbered, so that sites have ids.
        self._added = [*axes] if own else ["id", *axes]
        added = [pa.field(one, pa.float64()) for one in self._added]
        super().__init__(path, layout, request, own + added)

    @abstractmethod
    def _features(self, names: list[str], located: bool) -> Iterator[tuple[list[pa.Array], Floats]]:
        """Batches of these attributes, and of each feature's x and y, which are NaN if unknown."""

    def arrays(self, positions: list[int]) -> Iterator[tuple[int, dict[int, pa.Array]]]:
        own, start = [i for i in positions if i < self._own], 0
        located = len(own) < len(positions)
        for columns, points in self._features([self.fields[i].name for i in own], located):
            arrays = dict(zip(own, columns, strict=True))
            if located:
                lon, lat = self._in_degrees(points, start).T
                added = {"id": np.arange(len(lat)) + start + 1, "lat": lat, "lon": lon}
                arrays |= enumerate((pa.array(added[one]) for one in self._added), self._own)
            yield len(points), arrays
            start += len(points)

    def _in_degrees(self, points: Floats, start: int) -> Floats:
        key = self.request.key
        degrees = gis.in_degrees(points, self._crs, self._file, key) if self._crs else points
        for row in np.flatnonzero(~(np.abs(degrees) <= (180, 90)).all(axis=1))[:1]:
            problem = "it has no shape that can be read. Give it one, or remove it."
            if not np.isnan(points[row]).any():
                place = "({:g}, {:g})".format(*points[row])
                problem = f"{place} is no longitude and latitude. {gis.NAME_THE_PROJECTION}"
            raise InputError(f"{self._file}, feature {start + row + 1}: {problem}")
        return degrees


class GeoJsonPart(_Features):
    """Not through GDAL, which would infer each property's type from all the features."""

    def __init__(self, path: Path, layout: Layout, request: Request, keys: Any) -> None:
        with opened(path, request.key) as file:
            text = file.read()
        try:
            tree = json.loads(text.decode(keys.encoding) if keys.encoding else text)
            self._all = [tree] if tree["type"] == "Feature" else list(tree["features"])
            self._properties = [_properties(one, row) for row, one in enumerate(self._all)]
            crs = tree["crs"]["properties"]["name"] if tree.get("crs") else "CRS84"
            self._crs = None if crs.endswith(("CRS84", ":4326")) else crs
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            reason = f" ({error})" if isinstance(error, ValueError) else ""
            raise InputError(
                f"{path} is no GeoJSON FeatureCollection{reason}. Export it again."
            ) from None
        # In a release the config says which columns there are, and never another's feature.
        names = [ref for ref in request.wanted if isinstance(ref, str)]
        if layout.lenient:
            names = [name for one in self._properties for name in one]
        elif not (names or request.points):
            raise InputError(f"{path} has no fixed columns. Name its properties in the config.")
        fields = [pa.field(name, pa.string()) for name in dict.fromkeys(names)]
        super().__init__(path, layout, request, fields)

    @property
    def hidden_id(self) -> str | None:
        """For advice: a property such as ID, where `id` is asked for and numbers the rows."""
        first = self._properties[:2]
        is_numbered = [str(one.get("id")) for one in first] == ["0", "1"]
        twins = (key for one in first for key in one if key != "id" and folded(key) == "id")
        return next(twins, None) if is_numbered and "id" in self.request.wanted else None

    def _features(self, names: list[str], located: bool) -> Iterator[tuple[list[pa.Array], Floats]]:
        from dpsub.columns.scalars import each_as_text

        alike = defaultdict(list)
        for name in sorted(set().union(*self._properties)):
            alike[name_key(name)].append(name)
        for start in range(0, len(self._all), _BATCH_ROWS):
            batch = slice(start, start + _BATCH_ROWS)
            rows = self._properties[batch]
            columns = [
                each_as_text(map(partial(_value, name=name, alike=alike[name_key(name)]), rows))
                for name in names
            ]
            shapes = [one.get("geometry") if located else None for one in self._all[batch]]
            points = np.array([_point(one) for one in shapes], dtype=float)
            # Only polygons and lines need the extra.
            if others := [i for i in np.flatnonzero(np.isnan(points[:, 0])) if shapes[i]]:
                points[others] = gis.points_inside([json.dumps(shapes[i]) for i in others])
            yield columns, points


def _point(shape: Any) -> tuple[float, float]:
    with suppress(ValueError, LookupError, TypeError, OverflowError):
        if shape["type"] == "Point":
            return float(shape["coordinates"][0]), float(shape["coordinates"][1])
    return np.nan, np.nan


def _properties(feature: dict[str, Any], row: int) -> dict[str, Any]:
    """A feature's id comes first, unless it is the row's number, as GeoPandas writes it."""
    own, name = dict(feature.get("properties") or {}), feature.get("id")
    if name is None:
        return own
    first = {} if str(name) == str(row) else {"id": name}
    return first | own | ({"id": name} if own.get("id") is None else {})


def _value(properties: dict[str, Any], name: str, alike: list[str]) -> object:
    """As in any table, a property whose name is `alike` stands in for an empty one."""
    value = properties.get(name)
    for other in alike if value in (None, "") else ():
        # The feature's own id may be its row's number, which is no missing ID.
        if value in (None, "") and not (other == "id" and name in properties):
            value = properties.get(other)
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


class LayerPart(_Features):
    """A shapefile, or a layer of a GeoPackage. Both declare their columns."""

    def __init__(self, path: Path, layout: Layout, request: Request, keys: Any) -> None:
        key = request.key
        layers = gis.layers_of(path, key)
        if keys.layer is None and len(layers) != 1:
            named = ", ".join(map(shown, layers)) or "none"
            raise InputError(f"{path} must have one layer, and has {named}. Set {key}.layer.")
        if keys.layer not in (None, *layers):
            hint = suggest(keys.layer, layers)
            raise InputError(f"{path} has no layer {shown(keys.layer)}. {hint}", f"{key}.layer")
        self._options = {"layer": keys.layer or layers[0], "encoding": keys.encoding}
        with gis.reading(path, key) as pyogrio:
            about = pyogrio.read_info(path, **self._options)
        self._crs, self._count = about["crs"], about["features"]
        if request.points and (self._crs is None or "Undefined" in self._crs):
            raise InputError(f"{path} does not name its projection. {gis.NAME_THE_PROJECTION}", key)
        super().__init__(path, layout, request, [pa.field(n, pa.string()) for n in about["fields"]])

    def _features(self, names: list[str], located: bool) -> Iterator[tuple[list[pa.Array], Floats]]:
        options = self._options | {"columns": names, "batch_size": _BATCH_ROWS, "use_pyarrow": True}
        with (
            gis.reading(self._file, self.request.key) as pyogrio,
            pyogrio.raw.open_arrow(self._file, **options) as (_, batches),
        ):
            for batch in batches:
                try:
                    batch.validate(full=True)
                except pa.ArrowInvalid:
                    remedy = f"Set {self.request.key}.encoding, as to windows-1252."
                    raise InputError(f"{self._file} has text that is not UTF-8. {remedy}") from None
                points = np.zeros((len(batch), 2))
                if located:
                    points = gis.points_inside(batch.columns[-1].to_pylist())
                yield [batch[name] for name in names], points

    def finish(self, rows: int) -> None:
        if rows != self._count:
            raise InputError(f"{self._file} has damaged or deleted features. Export it again.")
