"""Whether people's places make sense beside the sites and the radius."""

from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Floats
from dpsub.datasets.facility.axes import names_axis
from dpsub.datasets.facility.geometry import embed
from dpsub.datasets.facility.sites import Sites
from dpsub.datasets.locations import EARTH_RADIUS_KM, GLOBE, PLANE
from dpsub.datasets.question import Rows
from dpsub.detection.advice import about_counts
from dpsub.detection.findings import Finding, Findings, Level
from dpsub.detection.ids import TELLING_ROWS, odd_ids, unmatched
from dpsub.detection.readings import name_of
from dpsub.errors import InputError, shown
from dpsub.files.records import Records

if TYPE_CHECKING:
    from dpsub.datasets.facility.question import FacilityQuestion


_SAMPLE_POINTS = 1000
# A smaller radius was probably meant in degrees.
_LEAST_KM = 0.1
# A larger one was probably meant in metres.
_LEAST_METRES = 100


def advise(question: "FacilityQuestion", rows: Rows) -> Findings:
    """What looks wrong in the records, and beside the sites."""
    keys, sites, records = question.keys, question.sites, rows.records
    radii, zone = list(keys.radii.values()), records.columns.get("zone")
    yield from about_counts(records, each_once=zone is not None and len(zone) == len(zone.labels))
    if "person" in records.columns:
        yield from odd_ids(records, "people", "person")
    if sites.coordinates is None:
        yield from _zones(str(keys.distances and keys.distances.path), rows, sites, max(radii))
        return
    name = sites.items.header.name(sites.items.positions[0]) if sites.items else ""
    if sites.items and any(names_axis(name, axis) for axis in sites.axes):
        yield Finding(
            f"{sites.items.path}: the id column is a coordinate, {shown(name)}. "
            "The sites' ids are read from the first column, so put their names there."
        )
    if len(points := np.column_stack([rows.roles[axis] for axis in sites.axes])):
        yield from _reach(records, points, sites, max(radii))
        if sites.axes == GLOBE:
            yield from _metres(records, points, sites.coordinates, min(radii))
        elif not keys.has_column("x"):
            yield from _names(records)
            if not keys.grid:
                yield from _degrees(records, points, sites.coordinates, max(radii))


def _zones(path: str, rows: Rows, sites: Sites, radius: float) -> Findings:
    assert sites.distances is not None
    records, zone, known = rows.records, rows.roles["zone"], sites.distances["zone"].labels
    # A table of distances often repeats each zone's demand on all of that zone's rows.
    count = rows.roles.get("count")
    if count is not None and "person" not in rows.roles and len(zone) >= 2 * len(zone.labels) > 0:
        one_each = np.empty(len(zone.labels), dtype=count.dtype)
        one_each[zone.codes] = count
        if np.ptp(count) and (one_each[zone.codes] == count).all():
            yield Finding(
                f"{records.table.path}: each zone has the same count on all of its rows, and "
                "they are added up. If they are the same people, make the zone "
                "dataset.columns.person too."
            )
    yield from odd_ids(records, "zones", "zone", listed=known)
    yield from unmatched(
        records.table.path, "zones", zone, known, f"dataset.distances ({path})", enough=1
    )
    if items := sites.items:
        yield from unmatched(
            path, "sites", sites.distances["site"], items.ids, f"dataset.items ({items.path})"
        )
    lengths = sites.distances["distance"]
    lengths = lengths[np.isfinite(lengths)]
    span = f"{path}: the distances run from {lengths.min():g} to {lengths.max():g}, so"
    remedy = "Give dataset.radius in their unit."
    if lengths.min() > radius:
        yield Finding(f"{span} no site is within {radius:g} of any zone. {remedy}", Level.GRAVE)
    elif 100 * lengths.max() < radius:
        yield Finding(f"{span} a radius of {radius:g} makes all sites about equally good. {remedy}")


def _sample(points: Floats) -> Floats:
    return points[:: max(len(points) // _SAMPLE_POINTS, 1)]


def _reach(records: Records, points: Floats, sites: Sites, radius: float) -> Findings:
    from scipy.spatial import KDTree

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
    is_idle = not share and not served(points)
    first, second = (f"{shown(name_of(records, axis))} as {axis}" for axis in sites.axes)
    if served(sample[:, ::-1]) > 4 * share + (0 if on_globe else 0.5):
        yield Finding(
            f"{path}: {share:.0%} of the points are within reach of a site, and far more would be "
            f"with their coordinates swapped. It is read with {first} and {second}. Set "
            "dataset.columns, or check the order in the sites.",
            Level.GRAVE if is_idle else Level.WARNING,
        )
    elif is_idle:
        unit = " km" if on_globe else ""
        yield Finding(
            f"{path}: no point is within {radius:g}{unit} of any site, with {first} and {second}. "
            "Check dataset.columns, dataset.radius and the sites.",
            Level.GRAVE if len(points) >= TELLING_ROWS else Level.WARNING,
        )


def _metres(records: Records, points: Floats, sites: Floats, radius: float) -> Findings:
    both = embed(np.concatenate([_sample(points), sites]), True)
    span = EARTH_RADIUS_KM * float(np.linalg.norm(np.ptp(both, axis=0)))
    if radius >= _LEAST_METRES and 0 < 10 * span < radius:
        yield Finding(
            f"{records.table.path}: the points and sites lie within about {span:.2g} km, so a "
            f"radius of {radius:g} km makes all sites about equally good. "
            "Give dataset.radius in km."
        )


def _names(records: Records) -> Findings:
    names = [name_of(records, axis) for axis in PLANE]
    if all(any(names_axis(name, axis) for axis in GLOBE) for name in names):
        yield Finding(
            f"{records.table.path}: {shown(names[0])} and {shown(names[1])} are read as x and y on "
            "a plane, since the sites are named so, and the radius is not in km. Name the sites' "
            "coordinates lat and lon, or set dataset.columns.x and y."
        )


def _degrees(records: Records, points: Floats, sites: Floats, radius: float) -> Findings:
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
        yield Finding(
            f"{records.table.path}: the columns x and y choose the plane, on which a radius of "
            f"{radius:g} {effect}. If they are degrees, set "
            "dataset.columns to {lat: y, lon: x}, and otherwise to {x: x, y: y}."
        )
