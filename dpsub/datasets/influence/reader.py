"""A graph as a list of edges or in Matrix Market form, and an audience as a list of ids."""

from typing import Any

from dpsub.config.fields import Source
from dpsub.datasets.influence.keys import InfluenceData
from dpsub.datasets.question import Rows
from dpsub.files.header import Header
from dpsub.files.matrices import read_entries
from dpsub.files.records import Records
from dpsub.layouts import Request

ENDS = ("source", "target")


def read_edges(data: InfluenceData, source: Source, mirror: bool) -> Records:
    def choose(header: Header) -> dict[str, int]:
        given = data.chance_columns().items()
        chances = {role: header.position(ref, f"dataset.{role}.column") for role, ref in given}
        return header.roles(data.column_refs(), taken=chances.values()) | chances

    return read_entries(source.open(data.request()), choose, mirror)


def edge_roles(data: InfluenceData, records: Records, listed: list[str] | None) -> dict[str, Any]:
    ends = {end: records.ids(end, listed) for end in ENDS}
    return ends | {role: records.numbers(role, "probability") for role in data.chance_columns()}


def read_members(source: Source, nodes: Any) -> Rows:
    """The ids in the audience's column, as the public graph spells its `nodes`."""
    ref, key = getattr(source, "column", None), "dataset.audience"

    def choose(header: Header) -> dict[str, int]:
        first = (header.spare() or [0])[0]
        return {"member": first if ref is None else header.position(ref, f"{key}.column")}

    records = source.open(Request(key, [] if ref is None else [ref], least_columns=1)).read(choose)
    return Rows(records, {"member": records.ids("member", nodes, "member's id")})
