"""Whether a table makes sense as a list of edges."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.columns import Column
from dpsub.datasets.influence.keys import InfluenceData
from dpsub.datasets.items import Items
from dpsub.datasets.question import Rows
from dpsub.datasets.records import Records
from dpsub.detection.findings import doubt
from dpsub.detection.labels import are_flags, check_ids, present
from dpsub.detection.matching import Declared, check_item_ids, check_match
from dpsub.detection.retyped import refuse_floats
from dpsub.detection.rows import check_rows
from dpsub.errors import InputError
from dpsub.files.headers import folded, suggests_role
from dpsub.files.table import Table

if TYPE_CHECKING:
    from dpsub.datasets.influence.question import InfluenceQuestion


def advise(question: "InfluenceQuestion", rows: Rows) -> None:
    graph = (question.graph or rows).records
    check_graph(question.keys, graph, question.items, question.directed)
    if question.graph:
        check_audience(rows.records.table, rows.roles["member"], graph, question.items)
    elif question.keys.assumes_direction and not graph.table.layout.symmetric:
        doubt(
            f"{graph.table.path} is read as undirected, since a matrix's banner may not choose "
            "what a release protects. Set dataset.directed to true or false to settle it."
        )


def check_graph(data: InfluenceData, records: Records, items: Items | None, directed: bool) -> None:
    table, strict = records.table, records.table.request.strict
    ends = records.columns["source"], records.columns["target"]
    if data.columns is None and _is_adjacency_matrix(records):
        raise InputError(
            f"{table.path} looks like an adjacency matrix, and an edge list is needed: a row for "
            "each edge, with its source and target. If it is one, set dataset.columns."
        )
    if directed and data.directed is None and _says_undirected(table):
        doubt(
            f"{table.path} says that it is undirected, but each edge is read one way only. "
            "Set dataset.directed to false, or to true to confirm that."
        )
    if (noted := table.layout.noted_edges) not in (None, table.rows):
        doubt(
            f"{table.path} says that it has {noted:,} edges, but has {table.rows:,}. Copy it again."
        )
    check_rows(table, records.by_position())
    check_ids(table, "people", *ends)
    hashes_ids = data.protect == "edges" or "trivalency" in (data.topics or {}).values()
    for end in ends if strict and hashes_ids else ():
        refuse_floats(table.path, end.labels)
    if items is not None:
        check_item_ids(items)
        nodes = Column.of(_nodes(records))
        check_match(table.path, "nodes", nodes, Declared.items(items), strict, enough=0)


def check_audience(table: Table, members: Column, records: Records, items: Items | None) -> None:
    strict = table.request.strict
    check_ids(table, "people", members)
    nodes = pa.concat_arrays(
        [_nodes(records), pa.array(items.ids if items else [], "large_string")]
    )
    graph = Declared(nodes, f"the graph ({records.table.path})")
    check_match(table.path, "ids of the audience", members, graph, strict, enough=0)


def _says_undirected(table: Table) -> bool:
    """In a comment at the top, or in Gephi's column `Type`."""
    cells = zip(table.names, table.layout.first_row, strict=False)
    typed = any((folded(name), folded(cell)) == ("type", "undirected") for name, cell in cells)
    return table.layout.says_undirected or typed


def _nodes(records: Records) -> pa.Array:
    ends = [records.columns[end].texts() for end in ("source", "target")]
    return pc.unique(pa.concat_arrays(ends))


def _is_adjacency_matrix(records: Records) -> bool:
    """A square of numbers, perhaps with the nodes' names along its edges."""
    table, side = records.table, len(records.table.layout.filled)
    header = table.layout.header
    if table.layout.size or len(records.columns) > 2 or side < 3 or abs(table.rows - side) > 1:
        return False
    if any(suggests_role(records.name(end), end) for end in ("source", "target")):
        return False
    source, target = records.columns["source"], records.columns["target"]
    if header and set(source.labels.to_pylist()) == set(header[1:]):
        return True
    if present(pc.utf8_lower(target.labels), ["true", "false"]) and are_flags(source):
        return True
    cells = target.numbers()
    if np.isnan(cells).any():
        return False
    if (cells % 1 > 0).any() or (side >= 5 and (cells == 0).any()):
        return True
    is_binary = np.isin(cells, (0, 1)).all() and np.isin(source.numbers(), (0, 1)).all()
    has_nameless_corner = bool(header and not header[0] and source.numbers()[source.codes[0]] == 0)
    return table.rows >= side and bool(is_binary or has_nameless_corner)
