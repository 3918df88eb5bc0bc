"""A graph as a list of edges or in Matrix Market form, and an audience as a list of ids."""

from typing import Any

from dpsub.config.fields import Source
from dpsub.datasets.influence.keys import EdgeColumns, InfluenceData, TopicChance
from dpsub.datasets.matrices import read_entries
from dpsub.datasets.question import Rows
from dpsub.files.header import Header
from dpsub.files.layout import Request
from dpsub.files.records import Records

ENDS = ("source", "target")
_IF_RAGGED = ". If each line lists one node's neighbours, write one edge a line instead"


def read_edges(data: InfluenceData, source: Source, mirror: bool) -> Records:
    """The ends, and each topic's column of probabilities."""
    rules = {f"topics.{name}": rule for name, rule in (data.topics or {}).items()}
    columns = {
        role: one.column
        for role, one in rules.items()
        if isinstance(one, TopicChance) and one.column is not None
    }
    refs = dict(data.columns or EdgeColumns())

    def choose(header: Header) -> dict[str, int]:
        chances = {r: header.position(ref, f"dataset.{r}.column") for r, ref in columns.items()}
        return header.roles(refs, "dataset.columns", chances.values()) | chances

    wanted = [*refs.values(), *columns.values()]
    table = source.open(Request("dataset", wanted, if_ragged=_IF_RAGGED, graph=True))
    return read_entries(table, choose, mirror)


def edge_roles(data: InfluenceData, records: Records, listed: list[str] | None) -> dict[str, Any]:
    """The checked ends, and each topic's probabilities."""
    roles: dict[str, Any] = {end: records.ids(end, listed) for end in ENDS}
    for name, rule in (data.topics or {}).items():
        if isinstance(rule, TopicChance) and rule.column is not None:
            roles[f"topics.{name}"] = records.numbers(f"topics.{name}", "probability")
    return roles


def read_members(source: Source, nodes: Any) -> Rows:
    """The ids in the first column, as the public graph spells its `nodes`."""
    table = source.open(Request("dataset.audience", least_columns=1))
    records = table.read(lambda header: {"member": (header.spare() or [0])[0]})
    return Rows(records, {"member": records.ids("member", nodes, "member's id")})
