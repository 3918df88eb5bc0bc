"""An influence question from its keys, the public seeds, and the graph where that is public."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from dpsub import limits
from dpsub.columns import numbers_within
from dpsub.datasets import people
from dpsub.datasets.influence.advice import starts_with_size
from dpsub.datasets.influence.keys import InfluenceData
from dpsub.datasets.influence.question import InfluenceQuestion
from dpsub.datasets.influence.reader import ENDS, edge_roles, read_edges
from dpsub.datasets.items import Items, open_items
from dpsub.datasets.question import Rows
from dpsub.detection.readings import reading_of
from dpsub.detection.table import detected
from dpsub.errors import InputError
from dpsub.files.records import Records

log = logging.getLogger(__name__)

_DEFAULT_REACH = tuple(InfluenceData.model_fields[key].default for key in ("hops", "relay_cap"))


def declare(data: InfluenceData, item_columns: Sequence[int | str]) -> InfluenceQuestion:
    items = _items(data, item_columns)
    if data.audience:
        graph, directed = _graph(data, items)
        return InfluenceQuestion(
            keys=data,
            items=items,
            directed=directed,
            graph=graph,
            reading=reading_of(graph.records),
        )
    if items is None:
        raise InputError(
            "a release may not read its candidates off the records. Add this key: a file of "
            "public ids.",
            "dataset.items",
        )
    return InfluenceQuestion(keys=data, items=items, directed=data.directed is not False)


def explore(
    data: InfluenceData, item_columns: Sequence[int | str]
) -> tuple[InfluenceQuestion, Rows]:
    if data.audience:
        question = declare(data, item_columns)
        return question, question.read(detected(data.audience))
    items = _items(data, item_columns)
    graph, directed = _graph(data, items)
    return InfluenceQuestion(keys=data, items=items, directed=directed), graph


def some_people(data: InfluenceData, rows: Rows, wanted: int) -> Rows:
    """Some of the audience; or the edges between some people drawn from the whole graph."""
    if (members := rows.roles.get("member")) is not None:
        kept = people.chosen(len(members.labels), wanted)[members.codes]
        return replace(rows, roles={"member": members.take(kept)})
    ends = [rows.roles[end] for end in ENDS]
    mentioned = [one for end in ends for one in end.labels.to_pylist()]
    everyone = list(dict.fromkeys(rows.found.get("node", []) + mentioned))
    drawn = people.chosen(len(everyone), wanted)
    inside = [drawn[end.positions_in(everyone)][end.codes] for end in ends]
    records = rows.records.take(np.flatnonzero(inside[0] & inside[1]))
    return Rows(records, edge_roles(data, records, None), {"node": list(compress(everyone, drawn))})


def _items(data: InfluenceData, item_columns: Sequence[int | str]) -> Items | None:
    if data.protect != "edges" and (data.hops, data.relay_cap) != _DEFAULT_REACH:
        log.warning("dataset.hops and relay_cap have an effect only with protect: edges.")
    return open_items(data.items, item_columns)


def _graph(data: InfluenceData, items: Items | None) -> tuple[Rows, bool]:
    """A graph whose form may be guessed, and whether it is directed."""
    records = read_edges(data, detected(data), mirror=bool(data.directed))
    matrices = [part.header.matrix for part in records.parts]
    is_symmetric = any(matrix and matrix.symmetric for matrix in matrices)
    directed = not is_symmetric if data.directed is None else data.directed
    if starts_with_size(records):
        log.warning(
            "%s: the first row is read as `nodes edges`. Set dataset.skip to 1 to confirm that, "
            "or to 0 if it is an edge.",
            records.table.path,
        )
        records = records.take(np.arange(1, len(records)))
    listed = items.ids if items else None
    nodes, roles = listed or _declared_nodes(records), edge_roles(data, records, listed)
    with records.blaming_lines():
        for role in roles.keys() - ENDS:
            numbers_within(roles[role], 0, 1, "probability")
    return Rows(records, roles, {"node": nodes} if nodes else {}), directed


def _declared_nodes(records: Records) -> list[str] | None:
    """A Matrix Market file's nodes, which include those without an edge."""
    table, size = records.table, records.parts[0].header.matrix
    if size is None or table.source.skip:
        return None
    nodes = max(size.rows, size.columns)
    if nodes > limits.CANDIDATES:
        raise InputError(
            f"{table.path}, line {size.line}: it declares {nodes:,} nodes, "
            f"past the limit of {limits.CANDIDATES:,}. Correct that line, or use fewer."
        )
    return list(np.arange(1, nodes + 1).astype(str).tolist())
