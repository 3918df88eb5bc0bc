import numpy as np
import pytest

from dpsub.datasets.facility.geometry import EARTH_RADIUS_KM, embed
from dpsub.output import pictures
from dpsub.output.glyphs import can_draw
from dpsub.publish.map import Site, SiteMap, draw_map


@pytest.fixture
def draw(monkeypatch):
    """The axes of a map whose sites are all chosen."""
    figures = []
    monkeypatch.setattr(pictures, "save", lambda figure, path: figures.append(figure))

    def axes(points, radius, on_globe=True, topic=""):
        chosen = [Site(f"${i}$", topic, *point) for i, point in enumerate(points)]
        draw_map(None, SiteMap(on_globe, np.array(points, float), {topic: radius}, chosen, []))
        return figures[-1].axes[0]

    return axes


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


def test_names_that_the_font_lacks_become_numbers(work, release, monkeypatch):
    figures = {}
    monkeypatch.setattr(pictures, "save", lambda figure, path: figures.update({path.name: figure}))
    work.write("sites.csv", "id,x,y\n東京,0,0\nOslo,5,5\n")
    work.write("points.csv", "0,0\n")
    dataset = "{type: facility, path: points.csv, items: sites.csv, columns: {x: 0, y: 1}, "
    release(f"dataset={dataset}radius: {{電車: 1}}}}", "privacy.estimate=0.1").ok()
    sites, curve = figures["map.png"], figures["estimate.png"].axes[0]
    assert [text.get_text() for text in sites.axes[0].texts] == ["1", "2"]
    assert sites.legends[0].get_texts()[1].get_text() == "Chosen, resource 1 (2), radius 1"
    assert curve.get_xlabel() == "Number of sites"
    assert can_draw(["Москва", "Ελλάδα", "Zürich\t"])
