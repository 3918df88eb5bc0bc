"""A graph as a list of edges, or in Matrix Market form."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from dpsub import limits
from dpsub.columns import Column
from dpsub.config.datasets import Dataset, EdgeColumns, InfluenceData, TopicChance
from dpsub.config.fields import Source
from dpsub.datasets import people
from dpsub.datasets.influence import advice as sense
from dpsub.datasets.influence.objective import Influence
from dpsub.datasets.items import Items, Loaded, open_items
from dpsub.datasets.matrices import read_entries
from dpsub.datasets.records import Records, find_roles
from dpsub.errors import InputError
from dpsub.files.layout import Request
from dpsub.files.table import Reading, Table

log = logging.getLogger(__name__)

_ENDS = ("source", "target")
_IF_RAGGED = " If each line lists one node's neighbours, write one edge a line instead."
_DEFAULT_REACH = tuple(InfluenceData.model_fields[key].default for key in ("hops", "relay_cap"))


def leaves_direction_open(data: Dataset) -> bool:
    """Whether only a secret graph's Matrix Market banner would say if it is directed.

    Writers choose that banner from the edges, so a release reads such a graph as undirected.
    This looks at the config and the files' names, and opens no file.
    """
    return (
        isinstance(data, InfluenceData)
        and data.directed is None
        and data.protect != "audience"
        and any(".mtx" in map(str.lower, path.suffixes) for path in data.parts())
    )


def load(data: InfluenceData, item_columns: Sequence[int | str], strict: bool) -> Loaded:
    people.refuse_in_release(data, strict)
    items = open_items(data.items, item_columns)
    if data.protect != "edges" and (data.hops, data.relay_cap) != _DEFAULT_REACH:
        log.warning("dataset.hops and relay_cap have an effect only with protect: edges.")
    # With a private audience the graph is public, so even a release may detect its form.
    secret_graph = strict and data.protect != "audience"
    records, directed = _read_edges(data, secret_graph)
    sense.check_graph(data, records, items, directed)
    declared = None if secret_graph else _declared_nodes(records.table)
    candidates = items.ids if items else declared
    readings = [records.table.reading()]
    audience = _audience(data.audience, strict, records, items, readings) if data.audience else None
    if data.people is not None and audience is not None:
        audience = audience.take(people.chosen(len(audience.labels), data.people)[audience.codes])
    elif data.people is not None:
        records, drawn = _among_drawn(records, candidates or [], data.people)
        candidates = items.ids if items else drawn
    topics = _topics(data, records)
    with records.blaming_lines():
        objective = Influence(
            *(records.columns[end] for end in _ENDS),
            topics=topics or None,
            directed=directed,
            protect=data.protect,
            items=candidates,
            audience=audience,
            hops=data.hops,
            relay_cap=data.relay_cap,
            samples=data.samples,
        )
    is_public = items is not None or data.protect == "audience"
    objective.traits = replace(objective.traits, public_domain=is_public)
    return Loaded(objective, items, readings)


def _read_edges(data: InfluenceData, secret: bool) -> tuple[Records, bool]:
    """The ends and each topic's column of probabilities, and whether the edges are directed."""
    chance_refs = {
        f"topics.{name}": rule.column
        for name, rule in (data.topics or {}).items()
        if isinstance(rule, TopicChance) and rule.column is not None
    }
    refs = dict(data.columns or EdgeColumns())
    wanted = [*refs.values(), *chance_refs.values()]
    table = Table(data, Request("dataset", wanted, if_ragged=_IF_RAGGED, graph=True, strict=secret))
    chances = {
        role: table.position(ref, f"dataset.{role}.column") if table.names else 2
        for role, ref in chance_refs.items()
    }
    directed = _is_directed(data, table, secret)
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


def _is_directed(data: InfluenceData, table: Table, secret: bool) -> bool:
    if data.directed is not None:
        return data.directed
    if not secret:
        return not table.layout.symmetric
    if not leaves_direction_open(data):
        return True
    if not table.layout.symmetric:
        log.warning(
            "%s is read as undirected, since a matrix's banner may not choose what a release "
            "protects. Set dataset.directed to true or false to settle it.",
            table.path,
        )
    return False


def _topics(data: InfluenceData, records: Records) -> dict[str, Any]:
    topics: dict[str, Any] = {}
    for name, rule in (data.topics or {}).items():
        if (role := f"topics.{name}") in records.columns:
            topics[name] = records.numbers(role, "probability")
        else:
            topics[name] = rule.probability if isinstance(rule, TopicChance) else rule
    return topics


def _starts_with_size(records: Records) -> bool:
    """Whether the first row is `nodes edges`: it counts the rows below it, and their ids."""
    table, layout = records.table, records.table.layout
    if layout.last_skipped_line or table.source.skip is not None or table.rows < 2:
        return False
    ends = [records.columns[end] for end in _ENDS]
    nodes, edges = (Column.of(end.labels.take(end.codes[:1])).numbers()[0] for end in ends)
    # Some files list an undirected edge both ways, and count it once.
    if layout.width != 2 or table.rows - 1 not in (edges, 2 * edges):
        return False
    below = [column.take(slice(1, None)) for column in ends]
    ids = set(below[0].labels.to_pylist()) | set(below[1].labels.to_pylist())
    return len(ids) <= nodes and not any((column.numbers() > nodes).any() for column in below)


def _declared_nodes(table: Table) -> list[str] | None:
    """A Matrix Market file's nodes, which include those without an edge."""
    if (size := table.layout.size) is None:
        return None
    nodes = max(size.rows, size.columns)
    if nodes > limits.CANDIDATES:
        raise InputError(
            f"{table.path}, line {table.layout.last_skipped_line}: it declares {nodes:,} nodes, "
            f"past the limit of {limits.CANDIDATES:,}. Correct that line, or use fewer."
        )
    return list(np.arange(1, nodes + 1).astype(str).tolist())


def _among_drawn(records: Records, listed: list[str], wanted: int) -> tuple[Records, list[str]]:
    """The edges between some people drawn from the whole graph, and those people."""
    source, target = (records.ids(end) for end in _ENDS)
    everyone = list(dict.fromkeys(listed + source.labels.to_pylist() + target.labels.to_pylist()))
    drawn = people.chosen(len(everyone), wanted)
    inside = [drawn[end.positions_in(everyone)][end.codes] for end in (source, target)]
    return records.take(np.flatnonzero(inside[0] & inside[1])), list(compress(everyone, drawn))


def _audience(
    source: Source, strict: bool, graph: Records, items: Items | None, readings: list[Reading]
) -> Column:
    table = Table(source, Request("dataset.audience", least_columns=1, strict=strict))
    [members] = table.read(table.layout.filled[:1] or [0])
    readings.append(table.reading())
    with table.blaming_lines():
        members = Column.of_ids(members, "member's id")
    sense.check_audience(table, members, graph, items)
    return members
