"""Running batches in this process, or in local workers once the job proves large enough."""

import os
import tempfile
import time
import warnings
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from typing import Any, Protocol

from dpsub.errors import InputError, TrialError
from dpsub.experiments.trials import Batch, Outcome, run_batch, run_on_worker
from dpsub.plugins.pickling import for_workers
from dpsub.problems.problem import Problem
from dpsub.progress import interrupts_held

# Starting workers takes about a second, which a smaller job would not win back.
_POOL_FROM_SECONDS = 2.5
_SHARED_FROM_BYTES = 100_000


class Runner(Protocol):
    workers: int

    def run(self, problem: Problem, batches: list[Batch]) -> Generator[Outcome, None, None]:
        """Every batch's outcome, in any order. Raises `TrialError` if the workers are lost."""


class LocalRunner:
    def __init__(self, jobs: int | None) -> None:
        self._jobs, self.workers = jobs, jobs or _usable_cores()
        self._pool_started = False
        if self.workers > 1:
            _require_temporary_folder()

    def run(self, problem: Problem, batches: list[Batch]) -> Generator[Outcome, None, None]:
        waiting = deque(batches)
        left = sum(len(batch.numbers) for batch in batches)
        while waiting and not self._pool_started:
            batch, started = waiting.popleft(), time.perf_counter()
            outcome = run_batch(problem.objective, problem.matroid, batch)
            elapsed = time.perf_counter() - started
            yield outcome
            left -= len(batch.numbers)
            # One quick trial says little: its time is mostly calibration and first calls.
            is_telling = elapsed > 0.02 or len(batch.numbers) > 1
            is_large = elapsed / len(batch.numbers) * left > _POOL_FROM_SECONDS
            self._pool_started = len(waiting) > 1 and is_telling and is_large and self._has_cores()
        if waiting:
            yield from _in_pool(problem, waiting, self.workers)

    def _has_cores(self) -> bool:
        """joblib knows a container's CPU quota. It is slow to import, so it is asked this late."""
        if self._jobs is None and self.workers > 1:
            import joblib

            self.workers = self._jobs = int(joblib.cpu_count())
        return self.workers > 1


def _usable_cores() -> int:
    """An upper bound, which ignores a container's quota."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_pool(problem: Problem, batches: Iterable[Batch], workers: int) -> Iterator[Outcome]:
    import joblib
    from joblib.externals.loky.backend import resource_tracker

    task, data = joblib.delayed(run_on_worker), for_workers((problem.objective, problem.matroid))
    with joblib.parallel_config(
        "loky", inner_max_num_threads=1, max_nbytes=_SHARED_FROM_BYTES, mmap_mode="c"
    ):
        parallel = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1)
    outcomes: Any = None
    try:
        with interrupts_held(resource_tracker.ensure_running):
            outcomes = parallel(task(data, for_workers(one), os.getpid()) for one in batches)
        for outcome in outcomes:  # noqa: UP028 - `yield from` would close it outside the filter.
            yield outcome
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:200]
        raise TrialError(f"a worker failed ({type(error).__name__}: {cause})") from None
    finally:
        if outcomes is not None:
            with warnings.catch_warnings(action="ignore"):  # That tasks were cancelled.
                outcomes.close()


def _require_temporary_folder() -> None:
    name = next((name for name in ("JOBLIB_TEMP_FOLDER", "TMPDIR") if os.getenv(name)), None)
    try:
        tempfile.TemporaryFile(dir=os.environ[name] if name else None).close()
    except OSError as error:
        raise InputError(
            f"the temporary folder {os.environ[name] if name else ''} cannot be written: "
            f"{error.strerror}. Point {name or 'TMPDIR'} at one that can, or use --jobs 1."
        ) from None
