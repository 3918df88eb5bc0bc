import json

import numpy as np
import pytest

from dpsub import InputError
from dpsub.datasets.boundaries import read_boundaries
from dpsub.datasets.locations import GLOBE, PLANE, Locations

pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")
LONDON = Locations(["a"], GLOBE, np.array([[51.5, -0.1]]), {"": 2})
PLAIN = Locations(["a"], PLANE, np.array([[0.0, 0.0]]), {"": 2})


def write(path, shapes, crs, **options):
    kind = shapes[0].geom_type
    pyogrio.raw.write(path, shapely.to_wkb(shapes), [], [], geometry_type=kind, crs=crs, **options)
    return path


def mercator(points):
    lon, lat = np.radians(points).T
    return 6_378_137 * np.column_stack([lon, np.log(np.tan(np.pi / 4 + lat / 2))])


@pytest.mark.parametrize("name", ["wards.geojson", "wards.gpkg", "wards.shp"])
def test_projected_outlines_near_the_sites_come_in_degrees(tmp_path, name):
    ward = shapely.box(-0.2, 51.4, 0, 51.6).difference(shapely.box(-0.15, 51.45, -0.1, 51.5))
    shapes = shapely.transform([shapely.MultiPolygon([ward, shapely.box(20, 0, 21, 1)])], mercator)
    lines = read_boundaries([write(tmp_path / name, shapes, "EPSG:3857")], LONDON)
    bounds = np.array([shapely.LineString(line).bounds for line in lines])
    assert bounds == pytest.approx(np.array([ward.bounds, ward.interiors[0].bounds]), abs=1e-7)


@pytest.mark.slow
def test_every_layer_is_read_and_fine_lines_are_simplified(tmp_path):
    path, circle = tmp_path / "town.gpkg", shapely.Point(0, 0).buffer(5, quad_segs=20_000)
    write(path, [circle], "EPSG:3857", layer="wards")
    write(path, [shapely.LineString([(0, 0), (3, 4)])], "EPSG:3857", layer="roads")
    write(path, [shapely.Point(1, 1)], "EPSG:3857", layer="halls")
    road, ring = sorted(read_boundaries([path], PLAIN), key=len)
    assert road.tolist() == [[0, 0], [3, 4]]
    assert len(ring) <= 60_000 and shapely.Polygon(ring).area == pytest.approx(circle.area, 1e-4)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"type": "Point", "coordinates": [-0.1, 51.5]}, "no polygon and no line"),
        ({"type": "FeatureCollection", "features": []}, "no polygon and no line"),
        ({"type": "LineString", "coordinates": [[51.5, -0.1], [51.6, 0]]}, "longitudes come first"),
        ({"type": "LineString", "coordinates": [[5e5, 2e5], [6e5, 2e5]]}, "no degrees"),
        ({"wards": 3}, "cannot be read"),
    ],
)
def test_a_file_without_outlines_of_the_area_is_refused(tmp_path, content, words):
    (path := tmp_path / "wards.geojson").write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"wards.geojson.*{words}"):
        read_boundaries([path], LONDON)
