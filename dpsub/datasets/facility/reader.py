"""Where people are: at points, or in zones."""

from collections.abc import Mapping
from typing import Any

from dpsub.columns import numbers_within
from dpsub.config.fields import Source
from dpsub.datasets.facility import advice as sense
from dpsub.datasets.facility.keys import FacilityData, PointColumns
from dpsub.datasets.facility.sites import GLOBE, ZONES, Sites, is_reversed, spelt
from dpsub.datasets.records import Records, Refs, find_roles, spare_columns
from dpsub.errors import RowError
from dpsub.files.layout import Request
from dpsub.files.table import Table


def read_records(
    data: FacilityData, source: Source, sites: Sites, strict: bool
) -> tuple[Records, dict[str, Any]]:
    """Also the checked columns of `sites.axes`, and of `person` and `count` if they are named."""
    given: Refs = {role: ref for role, ref in data.columns or PointColumns() if ref is not None}
    least = 1 if sites.axes == ZONES else 2
    table = Table(source, Request("dataset", list(given.values()), least, strict=strict))
    if sites.axes == ZONES:
        positions = _zone_roles(data, table, given)
    else:
        positions = find_roles(table, _point_refs(table, sites.axes, given))
    records = Records.read(table, positions)
    sense.check_records(records)
    roles: dict[str, Any] = {}
    for role in positions:
        if role == "count":
            roles[role] = records.counts()
        elif role == "group":
            roles[role] = records.columns[role]
        else:
            roles[role] = records.ids(role) if role in ("zone", "person") else records.numbers(role)
    if sites.axes == GLOBE:
        _require_degrees(records, roles)
    return records, roles


def _point_refs(table: Table, axes: tuple[str, ...], given: Refs) -> Refs:
    refs: Refs = {axis: spelt(table, axis) for axis in axes} | given
    if all(refs[axis] is None for axis in axes):
        spare = spare_columns(table, refs, "dataset.columns")
        if is_reversed([table.names[position] for position in spare], axes):
            # With further columns the choice stays a guess, which `roles` then reports.
            refs |= {axes[0]: spare[1], axes[1]: None if spare[2:] else spare[0]}
    return refs


def _zone_roles(data: FacilityData, table: Table, given: Refs) -> dict[str, int]:
    """By default the zone is named as in the distances. A zone may be its own group of people."""
    assert data.distances is not None
    name = data.distances.columns.zone if data.distances.columns else None
    likely = [one for one in (name, "zone") if isinstance(one, str) and table.has(one)]
    refs: Refs = {"zone": likely[0] if likely else None} | given
    if "person" in refs and refs["person"] == refs["zone"]:
        del refs["person"]
    positions = table.roles(refs, "dataset.columns")
    return {"person": positions["zone"]} | positions if "person" in given else positions


def _require_degrees(records: Records, roles: Mapping[str, Any]) -> None:
    with records.blaming_lines():
        try:
            numbers_within(roles["lat"], -90, 90, "latitude")
        except RowError as error:
            hint = " If the longitude comes first, or these are not degrees, set dataset.columns."
            raise RowError(error.row, error.problem + hint) from None
        numbers_within(roles["lon"], -180, 180, "longitude")
