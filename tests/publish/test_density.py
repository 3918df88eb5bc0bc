import numpy as np
import pytest

from dpsub.publish.density import Density
from dpsub.synopses.levels import Level
from dpsub.synopses.synopsis import Synopsis


def test_boxes_of_any_size_keep_their_people():
    starts = np.array([[0, 0], [0, 5], [3.001, 7.002]])
    ends = np.array([[10, 5], [10, 10], [3.004, 7.004]])
    density = Density(starts, ends, np.array([500.0, 0, 70]), noise=0, blocks=2)
    people, counted = density.raster(np.zeros(2), np.full(2, 10), on_globe=False)
    assert people[10, 10] == pytest.approx(10) and counted.min() == pytest.approx(1)
    assert people.mean() * 100 == pytest.approx(570, rel=0.01)


def test_a_box_beyond_the_date_line_is_counted_in_square_kilometres():
    density = Density(
        np.array([[-180.0, 59.5]]), np.array([[-179.0, 60.5]]), np.array([6182.0]), 0, 1
    )
    people, _ = density.raster(np.array([179, 59.5]), np.array([181, 60.5]), on_globe=True)
    # One degree by one is 111.2 km by 55.6 km there.
    assert people[:, -1] == pytest.approx(1, rel=1e-3) and not people[:, 0].any()


@pytest.mark.parametrize(("people", "is_shaded"), [(30.0, False), (900.0, True)])
def test_noise_alone_is_not_shaded(people, is_shaded):
    labels = {"x_from": [0, ""], "y_from": [0, ""], "x_to": [1, ""], "y_to": [1, ""]}
    total = Level(np.array([0]), np.array([[people]]), 50)
    boxes = Level(np.array([0, 0]), np.array([[people, 0]]), 50, labels=labels)
    assert bool(Density.of(Synopsis("points", (), (total, boxes)), on_globe=False)) == is_shaded
