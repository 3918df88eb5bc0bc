"""GIS files as records and as sites, held against CSV and against known places."""

import json
import math

import pytest
from gis_files import write_layer
from spending import PRIVACY

from dpsub.publish import folder

pytestmark = pytest.mark.slow

SUFFIXES = ["geojson", "gpkg", "shp"]
SITES = {"São": (-0.1, 51.5), "B": (-0.2, 51.5), "C": (-0.1, 51.6)}
PEOPLE = [SITES["São"]] * 9 + [SITES["C"]] * 5 + [SITES["B"]]
EARTH = 6378137


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch):
    monkeypatch.setattr(folder, "draw_pictures", lambda *_: None)


def in_mercator(lon, lat):
    return EARTH * math.radians(lon), EARTH * math.asinh(math.tan(math.radians(lat)))


def points(places):
    return [f"POINT ({x!r} {y!r})" for x, y in places]


def config(work, path="people.csv", items="sites.csv", **keys):
    rows = "".join(f"{n // 2},{lat},{lon}\n" for n, (lon, lat) in enumerate(PEOPLE))
    work.write("people.csv", "who,lat,lon\n" + rows)
    rows = "".join(f"{name},2,{lat},{lon}\n" for name, (lon, lat) in SITES.items())
    work.write("sites.csv", "site,rent,lat,lon\n" + rows)
    dataset = {"type": "facility", "path": path, "items": items, "radius": 1, "score": "step"}
    sure = PRIVACY | {"epsilon": 1000, "budget": {"epsilon": 9000}}
    return work.config(dataset | {"columns": {"person": "who"}} | keys, privacy=sure)


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def feature(properties, place=(-0.1, 51.5), **members):
    shape = place and {"type": "Point", "coordinates": place}
    return {"type": "Feature", "properties": properties, "geometry": shape, **members}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_projected_records_and_sites_give_what_csv_gives(work, suffix):
    work.call("run", config(work), "-o", "csv").ok()
    people = points(in_mercator(*one) for one in PEOPLE)
    # A stale column of coordinates does not overrule the shapes.
    columns = {"LAT": [0.0] * 15, "WHO": [n // 2 for n in range(15)]}
    (work.path / "people").mkdir()
    write_layer(f"people/all.{suffix}", people, columns, "EPSG:3857")
    sites = points(in_mercator(*one) for one in SITES.values())
    items = write_layer(f"s.{suffix}", sites, {"site": [*SITES], "rent": [2] * 3}, "EPSG:3857")
    work.call("run", config(work, "people", items), "-o", "gis").ok()
    assert work.tables("gis") == work.tables("csv")
    work.call("plan", "config.yaml").ok()
    work.call("release", "config.yaml").ok()
    chosen = work.table("solution.csv")
    assert [(row["item"], row["rent"]) for row in chosen] == [("São", "2"), ("C", "2")]
    assert (float(chosen[1]["lon"]), float(chosen[1]["lat"])) == pytest.approx(SITES["C"], abs=1e-9)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_polygon_stands_inside_itself(work, suffix):
    # The centre of this frame lies in its hole.
    frame = "POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 3 1, 3 3, 1 3, 1 1))"
    path = write_layer(f"a.{suffix}", [frame], {"who": ["park"]})
    items = write_layer(f"b.{suffix}", [frame], {"site": ["park"]})
    work.call("release", config(work, path, items), "--set", "privacy.estimate=0.5").ok()
    lon, lat = (float(work.row("solution.csv")[axis]) for axis in ("lon", "lat"))
    assert 1 < max(abs(lon - 2), abs(lat - 2)) < 2
    assert float(work.row("estimate.csv")["value"]) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_missing_projection_names_the_remedy(work, suffix):
    path = write_layer(f"a.{suffix}", points([(530000, 180000)]), {"who": ["a"]}, crs=None)
    for keys in ({"path": path}, {"items": path}):
        work.call("release", config(work, **keys)).refused(path, "ogr2ogr -a_srs")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_bad_files_are_refused_before_the_charge(work, suffix):
    path = write_layer(f"a.{suffix}", [*points(PEOPLE), None], {"who": range(16)})
    work.call("release", config(work, path)).refused("feature 16", "no shape")
    path = write_layer(f"b.{suffix}", points(PEOPLE), {"who": range(15)})
    work.call("release", config(work, path, columns={"x": "x", "y": "y"})).refused("x")
    grid = {"x": [0, 1, 2], "y": [0, 1, 2]}
    work.call("release", config(work, path, None, grid=grid)).refused("use x and y")
    for cut in (work.path / path.replace(".shp", ".dbf"), work.path / path):
        whole = cut.read_bytes()
        for content in (whole[: len(whole) * 2 // 3], b"", b"who,lat,lon\n"):
            cut.write_bytes(content)
            work.call("release", config(work, path)).refused(path)
        cut.write_bytes(whole)
    work.call("release", config(work, f"none.{suffix}")).refused(f"none.{suffix}")
    assert "ledger.db" not in work.names()


def test_a_geopackage_of_several_layers_needs_the_key(work):
    write_layer("town.gpkg", points(PEOPLE), {"who": range(15)}, layer="people")
    write_layer("town.gpkg", points(SITES.values()), {}, layer="sites")
    work.call("check", config(work, "town.gpkg")).refused("'people', 'sites'", "dataset.layer")
    work.call("check", config(work, "town.gpkg", layer="peple")).refused("mean 'people'")
    items = {"path": "town.gpkg", "layer": "sites"}
    work.call("run", config(work, "town.gpkg", items, layer="people")).ok()
    assert work.picks() == ["1", "3"]


def test_a_sweep_sees_a_change_in_a_shapefiles_attributes(work):
    for names in ("abc", "xyz"):
        items = write_layer("s.shp", points(SITES.values()), {"site": list(names)})
        work.call("sweep", config(work, items=items), "--epsilons", "inf").ok()
        assert work.picks() == [names[0], names[2]]


@pytest.mark.parametrize("odd", [0.5, "x", True, [1], {"a": 1}, 1e15, "2024-03-01"])
def test_one_feature_changes_no_others_id(work, odd):
    ids = [2**53, 2**53 + 1, "007", 7, 1, "2024/03/01"]
    first = feature({"lat": 0, "other": 1, "who": odd})
    work.write("a.geojson", collection(first, *(feature({"who": one}) for one in ids)))
    dataset = {"type": "facility", "path": "a.geojson", "columns": {"person": "who"}, "radius": 1}
    grid = {"lat": [51.5, 51.5, 1], "lon": [-0.1, -0.1, 1]}
    assert work.load(dataset | {"grid": grid}, release=True).people == 7


def test_a_release_asks_no_feature_which_properties_there_are(work):
    keys = {"columns": {"group": "age"}, "groups": ["old"]}
    for number, features in enumerate([[], [feature(None)], [feature({"age": "old"})]]):
        config(work, work.write("a.geojson", collection(*features)), **keys)
        work.call("release", "config.yaml", "--set=algorithm=synopsis", "-o", number).ok()
    unnamed = "dataset={type: coverage, path: a.geojson, items: sites.csv}"
    work.call("release", "config.yaml", "--set", unnamed, "--set=privacy.ledger=b").refused(
        "Name its properties"
    )


@pytest.mark.parametrize(("ids", "picks"), [("012", ["a", "c"]), ("pqr", ["p", "r"])])
def test_a_features_own_id_names_a_site_unless_it_is_its_number(work, ids, picks):
    sites = map(lambda n, i, p: feature({"name": n}, p, id=i), "abc", ids, SITES.values())
    work.call("run", config(work, items=work.write("s.geojson", collection(*sites)))).ok()
    assert work.picks() == picks


@pytest.mark.parametrize("release", [False, True])
@pytest.mark.parametrize(("person", "people"), [("ID", 1), ("id", 6), ("WHO", 2)])
def test_the_name_says_which_id_is_meant_and_a_null_hides_no_twin(work, release, person, people):
    own = [{"ID": 0, "id": None, "WHO": None, "who": n % 2} for n in range(6)]
    work.write("people.geojson", collection(*(feature(one, id=n) for n, one in enumerate(own))))
    work.write("sites.csv", "site,lat,lon\nA,51.5,-0.1\n")
    dataset = {"type": "facility", "path": "people.geojson", "items": "sites.csv", "radius": 1}
    objective = work.load(dataset | {"columns": {"person": person}}, release)
    assert objective.value([0]) == pytest.approx(people)
    assert not release or ("the property 'ID'" in work.objections) == (person == "id")


def test_an_experiment_reads_a_folder_of_several_files(work):
    work.call("run", config(work), "-o", "csv").ok()
    people = [feature({"who": n // 2}, place) for n, place in enumerate(PEOPLE)]
    for name, some in (("a", people[:7]), ("b", people[7:])):
        work.write(f"people/{name}.geojson", collection(*some))
    work.call("run", config(work, "people")).ok()
    assert work.table("solutions.csv") == work.table("solutions.csv", "csv")


def test_an_old_shapefile_is_told_its_encoding(work):
    write_layer("s.shp", points(SITES.values()), {"site": [*SITES]}, encoding="cp1252")
    (work.path / "s.cpg").unlink()
    work.call("run", config(work, items="s.shp")).refused("dataset.items.encoding")
    work.call("run", config(work, items={"path": "s.shp", "encoding": "windows-1252"})).ok()
    assert work.picks() == ["São", "C"]
