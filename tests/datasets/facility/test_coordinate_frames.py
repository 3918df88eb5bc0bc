"""Tables of coordinates from Python are read by their values and names, not their types."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import dpsub
from dpsub.errors import InputError
from dpsub.objectives.places import embedded

LAT, LON = [48.101, 48.102], [11.501, 11.499]
SITE = pd.DataFrame({"lat": [48.1], "lon": [11.5]})


@pytest.mark.parametrize(
    "points",
    [
        pd.DataFrame({"lon": LON, "lat": LAT}),
        pd.DataFrame({"Pickup_Longitude": LON, "Pickup_Latitude": LAT}, dtype="Float64"),
        pd.DataFrame({"startLng": LON, "startLat": LAT}, dtype=object),
        pd.DataFrame({"population": LAT, "along": LON}),
        pa.table({"long": LON, "lat": LAT}),
        np.rec.fromarrays([LON, LAT], names="lon,lat"),
    ],
)
@pytest.mark.parametrize("sites", [SITE, SITE[["lon", "lat"]]])
def test_coordinates_are_read_by_their_column_names(points, sites):
    value = dpsub.FacilityLocation(points, sites, 2).evaluate([0])
    assert value == pytest.approx(1.8159, abs=1e-4)


def test_a_doubtful_order_draws_a_warning(caplog):
    dpsub.FacilityLocation(pd.DataFrame({"x": LON, "y": LAT}), SITE, 2)
    assert "If x is the longitude" in caplog.text
    dpsub.FacilityLocation(pd.DataFrame({"lon": LON, "lat": LAT}), [[11.5, 48.1]], 2)
    assert "Name both" in caplog.text


@pytest.mark.parametrize(
    ("point", "site", "great_circle"),
    [
        ({"x": 0, "y": 5}, {"x": 0, "y": 5}, False),
        ({"x": 0, "y": 5}, {"x": 0, "y": 5}, True),
        ({"x": 0, "y": 5}, {"y": 5, "x": 0}, False),
        ({"x": 0, "y": 5}, (0, 5), False),
        ({"x": 0, "y": 5}, (5, 0), True),
        ({"x": 0, "y": 5}, {"lat": 5, "lon": 0}, True),
        ({"x": 0, "y": 5}, {"lat": 5, "lon": 0}, False),
        ({"home_x": 0, "home_y": 5}, {"Y": 5, "X": 0}, False),
        ({"home_lon": 0, "home_lat": 5}, {"lon": 0, "lat": 5}, False),
        ({"east": 0, "north": 5}, {"north": 5, "east": 0}, False),
        ({"east": 0, "north": 5}, {"north": 5, "east": 0}, True),
    ],
)
def test_the_points_follow_the_sites_axes_in_either_order(point, site, great_circle):
    sites = pd.DataFrame([site]) if isinstance(site, dict) else np.array([site])
    for names in (list(point), list(point)[::-1]):
        points = pd.DataFrame([point])[names]
        objective = dpsub.FacilityLocation(points, sites, 1, great_circle=great_circle)
        assert objective.evaluate([0]) == 1
        assert (objective.places.points == embedded(np.asarray(sites), great_circle)).all()


@pytest.mark.parametrize(
    "lat", [pd.array([48.1, None]), ["north", "south"], pd.to_datetime(["1970-01-01"] * 2)]
)
def test_a_coordinate_that_is_no_number_is_refused(lat):
    with pytest.raises(InputError):
        dpsub.FacilityLocation(pd.DataFrame({"lat": lat, "lon": LON}), SITE, 2)
