"""Work on several threads, with results and errors in their order. NumPy and Arrow free the GIL."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")

# One thread unpacks and cuts the text, and cannot feed more than these.
_MOST_THREADS = 4


def in_order(jobs: Iterable[Callable[[], T]]) -> Iterator[T]:
    """Only a few jobs are taken ahead, so only a few blocks of a file are in memory."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = min(cores or 1, _MOST_THREADS)
    running: deque[Future[T]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for job in _with_error_as_job(jobs):
            running.append(pool.submit(job))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def _with_error_as_job(jobs: Iterable[Callable[[], T]]) -> Iterator[Callable[[], T]]:
    """So that a fault further down the file does not overtake one in a block still being read."""
    try:
        yield from jobs
    except Exception as error:
        failed: Future[T] = Future()
        failed.set_exception(error)
        yield failed.result
