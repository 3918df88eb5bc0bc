"""Each private row as a vector, by itself."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Bools
from dpsub.config.fields import Source
from dpsub.datasets.exemplars.lists import Lists
from dpsub.datasets.exemplars.plain_files import ID, TEXT, VECTOR, with_plain_files
from dpsub.datasets.exemplars.stored_vectors import embedded
from dpsub.datasets.question import Rows
from dpsub.files.header import Header, Refs
from dpsub.files.records import Records
from dpsub.layouts import Request

if TYPE_CHECKING:
    from dpsub.datasets.exemplars.question import ExemplarQuestion

NAMES = {TEXT: ("text", "body"), VECTOR: ("vector", "embedding")}


def read_records(question: "ExemplarQuestion", source: Source) -> Rows:
    keys, model, given = question.keys, question.model, question.keys.column_refs()
    role, lists = TEXT if model else VECTOR, Lists(question.pool.dimension)
    source = with_plain_files(source, "dataset.path", bool(given))
    if source.header is None and role not in given:  # It will be looked for by its name.
        source = source.model_copy(update={"header": True})
    table = source.open(Request("dataset", list(given.values()), 1, lists=lists))
    records = table.read(partial(_roles, role, given, question.column))
    are_lists = holds_lists(records, role)
    roles = records.people(given, keys.groups)
    if model is None:
        return Rows(records, roles | {VECTOR: lists.of(records, role, are_lists)})

    vectors = np.zeros((len(records), question.pool.dimension), dtype=np.int16)
    if len(rows := np.flatnonzero(are_lists)):
        vectors[rows] = lists.of(records.take(rows), role, are_lists[rows])
    texts = records.column(role).take(np.flatnonzero(~are_lists)).merged()
    distinct, title = texts.labels.to_pylist(), "Embedding the private texts"
    vectors[~are_lists] = embedded(model, distinct, title, bool(keys.cache_private))[texts.codes]
    return Rows(records, roles | {VECTOR: vectors})


def holds_lists(records: Records, role: str) -> Bools:
    """Which rows come from a part whose column for this role is one of lists."""
    return records.from_parts(lambda part: part.positions[role] in part.opened.nested)


def _roles(role: str, given: Refs, in_pool: str, header: Header) -> dict[str, int]:
    """By default the column has the name that it has in the pool or a usual one, or is alone."""
    ref = given.get(role)
    if ref is None or header.own == (ID, VECTOR):
        names = (one for one in (in_pool, *NAMES[role], *NAMES[VECTOR]) if header.has(one))
        ref = next(names, 0 if header.own is None or len(header.own) == 1 else role)
    return header.given({**given, role: ref})
