"""The counterpart of `load_dataset` that leaves the records on a cluster's workers."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from dpsub.config.fields import Source
from dpsub.config.schema import Config
from dpsub.datasets.base import Dataset, Loaded
from dpsub.datasets.question import DatasetQuestion, Roles, Rows
from dpsub.errors import InputError, TrialError
from dpsub.limits import MIB
from dpsub.objectives.sums import require_exact_sums
from dpsub.shards import notices, rows, shard
from dpsub.shards.cluster import answer, connect, failing_clearly
from dpsub.shards.objective import ShardedObjective
from dpsub.shards.questions import Sums, added, reduced
from dpsub.shards.reader import Reader
from dpsub.sources.stdin import STANDARD_INPUT

if TYPE_CHECKING:
    from dpsub.detection.readings import Reading

_BATCH_BYTES = 16 * MIB
# With fewer, Dask takes the questions for tasks that may run anywhere, and moves the shards.
_FEWEST_SHARDS = 8
# About how much more text a packed file holds than its size.
_PACKING, _PACKED = 4, (".gz", ".bz2", ".xz", ".zip", ".zst", ".parquet", ".pq", ".xlsx")


@contextmanager
def load_sharded(config: Config, cluster: Any) -> Iterator[Loaded]:
    """For an experiment. `cluster` is an address or a client."""
    data = config.dataset
    require_shardable(data, data.records())
    question, none = data.only().explore(config.item_columns())
    table = none.records.table
    with spread(question, data.records().read_with(type(table)), data.review, cluster) as (
        objective,
        readings,
    ):
        if not readings:
            raise InputError(
                f"{table.path} is empty: none of its parts has a row of data. "
                "Check the path, and dataset.header."
            )
        yield Loaded(objective, question.items, readings + question.readings(), question.locations)


def require_shardable(data: Dataset, records: Source) -> None:
    if data.shard_bytes is None:
        raise InputError(
            f"--sharded does not take {data.type} data, whose people cannot be kept apart. "
            "Leave it out.",
            "dataset.type",
        )
    if records.sql or records.path is STANDARD_INPUT:
        raise InputError("--sharded needs files, which each worker opens for itself. Leave it out.")
    if data.people is not None:
        raise InputError(
            "--sharded uses everyone. Remove this key, or list fewer parts.", "dataset.people"
        )


@contextmanager
def spread(
    question: DatasetQuestion,
    source: Source,
    advise: Callable[[DatasetQuestion, Rows], Any],
    cluster: Any,
    explain: Callable[[InputError], str] = str,
) -> Iterator[tuple[ShardedObjective, "list[Reading]"]]:
    """The records on the workers, as an objective that works until the block ends."""
    require_shardable(question.keys, source)
    reader = Reader(question, source.only(), advise, explain)
    no_rows = reader.read([]).roles
    # Sizes alone set the batches and the shards, so no result depends on the number of workers.
    sizes = {part.path: _text_bytes(part.path) for part in reader.source.all_parts()}
    batches = _batches(sizes)
    count = max(_FEWEST_SHARDS, math.ceil(sum(sizes.values()) / (question.keys.shard_bytes or 1)))
    with ExitStack() as stack:
        client = stack.enter_context(connect(cluster)) if isinstance(cluster, str) else cluster
        graph = _graph(reader, batches, count, no_rows)
        with failing_clearly(client):
            futures = client.compute(graph, optimize_graph=False)
        stack.callback(_release, futures)
        survey: rows.Survey = answer(futures[0])
        _report(survey, len(batches))
        found = {role: ids.to_pylist() for role, ids in survey.found.items()}
        blank = reader.build(no_rows, found)

        census: shard.Census = answer(futures[1])
        notices.tell(census.notices, count)
        if fault := census.fault:
            if fault.position >= 0:
                place = (batches[rows.batch_of(fault.position)], fault.position, fault.problem)
                answer(client.submit(rows.blame, reader, *place, pure=False))
            raise InputError(fault.problem, fault.key)
        require_exact_sums(census.people, blank.copies)

        ask = partial(_ask, client, futures[2:], census.checksum)
        yield (
            ShardedObjective(blank, census.people, ask),
            [survey.reading] if survey.reading else [],
        )


def _graph(reader: Reader, batches: Sequence[rows.Batch], count: int, no_rows: Roles) -> list[Any]:
    """The survey, the census and the shards, in one graph, so that rows move on once read."""
    import dask
    import dask.dataframe as dd

    blank = rows.as_frame(no_rows, 0)
    # One copy for all tasks, under a name that says nothing of its content.
    shared = dask.delayed(reader, name=f"reader-{uuid4().hex}", traverse=False)
    roles = dask.delayed(no_rows, name=f"roles-{uuid4().hex}", traverse=False)
    read = dask.delayed(rows.read_batch, nout=2)
    frames, surveys = zip(*(read(shared, batch, blank) for batch in batches), strict=True)
    survey = reduced(dask.delayed(rows.merged), surveys)
    with dask.config.set({"dataframe.convert-string": False}):
        whole = dd.from_delayed(list(frames), meta=blank, verify_meta=False)
        homes = whole.shuffle(rows.HOME, ignore_index=True, npartitions=count, shuffle_method="p2p")
        shuffled = homes.to_delayed()
    shards = [dask.delayed(shard.build)(shared, one, survey, roles) for one in shuffled]
    censuses = [dask.delayed(shard.census_of)(one) for one in shards]
    return [survey, reduced(dask.delayed(shard.whole_census), censuses), *shards]


def _ask(client: Any, shards: list[Any], checksum: int, question: str, *arguments: Any) -> Sums:
    asking = partial(shard.ask, question=question, arguments=arguments)
    with failing_clearly(client):
        replies = client.map(asking, shards, key=[f"ask-{uuid4().hex}" for _ in shards])
        total = reduced(partial(client.submit, added, pure=False), replies)
    sums: Sums = answer(total)
    if sums.checksum != checksum:
        raise TrialError(rows.CHANGED)
    return sums


def _report(survey: rows.Survey, batches: int) -> None:
    """One odd batch is worth a warning. Only if all are odd does it stop what one machine stops."""
    if survey.objection and not survey.content and not survey.error:
        raise survey.objection
    notices.tell(survey.notices, batches)
    if survey.error:
        raise survey.error


def _text_bytes(path: Path) -> int:
    try:
        return path.stat().st_size * (_PACKING if path.suffix.lower() in _PACKED else 1)
    except OSError:  # Its reader says what is wrong.
        return 0


def _batches(sizes: dict[Path, int]) -> list[rows.Batch]:
    """Small parts are read together: the shuffle pays for each pair of a batch and a shard."""
    groups: list[list[Path]] = []
    room = -1
    for path, size in sizes.items():
        if size > room:
            groups.append([])
            room = _BATCH_BYTES
        groups[-1].append(path)
        room -= size
    return [rows.Batch(number, paths) for number, paths in enumerate(groups)]


def _release(futures: list[Any]) -> None:
    for future in futures:
        with suppress(Exception):
            future.release()
