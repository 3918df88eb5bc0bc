"""A graph as a list of edges, or in Matrix Market form."""

import logging
from dataclasses import replace
from typing import Any

from dpsub.columns import Column
from dpsub.config.fields import Source
from dpsub.datasets.influence.keys import EdgeColumns, InfluenceData, TopicChance
from dpsub.datasets.matrices import read_entries
from dpsub.datasets.records import Records, find_roles
from dpsub.errors import InputError
from dpsub.files.layout import Request
from dpsub.files.table import Table

log = logging.getLogger(__name__)

ENDS = ("source", "target")
_IF_RAGGED = " If each line lists one node's neighbours, write one edge a line instead."


def read_edges(data: InfluenceData, source: Source, secret: bool) -> tuple[Records, bool]:
    """The ends and each topic's column of probabilities, and whether the edges are directed."""
    chance_refs = {
        f"topics.{name}": rule.column
        for name, rule in (data.topics or {}).items()
        if isinstance(rule, TopicChance) and rule.column is not None
    }
    refs = dict(data.columns or EdgeColumns())
    wanted = [*refs.values(), *chance_refs.values()]
    table = Table(
        source, Request("dataset", wanted, if_ragged=_IF_RAGGED, graph=True, strict=secret)
    )
    chances = {
        role: table.position(ref, f"dataset.{role}.column") if table.names else 2
        for role, ref in chance_refs.items()
    }
    directed = (secret or not table.layout.symmetric) if data.directed is None else data.directed
    positions = find_roles(table, refs, taken=list(chances.values())) | chances
    records = read_entries(table, positions, mirror=directed)
    if not _starts_with_size(records):
        return records, directed
    if secret:
        raise InputError(
            f"{table.path} seems to start with a `nodes edges` line, and a release detects "
            "nothing. Set dataset.skip to the lines up to it, or to 0 if it is an edge."
        )
    log.warning(
        "%s: the first row is read as `nodes edges`. Set dataset.skip to 1 to confirm that, "
        "or to 0 if it is an edge.",
        table.path,
    )
    below = table.drop_first_row(list(records.columns.values()))
    return replace(records, columns=dict(zip(positions, below, strict=True))), directed


def edge_roles(records: Records) -> dict[str, Any]:
    """The checked ends, and each topic's probabilities."""
    return {
        role: records.ids(role) if role in ENDS else records.numbers(role, "probability")
        for role in records.columns
    }


def _starts_with_size(records: Records) -> bool:
    """Whether the first row is `nodes edges`: it counts the rows below it, and their ids."""
    table, layout = records.table, records.table.layout
    if layout.last_skipped_line or table.source.skip is not None or table.rows < 2:
        return False
    ends = [records.columns[end] for end in ENDS]
    nodes, edges = (Column.of(end.labels.take(end.codes[:1])).numbers()[0] for end in ends)
    # Some files list an undirected edge both ways, and count it once.
    if layout.width != 2 or table.rows - 1 not in (edges, 2 * edges):
        return False
    below = [column.take(slice(1, None)) for column in ends]
    ids = set(below[0].labels.to_pylist()) | set(below[1].labels.to_pylist())
    return len(ids) <= nodes and not any((column.numbers() > nodes).any() for column in below)


def read_members(source: Source, strict: bool) -> Records:
    table = Table(source, Request("dataset.audience", least_columns=1, strict=strict))
    return Records.read(table, {"member": (table.layout.filled or [0])[0]})
