"""On a worker: some people, with all of their rows, and the sums over them.

An answer depends only on the shard and the question, so Dask may lose, move, spill or rebuild a
shard at any time. The state of the last run is kept just to save doing its moves again.
"""

import pickle
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from dpsub.arrays import Ints
from dpsub.datasets.question import Roles
from dpsub.errors import InputError, RowError, TrialError
from dpsub.objectives.sums import SumOverPeople
from dpsub.shards.notices import Notice, distinct, listening
from dpsub.shards.questions import Run, Sums, View
from dpsub.shards.reader import Reader
from dpsub.shards.rows import CHANGED, Survey, as_roles


@dataclass(frozen=True)
class Fault:
    """Why a shard could not be built. `position` is that of the row at fault, or -1."""

    position: int
    problem: str
    key: str | None = None


@dataclass(frozen=True)
class Census:
    """What the command needs to know of some shards."""

    people: int = 0
    checksum: int = 0
    notices: list[Notice] = field(default_factory=list)
    fault: Fault | None = None


class Shard:
    def __init__(self, objective: SumOverPeople, names: pa.Array, notices: list[Notice]) -> None:
        """`names` has one for each of the objective's people or groups, in their order."""
        self.objective, self.names = objective, names
        arrays: list[pickle.PickleBuffer] = []
        pickle.dumps((objective, names), protocol=5, buffer_callback=arrays.append)
        self._bytes = sum(one.raw().nbytes for one in arrays)
        checksum = 0
        for one in arrays:
            checksum = zlib.crc32(one.raw(), checksum)
        self.census = Census(objective.people, checksum, notices)
        self._last: list[tuple[Run, Any]] = []

    def __sizeof__(self) -> int:
        """Dask spills and places shards by this."""
        return self._bytes

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_last": []}

    def gains(self, run: Run) -> Sums:
        """Every candidate's gain, or its gradient entry, after the run's moves."""
        state, everyone = self._state(run), np.arange(self.objective.size)
        sums = Sums(state.raw(everyone), state.scale(everyone))
        self._last = [(run, state)]
        return sums

    def gains_along(self, view: View, order: Sequence[int]) -> Sums:
        state: Any = self._seen(view).start()
        gains = np.zeros(len(order), dtype=np.int64)
        for position, candidate in enumerate(order):
            if position:
                state.add(order[position - 1])
            gains[position] = state.raw(np.array([candidate]))[0]
        return Sums(gains, state.scale(np.array(order, dtype=np.int64)))

    def values(self, view: View, solutions: Sequence[Sequence[int]]) -> Sums:
        seen = self._seen(view)
        return Sums(np.array([seen.value(one) for one in solutions]))

    def strengths(self, rank: int) -> Sums:
        return Sums(self.objective.strengths(rank))

    def own_values(self, cap: float) -> Sums:
        return Sums(self.objective.own_values(cap))

    def plan_sums(self, plans: Sequence[Sequence[int]]) -> Sums:
        return Sums(self.objective.plan_sums(plans))

    def count_in(self, cells: Any) -> Sums:
        return Sums(self.objective.count_in(cells))

    def tally(self, coins: View, among: Ints) -> Sums:
        from dpsub.privacy.keyed import KeyedCoins

        held = self.objective.holdings()
        if len(among) < held.shape[1]:
            held = held[:, among]
        naming = KeyedCoins(coins.key).named(self.names, held.indptr, self.objective.counts)
        return Sums(np.bincount(held.indices, naming, len(among)).astype(np.int64))

    def _state(self, run: Run) -> Any:
        last: Run | None
        # Taken out while it is in use, so that two tasks never move one state.
        try:
            last, state = self._last.pop()
        except IndexError:
            last, state = None, None
        if last is None or not run.continues(last):
            last, seen = replace(run, moves=()), self._seen(run.view)
            state = seen.relax(run.parts, np.random.default_rng(0)) if run.parts else seen.start()
        for move in run.moves[len(last.moves) :]:
            if run.parts:
                state.move(np.array(move, dtype=np.int64))
            else:
                state.add(*move)
        return state

    def _seen(self, view: View) -> SumOverPeople:
        from dpsub.privacy.keyed import KeyedCoins

        seen = (self.objective.capped() if view.is_capped else self.objective).boosted(view.factor)
        seen = seen.reported() if view.is_reported else seen
        if view.keep == 1:
            return seen
        return seen.restricted_to(KeyedCoins(view.key).kept(self.names, view.keep, seen.counts))


def build(reader: Reader, frame: pd.DataFrame, survey: Survey, no_rows: Roles) -> Shard | Fault:
    """`no_rows` has the roles that the reader gives; the frame has a `person` in any case."""
    if survey.error:
        return Fault(-1, str(survey.error))
    roles, positions = as_roles(frame, no_rows)
    found = {role: ids.to_pylist() for role, ids in survey.found.items()}
    with listening() as heard:
        try:
            objective = reader.build({role: roles[role] for role in no_rows}, found)
        except RowError as error:
            return Fault(int(positions[error.row]), error.problem, error.key)
        except InputError as error:
            return Fault(-1, str(error), error.key)
    return Shard(objective, _names(roles, objective.groups), distinct(heard))


def _names(roles: Roles, groups: int) -> pa.Array:
    names = roles["person"].labels
    if len(names) > groups:
        # The rows of one zone were merged into a group, which goes by the name of the first.
        names = names.take(np.unique(roles["zone"].codes, return_index=True)[1])
    if len(names) != groups:
        raise RuntimeError("the coins would not match the people")
    return names


def census_of(shard: Shard | Fault) -> Census:
    return Census(fault=shard) if isinstance(shard, Fault) else shard.census


def whole_census(*parts: Census) -> Census:
    faults = (one.fault for one in parts if one.fault)
    return Census(
        sum(one.people for one in parts),
        sum(one.checksum for one in parts),
        distinct(notice for one in parts for notice in one.notices),
        min(faults, key=lambda fault: fault.position, default=None),
    )


def ask(shard: Shard | Fault, question: str, arguments: tuple[Any, ...]) -> Sums:
    if isinstance(shard, Fault):
        raise TrialError(CHANGED)
    sums: Sums = getattr(shard, question)(*arguments)
    return replace(sums, checksum=shard.census.checksum)
