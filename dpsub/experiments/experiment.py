"""`run` and `sweep`: from a grid to its results, in a folder or in memory."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from dpsub.config.grid import Cell, Grid
from dpsub.errors import DpsubError, InputError, TrialError
from dpsub.experiments import identity
from dpsub.experiments.cells import Computation, Store
from dpsub.experiments.folder import OutputFolder
from dpsub.experiments.plots.pictures import OPTIONAL_FILES, Pictures
from dpsub.experiments.pool import LocalRunner, Runner
from dpsub.experiments.problems import Load, Problems, load_here
from dpsub.experiments.results import CellResult, Summary
from dpsub.experiments.tables import Tables
from dpsub.output.writing import durable
from dpsub.problems.problem import warn_of_private_domain


@dataclass(frozen=True)
class Options:
    output: Path | None = None
    jobs: int | None = None
    cluster: str | None = None
    sharded: bool = False
    fail_fast: bool = False
    plots: bool = True
    writes_files: bool = True
    keeps_results: bool = False


@dataclass(frozen=True)
class Report:
    folder: Path | None
    files: list[str]
    summaries: list[tuple[Cell, Summary]]
    failures: list[tuple[Cell, DpsubError]]
    reused: int
    # With `keeps_results`, one for each summary.
    results: list[CellResult] = field(default_factory=list)


def run_experiment(grid: Grid, options: Options, advance: Callable[[int], None]) -> Report:
    """A grid with axes is a sweep, whose cells are stored for a resume."""
    pictures = Pictures(grid, options.plots and options.writes_files)
    with ExitStack() as stack:
        folder = None
        if options.writes_files:
            folder = stack.enter_context(_folder(grid, options.output, pictures.names))
        is_storable = all(identity.is_storable(cell.config) for cell in grid.cells)
        resumed = folder if grid.axes and is_storable else None
        with _workers(options) as (runner, load), closing(Problems(load)) as problems:
            grid = _seeded(grid, resumed)
            work = Computation(
                resumed or {},
                runner,
                problems,
                advance,
                resumable=resumed is not None,
                fail_fast=options.fail_fast,
                sharded=options.sharded,
                finished=pictures.take_from,
            )
            failures = _compute(grid, work)
        cells = [grid.cells[number] for number in sorted(work.keys)]
        stored = (_stored(work.store, key) for _, key in sorted(work.keys.items()))
        kept = list(stored) if options.keeps_results else []
        results = zip(cells, kept or stored, strict=True)
        if folder is None:
            files, summaries = [], [(cell, Summary.of(result)) for cell, result in results]
        else:
            with folder.replacing(outdated=["estimate.csv", *OPTIONAL_FILES]) as staging:
                summaries = Tables(cells).write(staging, results)
                with durable(staging / "config.yaml") as file:
                    file.write(grid.as_yaml(folder.path))
                pictures.draw(staging)
                files = sorted(one.name for one in staging.iterdir())
    if not all(one.guarantee.public_domain or c.config.privacy.discover for c, one in summaries):
        warn_of_private_domain()
    return Report(folder.path if folder else None, files, summaries, failures, work.reused, kept)


@contextmanager
def _folder(grid: Grid, output: Path | None, pictures: list[str]) -> Iterator[OutputFolder]:
    # Any cell's data may lie in a folder that would swallow the results.
    by_dataset = {identity.dataset_key(cell.config): cell.config for cell in grid.cells}
    [path] = {grid.document.output_folder(config, output) for config in by_dataset.values()}
    problems = {
        (identity.dataset_key(cell.config), identity.problem_key(cell.config)): cell.config
        for cell in grid.cells
    }
    inputs = {file for config in problems.values() for file in config.files()}
    names = [*Tables(grid.cells).headers, "config.yaml", *pictures]
    with OutputFolder.open(path, names, inputs) as folder:
        yield folder


@contextmanager
def _workers(options: Options) -> Iterator[tuple[Runner, Load]]:
    if options.cluster is None:
        if options.sharded:
            raise InputError("--sharded needs --cluster: a scheduler's address, or `local`.")
        yield LocalRunner(options.jobs), load_here
        return
    from dpsub.experiments.cluster import ClusterRunner
    from dpsub.shards.cluster import connect
    from dpsub.shards.loading import load_sharded

    with connect(options.cluster, options.jobs) as client:
        if options.sharded:
            # The workers are busy holding the people, so the trials take turns here.
            yield LocalRunner(1), partial(load_sharded, cluster=client)
        else:
            yield ClusterRunner(client), load_here


def _compute(grid: Grid, work: Computation) -> list[tuple[Cell, DpsubError]]:
    """The cells that failed, unless all did."""
    try:
        work.compute(grid.cells)
    except DpsubError as error:
        if not grid.axes:
            raise
        first = grid.cells[next(iter(work.failures))]
        raise TrialError(f"the cell {first} failed, and --fail-fast stops here: {error}") from None
    failures = [(grid.cells[number], error) for number, error in sorted(work.failures.items())]
    if not work.keys:
        raise failures[0][1]
    return failures


def _seeded(grid: Grid, resumed: OutputFolder | None) -> Grid:
    if all(cell.config.seed is not None for cell in grid.cells):
        return grid
    if resumed and resumed.seed is not None:
        return grid.seeded(resumed.seed)
    seed = secrets.randbits(63)
    if resumed:
        resumed.record_seed(seed)
    return grid.seeded(seed)


def _stored(store: Store, key: str) -> CellResult:
    result = store.get(key)
    if result is None:
        raise InputError("a finished cell vanished from the output folder. Run the command again.")
    return result
