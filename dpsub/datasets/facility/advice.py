"""Whether people's places make sense beside the sites and the radius."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.spatial import KDTree

from dpsub.arrays import Floats
from dpsub.columns import Column
from dpsub.datasets.coverage.advice import check_unused_person
from dpsub.datasets.facility.geometry import EARTH_RADIUS_KM, embed
from dpsub.datasets.facility.keys import FacilityData
from dpsub.datasets.facility.sites import GLOBE, PLANE, Sites, names_axis
from dpsub.datasets.question import Rows
from dpsub.datasets.records import Records
from dpsub.detection import retyped
from dpsub.detection.findings import doubt, object_to
from dpsub.detection.labels import check_ids
from dpsub.detection.matching import TELLING_ROWS, Declared, check_item_ids, check_match
from dpsub.detection.rows import check_rows
from dpsub.errors import InputError, shown

if TYPE_CHECKING:
    from dpsub.datasets.facility.question import FacilityQuestion


_SAMPLE_POINTS = 1000
# A smaller radius was probably meant in degrees.
_LEAST_KM = 0.1
# A larger one was probably meant in metres.
_LEAST_METRES = 100


def advise(question: "FacilityQuestion", rows: Rows) -> None:
    check_places(question.keys, rows.records, rows.roles, question.sites)


def check_records(records: Records) -> None:
    check_rows(records.table, records.by_position())
    if "person" in records.columns:
        check_ids(records.table, "people", records.columns["person"])
    else:
        check_unused_person(records)
        _check_repeated_counts(records)


def check_places(
    data: FacilityData, records: Records, roles: Mapping[str, Any], sites: Sites
) -> None:
    if sites.items is not None:
        check_item_ids(sites.items)
    radii = list(data.radius.values()) if isinstance(data.radius, dict) else [data.radius]
    if sites.coordinates is None:
        _check_zones(data, records, sites, max(radii))
        return
    _check_site_ids(sites)
    points = np.column_stack([roles[axis] for axis in sites.axes])
    if len(points):
        _check_reach(records, points, sites, max(radii))
        if sites.axes == GLOBE:
            _check_metres(records, points, sites.coordinates, min(radii))
        elif not (data.columns and data.columns.x is not None):
            _check_names(records)
            if not data.grid:
                _check_degrees(records, points, sites.coordinates, max(radii))


def _check_repeated_counts(records: Records) -> None:
    """A table of distances often repeats each zone's demand on all of that zone's rows."""
    zone, count = records.columns.get("zone"), records.columns.get("count")
    if zone is None or count is None or len(count.labels) < 2 or len(zone) < 2 * len(zone.labels):
        return
    one_each = np.empty(len(zone.labels), dtype=count.codes.dtype)
    one_each[zone.codes] = count.codes
    if (one_each[zone.codes] == count.codes).all():
        doubt(
            f"{records.table.path}: each zone has the same count on all of its rows, and they are "
            "added up. If they are the same people, make the zone dataset.columns.person too."
        )


def _check_zones(data: FacilityData, records: Records, sites: Sites, radius: float) -> None:
    assert data.distances is not None
    assert sites.distances is not None
    path, strict = data.distances.path, records.table.request.strict
    retyped.check_rounded(records.table, records.columns["zone"].labels)
    zones: Column = sites.distances["zone"]
    known = Declared(zones.texts(), f"dataset.distances ({path})")
    check_match(records.table.path, "zones", records.columns["zone"], known, strict, enough=1)
    if sites.items is not None:
        listed = Declared.items(sites.items)
        check_match(path, "sites", sites.distances["site"], listed, strict, enough=0)
    lengths = sites.distances["distance"]
    lengths = lengths[np.isfinite(lengths)]
    if not len(lengths):
        raise InputError(f"{path} holds no distance. Check dataset.distances.columns.")
    span = f"{path}: the distances run from {lengths.min():g} to {lengths.max():g}, so"
    remedy = "Give dataset.radius in their unit."
    if lengths.min() > radius:
        object_to(f"{span} no site is within {radius:g} of any zone. {remedy}", strict)
    elif 100 * lengths.max() < radius:
        doubt(f"{span} a radius of {radius:g} makes all sites about equally good. {remedy}")


def _check_site_ids(sites: Sites) -> None:
    if sites.items is None:
        return
    table = sites.items.table
    name = table.names[sites.items.id_position]
    if any(names_axis(name, axis) for axis in sites.axes):
        doubt(
            f"{table.path}: the id column is a coordinate, {shown(name)}. "
            "The sites' ids are read from the first column, so put their names there."
        )


def _sample(points: Floats) -> Floats:
    return points[:: max(len(points) // _SAMPLE_POINTS, 1)]


def _check_reach(records: Records, points: Floats, sites: Sites, radius: float) -> None:
    assert sites.coordinates is not None
    on_globe, path = sites.axes == GLOBE, records.table.path
    tree = KDTree(embed(sites.coordinates, on_globe))
    reach = 2 * np.sin(min(radius / EARTH_RADIUS_KM, np.pi) / 2) if on_globe else radius

    def served(some: Floats) -> float:
        try:
            nearest = tree.query(embed(some, on_globe), distance_upper_bound=reach * (1 + 1e-9))[0]
        except InputError:  # Out of range, and so out of reach.
            return 0.0
        return float(np.isfinite(nearest).mean())

    sample = _sample(points)
    if (share := served(sample)) > 0.5:
        return
    stops = records.table.request.strict and not share and not served(points)
    first, second = (f"{shown(records.name(axis))} as {axis}" for axis in sites.axes)
    if served(sample[:, ::-1]) > 4 * share + (0 if on_globe else 0.5):
        object_to(
            f"{path}: {share:.0%} of the points are within reach of a site, and far more would be "
            f"with their coordinates swapped. It is read with {first} and {second}. Set "
            "dataset.columns, or check the order in the sites.",
            stops,
        )
    elif not share and not served(points):
        unit = " km" if on_globe else ""
        object_to(
            f"{path}: no point is within {radius:g}{unit} of any site, with {first} and {second}. "
            "Check dataset.columns, dataset.radius and the sites.",
            stops and len(points) >= TELLING_ROWS,
        )


def _check_metres(records: Records, points: Floats, sites: Floats, radius: float) -> None:
    both = embed(np.concatenate([_sample(points), sites]), True)
    span = EARTH_RADIUS_KM * float(np.linalg.norm(np.ptp(both, axis=0)))
    if radius >= _LEAST_METRES and 0 < 10 * span < radius:
        doubt(
            f"{records.table.path}: the points and sites lie within about {span:.2g} km, so a "
            f"radius of {radius:g} km makes all sites about equally good. "
            "Give dataset.radius in km."
        )


def _check_names(records: Records) -> None:
    names = [records.name(axis) for axis in PLANE]
    if all(any(names_axis(name, axis) for axis in GLOBE) for name in names):
        doubt(
            f"{records.table.path}: {shown(names[0])} and {shown(names[1])} are read as x and y on "
            "a plane, since the sites are named so, and the radius is not in km. Name the sites' "
            "coordinates lat and lon, or set dataset.columns.x and y."
        )


def _check_degrees(records: Records, points: Floats, sites: Floats, radius: float) -> None:
    """Mapping tools write longitude and latitude under X and Y, which here choose the plane."""
    both = np.concatenate([points, sites])
    could_be_degrees = (np.abs(both).max(axis=0) <= (180, 90)).all() and (both % 1).any()
    span = np.hypot(*np.ptp(both, axis=0))
    # A made-up plane starts near its origin, and degrees seldom do.
    offset = np.abs(both).max()
    is_town, reaches_all = offset > 10 * span and radius >= _LEAST_KM, span <= radius
    is_remote = (np.abs(both).min(axis=0) > np.maximum(np.ptp(both, axis=0), 10)).any()
    is_country = is_remote and radius >= 1 and (both.round(3) != both).any()
    if could_be_degrees and (is_town or is_country or (reaches_all and offset > 1.5 * span)):
        effect = "lets every site reach every point" if reaches_all else "is in their unit, not km"
        doubt(
            f"{records.table.path}: the columns x and y choose the plane, on which a radius of "
            f"{radius:g} {effect}. If they are degrees, set "
            "dataset.columns to {lat: y, lon: x}, and otherwise to {x: x, y: y}."
        )
