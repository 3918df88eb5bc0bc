"""Reaching a Dask cluster, and waiting for its answers without waiting for ever."""

import logging
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from dpsub.errors import DpsubError, InputError, TrialError, require_extra
from dpsub.version import __version__

LOCAL = "local"

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 15
_LOOK_SECONDS = 1
# How long a cluster may go without a worker, or with one that has paused for lack of memory.
_PATIENCE_SECONDS = 30


@contextmanager
def connect(address: str, jobs: int | None = None) -> Iterator[Any]:
    """A client whose workers run this version. `local` starts `jobs` of them, or one a core."""
    require_extra("distributed", "cluster", "--cluster")
    import distributed

    from dpsub.shards.local import local_cluster

    # Dask logs a traceback for each lost connection; we report the failure once.
    for name in list(logging.root.manager.loggerDict):
        if name.partition(".")[0] in ("distributed", "tornado", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    with ExitStack() as stack:
        if address == LOCAL:
            address = stack.enter_context(local_cluster(jobs)).scheduler_address
        try:
            with warnings.catch_warnings(action="ignore"):
                client = distributed.Client(address, timeout=_CONNECT_SECONDS)
        except Exception:
            raise InputError(
                f"--cluster: no Dask scheduler answers at {address}. Check the address "
                "(tcp://HOST:PORT), start one with `dask scheduler`, or give `local`."
            ) from None
        try:
            _require_workers(client, address)
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=2)


def threads(client: Any) -> int:
    return int(sum(client.nthreads().values()))


def answer(future: Any) -> Any:
    """Its result. Dask computes again what a lost worker held, if any worker is left to do it."""
    stuck_since, seconds = time.monotonic(), _LOOK_SECONDS
    with failing_clearly(future.client):
        while future.status != "error":
            with suppress(TimeoutError):
                return future.result(seconds)
            # A finished result may be slow to arrive, or lost with its worker.
            seconds = 2 * seconds if future.done() else _LOOK_SECONDS
            obstacle = future.client.run_on_scheduler(_obstacle)
            if obstacle is None:
                stuck_since = time.monotonic()
            elif time.monotonic() - stuck_since > _PATIENCE_SECONDS:
                raise TrialError(obstacle)
        return future.result()


@contextmanager
def failing_clearly(client: Any) -> Iterator[None]:
    try:
        yield
    except DpsubError:
        raise
    except Exception as error:
        raise TrialError(_in_words(error, client)) from None


def _obstacle(dask_scheduler: Any) -> str | None:
    workers = list(dask_scheduler.workers.values())
    if not workers:
        return "the cluster has lost all of its workers. See their logs, and start them again."
    paused = [worker for worker in workers if worker.status.name == "paused"]
    if len(paused) == len(workers) or any(worker.processing for worker in paused):
        return f"the worker {paused[0].address} is out of memory. Add workers or memory."
    return None


def _in_words(error: Exception, client: Any) -> str:
    kind = type(error).__name__
    if kind in ("KilledWorker", "MemoryError"):
        return (
            "the workers keep dying, most likely for lack of memory. Give them more, or cut the "
            "data into smaller parts."
        )
    if client.status != "running" or kind in ("FutureCancelledError", "CommClosedError"):
        return "the connection to the scheduler was lost. See its log, and start it again."
    cause = str(error).strip().partition("\n")[0][:200]
    return f"a worker failed ({kind}: {cause})"


def _require_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except Exception:
        raise TrialError(
            f"the scheduler at {address} has no worker. Start one: dask worker {address}"
        ) from None
    # A lambda travels by value, so it runs on a worker that lacks dpsub too.
    versions = client.run(lambda: __import__("dpsub").__version__, on_error="return")
    for worker, version in versions.items():
        if version != __version__:
            raise TrialError(f"the worker {worker} lacks dpsub {__version__}. Install it there.")
