"""On a worker: some parts as rows that Dask can shuffle, and such rows as a loader's columns."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.arrays import Ints
from dpsub.columns import Column
from dpsub.datasets.question import Roles
from dpsub.errors import InputError, RowError, TrialError
from dpsub.shards.notices import Notice, distinct, listening
from dpsub.shards.reader import Reader

if TYPE_CHECKING:
    from dpsub.detection.readings import Reading

# Rows with the same home go to the same shard. A row's position is its batch and its number there.
HOME, POSITION = "home", "position"
_ROW_BITS = 36

CHANGED = "the data changed while the command was using it, so a lost shard could not be rebuilt."


@dataclass(frozen=True)
class Batch:
    """Parts that one task reads."""

    number: int
    paths: Sequence[Path]


@dataclass(frozen=True)
class Survey:
    """What the command needs to know of some batches."""

    reading: "Reading | None" = None
    found: dict[str, pa.Array] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    error: InputError | None = None
    # Why these rows cannot be meant for the items, and how many batches with rows gave no reason.
    objection: InputError | None = None
    content: int = 0


def read_batch(reader: Reader, batch: Batch, blank: pd.DataFrame) -> tuple[pd.DataFrame, Survey]:
    """An error is handed back, so that the command can report the first in the order of parts."""
    with listening(batch.paths) as heard:
        try:
            read = reader.read(batch.paths)
        except InputError as error:
            plain = InputError(reader.explain(error), error.key)
            return blank, Survey(notices=distinct(heard), error=plain)
        objection, reading, roles = None, None, read.roles
        try:
            reading = reader.advise(reader.question, read) if read.records.rows else None
        except InputError as error:  # Only an experiment's advice may object.
            objection = InputError(str(error), error.key)
            logging.getLogger(__name__).warning("%s", error)
    found = {role: roles[role].texts() for role in reader.question.unlisted if role in roles}
    content = int(bool(read.records.rows) and objection is None)
    survey = Survey(reading, found, distinct(heard), None, objection, content)
    return as_frame(roles, batch.number), survey


def merged(*surveys: Survey) -> Survey:
    """In the order of the parts, so ids are found in the order in which one machine finds them."""
    readings = [one.reading for one in surveys if one.reading]
    rows = sum(one.rows for one in readings)
    roles = dict.fromkeys(role for one in surveys for role in one.found)
    return Survey(
        next((replace(one, rows=rows) for one in readings if one.rows or not rows), None),
        {
            role: pc.unique(pa.chunked_array([one.found[role] for one in surveys if one.found]))
            for role in roles
        },
        distinct(notice for one in surveys for notice in one.notices),
        next((one.error for one in surveys if one.error), None),
        next((one.objection for one in surveys if one.objection), None),
        sum(one.content for one in surveys),
    )


def as_frame(roles: Roles, batch: int) -> pd.DataFrame:
    """Each row has a `person`: the id, or else the position of the line that stands for one."""
    first, rows = batch << _ROW_BITS, len(next(iter(roles.values())))
    person = roles.get("person")
    if person is None:
        person = Column.numbered(np.arange(rows), rows)
    if pa.types.is_integer(person.labels.type):
        person = Column(person.codes, pc.add(person.labels.cast(pa.int64()), first))
    columns = {role: _packed(one) for role, one in {**roles, "person": person}.items()}
    places = {HOME: _homes(person.texts())[person.codes], POSITION: np.arange(first, first + rows)}
    return pd.DataFrame(columns | places, copy=False)


def as_roles(frame: pd.DataFrame, roles_like: Roles) -> tuple[Roles, Ints]:
    """The columns in the order of the files, whichever way the shuffle went, and the positions."""
    positions = frame[POSITION].to_numpy()
    order = None if frame[POSITION].is_monotonic_increasing else positions.argsort(kind="stable")
    roles = {}
    for role in frame.columns.drop([HOME, POSITION]):
        values = frame[role] if order is None else frame[role].take(order)
        roles[role] = _unpacked(values, roles_like.get(role))
    return roles, positions if order is None else positions[order]


def _packed(values: Any) -> Any:
    """Ids go as texts, and each row of a matrix as its bytes."""
    if isinstance(values, Column):
        return pd.arrays.ArrowExtensionArray(values.texts().take(values.codes))
    if values.ndim == 1:
        return values
    offsets = np.arange(len(values) + 1) * values.shape[1] * values.itemsize
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(values.tobytes())]
    return pd.arrays.ArrowExtensionArray(
        pa.Array.from_buffers(pa.large_binary(), len(values), buffers)
    )


def _unpacked(values: "pd.Series[Any]", like: Any) -> Any:
    if not isinstance(like, np.ndarray):
        return Column.of(pa.array(values))
    if like.ndim == 1:
        return values.to_numpy()
    return np.frombuffer(bytearray().join(values), like.dtype).reshape(-1, like.shape[1])


def batch_of(position: int) -> int:
    return position >> _ROW_BITS


def blame(reader: Reader, batch: Batch, position: int, problem: str) -> NoReturn:
    """Raise an error about a shuffled row, with its part and line. That takes a second reading."""
    with listening():
        read = reader.read(batch.paths)
    row = position - (batch.number << _ROW_BITS)
    if row >= len(next(iter(read.roles.values()))):
        raise TrialError(CHANGED)
    with read.blaming_lines():
        raise RowError(row, problem)


def _homes(names: pa.Array) -> Ints:
    if not len(names):  # The command asks for this, and need not load the compiler.
        return np.zeros(0, dtype=np.uint32)
    from dpsub.privacy.keyed import words

    return words(np.zeros(2, dtype=np.uint64), names).astype(np.uint32)
