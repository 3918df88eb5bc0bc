"""Whether a table makes sense as a list of edges."""

import re
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc

from dpsub.columns import Column
from dpsub.datasets.influence.keys import InfluenceData
from dpsub.datasets.influence.reader import ENDS
from dpsub.datasets.question import Rows
from dpsub.detection.advice import of_any_table
from dpsub.detection.findings import Finding, Findings, Level
from dpsub.detection.headers import is_number
from dpsub.detection.ids import odd_ids, unmatched
from dpsub.detection.readings import cells_of, first_part, has_header, name_of, peek
from dpsub.detection.records import GuessedRecords
from dpsub.files.header import folded, suggests_role
from dpsub.files.records import ReadPart, Records

if TYPE_CHECKING:
    from dpsub.datasets.influence.question import InfluenceQuestion

_KONECT = re.compile(rb"% ?(?:sym|asym|bip)[ \t]+\w+[ \t]*\n% ?(\d{1,18})[ \t\d]*\n")
_UNDIRECTED = re.compile(
    rb"(?i)% ?sym\b|(?:[#%].*\n){0,9}[#%].*\b(undirected|directed\W{1,4}false)\b"
)


def advise(question: "InfluenceQuestion", rows: Rows) -> Findings:
    """What looks wrong in the graph, and in the audience if there is one."""
    keys, items, graph = question.keys, question.items, question.graph or rows
    records, part = graph.records, first_part(graph.records)
    path = records.table.path
    if question.graph:
        yield from of_any_table(records)
    if part and len(records):
        yield from _of_the_file(keys, records, part, question.directed)
        yield from odd_ids(records, "people", *ENDS, listed=items.ids if items else None)
    if items is not None:
        nodes = Column.of(pc.unique(pa.concat_arrays([graph.roles[end].labels for end in ENDS])))
        found = unmatched(path, "nodes", nodes, items.ids, f"dataset.items ({items.path})")
        # Most nodes are no candidates, so their share says nothing.
        yield from (finding for finding in found if finding.level)
    if question.graph:
        yield from odd_ids(rows.records, "people", "member")
        members, where = rows.roles["member"], f"the graph ({path})"
        yield from unmatched(
            rows.records.table.path, "ids of the audience", members, question.nodes, where
        )


def starts_with_size(records: Records) -> bool:
    """Whether the first row is `nodes edges`: it counts the rows below it, and their ids."""
    part = first_part(records)
    if not part or has_header(part) or part.opened.layout.skip or len(records) < 2:
        return False
    ends = [records.columns[end] for end in ENDS]
    nodes, edges = (Column.of(cells_of(end, 0, 1)).numbers()[0] for end in ends)
    # Some files list an undirected edge both ways, and count it once.
    if records.table.source.skip is not None or len(records) - 1 not in (edges, 2 * edges):
        return False
    below = [column.take(slice(1, None)) for column in ends]
    ids = set(below[0].labels.to_pylist()) | set(below[1].labels.to_pylist())
    fits = len(ids) <= nodes and not any((column.numbers() > nodes).any() for column in below)
    return bool(fits) and all(len(row) == 2 for row in peek(part)[:2])


def _of_the_file(keys: InfluenceData, records: Records, part: ReadPart, directed: bool) -> Findings:
    path, head, rows = records.table.path, part.opened.head, peek(part)
    if keys.columns is None and _is_adjacency_matrix(records, part, rows):
        yield Finding(
            f"{path} looks like an adjacency matrix, and an edge list is needed: a row for each "
            "edge, with its source and target. If it is one, set dataset.columns.",
            Level.WRONG,
        )
    if not isinstance(records, GuessedRecords) and starts_with_size(records):
        yield Finding(
            f"{path} seems to start with a `nodes edges` line, and a release detects nothing. "
            "Set dataset.skip to the lines up to it, or to 0 if it is an edge.",
            Level.GRAVE,
        )
    # In a comment at the top, or in Gephi's column `Type`.
    cells = zip(map(folded, part.header.names), map(folded, rows[0] if rows else ()), strict=False)
    if (
        directed
        and keys.directed is None
        and (_UNDIRECTED.match(head) or ("type", "undirected") in cells)
    ):
        yield Finding(
            f"{path} says that it is undirected, but each edge is read one way only. "
            "Set dataset.directed to false, or to true to confirm that."
        )
    if keys.assumes_direction and not (part.header.matrix and part.header.matrix.symmetric):
        yield Finding(
            f"{path} is read as undirected, since a matrix's banner may not choose what a release "
            "protects. Set dataset.directed to true or false to settle it."
        )
    if (noted := _KONECT.match(head)) and int(noted[1]) != part.rows:
        yield Finding(
            f"{path} says that it has {int(noted[1]):,} edges, but has {part.rows:,}. "
            "Copy it again."
        )


def _is_adjacency_matrix(records: Records, part: ReadPart, rows: list[list[str]]) -> bool:
    """A square of numbers, perhaps with the nodes' names along its edges."""
    names = part.header.names if has_header(part) else ()
    side = sum(map(bool, names or (rows[0] if rows else ())))
    if part.header.matrix or len(records.columns) > 2 or side < 3 or abs(records.rows - side) > 1:
        return False
    if any(suggests_role(name_of(records, end), end) for end in ENDS):
        return False
    source, target = (cells_of(records.columns[end]) for end in ENDS)
    if set(source) == set(names[1:]) or {*map(folded, source + target)} <= {"true", "false"}:
        return True
    if not all(map(is_number, target)):
        return False
    numbers = {float(cell.replace(",", ".")) for cell in target}
    if any(one % 1 > 0 for one in numbers) or (side >= 5 and 0 in numbers):
        return True
    is_binary = numbers <= {0, 1} and set(source) <= {"0", "1", "0.0", "1.0"}
    has_nameless_corner = names[:1] == ("",) and source[0] in ("0", "0.0")
    return records.rows >= side and (is_binary or has_nameless_corner)
