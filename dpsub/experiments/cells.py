"""Computing the cells of a grid, preparing once whatever several of them share."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Protocol

from dpsub.api import Maximizer
from dpsub.config.grid import Cell
from dpsub.config.schema import PROBLEM_SECTIONS, Config
from dpsub.constraints.rules import Constraints
from dpsub.datasets.base import Loaded
from dpsub.errors import DpsubError, InputError, TrialError
from dpsub.experiments import identity
from dpsub.experiments.baselines import measure_baselines
from dpsub.experiments.contents import Contents
from dpsub.experiments.pool import Runner
from dpsub.experiments.problems import Problems
from dpsub.experiments.results import CellResult
from dpsub.experiments.trials import Batch, Trial
from dpsub.plugins.registry import plugin_failure
from dpsub.problems.problem import Problem

_LARGEST_BATCH = 500
_BATCHES_PER_WORKER = 40


class Store(Protocol):
    """Finished cells by key: a dict, or an output folder."""

    def get(self, key: str, /) -> CellResult | None: ...

    def __setitem__(self, key: str, result: CellResult, /) -> None: ...


@dataclass
class Computation:
    """Fills `store`. With `resumable`, cells are keyed by their data and looked up first."""

    store: Store
    runner: Runner
    problems: Problems
    advance: Callable[[int], None]
    resumable: bool
    fail_fast: bool
    sharded: bool
    # Told of each cell that is computed, while its data is loaded.
    finished: Callable[[Cell, Loaded, Maximizer, CellResult], None]
    # By position in the grid.
    keys: dict[int, str] = field(default_factory=dict)
    failures: dict[int, DpsubError] = field(default_factory=dict)
    reused: int = 0
    _contents: Contents = field(default_factory=Contents)

    def compute(self, cells: list[Cell]) -> None:
        for sharing in _grouped(dict(enumerate(cells)), identity.dataset_key):
            for group in _grouped(sharing, identity.problem_key):
                with self._failing(group):
                    self._compute_group(group)

    def _compute_group(self, group: dict[int, Cell]) -> None:
        config = next(iter(group.values())).config
        content = self._content(config)
        # Shards toss other coins than one machine does, so a resume must not mix the two.
        if missing := self._missing(group, identity.digest([content, self.sharded])):
            problem = self.problems.build(config, (identity.dataset_key(config), content[0]))
            if self._content(config) != content:
                self.problems.close()
                raise InputError("the data changed while it was being read. Run the command again.")
            self._compute_problem(missing, problem)

    def _content(self, config: Config) -> list[str]:
        """A digest of each section's files, the dataset's first."""
        return [
            self._contents.digest(config.sources(section)) if self.resumable else ""
            for section in PROBLEM_SECTIONS
        ]

    def _missing(self, group: dict[int, Cell], content: str) -> dict[str, dict[int, Cell]]:
        """The cells still to do, by key. Cells with one key are computed once."""
        missing: dict[str, dict[int, Cell]] = {}
        for number, cell in group.items():
            key = identity.result_key(cell, content)
            if self.store.get(key) is None:
                missing.setdefault(key, {})[number] = cell
            else:
                self.keys[number] = key
                self.reused += 1
                self.advance(cell.config.trials)
        return missing

    def _compute_problem(self, missing: dict[str, dict[int, Cell]], problem: Problem) -> None:
        leaders = {key: next(iter(twins.values())) for key, twins in missing.items()}
        # Each is as large as the list of items, so a sweep keeps one at a time.
        maximizer = lru_cache(1)(lambda key: problem.maximizer(leaders[key].config))
        planned: dict[str, Cell] = {}
        for key, cell in leaders.items():
            with self._failing(missing[key]):
                maximizer(key)
                planned[key] = cell
        if not planned:
            return
        baselines = measure_baselines(problem)
        batches = list(_batches(planned, self.runner.workers, problem.constraints))
        arrived: dict[str, dict[int, list[Trial]]] = {key: {} for key in planned}
        with closing(self.runner.run(problem, batches)) as outcomes:
            for key, first, trials, failure in outcomes:
                if key not in arrived:
                    continue
                if failure:
                    del arrived[key]
                    self._fail(missing[key], TrialError(failure))
                    continue
                arrived[key][first] = trials
                self.advance(len(trials) * len(missing[key]))
                if sum(map(len, arrived[key].values())) == leaders[key].config.trials:
                    whole = [
                        trial for _, part in sorted(arrived.pop(key).items()) for trial in part
                    ]
                    result = CellResult.of(maximizer(key), baselines, whole)
                    self.store[key] = result
                    assert self.problems.loaded is not None
                    self.finished(leaders[key], self.problems.loaded, maximizer(key), result)
                    self.keys |= dict.fromkeys(missing[key], key)

    @contextmanager
    def _failing(self, cells: dict[int, Cell]) -> Iterator[None]:
        try:
            with next(iter(cells.values())).document.placing_errors():
                yield
        except DpsubError as error:
            self._fail(cells, error)
        except Exception as error:
            if (failure := plugin_failure(error)) is None:
                raise
            self._fail(cells, failure)

    def _fail(self, cells: dict[int, Cell], error: DpsubError) -> None:
        for number in cells.keys() - self.keys.keys():
            self.failures.setdefault(number, error.with_traceback(None))
        if self.fail_fast:
            raise error


def _grouped(cells: dict[int, Cell], key: Callable[[Config], str]) -> Iterable[dict[int, Cell]]:
    groups: dict[str, dict[int, Cell]] = {}
    for number, cell in cells.items():
        groups.setdefault(key(cell.config), {})[number] = cell
    return groups.values()


def _batches(cells: dict[str, Cell], workers: int, constraints: Constraints) -> Iterator[Batch]:
    """The very first batch is one trial, whose time tells whether a pool is worth starting."""
    total = sum(cell.config.trials for cell in cells.values())
    size = min(math.ceil(total / (workers * _BATCHES_PER_WORKER)), _LARGEST_BATCH)
    for position, (key, cell) in enumerate(cells.items()):
        config, entropy = cell.config, identity.noise_entropy(cell)
        starts = list(range(0, config.trials, size))
        starts = starts if position else sorted({*starts, min(1, config.trials - 1)})
        for start, end in zip(starts, [*starts[1:], config.trials], strict=True):
            budget = config.privacy.per_solution()
            yield Batch(
                key, budget, config.algorithm, entropy, range(start + 1, end + 1), constraints
            )
