"""Where people are: at points, or in zones."""

from functools import partial
from typing import TYPE_CHECKING, Any

from dpsub.columns import numbers_within
from dpsub.config.fields import Source
from dpsub.datasets.facility.axes import ZONES, is_reversed, require_degrees, spelt
from dpsub.datasets.facility.keys import FacilityData, PointColumns
from dpsub.datasets.locations import GLOBE
from dpsub.datasets.question import Rows
from dpsub.errors import RowError
from dpsub.files.header import Header, Refs
from dpsub.files.layout import Request

if TYPE_CHECKING:
    from dpsub.datasets.facility.sites import Sites

_KEY = "dataset.columns"


def read_records(data: FacilityData, source: Source, sites: "Sites") -> Rows:
    """The checked columns of `sites.axes`, and of the other roles that the keys name."""
    given = {role: ref for role, ref in data.columns or PointColumns() if ref is not None}
    points = sites.distances is None
    table = source.open(Request("dataset", list(given.values()), len(sites.axes), points=points))
    roles: dict[str, Any]
    if sites.distances is not None:
        records = table.read(partial(_zone_roles, data, given))
        roles = {"zone": records.ids("zone", sites.distances["zone"].labels)}
    else:
        records = table.read(partial(_point_roles, sites.axes, given))
        roles = {axis: records.numbers(axis) for axis in sites.axes}
    roles |= records.people(given, data.groups)
    if sites.axes == GLOBE:
        with records.blaming_lines():
            try:
                numbers_within(roles["lat"], -90, 90, "latitude")
            except RowError as error:
                hint = f" If the longitude comes first, or these are not degrees, set {_KEY}."
                raise RowError(error.row, error.problem + hint) from None
            numbers_within(roles["lon"], -180, 180, "longitude")
    return Rows(records, roles)


def _point_roles(axes: tuple[str, ...], given: Refs, header: Header) -> dict[str, int]:
    require_degrees(header, axes)
    refs = {axis: spelt(header, axis) for axis in axes} | dict(given)
    positions = header.roles(refs, _KEY)
    first, second = (positions[axis] for axis in axes)
    if refs[axes[0]] is refs[axes[1]] is None and is_reversed(
        [*map(header.name, (first, second))], axes
    ):
        return positions | {axes[0]: second, axes[1]: first}
    return positions


def _zone_roles(data: FacilityData, given: Refs, header: Header) -> dict[str, int]:
    """By default the zone is named as in the distances. A zone may be its own group of people."""
    name = data.distances.columns.zone if data.distances and data.distances.columns else None
    likely = [one for one in (name, *ZONES) if isinstance(one, str) and header.has(one)]
    refs = {"zone": likely[0] if likely else None, **given}
    if "person" in refs and refs["person"] == refs["zone"]:
        del refs["person"]
    positions = header.roles(refs, _KEY)
    return {"person": positions["zone"]} | positions if "person" in given else positions
