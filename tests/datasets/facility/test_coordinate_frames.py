"""Tables of coordinates from Python are read by their values and names, not their types."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import dpsub
from dpsub.errors import InputError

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


def test_on_a_plane_the_sites_follow_the_points_axes():
    points, sites = pd.DataFrame({"y": [5], "x": [0]}), pd.DataFrame({"x": [0], "y": [5]})
    assert dpsub.FacilityLocation(points, sites, 1, great_circle=False).evaluate([0]) == 1


@pytest.mark.parametrize(
    "lat", [pd.array([48.1, None]), ["north", "south"], pd.to_datetime(["1970-01-01"] * 2)]
)
def test_a_coordinate_that_is_no_number_is_refused(lat):
    with pytest.raises(InputError):
        dpsub.FacilityLocation(pd.DataFrame({"lat": lat, "lon": LON}), SITE, 2)
