"""Where people are: at points, or in zones."""

from functools import partial
from typing import TYPE_CHECKING

from dpsub import refusals
from dpsub.columns import numbers_within
from dpsub.config.fields import Source
from dpsub.datasets.facility.axes import ZONES, is_reversed, require_degrees, spelt
from dpsub.datasets.facility.keys import FacilityData
from dpsub.datasets.locations import GLOBE
from dpsub.datasets.question import Rows
from dpsub.errors import hinting
from dpsub.files.header import Header, Refs
from dpsub.layouts import Request

if TYPE_CHECKING:
    from dpsub.datasets.facility.sites import Sites


def read_records(data: FacilityData, source: Source, sites: "Sites") -> Rows:
    """The checked columns of `sites.axes`, and of the other roles that the keys name."""
    given, axes, zones = data.column_refs(), sites.axes, sites.distances
    table = source.open(Request("dataset", [*given.values()], len(axes), points=zones is None))
    if zones is not None:
        records = table.read(partial(_zone_roles, data, given))
        zone = records.ids("zone", zones["zone"].labels)
        return Rows(records, {"zone": zone} | records.people(given, data.groups))
    records = table.read(partial(_point_roles, axes, given))
    roles = {axis: records.numbers(axis) for axis in axes} | records.people(given, data.groups)
    if axes == GLOBE:
        with records.blaming_lines():
            with hinting(lambda _: refusals.IF_LONGITUDE_FIRST):
                numbers_within(roles["lat"], -90, 90, "latitude")
            numbers_within(roles["lon"], -180, 180, "longitude")
    return Rows(records, roles)


def _point_roles(axes: tuple[str, ...], given: Refs, header: Header) -> dict[str, int]:
    require_degrees(header, axes)
    refs = {axis: spelt(header, axis) for axis in axes} | dict(given)
    positions, is_open = header.roles(refs), all(refs[axis] is None for axis in axes)
    if is_open and is_reversed([header.name(positions[axis]) for axis in axes], axes):
        return positions | {axes[0]: positions[axes[1]], axes[1]: positions[axes[0]]}
    return positions


def _zone_roles(data: FacilityData, given: Refs, header: Header) -> dict[str, int]:
    """By default the zone is named as in the distances. A zone may be its own group of people."""
    name = data.distances.columns.zone if data.distances and data.distances.columns else None
    likely = [one for one in (name, *ZONES) if isinstance(one, str) and header.has(one)]
    refs = {"zone": likely[0] if likely else None, **given}
    if "person" in refs and refs["person"] == refs["zone"]:
        del refs["person"]
    positions = header.roles(refs)
    return {"person": positions["zone"]} | positions if "person" in given else positions
