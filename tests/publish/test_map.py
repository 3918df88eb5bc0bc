import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.text import Text

from dpsub.datasets.facility.geometry import EARTH_RADIUS_KM, embed
from dpsub.output.glyphs import can_draw
from dpsub.publish.map import Site, SiteMap, draw_map

LEDGER = {"epsilon": 1, "ledger": "ledger.db", "budget": {"epsilon": 9}}
TOWN = {"type": "facility", "path": "homes.csv", "items": "halls.csv", "radius": 2}
TOWN |= {"columns": {"x": "x", "y": "y"}, "names": "name"}


@pytest.fixture
def draw(drawn):
    """The axes of a map whose sites are all chosen."""

    def axes(points, radius, on_globe=True, topic="", **more):
        chosen = [Site(f"${i}$", topic, *point) for i, point in enumerate(points)]
        plan = SiteMap(on_globe, np.array(points, float), {topic: radius}, chosen, [], **more)
        draw_map(Path("map.png"), plan)
        return drawn["map.png"].axes[0]

    return axes


@pytest.fixture
def town(work):
    work.write("halls.csv", "id,name,x,y\na,Mill $Lane$,0,0\nb,,9,9\nc,Quay,9,0\n")
    work.write("homes.csv", "x,y\n" + "0,0\n" * 900 + "9,9\n" * 300)


@pytest.mark.parametrize(
    ("centre", "radius"), [((0, 0), 0.01), ((60, 179.9), 300), ((-75, -20), 1500)]
)
def test_a_ring_lies_at_its_radius_on_the_globe(draw, centre, radius):
    ring = draw([centre], radius).collections[0].get_paths()[1].vertices
    points = np.column_stack([ring[:, 1], (ring[:, 0] + 180) % 360 - 180])
    chords = np.linalg.norm(embed(points, True) - embed([centre], True), axis=1)
    assert 2 * EARTH_RADIUS_KM * np.arcsin(chords / 2) == pytest.approx(radius, rel=1e-5)


def test_neighbours_across_the_date_line_stand_side_by_side(draw):
    axes = draw([(60, 179), (60, -179)], 20)
    assert 2 < np.ptp(axes.get_xlim()) < 4
    assert axes.get_aspect() == pytest.approx(2, rel=1e-3)
    assert axes.xaxis.get_major_formatter()(181, 0) == "−179°"


def test_a_plane_keeps_its_shape_and_names_stay_text(draw):
    axes = draw([(500, 0), (900, 10)], 50, on_globe=False, topic="_bus")
    assert axes.get_aspect() == 1 and axes.get_xlim()[0] < 450
    assert [(text.get_text(), text.get_parse_math()) for text in axes.texts] == [
        ("$0$", False),
        ("$1$", False),
    ]
    assert "_bus" in axes.figure.legends[0].get_texts()[1].get_text()


def test_names_that_the_font_lacks_become_numbers(work, drawn):
    work.write("sites.csv", "id,x,y\n東京,0,0\nOslo,5,5\n")
    work.write("points.csv", "0,0\n")
    dataset = {"type": "facility", "path": "points.csv", "items": "sites.csv"}
    dataset |= {"columns": {"x": 0, "y": 1}, "radius": {"電車": 1}}
    work.call("release", work.config(dataset, privacy=LEDGER | {"estimate": 0.1})).ok()
    sites, curve = drawn["map.png"], drawn["estimate.png"].axes[0]
    assert [text.get_text() for text in sites.axes[0].texts] == ["1", "Oslo"]
    assert sites.legends[0].get_texts()[1].get_text() == "Chosen, resource 1 (2), radius 1"
    assert curve.get_xlabel() == "Number of sites"
    assert can_draw(["Москва", "Ελλάδα", "Zürich\t"])


@pytest.mark.parametrize("count", [8, pytest.param(50, marks=pytest.mark.slow)])
def test_every_site_is_named_and_no_label_covers_another(draw, count):
    points = np.random.default_rng(count).normal(size=(count, 2)).tolist()
    names = {f"${i}$": f"Library number {i}" for i in range(count)}
    axes = draw(points, 1, on_globe=False, labels=names)
    axes.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in axes.texts]
    assert len(boxes) == count and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert not any(box.count_contains(axes.transData.transform(points)) for box in boxes)
    texts = {text.get_text() for text in (*axes.texts, *axes.figure.texts)}
    assert all({name, f"{n}  {name}"} & texts for n, name in enumerate(names.values(), 1))


def test_the_scale_bar_is_as_long_as_it_says(draw):
    [bar] = draw([(60, 10), (60, 10.4)], 3).artists
    degrees = bar.size_bar.get_children()[0].get_width()
    chord = np.linalg.norm(np.diff(embed([(60, 0), (60, degrees)], True), axis=0))
    assert bar.txt_label.get_text() == "5 km"
    assert EARTH_RADIUS_KM * chord == pytest.approx(5, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["run", "release"])
def test_a_synopsis_is_shaded_where_the_people_are(work, town, drawn, monkeypatch, command):
    monkeypatch.setenv("DPSUB_PLOTS", "1")
    work.call(command, work.config(TOWN, algorithm="synopsis", privacy=LEDGER, trials=1)).ok()
    axes, key = drawn["map.png"].axes
    assert [text.get_text() for text in axes.texts if "Mill" in text.get_text()] == ["Mill $Lane$"]
    assert "b" in [text.get_text() for text in axes.texts] and "People per" in key.get_xlabel()
    assert np.abs(axes.collections[-1].get_paths()[-1].vertices.min(axis=0)).max() < 1.5


def test_a_map_without_a_synopsis_shows_nobody(work, town, drawn):
    work.call("release", work.config(TOWN, privacy=LEDGER)).ok()
    [axes] = drawn["map.png"].axes
    assert len(axes.collections) == 1 and sorted(drawn) == ["map.png"]


@pytest.mark.slow
def test_the_ledger_alone_gives_the_same_pictures_again(work, town):
    pytest.importorskip("pyogrio")
    work.write("ward.geojson", json.dumps({"type": "LineString", "coordinates": [[0, 5], [9, 4]]}))
    config = work.config(
        TOWN | {"boundaries": "ward.geojson"}, algorithm="synopsis", privacy=LEDGER
    )
    work.call("release", config).ok()
    assert "ward.geojson" not in Path("out/statement.md").read_text()
    for name in ("halls.csv", "homes.csv", "ward.geojson"):
        Path(name).unlink()
    work.call("ledger", "ledger.db", "--solution", 1, "--output", "again").ok()
    for name in ("map.png", "loads.png"):
        assert Path("again", name).read_bytes() == Path("out", name).read_bytes()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"names": "nmae"}, ["dataset.names", "'name'"]),
        ({"items": None, "grid": {"x": [0, 9, 2], "y": [0, 9, 2]}}, ["dataset.names", "`items`"]),
        ({"boundaries": "nowhere.gpkg"}, ["dataset.boundaries", "nowhere.gpkg"]),
        ({"boundaries": "halls.csv"}, ["dataset.boundaries", ".geojson"]),
    ],
)
def test_a_map_that_cannot_be_drawn_is_refused_before_the_charge(work, town, keys, words):
    work.call("release", work.config(TOWN | keys, privacy=LEDGER)).refused(*words)
    assert "ledger.db" not in work.names()
